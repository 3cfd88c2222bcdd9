#pragma once

#include <vector>

#include "sympex/krylov/operator.hpp"

namespace sympex::detail {

/// |Kᵢᵢ|/Mᵢᵢ, the squared frequency of each coordinate while all others are held. It is good to
/// a small factor only, unless K is a stored matrix.
std::vector<double> local_stiffnesses(const SecondOrderOperator& hamiltonian);

/// The largest of these over their median.
double contrast_of(const SecondOrderOperator& hamiltonian);

}  // namespace sympex::detail
