#pragma once

#include <exception>
#include <functional>

namespace sympex {

/// What a callback throws to end a call on purpose. A Simulation then stores the status
/// `interrupted`, and not `failed`.
class Interrupted : public std::exception {
 public:
  const char* what() const noexcept override { return "interrupted"; }
};

/// While it lives, long computations on this thread call `check` now and then, and
/// whatever it throws ends them. It must be cheap. Not for ranks that share their vectors.
class InterruptionScope {
 public:
  explicit InterruptionScope(std::function<void()> check);
  InterruptionScope(const InterruptionScope&) = delete;
  InterruptionScope& operator=(const InterruptionScope&) = delete;
  ~InterruptionScope();

 private:
  std::function<void()> check_;
  const std::function<void()>* outer_;
};

/// Calls the check of this thread's innermost scope, if there is one. Not in a parallel region.
void allow_interruption();

}  // namespace sympex
