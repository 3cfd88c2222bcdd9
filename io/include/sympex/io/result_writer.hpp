#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "sympex/integrators/run.hpp"
#include "sympex/io/result_layout.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {

/// What to do where the result file exists already.
enum class IfExists {
  refuse,
  replace,  ///< Once the first frame of the new run is safe.
  resume,   ///< Continue after its last whole frame.
};

struct WriterOptions {
  IfExists if_exists = IfExists::refuse;

  /// Steps between frames. The first and the last state are always frames.
  std::size_t every = 1;

  /// The deflate level for frames, from 0 (none) to 9.
  int compression = 0;

  /// Records wait in memory, a few megabytes at most, until one arrives this long after the last
  /// flush. 0 flushes every record.
  double flush_seconds = 0.1;

  /// Fills u with the control for a frame. Needed if the layout has a control_size.
  std::function<void(ConstView x, double t, View u)> control;

  /// Fills [q'; q''] at the probes for each record. Needed if the layout has_probe_motion. Among
  /// several ranks, each fills in its own probes and zero for the others.
  std::function<void(ConstView x, double t, View motion)> probe_motion = {};
};

/// Where a run is recorded. The members are described at ResultWriter.
class ResultSink {
 public:
  virtual ~ResultSink() = default;
  virtual std::optional<StepRecord> restore(View x) const = 0;
  virtual void write(const StepRecord& record, ConstView x) = 0;
  virtual void set_number(const std::string& name, double value) = 0;
  virtual void set_text(const std::string& name, const std::string& text) = 0;
  virtual std::size_t frames_written() const = 0;
  virtual void close(RunStatus status, ConstView last_state) = 0;
};

/// Writes a run to an HDF5 file, which others may read meanwhile and which survives a kill.
///
///     sympex::ResultWriter writer("wave.h5");
///     sympex::run(system, x, options, {writer.observer()});
///     writer.close();
///
/// Every member throws IoError if the file cannot be written; flushed frames are then kept.
class ResultWriter : public ResultSink {
 public:
  /// Claims the path, but leaves what is there untouched until the first record.
  ///
  /// Throws InputError for a wrong layout or option, and for a file that exists and may not be
  /// replaced or cannot be resumed. Throws IoError if another writer has the path.
  explicit ResultWriter(const std::filesystem::path& path, ResultLayout layout = {},
                        WriterOptions options = {});
  ResultWriter(ResultWriter&&) noexcept;
  ResultWriter& operator=(ResultWriter&&) noexcept;

  /// Closes a file that is still open, as `failed` during an exception and else as `interrupted`.
  /// Errors are lost; call close() to see them.
  ~ResultWriter() override;

  /// If a run is being resumed: fills x with its last frame, and returns the value for
  /// RunOptions::resume_from. Otherwise x is left alone. Throws InputError for a wrong size.
  std::optional<StepRecord> restore(View x) const override;

  /// Adds the record to the monitor series. x becomes a frame if the record is the first, is marked
  /// as the last, or has a step that is a multiple of `every`.
  /// Throws InputError if the sizes differ from the layout's, or after close().
  void write(const StepRecord& record, ConstView x) override;

  /// Calls write(). Valid until this writer, or the one it is moved to, is destroyed.
  Observer observer();

  /// Changes one of the layout's `numbers`, as of the next flush. Throws InputError for other
  /// names.
  void set_number(const std::string& name, double value) override;

  /// Changes `integrator` or one of the layout's `texts`, as of close(). Throws InputError for
  /// other names.
  void set_text(const std::string& name, const std::string& text) override;

  /// Makes all records so far safe from a kill, and visible to readers.
  void flush();

  /// How many frames are safe in the file, those of a resumed run included.
  std::size_t frames_written() const override;

  /// Flushes, stores the status and releases the file; later calls do nothing. Where the last
  /// record was not known to be the last, pass its state to have it kept as a frame.
  /// A writer that has had no record creates no file.
  void close(RunStatus status = RunStatus::complete, ConstView last_state = {}) override;

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

}  // namespace sympex
