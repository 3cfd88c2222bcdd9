#pragma once

#include <gtest/gtest.h>

#include <string>

#include "sympex/krylov/errors.hpp"

namespace sympex::testing {

/// The message of the error that the call throws. Errors of other kinds pass through.
template <class Kind = InputError, class Call>
std::string error_of(const Call& call) {
  try {
    call();
  } catch (const Kind& error) {
    return error.what();
  }
  return {};
}

inline ::testing::AssertionResult contains(const std::string& text, const std::string& words) {
  if (!text.empty() && text.find(words) != std::string::npos) return ::testing::AssertionSuccess();
  return ::testing::AssertionFailure() << "'" << words << "' is not in '" << text << "'";
}

/// Passes if the call throws this kind of error, with these words in its message.
template <class Kind, class Call>
::testing::AssertionResult refuses(const Call& call, const std::string& words) {
  return contains(error_of<Kind>(call), words);
}

}  // namespace sympex::testing
