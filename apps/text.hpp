#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "sympex/krylov/options.hpp"

// What the commands print, for people and as JSON.
namespace sympex::command {

/// "1 step", "2 steps". `plural` is for nouns that do not just take an s.
std::string counted(std::size_t count, std::string_view noun, std::string_view plural = {});

/// The value to so many significant digits.
std::string rounded(double value, int digits);

/// "0.42 s", "3 min 20 s", "2 h 5 min".
std::string duration_text(double seconds);

/// Prints one line of a summary on standard output, with the values in a column.
void print_row(std::string_view label, std::string_view value);

/// Prints the rows on the basis, its work and the error estimate.
void print_krylov_rows(const KrylovReport& report);

/// A JSON object, built member by member.
class JsonObject {
 public:
  JsonObject& text(std::string_view key, std::string_view value);

  /// With all its digits; null unless it is finite.
  JsonObject& number(std::string_view key, double value);

  JsonObject& count(std::string_view key, std::size_t value);

  /// A value that is JSON already.
  JsonObject& literal(std::string_view key, std::string_view json);

  /// On standard output.
  void print() const;

 private:
  std::string members_;
};

}  // namespace sympex::command
