#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "sympex/integrators/system.hpp"

namespace sympex::detail {

/// One term U(q) of a potential energy.
class Term {
 public:
  virtual ~Term() = default;

  /// p += weight·(-∂U/∂q).
  virtual void kick(ConstView q, double weight, View p) const = 0;

  /// This process's share of U.
  virtual double potential(ConstView q) const = 0;
};

using TermPtr = std::shared_ptr<const Term>;

/// M q'' + (αM + βK) q' + K q = -∂U/∂q + loads, as the kinds wave, oscillators and structure are.
struct Mechanics {
  OperatorPtr hamiltonian;
  std::vector<TermPtr> terms = {};
  std::vector<Load> loads = {};  ///< All of them forces.
  Damping damping = {};
  std::function<double(double t)> energy_offset = {};  ///< Of the loads; may be empty.
  double energy_weight = 1;
};

/// Its remainder contains the loads, and its separated() has them apart, unless they are all
/// constant and the system is otherwise linear and undamped.
std::shared_ptr<const System> make_system(Mechanics mechanics);

}  // namespace sympex::detail
