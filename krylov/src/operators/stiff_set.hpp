#pragma once

#include <vector>

#include "sympex/krylov/operator.hpp"

namespace sympex::detail {

/// The maps E and F of a Decoupling, in its letters, for a given set S.
class StiffSet {
 public:
  using Vector = std::vector<double>;

  /// Throws NumericalError if K_SS or N is not positive definite.
  StiffSet(const SecondOrderOperator& whole, std::vector<std::size_t> stiff);

  /// Ez, and Eᵀf.
  Vector balanced(ConstView z) const;
  void reduce(ConstView f, View reduced) const;

  /// The rows R of q; and the vector that has these rows and zeros in S.
  void keep_rest(ConstView q, View z) const;
  Vector padded(ConstView z) const;

  /// K_SS⁻¹Bᵀq.
  Vector imbalance(ConstView q) const;

  /// q += weight·Fy.
  void add_fast(ConstView y, double weight, View q) const;

  /// -N⁻¹BᵀM⁻¹Kq for a balanced q: the y at which the inertia of the slow motion holds S.
  Vector sag(ConstView q) const;

  /// y ← N⁻¹K_SS y, which brings out the lowest fast mode.
  void invert_fast(View y) const;

  const SecondOrderOperator& whole;
  std::vector<std::size_t> stiff, rest;
  bool has_diagonal_mass;
  SparseMatrix rows;   ///< Bᵀ.
  SparseMatrix block;  ///< K_SS.
  SparseMatrix gram;   ///< N.

 private:
  void find_rows();
  void find_gram();

  /// q += weight·By.
  void add_columns(ConstView y, double weight, View q) const;

  SolverPtr block_solver_, gram_solver_;
};

/// Exactly so, if one product does not show otherwise.
bool has_diagonal_mass(const SecondOrderOperator& hamiltonian);

/// The entries in the given rows and columns, both ascending.
SparseMatrix submatrix(const SparseMatrix& matrix, const std::vector<std::size_t>& rows,
                       const std::vector<std::size_t>& columns);

}  // namespace sympex::detail
