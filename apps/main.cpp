#include <iostream>
#include <string_view>

#include "commands.hpp"
#include "console.hpp"
#include "signals.hpp"
#include "sympex/simulation/failure.hpp"
#include "sympex/simulation/ranks.hpp"
#include "sympex/simulation/thread_scope.hpp"

namespace sympex::command {
namespace {

int carry_out(int count, char** words, bool is_run, const RanksPtr& ranks) {
  int status = 0;
  try {
    ranks->together([&] {
      if (!is_run && !ranks->is_first()) return;
      Arguments arguments = parse_arguments(count, words);
      if (auto* run = std::get_if<RunArguments>(&arguments)) run->ranks = ranks;
      status = std::visit([](const auto& chosen) { return execute(chosen); }, arguments);
      if (!std::cout.flush() && status == 0) throw IoError("cannot write to standard output");
    });
  } catch (const std::exception&) {
    const Failure failure = current_failure();
    if (ranks->is_first()) console::error(failure.text);
    status = failure.status;
  }
  return status;
}

}  // namespace
}  // namespace sympex::command

int main(int count, char** words) {
  using namespace sympex::command;
  handle_signals();
  sympex::retire_blas_threads();
  const bool is_run = count > 1 && std::string_view(words[1]) == "run";
  const auto work = [&](const RanksPtr& ranks) { return carry_out(count, words, is_run, ranks); };
#ifdef SYMPEX_WITH_MPI
  if (is_run || has_launcher()) return under_mpi(work);
#endif
  return work(std::make_shared<sympex::Ranks>());
}
