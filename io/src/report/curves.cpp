#include <algorithm>
#include <array>
#include <charconv>
#include <nlohmann/json.hpp>

#include "report/page.hpp"

namespace sympex::report {
namespace {

constexpr std::size_t most_lines = 6;  // In one chart.
constexpr std::size_t most_invariants = 12;
constexpr std::size_t most_profiles = 5;
constexpr std::size_t fewest_bins = 100;
constexpr std::size_t most_bins = 1000;

constexpr int position_digits = 15;  // All but the noise of start + k·step.
constexpr int value_digits = 7;
constexpr int all_digits = 17;

// Fewer digits make a smaller page.
std::vector<double> rounded(std::vector<double> values, int digits) {
  std::array<char, 32> text{};
  for (double& value : values) {
    const auto written =
        std::to_chars(text.begin(), text.end(), value, std::chars_format::general, digits);
    std::from_chars(text.data(), written.ptr, value);
  }
  return values;
}

// A curve that is yet to be read: how finely depends on how many there are.
struct Source {
  const char* group;
  std::string name;
  Series x;
  Series y;
  std::size_t length;
  Json details = {};
  int digits = value_digits;
};

class Sources {
 public:
  explicit Sources(const ResultReader& result) : result_(result), layout_(result.layout()) {}

  void add_monitor() {
    const auto& invariants = layout_.invariant_names;
    for (const std::string& name : result_.monitor_names()) {
      const auto found = std::find(invariants.begin(), invariants.end(), name);
      const bool is_invariant = found != invariants.end();
      const bool is_surplus = is_invariant && found - invariants.begin() >= long{most_invariants};
      if (name == "time" || is_surplus) continue;
      // What matters in a conserved quantity is its last digits.
      all_.push_back({is_invariant ? "invariant" : "monitor", name, monitor("time"), monitor(name),
                      result_.record_count()});
      if (is_invariant || name == "energy") all_.back().digits = all_digits;
    }
  }

  void add_probes() {
    for (const std::size_t probe : spread(layout_.probes.size(), most_lines)) {
      for (const auto& [name, table] :
           {std::pair("q", ResultTable::probe_q), std::pair("p", ResultTable::probe_p)}) {
        all_.push_back({"probe", name, monitor("time"), column(table, probe),
                        result_.record_count(), locate(layout_.probes[probe])});
      }
    }
  }

  void add_control() {
    for (const std::size_t input : spread(layout_.control_size, most_lines)) {
      all_.push_back({"control", "u", frame_times(), column(ResultTable::control, input),
                      result_.frame_count(), locate(input)});
    }
  }

  void add_traces(const std::vector<Field>& fields) {
    for (const Peak& peak : fields.front().peaks(most_lines)) {
      for (const Field& field : fields) {
        const Series values = [field, peak](Slice frames) {
          return field.read(frames, {peak.coordinate, 1});
        };
        all_.push_back({"trace", field.name(), frame_times(), values, result_.frame_count(),
                        locate(peak.coordinate)});
      }
    }
  }

  void add_profiles(const std::vector<Field>& fields) {
    const Series points = [&axis = layout_.axes.front()](Slice part) {
      return std::vector<double>(axis.data() + part.first, axis.data() + part.first + part.count);
    };
    for (const std::size_t frame : spread(result_.frame_count(), most_profiles)) {
      const double time = result_.times({frame, 1}).front();
      for (const Field& field : fields) {
        const Series values = [field, frame](Slice part) { return field.read({frame, 1}, part); };
        all_.push_back({"profile", field.name(), points, values, layout_.size, {{"time", time}}});
      }
    }
  }

  Json describe(std::size_t samples) const {
    Json curves = Json::array();
    for (const Source& source : all_) {
      // The drift is what several runs are compared by, so they do not share its samples.
      const std::size_t bins =
          source.name == "energy_drift"
              ? most_bins
              : std::clamp(samples / (2 * all_.size()), fewest_bins, most_bins);
      const Curve curve = thin_curve(source.x, source.y, source.length, bins);
      curves.push_back({{"group", source.group},
                        {"name", source.name},
                        {"x", rounded(curve.x, position_digits)},
                        {"y", rounded(curve.y, source.digits)}});
      if (!source.details.is_null()) curves.back().update(source.details);
    }
    return curves;
  }

 private:
  Series monitor(const std::string& name) const {
    return [this, name](Slice records) { return result_.monitor(name, records); };
  }

  Series frame_times() const {
    return [this](Slice frames) { return result_.times(frames); };
  }

  Series column(ResultTable table, std::size_t index) const {
    return [this, table, index](Slice rows) { return result_.read(table, rows, {index, 1}); };
  }

  Json locate(std::size_t coordinate) const {
    std::vector<double> place(layout_.axes.size());
    std::size_t rest = coordinate;
    for (std::size_t axis = place.size(); axis-- > 0; rest /= layout_.axes[axis].size()) {
      place[axis] = layout_.axes[axis][rest % layout_.axes[axis].size()];
    }
    return {{"coordinate", coordinate + 1}, {"place", place}};
  }

  const ResultReader& result_;
  const ResultLayout& layout_;
  std::vector<Source> all_;
};

}  // namespace

Json describe_curves(const ResultReader& result, const std::vector<Field>& fields,
                     std::size_t samples) {
  Sources sources(result);
  sources.add_monitor();
  sources.add_probes();
  sources.add_control();
  if (result.layout().axes.empty()) sources.add_traces(fields);
  if (result.layout().axes.size() == 1) sources.add_profiles(fields);
  return sources.describe(samples);
}

}  // namespace sympex::report
