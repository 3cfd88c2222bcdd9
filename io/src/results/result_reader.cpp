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
      for (const auto& series : schema::standard_series(layout.has_energy))
        series.set(record, value_of(series.name));
      for (const auto& name : layout.invariant_names) record.invariants.push_back(value_of(name));
    });
    return record;
  }

  std::filesystem::path path;
  int format_version = 0;
  std::string sympex_version;
  RunStatus status = RunStatus::running;
  ResultLayout layout;
  std::vector<std::string> monitor_names;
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
      if (name != "format_version" && hdf5::is_real_number(file, name)) {
        layout.numbers[name] = hdf5::read_number(file, name);
      }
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
  }

  void open_monitor(hid_t file) {
    records = open(file, schema::series_path("time"), 1).length;
    layout.has_energy = hdf5::exists(file, schema::series_path("energy"));
    const auto standard = schema::standard_series(true);
    for (const auto& name :
         hdf5::member_names(Handle(H5Gopen2(file, schema::monitor, H5P_DEFAULT)))) {
      const std::string member = schema::series_path(name);
      if (member == schema::probe) continue;
      const bool is_series = member != schema::probe_q && member != schema::probe_p;
      records = std::min(records, open(file, member, is_series ? 1 : 2).length);
      if (!is_series) continue;
      monitor_names.push_back(name);
      if (std::none_of(standard.begin(), standard.end(),
                       [&](const auto& series) { return name == series.name; })) {
        layout.invariant_names.push_back(name);
      }
    }
    if (!hdf5::exists(file, schema::probe)) return;
    for (const double from_one : read_whole(file, schema::probe)) {
      if (!(from_one >= 1 && from_one <= static_cast<double>(layout.size))) {
        throw Failure(message("it has a probe at coordinate ", from_one));
      }
      layout.probes.push_back(static_cast<std::size_t>(from_one) - 1);
    }
    for (const char* table_path : {schema::probe_q, schema::probe_p}) {
      if (open(file, table_path, 2).width != layout.probes.size()) {
        throw Failure(message(table_path, " does not have one column for each probe"));
      }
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
  constexpr const char* paths[] = {schema::q, schema::p, schema::control, schema::probe_q,
                                   schema::probe_p};
  const bool by_record = table == ResultTable::probe_q || table == ResultTable::probe_p;
  return engine_->read(paths[static_cast<int>(table)],
                       by_record ? engine_->records : engine_->frames, rows, columns);
}

StepRecord ResultReader::read_frame(std::size_t frame, View x) const {
  return engine_->read_frame(frame, {0, layout().size}, x);
}

StepRecord ResultReader::read_frame(std::size_t frame, std::size_t first, View x) const {
  return engine_->read_frame(frame, {first, x.size() / 2}, x);
}

}  // namespace sympex
