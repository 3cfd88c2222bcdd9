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
  explicit SplitBasis(CountedOperator& hamiltonian);

  void start(const Terms& terms, const Recipe& recipe) override;
  void grow() override;
  std::size_t dimension() const override { return 2 * scale_.size(); }
  std::size_t stride() const override { return 2 * block_; }
  bool is_invariant() const override { return product_heads_.empty(); }
  const Projection& project() override;
  void combine(const Coordinates& c, View y) override;
  void add_products() override {
    recipe_.poles = Poles::extended;
    solves_next_ = false;
  }

 private:
  using Heads = std::vector<std::size_t>;

  std::size_t count() const { return scale_.size(); }
  View candidate() { return z(count()); }
  View z(std::size_t j);
  kernels::Arrays range(std::size_t first, std::size_t last);
  ConstView times_mass(ConstView x);

  void combine_again(const Coordinates& weights, View y);

  void lanczos_step(std::size_t j);

  /// z[next] = M⁻¹Kzⱼ - Σᵢ Tᵢⱼzᵢ over the i below `known`, in one sweep. Returns its inner product
  /// with z(known), unscaled.
  double fused_step(std::size_t j, std::size_t known, std::size_t next);
  void product_step();
  void solve_step();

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
  const kernels::MatrixProduct* fusable_;
  Recipe recipe_;

  Columns z_;
  std::vector<double> scale_;  // zⱼ = scale_[j]·z(j): normalising in place would cost a sweep
  std::vector<const double*> range_;
  Columns scratch_;
  std::size_t block_ = 0;
  Heads product_heads_, solve_heads_;  // the columns from which each kind of step goes on
  bool solves_next_ = true;

  Eigen::MatrixXd stiffness_;  // T, valid in its first `projected_` columns
  std::size_t projected_ = 0;
  std::vector<double> weights_, removed_;
  Projection projection_;
};

}  // namespace sympex::detail
