#include "sympex/krylov/detail/all_modes.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include <lapack.h>

#include "operators/stored_stiffness.hpp"
#include "projected/dense.hpp"
#include "projected/double_double.hpp"
#include "projected/projection.hpp"
#include "sympex/krylov/errors.hpp"
#include "sympex/krylov/interruption.hpp"

// With diagonal pivoting, K + σ²M = GGᵀ has a factor G that is well conditioned but for the sizes
// of its columns. One-sided Jacobi rotations then find every singular value to its own relative
// accuracy (Demmel and Veselić, 1992). The elimination cancels a stiff spring between two
// coordinates against itself, so it is carried out with 32 digits.
namespace sympex::detail {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using Precise = std::vector<DoubleDouble>;

// Modes that are mixed by more than this count as one whose λ is uncertain by their coupling.
constexpr double largest_impurity = 1e-10;

/// K or M, without its zeros.
struct Entries {
  struct Entry {
    Index row, column;
    DoubleDouble value;
  };
  std::vector<Entry> entries;
  double accuracy = DoubleDouble::epsilon;  ///< Relative, of each.

  Precise times(const Eigen::Ref<const VectorXd>& x) const {
    Precise y(x.size());
    for (const auto& [row, column, value] : entries) y[row] = y[row] + value * x[column];
    return y;
  }
};

template <class Apply>
Entries from_products(Index n, const Apply& apply) {
  MatrixXd dense(n, n);
  for (Index j = 0; j < n; ++j) {
    const VectorXd unit = VectorXd::Unit(n, j);
    apply(unit, View(&dense(0, j), n));
  }
  Entries found;
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) {
      const double value = (dense(i, j) + dense(j, i)) / 2;
      if (value != 0) found.entries.push_back({i, j, {value}});
    }
  }
  return found;
}

Entries stiffness_of(const SecondOrderOperator& hamiltonian, KrylovReport& report) {
  const auto n = static_cast<Index>(hamiltonian.size() / 2);
  const auto* stored = dynamic_cast<const StoredStiffness*>(&hamiltonian);
  if (stored == nullptr) {
    report.products += n;
    Entries found =
        from_products(n, [&](ConstView x, View y) { hamiltonian.apply_stiffness(x, y); });
    found.accuracy = epsilon;
    return found;
  }
  Entries found;
  const SparseMatrix& k = stored->stiffness().matrix();
  for (Index row = 0; row < n; ++row) {
    const double given_sum = stored->stiffness().row_sums()[row];
    DoubleDouble diagonal{given_sum};
    long double sum = 0;
    for (int i = k.row_start[row]; i < k.row_start[row + 1]; ++i) {
      sum += k.values[i];
      if (k.column_index[i] == row) continue;
      found.entries.push_back({row, k.column_index[i], {k.values[i]}});
      diagonal = diagonal - DoubleDouble{k.values[i]};
    }
    // A sum that does not come from the entries was given to replace the diagonal.
    if (static_cast<double>(sum) == given_sum) diagonal = {k(row, row)};
    found.entries.push_back({row, row, diagonal});
  }
  return found;
}

/// Cholesky's elimination, largest diagonal first.
class GradedFactor {
 public:
  explicit GradedFactor(Index n) : n_(n) {}

  /// Returns 0 if K + shift·M is positive definite, and else about what it lacks.
  double eliminate(const Entries& stiffness, const Entries& mass, double shift) {
    rest_.assign(n_ * n_, {});
    for (const auto& [i, j, value] : stiffness.entries) at(i, j) = value;
    for (const auto& [i, j, value] : mass.entries) {
      if (i >= j) at(i, j) = at(i, j) + value * shift;
    }
    open_.resize(n_);
    std::iota(open_.begin(), open_.end(), 0);
    factor.setZero(n_, n_);
    order.clear();
    double last_pivot = 1;
    while (!open_.empty()) {
      const auto best = std::max_element(open_.begin(), open_.end(), [&](Index a, Index b) {
        return at(a, a).high < at(b, b).high;
      });
      const Index next = *best;
      const double pivot = at(next, next).high;
      const bool is_definite = std::all_of(open_.begin(), open_.end(), [&](Index i) {
        return std::abs(at(i, next).high) < 2 * pivot;
      });
      constexpr double least_shift =
          1e-24;  // of the last pivot: for a matrix that is just singular
      if (!is_definite) return std::max(largest_of_rest(), least_shift * last_pivot);
      open_.erase(best);
      remove(next);
      allow_interruption();
      last_pivot = pivot;
    }
    return 0;
  }

