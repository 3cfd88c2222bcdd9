#include "lqr/control_model.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "symmetrize.hpp"
#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/eigen.hpp"

namespace sympex::lqr {
namespace {

using detail::message;

/// A generous count for one entry of H through its assembly and its operator.
constexpr double bytes_per_entry = 100;

bool is_diagonal(const SparseMatrix& matrix) {
  bool diagonal = true;
  matrix.for_each([&](std::size_t i, std::size_t j, double) { diagonal = diagonal && i == j; });
  return diagonal;
}

SparseMatrix product(const SparseMatrix& a, const SparseMatrix& b, const std::string& name) {
  double count = 0;
  for (const int k : a.column_index) count += b.row_start[k + 1] - b.row_start[k];
  count = std::min(count, static_cast<double>(a.rows) * static_cast<double>(b.columns));
  require_at_most(count, limits::entries, "the number of entries of " + name);
  require_memory(count * bytes_per_entry, name);
  return from_eigen((as_eigen(a) * as_eigen(b)).pruned(0));
}

struct Plant {
  SparseMatrix a;
  SparseMatrix b;
  std::optional<SparseMatrix> q;
};

/// The string of vehicles of Athans, Levine and Levis: speeds alternate with the gaps between them.
Plant vehicle_string(const Section& problem) {
  for (const char* key : {"A", "B", "E"}) {
    if (problem.has(key)) problem.fail(key, "give either 'vehicles' or the matrices, not both");
  }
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
  return {SparseMatrix::from_triplets(n, n, a), SparseMatrix::from_triplets(n, vehicles, b),
          SparseMatrix::from_triplets(n, n, q)};
}

/// A matrix, or a number for that multiple of the identity.
SparseMatrix read_block(const Section& problem, const char* key, std::size_t size,
                        std::optional<double> fallback = {}) {
  if (!problem.is_number(key) && (problem.has(key) || !fallback)) return problem.matrix(key);
  return SparseMatrix::from_diagonal(std::vector<double>(size, problem.number(key, fallback)));
}

[[noreturn]] void fail_for_shape(const Section& problem, const char* key,
                                 const SparseMatrix& matrix, const std::string& wanted) {
  problem.fail(
      key, message("the matrix is ", matrix.rows, " × ", matrix.columns, ", but must ", wanted));
}

SparseMatrix read_square(const Section& problem, const char* key, std::size_t size,
                         std::optional<double> fallback = {}) {
  SparseMatrix matrix = read_block(problem, key, size, fallback);
  if (matrix.rows != size || matrix.columns != size) {
    fail_for_shape(problem, key, matrix, message("be ", size, " × ", size));
  }
  return matrix;
}

SparseMatrix read_weight(const Section& problem, const char* key, std::size_t size,
                         std::optional<double> fallback = {}) {
  const SparseMatrix weight = read_square(problem, key, size, fallback);
  return problem.blame(key, [&] { return detail::symmetrized(weight, "the matrix"); });
}

Plant read_plant(const Section& problem) {
  if (!problem.has("A")) problem.fail("A", "give the matrices A and B, or 'vehicles'");
  Plant plant{read_block(problem, "A", 1), {}, {}};
  const std::size_t n = plant.a.rows;
  if (plant.a.columns != n) fail_for_shape(problem, "A", plant.a, "be square");
  plant.b = read_block(problem, "B", n);
  if (plant.b.rows != n) {
    fail_for_shape(problem, "B", plant.b, message("have ", n, " rows, one for each state"));
  }
  return plant;
}

SparseMatrix read_state_weight(const Section& problem, const Plant& plant) {
  const std::size_t n = plant.a.rows;
  if (problem.has("Q") && problem.has("C")) problem.fail("C", "give Q or C, not both: Q is CᵀC");
  if (problem.has("Q")) return read_weight(problem, "Q", n);
  if (!problem.has("C")) {
    if (!plant.q) problem.fail("Q", "give the weight Q of the state, or the outputs C for Q = CᵀC");
    return *plant.q;
  }
  const SparseMatrix c = read_block(problem, "C", n);
  if (c.columns != n) {
    fail_for_shape(problem, "C", c, message("have ", n, " columns, one for each state"));
  }
  return problem.blame("C", [&] { return product(transpose(c), c, "CᵀC"); });
}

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

}  // namespace

Inverse::Inverse(const SparseMatrix& matrix) : row_scale_(Vector::Zero(matrix.rows)) {
  matrix.for_each([&](Index i, Index, double value) {
    if (std::abs(value) > std::abs(row_scale_[i])) row_scale_[i] = value;
  });
  const auto zero = std::find(row_scale_.begin(), row_scale_.end(), 0.0);
  if (zero != row_scale_.end()) {
    throw InputError(message("the matrix must be invertible, but its row ",
                             zero - row_scale_.begin() + 1, " is zero"));
  }
  if (is_diagonal(matrix)) return;

  const auto size = static_cast<double>(matrix.rows);
  require_at_most(size, max_dense_states, "the matrix is not diagonal and its size");
  require_memory(size * size * bytes_per_entry, "its inverse");
  factors_.emplace(to_dense(matrix).array().colwise() / row_scale_.array());
  if (factors_->reciprocal_condition() < std::numeric_limits<double>::epsilon()) {
    throw InputError("the matrix must be invertible, but it is singular to working precision");
  }
}

SparseMatrix Inverse::times(SparseMatrix b) const {
  for (std::size_t i = 0; i < b.rows; ++i) {
    for (int k = b.row_start[i]; k < b.row_start[i + 1]; ++k) b.values[k] /= row_scale_[i];
  }
  return factors_ ? to_sparse(factors_->solve(to_dense(b))) : b;
}

void Inverse::apply_transposed(View x) const {
  if (factors_) as_output(x) = factors_->solve(as_vector(x), true);
  as_output(x).array() /= row_scale_.array();
}

SparseMatrix assemble_hamiltonian(const SparseMatrix& a, const SparseMatrix& g,
                                  const SparseMatrix& q) {
  const std::size_t count = 2 * a.values.size() + 2 * g.values.size() + q.values.size();
  require_memory(static_cast<double>(count) * bytes_per_entry / 2, "the Hamiltonian matrix");
  std::vector<Triplet> entries;
  entries.reserve(count);
  const auto put = [&](std::size_t i, std::size_t j, double value) {
    entries.push_back({static_cast<int>(i), static_cast<int>(j), value});
  };
  const std::size_t n = a.rows;
  a.for_each([&](std::size_t i, std::size_t j, double value) {
    put(i, j, value);
    put(n + j, n + i, -value);
  });
  g.for_each([&](std::size_t i, std::size_t j, double value) {
    put(i, n + j, -value / 2);
    put(j, n + i, -value / 2);
  });
  q.for_each([&](std::size_t i, std::size_t j, double value) { put(n + i, j, -value); });
  return SparseMatrix::from_triplets(2 * n, 2 * n, entries);
}

ControlModel read_control_model(const Section& problem) {
  Plant plant = problem.has("vehicles") ? vehicle_string(problem) : read_plant(problem);
  const std::size_t n = plant.a.rows;
  ControlModel model;
  if (problem.has("E")) {
    const SparseMatrix e = read_square(problem, "E", n);
    model.e_transposed = transpose(e);
    model.e_inverse = problem.blame("E", [&] { return Inverse(e); });
    plant.a = model.e_inverse->times(std::move(plant.a));
    plant.b = model.e_inverse->times(std::move(plant.b));
  }
  model.q = read_state_weight(problem, plant);
  const SparseMatrix weighted =
      read_control_weight(problem, plant.b.columns).times(transpose(plant.b));
  model.gain = weighted;
  for (double& value : model.gain.values) value = -value;
  model.terminal = read_weight(problem, "terminal", n, 0);
  model.hamiltonian = problem.blame("B", [&] {
    return assemble_hamiltonian(plant.a, product(plant.b, weighted, "BR⁻¹Bᵀ"), model.q);
  });
  return model;
}

}  // namespace sympex::lqr
