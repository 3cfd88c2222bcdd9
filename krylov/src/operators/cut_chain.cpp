#include "operators/cut_chain.hpp"

#include <algorithm>
#include <cmath>

#include "kernels/complex_pack.hpp"
#include "kernels/flush_to_zero.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex::detail {
namespace {

using Complex = CutChain::Complex;
template <class Pack>
using Row = kernels::ComplexPack<Pack>;
using kernels::load;
using kernels::store;
using kernels::width_of;

// A product of multipliers below this passes on less than rounding does. Testing for it takes
// longer than a row.
constexpr double negligible = 5e-17;
constexpr std::size_t rows_between_tests = 16;

// Rows of each strand that are moved at once, so that both layouts are read from the cache.
constexpr std::size_t block = 64;

// A vector has room for one more row at each end, which holds the neighbouring strands' rows.
double* rows_of(CutChain::Vector& vector) {
  return reinterpret_cast<double*>(vector.data() + 1);
}

const double* rows_of(const CutChain::Vector& vector) {
  return reinterpret_cast<const double*>(vector.data() + 1);
}

}  // namespace

template <class Visit>
void CutChain::for_each_row(const Visit& visit) const {
  const std::size_t strands = strands_;
  for (std::size_t from = 0; from < length_; from += block) {
    for (std::size_t strand = 0; strand < strands; ++strand) {
      const std::size_t first = strand * length_;
      const std::size_t end = std::min(size_, first + std::min(length_, from + block));
      for (std::size_t row = first + from; row < end; ++row) {
        visit(row, (row - first) * strands + strand);
      }
    }
  }
}

bool CutChain::is_chain(const SparseMatrix& stiffness) {
  const std::size_t n = stiffness.rows;
  for (std::size_t row = 0; row < n; ++row) {
    for (int k = stiffness.row_start[row]; k < stiffness.row_start[row + 1]; ++k) {
      const std::size_t distance = std::abs(stiffness.column_index[k] - static_cast<int>(row));
      if (distance > 1 && distance != n - 1) return false;
    }
  }
  return n >= 4;
}

// The last strand is filled up with free masses at rest.
CutChain::CutChain(const SparseMatrix& stiffness, ConstView row_sums, const double* masses)
    : size_(stiffness.rows),
      strands_(kernels::pack_width()),
      length_((size_ + strands_ - 1) / strands_),
      closing_spring_(-stiffness(0, size_ - 1)),
      has_unit_masses_(masses == nullptr) {
  for (Vector* vector : {&springs_, &sums_, &masses_}) resize(*vector);
  resize(solution_, 2);
  std::fill_n(rows_of(masses_), strands_ * length_, 1.0);
  for_each_row([&](std::size_t row, std::size_t place) {
    rows_of(springs_)[place] = row + 1 < size_ ? -stiffness(row, row + 1) : 0;
    rows_of(sums_)[place] = row_sums[row];
    if (masses != nullptr) rows_of(masses_)[place] = masses[row];
  });
  fill_margins(springs_);
}

void CutChain::resize(Vector& vector, std::size_t parts) const {
  resize_large(vector, parts * strands_ * length_ / kernels::widest + 3);
}

void CutChain::fill_margins(Vector& vector) const {
  double* const first = rows_of(vector);
  double* const beyond = first + strands_ * length_;
  std::copy(beyond - strands_, beyond - 1, first - strands_ + 1);
  std::copy(first + 1, first + strands_, beyond);
}

double CutChain::across_closure(const Vector& x) const {
  return rows_of(x)[0] - rows_of(x)[place_of(size_ - 1)];
}

Complex CutChain::complex_across_closure(const Vector& x) const {
  const double* const first = rows_of(x);
  const double* const last = first + place_of(size_ - 1) + (size_ - 1) % length_ * strands_;
  return {first[0] - last[0], first[strands_] - last[strands_]};
}

// Solves the open chain for right_side(j, row). use(j, row, true) gets a part of the solution for
// each j, and use(j, row, false) then gets what the next strands add to that.
template <class Pack, class RightSide, class Use>
void CutChain::substitute(const Factors& factors, RightSide right_side, Use use) {
  const double* const leaks = rows_of(factors.leak);
  const double* const inverse_pivots = rows_of(factors.inverse_pivot);
  double* const eliminated = rows_of(solution_);
  const std::size_t length = length_, reach = factors.reach;
  Row<Pack> carried, added, passed;
  for (std::size_t j = 0; j < length; ++j) {
    right_side(j, added);
    carried.carry(leaks, j > 0 ? j - 1 : 0, added);
    carried.write(eliminated, j);
  }
  Row<Pack> last = carried;
  last.carry(leaks, length - 1, {});
  for (std::size_t s = 1; s < width_of<Pack>; ++s) {
    passed.set(s, last.at(s - 1) + factors.transfer[s - 1] * passed.at(s - 1));
  }
  carried = passed;
  for (std::size_t j = 0; j < reach; ++j) {
    carried.add_to(eliminated, j);
    carried.carry(leaks, j, {});
  }

  carried = {};
  for (std::size_t j = length; j-- > 0;) {
    Row<Pack> inverse_pivot;
    inverse_pivot.read(inverse_pivots, j);
    added.read(eliminated, j);
    added.multiply(inverse_pivot);
    carried.carry(leaks, j, added);
    use(j, carried, true);
  }
  last = carried;
  passed = {};
  for (std::size_t s = width_of<Pack> - 1; s > 0; --s) {
    passed.set(s - 1, last.at(s) + factors.transfer[s] * passed.at(s));
  }
  carried = passed;
  for (std::size_t j = length; j-- > length - reach;) {
    carried.carry(leaks, j, {});
    use(j, carried, false);
  }
}

