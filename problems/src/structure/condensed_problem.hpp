#pragma once

#include "mechanical_system.hpp"
#include "structure/condensed_operator.hpp"
#include "sympex/problems/problem.hpp"

namespace sympex::detail {

/// The problem whose state holds the massive coordinates, from which the written ones follow. The
/// loads of the mechanics and the initial state are those of all coordinates.
Problem condensed_problem(const ProblemInput& input, const CondensedPtr& hamiltonian,
                          Mechanics mechanics, ConstView initial);

}  // namespace sympex::detail
