#include "sympex/krylov/detail/kernels.hpp"

#include <array>
#include <cmath>
#include <vector>

#include "kernels/pack.hpp"
#include "kernels/vectorized.hpp"
#include "sympex/krylov/detail/parallel.hpp"

namespace sympex::kernels {
namespace {

// Columns are swept four at a time over blocks of rows, so that the vectors they meet stay in
// cache.
constexpr std::size_t group = 4;
constexpr std::size_t block = 4096;

/// sums[k + j·stride] += columns[k]ᵀvectors[j] over the rows, at most `group` by 2 of them.
template <class Pack, std::size_t Columns, std::size_t Vectors>
[[gnu::always_inline]] inline void add_products(const double* const* columns,
                                                const double* const* vectors, std::size_t begin,
                                                std::size_t end, double* sums, std::size_t stride) {
  Pack found[Columns * Vectors]{}, x[Vectors], entry;
  std::size_t i = begin;
  for (; i + width_of<Pack> <= end; i += width_of<Pack>) {
    SYMPEX_FOR_EACH(j, Vectors) load(x[j], vectors[j] + i);
    SYMPEX_FOR_EACH(k, Columns) {
      load(entry, columns[k] + i);
      SYMPEX_FOR_EACH(j, Vectors) found[k + j * Columns] += entry * x[j];
    }
  }
  SYMPEX_FOR_EACH(j, Vectors) {
    SYMPEX_FOR_EACH(k, Columns) {
      double sum = i > begin ? sum_of(found[k + j * Columns]) : 0;
      for (std::size_t row = i; row < end; ++row) sum += columns[k][row] * vectors[j][row];
      sums[k + j * stride] += sum;
    }
  }
}

template <class Pack, std::size_t Vectors>
[[gnu::always_inline]] inline void add_group_products(Arrays columns, std::size_t first,
                                                      const double* const* vectors,
                                                      std::size_t begin, std::size_t end,
                                                      double* sums) {
  const double* const* some = &columns[first];
  const std::size_t all = columns.size();
  switch (all - first) {
    case 1:
      return add_products<Pack, 1, Vectors>(some, vectors, begin, end, sums + first, all);
    case 2:
      return add_products<Pack, 2, Vectors>(some, vectors, begin, end, sums + first, all);
    case 3:
      return add_products<Pack, 3, Vectors>(some, vectors, begin, end, sums + first, all);
    default:
      return add_products<Pack, group, Vectors>(some, vectors, begin, end, sums + first, all);
  }
}

void add_all_products(Arrays columns, Arrays vectors, std::size_t begin, std::size_t end,
                      double* sums) {
  with_packs([&](auto packs) {
    using Pack = PackIn<decltype(packs)>;
    for (std::size_t from = begin; from < end; from += block) {
      const std::size_t to = std::min(end, from + block);
      for (std::size_t i = 0; i < columns.size(); i += group) {
        for (std::size_t j = 0; j < vectors.size(); j += 2) {
          double* out = sums + j * columns.size();
          if (j + 1 < vectors.size()) {
            add_group_products<Pack, 2>(columns, i, &vectors[j], from, to, out);
          } else {
            add_group_products<Pack, 1>(columns, i, &vectors[j], from, to, out);
          }
        }
      }
    }
  });
}

/// y = keep·kept + Σ weights·columns, at one position or for a pack of them.
template <std::size_t Count>
struct Combination {
  std::array<const double*, group> columns;
  std::array<double, group> weights;
  double keep;
  const double* kept;
  double* y;
  const double* partner;

