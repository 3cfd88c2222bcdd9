#include "flows/flow_choice.hpp"

#include "flows/krylov_flow.hpp"

namespace sympex::detail {
namespace {

struct Row {
  KrylovMethod name;
  std::unique_ptr<Flow> (*make)(const FlowContext&);  ///< Null if the operator does not suit.
};

constexpr std::array table{
    Row{KrylovMethod::automatic, make_krylov_flow},
};

}  // namespace

FlowChoice::FlowChoice(const FlowContext& context)
    : is_named_(context.options.method != KrylovMethod::automatic) {
  const bool is_free = !is_named_ && context.options.dimension == 0;
  for (const Row& row : table) {
    if (!flows_.empty() && !is_free && row.name != context.options.method) continue;
    if (auto flow = row.make(context)) flows_.push_back(std::move(flow));
  }
}

Flow& FlowChoice::preferred(const Request& request) {
  Flow* best = flows_[0].get();
  if (flows_.size() == 1) return *best;
  const double repeats = std::max(1.0, request.remaining / std::abs(request.t));
  double least = infinity;
  for (std::size_t i = is_named_ ? 1 : 0; i < flows_.size(); ++i) {
    const FlowCost cost = flows_[i]->cost(request);
    const double total = cost.setup + repeats * cost.each;
    if (total < least) best = flows_[i].get();
    least = std::min(least, total);
  }
  return *best;
}

Flow& FlowChoice::start(const Request& request) {
  if (Flow& flow = preferred(request); flow.start(request)) return flow;
  flows_[0]->start(request);
  return *flows_[0];
}

Flow& FlowChoice::apply(const Request& request, View y) {
  if (Flow& flow = preferred(request); flow.apply(request, y)) return flow;
  flows_[0]->apply(request, y);
  return *flows_[0];
}

}  // namespace sympex::detail
