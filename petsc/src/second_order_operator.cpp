#include <algorithm>
#include <array>

#include "ksp_solver.hpp"
#include "sympex/krylov/detail/growth_bound.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/petsc/operator.hpp"

namespace sympex::petsc {
namespace {

using detail::message;

/// 1/√|Aᵢᵢ|, which frees a symmetric matrix of its units.
std::vector<double> unit_scale(const Matrix& matrix) {
  std::vector<double> scale = matrix.diagonal();
  scale.resize(matrix.rows(), 1.0);
  for (double& value : scale) value = value == 0 ? 1 : 1 / std::sqrt(std::abs(value));
  return scale;
}

void require_symmetric(const Matrix& matrix, std::string_view name) {
  const Communicator& ranks = matrix.ranks();
  const std::vector<double> scale = unit_scale(matrix);
  std::array<std::vector<double>, 2> trial, image;
  double size = 0;
  for (std::size_t k = 0; k < 2; ++k) {
    trial[k] = image[k] = ranks.noise(matrix.rows(), k + 1);
    kernels::multiply(scale, trial[k], trial[k]);
    matrix.apply(trial[k], image[k]);
    std::vector<double> scaled(scale.size());
    kernels::multiply(scale, image[k], scaled);
    size += ranks.norm(scaled);
  }
  const double defect = ranks.dot(trial[0], image[1]) - ranks.dot(trial[1], image[0]);
  if (std::abs(defect) <= 1e-9 * size) return;
  throw InputError(message(name, " is not symmetric: xᵀ", name, "y and yᵀ", name, "x differ by ",
                           std::abs(defect) / size, " of their size. If boundary conditions ",
                           "cleared rows, clear the columns too, as MatZeroRowsColumns() does"));
}

/// A mass matrix that is the identity, diagonal or consistent.
class Mass {
 public:
  Mass(Mat matrix, const Matrix& stiffness, const std::string& options_prefix) {
    if (matrix == nullptr) return;
    const Communicator& ranks = matrix_.emplace(matrix, "M").ranks();
    if (ranks.any(matrix_->rows() != stiffness.rows())) {
      throw InputError("M must have the size of K, and its rows must be on the same ranks");
    }
    require_symmetric(*matrix_, "M");
    diagonal_ = matrix_->diagonal();
    if (diagonal_.empty()) throw InputError("M must offer MatGetDiagonal()");
    if (ranks.any(*std::min_element(diagonal_.begin(), diagonal_.end()) <= 0)) {
      throw InputError("M is not positive definite: an entry of its diagonal is not positive");
    }
    bool couples = !matrix_->has_entries();
    matrix_->for_each([&](std::size_t, bool is_on_diagonal, double value) {
      couples = couples || (!is_on_diagonal && value != 0);
    });
    if (ranks.any(couples)) set_up_solver(options_prefix + "mass_");
  }

  bool is_identity() const { return !matrix_; }
  bool is_diagonal() const { return !solver_; }
  bool has_entries() const { return is_identity() || matrix_->has_entries(); }
  Mat get() const { return is_identity() ? nullptr : matrix_->get(); }
  double diagonal(std::size_t i) const { return is_identity() ? 1.0 : diagonal_[i]; }

  void apply(ConstView x, View y) const {
    if (solver_) return matrix_->apply(x, y);
    is_identity() ? kernels::copy(x, y) : kernels::multiply(diagonal_, x, y);
  }

  /// To rounding, since M⁻¹ is part of H itself.
  void solve(View x) const {
    if (solver_) return solver_->solve(std::array{x}, 0);
    for (std::size_t i = 0; i < diagonal_.size(); ++i) x[i] /= diagonal_[i];
  }

  /// The work of one product and one solve.
  double cost() const { return solver_ ? 30 * matrix_->cost() + 2e4 : 0; }

 private:
  void set_up_solver(const std::string& options_prefix) {
    KspSolver& solver =
        solver_.emplace(get(), SolverRole{"M", options_prefix, SolverRole::definite});
    try {
      solver.set_up();
      const std::vector<double> scale = unit_scale(*matrix_);
      if (solver.is_direct()) solver.require_regular(scale, scale);
    } catch (const NumericalError& error) {
      throw InputError(message("M must be positive definite, but ", error.what()));
    }
  }

  std::optional<Matrix> matrix_;
  std::vector<double> diagonal_;
  std::optional<KspSolver> solver_;
};

class DistributedSecondOrderOperator : public SecondOrderOperator, public detail::GrowthBound {
 public:
  DistributedSecondOrderOperator(Mat stiffness, Mat mass, std::vector<double> row_sums,
                                 const std::string& options_prefix)
      : stiffness_(stiffness, "K", std::move(row_sums)),
        ranks_(stiffness_.ranks()),
        mass_(mass, stiffness_, options_prefix),
        role_{"K + σ²M", options_prefix, SolverRole::symmetric},
        solve_cost_(stiffness_, role_) {
    require_symmetric(stiffness_, "K");
    if (stiffness_.has_entries() && mass_.is_diagonal()) bound_eigenvalues();
  }

