#pragma once

#include <array>
#include <vector>

#include "bases/counted_operator.hpp"
#include "projected/projection.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {

/// The vectors uₖ of Σₖ φₖ(tH)uₖ. Empty views stand for zero.
using Terms = std::array<ConstView, term_count>;

/// Where a basis gets its new directions.
enum class Poles {
  products,  ///< From H alone.
  extended,  ///< From a solver and from H in turn.
  shifted,   ///< From a solver, and from H only where that has nothing new to give.
};

/// How one basis is to be built.
struct Recipe {
  Poles poles = Poles::products;
  double shift = 0;
  SolverPtr solver;  ///< For H if the shift is 0, else for H² - shift².
  double solve_accuracy = 0;
  bool reorthogonalize = true;
  bool regenerate = false;  ///< Keep only the latest columns, and build the rest again when needed.
  bool look_ahead = false;  ///< Spend the last step on the residual instead of the result.
};

/// A basis cannot go on, or not accurately. Another kind of basis may.
class Breakdown : public NumericalError {
 public:
  using NumericalError::NumericalError;
};

/// What is left of a vector after orthogonalisation is rounding if it is smaller by this factor.
constexpr double dependent = 8 * epsilon;

/// A Krylov basis that grows step by step, and the projection of H onto it.
class Basis {
 public:
  virtual ~Basis() = default;

  /// Forgets the last basis, but keeps its memory. Some term is not zero.
  /// This and grow() throw Breakdown.
  virtual void start(const Terms& terms, const Recipe& recipe) = 0;

  /// Adds stride() columns, or fewer where the space runs out.
  virtual void grow() = 0;

  virtual std::size_t dimension() const = 0;
  virtual std::size_t stride() const = 0;

  /// The basis spans a subspace that H maps into itself, so results are exact.
  virtual bool is_invariant() const = 0;

  virtual const Projection& project() = 0;

  /// y = the vector with these coordinates.
  virtual void combine(const Coordinates& c, View y) = 0;

  /// The same for several, in ascending order of time, which may share one pass over the columns.
  virtual void combine_all(const std::vector<Coordinates>& c, Span<const View> y) {
    for (std::size_t j = 0; j < c.size(); ++j) combine(c[j], y[j]);
  }

  /// The length of the sweeps in grow(), if it calls nothing but sweeps; else 0.
  virtual std::size_t swept_length() const { return 0; }

  /// Makes the next step one with H, and takes turns with the solver from then on.
  virtual void add_products() {}
};

/// The index of the only term, for the bases that start from one vector.
inline std::size_t only_term(const Terms& terms) {
  std::size_t k = 0;
  while (terms.at(k).empty()) ++k;
  return k;
}

/// Makes room for `size` rows and columns, all new ones zero.
inline void reserve_square(Eigen::MatrixXd& matrix, std::size_t size) {
  const auto wanted = static_cast<Index>(size);
  if (matrix.rows() >= wanted) return;
  matrix.conservativeResizeLike(Eigen::MatrixXd::Zero(wanted * 3 / 2 + 8, wanted * 3 / 2 + 8));
}

}  // namespace sympex::detail
