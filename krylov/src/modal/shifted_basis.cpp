#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <optional>

#include "kernels/epsilon.hpp"
#include "modal/eigenpairs.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/modes.hpp"

namespace sympex::detail {
namespace {

using Vector = std::vector<double>;
/// A vector of which orthogonalisation leaves less than this part is in the basis, to rounding.
constexpr double dependent = 8 * epsilon;

/// A pass that leaves at least this part of a vector leaves it orthogonal to rounding.
constexpr double safe_remainder = 0.3;

double squared(ConstView x) {
  return kernels::dot(x, x);
}

}  // namespace

// With VᵀPV = I, the projected problem is S y'' + (I - σ²S) y = Vᵀf for S = VᵀMV. S comes from
// inner products, so the error of a solve only tilts the space.
class ShiftedBasis::Engine {
 public:
  Engine(const SecondOrderOperator& hamiltonian, std::vector<Seed> seeds, double shift,
         SolverPtr solver, double accuracy)
      : hamiltonian_(hamiltonian),
        seeds_(std::move(seeds)),
        shift_(shift),
        solver_(std::move(solver)),
        accuracy_(accuracy),
        rows_(hamiltonian.size() / 2),
        image_(large_vector<double>(rows_)),
        weighted_(large_vector<double>(rows_)),
        newest_(large_vector<double>(rows_)) {
    auto rows = static_cast<double>(rows_);
    hamiltonian.sum({&rows, 1});
    all_rows_ = static_cast<std::size_t>(rows);
  }

  bool grow(std::size_t dimension, KrylovReport& report) {
    report_ = &report;
    while (is_definite_ && size() < dimension && !is_exhausted()) {
      used_ < seeds_.size() ? add_seed(seeds_[used_]) : add_image_of(used_ - seeds_.size());
      ++used_;
    }
    return is_definite_;
  }

  std::size_t size() const { return columns_.size(); }
  bool is_exhausted() const { return size() == all_rows_ || used_ == seeds_.size() + size(); }

  SeededModes modes(KrylovReport& report) {
    const std::size_t count = size();
    report_ = &report;
    if (masses_.size() < count) masses_.push_back(products(0, {newest_.data()}));
    SeededModes result;
    ModeSet& modes = result.modes;
    modes.rotation.resize(count * count);
    for (std::size_t k = 0; k < count; ++k) {
      std::copy(masses_[k].begin(), masses_[k].end(), &modes.rotation[k * count]);
    }
    Vector masses = take_eigenpairs(modes.rotation, count);
    for (std::size_t i = 0; i < count; ++i) {
      // A mode too light to be told from none still follows its load statically.
      const double mass = masses[i] = std::max(masses[i], epsilon * masses.back());
      const View mode(&modes.rotation[i * count], count);
      modes.stiffness.push_back(1 / mass - shift_ * shift_);
      modes.uncertainty.push_back(epsilon * (masses.back() / mass) / mass);
      kernels::update(mode, 1 / std::sqrt(mass), {});
    }
    modes.columns = columns_;
    modes.length = rows_;
    modes.storage = storage_;
    for (const Seed& seed : seeds_) result.shares.push_back(shares_of(seed, modes, masses));
    return result;
  }

 private:
  /// Each in the inner product that its energy has.
  Vector shares_of(const Seed& seed, const ModeSet& modes, const Vector& masses) {
    if (seed.kind == Seed::displacement) apply_pencil(seed.vector);
    if (seed.kind == Seed::velocity) hamiltonian_.apply_mass(seed.vector, image_);
    Vector shares = modes.products_with(seed.kind == Seed::force ? seed.vector : image_);
    sum(shares);
    if (seed.kind == Seed::displacement) kernels::multiply(masses, shares, shares);
    return shares;
  }

  void add_seed(const Seed& seed) {
    Vector size{kernels::sum_of_magnitudes(seed.vector)};
    sum(size);
    if (size[0] < std::numeric_limits<double>::min()) return;
    Vector w = large_vector<double>(rows_);
    kernels::update(w, 0, {{1 / size[0], seed.vector}});
    if (seed.kind == Seed::force) solve(w);
    add(std::move(w), 0);
  }

  void add_image_of(std::size_t column) {
    const bool is_newest = column + 1 == size();
    if (!is_newest) hamiltonian_.apply_mass((*storage_)[column], weighted_);
    const Vector& weighted = is_newest ? newest_ : weighted_;
    Vector w;
    assign_large(w, weighted);
    solve(w);
    // Pw is known, and in exact arithmetic only the nearest columns have a part in w.
    const std::size_t first = column - std::min(column, seeds_.size());
    const Vector parts = products(first, {weighted.data()});
    subtract(first, parts, w);
    add(std::move(w), squared(parts));
  }

