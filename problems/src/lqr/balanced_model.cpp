#include "lqr/balanced_model.hpp"

#include <cmath>

namespace sympex::lqr {

BalancedModel::BalancedModel(const SparseMatrix& hamiltonian)
    : scale(hamiltonian.rows / 2),
      a(scale.size(), scale.size()),
      g(scale.size(), scale.size()),
      q(scale.size(), scale.size()) {
  const std::size_t n = scale.size();
  const std::vector<double> free_scales = balancing_scales(Dense(hamiltonian));
  for (std::size_t i = 0; i < n; ++i) {
    scale[i] = std::ldexp(1.0, (std::ilogb(free_scales[i]) - std::ilogb(free_scales[n + i])) / 2);
  }
  hamiltonian.for_each([&](std::size_t i, std::size_t j, double value) {
    if (i < n && j < n) a(i, j) = value * (scale[j] / scale[i]);
    if (i < n && j >= n) g(i, j - n) = -value / (scale[i] * scale[j - n]);
    if (i >= n && j < n) q(i - n, j) = -value * (scale[i - n] * scale[j]);
  });
}

Dense BalancedModel::hamiltonian() const {
  const std::size_t n = scale.size();
  Dense h(2 * n, 2 * n);
  h.set_block(0, 0, a);
  h.set_block(0, n, -1 * g);
  h.set_block(n, 0, -1 * q);
  h.set_block(n, n, -1 * transposed(a));
  return h;
}

Dense BalancedModel::balanced_form(Dense form) const {
  for (std::size_t j = 0; j < form.columns; ++j) {
    for (std::size_t i = 0; i < form.rows; ++i) form(i, j) *= scale[i] * scale[j];
  }
  return form;
}

Dense BalancedModel::original_form(Dense form) const {
  for (std::size_t j = 0; j < form.columns; ++j) {
    for (std::size_t i = 0; i < form.rows; ++i) form(i, j) /= scale[i] * scale[j];
  }
  return form;
}

}  // namespace sympex::lqr
