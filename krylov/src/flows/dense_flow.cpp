#include "flows/dense_flow.hpp"

#include <cmath>

#include "control/accuracy/margins.hpp"
#include "flows/fixed_flow.hpp"
#include "kernels/dense_matrix.hpp"
#include "projected/dense.hpp"
#include "projected/double_double.hpp"
#include "projected/stumpff.hpp"

namespace sympex::detail {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr double series_radius = 1;  // the norm up to which Taylor's series is summed,
constexpr int series_terms = 19;     // to rounding

MatrixXd times_j(const MatrixXd& matrix) {
  const Index n = matrix.rows() / 2;
  MatrixXd product(2 * n, matrix.cols());
  product << matrix.bottomRows(n), -matrix.topRows(n);
  return product;
}

double norm_of(const MatrixXd& matrix) {
  return matrix.cwiseAbs().colwise().sum().maxCoeff();
}

int doublings_for(double norm) {
  return norm > series_radius ? std::ilogb(norm / series_radius) + 1 : 0;
}

/// φ₀(A) to φₖ(A) for k = `last`, from those of a small part of A by
/// φₖ(2Z) = 2⁻ᵏ(φ₀(Z)φₖ(Z) + Σⱼ φⱼ(Z)/(k - j)!), with j from 1 to k.
std::vector<MatrixXd> phi_functions(const MatrixXd& a, std::size_t last) {
  const int doublings = doublings_for(norm_of(a));
  const MatrixXd z = std::ldexp(1, -doublings) * a;
  std::vector<MatrixXd> phi(last + 1);
  MatrixXd sum = MatrixXd::Identity(a.rows(), a.rows());  // k!·φₖ
  for (std::size_t k = series_terms; k-- > 0;) {
    sum = (z * sum / static_cast<double>(k + 1)).eval();
    sum.diagonal().array() += 1;
    if (k <= last) phi[k] = inverse_factorial[k] * sum;
  }
  for (int round = 0; round < doublings; ++round) {
    for (std::size_t k = last + 1; k-- > 0;) {
      sum.noalias() = phi[0] * phi[k];
      for (std::size_t j = 1; j <= k; ++j) sum += inverse_factorial[k - j] * phi[j];
      phi[k] = std::ldexp(1, -static_cast<int>(k)) * sum;
    }
  }
  return phi;
}

/// ½EJ(EᵀJE - J), with which E is symplectic to far more digits than a double has.
MatrixXd symplectic_correction(const MatrixXd& e) {
  const Index size = e.rows();
  const MatrixXd turned = times_j(e);
  MatrixXd defect = MatrixXd::Zero(size, size);
  for (Index j = 0; j < size; ++j) {
    for (Index i = 0; i < j; ++i) {
      DoubleDouble sum{j == i + size / 2 ? -1.0 : 0.0};
      for (Index k = 0; k < size; ++k) sum = sum + DoubleDouble{e(k, i)} * turned(k, j);
      defect(i, j) = sum.high;
      defect(j, i) = -sum.high;
    }
  }
  return e * times_j(defect) / 2;
}

/// Multiplies by exp(tH) and the φₖ(tH) of a small general H, as dense matrices.
class DenseMatrixFlow : public Flow {
 public:
  explicit DenseMatrixFlow(const FlowContext& context)
      : hamiltonian_(context.hamiltonian),
        size_(context.hamiltonian.size()),
        maps_(std::min(
            tuning::remembered_times,
            context.options.max_memory / ((term_count + 1) * size_ * size_ * sizeof(double)))),
        sum_(size_),
        term_(size_) {}

  FlowCost cost(const Request& request) override {
    const double interval = request.t / request.readings;
    const double radians = std::abs(request.t) * hamiltonian_.spectral_radius();
    if (margins::dense_rounding * radians > request.budget.error + margins::modal_noise) return {};
    const auto loads = static_cast<double>(count_loads(request.terms));
    const double each = request.readings * (2 + loads) * kernels::DenseMatrix::cost(size_);
    if (request.readings > 1)
      return {each, tuning::lengths_in_readings * setup_cost(interval, loads)};
    if (maps_.find(interval) != nullptr) return {each};
    // The rounding of a run's times makes new lengths now and then.
    return {each, (request.is_step() ? tuning::lengths_in_steps : 1) * setup_cost(interval, loads)};
  }

  bool apply(const Request& request, View y) override {
    errors_ = {};
    return is_trusted(request) && advance(request.t, 1, request.terms, y);
  }

  bool start(const Request& request) override {
    errors_ = {};
    if (!is_trusted(request)) return false;
    t_ = request.t;
    intervals_.start(t_);
    for (std::size_t k = 0; k < term_count; ++k) {
      const bool is_needed = std::any_of(request.terms.begin() + k, request.terms.end(),
                                         [](ConstView u) { return !u.empty(); });
      moved_[k].assign(request.terms[k].begin(), request.terms[k].end());
      if (is_needed || k == 0) moved_[k].resize(size_);
    }
    return true;
  }

