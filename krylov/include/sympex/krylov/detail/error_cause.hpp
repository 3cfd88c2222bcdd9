#pragma once

#include <string>

#include "sympex/krylov/operator.hpp"

namespace sympex::detail {

/// Why a flow over this time may have left so large a relative error in the state x, and the way
/// out, as a clause for a message. It takes a few products, so all ranks must call it.
std::string cause_of_error(const Operator& hamiltonian, ConstView x, double time, double error);

}  // namespace sympex::detail
