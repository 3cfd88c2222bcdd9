#pragma once

#include <vector>

#include "bases/pair_basis.hpp"

namespace sympex::detail {

/// The Hamiltonian extended Krylov subspace method of Benner, Faßbender and Senn
/// (arXiv:2202.12640), in the letters of its Algorithm 1.
///
/// The pairs (uⱼ, vⱼ) come from H and (yⱼ, xⱼ) from H⁻¹, in the order u₁, y₁, u₂, y₂, …, so the
/// basis has r = s or r = s + 1 of the two kinds. Four columns take three products and two solves.
class Heks : public PairBasis {
 public:
  explicit Heks(CountedOperator& hamiltonian);

  void grow() override;

  /// JᵀSᵀJH⁻¹S, ordered as projected_hamiltonian(). Its last coefficients take one solve.
  Eigen::MatrixXd projected_inverse();

 private:
  void begin() override;
  void add_u_and_v();
  void add_y_and_x();
  bool find_next_u(View w_u);
  void solve_for_next_x(View w_x);
  void correct_zeros(std::size_t count, ConstView product);
  bool normalize(View remainder, double norm_before);
  void reorthogonalize(View vector, double norm_before);

  // The paper counts from 1. Vectors with index 0 are zero.
  std::size_t r() const { return (pairs() + 1) / 2; }
  std::size_t s() const { return pairs() / 2; }
  View u(std::size_t j) { return j == 0 ? View(zero_) : PairBasis::w(2 * j - 2); }
  View v(std::size_t j) { return j == 0 ? View(zero_) : PairBasis::v(2 * j - 2); }
  View y(std::size_t j) { return j == 0 ? View(zero_) : PairBasis::w(2 * j - 1); }
  View x(std::size_t j) { return j == 0 ? View(zero_) : PairBasis::v(2 * j - 1); }

  /// The entries of both projections that carry the index j.
  struct Coefficients {
    double alpha = 0, beta = 0, gamma = 0, mu = 0, lambda = 0;
    double e = 0, e_before = 0;  // e_jj and e_{j-1,j}
    double g = 0, g_after = 0;   // g_jj and g_{j,j+1}
  };
  std::vector<Coefficients> at_;
  double f_11_ = 0;

  std::vector<double> zero_;
  std::vector<double> h_v_;  // H v_r
  std::vector<double> product_;
};

}  // namespace sympex::detail
