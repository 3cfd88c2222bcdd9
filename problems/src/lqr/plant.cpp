#include "lqr/plant.hpp"

#include <algorithm>

#include "lqr/transport.hpp"
#include "symmetrize.hpp"
#include "sympex/io/detail/limits.hpp"
#include "sympex/io/matrix_file.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::lqr {
namespace {

using detail::message;

/// A matrix, or a number for that multiple of the identity.
SparseMatrix read_block(const Section& problem, const char* key, const MatrixNeeds& needs,
                        std::optional<double> fallback = {}) {
  if (!problem.is_number(key) && (problem.has(key) || !fallback)) return problem.matrix(key, needs);
  const std::size_t size = std::max({needs.rows, needs.columns, std::size_t{1}});
  return SparseMatrix::from_diagonal(std::vector<double>(size, problem.number(key, fallback)));
}

[[noreturn]] void fail_for_shape(const Section& problem, const char* key,
                                 const SparseMatrix& matrix, const std::string& wanted) {
  problem.fail(
      key, message("the matrix is ", matrix.rows, " × ", matrix.columns, ", but must ", wanted));
}

SparseMatrix read_square(const Section& problem, const char* key, std::size_t size,
                         MatrixNeeds::Form form, std::optional<double> fallback = {}) {
  SparseMatrix matrix = read_block(problem, key, {size, size, form, true}, fallback);
  if (matrix.rows != size || matrix.columns != size) {
    fail_for_shape(problem, key, matrix, message("be ", size, " × ", size));
  }
  return matrix;
}

SparseMatrix read_weight(const Section& problem, const char* key, std::size_t size,
                         std::optional<double> fallback = {}) {
  const SparseMatrix weight = read_square(problem, key, size, MatrixNeeds::symmetric, fallback);
  return problem.blame(key, [&] { return detail::symmetrized(weight, "the matrix"); });
}

/// The string of vehicles of Athans, Levine and Levis: speeds alternate with the gaps between them.
Plant vehicle_string(const Section& problem) {
  const std::size_t vehicles = problem.count("vehicles");
  if (vehicles < 1) problem.fail("vehicles", "there must be at least 1");
  problem.blame("vehicles", [&] {
    require_at_most(static_cast<double>(vehicles), limits::entries / 10, "the number of vehicles");
    require_memory(8 * bytes_per_entry * static_cast<double>(vehicles), "the model");
  });
  std::vector<Triplet> a;
  std::vector<Triplet> b;
  std::vector<Triplet> q;
  for (int k = 0; k < static_cast<int>(vehicles); ++k) {
    const int speed = 2 * k;
    a.push_back({speed, speed, -1});
    b.push_back({speed, k, 1});
    if (k == 0) continue;
    const int gap_ahead = speed - 1;
    a.push_back({gap_ahead, speed - 2, 1});
    a.push_back({gap_ahead, speed, -1});
    q.push_back({gap_ahead, gap_ahead, 10});
  }
  const std::size_t n = 2 * vehicles - 1;
  Plant plant{SparseMatrix::from_triplets(n, n, a), SparseMatrix::from_triplets(n, vehicles, b),
              read_control_weight(problem, vehicles)};
  plant.q = SparseMatrix::from_triplets(n, n, q);
  return plant;
}

Plant read_matrices(const Section& problem) {
  if (!problem.has("A")) problem.fail("A", "give the matrices A and B, or 'vehicles', or 'points'");
  SparseMatrix a = read_block(problem, "A", {0, 0, MatrixNeeds::square});
  const std::size_t n = a.rows;
  if (a.columns != n) fail_for_shape(problem, "A", a, "be square");
  SparseMatrix b = read_block(problem, "B", {n, 0});
  if (b.rows != n)
    fail_for_shape(problem, "B", b, message("have ", n, " rows, one for each state"));
  Inverse r_inverse = read_control_weight(problem, b.columns);
  Plant plant{std::move(a), std::move(b), std::move(r_inverse)};
  if (problem.has("E")) plant.e = read_square(problem, "E", n, MatrixNeeds::square);
  return plant;
}

Plant read_dynamics(const Section& problem) {
  if (!problem.has("vehicles") && !problem.has("points")) return read_matrices(problem);
  if (problem.has("vehicles") && problem.has("points")) {
    problem.fail("points", "give either 'vehicles' or 'points', not both");
  }
  const char* model = problem.has("vehicles") ? "vehicles" : "points";
  for (const char* key : {"A", "B", "E"}) {
    if (!problem.has(key)) continue;
    problem.fail(key, message("give either '", model, "' or the matrices, not both"));
  }
  return problem.has("vehicles") ? vehicle_string(problem) : read_transport(problem);
}

}  // namespace

Inverse read_control_weight(const Section& problem, std::size_t controls) {
  const SparseMatrix r = read_weight(problem, "R", controls, 1);
  const auto fail = [&] {
    problem.fail("R", "it must be positive definite, so that every control has a cost");
  };
  for (std::size_t i = 0; i < controls; ++i) {
    if (r(i, i) <= 0) fail();
  }
  Inverse inverse = problem.blame("R", [&] { return Inverse(r); });
  if (!is_diagonal(r) && !is_positive_definite(to_dense(r))) fail();
  return inverse;
}

Plant read_plant(const Section& problem) {
  Plant plant = read_dynamics(problem);
  const std::size_t n = plant.states();
  if (problem.has("Q") && problem.has("C")) problem.fail("C", "give Q or C, not both: Q is CᵀC");
  if (plant.c && (problem.has("Q") || problem.has("C"))) {
    problem.fail("outputs", "they make up C, so give neither Q nor C beside them");
  }
  if (problem.has("Q")) {
    plant.q = read_weight(problem, "Q", n);
  } else if (problem.has("C")) {
    plant.c = read_block(problem, "C", {0, n});
    if (plant.c->columns != n) {
      fail_for_shape(problem, "C", *plant.c, message("have ", n, " columns, one for each state"));
    }
  } else if (problem.has("A")) {
    problem.fail("Q", "give the weight Q of the state, or the outputs C for Q = CᵀC");
  }
  plant.terminal = read_weight(problem, "terminal", n, 0);
  return plant;
}

void require_semidefinite(const Section& problem, const char* key, const Matrix& weight) {
  constexpr double rounding_of_input = 1e-7;
  if (weight.isZero(0) ||
      is_positive_definite(shifted(weight, rounding_of_input * norm1(weight)))) {
    return;
  }
  problem.fail(key,
               "it must be positive semidefinite over a finite horizon, or the cost may have no "
               "minimum");
}

}  // namespace sympex::lqr
