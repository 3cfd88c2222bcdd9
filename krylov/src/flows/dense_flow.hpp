#pragma once

#include <algorithm>

#include "flows/flow.hpp"
#include "flows/recent.hpp"

// The two forms of the flow "modal": by modes for a second-order H, and else by dense matrices.
namespace sympex::detail {

std::unique_ptr<Flow> make_dense_flow(const FlowContext& context);

inline std::size_t count_loads(const Terms& terms) {
  return std::count_if(terms.begin() + 1, terms.end(), [](ConstView u) { return !u.empty(); });
}

inline void count_modal_use(CountedOperator& hamiltonian) {
  hamiltonian.report.method = KrylovMethod::modal;
  hamiltonian.report.dimension = hamiltonian.size();
  ++hamiltonian.report.bases;
}

}  // namespace sympex::detail
