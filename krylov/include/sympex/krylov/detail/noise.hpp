#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace sympex::kernels {

/// Values in [-1, 1) with no pattern, the same on every machine and in every run.
inline std::vector<double> noise(std::size_t length, std::uint64_t seed = 1) {
  std::vector<double> values(length);
  for (double& value : values) {
    seed = seed * 6364136223846793005U + 1442695040888963407U;
    value = static_cast<double>(seed >> 11U) * 0x1p-52 - 1;
  }
  return values;
}

}  // namespace sympex::kernels
