#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "sympex/integrators/odeint/energy_observer.hpp"
#include "sympex/io/result_writer.hpp"

namespace sympex {

/// An observer for Odeint's drivers, with any stepper, that writes the HDF5 result file. Copies
/// share the file, so it may be passed by value.
///
///     sympex::ResultObserver results("chain.h5");
///     boost::numeric::odeint::integrate_const(stepper, force, qp, 0.0, 10.0, 0.1, results);
///     results.close();
///
/// WriterOptions::every counts observations. Members throw as those of ResultWriter do.
template <class Monitor = std::nullopt_t>
class ResultObserver {
  static constexpr bool has_energy = !std::is_same_v<Monitor, std::nullopt_t>;

 public:
  /// Writes a file without energies. Throws InputError if asked to resume.
  explicit ResultObserver(const std::filesystem::path& path, ResultLayout layout = {},
                          WriterOptions options = {})
      : monitor_(std::nullopt), file_(open(path, std::move(layout), std::move(options))) {}

  /// Also shows each state to `monitor`, and writes the energy and the drift that it finds.
  template <class Source>
  ResultObserver(const std::filesystem::path& path, EnergyObserver<Source> monitor,
                 ResultLayout layout = {}, WriterOptions options = {})
      : monitor_(std::move(monitor)), file_(open(path, std::move(layout), std::move(options))) {}

  template <class State>
  void operator()(const State& x, double t) const {
    StepRecord record;
    record.step = file_->observations;
    record.time = t;
    if constexpr (has_energy) {
      monitor_(x, t);
      record.energy.total = monitor_.samples().back().energy;
      record.energy.drift = monitor_.samples().back().drift;
    }
    std::vector<double> state = detail::flatten(x);
    file_->writer.write(record, state);
    file_->last_state = std::move(state);
    ++file_->observations;
  }

  /// Keeps the last state as a frame and stores the status. No driver tells an observer that the
  /// run is over, so a file that is never closed ends as `interrupted`, or `failed` by an
  /// exception.
  void close(RunStatus status = RunStatus::complete) const {
    file_->writer.close(status, file_->last_state);
  }

 private:
  struct File {
    ResultWriter writer;
    std::vector<double> last_state;
    std::size_t observations;
  };

  static std::shared_ptr<File> open(const std::filesystem::path& path, ResultLayout layout,
                                    WriterOptions options) {
    if (options.if_exists == IfExists::resume) {
      throw InputError(path.string() +
                       ": an observer cannot resume a file; write a new one, or use sympex::run");
    }
    layout.has_energy = has_energy;
    return std::make_shared<File>(
        File{ResultWriter(path, std::move(layout), std::move(options)), {}, 0});
  }

  Monitor monitor_;
  std::shared_ptr<File> file_;
};

template <class Source>
ResultObserver(const std::filesystem::path&, EnergyObserver<Source>, ResultLayout = {},
               WriterOptions = {}) -> ResultObserver<EnergyObserver<Source>>;

}  // namespace sympex
