#include "initial_state.hpp"

#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {

std::vector<double> read_initial_state(const Section& initial, const Sites& sites) {
  std::vector<double> state = large_vector<double>(2 * sites.size());
  initial.field_into("q", sites, View(state).q(), 0);
  initial.field_into("p", sites, View(state).p(), 0);
  return state;
}

std::vector<double> read_initial_state(const Section& initial, const Sites& sites,
                                       const SparseMatrix& mass) {
  if (!initial.has("v")) return read_initial_state(initial, sites);
  if (initial.has("p")) initial.fail("v", "stands for p = Mv; give either 'p' or 'v', not both");
  std::vector<double> state = large_vector<double>(2 * sites.size());
  initial.field_into("q", sites, View(state).q(), 0);
  if (mass.columns == 0) {
    initial.field_into("v", sites, View(state).p());
  } else {
    // A row of M may reach any coordinate.
    mass.multiply(initial.field("v", Sites(sites.count)), View(state).p());
  }
  return state;
}

}  // namespace sympex::detail
