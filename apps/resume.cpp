#include "resume.hpp"

#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <fstream>
#include <iomanip>
#include <limits>
#include <set>

#include "sympex/io/matrix_file.hpp"
#include "sympex/io/result_reader.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "text.hpp"

namespace sympex::command {
namespace {

namespace fs = std::filesystem;
using detail::message;

class Checksum {
 public:
  template <class Value>
  void add(const Value* values, std::size_t count) {
    if (count == 0) return;
    crc_ = crc32_z(crc_, reinterpret_cast<const Bytef*>(values), count * sizeof(Value));
    bytes_ += count * sizeof(Value);
  }

  std::string text() const {
    return message(bytes_, " bytes with CRC-32 ", std::hex, std::setw(8), std::setfill('0'), crc_);
  }

 private:
  uLong crc_ = 0;
  std::size_t bytes_ = 0;
};

std::string checksum_of_file(const fs::path& path) {
  Checksum checksum;
  std::ifstream stream(path, std::ios::binary);
  std::vector<char> block(1 << 16);
  while (stream) {
    stream.read(block.data(), static_cast<std::streamsize>(block.size()));
    checksum.add(block.data(), static_cast<std::size_t>(stream.gcount()));
  }
  if (!stream.eof()) throw InputError("cannot read " + path.string());
  return checksum.text();
}

// The rest of an HDF5 file may be huge, and may change without harm.
std::string checksum_of_dataset(const fs::path& source) {
  Checksum checksum;
  try {
    const auto vector = read_vector(source);
    checksum.add(vector.data(), vector.size());
  } catch (const InputError&) {
    const auto matrix = read_matrix(source);
    checksum.add(matrix.row_start.data(), matrix.row_start.size());
    checksum.add(matrix.column_index.data(), matrix.column_index.size());
    checksum.add(matrix.values.data(), matrix.values.size());
  }
  return checksum.text();
}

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

std::map<std::string, std::string> fingerprint_inputs(const RunFile& file) {
  std::map<std::string, std::string> fingerprints;
  for (const auto& input : file.input_files()) {
    if (!fs::is_regular_file(input.file)) continue;  // A pipe cannot be read twice.
    fingerprints[message(input.key, " (", input.file.filename().string(), ")")] =
        input.source == input.file ? checksum_of_file(input.file)
                                   : checksum_of_dataset(input.source);
  }
  return fingerprints;
}

void check_run_file_continues(const RunFile& file, const RunSettings& settings,
                              const Problem& problem) {
  const fs::path& path = settings.output.file;
  if (!fs::is_regular_file(path) || fs::file_size(path) == 0) return;
  const ResultReader earlier(path);
  if (earlier.frame_count() == 0) return;

  const std::string refusal = "cannot resume " + path.string() + ": ";
  if (earlier.layout().config.empty())
    throw InputError(refusal + "it was not made from a run file");
  const std::string changes =
      forbidden_changes(file.changes_since(earlier.layout().config), problem);
  if (!changes.empty())
    throw InputError(refusal + changes + ". Undo the change, or start a new file");

  const TimeGrid& grid = settings.options.time;
  const double reached = earlier.times({earlier.frame_count() - 1, 1}).front();
  const double rounding = 4 * std::numeric_limits<double>::epsilon() *
                          std::max(std::abs(grid.start), std::abs(reached));
  if (reached < std::min(grid.start, grid.end) - rounding ||
      reached > std::max(grid.start, grid.end) + rounding) {
    throw InputError(message(refusal, "it has reached t = ", rounded(reached, 15),
                             ", which is not on the way to time.end = ", rounded(grid.end, 15),
                             ". Move time.end beyond it, or start a new file"));
  }
}

}  // namespace sympex::command
