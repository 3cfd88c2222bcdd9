#include "sympex/io/result_reader.hpp"

#include <algorithm>
#include <cmath>

#include "hdf5/growing_table.hpp"
#include "hdf5/hdf5_file.hpp"
#include "results/path_claim.hpp"
#include "results/result_schema.hpp"
#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex {
namespace {

using detail::message;
using hdf5::Failure;
using hdf5::Handle;

RunStatus parse_status(const std::string& text) {
  for (const auto status :
       {RunStatus::running, RunStatus::complete, RunStatus::interrupted, RunStatus::failed}) {
    if (name_of(status) == text) return status;
  }
  throw Failure("its status is '" + text + "'");
}

// The part of a slice that lies below `length`.
Slice clip(Slice slice, std::size_t length) {
  if (slice.stride == 0) throw InputError("the stride of a slice must be at least 1");
  const std::size_t available =
      slice.first < length ? (length - slice.first - 1) / slice.stride + 1 : 0;
  slice.count = std::min(slice.count, available);
  return slice;
}

// Whether /monitor has this member, and it is no invariant of that name.
bool has_standard(hid_t file, const std::string& name) {
  const std::string path = schema::series_path(name);
  if (!hdf5::exists(file, path)) return false;
  const Handle dataset(H5Dopen2(file, path.c_str(), H5P_DEFAULT));
  return hdf5::has_attribute(dataset, "long_name") &&
         hdf5::read_text(dataset, "long_name") != schema::invariant_description(name);
}

// Users may have added anything to the root group, also links that lead nowhere.
bool is_matrix(hid_t file, const std::string& name) {
  const hid_t id = H5Dopen2(file, name.c_str(), H5P_DEFAULT);
  return id >= 0 && hdf5::shape_of(Handle(id)).size() == 2;
}

}  // namespace

class ResultReader::Engine {
 public:
  explicit Engine(std::filesystem::path file_path) : path(std::move(file_path)) {
    const hdf5::Scope scope;
    Handle file = hdf5::open_for_reading(path);
    try {
      guarded([&] {
        // The order is the reverse of the writer's: what a status or a frame needs is then there.
        read_attributes(file);
        open_frames(file);
        open_monitor(file);
        read_grid_and_identity(file);
        open_matrices(file);
      });
    } catch (...) {
      tables_.clear();
      throw;
    }
    file_ = std::move(file);
  }

  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  ~Engine() {
    const hdf5::Scope scope;
    tables_.clear();
    file_ = Handle();
  }

  std::vector<double> read(const std::string& table_path, std::size_t length, Slice rows,
                           Slice columns = {}) const {
    const auto found = tables_.find(table_path);
    if (found == tables_.end()) throw InputError(path.string() + " has no " + table_path);
    rows = clip(rows, length);
    columns = clip(columns, found->second.width);
    const double bytes =
        static_cast<double>(rows.count) * static_cast<double>(columns.count) * sizeof(double);
    if (bytes > 1e8) require_memory(bytes, path.string() + ":" + table_path);
    std::vector<double> values(rows.count * columns.count);
    guarded([&] { hdf5::read_table(found->second.dataset, rows, columns, values); });
    return values;
  }

  StepRecord read_frame(std::size_t frame, Slice columns, View x) const {
    if (frame >= frames) {
      throw InputError(
          message(path.string(), " has ", frames, " frames, so none with index ", frame));
    }
    if (x.size() != 2 * columns.count || clip(columns, layout.size).count != columns.count) {
      throw InputError(message(path.string(), " holds states of ", 2 * layout.size,
                               " values, not of ", 2 * columns.first + x.size()));
    }
    StepRecord record;
    guarded([&] {
      hdf5::read_table(tables_.at(schema::q).dataset, {frame, 1}, columns, x.q());
      hdf5::read_table(tables_.at(schema::p).dataset, {frame, 1}, columns, x.p());
      const auto checkpoint = schema::read_checkpoint(file_, frame);
      const Slice row{schema::checkpoint_row(checkpoint, records), 1};
      const auto value_of = [&](const std::string& name) {
        return read(schema::series_path(name), records, row).front();
      };
      schema::restore_checkpoint(checkpoint, record);
      for (const auto& series : schema::standard_series(layout))
        series.set(record, value_of(series.name));
      for (const auto& name : layout.invariant_names) record.invariants.push_back(value_of(name));
      if (!layout.has_time_error) return;
      schema::StepControl control{};
      hdf5::read_table(tables_.at(schema::step_control).dataset, {frame, 1}, {0, control.size()},
                       control);
      schema::restore_step_control(control, record);
    });
    return record;
  }