// A strand's pivots soon forget how it began. Each round begins where the last one ended in the
// strand before, and stops once it changes nothing. After one round for each strand all is exact.
template <class Pack>
void CutChain::eliminate(Complex z, Factors& factors) const {
  constexpr std::size_t width = width_of<Pack>;
  const double modulus = std::abs(z);
  double* const leaks = rows_of(factors.leak);
  Row<Pack> ends;
  for (std::size_t round = 0; round < width; ++round) {
    Row<Pack> outer;                   // how stiffly the earlier rows hold this one
    Row<Pack> change{Pack{} + 1, {}};  // what is left of a difference at the start
    for (std::size_t s = 1; s < width; ++s) outer.set(s, ends.at(s - 1));
    for (std::size_t j = 0; j < length_; ++j) {
      Pack spring, sum, mass;
      load(spring, rows_of(springs_) + j * width);
      load(sum, rows_of(sums_) + j * width);
      load(mass, rows_of(masses_) + j * width);
      Row<Pack> leak{sum + z.real() * mass + outer.re, z.imag() * mass + outer.im};
      const Pack unit = 1 / (modulus * mass);  // so that no square overflows
      const Row<Pack> pivot{(leak.re + spring) * unit, leak.im * unit};
      const Pack scale = unit / (pivot.re * pivot.re + pivot.im * pivot.im);
      const Row<Pack> inverse_pivot{pivot.re * scale, -pivot.im * scale};
      leak.multiply(inverse_pivot);
      inverse_pivot.write(rows_of(factors.inverse_pivot), j);
      if (round > 0) change.carry(leaks, j, {});
      leak.write(leaks, j);
      change.carry(leaks, j, {});
      if (round > 0 && j % rows_between_tests == 0 && change.size() < negligible) return;
      outer = {spring * leak.re, spring * leak.im};
    }
    ends = outer;
  }
}

template <class Pack>
void CutChain::find_reach(Factors& factors) const {
  Row<Pack> down{Pack{} + 1, {}}, up = down;
  std::size_t rows = 0;
  for (; rows < length_; ++rows) {
    if (rows % rows_between_tests == 0 && down.size() + up.size() <= negligible) break;
    down.carry(rows_of(factors.leak), rows, {});
    up.carry(rows_of(factors.leak), length_ - 1 - rows, {});
  }
  factors.reach = rows;
  for (std::size_t s = 0; s < strands_; ++s) factors.transfer[s] = rows < length_ ? 0 : down.at(s);
}

void CutChain::factorize(Complex z, Factors& factors) {
  const kernels::FlushToZero flush;
  resize(factors.leak, 2);
  resize(factors.inverse_pivot, 2);
  if (closing_spring_ != 0) resize(factors.closure, 2);
  kernels::with_packs([&](auto packs) {
    using Pack = kernels::PackIn<decltype(packs)>;
    eliminate<Pack>(z, factors);
    find_reach<Pack>(factors);
    if (closing_spring_ == 0) return;
    const auto pull = [&](std::size_t j, Row<Pack>& row) {
      row = {};
      if (j == 0) row.set(0, closing_spring_);
      if (j == (size_ - 1) % length_) row.set((size_ - 1) / length_, -closing_spring_);
    };
    substitute<Pack>(factors, pull, [&](std::size_t j, const Row<Pack>& row, bool is_first) {
      is_first ? row.write(rows_of(factors.closure), j) : row.add_to(rows_of(factors.closure), j);
    });
  });
}

