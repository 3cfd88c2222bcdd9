#include "sympex/krylov/interruption.hpp"

#include <utility>

namespace sympex {
namespace {

thread_local const std::function<void()>* innermost = nullptr;

}  // namespace

InterruptionScope::InterruptionScope(std::function<void()> check)
    : check_(std::move(check)), outer_(std::exchange(innermost, &check_)) {}

InterruptionScope::~InterruptionScope() {
  innermost = outer_;
}

void allow_interruption() {
  if (innermost != nullptr && *innermost) (*innermost)();
}

}  // namespace sympex
