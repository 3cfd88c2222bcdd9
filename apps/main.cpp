#include <iostream>
#include <string_view>

#include "commands.hpp"
#include "console.hpp"
#include "failure.hpp"
#include "process.hpp"
#include "ranks.hpp"

int main(int count, char** words) {
  using namespace sympex::command;
  int status = 0;
  try {
    handle_signals();
    const bool is_run = count > 1 && std::string_view(words[1]) == "run";
    ranks::start(is_run);
    ranks::together([&] {
      if (!is_run && !ranks::is_first()) return;
      status = std::visit([](const auto& arguments) { return execute(arguments); },
                          parse_arguments(count, words));
      if (!std::cout.flush() && status == 0) {
        throw sympex::IoError("cannot write to standard output");
      }
    });
  } catch (const std::exception&) {
    const Failure failure = current_failure();
    if (ranks::is_first()) console::error(failure.text);
    status = failure.status;
  }
  return ranks::finish(status);
}
