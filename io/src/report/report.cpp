#include "sympex/io/report.hpp"

#include <string>

#include "report/curves.hpp"
#include "report/draft_file.hpp"
#include "report/page.hpp"
#include "report/pictures.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {
namespace {

using report::Json;

// All runs on a page share these, which keep it under 5 MB.
constexpr std::size_t page_samples = 36'000;
constexpr std::size_t page_pixels = 2'200'000;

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

std::string_view status_of(const ResultReader& result) {
  const bool was_killed = result.status() == RunStatus::running && !result.has_writer();
  return was_killed ? "killed" : name_of(result.status());
}

Json describe_run(const std::filesystem::path& path, std::size_t runs) {
  const ResultReader result(path);
  // Asked at once, since the run may end while its frames are being read.
  const Json status = Json::text(status_of(result));
  const ResultLayout& layout = result.layout();
  std::vector<Json> grid;
  grid.reserve(layout.axes.size());
  for (const auto& axis : layout.axes) grid.push_back(Json::count(axis.size()));
  std::vector<std::pair<std::string, Json>> numbers;
  numbers.reserve(layout.numbers.size());
  for (const auto& [name, value] : layout.numbers) numbers.emplace_back(name, Json::number(value));

  const std::vector<report::Field> fields = report::fields_of(result);
  return Json::object({{"path", Json::text(path.string())},
                       {"status", status},
                       {"version", Json::text(result.sympex_version())},
                       {"config", Json::text(abridged(layout.config))},
                       {"numbers", Json::object(numbers)},
                       {"size", Json::count(layout.size)},
                       {"grid", Json::list(grid)},
                       {"records", Json::count(result.record_count())},
                       {"frames", Json::count(result.frame_count())},
                       {"probes", Json::count(layout.probes.size())},
                       {"controls", Json::count(layout.control_size)},
                       {"invariants", Json::count(layout.invariant_names.size())},
                       {"curves", describe_curves(result, fields, page_samples / runs)},
                       {"picture", describe_pictures(result, fields, page_pixels / runs)}});
}

}  // namespace

void write_report(const std::vector<std::filesystem::path>& results,
                  const std::filesystem::path& page) {
  if (results.empty()) throw InputError("a report needs at least one result file");
  std::vector<Json> runs;
  runs.reserve(results.size());
  for (const auto& path : results) runs.push_back(describe_run(path, results.size()));

  report::DraftFile file(page);
  file.stream() << report::page_before_data << Json::list(runs).source() << report::page_after_data;
  file.publish();
}

}  // namespace sympex
