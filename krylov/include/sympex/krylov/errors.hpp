#pragma once

#include <stdexcept>

namespace sympex {

/// Base of everything that sympex throws. The message names the place, the value and the way out.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The input is wrong: a size, a value, a key or a file.
class InputError : public Error {
 public:
  using Error::Error;
};

/// The input is valid, but the result could not be computed to the accuracy asked for.
class NumericalError : public Error {
 public:
  using Error::Error;
};

/// A result could not be written.
class IoError : public Error {
 public:
  using Error::Error;
};

}  // namespace sympex
