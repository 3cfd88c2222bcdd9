#pragma once

#include <cstddef>

#include "sympex/krylov/options.hpp"

namespace sympex {

/// The work of an Odeint stepper and of all its copies together.
struct OdeintCounters {
  std::size_t steps = 0;              ///< Of the scheme. A controlled step takes three or more.
  std::size_t probes = 0;             ///< Examinations of a system for its linear part.
  std::size_t evaluations = 0;        ///< Calls of the system, for any purpose.
  std::size_t probe_evaluations = 0;  ///< Those of them that the probes made.
  KrylovReport krylov;
};

}  // namespace sympex
