#pragma once

#include "bases/split_basis.hpp"

namespace sympex::detail {

/// The split form of HEKS and shifted HEKS. Every column is orthogonalised against all others.
class SplitRational final : public SplitBasis {
 public:
  using SplitBasis::SplitBasis;

  void start(const Terms& terms, const Recipe& recipe) override;
  void grow() override;
  bool is_invariant() const override { return product_heads_.empty(); }
  const Projection& project() override;
  void add_products() override {
    recipe_.poles = Poles::extended;
    solves_next_ = false;
  }

 private:
  using Heads = std::vector<std::size_t>;

  void product_step();
  void solve_step();

  Heads product_heads_, solve_heads_;  // the columns from which each kind of step goes on
  bool solves_next_ = true;
  Eigen::MatrixXd stiffness_;  // T
};

}  // namespace sympex::detail
