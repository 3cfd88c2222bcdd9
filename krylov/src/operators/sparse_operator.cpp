#include <algorithm>
#include <array>
#include <cmath>
#include <iomanip>
#include <optional>

#include "kernels/matrix_product.hpp"
#include "operators/checks.hpp"
#include "operators/factorizations.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {
namespace {

using detail::message;

/// The index of the coordinate conjugate to i.
std::size_t partner(std::size_t i, std::size_t size) {
  return i < size / 2 ? i + size / 2 : i - size / 2;
}

/// sign·JA.
SparseMatrix times_j(const SparseMatrix& a, double sign) {
  std::vector<Triplet> entries;
  entries.reserve(a.values.size());
  a.for_each([&](std::size_t row, std::size_t column, double value) {
    entries.push_back({static_cast<int>(partner(row, a.rows)), static_cast<int>(column),
                       row < a.rows / 2 ? -sign * value : sign * value});
  });
  return SparseMatrix::from_triplets(a.rows, a.columns, entries);
}

/// Osborne's iteration, held to scalings that keep H Hamiltonian: pᵢ gets the inverse of qᵢ's.
std::vector<double> balancing_weights(const SparseMatrix& h) {
  const std::size_t n = h.rows / 2;
  std::vector<double> w(h.rows, 1.0);
  const auto scale = [&](std::size_t i, double factor) {
    w[i] *= factor;
    w[i + n] = 1 / w[i];
  };
  const auto row_sum = [&](std::size_t row) {
    double sum = 0;
    for (int k = h.row_start[row]; k < h.row_start[row + 1]; ++k) {
      sum += std::abs(h.values[k]) / w[h.column_index[k]];
    }
    return sum * w[row];
  };
  for (int sweep = 0; sweep < 100; ++sweep) {
    // All q against all p first: weak off-diagonal blocks would not get their say row by row.
    double upper = 0;
    double lower = 0;
    h.for_each([&](std::size_t row, std::size_t column, double value) {
      const double entry = std::abs(value) * w[row] / w[column];
      if ((row < n) != (column < n)) (row < n ? upper : lower) += entry;
    });
    const double common = upper > 0 && lower > 0 ? std::pow(lower / upper, 0.25) : 1.0;
    for (std::size_t i = 0; i < n; ++i) scale(i, common);

    double largest_change = 0;
    for (std::size_t i = 0; i < n; ++i) {
      const double ratio = row_sum(i + n) / row_sum(i);
      if (!(ratio > 0 && std::isfinite(ratio))) continue;
      scale(i, std::sqrt(std::sqrt(ratio)));
      largest_change = std::max({largest_change, ratio, 1 / ratio});
    }
    if (largest_change < 1.2) break;
  }
  return w;
}

/// Solves with H or H² - σ² through the LU factors of A = H - σ, balanced, or of JA if that has the
/// better diagonal. Their transposes give H + σ: Aᵀ = J(H + σ)J and (JA)ᵀ = J(H + σ).
class HamiltonianSolver : public Solver {
 public:
  HamiltonianSolver(const SparseMatrix& a, std::vector<double> weights, bool is_shifted)
      : is_turned_(detail::share_of_strong_diagonal(times_j(a, 1)) >
                   detail::share_of_strong_diagonal(a)),
        factors_(is_turned_ ? times_j(a, 1) : a),
        weights_(std::move(weights)),
        is_shifted_(is_shifted) {}

  void solve(Span<const View> vectors, double accuracy) const override {
    for (const View x : vectors) {
      kernels::multiply(weights_, x, x);
      if (is_turned_) turn(x);
      factors_.solve(std::array{x}, accuracy);
      if (is_shifted_) {
        turn(x);
        factors_.solve_transposed(x);
        if (!is_turned_) turn(x);
      }
      kernels::multiply(ConstView(weights_).p(), x.q(), x.q());
      kernels::multiply(ConstView(weights_).q(), x.p(), x.p());
    }
  }

 private:
  /// x ← Jx.
  static void turn(View x) {
    std::swap_ranges(x.q().begin(), x.q().end(), x.p().begin());
    kernels::update(x.p(), -1, {});
  }

  bool is_turned_;
  detail::LuFactors factors_;
  std::vector<double> weights_;
  bool is_shifted_;
};

class SparseOperator : public Operator {
 public:
  /// Products go through the symmetric JH, whose rows cancel where those of a Laplacian do.
  SparseOperator(const SparseMatrix& hamiltonian, SparseMatrix symmetric)
      : symmetric_(std::move(symmetric)),
        weights_(balancing_weights(hamiltonian)),
        balanced_(hamiltonian) {
    auto value = balanced_.values.begin();
    hamiltonian.for_each([&](std::size_t row, std::size_t column, double) {
      *value++ *= weights_[row] / weights_[column];
    });
  }

  std::size_t size() const override { return weights_.size(); }
  std::vector<double> balance() const override { return weights_; }
  double product_cost() const override {
    return symmetric_.cost() + 0.3 * static_cast<double>(size());
  }

