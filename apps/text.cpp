#include "text.hpp"

#include <array>
#include <charconv>
#include <cmath>
#include <iomanip>
#include <iostream>

#include "sympex/krylov/detail/message.hpp"

namespace sympex::command {
namespace {

using detail::message;

std::string json_string(std::string_view text) {
  std::string json = "\"";
  for (const char character : text) {
    if (character == '"' || character == '\\') {
      json.append({'\\', character});
    } else if (character == '\n') {
      json += "\\n";
    } else if (static_cast<unsigned char>(character) < ' ') {
      json +=
          message("\\u", std::hex, std::setw(4), std::setfill('0'), static_cast<int>(character));
    } else {
      json += character;
    }
  }
  return json + '"';
}

}  // namespace

std::string counted(std::size_t count, std::string_view noun, std::string_view plural) {
  if (count == 1) return message("1 ", noun);
  return plural.empty() ? message(count, " ", noun, "s") : message(count, " ", plural);
}

std::string rounded(double value, int digits) {
  return message(std::setprecision(digits), value);
}

std::string duration_text(double seconds) {
  if (seconds < 9.95) return rounded(seconds, 2) + " s";
  const long long whole = std::llround(seconds);
  if (whole < 60) return message(whole, " s");
  if (whole < 3600) return message(whole / 60, " min ", whole % 60, " s");
  return message(whole / 3600, " h ", whole / 60 % 60, " min");
}

void print_row(std::string_view label, std::string_view value) {
  std::cout << std::left << std::setw(15) << label << ' ' << value << '\n';
}

void print_krylov_rows(const KrylovReport& report) {
  print_row(
      "Krylov basis",
      message(name_of(report.method), ", ", counted(report.bases, "basis", "bases"), " of up to ",
              counted(report.dimension, "column"), ", ", counted(report.fallbacks, "fallback")));
  print_row("Krylov work",
            message(counted(report.products, "product"), ", ", counted(report.solves, "solve"),
                    ", ", counted(report.factorizations, "factorisation")));
  print_row("Krylov error", rounded(report.error_estimate, 2) + " (estimated, relative)");
}

JsonObject& JsonObject::text(std::string_view key, std::string_view value) {
  return literal(key, json_string(value));
}

JsonObject& JsonObject::number(std::string_view key, double value) {
  if (!std::isfinite(value)) return literal(key, "null");
  std::array<char, 32> digits{};
  std::to_chars(digits.data(), digits.data() + digits.size() - 1, value);
  return literal(key, digits.data());
}

JsonObject& JsonObject::count(std::string_view key, std::size_t value) {
  return literal(key, std::to_string(value));
}

JsonObject& JsonObject::literal(std::string_view key, std::string_view json) {
  members_ += message(members_.empty() ? "" : ",\n", "  ", json_string(key), ": ", json);
  return *this;
}

void JsonObject::print() const {
  std::cout << "{\n" << members_ << "\n}\n";
}

}  // namespace sympex::command
