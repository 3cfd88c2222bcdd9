#pragma once

#include <gtest/gtest.h>

#include <boost/numeric/odeint/integrate/integrate_n_steps.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta4_classic.hpp>
#include <string>

#include "odeint/chain.hpp"

namespace odeint_test {

namespace odeint = boost::numeric::odeint;

/// x at time `end`, from time 0, by Odeint's own Runge-Kutta scheme with short steps.
inline Vector reference(const Plain& system, Vector x, double end, std::size_t steps = 2000) {
  odeint::integrate_n_steps(odeint::runge_kutta4_classic<Vector>(), system, x, 0.0,
                            end / static_cast<double>(steps), steps);
  return x;
}

/// Whether the action throws an Error whose message holds `words`.
template <class Error>
testing::AssertionResult throws(const std::function<void()>& action, const std::string& words) {
  try {
    action();
  } catch (const Error& error) {
    return testing::AssertionResult(std::string(error.what()).find(words) != std::string::npos)
           << error.what();
  }
  return testing::AssertionFailure() << "nothing was thrown";
}

}  // namespace odeint_test
