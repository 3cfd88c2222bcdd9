#include "flows/modal_map.hpp"

#include <algorithm>
#include <cmath>

#include "control/accuracy/margins.hpp"
#include "projected/double_double.hpp"

namespace sympex::detail {
namespace {

kernels::DenseMatrix transposed(std::size_t order, const std::vector<double>& values) {
  const auto n = static_cast<Index>(order);
  const Eigen::MatrixXd flipped =
      Eigen::Map<const Eigen::MatrixXd>(values.data(), n, n).transpose();
  return {order, flipped};
}

}  // namespace

ModalMap::ModalMap(AllModes modes)
    : modes_(std::move(modes)),
      n_(modes_.stiffness.size()),
      to_q_(n_, modes_.shapes),
      to_p_(n_, modes_.momenta),
      from_q_(transposed(n_, modes_.momenta)),
      from_p_(transposed(n_, modes_.shapes)),
      terms_(term_count, Amplitudes(n_)),
      result_(n_),
      q_(n_),
      p_(n_) {
  for (const double value : modes_.stiffness) frequencies_.push_back(std::sqrt(std::abs(value)));
}

void ModalMap::find_turn(double t, Turn& turn) const {
  turn.resize(n_);
  for (std::size_t i = 0; i < n_; ++i) {
    const double x = modes_.stiffness[i] * t * t;
    if (x < stumpff_turning_point) {
      turn[i] = stumpff(x);
      continue;
    }
    // A penalty's mode turns through so many radians that its phase lies in the second 16 digits.
    const auto [high, low] = root_of({modes_.stiffness[i], modes_.details[i].rest}) * std::abs(t);
    const double cosine = std::cos(high) * std::cos(low) - std::sin(high) * std::sin(low);
    const double sine = std::sin(high) * std::cos(low) + std::cos(high) * std::sin(low);
    turn[i] = stumpff_upwards(x, cosine, sine / high);
  }
}

void ModalMap::load(const Terms& terms) {
  for (std::size_t k = 0; k < term_count; ++k) {
    terms_[k].is_present = !terms[k].empty();
    if (!terms_[k].is_present) continue;
    from_q_.multiply(terms[k].q().data(), terms_[k].position);
    from_p_.multiply(terms[k].p().data(), terms_[k].rate);
  }
}

bool ModalMap::evaluate(const Turn& turn, double t, double s, View y, ConstView added) {
  std::fill_n(result_.position.data(), n_, 0.0);
  std::fill_n(result_.rate.data(), n_, 0.0);
  double power = 1;
  for (std::size_t k = 0; k < term_count; ++k, power *= s) {
    if (!terms_[k].is_present) continue;
    for (std::size_t i = 0; i < n_; ++i) {
      const double even = power * turn[i][k], odd = power * t * turn[i][k + 1];
      const double position = terms_[k].position[i], rate = terms_[k].rate[i];
      result_.position[i] += even * position + odd * rate;
      result_.rate[i] += even * rate - modes_.stiffness[i] * odd * position;
    }
  }
  to_q_.multiply(result_.position.data(), q_);
  to_p_.multiply(result_.rate.data(), p_);
  double zero = 0;
  for (std::size_t i = 0; i < n_; ++i) {
    if (!added.empty()) q_[i] += added[i], p_[i] += added[n_ + i];
    zero += 0 * q_[i] + 0 * p_[i];
  }
  if (zero != 0) return false;
  std::copy_n(q_.data(), n_, y.q().data());
  std::copy_n(p_.data(), n_, y.p().data());
  return true;
}

Errors ModalMap::errors_of_mode(std::size_t i, double t, double whole_time, bool is_step) const {
  const AllModes::Detail& detail = modes_.details[i];
  const double frequency = frequencies_[i] + 1 / whole_time;
  // The lengths of steps are rounded, and a wrong phase can do no more than reverse the mode.
  const double drift = detail.uncertainty / frequency + (is_step ? epsilon * frequencies_[i] : 0);
  return {std::min(2.0, drift * whole_time) * std::abs(t) / whole_time, 2 * detail.impurity,
          detail.noise / frequency + epsilon * std::sqrt(static_cast<double>(n_))};
}

double ModalMap::growth(double t) const {
  const double least = *std::min_element(modes_.stiffness.begin(), modes_.stiffness.end());
  return least < 0 ? std::exp(std::sqrt(-least) * std::abs(t)) : 1;
}

Errors ModalMap::worst_errors(double t, double whole_time, bool is_step) const {
  Errors worst;
  for (std::size_t i = 0; i < n_; ++i) {
    const Errors errors = errors_of_mode(i, t, whole_time, is_step);
    worst.truncation = std::max(worst.truncation, errors.truncation);
    worst.standing = std::max(worst.standing, errors.standing);
    worst.rounding = std::max(worst.rounding, errors.rounding);
  }
  worst.rounding *= growth(2 * t);  // a state may decay while its errors grow
  return worst;
}

Errors ModalMap::errors(double t, double whole_time, bool is_step) const {
  enum Column { result, start, truncation, standing, rounding, columns };
  Eigen::Matrix<double, Eigen::Dynamic, columns> sizes(n_, columns);
  for (std::size_t i = 0; i < n_; ++i) {
    const double frequency = frequencies_[i] + 1 / whole_time;
    const auto size = [&](const Amplitudes& of) {
      return std::hypot(frequency * of.position[i], of.rate[i]);
    };
    // Of a load that changes slowly, a fast mode feels little.
    const double felt = std::min(1.0, 2 / std::abs(t * frequencies_[i]));
    double ringing = 0;
    for (std::size_t k = term_count; k-- > 0;) {
      ringing = felt * ringing + (terms_[k].is_present ? size(terms_[k]) : 0);
    }
    const double now = size(result_);
    const double held = std::max(now, ringing);
    const Errors errors = errors_of_mode(i, t, whole_time, is_step);
    sizes.row(static_cast<Index>(i)) << now, ringing,
        errors.truncation * (felt < 1 && modes_.stiffness[i] > 0 ? ringing : held),
        errors.standing * held, errors.rounding * held;
  }
  const auto norm = [&](Column column) { return sizes.col(column).stableNorm(); };
  const double grown = growth(t) - 1;
  const double scale = std::max(norm(result), grown > 1 ? 0 : norm(start));
  if (scale == 0) return {};
  const double seed = 2 * epsilon * std::sqrt(static_cast<double>(n_)) * norm(start);
  return {norm(truncation) / scale, norm(standing) / scale, (norm(rounding) + seed * grown) / scale,
          grown > margins::room_for_growth};
}

}  // namespace sympex::detail
