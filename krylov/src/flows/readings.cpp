#include "flows/readings.hpp"

#include <algorithm>

namespace sympex::detail {

void Readings::start(Timetable timetable) {
  timetable_ = std::move(timetable);
  passed_ = 0;
  forget_states();
}

std::vector<double> Readings::after(double s, std::size_t count) {
  std::vector<double> coming;
  if (!are_known() || s >= 1 || count == 0) return coming;
  for (double latest = -1; timetable_(passed_) <= s; ++passed_) {
    if (!(timetable_(passed_) > latest)) return coming;  // it has stalled
    latest = timetable_(passed_);
  }
  for (std::size_t k = passed_; coming.size() < count; ++k) {
    const double next = timetable_(k);
    if (!(next > s && next <= 1)) break;
    coming.push_back(s = next);
  }
  return coming;
}

View Readings::add_state(double s) {
  shares_.push_back(s);
  return states_[shares_.size() - 1];
}

ConstView Readings::find(double s) {
  const auto found = std::find(shares_.begin(), shares_.end(), s);
  return found == shares_.end() ? View() : states_[found - shares_.begin()];
}

}  // namespace sympex::detail
