#pragma once

#include <string>
#include <string_view>
#include <vector>

// Helpers for messages about names that are not known.
namespace sympex::detail {

/// Whether `typed` differs from `name` only in case and by a slip or two.
bool resembles(std::string_view typed, std::string_view name);

/// The name that `typed` most resembles, or an empty string if it resembles none.
std::string closest_name(std::string_view typed, const std::vector<std::string>& names);

/// "a, b, c".
std::string joined(const std::vector<std::string>& names);

/// The start of a user's text, short and on one line.
std::string excerpt(std::string_view text);

}  // namespace sympex::detail
