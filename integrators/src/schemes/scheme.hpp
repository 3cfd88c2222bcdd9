#pragma once

#include <memory>
#include <vector>

#include "schemes/toolkit.hpp"

namespace sympex::detail {

/// One way to take a step of x' = Hx + g(x, t).
class Scheme {
 public:
  virtual ~Scheme() = default;

  virtual void step(Toolkit& tools, View x, double t, double h) = 0;

  /// The times of a step's linear flows, added up in magnitude, in units of h.
  virtual double flow_time() const { return 1; }

  /// Drops whatever was kept from the last step.
  virtual void forget() {}
};

/// Null for a scheme of another family. All that these two leave are splittings.
std::unique_ptr<Scheme> make_runge_kutta(Integrator integrator);
std::unique_ptr<Scheme> make_average_vector_field(Integrator integrator);
std::unique_ptr<Scheme> make_splitting(Integrator integrator, Remainder remainder);

/// True for the schemes that are explicit where the remainder depends on q alone, and only there.
bool uses_kicks(Integrator integrator);

/// The step sizes, in units of h, that raise a symmetric scheme of order 2 to order 2, 4 or 6.
std::vector<double> composition_weights(int order);

}  // namespace sympex::detail
