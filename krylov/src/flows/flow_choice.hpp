#pragma once

#include "flows/krylov_flow.hpp"
#include "flows/recent.hpp"

namespace sympex::detail {

/// Holds the flows that the options allow, and gives each request to the one that is named or else
/// to the cheapest. The Krylov flow takes what all others decline, and throws what cannot be done.
class FlowChoice {
 public:
  explicit FlowChoice(const FlowContext& context);

  /// As Flow's, but they decline nothing. The cost includes a share of any set-up.
  double cost(Request& request);
  void start(Request request);
  void state_at(double s, double time, View y);
  void apply(Request& request, View y);
  Errors errors() const;

 private:
  struct Candidate {
    KrylovMethod name;
    std::unique_ptr<Flow> flow;
    bool has_declined = false;
    bool is_announced = false;
  };

  struct Decision {
    Candidate* taker = nullptr;  ///< Null for the Krylov flow.
    double cost = infinity;
    double rival = infinity;
    bool is_essential = false;
    double work_since = 0;
  };

  Decision decide(Request& request, bool has_basis_yielded = false);
  void give(Request& request);
  void pass_on(Request& request);
  void announce(const Request& request);
  Flow& taker() { return taker_ != nullptr ? *taker_->flow : krylov_; }

  FlowContext context_;
  std::vector<Candidate> candidates_;
  KrylovFlow krylov_;
  Recent<Decision> decisions_;                // for the steps of a run
  double last_time_ = 0, like_requests_ = 1;  // outside a run, as many again are expected
  bool has_said_why_not_ = false;

  Candidate* taker_ = nullptr;
  double inherited_ = 0;  // a standing error, found by a flow that then declined
  Request reading_;
  bool is_started_ = false;
};

}  // namespace sympex::detail
