#pragma once

// Systems, single steps and whole runs. The steppers for Odeint are in sympex/odeint.hpp.

#include "sympex/integrators/energy_monitor.hpp"
#include "sympex/integrators/loads.hpp"
#include "sympex/integrators/run.hpp"
#include "sympex/integrators/stepper.hpp"
#include "sympex/integrators/system.hpp"
#include "sympex/krylov.hpp"
