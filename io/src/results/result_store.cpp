#include "results/result_store.hpp"

namespace sympex {
namespace {

constexpr std::size_t time_table = 0;

// From this size on, copying a row costs more than a call of HDF5.
constexpr std::size_t direct_row_bytes = 128 << 10;

}  // namespace

ResultStore::ResultStore(const std::filesystem::path& path, const ResultLayout& layout,
                         ResultCounts kept)
    : file_(path),
      standard_series_(schema::standard_series(layout)),
      probes_(layout.probes),
      has_step_control_(layout.has_time_error),
      added_(kept) {
  try {
    open_tables(layout);
    cut_to(kept);
  } catch (...) {
    file_.abandon();
    throw;
  }
}

void ResultStore::open_tables(const ResultLayout& layout) {
  for (const char* path : {schema::time, schema::checkpoint, schema::q, schema::p}) {
    by_frame_.emplace_back(file_.id(), path);
  }
  if (layout.control_size > 0) by_frame_.emplace_back(file_.id(), schema::control);
  if (has_step_control_) by_frame_.emplace_back(file_.id(), schema::step_control);

  for (const auto& series : standard_series_) {
    by_record_.emplace_back(file_.id(), schema::series_path(series.name));
  }
  for (const auto& name : layout.invariant_names) {
    by_record_.emplace_back(file_.id(), schema::series_path(name));
  }
  for (const char* path : schema::probe_tables(layout)) by_record_.emplace_back(file_.id(), path);
  for (const auto& table : by_record_) record_bytes_ += table.row_bytes();
}

void ResultStore::add_record(const StepRecord& record, ConstView x, ConstView motion) {
  auto table = by_record_.begin();
  for (const auto& series : standard_series_) table++->add(series.get(record));
  for (const double value : record.invariants) table++->add(value);
  for (const std::size_t index : probes_) {
    table[0].add(x.q()[index]);
    table[1].add(x.p()[index]);
  }
  if (!motion.empty()) {
    table[2].add(motion.q());
    table[3].add(motion.p());
  }
  ++added_.records;
  waiting_bytes_ += record_bytes_;
}

void ResultStore::add_frame(const StepRecord& record, ConstView x, ConstView control) {
  const auto checkpoint = schema::make_checkpoint(added_.records - 1, record);
  auto table = by_frame_.begin();
  for (const ConstView row : {ConstView(&record.time, 1), ConstView(checkpoint), x.q(), x.p()})
    add_row(*table++, row);
  if (!control.empty()) add_row(*table++, control);
  if (has_step_control_) {
    const auto step_control = schema::make_step_control(record);
    add_row(*table, step_control);
  }
  ++added_.frames;
}

void ResultStore::add_row(hdf5::GrowingTable& table, ConstView row) {
  if (table.row_bytes() < direct_row_bytes) {
    table.add(row);
    waiting_bytes_ += table.row_bytes();
    // A buffer that stays small is reused, and a growing one faults in new pages.
    const bool is_full = table.waiting_rows() * table.row_bytes() >= direct_row_bytes;
    if (!is_full || &table == &by_frame_[time_table]) return;
    const hdf5::Scope scope;
    file_.reserve(table.room_for(table.waiting_rows()));
    table.drain();
  } else {
    const hdf5::Scope scope;
    file_.reserve(table.room_for(1));
    table.write(row);
  }
}

void ResultStore::commit(const std::map<std::string, double>& numbers) {
  std::size_t room = 0;
  for (const auto& table : by_record_) room += table.room_for(table.waiting_rows());
  for (const auto& table : by_frame_) room += table.room_for(table.waiting_rows());
  if (room > 0) file_.reserve(room);

  for (auto& table : by_record_) table.drain();
  for (std::size_t i = time_table + 1; i < by_frame_.size(); ++i) by_frame_[i].drain();
  for (const auto& [name, value] : numbers) hdf5::write_attribute(file_.id(), name, value);
  file_.flush();

  if (auto& times = by_frame_[time_table]; times.waiting_rows() > 0) {
    if (const auto more = times.room_for(times.waiting_rows()); more > 0) file_.reserve(more);
    times.drain();
    file_.flush();
  }

  waiting_bytes_ = 0;
}

void ResultStore::set_text(const std::string& attribute, const std::string& text) {
  file_.replace_text(attribute, text, by_frame_[time_table].id());
}

void ResultStore::set_texts(const std::map<std::string, std::string>& texts) {
  for (const auto& [name, text] : texts) {
    if (hdf5::has_attribute(file_.id(), name)) set_text(name, text);
  }
}

void ResultStore::close(RunStatus status) {
  set_text("status", std::string(name_of(status)));
  by_frame_.clear();
  by_record_.clear();
  file_.close();
}

void ResultStore::cut_to(ResultCounts kept) {
  // Cutting a table blanks its tail before its length changes. Readers count frames and records by
  // the times, so those go first.
  by_frame_.front().cut_to(kept.frames);
  file_.flush();
  by_record_.front().cut_to(kept.records);
  file_.flush();
  for (auto& table : by_frame_) table.cut_to(kept.frames);
  for (auto& table : by_record_) table.cut_to(kept.records);
  file_.flush();
}

}  // namespace sympex
