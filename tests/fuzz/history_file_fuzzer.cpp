// Any bytes, as a table or a record, give either samples that make a History or an InputError.
#include "memory_file.hpp"
#include "sympex/integrators/loads.hpp"
#include "sympex/io/history_file.hpp"
#include "sympex/krylov/errors.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  sympex::Samples samples;
  try {
    const auto step = size % 3 == 0 ? std::optional(0.01) : std::nullopt;
    samples = sympex::read_history(memory_file(data, size), step);
  } catch (const sympex::InputError&) {
    return 0;
  }
  sympex::History::table(samples.times, samples.values);
  return 0;
}
