#include "resume.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <set>

#include "sympex/io/result_reader.hpp"
#include "sympex/simulation/detail/shared.hpp"

namespace sympex::detail {
namespace {

std::string shown(const std::string& value) {
  constexpr std::size_t longest = 60;
  if (value.empty()) return "absent";
  return value.size() <= longest ? value : value.substr(0, longest) + "...";
}

std::string forbidden_changes(const std::vector<ChangedKey>& changes, const Problem& problem) {
  std::set<std::string> may_change = {"method.max_memory", "output.file", "output.xdmf",
                                      "monitor.max_drift", "monitor.on_drift"};
  if (!problem.depends_on_end) may_change.insert("time.end");
  std::string text;
  for (const auto& [key, before, now] : changes) {
    if (may_change.count(key) > 0) continue;
    std::string change = message(key, " was ", shown(before), " and is now ", shown(now));
    if (key == "problem.kind") return change;  // All other changes follow from this one.
    text += (text.empty() ? "" : "; ") + change;
    if (key == "time.end") text += ", and this problem's whole solution depends on it";
  }
  return text;
}

}  // namespace

void check_continues(const RunFile& file, const RunSettings& settings, const Problem& problem,
                     const MemoryResult* memory) {
  std::string config;
  double reached = 0;
  if (memory) {
    if (memory->time.empty()) return;
    config = memory->layout.config;
    reached = memory->time.back();
  } else {
    const std::filesystem::path& path = settings.output.file;
    if (!std::filesystem::is_regular_file(path) || std::filesystem::file_size(path) == 0) return;
    const ResultReader earlier(path);
    if (earlier.frame_count() == 0) return;
    config = earlier.layout().config;
    reached = earlier.times({earlier.frame_count() - 1, 1}).front();
  }

  const std::string refusal = "cannot resume " + settings.output.name() + ": ";
  if (config.empty()) throw InputError(refusal + "it was not made from a run file");
  const std::string changes = forbidden_changes(file.changes_since(config), problem);
  if (!changes.empty())
    throw InputError(refusal + changes + ". Undo the change, or start a new file");

  const TimeGrid& grid = settings.options.time;
  const double rounding = 4 * std::numeric_limits<double>::epsilon() *
                          std::max(std::abs(grid.start), std::abs(reached));
  if (reached < std::min(grid.start, grid.end) - rounding ||
      reached > std::max(grid.start, grid.end) + rounding) {
    throw InputError(message(refusal, "it has reached t = ", rounded(reached, 15),
                             ", which is not on the way to time.end = ", rounded(grid.end, 15),
                             ". Move time.end beyond it, or start a new file"));
  }
}

}  // namespace sympex::detail
