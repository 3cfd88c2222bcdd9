#include "process.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <cstdlib>
#include <ctime>

#include "sympex/krylov/runtime.hpp"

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

template <class Function>
Function* find_symbol(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

// OpenBLAS starts a thread per core when it is loaded, and they spin while they wait for work.
void stop_openblas_threads() {
  constexpr int has_own_pool = 1;  // A build on OpenMP shares our threads instead.
  auto* const threading = find_symbol<int()>("openblas_get_parallel");
  if (threading == nullptr || threading() != has_own_pool) return;
  if (auto* const set_count = find_symbol<void(int)>("openblas_set_num_threads")) set_count(1);
  if (auto* const shut_down = find_symbol<int()>("blas_thread_shutdown_")) shut_down();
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

void set_up_threads(std::optional<int> count) {
  if (std::getenv("OPENBLAS_NUM_THREADS") == nullptr) stop_openblas_threads();
  if (count) set_thread_count(*count);
}

}  // namespace sympex::command
