#pragma once

#include <boost/numeric/odeint/integrate/integrate_n_steps.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta4_classic.hpp>

#include "odeint/chain.hpp"
#include "support/errors.hpp"

namespace odeint_test {

namespace odeint = boost::numeric::odeint;
using sympex::testing::refuses;

/// x at time `end`, from time 0, by Odeint's own Runge-Kutta scheme with short steps.
inline Vector reference(const Plain& system, Vector x, double end, std::size_t steps = 2000) {
  odeint::integrate_n_steps(odeint::runge_kutta4_classic<Vector>(), system, x, 0.0,
                            end / static_cast<double>(steps), steps);
  return x;
}

}  // namespace odeint_test
