#include "results/result_schema.hpp"

#include <algorithm>
#include <set>

#include "hdf5/growing_table.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex {

std::string_view name_of(RunStatus status) {
  constexpr std::string_view names[] = {"running", "complete", "interrupted", "failed"};
  return names[static_cast<int>(status)];
}

namespace schema {
namespace {

using detail::message;
using hdf5::Handle;

template <auto member>
Series record_series(const char* name, const char* description) {
  using Value = std::decay_t<decltype(StepRecord().*member)>;
  return {name, description, std::is_integral_v<Value> ? Series::count : Series::real,
          [](const StepRecord& record) { return static_cast<double>(record.*member); },
          [](StepRecord& record, double value) { record.*member = static_cast<Value>(value); }};
}

template <auto member>
Series energy_series(const char* name, const char* description) {
  return {name, description, Series::real,
          [](const StepRecord& record) { return record.energy.*member; },
          [](StepRecord& record, double value) { record.energy.*member = value; }};
}

const std::set<std::string> standard_attributes = {"format_version", "sympex_version", "config",
                                                   "status", "integrator"};
const std::set<std::string> standard_members = {
    "time", "q", "p", "control", "coordinate", "input", "monitor", "resume", "grid"};

void claim_name(std::set<std::string>& taken, const std::string& name, const char* what) {
  if (name.empty() || name == "." || name.find('/') != std::string::npos ||
      !taken.insert(name).second) {
    throw InputError(message("a result file cannot have ", what, " named '", name,
                             "'; choose a name that is not in use and has no '/'"));
  }
}

}  // namespace

std::vector<Series> standard_series(const ResultLayout& layout) {
  std::vector<Series> all = {record_series<&StepRecord::time>("time", "time of the step")};
  if (layout.has_energy) {
    all.insert(all.end(), {energy_series<&Energy::total>("energy", "total energy"),
                           energy_series<&Energy::drift>("energy_drift", "relative energy error"),
                           energy_series<&Energy::kinetic>("energy_kinetic", "kinetic energy"),
                           energy_series<&Energy::elastic>("energy_elastic", "elastic energy"),
                           energy_series<&Energy::remainder>("energy_remainder",
                                                             "energy of the remainder U")});
  }
  all.insert(all.end(), {record_series<&StepRecord::krylov_dimension>(
                             "krylov_dimension", "columns of the largest basis"),
                         record_series<&StepRecord::error_estimate>("error_estimate",
                                                                    "relative Krylov error so far"),
                         record_series<&StepRecord::fallbacks>(
                             "krylov_fallbacks", "bases so far that gave up J-orthogonality")});
  if (layout.has_time_error) {
    all.push_back(record_series<&StepRecord::inner_step>("inner_step", "step of the scheme"));
    all.push_back(
        record_series<&StepRecord::time_error>("time_error", "relative error in time so far"));
  }
  if (layout.has_dissipation) {
    all.push_back(
        record_series<&StepRecord::dissipated>("dissipated", "energy taken by damping so far"));
  }
  return all;
}

std::vector<const char*> probe_tables(const ResultLayout& layout) {
  if (layout.probes.empty()) return {};
  if (!layout.has_probe_motion) return {probe_q, probe_p};
  return {probe_q, probe_p, probe_v, probe_a};
}

bool is_standard_attribute(const std::string& name) {
  return standard_attributes.count(name) > 0;
}

bool is_standard_member(const std::string& name) {
  return standard_members.count(name) > 0;
}

Checkpoint make_checkpoint(std::size_t row, const StepRecord& record) {
  return {static_cast<double>(row), static_cast<double>(record.step), record.baseline.initial,
          record.baseline.work, record.baseline.largest_part};
}

void restore_checkpoint(const Checkpoint& values, StepRecord& record) {
  record.step = static_cast<std::size_t>(values[1]);
  record.baseline = {values[2], values[3], values[4]};
}

std::size_t checkpoint_row(const Checkpoint& values, std::size_t records) {
  if (!(values[0] >= 0 && values[0] < static_cast<double>(records))) {
    throw hdf5::Failure(message("a frame belongs to record ", values[0], " of only ", records));
  }
  return static_cast<std::size_t>(values[0]);
}

Checkpoint read_checkpoint(hid_t file, std::size_t frame) {
  if (!hdf5::exists(file, checkpoint)) throw hdf5::Failure(message(checkpoint, " is missing"));
  const Handle dataset(H5Dopen2(file, checkpoint, H5P_DEFAULT));
  Checkpoint values{};
  if (hdf5::shape_of(dataset).size() != 2)
    throw hdf5::Failure(message(checkpoint, " is not a table"));
  hdf5::read_table(dataset, {frame, 1}, {0, values.size()}, values);
  return values;
}

StepControl make_step_control(const StepRecord& record) {
  StepControl values{static_cast<double>(record.integrator)};
  std::copy(record.control.begin(), record.control.end(), values.begin() + 1);
  return values;
}

void restore_step_control(const StepControl& values, StepRecord& record) {
  std::copy(values.begin() + 1, values.end(), record.control.begin());
  for (const IntegratorInfo& known : all_integrators()) {
    record.integrator = parse_integrator(known.name);
    if (static_cast<double>(record.integrator) == values[0]) return;
  }
  throw hdf5::Failure(message("a frame belongs to the unknown scheme ", values[0]));
}

void require_text(const ResultLayout& layout, const std::string& name) {
  if (name == "integrator" ? layout.integrator.empty() : layout.texts.count(name) == 0)
    throw InputError("the layout of the result has no text named '" + name + "'");
}

void validate(const ResultLayout& layout) {
  if (layout.size == 0) throw InputError("a result file cannot hold an empty state");
  double points = 1;
  for (const auto& axis : layout.axes) points *= static_cast<double>(axis.size());
  if (layout.axes.size() > axes.size() ||
      (!layout.axes.empty() && points != static_cast<double>(layout.size))) {
    throw InputError(
        message("the grid has ", layout.axes.size(), " axes and ", points,
                " points; a result file needs at most 3 axes and one point for each of its ",
                layout.size, " coordinates"));
  }
  for (const std::size_t index : layout.probes) {
    if (index >= layout.size) {
      throw InputError(message("the probe at index ", index, " is outside the coordinates 0 to ",
                               layout.size - 1));
    }
  }
  std::set<std::string> series = {"probe", "probe_q", "probe_p"};
  if (layout.has_probe_motion) series.insert({"probe_v", "probe_a"});
  for (const Series& standard : standard_series({})) series.insert(standard.name);
  for (const Series& standard : standard_series(layout)) series.insert(standard.name);
  for (const auto& name : layout.invariant_names) claim_name(series, name, "an invariant");
  std::set<std::string> attributes = standard_attributes;
  for (const auto& number : layout.numbers) claim_name(attributes, number.first, "a number");
  for (const auto& text : layout.texts) claim_name(attributes, text.first, "a text");
  std::set<std::string> members = standard_members;
  for (const auto& [name, matrix] : layout.matrices) {
    if (matrix.rows == 0 || matrix.columns == 0)
      throw InputError("the matrix '" + name + "' of a result file is empty");
    for (const char* ending : {"", "_row", "_column"})
      claim_name(members, name + ending, "a matrix");
  }
}

}  // namespace schema
}  // namespace sympex
