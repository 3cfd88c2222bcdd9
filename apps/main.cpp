#include <filesystem>
#include <iostream>
#include <new>

#include "commands.hpp"
#include "console.hpp"
#include "process.hpp"
#include "sympex/krylov/errors.hpp"

namespace {

enum ExitStatus { internal_error = 1, bad_input = 2, numerical_failure = 3, io_failure = 4 };

int fail(ExitStatus status, const std::string& text) {
  sympex::command::console::error(text);
  return status;
}

}  // namespace

int main(int count, char** words) {
  using namespace sympex;
  try {
    command::handle_signals();
    const int status = std::visit([](const auto& arguments) { return command::execute(arguments); },
                                  command::parse_arguments(count, words));
    if (!std::cout.flush() && status == 0) throw IoError("cannot write to standard output");
    return status;
  } catch (const InputError& error) {
    return fail(bad_input, error.what());
  } catch (const NumericalError& error) {
    return fail(numerical_failure, error.what());
  } catch (const IoError& error) {
    return fail(io_failure, error.what());
  } catch (const std::filesystem::filesystem_error& error) {
    return fail(io_failure, error.what());
  } catch (const std::bad_alloc&) {
    return fail(bad_input, "out of memory; lower method.max_memory or the size of the problem");
  } catch (const std::exception& error) {
    return fail(internal_error, error.what());
  }
}
