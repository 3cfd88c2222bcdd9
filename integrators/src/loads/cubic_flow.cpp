#include <algorithm>
#include <array>
#include <cmath>

#include "loads/loaded_flow.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail::forcing {
namespace {

/// The cubic through Lobatto's four points of [0, 1] errs by a''''/1920 at most. Its pieces join,
/// and their errors cancel in every mode that they resolve.
constexpr double lobatto_error = 1.0 / 1920;
constexpr double finest_cubic_aim = 1e-13;

/// The derivatives of that cubic at 0.
std::array<double, 4> cubic_of(const Polynomial& history) {
  if (history.terms <= 4) {
    const Terms& c = history.coefficients;
    return {c[0], c[1], 2 * c[2], 6 * c[3]};
  }
  const double inner = (1 - std::sqrt(0.2)) / 2;  // and 1 - inner; their product is 1/5
  const double first = history(0), rise = history(1) - first;
  // The cubic is the chord plus s(1 - s)(u + v·s).
  const auto bulge = [&](double s) { return 5 * (history(s) - first - rise * s); };
  const double v = (bulge(1 - inner) - bulge(inner)) / (1 - 2 * inner);
  const double u = bulge(inner) - v * inner;
  return {first, rise + u, 2 * (v - u), -6 * v};
}

double largest_fourth_derivative(const Polynomial& history) {
  if (history.terms <= 4) return 0;
  double largest = 0;
  for (const double s : {0.0, 0.25, 0.5, 0.75, 1.0}) {
    largest = std::max(largest, std::abs(history.part(s, 1).derivatives()[4]));
  }
  return largest;
}

class CubicFlow : public LoadedFlow {
 public:
  CubicFlow(Setting& setting, Excitation& excitation) : setting_(setting), excitation_(excitation) {
    const std::vector<double> weights = setting.hamiltonian->balance();
    const DriveSurvey survey = excitation.drive.survey(excitation.span);
    std::vector<double> weighted;
    for (const ConstView shape : excitation.shapes) {
      weighted.resize(shape.size());
      kernels::multiply(shape.size() < weights.size() ? ConstView(weights).p() : weights, shape,
                        weighted);
      sizes_.push_back(setting.total(kernels::sum_of_magnitudes(weighted)));
      largest_ = std::max(largest_, sizes_.back() * survey.largest[sizes_.size() - 1]);
    }
  }

  StepReport advance(View x, double from, double to) override {
    StepReport report;
    const double before = setting_.energy_of(x, report.krylov);
    excitation_.drive.for_each_segment(from, to, [&](double begin, double end, const auto& a) {
      const std::size_t count = pieces_for(a);
      const double share = 1 / static_cast<double>(count);
      const double length = share * setting_.length_of(begin, end);
      for (std::size_t k = 0; k < count; ++k) {
        report.krylov += step(x, length, a, static_cast<double>(k) * share, share);
      }
    });
    report.work = setting_.energy_of(x, report.krylov) - before;
    return report;
  }

 private:
  /// A power of two, so that few lengths occur.
  std::size_t pieces_for(const std::vector<Polynomial>& histories) {
    double error = 0;
    for (std::size_t j = 0; j < histories.size(); ++j) {
      error += lobatto_error * sizes_[j] * largest_fourth_derivative(histories[j]);
      for (const double s : {0.0, 0.5, 1.0}) {  // a call may lie outside the span
        largest_ = std::max(largest_, sizes_[j] * std::abs(histories[j](s)));
      }
    }
    const double allowed = std::max(setting_.options.tolerance, finest_cubic_aim) * largest_;
    std::size_t count = 1;
    for (; error > allowed && allowed > 0; error /= 16) count *= 2;
    return count;
  }

  /// x ← exp(hH)x + h Σₖ φₖ₊₁(hH) g⁽ᵏ⁾, where g⁽ᵏ⁾ are the load's derivatives by the share of the
  /// step.
  KrylovReport step(View x, double h, const std::vector<Polynomial>& histories, double offset,
                    double share) {
    std::vector<ConstView> terms{x};
    for (std::size_t j = 0; j < histories.size(); ++j) {
      const std::array<double, 4> cubic = cubic_of(histories[j].part(offset, share));
      const ConstView shape = excitation_.shapes[j];
      for (std::size_t k = 0; k < std::min(cubic.size(), histories[j].terms); ++k) {
        if (terms.size() == k + 1) {
          derivatives_[k].assign(x.size(), 0.0);
          terms.emplace_back(derivatives_[k]);
        }
        const View sum = derivatives_[k];
        kernels::update(shape.size() < x.size() ? sum.p() : sum, 1, {{h * cubic[k], shape}});
      }
    }
    return setting_.propagator(KrylovMethod::automatic).apply_sum(h, terms, x);
  }

  Setting& setting_;
  Excitation& excitation_;
  std::vector<double> sizes_;  // Of the shapes.
  double largest_ = 0;         // Of any load.
  std::array<std::vector<double>, 4> derivatives_;
};

}  // namespace

LoadedFlowPtr make_cubic_flow(Setting& setting, Excitation& excitation) {
  return std::make_unique<CubicFlow>(setting, excitation);
}

}  // namespace sympex::detail::forcing
