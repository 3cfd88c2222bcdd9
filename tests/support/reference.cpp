#include "support/reference.hpp"

#include <Eigen/LU>
#include <cmath>

namespace sympex::testing {
namespace {

using Real = long double;
using Column = Eigen::Matrix<Real, Eigen::Dynamic, 1>;
using Dense = Eigen::Matrix<Real, Eigen::Dynamic, Eigen::Dynamic>;

Column widened(const Vector& x) {
  return Eigen::VectorXd::Map(x.data(), static_cast<Eigen::Index>(x.size())).cast<Real>();
}

Column times(const SparseMatrix& h, const Column& x) {
  Column y = Column::Zero(x.size());
  h.for_each([&](int row, int column, double value) { y[row] += value * x[column]; });
  return y;
}

/// z(1) for z' = generator(z), where the generator's norm is about `norm`.
template <class Generator>
Column integrate(const Generator& generator, Column z, double norm) {
  const int steps = 1 + static_cast<int>(norm / 3);
  for (int step = 0; step < steps; ++step) {
    Column term = z;
    for (int order = 1; order <= 34; ++order) {
      term = generator(term) / (Real(order) * steps);
      z += term;
    }
  }
  return z;
}

Column sign_times(const SparseMatrix& h, const Column& u) {
  Dense s = Dense::Zero(u.size(), u.size());
  h.for_each([&](int row, int column, double value) { s(row, column) = value; });
  const Dense original = s;
  for (int iteration = 0; iteration < 25; ++iteration) {
    const Dense inverse = s.partialPivLu().inverse();
    const Real scale = std::sqrt(inverse.norm() / s.norm());
    const Dense next = (scale * s + inverse / scale) / 2;
    // With imaginary eigenvalues the iteration can settle on the sign of its own rounding errors.
    const bool has_settled = (next - s).norm() < 1e-11L * next.norm();
    const Eigen::Index n = u.size() / 2;
    const bool is_hamiltonian =
        (next.topLeftCorner(n, n) + next.bottomRightCorner(n, n).transpose()).norm() <
        1e-9L * next.norm();
    if (has_settled && is_hamiltonian && (next * original).isApprox(original * next, 1e-12L))
      return next * u;
    s = next;
  }
  return Column::Constant(u.size(), NAN);
}

}  // namespace

Vector reference(const SparseMatrix& h, MatrixFunction f, double t, const Vector& u) {
  const Column start = widened(u);
  const Eigen::Index n = start.size();
  Vector row_sums(u.size(), 0.0);
  h.for_each([&](int row, int, double value) { row_sums[row] += std::abs(t * value); });
  const double norm = *std::max_element(row_sums.begin(), row_sums.end());

  Column result;
  if (f == MatrixFunction::sign) {
    result = std::copysign(1.0L, t) * sign_times(h, start);
  } else if (f == MatrixFunction::cos) {  // the real part of exp(itH)u
    const auto generator = [&](const Column& z) {
      return (Column(2 * n) << -t * times(h, z.tail(n)), t * times(h, z.head(n))).finished();
    };
    result = integrate(generator, (Column(2 * n) << start, Column::Zero(n)).finished(), norm);
  } else {  // y' = tHy + u·sᵏ⁻¹/(k-1)!, with the powers of s as further unknowns
    const int k = static_cast<int>(f);
    const auto generator = [&](const Column& z) {
      Column rate = Column::Zero(n + k);
      rate.head(n) = t * times(h, z.head(n));
      if (k > 0) rate.head(n) += z[n + k - 1] * start;
      for (int j = 1; j < k; ++j) rate[n + j] = z[n + j - 1];
      return rate;
    };
    result = integrate(generator, k == 0 ? start : Column::Unit(n + k, n).eval(), norm);
  }
  return {result.data(), result.data() + n};
}

double relative_error(const Vector& x, const Vector& exact) {
  return static_cast<double>((widened(x) - widened(exact)).norm() / widened(exact).norm());
}

double energy(const SparseMatrix& h, const Vector& x) {
  const Column wide = widened(x);
  const Column rate = times(h, wide);
  const Eigen::Index n = wide.size() / 2;
  return static_cast<double>(wide.tail(n).dot(rate.head(n)) - wide.head(n).dot(rate.tail(n))) / 2;
}

double energy_error(const SparseMatrix& h, const Vector& x, const Vector& exact) {
  Vector difference = x;
  for (std::size_t i = 0; i < x.size(); ++i) difference[i] -= exact[i];
  return std::sqrt(std::abs(energy(h, difference) / energy(h, exact)));
}

}  // namespace sympex::testing
