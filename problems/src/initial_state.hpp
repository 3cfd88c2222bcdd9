#pragma once

#include <vector>

#include "sympex/io/run_file.hpp"

namespace sympex::detail {

/// [q; p] at the sampled sites, from the fields `q` and `p`.
std::vector<double> read_initial_state(const Section& initial, const Sites& sites);

/// The same for a second-order system, where the field `v` may stand for p = Mv. `mass` holds the
/// sampled rows of M, or has no columns for the identity.
std::vector<double> read_initial_state(const Section& initial, const Sites& sites,
                                       const SparseMatrix& mass);

}  // namespace sympex::detail
