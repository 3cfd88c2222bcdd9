#pragma once

#include <string>
#include <string_view>

#include "sympex/krylov/options.hpp"
#include "sympex/simulation/detail/shared.hpp"

// What the commands print for people.
namespace sympex::command {

using detail::counted;
using detail::message;
using detail::rounded;

/// "0.42 s", "3 min 20 s", "2 h 5 min".
std::string duration_text(double seconds);

/// Prints one line of a summary on standard output, with the values in a column.
void print_row(std::string_view label, std::string_view value);

/// "3.1e-07 (estimated, relative)".
std::string estimate_text(double error);

/// Prints the rows on the flow, its work and the error estimate.
void print_krylov_rows(const KrylovReport& report);

}  // namespace sympex::command
