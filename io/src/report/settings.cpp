#include "report/settings.hpp"

#include <algorithm>
#include <utility>

#include "sympex/io/run_file.hpp"

namespace sympex::report {
namespace {

constexpr std::pair<const char*, const char*> numeric_keys[] = {{"time", "end"},
                                                                {"time", "step"},
                                                                {"method", "tolerance"},
                                                                {"method", "dimension"},
                                                                {"monitor", "max_drift"}};

// A run file may list every initial value. The page shows how such a line begins.
std::string abridged(std::string_view config) {
  constexpr std::size_t longest_line = 1000;
  constexpr std::size_t longest_text = 30'000;
  std::string text;
  while (!config.empty() && text.size() < longest_text) {
    const std::string_view line = config.substr(0, config.find('\n'));
    text.append(line.substr(0, longest_line)).append(line.size() > longest_line ? " …\n" : "\n");
    config.remove_prefix(std::min(line.size() + 1, config.size()));
  }
  return config.empty() ? text : text + "…\n";
}

}  // namespace

Settings settings_of(const ResultReader& result) {
  const std::string text = abridged(result.layout().config);
  try {
    const RunFile file = RunFile::parse(result.layout().config, result.path());
    Settings settings{text, file.section("problem").text("kind", ""), {}};
    for (const auto& [name, key] : numeric_keys) {
      const Section section = file.section(name);
      if (section.has(key)) settings.numbers[std::string(name) + '.' + key] = section.number(key);
    }
    return settings;
  } catch (const InputError&) {
    return {text, {}, {}};
  }
}

}  // namespace sympex::report
