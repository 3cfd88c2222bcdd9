#include "console.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace sympex::command::console {
namespace {

bool has_status_line = false;

spdlog::logger& logger() {
  static spdlog::logger instance = [] {
    spdlog::logger made("sympex", std::make_shared<spdlog::sinks::stderr_color_sink_mt>());
    made.set_pattern("[%T] %^%l%$: %v");
    return made;
  }();
  return instance;
}

void write(spdlog::level::level_enum level, const std::string& text) {
  show_status("");
  logger().log(level, spdlog::string_view_t(text));
}

}  // namespace

void be_quiet() {
  if (logger().should_log(spdlog::level::warn)) logger().set_level(spdlog::level::warn);
}

void keep_only_errors() {
  logger().set_level(spdlog::level::err);
}

void log(LogLevel level, const std::string& text) {
  write(level == LogLevel::warning ? spdlog::level::warn : spdlog::level::info, text);
}

void error(const std::string& text) {
  write(spdlog::level::err, text);
}

std::size_t status_width() {
  const char* terminal = std::getenv("TERM");
  if (!logger().should_log(spdlog::level::info) || isatty(STDERR_FILENO) == 0 ||
      (terminal != nullptr && std::string_view(terminal) == "dumb")) {
    return 0;
  }
  winsize window{};
  const bool is_known = ioctl(STDERR_FILENO, TIOCGWINSZ, &window) == 0 && window.ws_col > 1;
  return (is_known ? window.ws_col : 80U) - 1;  // Filling the last column would wrap the line.
}

void show_status(const std::string& text) {
  if (text.empty() && !has_status_line) return;
  std::fprintf(stderr, "\r%s\033[K", text.c_str());
  has_status_line = !text.empty();
}

}  // namespace sympex::command::console
