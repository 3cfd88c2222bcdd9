#pragma once

#include "kernels/link_stencil.hpp"

// The loop over the rows of a LinkStencil, compiled for each kind of stencil and each update.
//
// An update has `x`, the vector that the stencil is applied to, and three steps:
//   begin(z, x)        sets z for a row or a pack of rows, from their own x;
//   end(i, x, z)       takes z - Ax;
//   correct(row, dz)   takes a further change of one row's z.
namespace sympex::kernels {
namespace link_rows {

template <bool Varies, class Value>
[[gnu::always_inline]] inline void subtract(Value& z, const LinkStencil::Weights& weights,
                                            std::size_t i, const Value& stretch) {
  if constexpr (Varies) {
    Value weight;
    load(weight, weights.values + i);
    z -= weight * stretch;
  } else {
    z -= weights.uniform * stretch;
  }
}

/// `Axes` is their number, or 0 for any.
template <std::size_t Axes, bool LinksVary, bool OwnVaries, class Update>
void sweep(const LinkStencil& stencil, const Update& given, std::size_t begin, std::size_t end) {
  with_packs([&](auto packs) {
    using Pack = PackIn<decltype(packs)>;
    // Copies, which no store to a vector can change.
    const Update update = given;
    const LinkStencil::Weights own = stencil.own;
    const std::size_t count = Axes > 0 ? Axes : stencil.axes.size();
    LinkStencil::Axis axes[Axes > 0 ? Axes : LinkStencil::most_axes];
    for (std::size_t a = 0; a < count; ++a) axes[a] = stencil.axes[a];

    const auto rows_at = [&](std::size_t i, auto& x) __attribute__((always_inline)) {
      std::remove_reference_t<decltype(x)> z, other;
      load(x, update.x + i);
      update.begin(z, x);
      subtract<OwnVaries>(z, own, i, x);
#pragma GCC unroll 3
      for (std::size_t a = 0; a < count; ++a) {
        load(other, update.x + i - axes[a].distance);
        subtract<LinksVary>(z, axes[a].before, i, x - other);
        load(other, update.x + i + axes[a].distance);
        subtract<LinksVary>(z, axes[a].after, i, x - other);
      }
      update.end(i, x, z);
    };
    const std::size_t last = end;
    std::size_t i = begin;
#pragma GCC unroll 2
    for (Pack x; i + width_of<Pack> <= last; i += width_of<Pack>) rows_at(i, x);
    for (double x; i < last; ++i) rows_at(i, x);
    for (const auto& [row, column, weight] : stencil.corrections_in(begin, last)) {
      update.correct(static_cast<std::size_t>(row), weight * (update.x[column] - update.x[row]));
    }
  });
}

template <std::size_t Axes, class Update>
auto sweep_for_axes(const LinkStencil& stencil) {
  const bool own_varies = stencil.own.values != nullptr;
  if (stencil.has_varying_links()) {
    return own_varies ? sweep<Axes, true, true, Update> : sweep<Axes, true, false, Update>;
  }
  return own_varies ? sweep<Axes, false, true, Update> : sweep<Axes, false, false, Update>;
}

}  // namespace link_rows

/// Sweeps the rows from `begin`, a multiple of `widest`, up to `end`.
template <class Update>
using LinkSweep = void (*)(const LinkStencil&, const Update&, std::size_t begin, std::size_t end);

template <class Update>
LinkSweep<Update> link_sweep_for(const LinkStencil& stencil) {
  const std::size_t axes = stencil.axes.size();
  return axes == 1   ? link_rows::sweep_for_axes<1, Update>(stencil)
         : axes == 2 ? link_rows::sweep_for_axes<2, Update>(stencil)
         : axes == 3 ? link_rows::sweep_for_axes<3, Update>(stencil)
                     : link_rows::sweep_for_axes<0, Update>(stencil);
}

}  // namespace sympex::kernels
