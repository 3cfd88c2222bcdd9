#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstring>
#include <string>
#include <vector>

namespace sympex {

inline constexpr bool is_big_endian = __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__;

/// Appends `count` numbers of the type T, whose bytes are in the other order if `is_swapped`.
template <class T>
void append_numbers(const void* data, std::size_t count, bool is_swapped,
                    std::vector<double>& values) {
  for (std::size_t k = 0; k < count; ++k) {
    std::array<char, sizeof(T)> bytes{};
    std::memcpy(bytes.data(), static_cast<const char*>(data) + k * sizeof(T), sizeof(T));
    if (is_swapped) std::reverse(bytes.begin(), bytes.end());
    T number{};
    std::memcpy(&number, bytes.data(), sizeof(T));
    values.push_back(static_cast<double>(number));
  }
}

using AppendNumbers = decltype(&append_numbers<double>);

/// The whole number in these bytes.
inline std::size_t unsigned_in(std::string bytes, bool starts_with_highest = false) {
  if (!starts_with_highest) std::reverse(bytes.begin(), bytes.end());
  std::size_t number = 0;
  for (const char byte : bytes) number = number << 8 | static_cast<unsigned char>(byte);
  return number;
}

}  // namespace sympex
