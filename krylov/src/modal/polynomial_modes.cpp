#include <algorithm>
#include <cmath>
#include <limits>

#include "kernels/epsilon.hpp"
#include "modal/eigenpairs.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/modes.hpp"

namespace sympex::detail {
namespace {

using Vector = std::vector<double>;
/// Below this part of its sum, the tails of a narrow force are far under its rounding.
constexpr double negligible_tail = 1e-25;

/// The rows from `begin` up to `end`, outside which all vectors so far are zero.
struct Support {
  std::size_t begin;
  std::size_t end;

  void cover(ConstView x) {
    const auto counts = [](double value) { return value != 0; };
    begin = std::find_if(x.begin(), x.begin() + begin, counts) - x.begin();
    std::size_t last = x.size();
    while (last > std::max(begin, end) && !counts(x[last - 1])) --last;
    end = last;
  }
  View of(Vector& x) const { return {x.data() + begin, end - begin}; }
};

// Lanczos in the inner product of M. Functions of a matrix need no reorthogonalisation.
class Lanczos {
 public:
  Lanczos(const SecondOrderOperator& hamiltonian, KrylovReport& report)
      : hamiltonian_(hamiltonian),
        report_(report),
        rows_(hamiltonian.size() / 2),
        support_{rows_, 0},
        weighted_(large_vector<double>(rows_)),
        previous_(large_vector<double>(rows_)),
        image_(large_vector<double>(rows_)),
        unweighted_(large_vector<double>(hamiltonian.has_unit_mass() ? 0 : rows_)) {}

  /// Returns the norm of M⁻¹f.
  double start(ConstView force) {
    const double size = total(kernels::sum_of_magnitudes(force));
    if (size < std::numeric_limits<double>::min()) return 0;
    kernels::update(weighted_, 0, {{1 / size, force}});
    for (double& value : weighted_) value = std::abs(value) < negligible_tail ? 0 : value;
    remove_mass();
    support_.cover(weighted_);
    if (!unweighted_.empty()) support_.cover(unweighted_);
    return size * normalize(0);
  }

  /// Stores the current vector, and returns its diagonal entry.
  double store() {
    const View part = support_.of(current());
    stored_.emplace_back(support_.begin, Vector(part.begin(), part.end()));
    hamiltonian_.apply_stiffness(current(), image_);
    ++report_.products;
    support_.cover(image_);
    return total(kernels::dot(support_.of(current()), support_.of(image_)));
  }

  /// Moves on to the next vector and returns its coupling to the last, or 0 if there is none.
  double next(double diagonal, double coupling) {
    kernels::update(support_.of(previous_), -coupling,
                    {{1, support_.of(image_)}, {-diagonal, support_.of(weighted_)}});
    std::swap(previous_, weighted_);
    remove_mass();
    if (!unweighted_.empty()) support_.cover(unweighted_);
    return normalize(epsilon * std::hypot(diagonal, coupling));
  }

  void hand_columns_to(ModeSet& modes) {
    const auto columns = std::make_shared<std::vector<Vector>>();
    modes.first = stored_.back().first;
    modes.length = stored_.back().second.size();
    for (auto& [first, part] : stored_) {
      if (part.size() < modes.length) {
        Vector padded(modes.length);
        if (!part.empty()) std::copy(part.begin(), part.end(), &padded[first - modes.first]);
        part = std::move(padded);
      }
      modes.columns.push_back(columns->emplace_back(std::move(part)).data());
    }
    modes.storage = columns;
  }

 private:
  Vector& current() { return unweighted_.empty() ? weighted_ : unweighted_; }

  double total(double local) {
    hamiltonian_.sum({&local, 1});
    ++report_.reductions;
    return local;
  }

  void remove_mass() {
    if (hamiltonian_.has_unit_mass()) return;
    kernels::copy(weighted_, unweighted_);
    hamiltonian_.solve_mass(unweighted_);
  }

  double normalize(double floor) {
    const double norm =
        std::sqrt(total(kernels::dot(support_.of(current()), support_.of(weighted_))));
    if (!(norm > floor)) return 0;
    kernels::update(support_.of(weighted_), 1 / norm, {});
    if (!unweighted_.empty()) kernels::update(support_.of(unweighted_), 1 / norm, {});
    return norm;
  }

  const SecondOrderOperator& hamiltonian_;
  KrylovReport& report_;
  std::size_t rows_;
  Support support_;
  Vector weighted_, previous_;  // M times the current vector, and times the last.
  Vector image_;
  Vector unweighted_;  // The current vector, unless M = I.
  std::vector<std::pair<std::size_t, Vector>> stored_;
};

}  // namespace

SeededModes polynomial_modes(const SecondOrderOperator& hamiltonian, ConstView force,
                             std::size_t dimension, KrylovReport& report) {
  SeededModes result{{}, {{}}};
  Lanczos lanczos(hamiltonian, report);
  const double norm = lanczos.start(force);
  if (norm == 0) return result;
  Vector diagonal{lanczos.store()}, couplings{0};
  while (diagonal.size() < dimension) {
    couplings.push_back(lanczos.next(diagonal.back(), couplings.back()));
    if (couplings.back() == 0) break;
    diagonal.push_back(lanczos.store());
  }

  const std::size_t size = diagonal.size();
  ModeSet& modes = result.modes;
  modes.rotation.resize(size * size);
  for (std::size_t k = 0; k < size; ++k) {
    modes.rotation[k * size + k] = diagonal[k];
    if (k > 0) modes.rotation[k * size + k - 1] = couplings[k];
  }
  modes.stiffness = take_eigenpairs(modes.rotation, size);
  modes.uncertainty.assign(size, epsilon * std::abs(modes.stiffness.back()));
  for (std::size_t i = 0; i < size; ++i)
    result.shares[0].push_back(norm * modes.rotation[i * size]);
  lanczos.hand_columns_to(modes);
  ++report.bases;
  report.dimension = std::max(report.dimension, size);
  return result;
}

}  // namespace sympex::detail
