// The fused sweeps over chains and grids against plain loops over the matrix.

#include "kernels/chebyshev_sweep.hpp"
#include "lattices.hpp"
#include "narrow_packs.hpp"
#include "sympex/krylov/detail/explicit_stages.hpp"
#include "sympex/krylov/runtime.hpp"

namespace sympex::testing {
namespace {

struct Lattice {
  SparseMatrix stiffness;
  Vector inverse_masses;  // empty for M = I
};

/// Small and large, in one to three dimensions, with every kind of weight and of end.
std::vector<Lattice> lattices() {
  std::vector<Lattice> all;
  const std::vector<std::vector<int>> grids{{1}, {3}, {31}, {1403}, {5, 7}, {61, 45}, {15, 13, 12}};
  for (const auto& points : grids) {
    for (const Ends ends : {Ends::fixed, Ends::free, Ends::periodic}) {
      all.push_back({lattice_stiffness(points, ends, even_springs, 0.25), {}});
      const SparseMatrix varied = lattice_stiffness(points, ends, varied_springs);
      Vector masses = random_vector(varied.rows, 1);
      for (double& mass : masses) mass = 0.7 + 0.2 * std::sin(mass);
      all.push_back({varied, ends == Ends::free ? Vector() : masses});
      all.push_back({add(all[all.size() - 2].stiffness, SparseMatrix::from_diagonal(masses)), {}});
    }
  }
  // Four axes, and a spring between far rows.
  all.push_back({lattice_stiffness({7, 6, 8, 9}, Ends::fixed, even_springs), {}});
  all.push_back({add(chain_stiffness(2000),
                     SparseMatrix::from_triplets(
                         2000, 2000, {{9, 9, 1}, {700, 700, 1}, {9, 700, -1}, {700, 9, -1}})),
                 {}});
  return all;
}

constexpr double scale = 0.09;  // keeps the eigenvalues of all of them below 2

Vector swept_series(const Lattice& lattice, const Vector& x, const Vector& coefficients) {
  Vector sums(x.size());
  lattice.stiffness.multiply(Vector(x.size(), 1.0), sums);
  const double* inverse = lattice.inverse_masses.empty() ? nullptr : lattice.inverse_masses.data();
  kernels::ChebyshevSweep sweep(
      kernels::LinkStencil::of(lattice.stiffness, sums, inverse, scale).value());
  Vector first = x, second = x;
  sweep.add_series(first, {{{first, coefficients, -1}, {second, coefficients}}});
  for (std::size_t i = 0; i < x.size(); ++i) EXPECT_NEAR(first[i] + 2 * x[i], second[i], 1e-13);
  return second;
}

Vector plain_series(const Lattice& lattice, const Vector& x, const Vector& coefficients) {
  Vector sum = x, newer = x, older(x.size()), image(x.size());
  for (std::size_t k = 0; k < coefficients.size(); ++k, newer.swap(older)) {
    lattice.stiffness.multiply(newer, image);
    for (std::size_t i = 0; i < x.size(); ++i) {
      sum[i] += coefficients[k] * newer[i];
      const double factor = lattice.inverse_masses.empty() ? 1 : lattice.inverse_masses[i];
      older[i] = (k == 0 ? 1 : 2) * (newer[i] - scale * factor * image[i]) - older[i];
    }
  }
  return sum;
}

TEST(ChebyshevSweep, AgreesWithThePlainRecurrenceAtEveryWidth) {
  for (const Lattice& lattice : lattices()) {
    const Vector x = random_vector(lattice.stiffness.rows, 2);
    for (const std::size_t terms : {2, 3, 70}) {
      const Vector coefficients = random_vector(terms, 3);
      const Vector expected = plain_series(lattice, x, coefficients);
      for (const std::size_t width : {2, 4, 8}) {
        const NarrowPacks packs(width);
        EXPECT_LT(relative_error(swept_series(lattice, x, coefficients), expected), 1e-13)
            << x.size() << " rows, " << terms << " terms, width " << width;
      }
    }
  }
}

TEST(ChebyshevSweep, GivesTheSameBitsOnAnyNumberOfThreads) {
  const Lattice lattice{lattice_stiffness({301, 203}, Ends::periodic, varied_springs), {}};
  const Vector x = random_vector(lattice.stiffness.rows, 2), coefficients = random_vector(40, 3);
  const int usual = thread_count();
  set_thread_count(1);
  const Vector alone = swept_series(lattice, x, coefficients);
  set_thread_count(3);
  const Vector shared = swept_series(lattice, x, coefficients);
  set_thread_count(usual);
  EXPECT_EQ(alone, shared);
}

TEST(LinkStencil, StoresAUniformGridAsAFewNumbers) {
  const SparseMatrix k = lattice_stiffness({50, 60}, Ends::periodic, even_springs);
  const auto stencil = kernels::LinkStencil::of(k, Vector(k.rows), nullptr, 1).value();
  EXPECT_EQ(stencil.axes.size(), 2U);
  EXPECT_FALSE(stencil.has_varying_links());
  EXPECT_EQ(stencil.reach, 64U);
}

TEST(LinkStencil, LeavesUnlikeUnitsToThePlainProduct) {
  const SparseMatrix k = SparseMatrix::from_dense(2, 2, Vector{1, 100, 100, 20000});
  EXPECT_FALSE(kernels::LinkStencil::of(k, Vector{101, 20100}, nullptr, 1));
}

TEST(ExplicitStages, DriftAndThenKick) {
  std::vector<Lattice> all = lattices();
  all.push_back({lattice_stiffness({301, 203}, Ends::periodic, varied_springs), {}});
  all.push_back({SparseMatrix::from_dense(2, 2, Vector{1, 100, 100, 20000}), {2, 3}});
  const int usual = thread_count();
  set_thread_count(3);
  for (const auto& [stiffness, inverse_masses] : all) {
    const std::size_t n = stiffness.rows;
    Vector masses = inverse_masses, force(n);
    for (double& mass : masses) mass = 1 / mass;
    const auto hamiltonian = make_second_order_operator(
        stiffness, masses.empty() ? SparseMatrix() : SparseMatrix::from_diagonal(masses));
    Vector x = random_vector(2 * n, 4), expected = x;
    for (std::size_t i = 0; i < n; ++i)
      expected[i] += 0.3 * x[n + i] / (masses.empty() ? 1 : masses[i]);
    stiffness.multiply(View(expected).q(), force);
    for (std::size_t i = 0; i < n; ++i) expected[n + i] -= 0.2 * force[i];
    detail::ExplicitStages::of(*hamiltonian)->drift_and_kick(x, 0.3, 0.2);
    EXPECT_LT(relative_error(x, expected), 1e-15) << n << " rows";
  }
  set_thread_count(usual);
}

}  // namespace
}  // namespace sympex::testing