  void apply(ConstView x, View y) const override {
    symmetric_.apply(x, y);
    std::swap_ranges(y.q().begin(), y.q().end(), y.p().begin());
    kernels::update(y.q(), -1, {});
  }

  double spectral_bound() const override { return rightmost_disc(balanced_, true); }

  double growth_bound() const override {
    return rightmost_disc(add(balanced_, transpose(balanced_)), false) / 2;
  }

  SolveCost solve_cost(double budget) const override {
    if (budget < 4 * detail::CholeskyAnalysis::own_cost(balanced_)) return {};
    std::call_once(analyzed_, [&] {
      SparseMatrix pattern =
          add(balanced_, SparseMatrix::identity(size()), 2 * spectral_bound() + 1);
      pattern.values.assign(pattern.values.size(), 1.0);
      const SolveCost cholesky = detail::CholeskyAnalysis(add(pattern, transpose(pattern))).cost();
      cost_ = {6 * cholesky.factorization, 4 * cholesky.solve};
    });
    return cost_;
  }

  SolverPtr factorize(double shift) const override {
    auto solver = std::make_shared<HamiltonianSolver>(
        add(balanced_, SparseMatrix::identity(size()), -shift), weights_, shift != 0);
    if (shift == 0) {
      std::vector<double> inverse_weights(size());
      for (std::size_t i = 0; i < size(); ++i) inverse_weights[i] = 1 / weights_[i];
      detail::require_regular(*solver, weights_, inverse_weights, spectral_bound());
    }
    return solver;
  }

 private:
  static double rightmost_disc(const SparseMatrix& matrix, bool by_modulus) {
    std::vector<double> reach(matrix.rows, 0.0);
    matrix.for_each([&](std::size_t row, std::size_t column, double value) {
      reach[row] += row == column && !by_modulus ? value : std::abs(value);
    });
    return *std::max_element(reach.begin(), reach.end());
  }

  kernels::MatrixProduct symmetric_;
  std::vector<double> weights_;
  SparseMatrix balanced_;
  mutable std::once_flag analyzed_;
  mutable SolveCost cost_;
};

/// Null unless H = [0 D; -K 0] with a positive diagonal D.
OperatorPtr as_second_order(const SparseMatrix& h) {
  const std::size_t n = h.rows / 2;
  std::vector<double> mass(n, 0.0);
  std::vector<Triplet> stiffness;
  bool fits = true;
  h.for_each([&](std::size_t row, std::size_t column, double value) {
    if (row >= n && column < n) {
      stiffness.push_back({static_cast<int>(row - n), static_cast<int>(column), -value});
    } else if (column == row + n) {
      mass[row] = 1 / value;
    } else {
      fits = false;
    }
  });
  const auto is_mass = [](double m) { return m > 0 && std::isfinite(m); };
  if (!fits || !std::all_of(mass.begin(), mass.end(), is_mass)) return nullptr;
  return make_second_order_operator(SparseMatrix::from_triplets(n, n, stiffness),
                                    SparseMatrix::from_diagonal(mass));
}

[[noreturn]] void throw_not_hamiltonian(const SparseMatrix& h, const Triplet& entry_of_jh) {
  const std::size_t row = partner(entry_of_jh.row, h.rows);
  const auto column = static_cast<std::size_t>(entry_of_jh.column);
  const std::size_t twin_row = partner(column, h.rows);
  const std::size_t twin_column = partner(row, h.rows);
  const double sign = (row < h.rows / 2) == (column < h.rows / 2) ? -1 : 1;
  throw InputError(message(std::setprecision(15), "H is not Hamiltonian: (", row + 1, ",",
                           column + 1, ") = ", h(row, column), " needs (", twin_row + 1, ",",
                           twin_column + 1, ") = ", sign * h(row, column), ", which is ",
                           h(twin_row, twin_column),
                           ". H must be [A B; C -Aᵀ] with B and C symmetric"));
}

}  // namespace

OperatorPtr make_operator(const SparseMatrix& hamiltonian) {
  detail::require_square_and_finite(hamiltonian, "H");
  if (hamiltonian.rows % 2 != 0) {
    throw InputError(message("H is not Hamiltonian: its size, ", hamiltonian.rows, ", is odd"));
  }
  SparseMatrix symmetric = times_j(hamiltonian, 1);
  if (const auto entry = detail::symmetrize(symmetric)) throw_not_hamiltonian(hamiltonian, *entry);
  const SparseMatrix exact = times_j(symmetric, -1);
  if (OperatorPtr second_order = as_second_order(exact)) return second_order;
  return std::make_shared<SparseOperator>(exact, std::move(symmetric));
}

OperatorPtr make_dense_operator(std::size_t size, ConstView hamiltonian) {
  return make_operator(SparseMatrix::from_dense(size, size, hamiltonian));
}

}  // namespace sympex
