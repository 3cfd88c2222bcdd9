#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "sympex/integrators/run.hpp"
#include "sympex/io/result_layout.hpp"
#include "sympex/io/slice.hpp"
#include "sympex/krylov/errors.hpp"

namespace sympex {

/// The tables of a result file. The rows of the probes are steps; those of the others are frames.
enum class ResultTable { q, p, control, probe_q, probe_p, probe_v, probe_a };

/// Reads a result file as it was when opened, whether its run is finished, running or was killed.
/// Only whole frames and steps are seen, and only what is asked for is loaded.
///
/// Every member throws InputError, naming the file, if it is damaged or lacks what is asked for.
class ResultReader {
 public:
  /// Also throws InputError for a file that is missing, cut off, foreign or of a newer format.
  explicit ResultReader(const std::filesystem::path& path);
  ResultReader(ResultReader&&) noexcept;
  ResultReader& operator=(ResultReader&&) noexcept;
  ~ResultReader();

  const std::filesystem::path& path() const;
  int format_version() const;
  const std::string& sympex_version() const;
  RunStatus status() const;

  /// Whether a writer has the file now. If not, the status `running` means that it was killed.
  bool has_writer() const;

  /// The size, axes, probes, config, `cost` and so on.
  const ResultLayout& layout() const;

  std::size_t frame_count() const;

  /// The length of each monitor series: the number of steps plus one.
  std::size_t record_count() const;

  /// The times of frames.
  std::vector<double> times(Slice frames = {}) const;

  /// time, krylov_dimension, error_estimate and krylov_fallbacks; if the energy is known, energy,
  /// energy_drift, energy_kinetic, energy_elastic and energy_remainder; inner_step, time_error and
  /// dissipated where the layout has them; and the invariants.
  const std::vector<std::string>& monitor_names() const;

  std::vector<double> monitor(const std::string& name, Slice records = {}) const;

  /// Part of a table, row after row: read(ResultTable::q, {k, 1}) is q in frame k.
  std::vector<double> read(ResultTable table, Slice rows = {}, Slice columns = {}) const;

  /// The constant matrices, such as "gain".
  const std::vector<std::string>& matrix_names() const;
  SparseMatrix matrix(const std::string& name) const;

  /// Fills x with [q; p] of a frame, and returns what the run knew about that state.
  StepRecord read_frame(std::size_t frame, View x) const;

  /// The same for part of the state: x.size() / 2 coordinates, from the index `first` on.
  StepRecord read_frame(std::size_t frame, std::size_t first, View x) const;

 private:
  class Engine;
  std::unique_ptr<Engine> engine_;
};

}  // namespace sympex
