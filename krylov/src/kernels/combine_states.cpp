#include <array>

#include "kernels/pack.hpp"
#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/parallel.hpp"

namespace sympex::kernels {
namespace {

// A group of columns stays in the first-level cache over a block of rows, and meets every state.
// For a single state, it is the stream from memory that counts.
constexpr std::size_t columns_at_once = 8;
constexpr std::size_t shared_block = 512;
constexpr std::size_t single_block = 2048;

template <std::size_t Count>
struct Tile {
  std::array<const double*, Count> columns;
  std::array<double, Count> to_q, to_p;
  double* q;
  double* p;
  bool keeps;

  [[gnu::always_inline]] inline void prefetch(std::size_t i) const {
    constexpr std::size_t ahead = 128;
    SYMPEX_FOR_EACH(k, Count) __builtin_prefetch(columns[k] + i + ahead);
    __builtin_prefetch(q + i + ahead, 1);
    __builtin_prefetch(p + i + ahead, 1);
  }

  template <class Value>
  [[gnu::always_inline]] inline void at(std::size_t i) const {
    Value entry, sum_q{}, sum_p{};
    if (keeps) {
      load(sum_q, q + i);
      load(sum_p, p + i);
    }
#pragma GCC unroll 8
    for (std::size_t k = 0; k < Count; ++k) {
      load(entry, columns[k] + i);
      sum_q += to_q[k] * entry;
      sum_p += to_p[k] * entry;
    }
    store(sum_q, q + i);
    store(sum_p, p + i);
  }
};

/// Adds up to Count columns from `first` on; the last is repeated, with no weight, to fill up.
template <class Pack, std::size_t Count, bool IsSingle>
[[gnu::always_inline]] inline void add_group(Arrays columns, std::size_t first,
                                             const double* weights, bool keeps, View state,
                                             std::size_t begin, std::size_t end) {
  Tile<Count> tile{{}, {}, {}, state.q().data(), state.p().data(), keeps};
  for (std::size_t k = 0; k < Count; ++k) {
    const bool exists = first + k < columns.size();
    tile.columns[k] = columns[exists ? first + k : first];
    tile.to_q[k] = exists ? weights[first + k] : 0;
    tile.to_p[k] = exists ? weights[columns.size() + first + k] : 0;
  }
  std::size_t i = begin;
  for (; i + width_of<Pack> <= end; i += width_of<Pack>) {
    if (IsSingle) tile.prefetch(i);
    tile.template at<Pack>(i);
  }
  for (; i < end; ++i) tile.template at<double>(i);
}

template <class Pack, bool IsSingle>
[[gnu::always_inline]] inline void combine_range(Arrays columns, const double* weights, bool keeps,
                                                 Span<const View> states, std::size_t begin,
                                                 std::size_t end) {
  constexpr std::size_t block = IsSingle ? single_block : shared_block;
  for (std::size_t from = begin; from < end; from += block) {
    const std::size_t to = std::min(end, from + block);
    for (std::size_t first = 0; first < columns.size(); first += columns_at_once) {
      for (std::size_t j = 0; j < states.size(); ++j) {
        const double* own = weights + 2 * j * columns.size();
        if (columns.size() - first > columns_at_once / 2) {
          add_group<Pack, columns_at_once, IsSingle>(columns, first, own, keeps || first > 0,
                                                     states[j], from, to);
        } else {
          add_group<Pack, columns_at_once / 2, IsSingle>(columns, first, own, keeps || first > 0,
                                                         states[j], from, to);
        }
      }
    }
  }
}

}  // namespace

void combine_states(Arrays columns, ConstView weights, bool keeps, Span<const View> states) {
  const std::size_t length = states[0].size() / 2;
  for_each_part(length, parts_for(length, columns.size() + 2 * states.size()),
                [&](std::size_t, std::size_t begin, std::size_t end) {
                  with_packs([&](auto packs) {
                    using Pack = PackIn<decltype(packs)>;
                    if (states.size() == 1) {
                      combine_range<Pack, true>(columns, weights.data(), keeps, states, begin, end);
                    } else {
                      combine_range<Pack, false>(columns, weights.data(), keeps, states, begin,
                                                 end);
                    }
                  });
                });
}

}  // namespace sympex::kernels
