#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "sympex/integrators/system.hpp"
#include "sympex/krylov/options.hpp"

namespace sympex {

/// The time-stepping scheme. `automatic` is `exact` for a linear system with any loads, else
/// `verlet`, or `midpoint` where the remainder depends on p.
enum class Integrator {
  automatic,
  exact,
  euler,
  symplectic_euler,
  symplectic_euler_adjoint,
  verlet,
  mollified,
  midpoint,
  symplectic4,
  symplectic6,
  gauss4,
  avf,
  avf4,
  rk4,
  aba1064,
  symplectic8,
  explicit4,
  explicit6,
  explicit8,
};

struct IntegratorInfo {
  Integrator integrator;
  std::string_view name;  ///< As in run files; `automatic` is "auto".
  int order;              ///< 0 for `automatic` and `exact`.
  std::string_view summary;
};

const std::vector<IntegratorInfo>& all_integrators();
const IntegratorInfo& info_of(Integrator integrator);
std::string_view name_of(Integrator integrator);

/// Throws InputError, listing the valid names, for any other.
Integrator parse_integrator(std::string_view name);

/// Replaces `automatic`. Throws InputError, naming a scheme that can, if the one asked for cannot
/// take the system's remainder.
Integrator resolve_integrator(Integrator integrator, const System& system);

struct StepReport {
  KrylovReport krylov;
  std::size_t forces = 0;  ///< Evaluations of the force.
  double work = 0;        ///< ∫ ∂U/∂t dt over the step, if the stepper was asked to track it.
  double dissipated = 0;  ///< By damping; it is already subtracted from `work`.

  StepReport& operator+=(const StepReport& later);
};

/// Takes single steps of one scheme with one linear part. Use one per thread.
class Stepper {
 public:
  /// Until plan() is called, the tolerance holds for each step alone.
  Stepper(Integrator integrator, OperatorPtr hamiltonian, const KrylovOptions& options = {});
  Stepper(Stepper&&) noexcept;
  Stepper& operator=(Stepper&&) noexcept;
  ~Stepper();

  /// Advances x from t to t + h; h may be negative. The system supplies the remainder, and its
  /// linear part must be the stepper's. Throws as resolve_integrator() does, and NumericalError if
  /// an implicit stage does not converge or the state blows up. x is unchanged after a throw.
  StepReport step(const System& system, View x, double t, double h);

  /// Declares one run of this duration with one system, in which each step starts where the last
  /// ended. The steps then share the tolerance, reuse forces, and track the work of forcing.
  void plan(double duration);

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

}  // namespace sympex
