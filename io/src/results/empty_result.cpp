// Makes all objects of a result file, before it has a frame.

#include <hdf5_hl.h>

#include <iomanip>

#include "hdf5/growing_table.hpp"
#include "hdf5/hdf5_file.hpp"
#include "results/result_schema.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/runtime.hpp"

namespace sympex::schema {
namespace {

using detail::message;
using hdf5::check;
using hdf5::Handle;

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

  void matrix(const std::string& name, const SparseMatrix& matrix, hid_t rows,
              hid_t columns) const {
    std::vector<double> values(matrix.rows * matrix.columns);
    matrix.for_each([&](std::size_t i, std::size_t j, double value) {
      values[i * matrix.columns + j] = value;
    });
    const hsize_t shape[] = {matrix.rows, matrix.columns};
    const Handle space(H5Screate_simple(2, shape, nullptr));
    const Handle dataset(H5Dcreate2(file_, name.c_str(), H5T_IEEE_F64LE, space, H5P_DEFAULT,
                                    H5P_DEFAULT, H5P_DEFAULT));
    check(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
    attach(dataset, name, rows);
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
  Handle inputs;
  if (layout.control_size > 0) {
    inputs = build.dimension("/input", layout.control_size);
    build.table(control, "control", frames, inputs);
  }
  for (const auto& [name, matrix] : layout.matrices) {
    if (matrix.rows == layout.control_size && matrix.columns == layout.size) {
      build.matrix(name, matrix, inputs, coordinates);
    } else {
      build.matrix(name, matrix, build.dimension((name + "_row").c_str(), matrix.rows),
                   build.dimension((name + "_column").c_str(), matrix.columns));
    }
  }

  build.group("/resume");
  build.table(checkpoint, "monitor row, step, initial energy, work, largest part of the energy",
              frames, build.dimension("/resume/field", Checkpoint().size()));
  if (layout.has_time_error) {
    build.table(step_control, "scheme, and the memory of step control", frames,
                build.dimension("/resume/step_control_field", StepControl().size()));
  }
  const Handle names = build.group(identity);
  for (const auto& [name, value] : layout.identity) hdf5::write_attribute(names, name, value);
}

void add_monitor(const Builder& build, const ResultLayout& layout) {
  build.group(monitor);
  Handle steps;
  for (const Series& series : standard_series(layout)) {
    if (!steps.is_open()) {
      steps = build.time_scale(series_path(series.name), series.description);
    } else {
      build.series(series.name, series.description,
                   series.kind == Series::count ? H5T_STD_I64LE : H5T_IEEE_F64LE, steps);
    }
  }
  for (const auto& name : layout.invariant_names) {
    build.series(name, invariant_description(name), H5T_IEEE_F64LE, steps);
  }
  if (layout.probes.empty()) return;
  std::vector<double> from_one;
  from_one.reserve(layout.probes.size());
  for (const std::size_t index : layout.probes) from_one.push_back(static_cast<double>(index + 1));
  const Handle probes = build.scale(probe, "coordinate, counted from 1", H5T_STD_I64LE, from_one);
  build.table(probe_q, "position at the probes", steps, probes);
  build.table(probe_p, "momentum at the probes", steps, probes);
  if (!layout.has_probe_motion) return;
  build.table(probe_v, "velocity at the probes", steps, probes);
  build.table(probe_a, "acceleration at the probes", steps, probes);
}

void add_grid(const Builder& build, const ResultLayout& layout) {
  if (!layout.axes.empty()) build.group("/grid");
  for (std::size_t axis = 0; axis < layout.axes.size(); ++axis) {
    build.scale(axes[axis], message("grid points along ", "xyz"[axis]), H5T_IEEE_F64LE,
                layout.axes[axis]);
  }
}

}  // namespace

void create_empty_file(const std::filesystem::path& path, const ResultLayout& layout,
                       int compression) {
  Handle file = hdf5::create_in_memory();
  hdf5::write_attribute(file, "format_version", result_format_version);
  hdf5::write_attribute(file, "sympex_version", version());
  hdf5::write_attribute(file, "status", std::string(name_of(RunStatus::running)));
  for (const auto& [name, value] : layout.numbers) hdf5::write_attribute(file, name, value);
  hdf5::write_attribute(file, "config", layout.config);
  if (!layout.integrator.empty()) hdf5::write_attribute(file, "integrator", layout.integrator);
  for (const auto& [name, text] : layout.texts) hdf5::write_attribute(file, name, text);

  const Builder build(file, compression);
  add_frames(build, layout);
  add_monitor(build, layout);
  add_grid(build, layout);
  hdf5::save(std::move(file), path);
}

}  // namespace sympex::schema
