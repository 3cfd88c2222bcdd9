#include <map>

#include "matrices/readers.hpp"
#include "text/table.hpp"

// What Octave's `save` writes by default: for each variable, lines "# key: value" and then numbers.
namespace sympex {
namespace {

/// The value, if the line is "# key: value".
std::optional<std::string_view> value_for(std::string_view key, std::string_view line) {
  line = trimmed(line);
  if (line.empty() || (line[0] != '#' && line[0] != '%')) return {};
  line = trimmed(line.substr(1));
  if (line.substr(0, key.size()) != key || line.substr(key.size(), 1) != ":") return {};
  return trimmed(line.substr(key.size() + 1));
}

struct Variable {
  std::string type;
  std::map<std::string_view, double> sizes;
  std::vector<double> numbers;

  bool is(std::string_view word) const { return type.find(word) != std::string::npos; }
  bool is_numeric() const {
    return (is("matrix") || is("scalar")) && !is("struct") && !is("permutation");
  }
};

MatrixEntries entries_of(Variable variable, const MatrixSource& source) {
  std::vector<double>& numbers = variable.numbers;
  const auto require_count = [&](double count) {
    if (count == static_cast<double>(numbers.size())) return;
    source.fail("the header promises ", count, " numbers, but ", numbers.size(), " follow it");
  };
  if (variable.is("scalar")) return source.entries_of({{}, std::move(numbers)});
  if (variable.sizes.count("ndims") > 0) {
    DenseArray array{{}, {}, true};
    auto next = numbers.begin();
    for (;
         static_cast<double>(array.shape.size()) < variable.sizes["ndims"] && next != numbers.end();
         ++next) {
      array.shape.push_back(source.zeros(*next, 1).rows);
    }
    array.values.assign(next, numbers.end());
    return source.entries_of(array);
  }
  const double rows = variable.sizes["rows"];
  const double columns = variable.sizes["columns"];
  MatrixEntries matrix = source.zeros(rows, columns);
  if (variable.is("sparse")) {
    require_count(3 * variable.sizes["nnz"]);
    for (std::size_t k = 0; k + 2 < numbers.size(); k += 3) {
      source.add(matrix, numbers[k] - 1, numbers[k + 1] - 1, numbers[k + 2]);
    }
  } else if (variable.is("diagonal")) {
    require_count(std::min(rows, columns));
    for (std::size_t k = 0; k < numbers.size(); ++k) matrix.add(k, k, numbers[k]);
  } else {
    require_count(rows * columns);
    return source.entries_of({{matrix.rows, matrix.columns}, std::move(numbers)});
  }
  return matrix;
}

}  // namespace

bool is_octave_text(MatrixSource& source) {
  bool follows_name = false;
  return any_of_first_lines(source.text(), [&](std::string_view line) {
    const bool is_type = follows_name && value_for("type", line);
    follows_name = value_for("name", line).has_value();
    return is_type;
  });
}

MatrixEntries read_octave_text(MatrixSource& source) {
  TextFile& file = source.text();
  NumberReader reader(file.name(), '.');
  std::vector<std::string> names;
  std::string name;
  Variable chosen;
  bool is_chosen = false;
  for (std::string_view line; file.next_line(line);) {
    if (const auto next = value_for("name", line)) {
      name = *next;
      is_chosen = false;
    } else if (const auto type = value_for("type", line)) {
      Variable variable{std::string(*type), {}, {}};
      if (!variable.is_numeric()) continue;
      names.push_back(name);
      is_chosen = chosen.type.empty() && (source.part.size() < 2 || source.part == '/' + name);
      if (is_chosen) chosen = std::move(variable);
    } else if (is_chosen && !chosen.is("complex")) {
      for (const std::string_view key : {"rows", "columns", "nnz", "ndims"}) {
        if (const auto size = value_for(key, line))
          chosen.sizes[key] = reader.read(*size, file.line_number());
      }
      for (std::string_view word; !(word = take_word(line)).empty();) {
        append(chosen.numbers, reader.read(word, file.line_number()), file.name());
      }
    }
  }
  reader.finish();
  source.part_among(names);
  if (chosen.is("complex")) source.fail("the matrix is complex; only real matrices can be read");
  return entries_of(std::move(chosen), source);
}

}  // namespace sympex
