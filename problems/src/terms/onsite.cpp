#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "pointwise.hpp"
#include "terms/terms.hpp"

namespace sympex::detail {
namespace {

// The sine is written out so that it fuses with the kick, and vectorises with any compiler.

/// π in three parts. The first two have 33 bits, so their multiples up to 2²⁰ are exact.
constexpr std::array pi_parts{0x1.921fb544p+1, 0x1.0b4611a6p-33, 0x1.3198a2e037073p-68};
constexpr double largest_reducible = 0x1p20;

/// (sin r - r)/r³ in powers of r². The first term left out is 10⁻¹⁸ at π/2.
constexpr auto sine_series = [] {
  std::array<double, 10> series{};
  double term = 1;
  for (std::size_t k = 0; k < series.size(); ++k) {
    series[k] = term /= -static_cast<double>((2 * k + 2) * (2 * k + 3));
  }
  return series;
}();

template <class To, class From>
[[gnu::always_inline]] inline To same_bits(From from) {
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

/// sin x to three units in the last place, for |x| up to largest_reducible.
[[gnu::always_inline]] inline double sine(double x) {
  constexpr double rounder = 0x1.8p52;  // adding it leaves the nearest integer in the last bits
  const double shifted = x * (1 / (pi_parts[0] + pi_parts[1])) + rounder;
  const double turns = shifted - rounder;
  const double r = x - turns * pi_parts[0] - turns * pi_parts[1] - turns * pi_parts[2];
  const double square = r * r;
  const double fourth = square * square;
  const auto& c = sine_series;  // in two chains, so that one need not wait for the other
  const double even = c[0] + fourth * (c[2] + fourth * (c[4] + fourth * (c[6] + fourth * c[8])));
  const double odd = c[1] + fourth * (c[3] + fourth * (c[5] + fourth * (c[7] + fourth * c[9])));
  const double value = r + (r * square) * (even + square * odd);
  const std::uint64_t sign = same_bits<std::uint64_t>(shifted) << 63U;
  return same_bits<double>(same_bits<std::uint64_t>(value) ^ sign);
}

[[gnu::always_inline]] inline bool is_reducible(const double* x, std::size_t count) {
  // Sums of these have their top bit set where a magnitude is too large, or is not a number.
  constexpr std::uint64_t top_bit = std::uint64_t{1} << 63U;
  const std::uint64_t room = top_bit - same_bits<std::uint64_t>(largest_reducible);
  std::uint64_t all = 0;
#pragma omp simd reduction(| : all)
  for (std::size_t i = 0; i < count; ++i) all |= (same_bits<std::uint64_t>(x[i]) & ~top_bit) + room;
  return all < top_bit;
}

SYMPEX_VECTOR_CLONES void add_sines(double factor, const double* x, double* y, std::size_t count) {
  if (!is_reducible(x, count)) {
    for (std::size_t i = 0; i < count; ++i) y[i] += factor * std::sin(x[i]);
    return;
  }
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) y[i] += factor * sine(x[i]);
}

/// Σ (1 - cos x), without cancellation at small x.
SYMPEX_VECTOR_CLONES double sum_of_versines(const double* x, std::size_t count) {
  double sum = 0;
  if (!is_reducible(x, count)) {
    for (std::size_t i = 0; i < count; ++i) sum += std::pow(std::sin(x[i] / 2), 2);
    return 2 * sum;
  }
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < count; ++i) {
    const double half = sine(x[i] / 2);
    sum += half * half;
  }
  return 2 * sum;
}

SYMPEX_VECTOR_CLONES void add_cubes(double factor, const double* x, double* y, std::size_t count) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) y[i] += (factor * x[i]) * (x[i] * x[i]);
}

/// Σ x⁴/4.
SYMPEX_VECTOR_CLONES double sum_of_quartics(const double* x, std::size_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = 0; i < count; ++i) sum += (x[i] * x[i]) * (x[i] * x[i]);
  return sum / 4;
}

// U = strength·Σ V(u), from a loop that adds multiples of V' and one that sums V.
class OnsiteTerm : public Term {
 public:
  using AddSlopes = void (*)(double factor, const double* x, double* y, std::size_t count);
  using Sum = double (*)(const double* x, std::size_t count);

  OnsiteTerm(double strength, AddSlopes add_slopes, Sum sum)
      : strength_(strength), add_slopes_(add_slopes), sum_(sum) {}

  void kick(ConstView q, double weight, View p) const override {
    for_each_block(q.size(), [&](std::size_t begin, std::size_t end) {
      add_slopes_(-weight * strength_, q.data() + begin, p.data() + begin, end - begin);
    });
  }

  double potential(ConstView q) const override {
    return strength_ * sum_over_blocks(q.size(), [&](std::size_t begin, std::size_t end) {
             return sum_(q.data() + begin, end - begin);
           });
  }

 private:
  double strength_;
  AddSlopes add_slopes_;
  Sum sum_;
};

}  // namespace

TermPtr make_sine_term(double g) {
  return std::make_shared<OnsiteTerm>(g, add_sines, sum_of_versines);
}

TermPtr make_quartic_term(double lambda) {
  return std::make_shared<OnsiteTerm>(lambda, add_cubes, sum_of_quartics);
}

}  // namespace sympex::detail
