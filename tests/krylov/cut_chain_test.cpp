#include "operators/cut_chain.hpp"

#include "lattices.hpp"
#include "narrow_packs.hpp"

namespace sympex::testing {
namespace {

using detail::CutChain;
using Complex = CutChain::Complex;

/// Of (K + z·M)c = -K(q + mix·v), relative to the size of its terms.
double residual_of_solve(int count, Ends ends, Complex z) {
  const SparseMatrix k = lattice_stiffness({count}, ends, varied_springs);
  Vector sums(count), masses(count);
  k.for_each([&](int row, int /*column*/, double value) { sums[row] += value; });
  for (int i = 0; i < count; ++i) masses[i] = 2 + std::cos(i);
  const Vector x = random_vector(2 * static_cast<std::size_t>(count), count);
  const Complex mix(0.3, -0.7);

  CutChain chain(k, sums, masses.data());
  CutChain::Factors factors;
  CutChain::Vector q, v;
  chain.factorize(z, factors);
  chain.cut(x, q, v);
  chain.update(factors, {mix, 0, 0, 1, {0, -1}, 0}, q, v);  // Re c into q, and Im c onto v
  Vector y(x.size());
  chain.join(q, v, y);

  const auto c = [&](int i) { return Complex(y[i], (y[count + i] - x[count + i]) / masses[i]); };
  std::vector<Complex> residual(count);
  k.for_each([&](int row, int column, double value) {
    residual[row] += value * (c(column) + x[column] + mix * x[count + column] / masses[column]);
  });
  double largest = 0;
  for (int i = 0; i < count; ++i) {
    largest = std::max(largest, std::abs(residual[i] + z * masses[i] * c(i)));
  }
  return largest / (1 + std::abs(z));
}

TEST(CutChain, SolvesAtEveryWidthHoweverFarAStrandReaches) {
  for (const std::size_t width : {2, 4, 8}) {
    const NarrowPacks narrow(width);
    for (const Ends ends : {Ends::fixed, Ends::free, Ends::periodic}) {
      for (const int count : {4, 5, 9, 64, 1001, 3000}) {
        for (const double modulus : {1e-8, 3e-3, 0.5, 100.0}) {
          EXPECT_LT(residual_of_solve(count, ends, std::polar(modulus, 2.0)), 1e-13)
              << count << " rows in packs of " << width << ", |z| = " << modulus;
        }
      }
    }
  }
}

}  // namespace
}  // namespace sympex::testing