  SparseMatrix matrix(const std::string& name) const {
    if (std::count(matrix_names.begin(), matrix_names.end(), name) == 0)
      throw InputError(path.string() + " has no matrix named '" + name + "'");
    const Table& table = tables_.at('/' + name);
    const std::vector<double> values = read('/' + name, table.length, {});
    return SparseMatrix::from_dense(table.length, table.width, values);
  }

  std::filesystem::path path;
  int format_version = 0;
  std::string sympex_version;
  RunStatus status = RunStatus::running;
  ResultLayout layout;
  std::vector<std::string> monitor_names;
  std::vector<std::string> matrix_names;
  std::size_t frames = 0;
  std::size_t records = 0;

 private:
  struct Table {
    Handle dataset;
    std::size_t length;
    std::size_t width;
  };

  template <class Action>
  void guarded(const Action& action) const {
    const hdf5::Scope scope;
    try {
      action();
    } catch (const Failure& failure) {
      throw InputError(path.string() + " is damaged: " + failure.what());
    }
  }

  const Table& open(hid_t file, const std::string& table_path, std::size_t rank) {
    if (!hdf5::exists(file, table_path)) throw Failure(table_path + " is missing");
    Handle dataset(H5Dopen2(file, table_path.c_str(), H5P_DEFAULT));
    const auto shape = hdf5::shape_of(dataset);
    if (shape.size() != rank)
      throw Failure(message(table_path, " has ", shape.size(), " dimensions, not ", rank));
    return tables_[table_path] = {std::move(dataset), shape[0], rank == 2 ? shape[1] : 1};
  }

  std::vector<double> read_whole(hid_t file, const std::string& series_path) {
    return read(series_path, open(file, series_path, 1).length, {});
  }

  void read_attributes(hid_t file) {
    if (!hdf5::has_attribute(file, "format_version")) {
      throw InputError(path.string() +
                       " is an HDF5 file, but not a sympex result: it has no format_version");
    }
    const double version = hdf5::read_number(file, "format_version");
    if (version > result_format_version) {
      throw InputError(message(path.string(), " has format version ", version,
                               ", but this sympex reads up to version ", result_format_version,
                               "; use a newer sympex"));
    }
    if (!(version >= 1)) throw Failure(message("its format version is ", version));
    format_version = static_cast<int>(version);
    sympex_version = hdf5::read_text(file, "sympex_version");
    status = parse_status(hdf5::read_text(file, "status"));
    layout.config = hdf5::read_text(file, "config");
    for (const auto& name : hdf5::attribute_names(file)) {
      if (name == "integrator") layout.integrator = hdf5::read_text(file, name);
      if (schema::is_standard_attribute(name)) continue;
      if (hdf5::is_real_number(file, name)) layout.numbers[name] = hdf5::read_number(file, name);
      if (hdf5::is_text(file, name)) layout.texts[name] = hdf5::read_text(file, name);
    }
  }

  void open_frames(hid_t file) {
    frames = open(file, schema::time, 1).length;
    const auto open_by_frame = [&](const char* table_path) {
      const Table& table = open(file, table_path, 2);
      if (table.length < frames) {
        throw Failure(message(table_path, " has ", table.length, " rows for ", frames, " times"));
      }
      return table.width;
    };
    layout.size = open_by_frame(schema::q);
    if (open_by_frame(schema::p) != layout.size) throw Failure("/q and /p differ in width");
    if (hdf5::exists(file, schema::control)) layout.control_size = open_by_frame(schema::control);
    layout.has_time_error = hdf5::exists(file, schema::step_control);
    if (layout.has_time_error &&
        open_by_frame(schema::step_control) != schema::StepControl().size())
      throw Failure(message(schema::step_control, " has the wrong number of columns"));
  }

  void open_monitor(hid_t file) {
    records = open(file, schema::series_path("time"), 1).length;
    layout.has_energy = hdf5::exists(file, schema::series_path("energy"));
    layout.has_dissipation = has_standard(file, "dissipated");
    layout.has_probe_motion = has_standard(file, "probe_v");
    if (hdf5::exists(file, schema::probe)) read_probes(file);
    const auto standard = schema::standard_series(layout);
    for (const auto& name :
         hdf5::member_names(Handle(H5Gopen2(file, schema::monitor, H5P_DEFAULT)))) {
      const std::string member = schema::series_path(name);
      const bool is_open = tables_.count(member) > 0;
      if (is_open && name != "time") continue;
      if (!is_open) records = std::min(records, open(file, member, 1).length);
      monitor_names.push_back(name);
      if (std::none_of(standard.begin(), standard.end(),
                       [&](const auto& series) { return name == series.name; })) {
        layout.invariant_names.push_back(name);
      }
    }
  }

