#include "console.hpp"
#include "ranks.hpp"

namespace sympex::command::ranks {

void start(bool /*is_run*/) {}

int finish(int status) {
  return status;
}

std::size_t count() {
  return 1;
}

bool is_first() {
  return true;
}

void together(const std::function<void()>& action) {
  action();
}

Problem build(const ProblemRegistry& registry, const RunFile& file, const TimeGrid& time) {
  return registry.build(file, time.start, time.end, console::log);
}

std::unique_ptr<ResultSink> open_result(const std::filesystem::path& path,
                                        const ResultLayout& layout, const WriterOptions& options,
                                        Rows /*rows*/) {
  return std::make_unique<SinkOf<ResultWriter>>(path, layout, options);
}

}  // namespace sympex::command::ranks
