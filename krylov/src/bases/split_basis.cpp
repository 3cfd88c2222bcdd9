#include "bases/split_basis.hpp"

#include <cmath>
#include <numeric>

namespace sympex::detail {

SplitBasis::SplitBasis(CountedOperator& hamiltonian)
    : hamiltonian_(hamiltonian),
      parts_(*hamiltonian.second_order()),
      fusable_(hamiltonian.fusable_product()),
      z_(hamiltonian.size() / 2),
      scratch_(hamiltonian.size() / 2) {}

void SplitBasis::start(const Terms& terms, const Recipe& recipe) {
  recipe_ = recipe;
  const auto used = std::min(static_cast<Index>(count()), stiffness_.rows());
  stiffness_.topLeftCorner(used, used).setZero();
  scale_.clear();
  projected_ = 0;
  block_ = 2 * term_count;  // until it is known
  solves_next_ = true;
  for (std::size_t k = 0; k < term_count; ++k) {
    Coordinates& start = projection_.start[k];
    start.setZero(terms[k].empty() ? 0 : 2 * term_count, 2);
    if (terms[k].empty()) continue;
    for (const Index half : {0, 1}) {
      kernels::copy(half == 0 ? terms[k].q() : terms[k].p(), candidate());
      if (half == 1) parts_.solve_mass(candidate());
      if (append()) removed_.push_back(1 / scale_.back());
      std::copy(removed_.begin(), removed_.end(), start.col(half).data());
    }
  }
  block_ = count();
  product_heads_.resize(block_);
  std::iota(product_heads_.begin(), product_heads_.end(), 0);
  solve_heads_ = product_heads_;
  if (recipe_.poles == Poles::products) grow();
}

// A basis that is to be regenerated keeps its first block, and a ring of what the recurrence needs.
View SplitBasis::z(std::size_t j) {
  const std::size_t ring = 2 * block_ + 2;
  return z_[recipe_.regenerate && j > block_ ? block_ + (j - block_) % ring : j];
}

kernels::Arrays SplitBasis::range(std::size_t first, std::size_t last) {
  range_.clear();
  for (std::size_t j = first; j < last; ++j) range_.push_back(z(j).data());
  return range_;
}

void SplitBasis::grow() {
  if (recipe_.poles == Poles::products) {
    const std::size_t first_new = count();
    while (projected_ < first_new) lanczos_step(projected_++);
    product_heads_.resize(count() - first_new);
    return;
  }
  const std::size_t before = count();
  if (solves_next_) solve_step();
  if (count() == before) product_step();
  solves_next_ = recipe_.poles == Poles::shifted || !solves_next_;
  if (2 * count() == hamiltonian_.global_size()) product_heads_.clear();
}

// The band Lanczos step β z_new = M⁻¹Kzⱼ - Σᵢ Tᵢⱼ zᵢ. Above the diagonal Tᵢⱼ is known by symmetry.
// The others are found one by one, each from what the last left, which keeps the recurrence stable.
void SplitBasis::lanczos_step(std::size_t j) {
  const std::size_t next = count();
  reserve_square(stiffness_, next + 1);
  auto column = stiffness_.col(static_cast<Index>(j));
  double found = 0;
  if (fusable_ != nullptr) {
    found = scale_[j] * hamiltonian_.total(fused_step(j, j, next));
  } else {
    hamiltonian_.apply_stiffness(z(j), candidate());
    parts_.solve_mass(candidate());
    const std::size_t first = j - std::min(j, block_);
    weights_.assign(column.data() + first, column.data() + j);
    found = subtract(first, scale_[j], j);
  }
  for (std::size_t i = j; i < next; ++i) {
    stiffness_(static_cast<Index>(j), static_cast<Index>(i)) = column[static_cast<Index>(i)] =
        found;
    weights_.assign(1, found);
    found = subtract(i, 1, i + 1);
  }
  Squares squares{column.squaredNorm() + found, found};
  if (recipe_.reorthogonalize) {
    removed_.assign(next, 0.0);
    squares.after = orthogonalize(0).after;
    if (squares.after < found / 4) squares.after = orthogonalize(0).after;
  }
  if (!accept(squares)) return;
  stiffness_(static_cast<Index>(j), static_cast<Index>(next)) = column[static_cast<Index>(next)] =
      1 / scale_.back();
}

double SplitBasis::fused_step(std::size_t j, std::size_t known, std::size_t next) {
  const std::size_t first = j - std::min(j, block_);
  weights_.clear();
  for (std::size_t i = first; i < known; ++i)
    weights_.push_back(-stiffness_(static_cast<Index>(i), static_cast<Index>(j)) * scale_[i]);
  const View result = z(next);
  const double* partner = z(known).data();
  const kernels::Arrays columns = range(first, known);
  ++hamiltonian_.report.products;
  return fusable_->apply_then(z(j), result, [&](std::size_t begin, std::size_t end) {
    std::array<const double*, 4 * term_count> part{};
    for (std::size_t i = 0; i < columns.size(); ++i) part[i] = columns[i] + begin;
    // The same groups of terms as in lanczos_step(), so that each is rounded in the same way.
    const auto add = [&](std::size_t from, std::size_t to, double keep) {
      return kernels::combine({&part[from], to - from}, {weights_.data() + from, to - from}, keep,
                              std::array{&result[begin]}, end - begin, partner + begin);
    };
    double product = add(0, j - first, scale_[j]);
    for (std::size_t i = j - first; i < columns.size(); ++i) product = add(i, i + 1, 1);
    return product;
  });
}

void SplitBasis::product_step() {
  Heads heads;
  for (const std::size_t head : product_heads_) {
    hamiltonian_.apply_stiffness(z(head), candidate());
    parts_.solve_mass(candidate());
    kernels::update(candidate(), scale_[head], {});
    if (append()) heads.push_back(count() - 1);
  }
  product_heads_ = heads;
  if (solve_heads_.empty()) solve_heads_ = heads;
}

void SplitBasis::solve_step() {
  if (solve_heads_.empty()) return;
  const std::size_t first = count();
  std::vector<View> right_sides;
  for (const std::size_t head : solve_heads_) {
    right_sides.push_back(z(first + right_sides.size()));
    kernels::update(right_sides.back(), 0, {{scale_[head], times_mass(z(head))}});
  }
  // factorize() is final in SecondOrderOperator, so its solvers are of this one type.
  const Solver& pencil = static_cast<const PencilSolver&>(*recipe_.solver).pencil();
  hamiltonian_.solve(pencil, right_sides, recipe_.solve_accuracy);
  solve_heads_.clear();
  for (std::size_t i = 0; i < right_sides.size(); ++i) {
    z_.swap(count(), first + i);
    if (append()) solve_heads_.push_back(count() - 1);
  }
}

ConstView SplitBasis::times_mass(ConstView x) {
  if (parts_.has_unit_mass()) return x;
  parts_.apply_mass(x, scratch_[0]);
  return scratch_[0];
}

double SplitBasis::subtract(std::size_t first, double keep, std::size_t partner) {
  const View x = candidate();
  for (std::size_t i = 0; i < weights_.size(); ++i) weights_[i] *= -scale_[first + i];
  double product = kernels::combine(range(first, first + weights_.size()), weights_, keep,
                                    std::array{x.data()}, x.size(), z(partner).data());
  if (!parts_.has_unit_mass()) product = kernels::dot(z(partner), times_mass(x));
  return hamiltonian_.total(product) * (partner < count() ? scale_[partner] : 1.0);
}

SplitBasis::Squares SplitBasis::orthogonalize(std::size_t first) {
  const ConstView image = times_mass(candidate());
  weights_.resize(count() + 1 - first);
  kernels::inner_products(range(first, count() + 1), std::array{image.data()}, image.size(),
                          weights_);
  hamiltonian_.sum(weights_);
  const double before = weights_.back();
  weights_.pop_back();
  if (weights_.empty() || before == 0) return {before, before};
  for (std::size_t i = first; i < count(); ++i) removed_[i] += weights_[i - first] *= scale_[i];
  return {before, subtract(first, 1, count())};
}

bool SplitBasis::append() {
  // The latest columns take nearly all of the candidate, so one sweep over the rest will do.
  removed_.assign(count(), 0.0);
  const std::size_t recent = 2 * block_ * (recipe_.poles == Poles::extended ? 2 : 1);
  Squares whole = orthogonalize(count() - std::min(count(), recent));
  for (int pass = 0; pass < 3 && count() > 0 && whole.after > 0; ++pass) {
    const Squares squares = orthogonalize(0);
    whole.after = squares.after;
    if (squares.after > squares.before / 4) break;
  }
  return accept(whole);
}

bool SplitBasis::accept(Squares squares) {
  if (!std::isfinite(squares.before)) throw NumericalError("a product or solve with H overflowed");
  const bool is_orthogonal = recipe_.reorthogonalize || recipe_.poles != Poles::products;
  if (is_orthogonal && 2 * count() == hamiltonian_.global_size()) return false;
  if (!(squares.after > dependent * dependent * squares.before)) return false;
  scale_.push_back(1 / std::sqrt(squares.after));
  return true;
}

const Projection& SplitBasis::project() {
  reserve_square(stiffness_, count());
  // Computed from K itself, T is right whatever the accuracy of the solves.
  while (recipe_.poles != Poles::products && projected_ < count()) {
    const std::size_t last = std::min(count(), projected_ + 4);
    for (std::size_t j = projected_; j < last; ++j) {
      hamiltonian_.apply_stiffness(z(j), scratch_[j - projected_]);
    }
    weights_.resize(last * (last - projected_));
    kernels::inner_products(range(0, last), scratch_.range(0, last - projected_), z_.length(),
                            weights_);
    hamiltonian_.sum(weights_);
    for (std::size_t j = projected_; j < last; ++j) {
      for (std::size_t i = 0; i <= j; ++i) {
        stiffness_(static_cast<Index>(i), static_cast<Index>(j)) =
            stiffness_(static_cast<Index>(j), static_cast<Index>(i)) =
                scale_[i] * scale_[j] * weights_[i + (j - projected_) * last];
      }
    }
    projected_ = last;
  }
  projection_.matrix = stiffness_.topLeftCorner(count(), projected_);
  return projection_;
}

void SplitBasis::combine(const Coordinates& c, View y) {
  // Early in a long step the later columns have no weight yet.
  const Eigen::RowVector2d negligible = epsilon * epsilon * c.cwiseAbs().colwise().maxCoeff();
  Index rows = c.rows();
  while (rows > 1 && (c.row(rows - 1).array().abs() <= negligible.array()).all()) --rows;
  const Coordinates weights =
      Eigen::Map<const Eigen::VectorXd>(scale_.data(), rows).asDiagonal() * c.topRows(rows);
  if (recipe_.regenerate) {
    combine_again(weights, y);
  } else {
    kernels::combine(range(0, static_cast<std::size_t>(rows)), weights, 0,
                     std::array{y.q().data(), y.p().data()}, z_.length());
  }
  kernels::copy(times_mass(y.p()), y.p());
}

// Repeating the same operations gives the same columns to the last bit. They stay in cache, so
// this is faster than storing a long basis and reading it back.
void SplitBasis::combine_again(const Coordinates& weights, View y) {
  const auto wanted = static_cast<std::size_t>(weights.rows());
  for (std::size_t done = 0, next = block_, j = 0; done < wanted;) {
    const std::size_t last = std::min(wanted, done == 0 ? block_ : done + 2 * block_ + 2);
    for (; next < last; ++j) {
      if (stiffness_(static_cast<Index>(next), static_cast<Index>(j)) == 0) continue;  // dependent
      const double length = scale_[next] * std::sqrt(fused_step(j, next, next));
      if (std::abs(length - 1) > 1e-12) {
        throw NumericalError("the Lanczos basis could not be computed again; set max_dimension");
      }
      ++next;
    }
    const Coordinates batch =
        weights.middleRows(static_cast<Index>(done), static_cast<Index>(last - done));
    kernels::combine(range(done, last), batch, done == 0 ? 0 : 1,
                     std::array{y.q().data(), y.p().data()}, z_.length());
    done = last;
  }
}

}  // namespace sympex::detail
