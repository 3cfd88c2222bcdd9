#pragma once

#include <cmath>
#include <functional>

#include "support/models.hpp"

namespace sympex::testing {

enum class Ends { fixed, free, periodic };

/// Springs between neighbours on a grid, whose last axis runs fastest.
inline SparseMatrix lattice_stiffness(const std::vector<int>& points, Ends ends,
                                      const std::function<double(int)>& spring, double onsite = 0) {
  int count = 1;
  for (const int each : points) count *= each;
  std::vector<Triplet> entries;
  int stride = 1;
  for (auto axis = points.rbegin(); axis != points.rend(); stride *= *axis++) {
    for (int i = 0; i < count; ++i) {
      const int place = i / stride % *axis;
      const bool is_last = place + 1 == *axis;
      const int next = is_last ? i - place * stride : i + stride;
      const double k = spring(i);
      if (!is_last || ends == Ends::periodic) {
        entries.insert(entries.end(), {{i, i, k}, {next, next, k}, {i, next, -k}, {next, i, -k}});
      }
      if (ends == Ends::fixed) entries.push_back({i, i, k * ((place == 0) + is_last)});
    }
  }
  return add(SparseMatrix::from_triplets(count, count, entries), SparseMatrix::identity(count),
             onsite);
}

inline double even_springs(int /*site*/) {
  return 1;
}

/// Multiples of 1/1024, whose sums are exact.
inline double varied_springs(int site) {
  return 1 + std::round(500 * std::sin(0.7 * site)) / 1024;
}

}  // namespace sympex::testing
