#pragma once

#include <locale>
#include <sstream>
#include <string>

namespace sympex::detail {

/// Joins the parts as a stream prints them, whatever the global locale.
template <class... Parts>
std::string message(const Parts&... parts) {
  std::ostringstream text;
  text.imbue(std::locale::classic());
  (text << ... << parts);
  return text.str();
}

}  // namespace sympex::detail
