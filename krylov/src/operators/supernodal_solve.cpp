#include "operators/supernodal_solve.hpp"

#include <algorithm>

#include "kernels/pack.hpp"

// A supernode is solved in panels of a few columns: a small triangle, then all the rows below it in
// one loop. Its packs are counted from the last row, so the first may reach above those rows. What
// it meets there is finite, and goes into no value that is in use.
namespace sympex::detail {
namespace {

using kernels::load;
using kernels::store;
using kernels::width_of;

constexpr long panel = 4;

/// A triangle of `width` columns, with further rows under it.
struct Block {
  Block(const Supernodes& factor, std::size_t s)
      : first(factor.first_column[s]),
        width(factor.first_column[s + 1] - first),
        height(factor.first_row[s + 1] - factor.first_row[s]),
        rows(factor.rows + factor.first_row[s]),
        values(factor.values + factor.first_value[s]) {}

  /// Where the packs begin that cover the rows from this one on.
  template <class Pack>
  long first_pack(long row) const {
    constexpr auto lanes = static_cast<long>(width_of<Pack>);
    return height - (height - row + lanes - 1) / lanes * lanes;
  }

  /// Columns are short, and come in an order that the processor does not foresee.
  long look_ahead() const { return std::max(512L, panel * height); }

  long first, width, height;
  const long* rows;
  const double* values;
};

template <class Pack, std::size_t Columns>
[[gnu::always_inline]] inline void forward_panel(const Block& block, long j, double* own,
                                                 double* work) {
  const double* columns[Columns];
  double solved[Columns];
  SYMPEX_FOR_EACH(k, Columns) {
    columns[k] = block.values + (j + k) * block.height;
    double rest = own[j + k] + work[j + k];
    SYMPEX_FOR_EACH(m, k) rest -= columns[m][j + k] * solved[m];
    solved[k] = rest * (1 / columns[k][j + k]);
  }
  SYMPEX_FOR_EACH(k, Columns) own[j + k] = solved[k];
  const long ahead = block.look_ahead();
  for (long i = block.first_pack<Pack>(j + Columns); i < block.height; i += width_of<Pack>) {
    Pack sum, entry;
    load(sum, work + i);
    SYMPEX_FOR_EACH(k, Columns) {
      __builtin_prefetch(columns[k] + i + ahead);
      load(entry, columns[k] + i);
      sum -= solved[k] * entry;
    }
    store(sum, work + i);
  }
}

template <class Pack, std::size_t Columns>
[[gnu::always_inline]] inline void backward_panel(const Block& block, long j, double* own,
                                                  double* work) {
  const double* columns[Columns];
  SYMPEX_FOR_EACH(k, Columns) columns[k] = block.values + (j + k) * block.height;
  Pack sums[Columns]{}, known, entry;
  const long ahead = block.look_ahead();
  for (long i = block.first_pack<Pack>(j + Columns); i < block.height; i += width_of<Pack>) {
    load(known, work + i);
    SYMPEX_FOR_EACH(k, Columns) {
      __builtin_prefetch(columns[k] + i - ahead);
      load(entry, columns[k] + i);
      sums[k] += known * entry;
    }
  }
  double solved[Columns];
  SYMPEX_FOR_EACH(from_last, Columns) {
    const std::size_t k = Columns - 1 - from_last;
    double rest = own[j + k] - kernels::sum_of(sums[k]);
    SYMPEX_FOR_EACH(m, from_last) rest -= columns[k][j + Columns - 1 - m] * solved[m];
    solved[from_last] = rest * (1 / columns[k][j + k]);
  }
  SYMPEX_FOR_EACH(m, Columns) own[j + Columns - 1 - m] = work[j + Columns - 1 - m] = solved[m];
}

template <class Pack>
[[gnu::always_inline]] inline void clear(const Block& block, double* work) {
  for (long i = block.first_pack<Pack>(0); i < block.height; i += width_of<Pack>)
    store(Pack{}, work + i);
}

template <class Pack>
[[gnu::always_inline]] inline void forward(const Block& block, double* x, double* work) {
  double* own = x + block.first;
  clear<Pack>(block, work);
  long j = 0;
  for (; j + panel <= block.width; j += panel) forward_panel<Pack, panel>(block, j, own, work);
  if (block.width - j == 1) forward_panel<Pack, 1>(block, j, own, work);
  if (block.width - j == 2) forward_panel<Pack, 2>(block, j, own, work);
  if (block.width - j == 3) forward_panel<Pack, 3>(block, j, own, work);
  for (long i = block.width; i < block.height; ++i) x[block.rows[i]] += work[i];
}

template <class Pack>
[[gnu::always_inline]] inline void backward(const Block& block, double* x, double* work) {
  double* own = x + block.first;
  clear<Pack>(block, work);
  for (long i = block.width; i < block.height; ++i) work[i] = x[block.rows[i]];
  long j = block.width / panel * panel;
  if (block.width - j == 1) backward_panel<Pack, 1>(block, j, own, work);
  if (block.width - j == 2) backward_panel<Pack, 2>(block, j, own, work);
  if (block.width - j == 3) backward_panel<Pack, 3>(block, j, own, work);
  while (j > 0) backward_panel<Pack, panel>(block, j -= panel, own, work);
}

}  // namespace

void solve_supernodal(const Supernodes& factor, Span<const View> vectors, double* work) {
  work += supernodal_margin;
  kernels::with_packs([&](auto packs) {
    using Pack = kernels::PackIn<decltype(packs)>;
    // The first blocks have nothing above them to reach into.
    const auto is_first = [&](std::size_t s) {
      return factor.first_value[s] < long{supernodal_margin};
    };
    for (std::size_t s = 0; s < factor.count; ++s) {
      for (const View x : vectors) {
        is_first(s) ? forward<double>({factor, s}, x.data(), work)
                    : forward<Pack>({factor, s}, x.data(), work);
      }
    }
    for (std::size_t s = factor.count; s-- > 0;) {
      for (const View x : vectors) {
        is_first(s) ? backward<double>({factor, s}, x.data(), work)
                    : backward<Pack>({factor, s}, x.data(), work);
      }
    }
  });
}

}  // namespace sympex::detail
