#pragma once

#include <memory>
#include <optional>

#include "bases/split_basis.hpp"

namespace sympex::detail {

/// Which class builds the basis.
enum class Family { split, heks, pairs, orthogonal };

/// What a basis is wanted for.
struct Task {
  enum class Kind { flow, cos, sign };
  Kind kind = Kind::flow;
  double time = 0;             ///< Still to cover; positive.
  std::size_t terms = 1;       ///< Start vectors, each of which may need a basis of its own.
  std::size_t halves = 2;      ///< Their halves that are not zero.
  double outputs = 1;          ///< About how many results will be read.
  bool knows_outputs = false;  ///< Their times are known in advance.
  ConstView start{};           ///< The first start vector.
};

struct Plan {
  KrylovMethod method = KrylovMethod::lanczos;
  Family family = Family::pairs;
  Recipe recipe;
  std::size_t limit = 0;  ///< Columns.
  bool is_fallback = false;
  std::size_t outputs_at_once = 1;  ///< For a basis that is regenerated, all that it serves.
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