  /// `removed` is the squared norm of what has been subtracted from w already.
  void add(Vector w, double removed) {
    double left = 0;
    for (bool is_orthogonal = false; !is_orthogonal;) {
      apply_pencil(w);
      // The newest column's masses ride along, so that the basis is read once for both.
      const bool lacks_masses = masses_.size() < size();
      std::vector<const double*> vectors{image_.data()};
      if (lacks_masses) vectors.push_back(newest_.data());
      Vector parts = products(0, vectors, kernels::dot(w, image_));
      const double whole = parts.back();
      if (lacks_masses) masses_.emplace_back(&parts[size()], &parts[2 * size()]);
      parts.resize(size());
      if (std::abs(whole) <= dependent * dependent * removed) return;
      if (!(whole > 0 && std::isfinite(whole))) {
        is_definite_ = false;
        return;
      }
      subtract(0, parts, w);
      removed += squared(parts);
      left = whole - squared(parts);
      is_orthogonal = left >= safe_remainder * safe_remainder * whole;
    }
    kernels::update(w, 1 / std::sqrt(left), {});
    hamiltonian_.apply_mass(w, newest_);
    columns_.push_back(storage_->emplace_back(std::move(w)).data());
  }

  /// The products of the columns from `first` on with the vectors, and then any `extra`, summed
  /// over the ranks.
  Vector products(std::size_t first, const std::vector<const double*>& vectors,
                  std::optional<double> extra = {}) {
    const std::size_t count = size() - first;
    Vector result(count * vectors.size());
    if (count > 0) kernels::inner_products({&columns_[first], count}, vectors, rows_, result);
    if (extra) result.push_back(*extra);
    sum(result);
    return result;
  }

  void subtract(std::size_t first, Vector parts, Vector& w) const {
    if (parts.empty()) return;
    for (double& part : parts) part = -part;
    const std::array output{w.data()};
    kernels::combine({&columns_[first], parts.size()}, parts, 1, output, rows_);
  }

  void apply_pencil(ConstView x) {
    hamiltonian_.apply_stiffness(x, image_);
    const bool is_unit = hamiltonian_.has_unit_mass();
    if (!is_unit) hamiltonian_.apply_mass(x, weighted_);
    kernels::update(image_, 1, {{shift_ * shift_, is_unit ? x : weighted_}});
    ++report_->products;
  }

  void solve(View x) {
    solver_->solve({&x, 1}, accuracy_);
    ++report_->solves;
  }

  void sum(View values) {
    hamiltonian_.sum(values);
    ++report_->reductions;
  }

  const SecondOrderOperator& hamiltonian_;
  std::vector<Seed> seeds_;
  double shift_;
  SolverPtr solver_;
  double accuracy_;
  std::size_t rows_;
  std::size_t all_rows_ = 0;
  KrylovReport* report_ = nullptr;

  std::shared_ptr<std::vector<Vector>> storage_ = std::make_shared<std::vector<Vector>>();
  std::vector<const double*> columns_;
  std::vector<Vector> masses_;  // The upper triangle of S, by columns.
  std::size_t used_ = 0;        // The seeds, and then the columns, that have given their vector.
  bool is_definite_ = true;
  Vector image_, weighted_;
  Vector newest_;  // M times the last column.
};

ShiftedBasis::ShiftedBasis(const SecondOrderOperator& hamiltonian, std::vector<Seed> seeds,
                           double shift, SolverPtr solver, double accuracy)
    : engine_(std::make_unique<Engine>(hamiltonian, std::move(seeds), shift, std::move(solver),
                                       accuracy)),
      shift_(shift) {}

ShiftedBasis::~ShiftedBasis() = default;

bool ShiftedBasis::grow(std::size_t dimension, KrylovReport& report) {
  return engine_->grow(dimension, report);
}

std::size_t ShiftedBasis::size() const {
  return engine_->size();
}

bool ShiftedBasis::is_exhausted() const {
  return engine_->is_exhausted();
}

SeededModes ShiftedBasis::modes(KrylovReport& report) {
  return engine_->modes(report);
}

std::vector<double> ShiftedBasis::converted(ConstView amplitudes, const ModeSet& smaller,
                                            const ModeSet& larger) const {
  using Given = Eigen::Map<const Eigen::MatrixXd>;
  const auto few = static_cast<Eigen::Index>(smaller.size());
  const auto many = static_cast<Eigen::Index>(larger.size());
  const auto count = static_cast<Eigen::Index>(amplitudes.size()) / few;
  const Eigen::MatrixXd in_columns =
      Given(smaller.rotation.data(), few, few) * Given(amplitudes.data(), few, count);
  Vector result(many * count);
  Eigen::Map<Eigen::MatrixXd> in_modes(result.data(), many, count);
  in_modes.noalias() =
      Given(larger.rotation.data(), many, many).topRows(few).transpose() * in_columns;
  for (Eigen::Index i = 0; i < many; ++i) in_modes.row(i) /= larger.stiffness[i] + shift_ * shift_;
  return result;
}

}  // namespace sympex::detail
