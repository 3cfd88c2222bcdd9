#include "results/resume_check.hpp"

#include <set>

#include "hdf5/hdf5_file.hpp"
#include "results/result_schema.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex {
namespace {

using detail::message;
using Identity = std::map<std::string, std::string>;

std::string shown(const Identity& identity, const std::string& name) {
  constexpr std::size_t longest = 100;
  const auto entry = identity.find(name);
  if (entry == identity.end()) return "absent";
  return entry->second.size() <= longest ? entry->second : entry->second.substr(0, longest) + "...";
}

std::string identity_difference(const Identity& before, const Identity& now) {
  constexpr std::size_t most_listed = 3;
  std::set<std::string> changed;
  for (const auto& [one, other] : {std::pair(&before, &now), std::pair(&now, &before)}) {
    for (const auto& [name, value] : *one) {
      const auto match = other->find(name);
      if (match == other->end() || match->second != value) changed.insert(name);
    }
  }
  std::string text;
  std::size_t listed = 0;
  for (const auto& name : changed) {
    if (listed == most_listed)
      return message(text, "; and ", changed.size() - listed, " more differ");
    text += message(listed++ > 0 ? "; " : "", name, " was ", shown(before, name), " and is now ",
                    shown(now, name));
  }
  return text;
}

std::string difference(const ResultLayout& before, const ResultLayout& now) {
  if (auto text = identity_difference(before.identity, now.identity); !text.empty()) return text;
  if (before.size != now.size)
    return message("it has ", before.size, " coordinates, not ", now.size);
  if (before.axes != now.axes) return "the grid has changed";
  if (before.probes != now.probes) return "the probes have changed";
  if (before.invariant_names != now.invariant_names) return "the invariants have changed";
  if (before.control_size != now.control_size) return "the number of controls has changed";
  if (before.has_energy != now.has_energy) return "only one of the two runs records the energy";
  if (before.has_probe_motion && !now.has_probe_motion)
    return "only the earlier run records velocities and accelerations";
  for (const auto& number : now.numbers) {
    if (before.numbers.count(number.first) == 0)
      return "it has no attribute '" + number.first + "'";
  }
  return {};
}

}  // namespace

void check_same_run(const std::string& name, const ResultLayout& before, const ResultLayout& now) {
  if (const auto text = difference(before, now); !text.empty()) {
    throw InputError(
        message("cannot resume ", name, ": ", text, ". Undo the change, or start a new file"));
  }
}

std::size_t check_resumable(const ResultReader& earlier, ResultLayout& layout) {
  check_same_run(earlier.path().string(), earlier.layout(), layout);
  layout.has_time_error = earlier.layout().has_time_error;
  layout.has_dissipation = earlier.layout().has_dissipation;
  layout.has_probe_motion = earlier.layout().has_probe_motion;
  const hdf5::Scope scope;
  const hdf5::Handle file = hdf5::open_for_reading(earlier.path());
  try {
    if (!hdf5::can_be_appended_to(earlier.path()))
      throw hdf5::Failure("another program has rewritten it");
    return schema::checkpoint_row(schema::read_checkpoint(file, earlier.frame_count() - 1),
                                  earlier.record_count()) +
           1;
  } catch (const hdf5::Failure& failure) {
    throw InputError("cannot resume " + earlier.path().string() + ": " + failure.what());
  }
}

}  // namespace sympex
