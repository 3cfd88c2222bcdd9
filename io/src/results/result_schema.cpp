#include "results/result_schema.hpp"

#include <hdf5_hl.h>

#include <iomanip>
#include <set>

#include "hdf5/growing_table.hpp"
#include "hdf5/hdf5_file.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/runtime.hpp"

namespace sympex {

std::string_view name_of(RunStatus status) {
  constexpr std::string_view names[] = {"running", "complete", "interrupted", "failed"};
  return names[static_cast<int>(status)];
}

namespace schema {
namespace {

using detail::message;
using hdf5::check;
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
  return {name, description, Series::energy,
          [](const StepRecord& record) { return record.energy.*member; },
          [](StepRecord& record, double value) { record.energy.*member = value; }};
}

// Adds objects with the descriptions and dimension scales that netCDF readers look for.
class Builder {
 public:
  Builder(hid_t file, int compression) : file_(file), compression_(compression) {}

  Handle group(const char* path) const {
    return Handle(H5Gcreate2(file_, path, H5P_DEFAULT, hdf5::group_properties(), H5P_DEFAULT));
  }

  Handle time_scale(const std::string& path, const std::string& description) const {
    return make_scale(hdf5::create_table(file_, path, H5T_IEEE_F64LE), path, description);
  }

  Handle scale(const char* path, const std::string& description, hid_t type,
               ConstView values) const {
    Handle dataset = fixed_dataset(path, type, values.size());
    check(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
    return make_scale(std::move(dataset), path, description);
  }

  // Names a dimension and stores no values. netCDF knows such a scale by this very sentence.
  Handle dimension(const char* path, std::size_t length) const {
    Handle dataset = fixed_dataset(path, H5T_IEEE_F32BE, length);
    const std::string marker =
        message("This is a netCDF dimension but not a netCDF variable.", std::setw(10), length);
    check(H5DSset_scale(dataset, marker.c_str()));
    return dataset;
  }

  void series(const std::string& name, const std::string& description, hid_t type,
              hid_t rows) const {
    attach(hdf5::create_table(file_, series_path(name), type), description, rows);
  }

  void table(const char* path, const std::string& description, hid_t rows, hid_t columns) const {
    const Handle dataset =
        hdf5::create_table(file_, path, H5T_IEEE_F64LE, hdf5::shape_of(columns)[0], compression_);
    attach(dataset, description, rows);
    check(H5DSattach_scale(dataset, columns, 1));
  }

 private:
  Handle fixed_dataset(const char* path, hid_t type, hsize_t length) const {
    const Handle space(H5Screate_simple(1, &length, nullptr));
    return Handle(H5Dcreate2(file_, path, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
  }

  static Handle make_scale(Handle dataset, const std::string& path,
                           const std::string& description) {
    check(H5DSset_scale(dataset, path.substr(path.rfind('/') + 1).c_str()));
    hdf5::write_attribute(dataset, "long_name", description);
    return dataset;
  }

  static void attach(hid_t dataset, const std::string& description, hid_t rows) {
    hdf5::write_attribute(dataset, "long_name", description);
    check(H5DSattach_scale(dataset, rows, 0));
  }

  hid_t file_;
  int compression_;
};

void add_frames(const Builder& build, const ResultLayout& layout) {
  const Handle frames = build.time_scale(time, "time of the frame");
  const Handle coordinates = build.dimension("/coordinate", layout.size);
  build.table(q, "position", frames, coordinates);
  build.table(p, "momentum", frames, coordinates);
  if (layout.control_size > 0) {
    build.table(control, "control", frames, build.dimension("/input", layout.control_size));
  }

  build.group("/resume");
  build.table(checkpoint, "monitor row, step, initial energy, work, largest part of the energy",
              frames, build.dimension("/resume/field", Checkpoint().size()));
  const Handle names = build.group(identity);
  for (const auto& [name, value] : layout.identity) hdf5::write_attribute(names, name, value);
}

void add_monitor(const Builder& build, const ResultLayout& layout) {
  build.group(monitor);
  Handle steps;
  for (const Series& series : standard_series(layout.has_energy)) {
    if (!steps.is_open()) {
      steps = build.time_scale(series_path(series.name), series.description);
    } else {
      build.series(series.name, series.description,
                   series.kind == Series::count ? H5T_STD_I64LE : H5T_IEEE_F64LE, steps);
    }
  }
  for (const auto& name : layout.invariant_names) {
    build.series(name, name + " (invariant)", H5T_IEEE_F64LE, steps);
  }
  if (layout.probes.empty()) return;
  std::vector<double> from_one;
  from_one.reserve(layout.probes.size());
  for (const std::size_t index : layout.probes) from_one.push_back(static_cast<double>(index + 1));
  const Handle probes = build.scale(probe, "coordinate, counted from 1", H5T_STD_I64LE, from_one);
  build.table(probe_q, "position at the probes", steps, probes);
  build.table(probe_p, "momentum at the probes", steps, probes);
}

void add_grid(const Builder& build, const ResultLayout& layout) {
  if (!layout.axes.empty()) build.group("/grid");
  for (std::size_t axis = 0; axis < layout.axes.size(); ++axis) {
    build.scale(axes[axis], message("grid points along ", "xyz"[axis]), H5T_IEEE_F64LE,
                layout.axes[axis]);
  }
}

void claim_name(std::set<std::string>& taken, const std::string& name, const char* what) {
  if (name.empty() || name == "." || name.find('/') != std::string::npos ||
      !taken.insert(name).second) {
    throw InputError(message("a result file cannot have ", what, " named '", name,
                             "'; choose a name that is not in use and has no '/'"));
  }
}

}  // namespace

std::vector<Series> standard_series(bool has_energy) {
  std::vector<Series> all = {record_series<&StepRecord::time>("time", "time of the step")};
  if (has_energy) {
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
  return all;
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
  for (const Series& standard : standard_series(true)) series.insert(standard.name);
  for (const auto& name : layout.invariant_names) claim_name(series, name, "an invariant");
  std::set<std::string> attributes = {"format_version", "sympex_version", "config", "status",
                                      "integrator"};
  for (const auto& number : layout.numbers) claim_name(attributes, number.first, "a number");
}

void create_empty_file(const std::filesystem::path& path, const ResultLayout& layout,
                       int compression) {
  Handle file = hdf5::create_in_memory();
  hdf5::write_attribute(file, "format_version", result_format_version);
  hdf5::write_attribute(file, "sympex_version", version());
  hdf5::write_attribute(file, "status", std::string(name_of(RunStatus::running)));
  for (const auto& [name, value] : layout.numbers) hdf5::write_attribute(file, name, value);
  hdf5::write_attribute(file, "config", layout.config);
  if (!layout.integrator.empty()) hdf5::write_attribute(file, "integrator", layout.integrator);

  const Builder build(file, compression);
  add_frames(build, layout);
  add_monitor(build, layout);
  add_grid(build, layout);
  hdf5::save(std::move(file), path);
}

}  // namespace schema
}  // namespace sympex
