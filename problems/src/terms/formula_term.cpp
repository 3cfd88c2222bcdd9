#include <algorithm>
#include <array>
#include <cmath>
#include <iomanip>
#include <optional>

#include "pointwise.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/detail/noise.hpp"
#include "terms/terms.hpp"

namespace sympex::detail {
namespace {

using Vector = std::vector<double>;

/// The force is compared with the potential at values this far from the initial ones, in units of
/// the largest of them or of 1.
constexpr std::array trial_reaches{0.01, 0.3, 1.0, 3.0};

/// By the largest force. A function can only be differenced, over this part of that unit.
constexpr double allowed_mismatch = 1e-6, allowed_for_differences = 1e-4, difference_step = 1e-6;

SYMPEX_VECTOR_CLONES void add_multiple(double factor, const double* x, double* y,
                                       std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) y[i] += factor * x[i];
}

/// A formula of u and the position, at the sampled sites.
class SiteFormula {
 public:
  SiteFormula(Formula formula, const Sites& sites)
      : formula_(std::move(formula)), places_(sites.variables().size()) {
    const std::vector<std::string> names = sites.variables();
    for (std::size_t k = 0; k < names.size(); ++k) {
      if (formula_.uses(names[k])) places_[k] = std::move(sites.coordinates()[k]);
    }
  }

  Vector operator()(ConstView u) const {
    Vector values(u.size());
    evaluate(u, 0, values);
    return values;
  }

  /// Returns the sum of use(first site, values) over parts of the sites.
  template <class Use>
  double over_blocks(ConstView u, const Use& use) const {
    try {
      if (formula_.is_callable()) return use(0, (*this)(u));
      return sum_over_blocks(u.size(), [&](std::size_t begin, std::size_t end) {
        std::array<double, block_length> values;  // NOLINT(*-member-init): filled at once
        evaluate(u, begin, {values.data(), end - begin});
        return use(begin, ConstView(values.data(), end - begin));
      });
    } catch (const InputError& error) {
      throw NumericalError(
          message(error.what(), "; if the state has blown up, try a shorter step"));
    }
  }

 private:
  void evaluate(ConstView u, std::size_t first, View values) const {
    if (values.empty()) return;
    std::vector<ConstView> points(1 + places_.size());
    points[0] = {u.data() + first, values.size()};
    for (std::size_t k = 0; k < places_.size(); ++k) {
      if (!places_[k].empty()) points[k + 1] = {&places_[k][first], values.size()};
    }
    formula_.evaluate(points, values);
  }

  Formula formula_;
  std::vector<Vector> places_;  // Empty for a coordinate that is not used.
};

class FormulaTerm : public Term {
 public:
  /// The force is sign·slope.
  FormulaTerm(SiteFormula potential, SiteFormula slope, double sign)
      : potential_(std::move(potential)), slope_(std::move(slope)), sign_(sign) {}

  void kick(ConstView q, double weight, View p) const override {
    slope_.over_blocks(q, [&](std::size_t first, ConstView values) {
      add_multiple(sign_ * weight, values.data(), p.data() + first, values.size());
      return 0.0;
    });
  }

  double potential(ConstView q) const override {
    return potential_.over_blocks(q, [](std::size_t, ConstView values) {
      return sum_of(0, values.size(), [&](std::size_t i) { return values[i]; });
    });
  }

 private:
  SiteFormula potential_, slope_;
  double sign_;
};

Vector slopes_of(const Formula& potential, const Sites& sites, const Vector& u, double unit) {
  if (!potential.is_callable()) return SiteFormula(potential.derivative("u"), sites)(u);
  const double step = difference_step * unit;
  Vector above = u, below = u;
  for (double& value : above) value += step;
  for (double& value : below) value -= step;
  const SiteFormula function(potential, sites);
  Vector slopes = function(above);
  kernels::update(slopes, 1 / (2 * step), {{-1 / (2 * step), function(below)}});
  return slopes;
}

void require_agreement(const Section& keys, const Formula& potential, const SiteFormula& force,
                       const Sites& sites, ConstView initial) {
  const double largest = largest_of(initial);
  const double unit = largest > 0 ? largest : 1;
  const double share = potential.is_callable() ? allowed_for_differences : allowed_mismatch;
  std::uint64_t seed = 0;
  for (const double reach : trial_reaches) {
    Vector u = kernels::noise(initial.size(), ++seed), given, slopes;
    kernels::update(u, reach * unit, {{1, initial}});
    try {
      given = force(u);
      slopes = slopes_of(potential, sites, u, unit);
    } catch (const InputError&) {
      continue;  // The solution need not go there.
    }
    const double allowed = share * std::max(largest_of(given), largest_of(slopes));
    for (std::size_t i = 0; i < u.size(); ++i) {
      if (std::abs(given[i] + slopes[i]) <= allowed) continue;
      keys.fail("force",
                message(std::setprecision(8), "is ", given[i], " at u = ", u[i], " (coordinate ",
                        sites.begin + i + 1, "), but minus the slope of the potential is ",
                        -slopes[i], " there; correct one of them, or leave the force out"));
    }
  }
}

}  // namespace

TermPtr read_formula_term(const Section& keys, const Sites& sites, ConstView initial) {
  const bool has_force = keys.has("force");
  if (!keys.has("potential")) {
    if (!has_force) return nullptr;
    keys.fail("force", "needs the 'potential' U as well, for the energy; the force is -dU/du");
  }
  std::vector<std::string> variables = sites.variables();
  variables.insert(variables.begin(), "u");
  const Formula potential = keys.formula("potential", variables);
  if (potential.is_callable() && !has_force) {
    keys.fail("potential", "is a function, which cannot be differentiated; give the 'force' too");
  }
  if (!potential.uses("u")) {
    keys.fail("potential",
              "does not depend on u, so it exerts no force; for V(x)·u write it as "
              "V(x)*u^2/2");
  }
  SiteFormula energy(potential, sites);
  SiteFormula slope(has_force ? keys.formula("force", variables) : potential.derivative("u"),
                    sites);
  energy(initial);  // These refuse a start at which they are not finite.
  slope(initial);
  if (has_force) require_agreement(keys, potential, slope, sites, initial);
  return std::make_shared<FormulaTerm>(std::move(energy), std::move(slope), has_force ? 1 : -1);
}

}  // namespace sympex::detail
