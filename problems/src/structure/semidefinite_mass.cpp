#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <optional>

#include <lapack.h>

#include "structure/condensed_operator.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/detail/noise.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex::detail {
namespace {

using Indices = std::vector<std::size_t>;
using Vector = std::vector<double>;

/// With a unit diagonal, smaller pivots are rounding: of a full export, or else of one to six
/// digits. What they leave of the matrix may be this many times larger.
constexpr std::array null_pivots{1e-11, 1e-5};
constexpr double leftover_slack = 30;

/// The rank is found densely, which for this many coordinates takes 800 MB.
constexpr std::size_t largest_group = 10'000;

/// The groups of coordinates that M ties together, as a solid has one for each direction.
std::vector<Indices> groups_of(const SparseMatrix& mass, const Indices& massive) {
  std::vector<bool> is_found(mass.rows);
  std::vector<Indices> groups;
  for (const std::size_t first : massive) {
    if (is_found[first]) continue;
    Indices& group = groups.emplace_back(1, first);
    is_found[first] = true;
    for (std::size_t next = 0; next < group.size(); ++next) {
      for (int k = mass.row_start[group[next]]; k < mass.row_start[group[next] + 1]; ++k) {
        if (mass.values[k] == 0 || is_found[mass.column_index[k]]) continue;
        is_found[mass.column_index[k]] = true;
        group.push_back(mass.column_index[k]);
      }
    }
    std::sort(group.begin(), group.end());
  }
  return groups;
}

/// The rows that Cholesky's method with pivoting takes, or nothing if the others are not
/// combinations of them.
std::optional<Indices> independent_rows(const SparseMatrix& block, double null_pivot) {
  const std::size_t count = block.rows;
  Vector roots(count), factor(count * count), work(2 * count), gap(count);
  for (std::size_t i = 0; i < count; ++i) roots[i] = std::sqrt(block(i, i));
  const Vector probe = kernels::noise(count);
  block.for_each([&](std::size_t i, std::size_t j, double value) {
    gap[i] += (factor[i + j * count] = value / roots[i] / roots[j]) * probe[j];
  });
  const int n = static_cast<int>(count);
  std::vector<int> pivots(count);
  int rank = 0, info = 0;
  LAPACK_dpstrf("L", &n, factor.data(), &n, pivots.data(), &rank, &null_pivot, work.data(), &info);
  Indices taken;
  for (std::size_t j = 0; j < static_cast<std::size_t>(rank); ++j) {
    const double* column = &factor[j * count];
    double part = 0;
    for (std::size_t i = j; i < count; ++i) part += column[i] * probe[pivots[i] - 1];
    for (std::size_t i = j; i < count; ++i) gap[pivots[i] - 1] -= column[i] * part;
    taken.push_back(pivots[j] - 1);
  }
  const auto is_small = [&](double value) {
    return std::abs(value) <= leftover_slack * null_pivot;
  };
  return std::all_of(gap.begin(), gap.end(), is_small) ? std::optional(taken) : std::nullopt;
}

// With C = M_:m, both Eu and d solve K q - Cμ = f with Cᵀq = M_mm u, and then S u - Eᵀf = M_mm μ.
class NullSpace : public CondensedOperator {
 public:
  NullSpace(SparseMatrix stiffness, SparseMatrix mass, MassPartition partition)
      : CondensedOperator(std::move(stiffness), std::move(mass), std::move(partition)),
        count_(mass_.rows) {
    Indices all(count_);
    std::iota(all.begin(), all.end(), 0);
    rows_ = submatrix(mass_, partition_.massive, all);
    columns_ = transpose(rows_);
    // Each constraint is scaled to the stiffness beside it.
    for (const std::size_t i : partition_.massive) {
      const double own = std::abs(stiffness_(i, i));
      scales_.push_back((own > 0 ? own : 1) / mass_(i, i));
    }
    std::vector<Triplet> entries;
    const auto put = [&](std::size_t i, std::size_t j, double value) {
      entries.push_back({static_cast<int>(i), static_cast<int>(j), value});
    };
    stiffness_.for_each(put);
    rows_.for_each([&](std::size_t k, std::size_t j, double value) {
      put(count_ + k, j, scales_[k] * value);
      put(j, count_ + k, scales_[k] * value);
    });
    const std::size_t order = count_ + scales_.size();
    solver_ = factorize_symmetric(SparseMatrix::from_triplets(order, order, entries));
    constexpr double larger_factors = 10;  // twice the rows, and no symmetry to use
    cost_ = larger_factors * solve_cost(std::numeric_limits<double>::infinity()).solve;
  }

