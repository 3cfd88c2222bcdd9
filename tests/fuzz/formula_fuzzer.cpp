// Any text, as a formula, is either refused or can be evaluated, differentiated and separated.
#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "sympex/io/formula.hpp"
#include "sympex/krylov/errors.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const sympex::Formula formula(std::string(data, data + size), {"x", "t"});
    const sympex::Formula slope = formula.derivative("x");
    const sympex::Formula::Separation parts = formula.separated();
    const std::vector<double> x{0.5, -2, 3};
    const std::vector<double> breaks = formula.breaks(0, 1, x);
    if (breaks.size() < 2 || !std::is_sorted(breaks.begin(), breaks.end())) std::abort();

    std::vector<double> values(x.size());
    formula.evaluate({x, x}, values);
    for (const auto& [shape, history] : parts.terms) shape({0.5}), history({0.5});
    if (parts.rest) parts.rest->evaluate({x, x}, values);
    slope.evaluate({x, x}, values);
  } catch (const sympex::InputError&) {
  }
  return 0;
}
