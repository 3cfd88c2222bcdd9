#include "text/formula/bounds.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace sympex::formula {
namespace {

constexpr double pi = 3.14159265358979323846;
constexpr Range everything{-infinity, infinity};

/// A NaN, from 0·∞ at a corner, says nothing that the other corners do not.
Range hull(std::initializer_list<double> values) {
  Range range{infinity, -infinity};
  for (const double value : values)
    range = {std::fmin(range.low, value), std::fmax(range.high, value)};
  return range.low <= range.high ? range : everything;
}

template <class Operation>
Range corners(Range a, Range b, const Operation& f) {
  return hull({f(a.low, b.low), f(a.low, b.high), f(a.high, b.low), f(a.high, b.high)});
}

Range magnitude(Range a) {
  return {std::max({a.low, -a.high, 0.0}), std::max(-a.low, a.high)};
}

Range quotient(Range a, Range b) {
  return magnitude(b).low == 0 ? everything : corners(a, b, std::divides());
}

/// Of sin or cos, which has a crest at `crest`.
Range wave(Range a, double (*f)(double), double crest) {
  const auto holds = [&](double phase) {
    return a.low < a.high && std::ceil((a.low - phase) / (2 * pi)) <= (a.high - phase) / (2 * pi);
  };
  const Range ends = hull({f(a.low), f(a.high)});
  return {holds(crest + pi) ? -1 : std::max(ends.low, -1.0),
          holds(crest) ? 1 : std::min(ends.high, 1.0)};
}

/// For a function that is singular where `distance` is 0. A ratio of 16 leaves a Lorentzian a
/// quarter of the interval. Beyond `far` lie only the tails of such as 1/cosh(t).
unsigned steep_near_zero(Range distance) {
  constexpr double ratio = 16;
  constexpr double far = 1e60;
  const auto [least, most] = magnitude(distance);
  return most > ratio * least && least < far ? steep : 0U;
}

/// For a function such as exp or tanh, which changes on a scale of 1 near 0. Further out, intervals
/// may grow in proportion, since there it is flat or is largest at one of their ends.
unsigned steep_on_unit_scale(Range argument) {
  constexpr double widest = 4;
  return argument.high - argument.low > widest * (1 + magnitude(argument).low) ? steep : 0U;
}

std::uint64_t branch_at(double outcome) {
  return std::hash<double>()(outcome);
}

/// Of a test that is sure to hold, sure to fail, or neither.
Bound decision(bool holds, bool fails) {
  return {{holds ? 1.0 : 0.0, fails ? 0.0 : 1.0}, holds || fails ? 0U : switches, 0, holds};
}

Bound is_less(Range a, Range b) {
  return decision(a.high < b.low, a.low >= b.high);
}

Bound call(const Function& f, Range a) {
  const auto ends = [&](Range r) { return hull({f.value(r.low), f.value(r.high)}); };
  const unsigned turning = a.high - a.low > 2 ? turns : 0U;
  switch (f.kind) {
    case Function::sine:
    case Function::cosine:
      return {wave(a, f.value, f.kind == Function::sine ? pi / 2 : 0), turning};
    case Function::tangent: {
      const Range cosine = wave(a, ::cos, 0);
      return {magnitude(cosine).low == 0 ? everything : ends(a), turning | steep_near_zero(cosine)};
    }
    case Function::stepped: {
      const Range steps = ends(a);
      return {steps, steps.low < steps.high ? switches : 0U, 0, branch_at(steps.low)};
    }
    case Function::kinked: {
      const Bound sign = is_less(a, {0, 0});
      return {magnitude(a), sign.own, 0, sign.branch};
    }
    case Function::even:
      return {ends(magnitude(a)), steep_on_unit_scale(a)};
    case Function::monotone:
      break;
  }
  if (f.lowest == -infinity) return {ends(a), steep_on_unit_scale(a)};
  a = {std::clamp(a.low, f.lowest, f.highest), std::clamp(a.high, f.lowest, f.highest)};
  const auto near = [&](double end) {
    return std::isfinite(end) ? steep_near_zero({a.low - end, a.high - end}) : 0U;
  };
  return {ends(a), near(f.lowest) | near(f.highest)};
}

Bound power(Range base, Range exponent) {
  const double p = exponent.low;
  const bool is_whole = p == exponent.high && p == std::floor(p);
  if (!is_whole) base = {std::max(base.low, 0.0), std::max(base.high, 0.0)};
  if (is_whole && std::fmod(p, 2) == 0) base = magnitude(base);
  Bound bound{corners(base, exponent, ::pow), is_whole && p >= 0 ? 0U : steep_near_zero(base)};
  if (p < 0 && base.low < 0 && base.high >= 0) bound.range = everything;

  // A high power is an exponential, which makes pulses such as sin(t)^1000 where it is not tiny.
  constexpr double low_degree = 8;
  constexpr double log_of_tiny = -40;
  if (p < exponent.high || std::abs(p) > low_degree) {
    const auto [least, most] = magnitude(bound.range);
    const auto logarithm = [&](double value) { return std::max(std::log(value), log_of_tiny); };
    bound.own |= steep_on_unit_scale({logarithm(least), logarithm(most)});
  }
  return bound;
}

Bound operate(const Node& node, Range a, Range b) {
  const auto radius = [&] { return corners(magnitude(a), magnitude(b), ::hypot); };
  switch (node.op) {
    case Op::call:
      return call(functions()[node.index], a);
    case Op::negate:
      return {{-a.high, -a.low}};
    case Op::add:
      return {corners(a, b, std::plus())};
    case Op::subtract:
      return {corners(a, b, std::minus())};
    case Op::multiply:
      if (node.in[0] == node.in[1]) a = b = magnitude(a);
      return {corners(a, b, std::multiplies())};
    case Op::divide:
      return {quotient(a, b), steep_near_zero(b)};
    case Op::power:
      return power(a, b);
    case Op::hypot:
      return {radius(), steep_near_zero(radius())};
    case Op::atan2: {
      const Bound below = b.low < 0 ? is_less(a, {0, 0}) : Bound{};
      const Range angles = below.own != 0 ? Range{-pi, pi} : corners(a, b, ::atan2);
      return {angles, below.own | steep_near_zero(radius()), 0, below.branch};
    }
    case Op::less:
    case Op::max:
      return is_less(a, b);
    case Op::min:
      return is_less(b, a);
    case Op::less_equal:
      return decision(a.high <= b.low, a.low > b.high);
    case Op::equal:
      return decision(a.high <= b.low && b.high <= a.low, a.high < b.low || b.high < a.low);
    default:  // The test of a choice.
      return decision(magnitude(a).low > 0, magnitude(a).high == 0);
  }
}

}  // namespace

