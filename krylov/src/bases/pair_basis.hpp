#pragma once

#include <initializer_list>
#include <vector>

#include "bases/basis.hpp"
#include "bases/columns.hpp"

namespace sympex::detail {

/// What HEKS and its relatives share: pairs (wⱼ, vⱼ) with wⱼᵀJvⱼ = 1 and Hwⱼ = dⱼvⱼ, which are
/// J-orthogonal to one another. With S = [W V] the projected matrix is [0 T; D 0].
class PairBasis : public Basis {
 public:
  explicit PairBasis(CountedOperator& hamiltonian);

  void start(const Terms& terms, const Recipe& recipe) final;
  std::size_t dimension() const final { return 2 * pairs(); }
  std::size_t stride() const final { return 2; }
  bool is_invariant() const final { return is_invariant_; }
  const Projection& project() final;
  void combine(const Coordinates& c, View y) final;

  std::size_t pairs() const { return d_.size(); }
  View w(std::size_t j) { return columns_[2 * j]; }
  View v(std::size_t j) { return columns_[2 * j + 1]; }

  /// JᵀSᵀJHS, with the pairs in the order in which they were added.
  Eigen::MatrixXd projected_hamiltonian() const;

 protected:
  /// Completes the first pair; w(0) holds the start vector, of norm 1.
  virtual void begin() = 0;

  /// leftᵢᵀJx, for each of the vectors on the left.
  const std::vector<double>& j_products(kernels::Arrays left, ConstView x);
  const std::vector<double>& j_products(std::initializer_list<const double*> left, ConstView x) {
    return j_products({left.begin(), left.size()}, x);
  }

  /// The norm in which H is balanced.
  double norm(ConstView x);

  /// x ← (I - SJᵀSᵀJ)x. Returns the size of what was taken away.
  double j_orthogonalize(View x);

  /// Takes w(pairs()) and v(pairs()) into the basis. Throws Breakdown if they are near parallel.
  void add_pair(double d);

  /// Adds the pair of w(pairs()), whose partner is its product with H.
  void add_pair_by_product();

  double t(std::size_t i, std::size_t j) const {
    return t_(static_cast<Index>(i), static_cast<Index>(j));
  }
  void set_t(std::size_t i, std::size_t j, double value);

  /// Tᵢⱼ = -vᵢᵀJHvⱼ for the last pair j and all i in [first, last), given Hvⱼ.
  void measure_t(std::size_t first, std::size_t last, ConstView h_v);

  CountedOperator& hamiltonian_;
  Recipe recipe_;
  Columns columns_;
  std::vector<double> d_;
  double defect_ = epsilon;
  bool is_invariant_ = false;

 private:
  void update_gram();

  Columns scratch_;
  Eigen::MatrixXd t_;
  Eigen::MatrixXd gram_;  // of the first `in_gram_` pairs, in the order of columns_
  std::size_t in_gram_ = 0;
  std::vector<double> defects_, norms_, products_, weights_;
  double worst_pair_ = 1;  // the largest ‖w‖‖v‖
  bool has_one_sign_ = true;
  std::size_t term_ = 0;
  double start_norm_ = 0;
  Projection projection_;
};

}  // namespace sympex::detail
