#pragma once

#include "sympex/krylov/operator.hpp"

namespace sympex::lqr {

/// By how much, as a logarithm, the growing modes of H may amplify an error in one go.
inline constexpr double log_of_growth_allowed = 5;

/// xᵀEᵀp: on an optimal trajectory, the cost that is still to come.
double cost_to_go(ConstView state);

/// ∫ xᵀQx + uᵀRu dt between two states of any trajectory, which is the fall of xᵀEᵀp.
double running_cost(const OperatorPtr& hamiltonian, double growth_rate, ConstView first,
                    ConstView last, double duration);

}  // namespace sympex::lqr
