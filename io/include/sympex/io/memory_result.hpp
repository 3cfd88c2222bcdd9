#pragma once

#include <memory>
#include <vector>

#include "sympex/io/result_writer.hpp"

namespace sympex {

/// What a result file holds, in memory. Tables lie row after row.
struct MemoryResult {
  ResultLayout layout;
  RunStatus status = RunStatus::running;
  std::vector<double> time, q, p, control;                 ///< A row for each frame.
  std::vector<double> probe_q, probe_p, probe_v, probe_a;  ///< A row for each step.
  std::map<std::string, std::vector<double>> monitor;  ///< As ResultReader::monitor() names them.
  StepRecord last;                                     ///< That of the last frame.
};

/// As a ResultWriter, into `result`, which must outlive it. Room is made for so many frames.
std::unique_ptr<ResultSink> make_memory_writer(MemoryResult& result, const ResultLayout& layout,
                                               const WriterOptions& options, std::size_t frames);

}  // namespace sympex
