#pragma once

#include <cstddef>
#include <functional>
#include <memory>

#include "result_sink.hpp"
#include "sympex/problems/registry.hpp"

// All that differs between one process (one_rank.cpp) and a run under MPI (mpi/). The build links
// one of the two. Every rank makes the same calls.
namespace sympex::command::ranks {

/// The first and the last call. finish() returns the status that all ranks exit with.
void start(bool is_run);
int finish(int status);

std::size_t count();

/// True on the one rank that prints.
bool is_first();

/// Runs the action. If it throws on any rank, one and the same error is thrown on all.
void together(const std::function<void()>& action);

/// This rank's part of the run file's problem.
Problem build(const ProblemRegistry& registry, const RunFile& file, const TimeGrid& time);

/// As ResultWriter's constructor, for states of which this rank has `rows`.
std::unique_ptr<ResultSink> open_result(const std::filesystem::path& path,
                                        const ResultLayout& layout, const WriterOptions& options,
                                        Rows rows);

}  // namespace sympex::command::ranks