void CutChain::update(const Factors& factors, const Update& update, Vector& q, Vector& v,
                      Vector* sum) {
  const kernels::FlushToZero flush;
  fill_margins(q);
  fill_margins(v);
  kernels::with_packs([&](auto packs) {
    using Pack = kernels::PackIn<decltype(packs)>;
    constexpr std::size_t width = width_of<Pack>;
    const Update u = update;  // copies, which no store to a vector can change
    double *const qs = rows_of(q), *const vs = rows_of(v), *const solution = rows_of(solution_);
    double* const sums = sum != nullptr ? rows_of(*sum) : nullptr;
    const auto force = [springs = rows_of(springs_), row_sums = rows_of(sums_)](
                           const double* x, std::size_t i, Pack& result) {
      Pack before, here, after, behind, ahead, ground;
      load(before, x + i - width), load(here, x + i), load(after, x + i + width);
      load(behind, springs + i - width), load(ahead, springs + i), load(ground, row_sums + i);
      result = (ahead * (after - here) - behind * (here - before)) - ground * here;
    };
    const auto right_side = [=](std::size_t j, Row<Pack>& row) {
      Pack from_q, from_v;
      force(qs, j * width, from_q);
      force(vs, j * width, from_v);
      row = {from_q + u.mix.real() * from_v, u.mix.imag() * from_v};
    };
    const auto add = [=](std::size_t j, const Row<Pack>& c, bool is_first) {
      const auto add_part = [&](Pack& value, Complex weight, double* to) {
        value += weight.real() * c.re - weight.imag() * c.im;
        store(value, to + j * width);
      };
      Pack position, velocity;
      load(position, qs + j * width), load(velocity, vs + j * width);
      if (is_first) position = u.keep * position + u.drift * velocity;
      add_part(position, u.to_q, qs);
      add_part(velocity, u.to_v, vs);
      if (sums == nullptr) return;
      load(position, sums + j * width);
      add_part(position, u.to_sum, sums);
    };
    if (closing_spring_ == 0) return substitute<Pack>(factors, right_side, add);

    // The ring is the open chain and one more spring (Sherman and Morrison).
    substitute<Pack>(factors, right_side, [=](std::size_t j, const Row<Pack>& c, bool is_first) {
      is_first ? c.write(solution, j) : c.add_to(solution, j);
    });
    const Complex stretch =
        (across_closure(q) + u.mix * across_closure(v) + complex_across_closure(solution_)) /
        (1.0 + complex_across_closure(factors.closure));
    const Row<Pack> pull{Pack{} - stretch.real(), Pack{} - stretch.imag()};
    const double* const closure = rows_of(factors.closure);
    for (std::size_t j = 0, length = length_; j < length; ++j) {
      Row<Pack> open, closing;
      open.read(solution, j);
      closing.read(closure, j);
      closing.multiply(pull);
      add(j, {open.re + closing.re, open.im + closing.im}, true);
    }
  });
}

void CutChain::cut(ConstView x, Vector& q, Vector& v) const {
  resize(q);
  resize(v);
  double *const qs = rows_of(q), *const vs = rows_of(v);
  for (std::size_t row = size_; row < strands_ * length_; ++row) {
    qs[place_of(row)] = vs[place_of(row)] = 0;
  }
  for_each_row([=, p = x.p()](std::size_t row, std::size_t place) {
    qs[place] = x[row];
    vs[place] = p[row];
  });
  const std::size_t count = strands_ * length_;
  if (!has_unit_masses_) kernels::divide({vs, count}, {rows_of(masses_), count}, {vs, count});
}

void CutChain::join(const Vector& q, const Vector& v, View x) const {
  const double* const masses = has_unit_masses_ ? nullptr : rows_of(masses_);
  for_each_row(
      [=, qs = rows_of(q), vs = rows_of(v), p = x.p()](std::size_t row, std::size_t place) {
        x[row] = qs[place];
        p[row] = masses != nullptr ? masses[place] * vs[place] : vs[place];
      });
}

double CutChain::squared_strain(Vector& q) const {
  fill_margins(q);
  const double open = kernels::with_packs([&](auto packs) {
    using Pack = kernels::PackIn<decltype(packs)>;
    constexpr std::size_t width = width_of<Pack>;
    const double *const x = rows_of(q), *const springs = rows_of(springs_),
                        *const sums = rows_of(sums_);
    Pack between{}, to_ground{};
    for (std::size_t i = 0; i < width * length_; i += width) {
      Pack here, next, spring, ground;
      load(here, x + i), load(next, x + i + width);
      load(spring, springs + i), load(ground, sums + i);
      between += (spring < 0 ? -spring : spring) * (next - here) * (next - here);
      to_ground += (ground < 0 ? -ground : ground) * here * here;
    }
    return kernels::sum_of<Pack>(between + to_ground);
  });
  return open + std::abs(closing_spring_) * std::pow(across_closure(q), 2);
}

double CutChain::squared_speed(const Vector& v) const {
  const double *const x = rows_of(v), *const masses = rows_of(masses_);
  const std::size_t count = strands_ * length_;
  if (has_unit_masses_) return kernels::dot({x, count}, {x, count});
  return kernels::with_packs([&](auto packs) {
    using Pack = kernels::PackIn<decltype(packs)>;
    Pack sum{};
    for (std::size_t i = 0; i < count; i += width_of<Pack>) {
      Pack mass, speed;
      load(mass, masses + i), load(speed, x + i);
      sum += mass * speed * speed;
    }
    return kernels::sum_of(sum);
  });
}

}  // namespace sympex::detail
