#pragma once

#include <functional>

#include "bases/basis.hpp"
#include "control/accuracy/run_budget.hpp"

/// Where H may amplify errors, no estimate from within a basis can be trusted. A result is then
/// computed again, tighter and from another rounding of the input, and the two are compared.
namespace sympex::detail {

/// The same vector with rounding errors of its own, large enough that no basis drops them.
std::vector<double> jittered(ConstView x, std::uint64_t seed);

/// ‖y - other‖/‖y‖ in the norm that balances H.
double distance(CountedOperator& hamiltonian, ConstView y, ConstView other);

class Verifier {
 public:
  using Compute = std::function<Errors(const Terms& terms, double tolerance)>;

  explicit Verifier(CountedOperator& hamiltonian) : hamiltonian_(hamiltonian) {}

  /// Runs `compute`, which writes to y, until there is no doubt. Returns the error estimate, or
  /// throws NumericalError if that stays above the tolerance. A result may be one of the terms.
  double run(const Terms& given, Span<const View> y, double tolerance, const Compute& compute);

 private:
  CountedOperator& hamiltonian_;
  std::array<std::vector<double>, term_count> inputs_;
};

}  // namespace sympex::detail
