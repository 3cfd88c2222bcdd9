#pragma once

#include "text/formula/expression.hpp"

// The loops that evaluate a formula's operations at many points.
namespace sympex::formula {

using Inputs = std::array<const double*, 3>;

/// y = node(in), for any but a variable. `exponent` is that of a power if it is fixed, and else 0.
void apply(const Node& node, const Inputs& in, double exponent, Functions kind, View y);

/// y = x. Returns the place of the first value that is not finite, or else y.size().
std::size_t copy_and_count_finite(const double* x, View y);

}  // namespace sympex::formula
