#pragma once

#include <vector>

#include "sympex/integrators/energy_monitor.hpp"
#include "sympex/integrators/odeint/detail/flat_state.hpp"

namespace sympex {

/// A System in Odeint's plain form f(x, dxdt, t), with x = [q; p], for any of Odeint's steppers.
/// Given to one of sympex's, it also supplies the linear part. The system must outlive it.
/// Calls throw InputError for a state of the wrong size.
class OdeintSystem {
 public:
  explicit OdeintSystem(const System& system);
  explicit OdeintSystem(const System&& system) = delete;

  /// dxdt = Hx + J∇U(x, t).
  template <class State, class Derivative>
  void operator()(const State& x, Derivative& dxdt, double t) const {
    std::vector<double> flat(hamiltonian_->size());
    derivative(detail::flatten(x), t, flat);
    detail::write_state(flat, dxdt);
  }

  /// The pair of (p, dqdt) and (q, dpdt) that Odeint's symplectic steppers take. Throws InputError
  /// unless H is a SecondOrderOperator and the remainder depends on neither p nor time.
  auto symplectic_pair() const {
    require_separable();
    const auto half = [this](bool of_q) {
      return [self = *this, of_q](const auto& from, auto& rate) {
        detail::write_state(self.half_derivative(detail::flatten(from), of_q), rate);
      };
    };
    return std::make_pair(half(true), half(false));
  }

  const OperatorPtr& linear_part() const { return hamiltonian_; }

 private:
  void derivative(ConstView x, double t, View dxdt) const;
  std::vector<double> half_derivative(ConstView from, bool of_q) const;
  void require_separable() const;

  const System* system_;
  OperatorPtr hamiltonian_;
};

namespace detail {

/// The energy of a System at the states that an observer sees. No stepper reports the work of
/// forcing here, so it is integrated by the trapezoidal rule between those states.
class SystemEnergy {
 public:
  /// The system must outlive it.
  explicit SystemEnergy(const System& system);

  /// Throws InputError for a state of the wrong size.
  Energy measure(ConstView x, double t);

 private:
  const System* system_;
  std::size_t size_;
  EnergyMonitor monitor_;
  std::vector<double> last_state_;
  double last_time_ = 0;
};

}  // namespace detail
}  // namespace sympex