  std::size_t size() const override { return 2 * stiffness_.rows(); }
  void sum(View values) const override { ranks_.sum(values); }
  std::size_t rank_count() const override { return ranks_.count(); }

  void apply_stiffness(ConstView x, View y) const override { stiffness_.apply(x, y); }
  void apply_mass(ConstView x, View y) const override { mass_.apply(x, y); }
  void solve_mass(View x) const override { mass_.solve(x); }
  bool has_unit_mass() const override { return mass_.is_identity(); }
  double spectral_bound() const override { return spectral_bound_; }
  double growth_bound() const override { return growth_bound_; }
  double product_cost() const override { return stiffness_.cost() + mass_.cost(); }

  std::vector<double> mass_diagonal() const override {
    std::vector<double> masses;
    masses.reserve(stiffness_.rows());
    while (masses.size() < stiffness_.rows()) masses.push_back(mass_.diagonal(masses.size()));
    return masses;
  }

  SolveCost solve_cost(double budget) const override {
    return mass_.has_entries() ? solve_cost_.within(budget, [&] { return pencil(1); })
                               : SolveCost{};
  }

  SolverPtr factorize_pencil(double shift) const override {
    if (!stiffness_.has_entries() || !mass_.has_entries()) return nullptr;
    if (shift == 0 && has_free_translation()) detail::throw_singular();
    auto solver = std::make_shared<KspSolver>(pencil(shift), role_);
    solver->set_up();
    if (shift == 0) {
      const std::vector<double> scale = unit_scale(stiffness_);
      solver->require_regular(scale, scale);
    }
    return solver;
  }

 private:
  Handle<Mat> pencil(double shift) const {
    return sum_of(stiffness_.get(), shift * shift, mass_.get());
  }

  /// K·1, which is exact where the row sums were given.
  std::vector<double> row_sums() const {
    std::vector<double> sums(stiffness_.rows());
    stiffness_.apply(std::vector<double>(sums.size(), 1.0), sums);
    return sums;
  }

  /// The commonest singular K, which an iteration would take long to give up on.
  bool has_free_translation() const {
    return ranks_.total(kernels::sum_of_magnitudes(row_sums())) == 0;
  }

  /// Gershgorin's discs of M⁻¹K.
  void bound_eigenvalues() {
    std::vector<double> right(stiffness_.rows(), 0.0);
    std::vector<double> left = row_sums();
    stiffness_.for_each([&](std::size_t row, bool is_on_diagonal, double value) {
      right[row] += std::abs(value);
      if (!is_on_diagonal && value > 0) left[row] -= 2 * value;
    });
    double highest = 0;
    double lowest = 0;
    for (std::size_t i = 0; i < right.size(); ++i) {
      highest = std::max(highest, right[i] / mass_.diagonal(i));
      lowest = std::min(lowest, left[i] / mass_.diagonal(i));
    }
    highest = ranks_.largest(highest);
    if (!mass_.is_identity()) highest = std::min(highest, symmetric_bound());
    spectral_bound_ = std::sqrt(highest);
    growth_bound_ = std::sqrt(ranks_.largest(-lowest));
  }

  /// The discs are wide where coordinates have unlike units; those of M^-½ K M^-½ are not.
  double symmetric_bound() const {
    std::vector<double> roots = mass_diagonal();
    for (double& value : roots) value = 1 / std::sqrt(value);
    Handle<Mat> scaled;
    Handle<Vec> scale;
    call(MatDuplicate, stiffness_.get(), MAT_COPY_VALUES, scaled.out());
    call(MatCreateVecs, Mat{scaled}, scale.out(), nullptr);
    const Loan values(scale, roots);
    call(MatDiagonalScale, Mat{scaled}, Vec{scale}, Vec{scale});
    double bound = 0;
    call(MatNorm, Mat{scaled}, NORM_INFINITY, &bound);
    return bound;
  }

  Matrix stiffness_;
  Communicator ranks_;
  Mass mass_;
  SolverRole role_;
  SolveCostEstimate solve_cost_;
  double spectral_bound_ = Operator::spectral_bound();
};

}  // namespace

std::shared_ptr<const SecondOrderOperator> make_second_order_operator(
    Mat stiffness, Mat mass, std::vector<double> row_sums, const std::string& options_prefix) {
  return std::make_shared<DistributedSecondOrderOperator>(stiffness, mass, std::move(row_sums),
                                                          options_prefix);
}

}  // namespace sympex::petsc
