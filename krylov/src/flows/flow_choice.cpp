#include "flows/flow_choice.hpp"

#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

struct Row {
  KrylovMethod name;
  std::unique_ptr<Flow> (*make)(const FlowContext&);
};

// Each is told the cost of the best before it, so those that must look at the state come last.
constexpr std::array table{
    Row{KrylovMethod::chebyshev, make_chebyshev_flow},
    Row{KrylovMethod::modal, make_modal_flow},
    Row{KrylovMethod::pade, make_pade_flow},
};

/// Whoever sets these has a basis in mind.
bool describes_basis(const KrylovOptions& options) {
  return options.dimension != 0 || options.max_dimension != 0 || !options.substeps ||
         !options.reorthogonalize || options.shift != 0;
}

bool names_flow(const KrylovOptions& options) {
  return options.method > KrylovMethod::extended_arnoldi;
}

}  // namespace

FlowChoice::FlowChoice(const FlowContext& context)
    : context_(context), krylov_(context), decisions_(tuning::remembered_times) {
  const KrylovOptions& options = context.options;
  bool has_cheap_modes = false;
  for (const Row& row : table) {
    const bool is_allowed = options.method == KrylovMethod::automatic || options.method == row.name;
    auto flow = is_allowed && !describes_basis(options) ? row.make(context) : nullptr;
    if (!flow) continue;
    candidates_.push_back({row.name, std::move(flow)});
    if (row.name != KrylovMethod::modal) continue;
    has_cheap_modes = context.hamiltonian.size() <= 2 * tuning::modal_before_split;
  }
  // This one has no name: it hands its two systems to the flows that the options allow.
  if (auto flow = has_cheap_modes ? nullptr : make_decoupled_flow(context)) {
    candidates_.insert(candidates_.begin(),
                       {KrylovMethod::automatic, std::move(flow), false, true});
  }
}

FlowChoice::Decision FlowChoice::decide(Request& request, bool has_basis_yielded) {
  const double expected = std::max(request.remaining, request.earlier);
  const double repeats = std::max(like_requests_, expected / std::abs(request.t));
  Decision best;
  const auto offer = [&](Flow& flow, Candidate* candidate) {
    request.rival = best.cost;
    const FlowCost cost = flow.cost(request);
    const double share = cost.each + cost.setup / repeats;
    if (cost.is_essential == best.is_essential ? share < best.cost : cost.is_essential) {
      best = {candidate, share, best.cost, cost.is_essential};
    }
  };
  for (Candidate& candidate : candidates_) {
    if (!candidate.has_declined) offer(*candidate.flow, &candidate);
  }
  if (best.taker != nullptr && !best.is_essential && !has_basis_yielded &&
      !names_flow(context_.options)) {
    offer(krylov_, nullptr);
  }
  return best;
}

double FlowChoice::cost(Request& request) {
  for (Candidate& candidate : candidates_) candidate.has_declined = false;
  const Decision decision = decide(request);
  return decision.cost < infinity ? decision.cost : krylov_.cost(request).each;
}

void FlowChoice::give(Request& request) {
  for (Candidate& candidate : candidates_) candidate.has_declined = false;
  inherited_ = 0;
  like_requests_ = std::exchange(last_time_, request.t) == request.t ? like_requests_ + 1 : 1;
  Decision* known = request.is_step() ? decisions_.find(request.t) : nullptr;
  if (known != nullptr) known->work_since += known->cost;
  if (known == nullptr || known->work_since > tuning::work_between_choices) {
    const Decision decision = decide(request);
    taker_ = decision.taker;
    request.rival = decision.rival;
    announce(request);
    if (known != nullptr) *known = decision;
    if (known == nullptr && request.is_step()) decisions_.add(request.t, decision);
    return;
  }
  taker_ = known->taker;
  request.rival = known->rival;
}

// A basis gives way only to a rival, which may decline in its turn. It then has none.
void FlowChoice::pass_on(Request& request) {
  const bool was_basis = taker_ == nullptr;
  if (!was_basis) {
    taker_->has_declined = true;
    inherited_ = std::max(inherited_, taker_->flow->errors().standing);
  }
  const Decision decision = decide(request, was_basis);
  taker_ = decision.taker;
  request.rival = decision.rival;
  decisions_.clear();
  announce(request);
}

void FlowChoice::announce(const Request& request) {
  const KrylovOptions& options = context_.options;
  if (!options.log) return;
  if (taker_ == nullptr) {
    if (!names_flow(options) || std::exchange(has_said_why_not_, true)) return;
    return options.log(
        LogLevel::warning,
        message("the flow '", name_of(options.method),
                "' does not suit these options, or this operator, time or vector: taking a Krylov "
                "basis wherever that is so"));
  }
  if (names_flow(options) || request.is_paired || std::exchange(taker_->is_announced, true)) return;
  const double radians =
      std::abs(request.t) / request.readings * context_.hamiltonian.spectral_radius();
  const bool is_stiff = taker_->name == KrylovMethod::modal && radians > margins::radians_of_doubt;
  options.log(LogLevel::info, message("Flow: ", name_of(taker_->name),
                                      is_stiff ? ", as stiffness does it no harm"
                                               : ", as it is cheaper than a Krylov basis",
                                      " (h·ω_max = ", std::round(10 * radians) / 10, ")"));
}

void FlowChoice::apply(Request& request, View y) {
  give(request);
  while (!taker().apply(request, y)) pass_on(request);
}

void FlowChoice::start(Request request) {
  reading_ = std::move(request);
  is_started_ = false;
}

// The choice waits for the first reading, which shows how many may follow.
void FlowChoice::state_at(double s, double time, View y) {
  if (!is_started_) {
    if (reading_.readings == 0) reading_.readings = 1 / s;
    give(reading_);
  }
  while (!((std::exchange(is_started_, true) || taker().start(reading_)) &&
           taker().state_at_time(s, time, y))) {
    is_started_ = false;
    pass_on(reading_);
  }
}

Errors FlowChoice::errors() const {
  Errors errors = taker_ != nullptr ? taker_->flow->errors() : krylov_.errors();
  errors.standing = std::max(errors.standing, inherited_);
  return errors;
}

}  // namespace sympex::detail
