// A splitting whose flows are fixed linear maps is symplectic to rounding.

#include "krylov/lattices.hpp"
#include "sympex/integrators.hpp"

namespace sympex::testing {
namespace {

constexpr int masses = 6, copies = 1 + 2 * masses, count = masses * copies;

/// A chain of pendulums, followed by one copy of its linearisation for each column of the
/// Jacobian. A splitting step of the whole is a step of the chain, and the exact derivative of it.
FunctionSystem pendulums_with_tangents() {
  std::vector<Triplet> entries;
  const SparseMatrix k = lattice_stiffness({masses}, Ends::fixed, varied_springs);
  for (int first = 0; first < count; first += masses) {
    k.for_each([&](int row, int column, double value) {
      entries.push_back({first + row, first + column, 16 * value});
    });
  }
  const auto force = [](ConstView x, double /*t*/, View g) {
    for (int i = 0; i < count; ++i) {
      g.q()[i] = 0;
      g.p()[i] = i < masses ? -std::sin(x[i]) : -std::cos(x[i % masses]) * x[i];
    }
  };
  return {make_second_order_operator(SparseMatrix::from_triplets(count, count, entries)),
          Remainder::position, force, nullptr};
}

TEST(FixedFlows, MakeANonlinearStepSymplecticToRounding) {
  const FunctionSystem system = pendulums_with_tangents();
  for (const KrylovMethod flow : {KrylovMethod::chebyshev, KrylovMethod::pade}) {
    for (const Integrator scheme : {Integrator::verlet, Integrator::symplectic4}) {
      Vector x(2 * count);
      const auto q = [&](int column, int i) -> double& { return x[masses * (column + 1) + i]; };
      const auto p = [&](int column, int i) -> double& { return q(column, count + i); };
      for (int i = 0; i < masses; ++i) {
        x[i] = 1 + std::sin(i);
        x[count + i] = std::cos(3 * i);
        q(i, i) = p(masses + i, i) = 1;
      }
      KrylovOptions options;
      options.method = flow;
      options.tolerance = 1e-3;  // the form must not depend on it
      Stepper stepper(scheme, system.linear_part(), options);
      EXPECT_EQ(stepper.step(system, x, 0, 0.7).krylov.method, flow);

      for (int a = 0; a < 2 * masses; ++a) {
        for (int b = 0; b < a; ++b) {
          double form = 0;
          for (int i = 0; i < masses; ++i) form += q(b, i) * p(a, i) - p(b, i) * q(a, i);
          EXPECT_NEAR(form, a == b + masses ? 1 : 0, 1e-13) << name_of(flow);
        }
      }
    }
  }
}

}  // namespace
}  // namespace sympex::testing
