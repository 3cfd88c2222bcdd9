#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <thread>
#include <vector>

namespace sympex::kernels {

/// Threads that watch for parts of a sweep. Handing one over takes a fraction of the time that
/// OpenMP needs to open and close a region.
class Crew {
 public:
  using Work = std::function<void(std::size_t)>;

  /// Member 0 leads.
  explicit Crew(std::size_t size) : posts_(size) {}

  std::size_t size() const { return posts_.size(); }

  /// For the leader: does the first `parts` parts with the others. The work must not throw.
  void run(std::size_t parts, const Work& work) {
    for (std::size_t part = 1; part < parts; ++part) {
      posts_[part].work = &work;
      posts_[part].state.store(State::offered, std::memory_order_release);
    }
    work(0);
    for (std::size_t part = 1; part < parts; ++part) {
      // A member that has not even begun by now has no core.
      if (!try_part(part)) wait_while(part, State::taken);
    }
  }

  /// For each other member: returns once it is dismissed.
  void serve(std::size_t member) {
    for (;;) {
      wait_while(member, State::free);
      if (posts_[member].state.load() == State::dismissed) return;
      if (!try_part(member)) wait_while(member, State::taken);
    }
  }

  void dismiss() {
    for (Post& post : posts_) post.state.store(State::dismissed);
  }

 private:
  enum class State : std::uint8_t { free, offered, taken, dismissed };

  struct alignas(128) Post {
    std::atomic<State> state{State::free};
    const Work* work = nullptr;
  };

  bool try_part(std::size_t part) {
    Post& post = posts_[part];
    State expected = State::offered;
    if (!post.state.compare_exchange_strong(expected, State::taken)) return false;
    (*post.work)(part);
    post.state.store(State::free, std::memory_order_release);
    return true;
  }

  void wait_while(std::size_t part, State state) const {
    constexpr std::size_t patience = 50'000;  // some tens of microseconds
    for (std::size_t looks = 0; posts_[part].state.load() == state; ++looks) {
      if (looks > patience) std::this_thread::yield();
    }
  }

  std::vector<Post> posts_;
};

}  // namespace sympex::kernels
