#include "loads/impulse_integrals.hpp"

#include <algorithm>
#include <array>
#include <cmath>

// With the roots μ of μ² + cμ + x, the integrals obey g[k] + c·g[k + 1] + x·g[k + 2] = 1/k!. That
// is stable upwards while k is below |μ|, and downwards above it.
namespace sympex::detail::forcing {
namespace {

/// From this root on the upward recurrence serves throughout: what it loses at a high k is
/// multiplied by a far smaller term of the history.
constexpr double large_root = 8;

constexpr std::size_t longest = most_integrals + 60;

constexpr auto inverse_factorial = [] {
  std::array<double, longest> values{1};
  for (std::size_t k = 1; k < longest; ++k) values[k] = values[k - 1] / static_cast<double>(k);
  return values;
}();

/// Where a downward recurrence must start from zero for that to be forgotten at `count`.
std::size_t start_above(std::size_t count, double root) {
  return std::min(longest,
                  count + 12 + static_cast<std::size_t>(std::min(root * 6, 18 + 2 * root)));
}

/// How many entries the upward recurrence gives.
std::size_t upward_count(double root, std::size_t count) {
  return root >= large_root ? count : std::min(count, static_cast<std::size_t>(root) + 2);
}

/// φ₀(μ), φ₁(μ), and so on.
void phi_functions(double root, View phi) {
  const std::size_t upward = std::abs(root) < 1 ? 0 : upward_count(std::abs(root), phi.size());
  for (std::size_t k = 0; k < upward; ++k) {
    phi[k] = k == 0 ? std::exp(root) : (phi[k - 1] - inverse_factorial[k - 1]) / root;
  }
  if (upward == phi.size()) return;
  double value = 0;
  for (std::size_t k = start_above(phi.size(), std::abs(root)); k-- > upward;) {
    value = inverse_factorial[k] + root * value;
    if (k < phi.size()) phi[k] = value;
  }
}

/// For real roots that lie far apart, so that no one recurrence suits both.
void from_phi_functions(double large, double small, View g) {
  std::array<double, most_integrals> of_large{}, of_small{};
  phi_functions(large, {of_large.data(), g.size()});
  phi_functions(small, {of_small.data(), g.size()});
  g[0] = (large * of_large[0] - small * of_small[0]) / (large - small);
  for (std::size_t k = 1; k < g.size(); ++k) {
    g[k] = (of_large[k - 1] - of_small[k - 1]) / (large - small);
  }
}

}  // namespace

void impulse_integrals(double c, double x, View g) {
  const double discriminant = c * c / 4 - x;
  const double spread = std::sqrt(std::abs(discriminant));
  const double mean = std::sqrt(std::abs(x));
  const double large = discriminant > 0 ? -c / 2 - std::copysign(spread, c) : mean;
  if (std::abs(large) > std::max(2.0, 1.5 * mean)) return from_phi_functions(large, x / large, g);

  const std::size_t upward = mean < 1 ? 0 : upward_count(mean, g.size());
  if (upward > 0 && discriminant < 0) {
    const double decay = c == 0 ? 1 : std::exp(-c / 2);
    g[1] = decay * std::sin(spread) / spread;
    g[0] = decay * std::cos(spread) - c / 2 * g[1];
  } else if (upward > 0) {
    const double highest = spread - c / 2;
    g[1] = std::exp(highest) * (spread == 0 ? 1 : -std::expm1(-2 * spread) / (2 * spread));
    g[0] = std::exp(highest - 2 * spread) + highest * g[1];
  }
  for (std::size_t k = 2; k < upward; ++k) {
    g[k] = (inverse_factorial[k - 2] - g[k - 2] - c * g[k - 1]) / x;
  }
  if (upward == g.size()) return;
  double next = 0, after_next = 0;
  for (std::size_t k = start_above(g.size(), std::abs(large)); k-- > upward;) {
    const double value = inverse_factorial[k] - x * after_next - c * next;
    after_next = next;
    next = value;
    if (k < g.size()) g[k] = value;
  }
}

}  // namespace sympex::detail::forcing
