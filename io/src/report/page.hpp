#pragma once

#include <cstddef>
#include <nlohmann/json_fwd.hpp>
#include <string_view>
#include <vector>

#include "report/field.hpp"

// The page, and the data that its scripts draw. In those, null stands for what is not finite.
namespace sympex::report {

using Json = nlohmann::ordered_json;

/// page.html with its styles and scripts, before and after the place of its data.
/// cmake/EmbedReportPage.cmake defines them.
extern const std::string_view page_before_data;
extern const std::string_view page_after_data;

/// The line plots of a result, with about `samples` samples in all, as a list of
/// {group, name, x, y} and, where they apply, the `coordinate` from 1, its `place` on the grid, and
/// the `time`. The groups are monitor, invariant, probe, control, trace and profile.
Json describe_curves(const ResultReader& result, const std::vector<Field>& fields,
                     std::size_t samples);

/// The fields as pictures of about `pixels` pixels in all, or null where there is nothing to draw:
///
///     {across, up: {name, centres}, times?, plane?: {name, position}, fields: {NAME: [image]}}
///
/// On a 2-D or 3-D grid each field has an image for each of `times`; otherwise it has one, of space
/// and time. An image is {low, high, levels}: in Base64 a byte for each pixel, row after row from
/// the bottom, where 0 to 254 stand for low to high and 255 for a value that is not finite.
Json describe_pictures(const ResultReader& result, const std::vector<Field>& fields,
                       std::size_t pixels);

}  // namespace sympex::report
