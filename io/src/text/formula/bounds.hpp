#pragma once

#include <cstdint>

#include "text/formula/expression.hpp"

// Interval arithmetic. It rounds as the formula itself does, so it bounds the computed values.
namespace sympex::formula {

struct Range {
  double low;
  double high;
};

/// What may happen within an interval.
enum Feature : unsigned {
  switches = 1,  ///< A jump or a kink.
  steep = 2,     ///< A pulse, a front or a pole much narrower than the interval.
  turns = 4,     ///< More than a third of a period.
};

struct Bound {
  Range range;
  unsigned own = 0;          ///< The features that this operation itself may bring.
  unsigned inherited = 0;    ///< Those of the inputs that it uses.
  std::uint64_t branch = 0;  ///< Differs between points with a switch of it or its inputs between.
};

/// For a node with inputs, from their bounds.
Bound bound_of(const Node& node, const std::vector<Bound>& bounds);

}  // namespace sympex::formula
