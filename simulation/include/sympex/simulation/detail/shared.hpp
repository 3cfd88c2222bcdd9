#pragma once

#include <filesystem>
#include <iomanip>
#include <string>
#include <string_view>

#include "sympex/io/run_file.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/errors.hpp"
#include "sympex/krylov/options.hpp"

// What a Simulation has in common with its front ends.
namespace sympex::detail {

/// "1 step", "2 steps". `plural` is for nouns that do not just take an s.
inline std::string counted(std::size_t count, std::string_view noun, std::string_view plural = {}) {
  if (count == 1) return message("1 ", noun);
  return plural.empty() ? message(count, " ", noun, "s") : message(count, " ", plural);
}

/// The value to so many significant digits.
inline std::string rounded(double value, int digits) {
  return message(std::setprecision(digits), value);
}

/// The keys of [method] that concern the flow.
KrylovOptions read_krylov(const Section& method, const Log& log);

/// The flow that was used last. An explicit scheme uses "none".
inline std::string flow_name(const KrylovReport& report) {
  return std::string(report.method == KrylovMethod::automatic ? "none" : name_of(report.method));
}

/// Throws InputError if writing `output` would destroy `input`.
inline void refuse_to_overwrite(const std::filesystem::path& input,
                                const std::filesystem::path& output) {
  std::error_code absent;
  if (std::filesystem::equivalent(input, output, absent)) {
    throw InputError(output.string() + " is also an input of this command; choose another output");
  }
}

}  // namespace sympex::detail
