#pragma once

#include "sympex/krylov/view.hpp"

namespace sympex::detail::forcing {

/// Enough for the work of one polynomial of a history on the response to another.
constexpr std::size_t most_integrals = 36;

/// For the solution of y'' + c y' + x y = 0 with y(0) = 0 and y'(0) = 1, fills g with its values at
/// s = 1: y' first, then y, then the repeated integrals of y. So g[k + 2] is the response from rest
/// to the load sᵏ/k!. Each has a small relative error, or one small beside its neighbours where it
/// passes through zero, for any c and x.
void impulse_integrals(double c, double x, View g);

}  // namespace sympex::detail::forcing
