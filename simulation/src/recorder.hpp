#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "run_settings.hpp"
#include "sympex/simulation.hpp"

namespace sympex::detail {

/// Writes the run of a Problem: its states as they are to be written, its control and its closing
/// attributes. The problem and the settings must outlive it.
class Recorder {
 public:
  /// Throws as ResultWriter does.
  Recorder(const Problem& problem, const RunFile& file, const RunSettings& settings,
           const SimulationOptions& options, IfExists if_exists);

  /// Throws unless the disk has room for the run from that time on.
  void check_room(double from) const;

  /// As ResultWriter::restore(), for the integrated state.
  std::optional<StepRecord> restore(View x);

  void write(const StepRecord& record, ConstView x);

  /// What close() is to store of how the run went.
  void describe(const RunReport& report);
  void describe_failure(const std::string& cause);

  /// x is the state of the last record.
  void close(RunStatus status, ConstView x);

  std::size_t frames_written() const { return writer_->frames_written(); }

  /// The closing attributes, once closed.
  const std::map<std::string, double>& numbers() const { return numbers_; }

 private:
  double bytes_from(double time) const;
  void probe_motion(double t, View at_probes);
  ConstView written_form(ConstView x);

  const Problem& problem_;
  const OutputSettings& output_;
  const TimeGrid& grid_;
  bool has_accuracy_;
  std::map<std::string, double> numbers_;
  std::vector<double> written_;
  std::vector<double> motion_;
  ConstView state_;
  Integrator integrator_ = Integrator::automatic;
  std::optional<double> time_;
  bool is_recorded_ = true;  // False if the state at time_ met an exception on its way.
  std::unique_ptr<ResultSink> writer_;
};

}  // namespace sympex::detail