  void apply_stiffness(ConstView x, View y) const override { balance_with({}, x, y); }
  double product_cost() const override { return uncoupled_->product_cost() + cost_; }

  Load condense(ConstView load) const override {
    Load result{Vector(scales_.size()), {}};
    result.deflection = balance_with(load, Vector(scales_.size()), result.force);
    kernels::update(result.force, -1, {});
    return result;
  }

  void expand(ConstView u, View q) const override {
    Vector reaction(u.size());
    kernels::copy(balance_with({}, u, reaction), q);
  }

  void reduce(ConstView q, View u) const override {
    rows_.multiply(q, u);
    solve_mass(u);
  }

  void expand_momentum(ConstView massive_p, View p) const override {
    Vector velocity(massive_p.begin(), massive_p.end());
    solve_mass(velocity);
    columns_.multiply(velocity, p);
  }

 private:
  /// Returns q, and sets reaction = M_mm μ. An empty load stands for zero.
  Vector balance_with(ConstView load, ConstView u, View reaction) const {
    Vector unknowns(count_ + u.size());
    std::copy(load.begin(), load.end(), unknowns.begin());
    const View whole = unknowns, multipliers(&unknowns[count_], u.size());
    apply_mass(u, multipliers);
    kernels::multiply(scales_, multipliers, multipliers);
    solver_->solve({&whole, 1}, std::numeric_limits<double>::epsilon());
    kernels::multiply(scales_, multipliers, multipliers);
    apply_mass(multipliers, reaction);
    kernels::update(reaction, -1, {});
    unknowns.resize(count_);
    return unknowns;
  }

  std::size_t count_;
  SparseMatrix rows_, columns_;  // Cᵀ and C.
  Vector scales_;
  SolverPtr solver_;
  double cost_ = 0;
};

}  // namespace

MassPartition MassPartition::by_rank(const SparseMatrix& mass) {
  MassPartition partition(mass);
  std::vector<bool> is_massive(mass.rows);
  for (const Indices& group : groups_of(mass, partition.massive)) {
    if (group.size() > largest_group) {
      throw InputError(message("M is not positive definite, and it ties ", group.size(),
                               " coordinates together, where a singular one may tie ",
                               largest_group, "; export a lumped mass"));
    }
    std::optional<Indices> taken;
    if (group.size() == 1) taken = Indices{0};
    for (std::size_t k = 0; !taken && k < null_pivots.size(); ++k) {
      taken = independent_rows(submatrix(mass, group, group), null_pivots[k]);
    }
    if (!taken) {
      throw InputError(
          message("M is not positive definite or semidefinite: some motion of "
                  "coordinate ",
                  group[0] + 1, " and those tied to it has a negative mass"));
    }
    for (const std::size_t k : *taken) is_massive[group[k]] = true;
  }
  partition.massive.clear();
  partition.massless.clear();
  for (std::size_t i = 0; i < mass.rows; ++i) {
    (is_massive[i] ? partition.massive : partition.massless).push_back(i);
  }
  return partition;
}

CondensedPtr condense_null_space(SparseMatrix stiffness, SparseMatrix mass,
                                 MassPartition partition) {
  return std::make_shared<NullSpace>(std::move(stiffness), std::move(mass), std::move(partition));
}

}  // namespace sympex::detail
