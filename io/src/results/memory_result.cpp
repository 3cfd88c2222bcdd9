#include "sympex/io/memory_result.hpp"

#include <algorithm>

#include "results/result_schema.hpp"
#include "results/resume_check.hpp"
#include "sympex/krylov/detail/large_vector.hpp"

namespace sympex {
namespace {

void append(std::vector<double>& table, ConstView row) {
  table.insert(table.end(), row.begin(), row.end());
}

class MemoryWriter : public ResultSink {
 public:
  MemoryWriter(MemoryResult& result, WriterOptions options)
      : result_(result), options_(std::move(options)), last_(result.last) {}

  std::optional<StepRecord> restore(View x) const override {
    if (result_.time.empty()) return {};
    std::copy_n(&result_.q[result_.q.size() - x.q().size()], x.q().size(), x.q().begin());
    std::copy_n(&result_.p[result_.p.size() - x.p().size()], x.p().size(), x.p().begin());
    return result_.last;
  }

  void write(const StepRecord& record, ConstView x) override {
    const ResultLayout& layout = result_.layout;
    if (layout.has_probe_motion) {
      std::vector<double> motion(2 * layout.probes.size());
      options_.probe_motion(x, record.time, motion);
      append(result_.probe_v, View(motion).q());
      append(result_.probe_a, View(motion).p());
    }
    for (const auto& series : series_) result_.monitor[series.name].push_back(series.get(record));
    for (std::size_t k = 0; k < record.invariants.size(); ++k) {
      result_.monitor[layout.invariant_names.at(k)].push_back(record.invariants[k]);
    }
    for (const std::size_t index : layout.probes) {
      result_.probe_q.push_back(x.q()[index]);
      result_.probe_p.push_back(x.p()[index]);
    }
    last_ = record;
    if (result_.time.empty() || record.last || record.step % options_.every == 0) add_frame(x);
  }

  void set_number(const std::string& name, double value) override {
    result_.layout.numbers.at(name) = value;
  }

  void set_text(const std::string& name, const std::string& text) override {
    schema::require_text(result_.layout, name);
    (name == "integrator" ? result_.layout.integrator : result_.layout.texts[name]) = text;
  }

  std::size_t frames_written() const override { return result_.time.size(); }

  void close(RunStatus status, ConstView last_state) override {
    if (last_.step != result_.last.step && !last_state.empty()) add_frame(last_state);
    drop_records_after_last_frame();
    result_.status = status;
  }

 private:
  void drop_records_after_last_frame() {
    const std::size_t records = result_.time.empty() ? 0 : result_.last.step + 1;
    for (auto& series : result_.monitor) series.second.resize(records);
    for (auto* table : {&result_.probe_q, &result_.probe_p, &result_.probe_v, &result_.probe_a})
      table->resize(std::min(table->size(), records * result_.layout.probes.size()));
  }

  void add_frame(ConstView x) {
    std::vector<double> control(result_.layout.control_size);
    if (!control.empty()) options_.control(x, last_.time, control);
    append(result_.control, control);
    append(result_.q, x.q());
    append(result_.p, x.p());
    result_.time.push_back(last_.time);
    result_.last = last_;
  }

  MemoryResult& result_;
  WriterOptions options_;
  StepRecord last_;
  std::vector<schema::Series> series_ = schema::standard_series(result_.layout);
};

}  // namespace

std::unique_ptr<ResultSink> make_memory_writer(MemoryResult& result, const ResultLayout& layout,
                                               const WriterOptions& options, std::size_t frames) {
  schema::validate(layout);
  if (result.time.empty() || options.if_exists == IfExists::replace) {
    result = {};
  } else if (options.if_exists == IfExists::refuse) {
    throw InputError("the result in memory holds a run already; ask to replace or resume it");
  } else {
    check_same_run("the result in memory", result.layout, layout);
  }
  if (result.time.empty()) result.layout = layout;
  result.layout.config = layout.config;
  result.status = RunStatus::running;
  for (auto* table : {&result.q, &result.p}) detail::reserve_large(*table, frames * layout.size);
  return std::make_unique<MemoryWriter>(result, options);
}

}  // namespace sympex
