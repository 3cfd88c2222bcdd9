#include <iomanip>
#include <iostream>

#include "commands.hpp"
#include "sympex/integrators/stepper.hpp"
#include "sympex/io/report.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/problems/registry.hpp"

namespace sympex::command {
namespace {

ProblemRegistry registry_with(const std::vector<std::string>& plugins) {
  ProblemRegistry registry;
  for (const auto& plugin : plugins) registry.load_plugin(plugin);
  return registry;
}

std::string_view describe(KrylovMethod method) {
  switch (method) {
    case KrylovMethod::automatic:
      return "chooses by the stiffness and by the cost of a solve";
    case KrylovMethod::heks:
      return "J-orthogonal, from powers of H and of its inverse; needs a nonsingular H";
    case KrylovMethod::shifted_heks:
      return "J-orthogonal, from shifted solves; for stiff problems with smooth states";
    case KrylovMethod::lanczos:
      return "J-orthogonal, from products alone; for short steps or rough states";
    case KrylovMethod::arnoldi:
      return "orthogonal, from products alone; does not conserve energy";
    case KrylovMethod::extended_arnoldi:
      return "orthogonal, from products and solves; does not conserve energy";
    case KrylovMethod::chebyshev:
      return "a fixed polynomial, exact to rounding; for rough or mildly stiff states";
    case KrylovMethod::pade:
      return "a fixed rational function; for stiff chains and strings with smooth states";
    case KrylovMethod::modal:
      return "a fixed dense matrix; for small systems";
    default:
      return {};
  }
}

void print_entry(std::string_view name, std::string_view summary) {
  std::cout << "  " << std::left << std::setw(25) << name << ' ' << summary << '\n';
}

}  // namespace

int execute(const ListArguments& arguments) {
  const ProblemRegistry registry = registry_with(arguments.plugins);
  std::cout << "Problems (problem.kind)\n";
  for (const auto& kind : registry.kinds()) print_entry(kind.name, kind.summary);
  std::cout << "\nIntegrators (method.integrator)\n";
  for (const auto& integrator : all_integrators()) {
    print_entry(integrator.name, integrator.order == 0 ? std::string(integrator.summary)
                                                       : detail::message("order ", integrator.order,
                                                                         "; ", integrator.summary));
  }
  std::cout << "\nKrylov methods (method.krylov)\n";
  for (const auto method : all_krylov_methods()) print_entry(name_of(method), describe(method));
  return 0;
}

int execute(const InitArguments& arguments) {
  std::cout << registry_with(arguments.plugins).find(arguments.kind).example;
  return 0;
}

int execute(const ReportArguments& arguments) {
  namespace fs = std::filesystem;
  const std::vector<fs::path> results(arguments.results.begin(), arguments.results.end());
  const fs::path page =
      arguments.output.value_or(fs::path(results.front()).replace_extension(".html").string());
  write_report(page, results);
  std::cout << page.string() << '\n';
  return 0;
}

int execute(const Answer& answer) {
  std::cout << answer.text;
  return 0;
}

}  // namespace sympex::command
