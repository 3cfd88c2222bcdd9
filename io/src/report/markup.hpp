#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

// Text and numbers as JSON and XML. Whatever the text holds, it cannot become markup.
namespace sympex::report {

/// As `digits`: the fewest that give the number back.
inline constexpr int all_digits = 0;

std::string decimal(double value, int digits = all_digits);

/// For an element's content. Nothing if the text has control characters or is not UTF-8.
std::optional<std::string> xml_text(std::string_view text);

/// One JSON value, which is safe inside an HTML script element.
class Json {
 public:
  Json() = default;

  /// Bytes that are not UTF-8 become U+FFFD.
  static Json text(std::string_view value);

  /// Values that are not finite become null.
  static Json number(double value, int digits = all_digits);
  static Json numbers(const std::vector<double>& values, int digits = all_digits);
  static Json count(std::size_t value) { return Json(std::to_string(value)); }

  /// As a string in Base64.
  static Json bytes(const std::vector<unsigned char>& values);

  static Json list(const std::vector<Json>& items);
  static Json object(const std::vector<std::pair<std::string, Json>>& members);

  const std::string& source() const { return source_; }

 private:
  explicit Json(std::string source) : source_(std::move(source)) {}

  std::string source_ = "null";
};

}  // namespace sympex::report
