#include "sympex/simulation.hpp"

#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/vector.h>

#include "callbacks.hpp"

namespace sympex::python {
namespace {

namespace fs = std::filesystem;

// Calls function(time, done, seconds, seconds_left) ten times a second, and at the end.
std::function<void(const Progress&)> progress_to(nb::handle function) {
  if (function.is_none()) return {};
  return [callback = Callback(function), next = 0.0](const Progress& progress) mutable {
    if (progress.seconds < next && progress.done < 1) return;
    next = progress.seconds + 0.1;
    callback.with_gil([&](const nb::object& show) {
      show(progress.time, progress.done, progress.seconds, progress.seconds_left);
    });
  };
}

// A Simulation with the memory that it may record in.
class Run {
 public:
  Run(const std::optional<fs::path>& run_file, const nb::dict& tables,
      const std::optional<fs::path>& output, const std::vector<fs::path>& plugins,
      const ProblemKind* own_kind, std::optional<int> threads, nb::handle log, nb::handle progress)
      : threads_(threads) {
    const Table table = table_of(tables);
    SimulationOptions options;
    options.output = output;
    options.log = log_to(log);
    options.progress = progress_to(progress);
    options.should_stop = [] {
      allow_interruption();
      return false;
    };
    const Computation computation(threads_);
    if (own_kind != nullptr) options.registry.add(*own_kind);
    for (const fs::path& plugin : plugins) options.registry.load_plugin(plugin);
    const RunFile file = run_file ? RunFile::read(*run_file).with(table) : RunFile::of(table);
    if (!output && !file.section("output").has("file"))
      options.memory = memory_ = std::make_shared<MemoryResult>();
    simulation_.emplace(file, std::move(options));
  }

  std::optional<fs::path> output() const {
    return memory_ ? std::nullopt : std::optional(simulation_->output());
  }

  nb::dict run(bool force, bool resume) {
    SimulationReport report;
    {
      const Computation computation(threads_);
      report = resume ? simulation_->resume()
                      : simulation_->run(force ? IfExists::replace : IfExists::refuse);
    }
    return to_dict(report.run.krylov);
  }

  nb::dict take_result() {
    if (!memory_) throw InputError("the result is in a file");
    return to_dict(std::exchange(*memory_, {}));
  }

 private:
  std::optional<int> threads_;
  std::shared_ptr<MemoryResult> memory_;
  std::optional<Simulation> simulation_;
};

}  // namespace

void bind_simulation(nb::module_& module) {
  const auto optional = nb::arg().none();
  nb::class_<ProblemKind>(module, "Kind")
      .def_static("forced_structure", forced_structure_kind, optional, optional, nb::arg(),
                  optional);
  nb::class_<Run>(module, "Run")
      .def(nb::init<const std::optional<fs::path>&, const nb::dict&, const std::optional<fs::path>&,
                    const std::vector<fs::path>&, const ProblemKind*, std::optional<int>,
                    nb::handle, nb::handle>(),
           optional, nb::arg(), optional, nb::arg(), optional, optional, nb::arg(), optional)
      .def("output", &Run::output)
      .def("run", &Run::run)
      .def("take_result", &Run::take_result);
}

}  // namespace sympex::python
