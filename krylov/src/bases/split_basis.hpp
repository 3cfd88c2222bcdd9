#pragma once

#include <vector>

#include "bases/basis.hpp"
#include "bases/columns.hpp"

namespace sympex::detail {

/// Lanczos, HEKS and shifted HEKS for H = [0 M⁻¹; -K 0], with the start split into its halves.
///
/// A pair is w = [0; Mz] and Hw = [z; 0], and the z are M-orthonormal: S = diag(Z, MZ) is
/// J-orthogonal and T = ZᵀKZ. The z span the Krylov space of M⁻¹K on all q and M⁻¹p of the terms.
///
/// Against pairs grown from the whole vector, this stores a quarter, cannot break down, and never
/// puts K times a rounded vector into a result, which would amplify that rounding by (ωₘₐₓ/ω)².
class SplitBasis : public Basis {
 public:
  /// The vectors, which outlast a change from one kind of split basis to the other.
  struct Memory {
    explicit Memory(std::size_t length) : columns(length), scratch(length) {}
    Columns columns, scratch;
  };

  SplitBasis(CountedOperator& hamiltonian, Memory& memory);

  std::size_t dimension() const final { return 2 * count(); }
  std::size_t stride() const final { return 2 * block_; }
  void combine(const Coordinates& c, View y) final;
  void combine_all(const std::vector<Coordinates>& c, Span<const View> y) final;

 protected:
  /// Makes the first block of columns from the halves of the terms.
  void start_block(const Terms& terms, const Recipe& recipe);

  /// The halves of y[j] = columns 2j and 2j + 1 of the weights, times the z as they are stored.
  /// Only the first `rows[j]` weights of y[j] matter.
  virtual void add_up(const Eigen::MatrixXd& weights, const std::vector<std::size_t>& rows,
                      Span<const View> y);

  std::size_t count() const { return scale_.size(); }
  View candidate() { return z(count()); }
  View z(std::size_t j);
  kernels::Arrays range(std::size_t first, std::size_t last);
  ConstView times_mass(ConstView x);

  /// candidate = keep·candidate - Σᵢ weights_[i] z[first + i]. Returns its inner product with
  /// z[partner], or its squared norm if partner is count().
  double subtract(std::size_t first, double keep, std::size_t partner);

  struct Squares {
    double before;
    double after;
  };
  /// One Gram-Schmidt pass over z[first] and all later; adds the coefficients to `removed_`.
  Squares orthogonalize(std::size_t first);

  /// Orthogonalises the candidate, and makes it a column unless it is dependent.
  bool append();
  bool accept(Squares squares);

  CountedOperator& hamiltonian_;
  const SecondOrderOperator& parts_;
  Memory& memory_;
  Recipe recipe_;

  std::vector<double> scale_;  // zⱼ = scale_[j]·z(j): normalising in place would cost a sweep
  std::size_t block_ = 0;
  std::size_t ring_ = 0;  // if not 0, the columns after the first block share this many vectors

  std::size_t projected_ = 0;  // the columns of T that are known
  std::vector<double> weights_, removed_;
  Projection projection_;

 private:
  std::vector<const double*> range_;
};

}  // namespace sympex::detail
