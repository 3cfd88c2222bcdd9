#include "control/choice/storage.hpp"

#include <algorithm>
#include <cmath>

#include "control/choice/cost_model.hpp"

namespace sympex::detail {
namespace {

using namespace tuning;

constexpr std::size_t columns_in_state = 4;  // a stored half makes a pair

/// The columns for each pair of the whole time, if each basis covers this many pairs. After a
/// restart even a state from rest has two halves, and each basis ends in pairs that gain no time.
double columns_per_pair(const Task& task, double pairs, bool restarts) {
  const auto halves = static_cast<double>(task.halves);
  return restarts ? std::max(halves, 2.0) * (1 + pairs_lost_in_restart / pairs) : halves;
}

std::size_t regenerated_limit(const Task& task, double pairs, const Facts& facts) {
  const bool goes_far = task.halves == 1 && pairs > harmless_rows &&
                        facts.spectral_radius < harmless_rows * task.frequencies().mean;
  return std::min(goes_far ? longest_regenerated_from_rest : longest_regenerated, facts.size / 4);
}

}  // namespace

std::size_t column_bytes(const Facts& facts, Family family, const Task& task) {
  const std::size_t state = sizeof(double) * facts.size / facts.ranks;
  const std::size_t copies = family == Family::halves ? 2 : 1;  // the vector, and its halves in V
  return std::max<std::size_t>(
      1, family == Family::split ? state / columns_in_state : state * copies * task.terms);
}

void plan_storage(Plan& plan, const Task& task, const Facts& facts, std::size_t max_memory) {
  const CostModel model(facts, true, task);
  const std::size_t column = column_bytes(facts, plan.family, task);
  const auto stride = static_cast<double>(2 * task.halves);
  const double pairs = model.lanczos_pairs();
  const double cached_pairs = cache_bytes / static_cast<double>(column) / stride;
  if (pairs < cached_pairs) return;
  const bool has_room = max_memory / column > ring_columns_per_half * task.halves;
  const double longest =
      std::max(shortest_cached_pairs, pairs < 2 * cached_pairs ? 2 * cached_pairs : cached_pairs);
  plan.limit = std::min(plan.limit, static_cast<std::size_t>(stride * longest));
  if (!facts.can_regenerate || !has_room) return;

  const std::size_t states =
      std::min(bytes_for_outputs, max_memory / memory_over_outputs) / (columns_in_state * column);
  const std::size_t room =
      task.knows_outputs ? std::clamp<std::size_t>(states, 1, most_outputs) : 1;
  const bool serves_all = task.outputs < static_cast<double>(room) + 0.01;
  const std::size_t outputs = serves_all ? room : std::min(room, few_outputs);
  const double share = serves_all ? 1 : static_cast<double>(outputs) / task.outputs;
  const double stored_pairs = static_cast<double>(plan.limit) / stride;
  const double stored =
      columns_per_pair(task, stored_pairs, pairs > stored_pairs) * model.stored_column();
  const double regenerated = columns_per_pair(task, share * pairs, !serves_all) *
                             model.regenerated_column(share * task.outputs);
  if (share * pairs < cached_pairs || stored < regenerated) return;

  plan.recipe.regenerate = true;
  plan.outputs_at_once = outputs;
  plan.limit = std::max(plan.limit, regenerated_limit(task, pairs, facts));
}

std::size_t outputs_at_once(const Plan& plan, const Task& task, std::size_t dimension,
                            const Facts& facts, std::size_t max_memory) {
  if (plan.family != Family::split || plan.recipe.regenerate || !task.knows_outputs) {
    return plan.outputs_at_once;
  }
  const std::size_t room = max_memory / column_bytes(facts, plan.family, task);
  const std::size_t spare =
      std::min(dimension / basis_over_outputs, room - std::min(room, dimension));
  return std::min(1 + spare / columns_in_state, few_outputs);
}

}  // namespace sympex::detail
