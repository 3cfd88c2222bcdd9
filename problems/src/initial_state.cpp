#include "initial_state.hpp"

namespace sympex::detail {
namespace {

std::vector<double> stacked(const std::vector<double>& q, const std::vector<double>& p) {
  std::vector<double> state;
  state.reserve(q.size() + p.size());
  state.insert(state.end(), q.begin(), q.end());
  state.insert(state.end(), p.begin(), p.end());
  return state;
}

}  // namespace

std::vector<double> read_initial_state(const Section& initial, const Sites& sites) {
  const std::vector<double> q = initial.field("q", sites, 0);
  return stacked(q, initial.field("p", sites, 0));
}

std::vector<double> read_initial_state(const Section& initial, const Sites& sites,
                                       const SparseMatrix& mass) {
  if (!initial.has("v")) return read_initial_state(initial, sites);
  if (initial.has("p")) initial.fail("v", "stands for p = Mv; give either 'p' or 'v', not both");
  const std::vector<double> q = initial.field("q", sites, 0);
  if (mass.columns == 0) return stacked(q, initial.field("v", sites));
  // A row of M may reach any coordinate.
  std::vector<double> p(sites.size());
  mass.multiply(initial.field("v", Sites(sites.count)), p);
  return stacked(q, p);
}

}  // namespace sympex::detail
