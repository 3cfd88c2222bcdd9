#include "kernels/line_stencils.hpp"

#include <algorithm>
#include <tuple>

namespace sympex::kernels {
namespace {

using Pack = PackOf<widest>::Type;

/// The values from `S` on in two consecutive packs.
template <std::size_t S>
[[gnu::always_inline]] inline void shift(Pack& result, const Pack& first, const Pack& second) {
#ifdef __clang__
  result =
      __builtin_shufflevector(first, second, S, S + 1, S + 2, S + 3, S + 4, S + 5, S + 6, S + 7);
#elif defined(__x86_64__)
  // GCC would take a general permutation, which needs a register of indices and spoils an input.
  asm("valignq {%3, %1, %2, %0|%0, %2, %1, %3}" : "=v"(result) : "v"(first), "v"(second), "n"(S));
#else
  result = __builtin_shuffle(first, second, PackOf<widest>::Bits{0, 1, 2, 3, 4, 5, 6, 7} + S);
#endif
}

/// Each line reaches this far to both sides. The middle one goes through the row's own entry.
template <int... Reach>
struct Lines {
  static constexpr std::size_t count = sizeof...(Reach);
  static constexpr std::size_t arm_count = ((2 * Reach + 1) + ...) - 1;
  static constexpr std::array<int, count> reach{Reach...};

  /// The offsets of the middles of the lines, if the arms have this shape.
  static std::optional<std::array<std::ptrdiff_t, count>> fit(Span<const std::ptrdiff_t> offsets) {
    if (offsets.size() != arm_count) return std::nullopt;
    std::array<std::ptrdiff_t, count> middles{};
    const std::ptrdiff_t* arm = offsets.begin();
    for (std::size_t line = 0; line < count; ++line) {
      middles[line] = line == count / 2 ? 0 : *arm + reach[line];
      for (int shift = -reach[line]; shift <= reach[line]; ++shift) {
        if ((line != count / 2 || shift != 0) && *arm++ != middles[line] + shift)
          return std::nullopt;
      }
    }
    return middles;
  }
};

// Second differences in one to three dimensions, fourth in one and two, and bilinear elements.
using Shapes = std::tuple<Lines<1>, Lines<0, 1, 0>, Lines<0, 0, 1, 0, 0>, Lines<2>,
                          Lines<0, 1, 2, 1, 0>, Lines<1, 1, 1>>;

/// Calls use(shape, its number) for each.
template <class Use>
void for_each_shape(const Use& use) {
  std::uint8_t number = 0;
  std::apply([&](auto... shapes) { (use(shapes, number++), ...); }, Shapes());
}

/// Σ weight·(neighbour - centre), in two sums so that one need not wait for the other.
struct ArmSum {
  const Pack* weights;
  Pack centre;
  Pack sums[2];
  std::size_t done = 0;

  [[gnu::always_inline]] inline void add(const Pack& neighbours) {
    sums[done % 2] -= weights[done] * (centre - neighbours);
    ++done;
  }

