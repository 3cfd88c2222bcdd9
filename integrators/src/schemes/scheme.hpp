#pragma once

#include <memory>
#include <vector>

#include "schemes/stretch.hpp"
#include "schemes/tables.hpp"
#include "schemes/toolkit.hpp"

namespace sympex::detail {

/// One way to take a step of x' = Hx + g(x, t).
class Scheme {
 public:
  virtual ~Scheme() = default;

  virtual void step(Toolkit& tools, View x, double t, double h) = 0;

  /// Several steps, with no state in between that anyone sees.
  virtual void steps(Toolkit& tools, View x, const Stretch& stretch) {
    for (std::size_t i = 0; i < stretch.count; ++i) step(tools, x, stretch.time(i), stretch.step);
  }

  /// The times of a step's linear flows, added up in magnitude, in units of h.
  virtual double flow_time() const { return 1; }

  /// Drops whatever was kept from the last step.
  virtual void forget() {}
};

/// Null for a scheme of another family. All that these two leave are splittings.
std::unique_ptr<Scheme> make_runge_kutta(Integrator integrator);
std::unique_ptr<Scheme> make_average_vector_field(Integrator integrator);
std::unique_ptr<Scheme> make_splitting(Integrator integrator, const System& system,
                                       Remainder remainder);

}  // namespace sympex::detail
