#include "operators/folded_chain.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/flush_to_zero.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {
namespace {

using Complex = FoldedChain::Complex;
using Pair = FoldedChain::Pair;
using ComplexPair = FoldedChain::ComplexPair;

// Beyond where it has decayed this far, the response to the closing spring is left out.
constexpr double negligible = 1e-22;

inline ComplexPair operator*(const ComplexPair& a, const ComplexPair& b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/// added + (1 - leak)·carried, with no more than two operations waiting for `carried` in turn.
inline ComplexPair carry(const ComplexPair& added, const ComplexPair& leak,
                         const ComplexPair& carried) {
  return {(added.re - leak.re * carried.re) + (carried.re + leak.im * carried.im),
          (added.im - leak.re * carried.im) + (carried.im - leak.im * carried.re)};
}

inline Pair swapped(const Pair& pair) {
  return Pair{pair[1], pair[0]};
}

inline Complex lane(const ComplexPair& pair, std::size_t which) {
  return {pair.re[which], pair.im[which]};
}

/// Solves the open chain for right_side(j), and hands over use(j, solution) from the fold outwards.
template <class RightSide, class Use>
void substitute(const FoldedChain::Factors& factors, ComplexPair* scratch, RightSide right_side,
                Use use) {
  const ComplexPair* const leak = factors.leak.data();
  const ComplexPair* const inverse_pivot = factors.inverse_pivot.data();
  const std::size_t last = factors.leak.size() - 1;
  ComplexPair carried = scratch[0] = right_side(0);
  for (std::size_t j = 1; j <= last; ++j) {
    scratch[j] = carried = carry(right_side(j), leak[j - 1], carried);
  }
  // At the fold, each of two rows is the other's next.
  const ComplexPair own = inverse_pivot[last] * carried;
  const Complex a = lane(leak[last], 0), b = lane(leak[last], 1);
  const Complex upper = (lane(own, 0) + (1.0 - a) * lane(own, 1)) / (a + b - a * b);
  const Complex lower = lane(own, 1) + (1.0 - b) * upper;
  carried = {Pair{lower.real(), upper.real()}, Pair{lower.imag(), upper.imag()}};
  for (std::size_t j = last + 1; j-- > 0;) {
    carried = carry(inverse_pivot[j] * scratch[j], leak[j], carried);
    use(j, carried);
  }
}

}  // namespace

bool FoldedChain::is_chain(const SparseMatrix& stiffness) {
  const std::size_t n = stiffness.rows;
  for (std::size_t row = 0; row < n; ++row) {
    for (int k = stiffness.row_start[row]; k < stiffness.row_start[row + 1]; ++k) {
      const std::size_t distance = std::abs(stiffness.column_index[k] - static_cast<int>(row));
      if (distance > 1 && distance != n - 1) return false;
    }
  }
  return n >= 4;
}

FoldedChain::FoldedChain(const SparseMatrix& stiffness, ConstView row_sums, const double* masses)
    : size_(stiffness.rows),
      idle_(size_ % 2),
      springs_(large_vector<Pair>((size_ + 1) / 2)),
      sums_(large_vector<Pair>(springs_.size())),
      masses_(springs_.size(), Pair{1, 1}),
      closing_spring_(-stiffness(0, size_ - 1)),
      has_unit_masses_(masses == nullptr),
      solution_(large_vector<ComplexPair>(springs_.size())) {
  for (std::size_t row = 0; row < size_; ++row) {
    at(springs_, row) = -stiffness(row, row < springs_.size() ? row + 1 : row - 1);
    at(sums_, row) = row_sums[row];
    if (masses != nullptr) at(masses_, row) = masses[row];
  }
}

double& FoldedChain::at(Vector& folded, std::size_t row) const {
  const std::size_t place = row < folded.size() ? 2 * row : 2 * (size_ - 1 - row + idle_) + 1;
  return reinterpret_cast<double*>(folded.data())[place];
}

Complex FoldedChain::across_closure(const std::vector<ComplexPair>& x) const {
  return lane(x[0], 0) - lane(x[idle_], 1);
}

void FoldedChain::factorize(Complex z, Factors& factors) {
  const kernels::FlushToZero flush;
  const std::size_t count = springs_.size();
  resize_large(factors.leak, count);
  resize_large(factors.inverse_pivot, count);
  ComplexPair outer{};  // how stiffly the rows further out hold this one
  for (std::size_t j = 0; j < count; ++j) {
    const ComplexPair ground{sums_[j] + z.real() * masses_[j] + outer.re,
                             z.imag() * masses_[j] + outer.im};
    // In units of the row, so that no square overflows.
    const Pair unit = 1 / (std::abs(z) * masses_[j]);
    const ComplexPair pivot{(ground.re + springs_[j]) * unit, ground.im * unit};
    const Pair scale = unit / (pivot.re * pivot.re + pivot.im * pivot.im);
    factors.inverse_pivot[j] = {pivot.re * scale, -pivot.im * scale};
    const ComplexPair leak = factors.leak[j] = ground * factors.inverse_pivot[j];
    outer = {springs_[j] * leak.re, springs_[j] * leak.im};
  }
  if (closing_spring_ == 0) return;

  const auto pull = [&](std::size_t j) {
    return ComplexPair{Pair{j == 0 ? closing_spring_ : 0, j == idle_ ? -closing_spring_ : 0}, {}};
  };
  substitute(factors, solution_.data(), pull,
             [&](std::size_t j, const ComplexPair& response) { solution_[j] = response; });
  const auto size = [&](std::size_t j) {
    return std::norm(lane(solution_[j], 0)) + std::norm(lane(solution_[j], 1));
  };
  std::size_t kept = count;
  while (kept > 2 && size(kept - 1) < negligible * negligible * size(0)) --kept;
  factors.closure.assign(solution_.data(), solution_.data() + kept);
}

void FoldedChain::update(const Factors& factors, const Update& update, Vector& q, Vector& v) {
  const kernels::FlushToZero flush;
  const Complex opening = across_closure(q) + update.mix * across_closure(v);
  kernels::with_packs([&](auto /*for their fused multiply-add*/) {
    const Update u = update;
    Pair* const qs = q.data();
    Pair* const vs = v.data();
    const Pair* const springs = springs_.data();
    const Pair* const sums = sums_.data();
    ComplexPair* const solution = solution_.data();
    const auto force = [=, last = q.size() - 1](const Pair* x, std::size_t j, Pair& tension) {
      const Pair outer = tension;
      tension = springs[j] * ((j < last ? x[j + 1] : swapped(x[j])) - x[j]);
      return (tension - outer) - sums[j] * x[j];
    };
    const auto right_side = [=, of_q = Pair{}, of_v = Pair{}](std::size_t j) mutable {
      const Pair from_v = force(vs, j, of_v);
      return ComplexPair{force(qs, j, of_q) + u.mix.real() * from_v, u.mix.imag() * from_v};
    };
    const auto add = [=](std::size_t j, const Pair& kept, const ComplexPair& c) {
      qs[j] = kept + (u.to_q.real() * c.re - u.to_q.imag() * c.im);
      vs[j] += u.to_v.real() * c.re - u.to_v.imag() * c.im;
    };
    substitute(factors, solution, right_side, [=](std::size_t j, const ComplexPair& c) {
      add(j, u.keep * qs[j] + u.drift * vs[j], c);
      if (j < 2) solution[j] = c;
    });
    if (closing_spring_ == 0) return;

    // The ring is the open chain and one more spring (Sherman and Morrison).
    const Complex stretch =
        (opening + across_closure(solution_)) / (1.0 + across_closure(factors.closure));
    const ComplexPair pull{Pair{} - stretch.real(), Pair{} - stretch.imag()};
    for (std::size_t j = 0; j < factors.closure.size(); ++j)
      add(j, qs[j], factors.closure[j] * pull);
  });
}

void FoldedChain::fold(ConstView x, Vector& q, Vector& v) const {
  for (const auto& [half, folded] : {std::pair(x.q(), &q), std::pair(x.p(), &v)}) {
    resize_large(*folded, springs_.size());
    Pair* const pairs = folded->data();
    pairs[0] = Pair{half[0], idle_ > 0 ? 0 : half[size_ - 1]};
    const double* const mirror = half.data() + size_ - 1 + idle_;
    for (std::size_t j = 1; j < springs_.size(); ++j) pairs[j] = Pair{half[j], *(mirror - j)};
  }
  for (std::size_t j = 0; j < v.size() && !has_unit_masses_; ++j) v[j] /= masses_[j];
}

void FoldedChain::unfold(const Vector& q, const Vector& v, View x) const {
  double* const qs = x.data();
  double* const ps = x.p().data();
  for (std::size_t j = 0; j < q.size(); ++j) {
    const Pair p = has_unit_masses_ ? v[j] : v[j] * masses_[j];
    qs[j] = q[j][0];
    ps[j] = p[0];
    if (j < idle_) continue;
    qs[size_ - 1 + idle_ - j] = q[j][1];
    ps[size_ - 1 + idle_ - j] = p[1];
  }
}

double FoldedChain::squared_energy_norm(const Vector& q, const Vector& v) const {
  const auto magnitude = [](const Pair& a) { return a < 0 ? -a : a; };
  Pair sum{};
  for (std::size_t j = 0; j < q.size(); ++j) {
    // Both halves hold the spring at the fold.
    const bool is_fold = j + 1 == q.size();
    const Pair stretch = (is_fold ? swapped(q[j]) : q[j + 1]) - q[j];
    sum += magnitude(springs_[j]) * stretch * stretch * (is_fold ? 0.5 : 1.0) +
           magnitude(sums_[j]) * q[j] * q[j] + masses_[j] * v[j] * v[j];
  }
  return sum[0] + sum[1] + std::abs(closing_spring_) * std::pow(across_closure(q), 2);
}

}  // namespace sympex::detail