Bound bound_of(const Node& node, const std::vector<Bound>& bounds) {
  const Range a = bounds[node.in[0]].range;
  const Range b = node.in[1] == none ? a : bounds[node.in[1]].range;
  Bound bound = operate(node, a, b);

  // Of two alternatives, one that is sure not to be taken does not count.
  std::array<Id, 3> used = node.in;
  if (node.op == Op::choose || node.op == Op::min || node.op == Op::max) {
    const std::size_t if_true = 1;
    const std::size_t if_false = node.op == Op::choose ? 2 : 0;
    if (bound.own == 0) used[bound.range.low == 1 ? if_false : if_true] = none;
    const Range first = bounds[used[used[if_true] != none ? if_true : if_false]].range;
    const Range second = bounds[used[used[if_false] != none ? if_false : if_true]].range;
    bound.range = hull({first.low, first.high, second.low, second.high});
    if (node.op == Op::min) bound.range.high = std::min(a.high, b.high);
    if (node.op == Op::max) bound.range.low = std::max(a.low, b.low);
  }
  constexpr std::uint64_t scramble = 0x9E3779B97F4A7C15;
  for (const Id input : used) {
    if (input == none) continue;
    bound.inherited |= bounds[input].own | bounds[input].inherited;
    bound.branch = (bound.branch ^ bound.branch >> 32) * scramble + bounds[input].branch;
  }
  if (bound.range.low == bound.range.high) bound.own = bound.inherited = 0;
  return bound;
}

}  // namespace sympex::formula