  void read_probes(hid_t file) {
    for (const double from_one : read_whole(file, schema::probe)) {
      if (!(from_one >= 1 && from_one <= static_cast<double>(layout.size))) {
        throw Failure(message("it has a probe at coordinate ", from_one));
      }
      layout.probes.push_back(static_cast<std::size_t>(from_one) - 1);
    }
    for (const char* table_path : schema::probe_tables(layout)) {
      const Table& table = open(file, table_path, 2);
      if (table.width != layout.probes.size()) {
        throw Failure(message(table_path, " does not have one column for each probe"));
      }
      records = std::min(records, table.length);
    }
  }

  void open_matrices(hid_t file) {
    for (const auto& name : hdf5::member_names(Handle(H5Gopen2(file, "/", H5P_DEFAULT)))) {
      if (schema::is_standard_member(name) || !is_matrix(file, name)) continue;
      open(file, '/' + name, 2);
      matrix_names.push_back(name);
    }
  }

  void read_grid_and_identity(hid_t file) {
    double points = 1;
    for (const char* axis : schema::axes) {
      if (!hdf5::exists(file, axis)) break;
      points *= static_cast<double>(layout.axes.emplace_back(read_whole(file, axis)).size());
    }
    if (!layout.axes.empty() && points != static_cast<double>(layout.size)) {
      throw Failure(message("its grid has ", points, " points for ", layout.size, " coordinates"));
    }
    if (!hdf5::exists(file, schema::identity)) return;
    const Handle identity(H5Gopen2(file, schema::identity, H5P_DEFAULT));
    for (const auto& name : hdf5::attribute_names(identity))
      layout.identity[name] = hdf5::read_text(identity, name);
  }

  Handle file_;
  std::map<std::string, Table> tables_;
};

ResultReader::ResultReader(const std::filesystem::path& path)
    : engine_(std::make_unique<Engine>(path)) {}
ResultReader::ResultReader(ResultReader&&) noexcept = default;
ResultReader& ResultReader::operator=(ResultReader&&) noexcept = default;
ResultReader::~ResultReader() = default;

const std::filesystem::path& ResultReader::path() const {
  return engine_->path;
}

int ResultReader::format_version() const {
  return engine_->format_version;
}

const std::string& ResultReader::sympex_version() const {
  return engine_->sympex_version;
}

RunStatus ResultReader::status() const {
  return engine_->status;
}

bool ResultReader::has_writer() const {
  return PathClaim::is_claimed(engine_->path);
}

const ResultLayout& ResultReader::layout() const {
  return engine_->layout;
}

std::size_t ResultReader::frame_count() const {
  return engine_->frames;
}

std::size_t ResultReader::record_count() const {
  return engine_->records;
}

std::vector<double> ResultReader::times(Slice frames) const {
  return engine_->read(schema::time, engine_->frames, frames);
}

const std::vector<std::string>& ResultReader::monitor_names() const {
  return engine_->monitor_names;
}

std::vector<double> ResultReader::monitor(const std::string& name, Slice records) const {
  return engine_->read(schema::series_path(name), engine_->records, records);
}

std::vector<double> ResultReader::read(ResultTable table, Slice rows, Slice columns) const {
  constexpr const char* paths[] = {schema::q,       schema::p,       schema::control,
                                   schema::probe_q, schema::probe_p, schema::probe_v,
                                   schema::probe_a};
  const bool by_record = table >= ResultTable::probe_q;
  return engine_->read(paths[static_cast<int>(table)],
                       by_record ? engine_->records : engine_->frames, rows, columns);
}

const std::vector<std::string>& ResultReader::matrix_names() const {
  return engine_->matrix_names;
}

SparseMatrix ResultReader::matrix(const std::string& name) const {
  return engine_->matrix(name);
}

StepRecord ResultReader::read_frame(std::size_t frame, View x) const {
  return engine_->read_frame(frame, {0, layout().size}, x);
}

StepRecord ResultReader::read_frame(std::size_t frame, std::size_t first, View x) const {
  return engine_->read_frame(frame, {first, x.size() / 2}, x);
}

}  // namespace sympex
