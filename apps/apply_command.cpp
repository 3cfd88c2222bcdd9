#include <cmath>

#include "commands.hpp"
#include "console.hpp"
#include "process.hpp"
#include "support.hpp"
#include "sympex/io/matrix_file.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/propagator.hpp"
#include "text.hpp"

namespace sympex::command {
namespace {

using detail::message;

OperatorPtr read_operator(const std::string& source) {
  const SparseMatrix matrix = read_matrix(source);
  try {
    return make_operator(matrix);
  } catch (const InputError& error) {
    throw InputError(source + ": " + error.what());
  }
}

void print_json(const KrylovReport& report) {
  JsonObject()
      .text("krylov", name_of(report.method))
      .count("dimension", report.dimension)
      .count("bases", report.bases)
      .count("products", report.products)
      .count("solves", report.solves)
      .count("factorizations", report.factorizations)
      .count("fallbacks", report.fallbacks)
      .number("error_estimate", report.error_estimate)
      .print();
}

}  // namespace

int execute(const ApplyArguments& arguments) {
  if (arguments.quiet) console::be_quiet();
  set_up_threads(arguments.threads);
  KrylovOptions options = arguments.krylov;
  options.log = console::log;
  options.validate();
  if (!std::isfinite(arguments.time))
    throw InputError(message("--time is ", arguments.time, "; give a finite number"));
  refuse_to_overwrite(arguments.matrix, arguments.output);

  const OperatorPtr hamiltonian = read_operator(arguments.matrix);
  std::vector<double> vector = read_vector(arguments.vector);
  if (vector.size() != hamiltonian->size()) {
    throw InputError(message(arguments.vector, " has ", counted(vector.size(), "value"), ", but ",
                             arguments.matrix, " needs ", hamiltonian->size()));
  }
  const KrylovReport report =
      sympex::apply(hamiltonian, arguments.function, arguments.time, vector, vector, options);
  write_vector(arguments.output, vector);

  if (arguments.json) {
    print_json(report);
  } else {
    print_krylov_rows(report);
    print_row("Result", arguments.output);
  }
  return 0;
}

}  // namespace sympex::command
