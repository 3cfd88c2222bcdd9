#include "report/field.hpp"

#include <cmath>

namespace sympex::report {

const char* Field::name() const {
  constexpr const char* names[] = {"q", "p", "|ψ|²"};
  return names[kind_];
}

std::vector<double> Field::read(Slice frames, Slice coordinates) const {
  std::vector<double> values =
      result_->read(kind_ == p ? ResultTable::p : ResultTable::q, frames, coordinates);
  if (kind_ == density) {
    const std::vector<double> imaginary = result_->read(ResultTable::p, frames, coordinates);
    for (std::size_t i = 0; i < values.size(); ++i) {
      values[i] = values[i] * values[i] + imaginary[i] * imaginary[i];
    }
  }
  return values;
}

std::vector<Peak> Field::peaks(std::size_t parts) const {
  const Bins ranges(result_->layout().size, parts);
  std::vector<Peak> found(ranges.count());
  for (std::size_t i = 0; i < found.size(); ++i) found[i].coordinate = ranges.first(i);
  std::vector<double> heights(ranges.count(), 0.0);
  scan(0, result_->frame_count(), [&](std::size_t frame, std::size_t coordinate, double value) {
    const std::size_t range = ranges.of(coordinate);
    if (std::abs(value) > heights[range] && std::isfinite(value)) {
      heights[range] = std::abs(value);
      found[range] = {frame, coordinate};
    }
  });
  return found;
}

std::vector<Field> fields_of(const ResultReader& result, const std::string& kind) {
  std::vector<Field> fields = {{result, Field::q}, {result, Field::p}};
  if (kind == "schroedinger") fields.insert(fields.begin(), {result, Field::density});
  return fields;
}

}  // namespace sympex::report
