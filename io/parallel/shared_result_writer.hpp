#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <vector>

#include "shared_frames.hpp"
#include "sympex/io/result_writer.hpp"

namespace sympex {

/// As ResultWriter, for states that are shared among ranks; each passes its `columns` of q and p.
/// All members but the destructor are collective, and fail on all ranks or none. It writes neither
/// controls nor compressed frames.
class SharedResultWriter : public ResultSink {
 public:
  SharedResultWriter(const std::filesystem::path& path, ResultLayout layout, WriterOptions options,
                     Slice columns, MPI_Comm communicator, Together together);
  SharedResultWriter(const SharedResultWriter&) = delete;
  SharedResultWriter& operator=(const SharedResultWriter&) = delete;
  ~SharedResultWriter() override;

  std::optional<StepRecord> restore(View x) const override;
  void write(const StepRecord& record, ConstView x) override;
  void set_number(const std::string& name, double value) override {
    layout_.numbers.at(name) = value;
  }
  void set_text(const std::string& name, const std::string& text) override;
  std::size_t frames_written() const override { return frames_; }
  void close(RunStatus status, ConstView last_state) override;

 private:
  using Clock = std::chrono::steady_clock;
  class Keeper;

  /// A step that is not yet in the file.
  struct Waiting {
    StepRecord record;
    std::vector<double> probes;  ///< [q; p] at the probes, and then [q'; q''] if they are kept.
    bool is_frame = false;
  };

  void on_first_rank(const std::function<void()>& action) const;
  void add_frame(ConstView x);
  bool is_flush_due() const;
  void flush();

  std::filesystem::path path_;
  ResultLayout layout_;
  WriterOptions options_;
  Slice columns_;
  MPI_Comm communicator_;
  Together together_;
  int rank_ = 0;

  std::unique_ptr<Keeper> keeper_;  // On the first rank.
  std::map<std::string, std::string> closing_texts_;
  bool is_closed_ = false;
  std::size_t frames_ = 0;
  std::vector<Waiting> waiting_;
  std::vector<double> q_, p_;  // This rank's part of the frames that wait.
  Clock::time_point next_flush_;
};

}  // namespace sympex
