#pragma once

#include <array>
#include <memory>

#include "sympex/krylov/operator.hpp"
#include "sympex/krylov/options.hpp"

namespace sympex::detail {

/// The recurrence of the Chebyshev flow, for other functions of M⁻¹K than that flow's own. Its
/// polynomials are Tₖ(I - 2M⁻¹K/ω²), where ω is at least the highest frequency.
class StiffnessPolynomials {
 public:
  /// The operator must be a SecondOrderOperator.
  StiffnessPolynomials(OperatorPtr hamiltonian, double frequency);
  ~StiffnessPolynomials();

  /// outputs[j] += Σₖ coefficients[j][k]·Tₖx, for two series of one length, which is at least 2.
  /// Returns the work.
  KrylovReport add_series(ConstView x, const std::array<ConstView, 2>& coefficients,
                          const std::array<View, 2>& outputs);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace sympex::detail
