#include "lqr/growth.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "lqr/dense.hpp"

namespace sympex::lqr {
namespace {

double dot(const std::vector<double>& x, const std::vector<double>& y) {
  return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
}

/// The Hessenberg matrix of at most `steps` Arnoldi steps on the balanced H from a random vector,
/// with its extra last row.
Dense arnoldi_projection(const Operator& hamiltonian, std::size_t steps) {
  const std::vector<double> weights = hamiltonian.balance();
  const std::size_t size = weights.size();
  std::vector<double> next(size);
  std::mt19937 random;
  for (double& value : next) value = std::ldexp(static_cast<double>(random()), -31) - 1;

  Dense projection(steps + 1, steps);
  std::vector<std::vector<double>> basis;
  std::vector<double> unbalanced(size);
  double length = std::sqrt(dot(next, next));
  for (std::size_t j = 0; j < steps; ++j) {
    for (std::size_t i = 0; i < size; ++i) unbalanced[i] = (next[i] /= length) / weights[i];
    basis.push_back(next);
    hamiltonian.apply(unbalanced, next);
    for (std::size_t i = 0; i < size; ++i) next[i] *= weights[i];
    const double before = std::sqrt(dot(next, next));
    for (int pass = 0; pass < 2; ++pass) {
      for (std::size_t k = 0; k <= j; ++k) {
        const double along = dot(basis[k], next);
        projection(k, j) += along;
        for (std::size_t i = 0; i < size; ++i) next[i] -= along * basis[k][i];
      }
    }
    projection(j + 1, j) = length = std::sqrt(dot(next, next));
    if (length <= 1e-14 * before) return projection.block(0, 0, j + 2, j + 1);
  }
  return projection;
}

}  // namespace

double estimate_growth_rate(const Operator& hamiltonian) {
  const std::size_t size = hamiltonian.size();
  const std::size_t steps = size <= 600 ? size : size <= 100'000 ? 80 : 30;
  const Dense projection = arnoldi_projection(hamiltonian, steps);
  const std::size_t m = projection.columns;
  const Schur ritz(projection.block(0, 0, m, m));

  // Ritz values that have not converged stray off the spectrum, by about their residual.
  double rate = 0;
  for (std::size_t k = 0; k < m; ++k) {
    const double residual = std::abs(projection(m, m - 1) * ritz.u(m - 1, k));
    rate = std::max(rate, ritz.real_parts[k] - residual);
  }
  return rate;
}

}  // namespace sympex::lqr
