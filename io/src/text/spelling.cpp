#include "text/spelling.hpp"

#include <algorithm>

namespace sympex::detail {
namespace {

bool same_letter(char a, char b) {
  const auto lower = [](char c) { return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c; };
  return lower(a) == lower(b);
}

// Whether at most `slips` insertions, deletions, replacements or swaps turn one into the other.
bool within(std::string_view a, std::string_view b, std::size_t slips) {
  while (!a.empty() && !b.empty() && same_letter(a[0], b[0])) {
    a.remove_prefix(1);
    b.remove_prefix(1);
  }
  if (a.empty() || b.empty()) return a.size() + b.size() <= slips;
  if (slips-- == 0) return false;
  const bool swapped =
      a.size() > 1 && b.size() > 1 && same_letter(a[0], b[1]) && same_letter(a[1], b[0]);
  return within(a.substr(1), b, slips) || within(a, b.substr(1), slips) ||
         within(a.substr(1), b.substr(1), slips) ||
         (swapped && within(a.substr(2), b.substr(2), slips));
}

constexpr std::size_t most_slips = 3;

std::size_t slips_allowed(std::string_view name) {
  return std::min((name.size() + 1) / 3, most_slips);
}

}  // namespace

bool resembles(std::string_view typed, std::string_view name) {
  return within(typed, name, slips_allowed(name));
}

std::string closest_name(std::string_view typed, const std::vector<std::string>& names) {
  for (std::size_t slips = 0; slips <= most_slips; ++slips) {
    for (const std::string& name : names) {
      if (slips <= slips_allowed(name) && within(typed, name, slips)) return name;
    }
  }
  return {};
}

std::string joined(const std::vector<std::string>& names) {
  std::string text;
  for (const std::string& name : names) text += (text.empty() ? "" : ", ") + name;
  return text;
}

std::string excerpt(std::string_view text) {
  std::size_t length = std::min<std::size_t>(text.size(), 70);
  // Never cut a UTF-8 character in two.
  while (length > 0 && length < text.size() && (text[length] & 0xC0) == 0x80) --length;
  std::string shown(text.substr(0, length));
  std::replace_if(
      shown.begin(), shown.end(), [](unsigned char c) { return c < ' '; }, ' ');
  return length < text.size() ? shown + "…" : shown;
}

}  // namespace sympex::detail
