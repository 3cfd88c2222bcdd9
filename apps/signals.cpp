#include "signals.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>
#include <ctime>

namespace sympex::command {
namespace {

std::atomic<bool> is_deferring{false};
std::atomic<int> first_signal{0};
std::atomic<long long> first_signal_milliseconds{0};

// Tools such as `timeout` send a signal twice at once, which must not count as impatience.
void on_signal(int signal) {
  timespec clock{};
  clock_gettime(CLOCK_MONOTONIC, &clock);
  const long long now = clock.tv_sec * 1000LL + clock.tv_nsec / 1'000'000;
  if (first_signal == 0) {
    first_signal_milliseconds = now;
    first_signal = signal;
  }
  if (!is_deferring || now - first_signal_milliseconds >= 1000) _exit(128 + signal);
}

void install(int signal, void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigemptyset(&action.sa_mask);
  sigaction(signal, &action, nullptr);
}

}  // namespace

void handle_signals() {
  install(SIGINT, on_signal);
  install(SIGTERM, on_signal);
  struct sigaction hangup {};
  sigaction(SIGHUP, nullptr, &hangup);
  if (hangup.sa_handler != SIG_IGN) install(SIGHUP, on_signal);  // nohup has it ignored.
  install(SIGPIPE, SIG_IGN);
  install(SIGXFSZ, SIG_IGN);
}

void defer_signals() {
  is_deferring = true;
}

int pending_signal() {
  return first_signal;
}

}  // namespace sympex::command
