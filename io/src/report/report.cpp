#include "sympex/io/report.hpp"

#include <string>

#include "report/curves.hpp"
#include "report/draft_file.hpp"
#include "report/page.hpp"
#include "report/pictures.hpp"
#include "report/settings.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {
namespace {

using report::Json;

// All runs on a page share these, which keep it under 5 MB.
constexpr std::size_t page_samples = 36'000;
constexpr std::size_t page_pixels = 2'200'000;

Json describe_numbers(const std::map<std::string, double>& numbers) {
  std::vector<std::pair<std::string, Json>> members;
  members.reserve(numbers.size());
  for (const auto& [name, value] : numbers) members.emplace_back(name, Json::number(value));
  return Json::object(members);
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

  const report::Settings settings = report::settings_of(result);
  const std::vector<report::Field> fields = report::fields_of(result, settings.kind);
  return Json::object({{"path", Json::text(path.string())},
                       {"status", status},
                       {"version", Json::text(result.sympex_version())},
                       {"integrator", Json::text(layout.integrator)},
                       {"config", Json::text(settings.text)},
                       {"settings", describe_numbers(settings.numbers)},
                       {"numbers", describe_numbers(layout.numbers)},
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

void write_report(const std::filesystem::path& page,
                  const std::vector<std::filesystem::path>& results) {
  if (results.empty()) throw InputError("a report needs at least one result file");
  std::vector<Json> runs;
  runs.reserve(results.size());
  for (const auto& path : results) runs.push_back(describe_run(path, results.size()));

  report::DraftFile file(page);
  file.stream() << report::page_before_data << Json::list(runs).source() << report::page_after_data;
  file.publish();
}

}  // namespace sympex
