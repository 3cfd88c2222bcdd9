#pragma once

// Operators and f(H)u. The conversions from and to Eigen are apart, in sympex/krylov/eigen.hpp,
// since Eigen is slow to compile.

#include "sympex/krylov/errors.hpp"
#include "sympex/krylov/operator.hpp"
#include "sympex/krylov/options.hpp"
#include "sympex/krylov/propagator.hpp"
#include "sympex/krylov/runtime.hpp"
#include "sympex/krylov/sparse_matrix.hpp"
#include "sympex/krylov/view.hpp"
