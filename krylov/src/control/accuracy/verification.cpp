#include "control/accuracy/verification.hpp"

#include <algorithm>
#include <cmath>

#include "control/accuracy/margins.hpp"
#include "sympex/krylov/detail/large_vector.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/detail/noise.hpp"

namespace sympex::detail {

using Vector = std::vector<double>;

Vector jittered(ConstView x, std::uint64_t seed) {
  Vector result = kernels::noise(x.size(), seed);
  for (std::size_t i = 0; i < x.size(); ++i) result[i] = x[i] * (1 + 8 * dependent * result[i]);
  return result;
}

double distance(CountedOperator& hamiltonian, ConstView y, ConstView other) {
  const double size = hamiltonian.total(kernels::sum_of_magnitudes(y));
  const Vector& metric = hamiltonian.metric();
  std::array<double, 2> squares{};
  for (std::size_t i = 0; i < y.size() && size > 0; ++i) {
    squares[0] += metric[i] * std::pow((y[i] - other[i]) / size, 2);
    squares[1] += metric[i] * std::pow(y[i] / size, 2);
  }
  hamiltonian.sum(squares);
  return squares[0] == 0 ? 0 : std::sqrt(squares[0] / squares[1]);
}

double Verifier::run(const Terms& given, Span<const View> y, double tolerance,
                     const Compute& compute) {
  Terms terms;
  for (std::size_t k = 0; k < terms.size(); ++k) {
    assign_large(inputs_[k], given[k]);
    terms[k] = inputs_[k];
  }
  double aim = tolerance;
  const Errors first = compute(terms, aim);
  double estimate = first.total();
  bool is_doubtful = first.may_amplify;
  for (std::uint64_t round = 1; is_doubtful && (round < 3 || aim > margins::finest_verification);
       ++round) {
    std::vector<Vector> earlier;
    for (const View result : y) earlier.emplace_back(result.begin(), result.end());
    std::array<Vector, term_count> shaken;
    for (std::size_t k = 0; k < terms.size(); ++k) {
      terms[k] = shaken[k] = jittered(inputs_[k], round);
    }
    aim *= margins::tightening;
    estimate = compute(terms, aim).total();
    for (std::size_t i = 0; i < y.size(); ++i) {
      estimate = std::max(estimate, distance(hamiltonian_, y[i], earlier[i]));
    }
    is_doubtful = estimate > tolerance;
  }
  if (estimate <= margins::excused_excess * tolerance) return estimate;
  hamiltonian_.report = {};
  throw NumericalError(message(
      "the tolerance ", tolerance, " is below the rounding floor of about ", estimate,
      first.may_amplify ? ", as growing modes or an ill-conditioned H amplify rounding errors" : "",
      "; loosen the tolerance or shorten the time"));
}

}  // namespace sympex::detail
