#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "bases/split_basis.hpp"
#include "control/choice/frequency_content.hpp"

namespace sympex::detail {

/// Which class builds the basis.
enum class Family { split, heks, pairs, halves, orthogonal };

/// All that the choice knows of an operator. What takes work to find out is asked only if needed.
struct Facts {
  std::size_t size = 0;  ///< Of a state, over all ranks.
  double spectral_radius = 0;
  double product_cost = 0;
  bool is_second_order = false;
  bool can_regenerate = false;  ///< K is a stored matrix, and M is diagonal.
  std::size_t ranks = 1;
  std::function<SolveCost(double budget)> solve_cost{};
  std::function<SolverPtr(double shift)> solver{};
};

Facts facts_of(CountedOperator& hamiltonian);

/// What a basis is wanted for.
struct Task {
  enum class Kind { flow, cos, sign };
  Kind kind = Kind::flow;
  double time = 0;             ///< Still to cover; positive.
  std::size_t terms = 1;       ///< Start vectors, each of which may need a basis of its own.
  std::size_t halves = 2;      ///< Their halves that are not zero.
  double outputs = 1;          ///< About how many results will be read.
  bool knows_outputs = false;  ///< Their times are known in advance.
  double rival = infinity;     ///< The work that another flow would take instead.
  /// Those of the first start vector. Asking takes a product.
  std::function<FrequencyContent()> frequencies = [] { return FrequencyContent{}; };
};

struct Plan {
  KrylovMethod method = KrylovMethod::lanczos;
  Family family = Family::pairs;
  Recipe recipe;
  std::size_t limit = 0;                            ///< Columns.
  KrylovMethod recovers = KrylovMethod::automatic;  ///< For halves, the method that broke down.
  std::size_t outputs_at_once = 1;  ///< For a basis that is regenerated, all that it serves.

  /// One basis serves all terms; else each needs its own.
  bool takes_all_terms() const { return family == Family::split; }
  bool can_break_down() const { return family == Family::heks || family == Family::pairs; }
  bool loses_orthogonality() const { return family == Family::heks && !recipe.reorthogonalize; }

  /// While it is short. HEKS gains only at every second step.
  bool gains_each_step() const { return family == Family::split && recipe.poles == Poles::shifted; }
};

/// Holds one basis, and keeps its memory for as long as the family stays the same.
class BasisSlot {
 public:
  Basis& start(CountedOperator& hamiltonian, const Plan& plan, const Terms& terms);
  Basis& get() { return *basis_; }

 private:
  std::unique_ptr<Basis> make_basis(CountedOperator& hamiltonian);

  std::optional<SplitBasis::Memory> split_memory_;
  std::unique_ptr<Basis> basis_;
  Family family_ = Family::pairs;
  bool has_solves_ = false;
};

/// Grows the basis to `dimension` columns, but not past `limit`. False if it could not grow at all.
bool grow_to(Basis& basis, std::size_t dimension, std::size_t limit);

/// Enters a basis that has been used in the report.
void count_basis(KrylovReport& report, const Plan& plan, const Basis& basis);

}  // namespace sympex::detail