  // The later terms are the Taylor coefficients of a forcing polynomial, which moves on with time.
  bool state_at(double s, View y) override {
    const double interval = intervals_.to(s);
    const double share = interval / t_;
    Terms terms;
    std::copy(moved_.begin(), moved_.end(), terms.begin());
    if (interval != 0 && !advance(interval, share, terms, moved_[0])) return false;
    for (std::size_t k = 1; k < term_count; ++k) {
      double weight = 1;
      for (std::size_t j = k + 1; j < term_count && !terms[j].empty(); ++j) {
        weight *= share / static_cast<double>(j - k);
        kernels::update(moved_[k], 1, {{weight, terms[j]}});
      }
    }
    kernels::copy(moved_[0], y);
    return true;
  }

  Errors errors() const override { return errors_; }

 private:
  struct Map {
    std::vector<kernels::DenseMatrix> phi;
    kernels::DenseMatrix correction;  ///< Of φ₀.
    double error = 0;
  };

  double setup_cost(double t, double loads) const {
    const auto n = static_cast<double>(size_);
    const int doublings = doublings_for(std::abs(t) * hamiltonian_.spectral_radius());
    const double products = series_terms + (1 + loads) * doublings;
    return tuning::basis_call +
           n * n * n * (tuning::dense_product * products + tuning::precise_product);
  }

  /// In coordinates that balance it, by powers of two that keep it Hamiltonian.
  void extract() {
    const auto size = static_cast<Index>(size_);
    const std::vector<double>& metric = hamiltonian_.metric();
    weights_.resize(size);
    for (Index i = 0; i < size / 2; ++i) {
      weights_[i] = std::exp2(std::round(std::log2(metric[i] / metric[i + size / 2]) / 4));
      weights_[i + size / 2] = 1 / weights_[i];
    }
    matrix_.resize(size, size);
    for (Index j = 0; j < size; ++j) {
      const VectorXd unit = VectorXd::Unit(size, j) / weights_[j];
      hamiltonian_.apply(unit, View(&matrix_(0, j), size_));
    }
    matrix_ = weights_.asDiagonal() * matrix_;
    for (const double sign : {1.0, -1.0}) {
      MatrixXd energy = sign * times_j(matrix_);
      energy.diagonal().array() += static_cast<double>(size) * epsilon * norm_of(matrix_);
      has_definite_energy_ = has_definite_energy_ || factor_cholesky(energy);
    }
  }

  /// A second computation with the same matrices would not show how growing modes amplify errors.
  bool is_trusted(const Request& request) {
    if (matrix_.size() == 0) extract();
    return matrix_.allFinite() && (request.is_step() || has_definite_energy_ ||
                                   !may_grow(hamiltonian_, margins::room_for_growth * request.t));
  }

  const Map& map_for(double t, std::size_t last) {
    Map* map = maps_.find(t);
    if (map != nullptr && last < map->phi.size()) return *map;
    if (map == nullptr) map = &maps_.add(t, {});
    ++hamiltonian_.report.factorizations;
    const auto in_units = [&](const MatrixXd& balanced) {
      const MatrixXd plain =
          weights_.cwiseInverse().asDiagonal() * balanced * weights_.asDiagonal();
      return kernels::DenseMatrix(size_, plain);
    };
    const std::vector<MatrixXd> phi = phi_functions(t * matrix_, last);
    map->phi.clear();
    for (const MatrixXd& each : phi) map->phi.push_back(in_units(each));
    const double stretch = std::max(1.0, norm_of(phi[0]) / std::sqrt(static_cast<double>(size_)));
    map->error = margins::dense_rounding * (1 + std::abs(t) * norm_of(matrix_)) * stretch;
    // The defect of a matrix that stretches is far larger than its errors.
    MatrixXd correction = symplectic_correction(phi[0]);
    if (!(stretch < margins::largest_corrected_stretch)) correction.setZero();
    map->correction = in_units(correction);
    return *map;
  }

  /// y = Σₖ sᵏφₖ(tH)uₖ.
  bool advance(double t, double s, const Terms& terms, View y) {
    std::size_t last = term_count - 1;
    while (last > 0 && terms[last].empty()) --last;
    const Map& map = map_for(t, last);
    std::fill_n(sum_.data(), size_, 0.0);
    if (!terms[0].empty()) {
      // The correction is below the last digit, so it counts only if the sums start from it.
      map.correction.multiply(terms[0].data(), sum_);
      map.phi[0].add_product(terms[0].data(), sum_);
    }
    double power = 1;
    for (std::size_t k = 1; k <= last; ++k) {
      power *= s;
      if (terms[k].empty()) continue;
      for (std::size_t i = 0; i < size_; ++i) term_[i] = power * terms[k][i];
      map.phi[k].add_product(term_.data(), sum_);
    }
    double zero = 0;
    for (std::size_t i = 0; i < size_; ++i) zero += 0 * sum_[i];
    if (zero != 0) return false;
    std::copy_n(sum_.data(), size_, y.data());
    errors_.truncation += map.error;
    count_modal_use(hamiltonian_);
    return true;
  }

  CountedOperator& hamiltonian_;
  std::size_t size_;
  MatrixXd matrix_;
  VectorXd weights_;
  bool has_definite_energy_ = false;
  Recent<Map> maps_;

  double t_ = 0;
  Intervals intervals_;
  std::array<std::vector<double>, term_count> moved_;  // the terms, as seen from the last reading
  kernels::PaddedVector sum_, term_;
  Errors errors_;
};

}  // namespace

std::unique_ptr<Flow> make_dense_flow(const FlowContext& context) {
  return std::make_unique<DenseMatrixFlow>(context);
}

}  // namespace sympex::detail
