#pragma once

#include "kernels/pack.hpp"
#include "sympex/krylov/detail/kernels.hpp"

namespace sympex::kernels {

/// y = factor·v + Σ weights[k]·columns[k], and the inner product of y with `partner`, in the sweep
/// that makes v. y may be one of the columns, and the partner.
///
/// The terms are added one by one, so dividing them between several sweeps changes no bit of y.
struct RowUpdate {
  double factor = 1;
  const double* row_factors = nullptr;  ///< If given, they multiply v too.
  Arrays columns;
  const double* weights = nullptr;
  const double* partner = nullptr;
  const double* metric = nullptr;  ///< If given, the weights of the inner product.

  /// For `Count` rows or packs of rows, from row i on.
  template <std::size_t Count, class Value>
  [[gnu::always_inline]] inline void at(std::size_t i, Value* v, double* y, Value* products) const {
    Value entry, sums[Count]{};  // with one product in each addition, they fuse in only one way
    if (row_factors != nullptr) scale<Count>(v, row_factors + i);
    SYMPEX_FOR_EACH(u, Count) sums[u] += factor * v[u];
    for (std::size_t k = 0; k < columns.size(); ++k) {
      SYMPEX_FOR_EACH(u, Count) {
        load(entry, columns[k] + i + u * width_of<Value>);
        sums[u] += weights[k] * entry;
      }
    }
    SYMPEX_FOR_EACH(u, Count) store(sums[u], y + i + u * width_of<Value>);
    if (metric != nullptr) scale<Count>(sums, metric + i);
    SYMPEX_FOR_EACH(u, Count) {
      load(entry, partner + i + u * width_of<Value>);
      products[u] += sums[u] * entry;
    }
  }

 private:
  template <std::size_t Count, class Value>
  [[gnu::always_inline]] static inline void scale(Value* values, const double* factors) {
    SYMPEX_FOR_EACH(u, Count) {
      Value entry;
      load(entry, factors + u * width_of<Value>);
      values[u] *= entry;
    }
  }
};

/// y = v.
struct NoUpdate {
  template <std::size_t Count, class Value>
  [[gnu::always_inline]] inline void at(std::size_t i, Value* v, double* y,
                                        Value* /*products*/) const {
    SYMPEX_FOR_EACH(u, Count) store(v[u], y + i + u * width_of<Value>);
  }
};

/// The update with v = y. Returns the inner product.
double update_rows(const RowUpdate& update, View y);

}  // namespace sympex::kernels
