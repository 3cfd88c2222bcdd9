#include "sympex/io/history_file.hpp"

#include <algorithm>
#include <iomanip>

#include "matrices/readers.hpp"
#include "text/table.hpp"

namespace sympex {
namespace {

struct PeerHeader {
  double count;
  double step;
};

/// From "NPTS=  3930, DT= .00500 SEC" or "3930 0.00500 NPTS, DT", the last line of the header.
std::optional<PeerHeader> peer_header(std::string_view line) {
  constexpr std::size_t longest = 200;
  std::string text = lower_case(line.substr(0, longest));
  if (is_empty_row(line) || text.find("npts") == text.npos || text.find("dt") == text.npos)
    return {};
  if (const std::size_t unit = text.find("sec"); unit != text.npos) text.resize(unit);
  std::replace_if(
      text.begin(), text.end(), [](char c) { return c == '=' || c == ',' || c == ':'; }, ' ');
  std::vector<double> numbers;
  std::string_view rest = text;
  for (std::string_view word; !(word = take_word(rest)).empty();) {
    if (const auto number = parse_number(word)) numbers.push_back(*number);
  }
  if (numbers.size() < 2) return {};
  return PeerHeader{numbers[0], numbers[1]};
}

/// Removes the first number from a word in which a minus sign has taken the place of a blank.
std::string_view take_number(std::string_view& word) {
  std::size_t end = 1;
  while (end < word.size() &&
         !(word[end] == '-' && is_digit(word[end - 1]) && word.find('.', end) != word.npos))
    ++end;
  const std::string_view number = word.substr(0, end);
  word.remove_prefix(end);
  return number;
}

/// Sets `step` to the record's.
std::vector<double> read_peer_record(TextFile& file, std::optional<double>& step) {
  std::string_view line;
  while (file.next_line(line) && !peer_header(line)) continue;
  const auto [count, own_step] = peer_header(line).value_or(PeerHeader{});
  if (!is_whole(count, 1) || !(own_step > 0) || !std::isfinite(own_step)) {
    file.fail("expected the number of values and a positive step, but found ", in_quotes(line));
  }
  if (step && std::abs(*step - own_step) > 1e-9 * own_step) {
    file.fail("the record's step is ", own_step, ", not ", *step, "; leave 'step' out");
  }
  step = own_step;

  NumberReader numbers(file.name(), '.');
  std::vector<double> values;
  while (file.next_line(line)) {
    for (std::string_view word; !word.empty() || !(word = take_word(line)).empty();) {
      const double value = numbers.read(take_number(word), file.line_number());
      if (static_cast<double>(values.size()) < count) {
        append(values, value, file.name());
      } else if (value != 0) {  // Zeros may fill up the last line.
        file.fail("there are more values than the ", count, " that the header promises");
      }
    }
  }
  numbers.finish();
  if (static_cast<double>(values.size()) < count) {
    file.fail("the file ends after ", values.size(), " of the ", count,
              " values that its header promises; was it cut off?");
  }
  return values;
}

bool is_peer_record(MatrixSource& source) {
  if (is_hdf5(source.file) || is_mat_file(source) || is_npy(source) || is_npz(source)) return false;
  return any_of_first_lines(source.text(), [](auto line) { return peer_header(line).has_value(); });
}

/// With a step the values, and else the times too.
Samples read_columns(MatrixSource& source, bool has_step) {
  source.for_vector = has_step;
  MatrixEntries matrix = read_entries(source);
  const std::size_t needed = has_step ? 1 : 2;
  if (matrix.columns > needed && matrix.rows == needed) matrix.transpose();
  if (has_step && matrix.columns == 2) {
    source.fail(
        "'step' is for values alone, but there are two columns. If they are time and value, leave "
        "'step' out; if the commas are decimal marks, write them as points.");
  }
  if (!has_step && std::min(matrix.rows, matrix.columns) == 1 && matrix.columns != 2) {
    source.fail(
        "only one column is filled with numbers. If those are the values, give the time between "
        "them, as in step = 0.01; if there should be two, look for an empty cell");
  }
  if (matrix.columns != needed) {
    source.fail("expected ", has_step ? "one column of values" : "the two columns time and value",
                ", but found ", matrix.columns, " columns");
  }
  require_memory(2.0 * sizeof(double) * static_cast<double>(matrix.rows),
                 source.place() + "the history");
  Samples samples{std::vector<double>(matrix.rows), std::vector<double>(matrix.rows)};
  for (const auto& [row, column, value] : matrix.entries) {
    (has_step || column == 1 ? samples.values : samples.times)[row] += value;
  }
  return samples;
}

}  // namespace

Samples read_history(const std::filesystem::path& path, std::optional<double> step) {
  MatrixSource source(path);
  if (step && !(*step > 0)) source.fail("the step is ", *step, "; give a positive number");
  Samples samples = is_peer_record(source) ? Samples{{}, read_peer_record(source.text(), step)}
                                           : read_columns(source, step.has_value());
  auto& [times, values] = samples;
  if (values.size() < 2) source.fail("a history needs at least two samples");
  times.resize(values.size());
  for (std::size_t k = 0; k < times.size(); ++k) {
    if (step) times[k] = static_cast<double>(k) * *step;
    if (!std::isfinite(times[k]) || !std::isfinite(values[k]))
      source.fail("sample ", k + 1, " is not finite");
    if (k > 0 && (times[k] < times[k - 1] || (k > 1 && times[k] == times[k - 2]))) {
      source.fail(std::setprecision(15), "the times must rise, but sample ", k + 1, " at ",
                  times[k], " follows one at ", times[k - 1],
                  ". Only the two sides of a jump may share a time.");
    }
  }
  if (times.front() == times.back()) source.fail("a history needs at least two times");
  return samples;
}

}  // namespace sympex
