#pragma once

#include <cstddef>
#include <functional>
#include <memory>

#include "sympex/io/result_writer.hpp"
#include "sympex/problems/problem.hpp"

namespace sympex {

/// The processes that share a Simulation. This base class is one process alone; sympex/mpi.hpp has
/// those of an MPI communicator. Every rank makes the same calls.
class Ranks {
 public:
  virtual ~Ranks() = default;

  virtual std::size_t count() const { return 1; }

  /// True on the one rank that does what is done only once.
  virtual bool is_first() const { return true; }

  /// Runs the action. If it throws on any rank, one and the same error is thrown on all.
  virtual void together(const std::function<void()>& action) const { action(); }

  /// This rank's part of the problem that `make` builds on a backend.
  virtual Problem build(const std::function<Problem(const Backend&)>& make) const {
    return make(Backend());
  }

  /// As ResultWriter's constructor, for states of which this rank has `rows`.
  virtual std::unique_ptr<ResultSink> open_result(const std::filesystem::path& path,
                                                  const ResultLayout& layout,
                                                  const WriterOptions& options,
                                                  Rows /*rows*/) const {
    return std::make_unique<ResultWriter>(path, layout, options);
  }
};

}  // namespace sympex
