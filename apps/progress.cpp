#include "progress.hpp"

#include <algorithm>

#include "console.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "text.hpp"

namespace sympex::command {
namespace {

using detail::message;

constexpr double bar_interval = 0.1;
constexpr double longest_log_interval = 10;

double fraction(double time, double start, double end) {
  return start == end ? 1 : std::clamp((time - start) / (end - start), 0.0, 1.0);
}

}  // namespace

Progress::Progress(const TimeGrid& grid, double from)
    : grid_(grid), from_(from), has_bar_(console::status_width() > 0) {}

Progress::~Progress() {
  console::show_status("");
}

double Progress::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
}

void Progress::update(double time, std::size_t frames) {
  const double elapsed = seconds();
  if (elapsed < next_showing_) return;
  const std::string text = describe(time, frames, elapsed);
  if (!has_bar_) {
    console::log(LogLevel::info, text);
    // Often at first, to show that the run is alive; then rarely, to keep hours of log short.
    next_showing_ = elapsed + std::clamp(elapsed, bar_interval, longest_log_interval);
    return;
  }
  const std::size_t width = console::status_width();
  const std::size_t cells = width / 4;
  std::string bar(
      static_cast<std::size_t>(fraction(time, grid_.start, grid_.end) * static_cast<double>(cells)),
      '#');
  bar.resize(cells, '-');
  console::show_status(message("[", bar, "] ", text).substr(0, width));
  next_showing_ = elapsed + bar_interval;
}

std::string Progress::describe(double time, std::size_t frames, double elapsed) const {
  std::string text =
      message(static_cast<int>(100 * fraction(time, grid_.start, grid_.end)), "%, t = ", time);
  if (const double done = fraction(time, from_, grid_.end); done > 0 && done < 1) {
    text += ", " + duration_text(elapsed * (1 - done) / done) + " left";
  }
  return message(text, ", ", counted(frames, "frame"), " written");
}

}  // namespace sympex::command
