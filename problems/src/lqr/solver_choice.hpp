#pragma once

#include <optional>

#include "lqr/projection.hpp"
#include "sympex/problems/problem.hpp"

namespace sympex::lqr {

/// The optimum by projection, or nothing where dense matrices are to be used: because the key
/// `solver` says so, because they cost less, or because the projection failed. Where they cannot be
/// used either, throws with the reason.
std::optional<Projection> project_if_cheaper(const Plant& plant, ConstView first_state,
                                             bool is_finite, const ProblemInput& input);

}  // namespace sympex::lqr
