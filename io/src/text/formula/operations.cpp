#include "text/formula/operations.hpp"

#include <algorithm>
#include <cmath>

// glibc has vector forms of some functions, accurate to four units in the last place and several
// times faster, but declares them only under -ffast-math. Each clone calls the widest that it may.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_THREAD__)
#define SYMPEX_VECTOR_FORM(f) extern "C" [[gnu::simd("notinbranch")]] double f(double) noexcept
SYMPEX_VECTOR_FORM(sin);
SYMPEX_VECTOR_FORM(cos);
SYMPEX_VECTOR_FORM(exp);
#if __GLIBC_PREREQ(2, 35)
SYMPEX_VECTOR_FORM(cosh);
SYMPEX_VECTOR_FORM(sinh);
SYMPEX_VECTOR_FORM(tanh);
#endif
#define SYMPEX_VECTOR_CLONES [[gnu::target_clones("avx512f", "avx2", "default")]]
#else
#define SYMPEX_VECTOR_CLONES
#endif

namespace sympex::formula {
namespace {

[[gnu::always_inline]] inline double sech(double x) {
  return 1 / std::cosh(x);
}

double sign(double x) {
  return x == 0 || std::isnan(x) ? x : std::copysign(1.0, x);
}

constexpr Function table[] = {
    {"abs", ::fabs, "sign(u)", Function::kinked},
    {"acos", ::acos, "-1/sqrt(1 - u^2)", Function::monotone, -1, 1},
    {"acosh", ::acosh, "1/sqrt(u^2 - 1)", Function::monotone, 1},
    {"asin", ::asin, "1/sqrt(1 - u^2)", Function::monotone, -1, 1},
    {"asinh", ::asinh, "1/hypot(1, u)"},
    {"atan", ::atan, "1/(1 + u^2)"},
    {"atanh", ::atanh, "1/(1 - u^2)", Function::monotone, -1, 1},
    {"ceil", ::ceil, "0", Function::stepped},
    {"cos", ::cos, "-sin(u)", Function::cosine},
    {"cosh", ::cosh, "sinh(u)", Function::even},
    {"erf", ::erf, "2/sqrt(pi)*exp(-u^2)"},
    {"erfc", ::erfc, "-2/sqrt(pi)*exp(-u^2)"},
    {"exp", ::exp, "exp(u)"},
    {"floor", ::floor, "0", Function::stepped},
    {"ln", ::log, "1/u", Function::monotone, 0},
    {"log", ::log, "1/u", Function::monotone, 0},
    {"log10", ::log10, "1/(u*log(10))", Function::monotone, 0},
    {"log2", ::log2, "1/(u*log(2))", Function::monotone, 0},
    {"round", ::round, "0", Function::stepped},
    {"sech", sech, "-sech(u)*tanh(u)", Function::even},
    {"sign", sign, "0", Function::stepped},
    {"sin", ::sin, "cos(u)", Function::sine},
    {"sinh", ::sinh, "cosh(u)"},
    {"sqrt", ::sqrt, "0.5/sqrt(u)", Function::monotone, 0},
    {"tan", ::tan, "1 + tan(u)^2", Function::tangent},
    {"tanh", ::tanh, "sech(u)^2"},
};

/// Up to here, products are several times faster than pow() and lose only a few roundings.
constexpr double most_factors = 8;

template <class Value>
[[gnu::always_inline]] inline void fill(double* y, std::size_t count, const Value& value) {
#pragma omp simd
  for (std::size_t i = 0; i < count; ++i) y[i] = value(i);
}

template <double (*F)(double)>
[[gnu::always_inline]] inline bool call_if(const Function& f, const double* x, double* y,
                                           std::size_t count) {
  if (f.value == F) fill(y, count, [&](std::size_t i) { return F(x[i]); });
  return f.value == F;
}

/// False if the function has no vector form.
SYMPEX_VECTOR_CLONES bool call_vector_form(const Function& f, const double* x, double* y,
                                           std::size_t count) {
  return call_if<::sin>(f, x, y, count) || call_if<::cos>(f, x, y, count) ||
         call_if<::exp>(f, x, y, count) || call_if<::cosh>(f, x, y, count) ||
         call_if<::sinh>(f, x, y, count) || call_if<::tanh>(f, x, y, count) ||
         call_if<sech>(f, x, y, count);
}

/// The same by whole packs only, so that a value does not depend on where in an array it lies.
bool call_in_packs(const Function& f, const double* x, View y) {
  constexpr std::size_t pack = 8;
  const std::size_t whole = y.size() / pack * pack;
  if (!call_vector_form(f, x, y.data(), whole)) return false;
  if (whole == y.size()) return true;
  std::array<double, pack> rest{};
  std::copy(x + whole, x + y.size(), rest.begin());
  call_vector_form(f, rest.data(), rest.data(), pack);
  std::copy_n(rest.begin(), y.size() - whole, y.data() + whole);
  return true;
}

SYMPEX_VECTOR_CLONES void raise(const double* x, int exponent, double* y, std::size_t count) {
  if (exponent == 2) return fill(y, count, [&](auto i) { return x[i] * x[i]; });
  if (exponent == 3) return fill(y, count, [&](auto i) { return x[i] * x[i] * x[i]; });
  fill(y, count, [&](auto i) { return (x[i] * x[i]) * (x[i] * x[i]); });
  for (int k = 4; k < exponent; ++k) fill(y, count, [&](auto i) { return y[i] * x[i]; });
}

SYMPEX_VECTOR_CLONES void combine(Op op, const double* a, const double* b, const double* c,
                                  double* y, std::size_t count) {
  switch (op) {
    case Op::negate:
      return fill(y, count, [&](auto i) { return -a[i]; });
    case Op::add:
      return fill(y, count, [&](auto i) { return a[i] + b[i]; });
    case Op::subtract:
      return fill(y, count, [&](auto i) { return a[i] - b[i]; });
    case Op::multiply:
      return fill(y, count, [&](auto i) { return a[i] * b[i]; });
    case Op::divide:
      return fill(y, count, [&](auto i) { return a[i] / b[i]; });
    case Op::power:
      return fill(y, count, [&](auto i) { return std::pow(a[i], b[i]); });
    case Op::atan2:
      return fill(y, count, [&](auto i) { return std::atan2(a[i], b[i]); });
    case Op::hypot:
      return fill(y, count, [&](auto i) { return std::hypot(a[i], b[i]); });
    case Op::min:  // A NaN is passed on, so that it is refused and not hidden.
      return fill(y, count, [&](auto i) { return b[i] < a[i] || std::isnan(b[i]) ? b[i] : a[i]; });
    case Op::max:
      return fill(y, count, [&](auto i) { return a[i] < b[i] || std::isnan(b[i]) ? b[i] : a[i]; });
    case Op::less:
      return fill(y, count, [&](auto i) { return a[i] < b[i] ? 1.0 : 0.0; });
    case Op::less_equal:
      return fill(y, count, [&](auto i) { return a[i] <= b[i] ? 1.0 : 0.0; });
    case Op::equal:
      return fill(y, count, [&](auto i) { return a[i] == b[i] ? 1.0 : 0.0; });
    default:
      return fill(y, count, [&](auto i) {
        const double yes = b[i];
        const double no = c[i];
        return a[i] != 0 ? yes : no;
      });
  }
}

SYMPEX_VECTOR_CLONES bool copy_and_test(const double* x, double* y, std::size_t count) {
  std::int64_t failures = 0;
#pragma omp simd reduction(| : failures)
  for (std::size_t i = 0; i < count; ++i) {
    y[i] = x[i];
    failures |= std::abs(x[i]) < infinity ? 0 : -1;
  }
  return failures == 0;
}

}  // namespace

Span<const Function> functions() {
  return {table, std::size(table)};
}

void apply(const Node& node, const Inputs& in, double exponent, Functions kind, View y) {
  if (node.op == Op::constant) {
    std::fill(y.begin(), y.end(), node.value);
  } else if (node.op == Op::call) {
    const Function& f = table[node.index];
    if (kind == Functions::vector && call_in_packs(f, in[0], y)) return;
    std::transform(in[0], in[0] + y.size(), y.begin(), f.value);
  } else if (node.op == Op::power && exponent >= 2 && exponent <= most_factors &&
             exponent == std::floor(exponent)) {
    raise(in[0], static_cast<int>(exponent), y.data(), y.size());
  } else {
    combine(node.op, in[0], in[1], in[2], y.data(), y.size());
  }
}

std::size_t copy_and_count_finite(const double* x, View y) {
  if (copy_and_test(x, y.data(), y.size())) return y.size();
  return std::find_if(y.begin(), y.end(), [](double v) { return !std::isfinite(v); }) - y.begin();
}

}  // namespace sympex::formula