  MatrixXd factor;           ///< G. Its rows make a lower triangle in the order of the pivots.
  std::vector<Index> order;  ///< Of the pivots.

 private:
  DoubleDouble& at(Index i, Index j) { return rest_[std::max(i, j) + n_ * std::min(i, j)]; }

  double largest_of_rest() {
    double largest = 0;
    for (const Index j : open_) {
      for (const Index i : open_) largest = std::max(largest, std::abs(at(i, j).high));
    }
    return largest;
  }

  void remove(Index pivot) {
    const auto column = static_cast<Index>(order.size());
    order.push_back(pivot);
    const double root = factor(pivot, column) = std::sqrt(at(pivot, pivot).high);
    std::vector<Index> coupled;
    Precise couplings;
    for (const Index i : open_) {
      if (at(i, pivot).high == 0) continue;
      coupled.push_back(i);
      couplings.push_back(at(i, pivot));
      factor(i, column) = at(i, pivot).high / root;
    }
    for (std::size_t j = 0; j < coupled.size(); ++j) {
      const DoubleDouble multiplier = couplings[j] / at(pivot, pivot);
      for (std::size_t i = j; i < coupled.size(); ++i) {
        DoubleDouble& entry = at(coupled[i], coupled[j]);
        entry = entry - multiplier * couplings[i];
      }
    }
  }

  Index n_;
  Precise rest_;             // the lower triangle of what is still to be eliminated
  std::vector<Index> open_;  // its rows, ascending
};

[[noreturn]] void throw_out_of_range() {
  throw NumericalError("the modes cannot be found, as K/M leaves the range of numbers");
}

GradedFactor factor_with_least_shift(const Entries& stiffness, const Entries& mass, Index n) {
  GradedFactor graded(n);
  for (double shift = 0; std::isfinite(shift);) {
    const double lack = graded.eliminate(stiffness, mass, shift);
    if (lack == 0) return graded;
    shift = std::max(16 * shift, 4 * lack);
  }
  throw_out_of_range();
}

/// With M = RRᵀ and R⁻¹G = UΣVᵀ, Φ = G⁻ᵀVΣ and Ψ = GVΣ⁻¹. Taken from U instead, a slow mode would
/// have rounding errors at a stiff coordinate, and these would hold more energy than the mode.
void find_shapes(const GradedFactor& graded, const Entries& mass, Eigen::Ref<MatrixXd> shapes,
                 Eigen::Ref<MatrixXd> momenta) {
  const int n = static_cast<int>(shapes.rows());
  MatrixXd root = MatrixXd::Zero(n, n);
  for (const auto& [i, j, value] : mass.entries) root(i, j) = value.high;
  if (!factor_cholesky(root)) throw NumericalError("M is not positive definite to rounding");
  MatrixXd left = root.triangularView<Eigen::Lower>().solve(graded.factor);
  if (!left.allFinite()) throw_out_of_range();

  MatrixXd right(n, n);
  const int work_size = 2 * n + 6;
  VectorXd values(n), work(work_size);
  int info = 0;
  LAPACK_dgesvj("G", "U", "V", &n, &n, left.data(), &n, values.data(), &n, right.data(), &n,
                work.data(), &work_size, &info);
  // Its test asks for angles at the very level of rounding, which two columns may never pass.
  const double largest_cosine = work[4];
  if (info != 0 && !(largest_cosine <= 16 * n * std::numeric_limits<double>::epsilon())) {
    throw NumericalError("the eigenvalue problem of K and M did not converge");
  }
  values = (work[0] * values).reverse().eval();
  right.rowwise().reverseInPlace();

  momenta.noalias() = graded.factor * right;
  momenta.array().rowwise() /= values.transpose().array();
  for (Index i = 0; i < n; ++i) left.col(i) = graded.factor.row(graded.order[i]).transpose();
  left.triangularView<Eigen::Upper>().solveInPlace(right);
  right.array().rowwise() *= values.transpose().array();
  for (Index i = 0; i < n; ++i) shapes.row(graded.order[i]) = right.row(i);
}

