#pragma once

#include <string_view>

namespace sympex::report {

/// page.html with its styles and scripts, before and after the place of its data.
/// cmake/EmbedReportPage.cmake defines them.
extern const std::string_view page_before_data;
extern const std::string_view page_after_data;

}  // namespace sympex::report
