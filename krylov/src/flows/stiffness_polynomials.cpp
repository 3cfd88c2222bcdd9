#include "sympex/krylov/detail/stiffness_polynomials.hpp"

#include "flows/chebyshev_recurrence.hpp"

namespace sympex::detail {

struct StiffnessPolynomials::Parts {
  Parts(OperatorPtr given, double frequency)
      : hamiltonian(std::move(given)), recurrence(hamiltonian, frequency) {}

  CountedOperator hamiltonian;
  ChebyshevRecurrence recurrence;
};

StiffnessPolynomials::StiffnessPolynomials(OperatorPtr hamiltonian, double frequency)
    : parts_(std::make_unique<Parts>(std::move(hamiltonian), frequency)) {}

StiffnessPolynomials::~StiffnessPolynomials() = default;

KrylovReport StiffnessPolynomials::add_series(ConstView x,
                                              const std::array<ConstView, 2>& coefficients,
                                              const std::array<View, 2>& outputs) {
  parts_->recurrence.add_series(x,
                                {{{outputs[0], coefficients[0]}, {outputs[1], coefficients[1]}}});
  return std::exchange(parts_->hamiltonian.report, {});
}

}  // namespace sympex::detail
