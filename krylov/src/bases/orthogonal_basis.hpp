#pragma once

#include <vector>

#include "bases/basis.hpp"
#include "bases/columns.hpp"

namespace sympex::detail {

/// Whether a symmetric matrix is positive semidefinite, up to rounding.
bool is_semidefinite(Eigen::MatrixXd form);

/// Arnoldi, extended Arnoldi (EKSM) and their shifted relative, orthonormal in the norm that
/// balances H. They keep no structure, but never break down.
class OrthogonalBasis : public Basis {
 public:
  explicit OrthogonalBasis(CountedOperator& hamiltonian);

  void start(const Terms& terms, const Recipe& recipe) override;
  void grow() override;
  std::size_t dimension() const override { return count_; }
  std::size_t stride() const override { return 2; }
  bool is_invariant() const override { return is_invariant_; }
  const Projection& project() override;
  void combine(const Coordinates& c, View y) override;

 protected:
  ConstView column(std::size_t j) { return columns_[j]; }

 private:
  void add_column();
  bool product_step();
  bool solve_step();

  /// Makes column count_ part of the basis unless it depends on it. Returns its length, or 0.
  double append();
  void project_last_column();
  Eigen::MatrixXd products_with_basis(kernels::Arrays vectors);

  CountedOperator& hamiltonian_;
  Recipe recipe_;
  Columns columns_;
  std::size_t count_ = 0;
  bool is_invariant_ = false;

  Columns scratch_;
  std::vector<double> image_;           // H times the last column
  std::vector<double> product_source_;  // H times the last column that came from a product
  std::vector<std::size_t> solve_sources_;

  Eigen::MatrixXd matrix_, energy_;
  Projection projection_;
};

}  // namespace sympex::detail
