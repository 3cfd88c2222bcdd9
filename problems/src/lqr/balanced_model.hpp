#pragma once

#include <cstddef>
#include <vector>

#include "lqr/dense.hpp"

namespace sympex::lqr {

/// The most states for which dense matrices are formed.
inline constexpr std::size_t max_dense_states = 5000;

/// The blocks of H = [A, -G; -Q, -Aᵀ] in units that give its rows and columns similar norms.
/// The user's state is scale·x and the costate p/scale, so H stays Hamiltonian.
struct BalancedModel {
  explicit BalancedModel(const SparseMatrix& hamiltonian);

  Dense hamiltonian() const;

  /// The matrix of a quadratic form in the state, from the user's units and to them.
  Dense balanced_form(Dense form) const;
  Dense original_form(Dense form) const;

  std::vector<double> scale;
  Dense a;
  Dense g;
  Dense q;
};

}  // namespace sympex::lqr