DoubleDouble dot(const Precise& x, const Eigen::Ref<const VectorXd>& y) {
  DoubleDouble sum;
  for (Index i = 0; i < y.size(); ++i) sum = sum + x[i] * y[i];
  return sum;
}

/// Rayleigh's quotient squares the error of a shape. The residuals show what is left.
void find_values(const Entries& stiffness, const Entries& mass,
                 const Eigen::Ref<const MatrixXd>& shapes, AllModes& modes) {
  const Index n = shapes.rows();
  VectorXd diagonal = VectorXd::Zero(n);
  for (const auto& [i, j, value] : stiffness.entries) diagonal[i] += i == j ? value.high : 0;
  Precise values(n);
  MatrixXd residuals(n, n);
  for (Index i = 0; i < n; ++i) {
    allow_interruption();
    const Precise force = stiffness.times(shapes.col(i));
    const Precise inertia = mass.times(shapes.col(i));
    values[i] = dot(force, shapes.col(i)) / dot(inertia, shapes.col(i));
    for (Index k = 0; k < n; ++k) residuals(k, i) = (force[k] - values[i] * inertia[k]).high;
  }
  const MatrixXd couplings = shapes.transpose() * residuals;
  if (!couplings.allFinite()) throw_out_of_range();
  for (Index i = 0; i < n; ++i) {
    const double uncancelled = shapes.col(i).cwiseAbs2().dot(diagonal.cwiseAbs());
    AllModes::Detail detail{values[i].low, stiffness.accuracy * uncancelled, 0,
                            epsilon * std::sqrt(uncancelled)};
    double mixed = 0;
    for (Index j = 0; j < n; ++j) {
      const double coupling = std::abs(couplings(j, i));
      if (j == i || coupling == 0) continue;
      const double share = coupling / std::abs((values[i] - values[j]).high);
      if (share < largest_impurity) {
        detail.impurity += share * share;
        detail.uncertainty += share * coupling;
      } else {
        mixed += coupling * coupling;
      }
    }
    detail.impurity = std::sqrt(detail.impurity);
    detail.uncertainty += std::sqrt(mixed);
    modes.stiffness.push_back(values[i].high);
    modes.uncertainty.push_back(detail.uncertainty + epsilon * std::abs(values[i].high));
    modes.details.push_back(detail);
  }
}

}  // namespace

AllModes all_modes(const SecondOrderOperator& hamiltonian, KrylovReport& report) {
  const auto n = static_cast<Index>(hamiltonian.size() / 2);
  Entries stiffness = stiffness_of(hamiltonian, report);
  Entries mass = from_products(n, [&](ConstView x, View y) { hamiltonian.apply_mass(x, y); });
  VectorXd units = VectorXd::Ones(n);  // powers of two, in which all masses are near 1
  for (const auto& [i, j, value] : mass.entries) {
    if (i == j) units[i] = std::ldexp(1, -std::ilogb(value.high) / 2);
  }
  for (Entries* matrix : {&stiffness, &mass}) {
    for (auto& [i, j, value] : matrix->entries) {
      value = value * units[i] * units[j];
      if (!std::isfinite(value.high)) throw_out_of_range();
    }
  }

  AllModes modes;
  modes.shapes.resize(n * n);
  modes.momenta.resize(n * n);
  Eigen::Map<MatrixXd> shapes(modes.shapes.data(), n, n), momenta(modes.momenta.data(), n, n);
  find_shapes(factor_with_least_shift(stiffness, mass, n), mass, shapes, momenta);
  ++report.factorizations;
  find_values(stiffness, mass, shapes, modes);
  shapes.array().colwise() *= units.array();
  momenta.array().colwise() /= units.array();
  return modes;
}

double cost_of_all_modes(std::size_t coordinates) {
  const auto n = static_cast<double>(coordinates);
  return 10'000 + (500 + 6 * n) * n * n;  // fitted to timings of chains
}

}  // namespace sympex::detail
