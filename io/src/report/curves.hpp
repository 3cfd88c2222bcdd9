#pragma once

#include <cstddef>
#include <vector>

#include "report/field.hpp"
#include "report/markup.hpp"

namespace sympex::report {

/// The line plots of a result, with about `samples` samples in all, as a list of
/// {group, name, x, y} and, where they apply, the `coordinate` from 1, its `place` on the grid, and
/// the `time`. The groups are monitor, invariant, probe, control, trace and profile.
Json describe_curves(const ResultReader& result, const std::vector<Field>& fields,
                     std::size_t samples);

}  // namespace sympex::report
