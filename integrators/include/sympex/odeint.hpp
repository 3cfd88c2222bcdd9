#pragma once

// All that an Odeint user needs: sympex::exponential_NAME<State> for every scheme, its step control
// and dense output, the system adapter and the energy observer. The observer that writes the result
// file is in sympex/io/result_observer.hpp.

#include <boost/numeric/odeint/integrate/integrate_adaptive.hpp>
#include <boost/numeric/odeint/integrate/integrate_const.hpp>
#include <boost/numeric/odeint/integrate/integrate_n_steps.hpp>
#include <boost/numeric/odeint/integrate/integrate_times.hpp>

#include "sympex/integrators/odeint/controlled.hpp"
#include "sympex/integrators/odeint/dense_output.hpp"
#include "sympex/integrators/odeint/detail/pair_iterators.hpp"
#include "sympex/integrators/odeint/energy_observer.hpp"
#include "sympex/integrators/odeint/spelt_out.hpp"
#include "sympex/integrators/odeint/steppers.hpp"
#include "sympex/integrators/odeint/system_adapter.hpp"
