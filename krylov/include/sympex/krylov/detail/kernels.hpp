#pragma once

#include <initializer_list>

#include "sympex/krylov/view.hpp"

/// The sweeps over state-sized vectors: fused, vectorised and threaded. Sums are local to a rank.
namespace sympex::kernels {

/// Arrays of one length.
using Arrays = Span<const double* const>;

/// products[i + j·columns.size()] = columns[i]ᵀ vectors[j], reading each column once.
void inner_products(Arrays columns, Arrays vectors, std::size_t length, View products);

/// With k = columns.size(): outputs[j] = keep·outputs[j] + Σᵢ weights[i + j·k] columns[i], reading
/// each column once. With keep = 0 the outputs may start as anything.
/// Returns the inner product of outputs[0] with `partner`, or else with itself.
double combine(Arrays columns, ConstView weights, double keep, Span<double* const> outputs,
               std::size_t length, const double* partner = nullptr);

/// The same for the two halves of each state, with k at least 1: the weights for q come first, then
/// those for p. The states are added to if `keeps`, and else overwritten.
void combine_states(Arrays columns, ConstView weights, bool keeps, Span<const View> states);

struct Term {
  double weight;
  ConstView vector;
};

/// y = keep·y + Σ weight·vector, for at most 8 terms. No term may be y itself.
void update(View y, double keep, std::initializer_list<Term> terms);

/// y = x. They may be the same array.
void copy(ConstView x, View y);

void swap(View x, View y);

double dot(ConstView x, ConstView y);

/// Σ|xᵢ|: it neither overflows nor underflows where x does not, and shows any NaN.
double sum_of_magnitudes(ConstView x);

/// yᵢ = factorsᵢ·xᵢ. x may be y.
void multiply(ConstView factors, ConstView x, View y);

/// yᵢ = xᵢ/divisorsᵢ. x may be y.
void divide(ConstView x, ConstView divisors, View y);

/// y = Jx = [p; -q].
void apply_j(ConstView x, View y);

}  // namespace sympex::kernels
