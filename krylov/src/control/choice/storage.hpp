#pragma once

#include "control/choice/plan.hpp"

/// What a basis may keep in memory, beside the limits that the user sets.
namespace sympex::detail {

/// On each rank.
std::size_t column_bytes(const Facts& facts, Family family, const Task& task);

/// For a split Lanczos basis that would outgrow the cache: shortens it, or has it regenerated.
void plan_storage(Plan& plan, const Task& task, const Facts& facts, std::size_t max_memory);

/// How many results to find in one pass over the plan's basis, now that it has this dimension.
std::size_t outputs_at_once(const Plan& plan, const Task& task, std::size_t dimension,
                            const Facts& facts, std::size_t max_memory);

}  // namespace sympex::detail
