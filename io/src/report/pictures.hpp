#pragma once

#include <cstddef>
#include <vector>

#include "report/field.hpp"
#include "report/markup.hpp"

namespace sympex::report {

/// The fields as pictures of about `pixels` pixels in all, or null where there is nothing to draw:
///
///     {across, up: {name, centres}, times?, plane?: {name, position}, fields: {NAME: [image]}}
///
/// On a 2-D or 3-D grid each field has an image for each of `times`; otherwise it has one, of space
/// and time. An image is {low, high, levels}: a byte for each pixel, row after row from the bottom,
/// where 0 to 254 stand for low to high and 255 for a value that is not finite.
Json describe_pictures(const ResultReader& result, const std::vector<Field>& fields,
                       std::size_t pixels);

}  // namespace sympex::report
