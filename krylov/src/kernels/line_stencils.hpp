#pragma once

#include "kernels/row_update.hpp"
#include "kernels/stencil_layout.hpp"

/// The usual stencils of grids consist of a few lines of neighbours. Where a pack fits in one
/// register, each line is loaded once and shifted there, which halves the time of a product.
namespace sympex::kernels {

/// The number of the shape that these ascending offsets have, if the processor has a use for it.
std::optional<std::uint8_t> find_line_shape(Span<const std::ptrdiff_t> offsets);

/// The run's rows of y = Ax, or of the update with v = Ax. Returns the update's inner product.
double apply_line_stencils(const StencilLayout& layout, const StencilLayout::Run& run,
                           const double* x, const RowUpdate* update, double* y);

}  // namespace sympex::kernels
