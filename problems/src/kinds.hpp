#pragma once

#include "sympex/problems/problem.hpp"

// The built-in kinds. Each is defined in the file of its name and listed in registry.cpp.
namespace sympex::detail {

ProblemKind wave_kind();
ProblemKind oscillators_kind();
ProblemKind schroedinger_kind();
ProblemKind structure_kind();
ProblemKind lqr_kind();
ProblemKind matrix_kind();

}  // namespace sympex::detail
