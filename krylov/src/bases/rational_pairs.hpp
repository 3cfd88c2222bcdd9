#pragma once

#include <vector>

#include "bases/pair_basis.hpp"

namespace sympex::detail {

/// Pairs (w, Hw) whose w come from H², from (H² - σ²)⁻¹, or from both: Hamiltonian Lanczos and
/// shifted HEKS. T is computed from H itself, so it is right whatever the accuracy of the solves.
class RationalPairs : public PairBasis {
 public:
  explicit RationalPairs(CountedOperator& hamiltonian);

  void grow() override;
  void add_products() override {
    recipe_.poles = Poles::extended;
    solves_next_ = false;
  }

 private:
  void begin() override;
  bool product_step();
  bool solve_step();

  /// Makes a pair of w(pairs()) unless it depends on the basis.
  bool append();
  void complete_pair();

  std::vector<double> product_source_;  // Hv of the last pair that came from a product
  std::vector<double> h_v_;
  std::size_t solve_source_ = 0;
  bool solves_next_ = true;
};

}  // namespace sympex::detail
