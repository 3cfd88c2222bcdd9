#pragma once

#include <string>

namespace sympex {

enum ExitStatus { internal_error = 1, bad_input = 2, numerical_failure = 3, io_failure = 4 };

/// How a program should end after an exception.
struct Failure {
  ExitStatus status;
  std::string text;
};

/// That of the std::exception that is being handled.
Failure current_failure();

}  // namespace sympex
