#pragma once

#include "flows/flow.hpp"

namespace sympex::detail {

/// Holds the flows that the options allow, and gives each request to the one that is named or else
/// to the cheapest. The Krylov flow takes what that one declines.
class FlowChoice {
 public:
  explicit FlowChoice(const FlowContext& context);

  /// As Flow's. They return the flow that took the request.
  Flow& start(const Request& request);
  Flow& apply(const Request& request, View y);

 private:
  Flow& preferred(const Request& request);

  std::vector<std::unique_ptr<Flow>> flows_;  // the Krylov flow first
  bool is_named_;
};

}  // namespace sympex::detail
