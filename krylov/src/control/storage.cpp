#include "control/storage.hpp"

#include <algorithm>
#include <cmath>

#include "control/cost_model.hpp"
#include "control/frequency_content.hpp"

namespace sympex::detail {
namespace {

constexpr double cache_bytes = 64e6;
constexpr std::size_t bytes_for_outputs = 128'000'000;
constexpr std::size_t columns_in_state = 4;

// More results than this gain little from sharing a pass, unless that spares all restarts.
constexpr std::size_t few_outputs = 8;
constexpr std::size_t most_outputs = 32;

/// The columns for each pair of the whole time, if each basis covers this many pairs. After a
/// restart even a state from rest has two halves, and each basis ends in pairs that gain no time.
double columns_per_pair(const Task& task, double pairs, bool restarts) {
  const auto halves = static_cast<double>(task.halves);
  return restarts ? std::max(halves, 2.0) * (1 + 25 / pairs) : halves;
}

/// The work on the projection grows as the square of its m rows, and its rounding moves the energy
/// by about ε·min(m, ωₘₐₓ/ω)²/√m. Only a start from rest gains enough to go far.
std::size_t longest_regenerated(const Task& task, double pairs, CountedOperator& hamiltonian) {
  constexpr double harmless = 2048;
  const bool goes_far =
      task.halves == 1 && pairs > harmless &&
      hamiltonian.spectral_radius() < harmless * frequency_content(hamiltonian, task.start).mean;
  return std::min<std::size_t>(goes_far ? 32768 : 4096, hamiltonian.global_size() / 4);
}

}  // namespace

std::size_t column_bytes(const CountedOperator& hamiltonian, Family family, const Task& task) {
  const std::size_t state =
      sizeof(double) * hamiltonian.global_size() / hamiltonian.get().rank_count();
  return std::max<std::size_t>(
      1, family == Family::split ? state / columns_in_state : state * task.terms);
}

void plan_storage(Plan& plan, const Task& task, CountedOperator& hamiltonian,
                  std::size_t max_memory) {
  const CostModel model(hamiltonian, true, task);
  const std::size_t column = column_bytes(hamiltonian, plan.family, task);
  const auto stride = static_cast<double>(2 * task.halves);
  const double pairs = model.lanczos_pairs(task.time * hamiltonian.spectral_radius());
  const double cached_pairs = cache_bytes / static_cast<double>(column) / stride;
  if (pairs < cached_pairs) return;
  const bool has_room = max_memory / column > 48 * task.halves;
  const double longest = std::max(64.0, pairs < 2 * cached_pairs ? 2 * cached_pairs : cached_pairs);
  plan.limit = std::min(plan.limit, static_cast<std::size_t>(stride * longest));
  if (hamiltonian.stored_stiffness() == nullptr || !has_room) return;

  const std::size_t states =
      std::min(bytes_for_outputs, max_memory / 3) / (columns_in_state * column);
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
  plan.limit = std::max(plan.limit, longest_regenerated(task, pairs, hamiltonian));
}

std::size_t outputs_at_once(const Plan& plan, const Task& task, std::size_t dimension,
                            const CountedOperator& hamiltonian, std::size_t max_memory) {
  if (plan.family != Family::split || plan.recipe.regenerate || !task.knows_outputs) {
    return plan.outputs_at_once;
  }
  // The states found early may add a quarter to the memory of the basis.
  const std::size_t room = max_memory / column_bytes(hamiltonian, plan.family, task);
  const std::size_t spare = std::min(dimension / 4, room - std::min(room, dimension));
  return std::min(1 + spare / columns_in_state, few_outputs);
}

}  // namespace sympex::detail