  template <class Value>
  [[gnu::always_inline]] inline void at(std::size_t i, Value& product) const {
    Value value, entry;
    load(value, kept + i);
    value *= keep;
#pragma GCC unroll 4
    for (std::size_t k = 0; k != Count; ++k) {
      load(entry, columns[k] + i);
      value += weights[k] * entry;
    }
    entry = value;
    if (partner != y) load(entry, partner + i);
    store(value, y + i);
    product += value * entry;
  }
};

template <class Pack, std::size_t Count>
[[gnu::always_inline]] inline double add_columns(const double* const* columns,
                                                 const double* weights, double keep, double* y,
                                                 const double* partner, std::size_t begin,
                                                 std::size_t end) {
  // What y holds may be NaN, so where it is not kept something else is multiplied by zero.
  if (keep == 0 && Count == 0) std::fill(y + begin, y + end, 0.0);
  Combination<Count> combination{{}, {}, keep, keep == 0 && Count > 0 ? columns[0] : y, y, partner};
  for (std::size_t k = 0; k != Count; ++k) {
    combination.columns[k] = columns[k];
    combination.weights[k] = weights[k];
  }
  double product = 0;
  std::size_t i = begin;
  if (end - begin >= 2 * width_of<Pack>) {
    Pack even{}, odd{};  // two sums, so that one need not wait for the other
    for (; i + 2 * width_of<Pack> <= end; i += 2 * width_of<Pack>) {
      combination.at(i, even);
      combination.at(i + width_of<Pack>, odd);
    }
    even += odd;
    product = sum_of(even);
  }
  for (; i < end; ++i) combination.at(i, product);
  return product;
}

template <class Pack>
[[gnu::always_inline]] inline double add_all_columns(Arrays columns, const double* weights,
                                                     double keep, Span<double* const> outputs,
                                                     const double* partner, std::size_t begin,
                                                     std::size_t end) {
  double total = 0;
  for (std::size_t from = begin; from < end; from += block) {
    const std::size_t to = std::min(end, from + block);
    double product = 0;
    for (std::size_t i = 0; i == 0 || i < columns.size(); i += group) {
      const double kept = i == 0 ? keep : 1.0;
      const double* const* x = columns.data() + i;
      for (std::size_t j = outputs.size(); j-- > 0;) {
        const double* w = weights + i + j * columns.size();
        const double* with = j == 0 && partner != nullptr ? partner : outputs[j];
        switch (columns.size() - i) {
          case 0:
            product = add_columns<Pack, 0>(x, w, kept, outputs[j], with, from, to);
            break;
          case 1:
            product = add_columns<Pack, 1>(x, w, kept, outputs[j], with, from, to);
            break;
          case 2:
            product = add_columns<Pack, 2>(x, w, kept, outputs[j], with, from, to);
            break;
          case 3:
            product = add_columns<Pack, 3>(x, w, kept, outputs[j], with, from, to);
            break;
          default:
            product = add_columns<Pack, 4>(x, w, kept, outputs[j], with, from, to);
        }
      }
    }
    total += product;
  }
  return total;
}

SYMPEX_VECTORIZED double add_magnitudes(const double* x, std::size_t begin, std::size_t end) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (std::size_t i = begin; i < end; ++i) sum += std::abs(x[i]);
  return sum;
}

SYMPEX_VECTORIZED void multiply_range(const double* factors, const double* x, double* y,
                                      std::size_t begin, std::size_t end) {
#pragma omp simd
  for (std::size_t i = begin; i < end; ++i) y[i] = factors[i] * x[i];
}

SYMPEX_VECTORIZED void divide_range(const double* x, const double* divisors, double* y,
                                    std::size_t begin, std::size_t end) {
#pragma omp simd
  for (std::size_t i = begin; i < end; ++i) y[i] = x[i] / divisors[i];
}

}  // namespace

void inner_products(Arrays columns, Arrays vectors, std::size_t length, View products) {
  std::fill(products.begin(), products.end(), 0.0);
  const std::size_t parts = parts_for(length, columns.size() + vectors.size());
  if (parts == 1) return add_all_products(columns, vectors, 0, length, products.data());
  const std::size_t stride = products.size() + 8;  // keeps threads off each other's cache lines
  std::vector<double> sums(parts * stride);
  for_each_part(length, parts, [&](std::size_t part, std::size_t begin, std::size_t end) {
    add_all_products(columns, vectors, begin, end, &sums[part * stride]);
  });
  for (std::size_t part = 0; part < parts; ++part) {
    for (std::size_t i = 0; i < products.size(); ++i) products[i] += sums[part * stride + i];
  }
}

double combine(Arrays columns, ConstView weights, double keep, Span<double* const> outputs,
               std::size_t length, const double* partner) {
  return sum_over_parts(length, parts_for(length, columns.size() + outputs.size()),
                        [&](std::size_t begin, std::size_t end) {
                          return with_packs([&](auto packs) {
                            return add_all_columns<PackIn<decltype(packs)>>(
                                columns, weights.data(), keep, outputs, partner, begin, end);
                          });
                        });
}

void update(View y, double keep, std::initializer_list<Term> terms) {
  std::array<const double*, 8> columns{};
  std::array<double, 8> weights{};
  std::size_t count = 0;
  for (const Term& term : terms) {
    if (term.weight == 0) continue;
    columns.at(count) = term.vector.data();
    weights.at(count++) = term.weight;
  }
  combine({columns.data(), count}, weights, keep, std::array{y.data()}, y.size());
}

void copy(ConstView x, View y) {
  if (x.data() == y.data()) return;
  for_each_part(x.size(), parts_for(x.size()),
                [&](std::size_t, std::size_t begin, std::size_t end) {
                  std::copy(x.data() + begin, x.data() + end, y.data() + begin);
                });
}

void swap(View x, View y) {
  for_each_part(x.size(), parts_for(x.size()),
                [&](std::size_t, std::size_t begin, std::size_t end) {
                  std::swap_ranges(x.data() + begin, x.data() + end, y.data() + begin);
                });
}

double dot(ConstView x, ConstView y) {
  double product = 0;
  inner_products(std::array{x.data()}, std::array{y.data()}, x.size(), {&product, 1});
  return product;
}

double sum_of_magnitudes(ConstView x) {
  return sum_over_parts(x.size(), parts_for(x.size()), [&](std::size_t begin, std::size_t end) {
    return add_magnitudes(x.data(), begin, end);
  });
}

void multiply(ConstView factors, ConstView x, View y) {
  for_each_part(x.size(), parts_for(x.size()),
                [&](std::size_t, std::size_t begin, std::size_t end) {
                  multiply_range(factors.data(), x.data(), y.data(), begin, end);
                });
}

void divide(ConstView x, ConstView divisors, View y) {
  for_each_part(x.size(), parts_for(x.size()),
                [&](std::size_t, std::size_t begin, std::size_t end) {
                  divide_range(x.data(), divisors.data(), y.data(), begin, end);
                });
}

void apply_j(ConstView x, View y) {
  copy(x.p(), y.q());
  update(y.p(), 0, {{-1, x.q()}});
}

}  // namespace sympex::kernels
