#include "lqr/short_flow.hpp"

#include <algorithm>
#include <cmath>

#include "sympex/io/detail/limits.hpp"

namespace sympex::lqr {

ShortFlow::ShortFlow(Matrix a, double horizon) : horizon_(horizon) {
  constexpr double longest_piece = 2;                        // The largest ‖tA‖.
  constexpr std::size_t most_pieces = std::size_t{1} << 60;  // They are numbered in 64 bits.
  const double pieces = std::max(1.0, horizon * norm1(a) / longest_piece);
  require_at_most(pieces, most_pieces, "the horizon times the model's fastest rate");
  depth_ = static_cast<int>(std::ceil(std::log2(pieces)));

  constexpr Index cost_of_sparse_entry = 4;
  if (cost_of_sparse_entry * (a.array() != 0).count() < a.size()) {
    sparse_ = to_sparse(a);
  } else {
    dense_ = std::move(a);
  }
}

// The (5, 5) Padé approximant, which is symplectic, and right to rounding for ‖Z‖ ≤ 1/4.
Matrix ShortFlow::shortest_change() const {
  Matrix z = dense_.size() == 0 ? to_dense(sparse_) : dense_;
  z *= std::ldexp(horizon_, -depth_ - extra_halvings);
  const Matrix square = times(z, z);
  Matrix even = times(square, square);
  const Matrix odd = times(z, shifted(420 * square + even, 15120));
  even = shifted(30 * even + 3360 * square, 30240);
  return Lu(even - odd).solve(2 * odd);
}

Vector ShortFlow::advance(Vector x, double t) const {
  constexpr int most_terms = 24;
  constexpr double negligible = 1e-17;
  Vector term = x;
  for (int k = 1; k <= most_terms && term.lpNorm<1>() > negligible * x.lpNorm<1>(); ++k) {
    term = (t / k) * (dense_.size() == 0 ? times(sparse_, term) : times(dense_, term));
    x += term;
  }
  return x;
}

}  // namespace sympex::lqr