  /// The neighbours are the values from `Shift` on in two consecutive packs.
  template <std::size_t Shift>
  [[gnu::always_inline]] inline void add_shifted(const Pack& first, const Pack& second) {
    Pack neighbours;
    shift<Shift>(neighbours, first, second);
    add(neighbours);
  }
};

template <class Shape, class Update>
SYMPEX_FOR_WIDTH_8 double sweep(const StencilLayout& layout, StencilLayout::Run run,
                                const double* x, Update update, double* y) {
  constexpr std::size_t middle = Shape::count / 2;
  const auto offsets = Shape::fit(layout.offsets_of(run)).value();
  const Lanes* stored = layout.weights.data();
  const std::uint32_t* start = &layout.stencil_of_pack[run.begin / widest];
  const double* lines[Shape::count];
  Pack before[Shape::count], here[Shape::count], after, product{};
  SYMPEX_FOR_EACH(line, Shape::count) {
    lines[line] = x + offsets[line] + run.begin;
    load(before[line], lines[line] - widest);
    load(here[line], lines[line]);
  }
  for (std::size_t i = 0, length = run.end - run.begin; i < length;) {
    const std::uint32_t stencil = *start;
    Pack weights[StencilLayout::first_arm + Shape::arm_count];
    SYMPEX_FOR_EACH(k, StencilLayout::first_arm + Shape::arm_count) {
      load(weights[k], stored[stencil + k].data());
    }
    do {
      if constexpr (Shape::count <= 3) {
        prefetch_ahead(lines[Shape::count - 1] + i, y + run.begin + i);
      } else {  // with this many lines, fetching the result ahead too only slows them
        __builtin_prefetch(lines[Shape::count - 1] + i + 384);
      }
      ArmSum arms{weights + StencilLayout::first_arm,
                  here[middle],
                  {weights[StencilLayout::own] * here[middle]}};
      keep_bits(arms.centre, weights[StencilLayout::centre]);
      SYMPEX_FOR_EACH(line, Shape::count) {
        const int reach = Shape::reach[line];
        load(reach == 0 ? here[line] : after, lines[line] + i + (reach == 0 ? 0 : widest));
        if (reach > 1) arms.add_shifted<widest - 2>(before[line], here[line]);
        if (reach > 0) arms.add_shifted<widest - 1>(before[line], here[line]);
        if (line != middle) arms.add(here[line]);
        if (reach > 0) arms.add_shifted<1>(here[line], after);
        if (reach > 1) arms.add_shifted<2>(here[line], after);
        if (reach > 0) before[line] = here[line];
        if (reach > 0) here[line] = after;
      }
      Pack v = arms.sums[0] + arms.sums[1];
      update.template at<1>(run.begin + i, &v, y, &product);
      i += widest;
    } while (i < length && *++start == stencil);
  }
  return sum_of(product);
}

/// A RowUpdate without masses and with this many terms, which stay in registers.
template <std::size_t Terms>
class FixedUpdate {
 public:
  explicit FixedUpdate(const RowUpdate& update) : factor_(update.factor), partner_(update.partner) {
    std::copy_n(update.columns.begin(), Terms, columns_.begin());
    std::copy_n(update.weights, Terms, weights_.begin());
  }

  template <std::size_t Count>
  [[gnu::always_inline]] inline void at(std::size_t i, Pack* v, double* y, Pack* product) const {
    Pack entry, sum{};
    sum += factor_ * *v;
    SYMPEX_FOR_EACH(k, Terms) {
      load(entry, columns_[k] + i);
      sum += weights_[k] * entry;
    }
    store(sum, y + i);
    load(entry, partner_ + i);
    *product += sum * entry;
  }

 private:
  double factor_;
  const double* partner_;
  std::array<const double*, Terms> columns_{};
  std::array<double, Terms> weights_{};
};

template <class Shape>
double sweep_with(const StencilLayout& layout, const StencilLayout::Run& run, const double* x,
                  const RowUpdate* update, double* y) {
  if (update == nullptr) return sweep<Shape>(layout, run, x, NoUpdate(), y);
  // These are the steps of Lanczos from one and from two vectors.
  const bool has_masses = update->row_factors != nullptr || update->metric != nullptr;
  switch (has_masses ? 0 : update->columns.size()) {
    case 1:
      return sweep<Shape>(layout, run, x, FixedUpdate<1>(*update), y);
    case 2:
      return sweep<Shape>(layout, run, x, FixedUpdate<2>(*update), y);
    case 4:
      return sweep<Shape>(layout, run, x, FixedUpdate<4>(*update), y);
    default:
      return sweep<Shape>(layout, run, x, *update, y);
  }
}

}  // namespace

std::optional<std::uint8_t> find_line_shape(Span<const std::ptrdiff_t> offsets) {
  std::optional<std::uint8_t> found;
  for_each_shape([&](auto shape, std::uint8_t number) {
    if (pack_width() == widest && shape.fit(offsets)) found = number;
  });
  return found;
}

double apply_line_stencils(const StencilLayout& layout, const StencilLayout::Run& run,
                           const double* x, const RowUpdate* update, double* y) {
  double product = 0;
  for_each_shape([&](auto shape, std::uint8_t number) {
    if (run.line_shape == number) product = sweep_with<decltype(shape)>(layout, run, x, update, y);
  });
  return product;
}

}  // namespace sympex::kernels
