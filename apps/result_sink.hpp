#pragma once

#include <utility>

#include "sympex/io/result_writer.hpp"

namespace sympex::command {

/// What a run needs of ResultWriter, or of its like for several ranks.
class ResultSink {
 public:
  virtual ~ResultSink() = default;
  virtual std::optional<StepRecord> restore(View x) const = 0;
  virtual void write(const StepRecord& record, ConstView x) = 0;
  virtual void set_number(const std::string& name, double value) = 0;
  virtual std::size_t frames_written() const = 0;
  virtual void close(RunStatus status, ConstView last_state) = 0;
};

template <class Writer>
class SinkOf : public ResultSink {
 public:
  template <class... Arguments>
  explicit SinkOf(const std::filesystem::path& path, Arguments&&... arguments)
      : writer_(path, std::forward<Arguments>(arguments)...) {}

  std::optional<StepRecord> restore(View x) const override { return writer_.restore(x); }
  void write(const StepRecord& record, ConstView x) override { writer_.write(record, x); }
  void set_number(const std::string& name, double value) override {
    writer_.set_number(name, value);
  }
  std::size_t frames_written() const override { return writer_.frames_written(); }
  void close(RunStatus status, ConstView last_state) override { writer_.close(status, last_state); }

 private:
  Writer writer_;
};

}  // namespace sympex::command
