#pragma once

#include <algorithm>

#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/operator.hpp"

namespace sympex::detail {

/// H = 0, with which every scheme is the classical one that it generalises.
class ZeroOperator final : public Operator {
 public:
  explicit ZeroOperator(std::size_t size) : size_(size) {}

  std::size_t size() const override { return size_; }
  void apply(ConstView /*x*/, View y) const override { std::fill(y.begin(), y.end(), 0.0); }
  double spectral_bound() const override { return 0; }
  double growth_bound() const override { return 0; }

 private:
  std::size_t size_;
};

inline bool is_zero(const Operator& hamiltonian) {
  return dynamic_cast<const ZeroOperator*>(&hamiltonian) != nullptr;
}

/// The flow of x' = b. An empty b stands for zero, and y may be x.
inline void flow_of_zero(double h, ConstView x, ConstView b, View y) {
  kernels::copy(x, y);
  if (!b.empty()) kernels::update(y, 1, {{h, b}});
}

/// y = Σₖ φₖ(0)u[k]. An empty view stands for zero, and y may be one of the terms.
inline void phi_sum_of_zero(Span<const ConstView> u, View y) {
  double keep = 0;
  for (const bool of_y : {true, false}) {
    double weight = 1;
    for (std::size_t k = 0; k < u.size(); weight /= static_cast<double>(++k)) {
      if (u[k].empty() || (u[k].data() == y.data()) != of_y) continue;
      if (!of_y) kernels::update(y, keep, {{weight, u[k]}});
      keep = of_y ? keep + weight : 1;
    }
  }
  if (keep != 1) kernels::update(y, keep, {});
}

}  // namespace sympex::detail
