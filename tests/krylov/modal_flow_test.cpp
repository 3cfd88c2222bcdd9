#include <cmath>

#include "narrow_packs.hpp"
#include "support/models.hpp"
#include "sympex/krylov/errors.hpp"
#include "sympex/krylov/propagator.hpp"

namespace sympex::testing {
namespace {

const double pi = std::acos(-1.0);

KrylovOptions by_modes() {
  KrylovOptions options;
  options.method = KrylovMethod::modal;
  return options;
}

SparseMatrix chain_with_masses(int n) {
  Vector inverse_masses = random_vector(n, 3);
  for (double& value : inverse_masses) value = 1.5 + std::sin(value) / 2;
  return hamiltonian_of({}, SparseMatrix::from_diagonal(inverse_masses),
                        scaled(chain_stiffness(n), -1));
}

SparseMatrix gyroscopic(int n) {
  const SparseMatrix k = add(chain_stiffness(n), SparseMatrix::identity(n), 0.3);
  return hamiltonian_of(SparseMatrix::from_triplets(n, n, {{0, 1, 0.1}, {1, 0, -0.07}}), k,
                        scaled(k, -1));
}

/// A propagator in a run, once its map for the step has been made.
Propagator settled(const SparseMatrix& h, double step, double steps) {
  Propagator propagator(make_operator(h), by_modes());
  propagator.plan(steps * step);
  Vector x = random_vector(h.rows, 1);
  for (std::size_t i = 0; i < h.rows; ++i) propagator.advance(step, x, {}, x);
  return propagator;
}

TEST(ModalFlow, GivesExpAndPhiBeforeAndAfterItsMapIsMade) {
  const SparseMatrix free = second_order(chain_stiffness(7, 1, true));
  for (const SparseMatrix& h : {chain_with_masses(1), chain_with_masses(2), chain_with_masses(3),
                                chain_with_masses(4), chain_with_masses(45), free, gyroscopic(6)}) {
    const Vector u = random_vector(h.rows, 2);
    for (const double t : {0.01, -1.7, 40.0}) {
      Propagator propagator(make_operator(h), by_modes());
      for (const auto f : {MatrixFunction::exp, MatrixFunction::phi1, MatrixFunction::phi4}) {
        const Vector exact = reference(h, f, t, u);
        Vector y(u.size());
        for (std::size_t use = 0; use < h.rows + 2; ++use) {
          const KrylovReport report = propagator.apply(f, t, u, y);
          ASSERT_EQ(report.method, KrylovMethod::modal);
          ASSERT_LT(relative_error(y, exact), 2e-13) << h.rows << " " << t << " " << name_of(f);
          ASSERT_LT(report.error_estimate, 1e-11);
        }
      }
    }
  }
}

TEST(ModalFlow, GivesTheSameWithNarrowerRegisters) {
  const SparseMatrix h = chain_with_masses(45);
  const Vector u = random_vector(h.rows, 2), exact = reference(h, MatrixFunction::exp, 0.9, u);
  for (const std::size_t width : {2, 4}) {
    const NarrowPacks narrow(width);
    Vector y(u.size());
    settled(h, 0.9, 1000).advance(0.9, u, {}, y);
    EXPECT_LT(relative_error(y, exact), 1e-13);
  }
}

TEST(ModalFlow, ReadsALoadedTrajectoryAndStepsAlongIt) {
  for (const SparseMatrix& h : {chain_with_masses(9), gyroscopic(5)}) {
    const Vector x = random_vector(h.rows, 1), load = random_vector(h.rows, 2);
    Propagator reader(make_operator(h), by_modes()), stepper(make_operator(h), by_modes());
    reader.start(x, load, 10);
    stepper.plan(10);
    Vector read(x.size()), stepped = x;
    for (int k = 1; k <= 40; ++k) {
      const double t = 0.25 * k;
      EXPECT_EQ(reader.state_at(t, read).method, KrylovMethod::modal);
      stepper.advance(0.25, stepped, load, stepped);
      Vector exact = reference(h, MatrixFunction::exp, t, x);
      const Vector pushed = reference(h, MatrixFunction::phi1, t, load);
      for (std::size_t i = 0; i < x.size(); ++i) exact[i] += t * pushed[i];
      EXPECT_LT(relative_error(read, exact), 1e-13);
      EXPECT_LT(relative_error(stepped, exact), 1e-13);
    }
  }
}

TEST(ModalFlow, KeepsTheEnergyOverAMillionSteps) {
  const double half_turn = pi / (2 * std::sin(5 * pi / 34));  // of the string's fifth mode
  const SparseMatrix string = second_order(chain_stiffness(16));
  for (const auto& [h, step] :
       {std::pair(string, 0.3), std::pair(string, half_turn), std::pair(chain_with_masses(2), 77.7),
        std::pair(gyroscopic(3), 1.3)}) {
    Propagator propagator = settled(h, step, 1e6);
    Vector x = random_vector(h.rows, 4);
    const double before = energy(h, x);
    for (int k = 0; k < 1'000'000; ++k) propagator.advance(step, x, {}, x);
    EXPECT_NEAR(energy(h, x) / before, 1, 1e-11) << h.rows << " " << step;
  }
}

TEST(ModalFlow, IsSymplecticAndReversibleToRounding) {
  for (const SparseMatrix& h : {chain_with_masses(11), gyroscopic(4)}) {
    Propagator propagator = settled(h, 2.1, 1000);
    const std::size_t size = h.rows, n = size / 2;
    std::vector<Vector> columns(size, Vector(size));
    for (std::size_t j = 0; j < size; ++j) {
      Vector unit(size), back(size);
      unit[j] = 1;
      propagator.advance(2.1, unit, {}, columns[j]);
      propagator.advance(-2.1, columns[j], {}, back);
      EXPECT_LT(relative_error(back, unit), 1e-14);
      for (std::size_t i = 0; i < j; ++i) {
        double form = 0;
        for (std::size_t k = 0; k < n; ++k) {
          form += columns[i][k] * columns[j][n + k] - columns[i][n + k] * columns[j][k];
        }
        EXPECT_NEAR(form, j == i + n ? 1 : 0, 1e-14);
      }
    }
  }
}

TEST(ModalFlow, RefusesAStateThatIsNotFinite) {
  for (const SparseMatrix& h : {chain_with_masses(2), chain_with_masses(9), gyroscopic(3)}) {
    Propagator propagator = settled(h, 0.5, 100);
    Vector x = random_vector(h.rows, 1);
    x.back() = std::nan("");
    EXPECT_THROW(propagator.advance(0.5, x, {}, x), InputError);
  }
}

TEST(ModalFlow, IsChosenForManyStepsOfASmallSystemOnly) {
  const auto last_method = [](int n, bool is_planned) {
    Propagator propagator(make_second_order_operator(chain_stiffness(n)));
    if (is_planned) propagator.plan(1e5);
    Vector x = random_vector(2 * n, 1);
    for (int k = 0; k < (is_planned ? 3 : 20'000); ++k) propagator.advance(0.7, x, {}, x);
    return propagator.advance(0.7, x, {}, x).method;
  };
  EXPECT_EQ(last_method(32, true), KrylovMethod::modal);
  EXPECT_EQ(last_method(8, false), KrylovMethod::modal);
  EXPECT_NE(last_method(1000, true), KrylovMethod::modal);
}

}  // namespace
}  // namespace sympex::testing
