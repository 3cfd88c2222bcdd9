#include "sympex/io/report.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "report/draft_file.hpp"
#include "report/page.hpp"
#include "sympex/io/run_file.hpp"

namespace sympex {
namespace {

using report::Json;

// All runs on a page share these, which keep it under 5 MB.
constexpr std::size_t page_samples = 36'000;
constexpr std::size_t page_pixels = 2'200'000;

// The page needs these with their formulas worked out.
constexpr std::pair<const char*, const char*> numeric_keys[] = {
    {"time", "end"},         {"time", "step"},        {"method", "accuracy"},
    {"method", "tolerance"}, {"method", "dimension"}, {"monitor", "max_drift"}};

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

Json describe_run(const std::filesystem::path& path, std::size_t runs) {
  const ResultReader result(path);
  // Asked at once, since the run may end while its frames are being read.
  const bool was_killed = result.status() == RunStatus::running && !result.has_writer();
  const ResultLayout& layout = result.layout();
  std::vector<std::size_t> grid(layout.axes.size());
  for (std::size_t axis = 0; axis < grid.size(); ++axis) grid[axis] = layout.axes[axis].size();

  std::string kind;
  std::map<std::string, double> settings;
  try {
    const RunFile file = RunFile::parse(layout.config, path);
    kind = file.section("problem").text("kind", "");
    for (const auto& [name, key] : numeric_keys) {
      const Section section = file.section(name);
      if (section.has(key)) settings[std::string(name) + '.' + key] = section.number(key);
    }
  } catch (const InputError&) {
    settings.clear();  // A program may describe its run in any way.
  }
  const std::vector<report::Field> fields = report::fields_of(result, kind);
  return {{"path", path.string()},
          {"status", was_killed ? "killed" : name_of(result.status())},
          {"version", result.sympex_version()},
          {"integrator", layout.integrator},
          {"texts", layout.texts},
          {"config", abridged(layout.config)},
          {"settings", settings},
          {"numbers", layout.numbers},
          {"size", layout.size},
          {"grid", grid},
          {"records", result.record_count()},
          {"frames", result.frame_count()},
          {"probes", layout.probes.size()},
          {"controls", layout.control_size},
          {"invariants", layout.invariant_names.size()},
          {"curves", describe_curves(result, fields, page_samples / runs)},
          {"picture", describe_pictures(result, fields, page_pixels / runs)}};
}

}  // namespace

void write_report(const std::filesystem::path& page,
                  const std::vector<std::filesystem::path>& results) {
  if (results.empty()) throw InputError("a report needs at least one result file");
  Json runs;
  for (const auto& path : results) runs.push_back(describe_run(path, results.size()));

  // Without '<', no text can end the script element that holds the data.
  std::string data;
  for (const char c : runs.dump(-1, ' ', false, Json::error_handler_t::replace)) {
    data += c == '<' ? "\\u003c" : std::string_view(&c, 1);
  }
  report::DraftFile file(page);
  file.stream() << report::page_before_data << data << report::page_after_data;
  file.publish();
}

}  // namespace sympex
