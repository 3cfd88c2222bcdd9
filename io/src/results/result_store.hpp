#pragma once

#include <cstddef>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "hdf5/growing_table.hpp"
#include "hdf5/hdf5_file.hpp"
#include "results/result_schema.hpp"

namespace sympex {

struct ResultCounts {
  std::size_t frames = 0;
  std::size_t records = 0;
};

/// Appends to the tables of an open result file, in the order that makes a kill harmless: a frame
/// exists once /time has it, and /time is written after all that belongs to the frame is on disk.
///
/// All but the adding of rows needs an hdf5::Scope. A store that is destroyed without close(), as
/// it must be after an hdf5::Failure, leaves the file as a kill would.
class ResultStore {
 public:
  /// Opens the file and cuts its tables back to `kept`.
  ResultStore(const std::filesystem::path& path, const ResultLayout& layout, ResultCounts kept);
  ResultStore(const ResultStore&) = delete;
  ResultStore& operator=(const ResultStore&) = delete;
  ~ResultStore() { file_.abandon(); }

  /// `motion` is [q'; q''] at the probes, where the layout has them.
  void add_record(const StepRecord& record, ConstView x, ConstView motion);

  /// Adds the frame of the last record.
  void add_frame(const StepRecord& record, ConstView x, ConstView control);

  std::size_t waiting_bytes() const { return waiting_bytes_; }
  ResultCounts counts() const { return added_; }

  /// Writes all that was added, and sets these root attributes.
  void commit(const std::map<std::string, double>& numbers);

  void set_text(const std::string& attribute, const std::string& text);

  /// Leaves out the attributes that the file lacks, as SWMR cannot add any.
  void set_texts(const std::map<std::string, std::string>& texts);

  /// All that was added must have been committed.
  void close(RunStatus status);

 private:
  void open_tables(const ResultLayout& layout);
  void add_row(hdf5::GrowingTable& table, ConstView row);
  void cut_to(ResultCounts kept);

  hdf5::AppendFile file_;
  std::vector<schema::Series> standard_series_;
  std::vector<std::size_t> probes_;
  bool has_step_control_;
  std::vector<hdf5::GrowingTable> by_frame_;   // In the order of add_frame(), the time first.
  std::vector<hdf5::GrowingTable> by_record_;  // The standard series, invariants, then probes.
  ResultCounts added_;
  std::size_t waiting_bytes_ = 0;
  std::size_t record_bytes_ = 0;
};

}  // namespace sympex
