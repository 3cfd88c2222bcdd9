#include "progress.hpp"

#include <algorithm>

#include "console.hpp"
#include "text.hpp"

namespace sympex::command {

void ProgressDisplay::operator()(const Progress& progress) {
  constexpr double bar_interval = 0.1;
  constexpr double longest_log_interval = 10;
  if (progress.seconds < next_showing_) return;
  const std::string text = message(
      static_cast<int>(100 * progress.done), "%, t = ", progress.time,
      progress.seconds_left > 0 ? ", " + duration_text(progress.seconds_left) + " left" : "", ", ",
      counted(progress.frames, "frame"), " written");
  const std::size_t width = console::status_width();
  if (width == 0) {
    console::log(LogLevel::info, text);
    // Often at first, to show that the run is alive; then rarely, to keep hours of log short.
    next_showing_ =
        progress.seconds + std::clamp(progress.seconds, bar_interval, longest_log_interval);
    return;
  }
  const std::size_t cells = width / 4;
  std::string bar(static_cast<std::size_t>(progress.done * static_cast<double>(cells)), '#');
  bar.resize(cells, '-');
  console::show_status(message("[", bar, "] ", text).substr(0, width));
  next_showing_ = progress.seconds + bar_interval;
}

}  // namespace sympex::command
