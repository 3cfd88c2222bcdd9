#include "bases/split_basis.hpp"

#include <algorithm>
#include <cmath>

namespace sympex::detail {

SplitBasis::SplitBasis(CountedOperator& hamiltonian, Memory& memory)
    : hamiltonian_(hamiltonian), parts_(*hamiltonian.second_order()), memory_(memory) {
  projection_.is_split = true;
}

void SplitBasis::start_block(const Terms& terms, const Recipe& recipe) {
  recipe_ = recipe;
  scale_.clear();
  projected_ = ring_ = 0;
  block_ = 2 * term_count;  // until it is known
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
}

View SplitBasis::z(std::size_t j) {
  return memory_.columns[ring_ != 0 && j > block_ ? block_ + (j - block_) % ring_ : j];
}

kernels::Arrays SplitBasis::range(std::size_t first, std::size_t last) {
  range_.clear();
  for (std::size_t j = first; j < last; ++j) range_.push_back(z(j).data());
  return range_;
}

ConstView SplitBasis::times_mass(ConstView x) {
  if (parts_.has_unit_mass()) return x;
  parts_.apply_mass(x, memory_.scratch[0]);
  return memory_.scratch[0];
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

void SplitBasis::combine(const Coordinates& c, View y) {
  combine_all({c}, std::array{y});
}

void SplitBasis::combine_all(const std::vector<Coordinates>& c, Span<const View> y) {
  // Early in a long step the later columns have no weight yet.
  std::vector<std::size_t> rows(c.size());
  std::transform(c.begin(), c.end(), rows.begin(), rows_in_use);
  const auto used = static_cast<Index>(*std::max_element(rows.begin(), rows.end()));
  const Eigen::Map<const Eigen::VectorXd> scales(scale_.data(), used);
  Eigen::MatrixXd weights(used, 2 * c.size());
  for (std::size_t j = 0; j < c.size(); ++j) {
    weights.middleCols(2 * static_cast<Index>(j), 2) = scales.asDiagonal() * c[j].topRows(used);
  }
  add_up(weights, rows, y);
  for (const View state : y) kernels::copy(times_mass(state.p()), state.p());
}

void SplitBasis::add_up(const Eigen::MatrixXd& weights, const std::vector<std::size_t>& /*rows*/,
                        Span<const View> y) {
  kernels::combine_states(range(0, static_cast<std::size_t>(weights.rows())), weights, false, y);
}

}  // namespace sympex::detail
