#pragma once

#include <cmath>

#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"
#include "sympex/krylov/operator.hpp"

namespace sympex::detail {

inline void require_size(const Operator& hamiltonian, ConstView x) {
  if (x.size() == hamiltonian.size()) return;
  throw InputError(
      message("H has ", hamiltonian.size(), " rows, but the state has ", x.size(), " entries"));
}

/// On all ranks.
inline bool is_finite(const Operator& hamiltonian, ConstView x) {
  double size = kernels::sum_of_magnitudes(x);
  hamiltonian.sum({&size, 1});
  return std::isfinite(size);
}

/// Throws InputError unless x fits H and is finite.
inline void require_state(const Operator& hamiltonian, ConstView x) {
  require_size(hamiltonian, x);
  if (is_finite(hamiltonian, x)) return;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (std::isfinite(x[i])) continue;
    throw InputError(message("the state is not finite: entry ", i + 1, " is ", x[i]));
  }
  throw InputError("the state is not finite");
}

}  // namespace sympex::detail
