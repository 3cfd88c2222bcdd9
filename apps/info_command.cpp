#include <algorithm>
#include <cmath>
#include <iostream>
#include <limits>

#include "commands.hpp"
#include "json.hpp"
#include "sympex/io/result_reader.hpp"
#include "text.hpp"

namespace sympex::command {
namespace {

constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

double single(const std::vector<double>& values) {
  return values.empty() ? unknown : values.front();
}

bool has_series(const ResultReader& result, const std::string& name) {
  const auto& names = result.monitor_names();
  return result.record_count() > 0 && std::find(names.begin(), names.end(), name) != names.end();
}

double first_of(const ResultReader& result, const std::string& name) {
  return has_series(result, name) ? single(result.monitor(name, {0, 1})) : unknown;
}

double last_of(const ResultReader& result, const std::string& name) {
  return has_series(result, name) ? single(result.monitor(name, {result.record_count() - 1, 1}))
                                  : unknown;
}

double largest_of(const ResultReader& result, const std::string& name) {
  if (!has_series(result, name)) return unknown;
  constexpr std::size_t block = 1 << 16;
  double largest = 0;
  for (std::size_t first = 0; first < result.record_count(); first += block) {
    for (const double value : result.monitor(name, {first, block})) {
      if (std::isnan(value)) return unknown;
      largest = std::max(largest, std::abs(value));
    }
  }
  return largest;
}

std::size_t step_count(const ResultReader& result) {
  return std::max<std::size_t>(result.record_count(), 1) - 1;
}

double last_frame_time(const ResultReader& result) {
  return result.frame_count() == 0 ? unknown : single(result.times({result.frame_count() - 1, 1}));
}

double time_error(const ResultReader& result) {
  const bool is_exact = result.layout().integrator == name_of(Integrator::exact);
  return is_exact ? 0 : last_of(result, "time_error");
}

// Empty where the file has none.
std::string text_of(const ResultLayout& layout, const std::string& name) {
  const auto text = layout.texts.find(name);
  return text == layout.texts.end() ? "" : text->second;
}

std::string grid_shape(const ResultLayout& layout) {
  std::string text;
  for (const auto& axis : layout.axes) text += message(text.empty() ? "" : " x ", axis.size());
  return text;
}

std::string status_text(const ResultReader& result) {
  if (result.status() != RunStatus::running || result.has_writer())
    return std::string(name_of(result.status()));
  return "running, but nothing is writing it: the run was killed, and --resume continues it";
}

Json json_of(const ResultReader& result) {
  const ResultLayout& layout = result.layout();
  const auto whole = [](double count) {
    return std::isnan(count) ? Json() : Json(std::llround(count));
  };
  Json json = {{"format_version", result.format_version()},
               {"sympex_version", result.sympex_version()},
               {"status", name_of(result.status())},
               {"has_writer", result.has_writer()},
               {"coordinates", layout.size},
               {"grid", Json::array()},
               {"probes", layout.probes.size()},
               {"controls", layout.control_size},
               {"steps", step_count(result)},
               {"frames", result.frame_count()},
               {"first_time", single(result.times({0, 1}))},
               {"last_time", last_frame_time(result)},
               {"first_energy", first_of(result, "energy")},
               {"last_energy", last_of(result, "energy")},
               {"max_drift", largest_of(result, "energy_drift")},
               {"max_krylov_dimension", whole(largest_of(result, "krylov_dimension"))},
               {"error_estimate", last_of(result, "error_estimate")},
               {"inner_step", last_of(result, "inner_step")},
               {"time_error", time_error(result)},
               {"dissipated", last_of(result, "dissipated")},
               {"fallbacks", whole(last_of(result, "krylov_fallbacks"))}};
  for (const auto& axis : layout.axes) json["grid"].push_back(axis.size());
  for (const auto& [name, value] : layout.numbers) json[name] = value;
  const auto known = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
  json["integrator"] = known(layout.integrator);
  for (const char* name : {"flow", "verdict"}) json[name] = known(text_of(layout, name));
  json["config"] = layout.config;
  return json;
}

void print_text(const ResultReader& result) {
  const ResultLayout& layout = result.layout();
  print_row("File", message(result.path().string(), ", format ", result.format_version(),
                            ", by sympex ", result.sympex_version()));
  print_row("Status", status_text(result));
  print_row("Coordinates", layout.axes.size() < 2
                               ? message(layout.size)
                               : message(layout.size, " on a grid of ", grid_shape(layout)));
  print_row("Steps", message(step_count(result)));
  if (!layout.integrator.empty()) print_row("Integrator", layout.integrator);
  if (layout.has_time_error) print_row("Inner step", rounded(last_of(result, "inner_step"), 4));
  if (const std::string flow = text_of(layout, "flow"); !flow.empty()) print_row("Flow", flow);
  print_row("Frames", result.frame_count() == 0
                          ? "0"
                          : message(result.frame_count(), ", from t = ",
                                    single(result.times({0, 1})), " to ", last_frame_time(result)));
  if (!layout.probes.empty()) print_row("Probes", message(layout.probes.size()));
  const auto print_change = [&](const std::string& label, const std::string& name) {
    print_row(label, rounded(first_of(result, name), 12) + " at first, " +
                         rounded(last_of(result, name), 12) + " at last");
  };
  if (layout.has_energy) {
    print_change("Energy", "energy");
    print_row("Energy drift", "at most " + rounded(largest_of(result, "energy_drift"), 2));
  }
  if (layout.has_dissipation) print_row("Dissipated", rounded(last_of(result, "dissipated"), 12));
  for (const auto& name : layout.invariant_names) print_change(name, name);
  print_row("Krylov basis",
            message("up to ", largest_of(result, "krylov_dimension"), " columns, ",
                    rounded(last_of(result, "krylov_fallbacks"), 15), " fallbacks"));
  print_row("Krylov error", estimate_text(last_of(result, "error_estimate")));
  if (layout.has_time_error) print_row("Error in time", estimate_text(time_error(result)));
  if (const std::string verdict = text_of(layout, "verdict"); !verdict.empty())
    print_row("Verdict", verdict);
  for (const auto& [name, value] : layout.numbers) print_row(name, rounded(value, 12));
  if (!layout.config.empty()) std::cout << '\n' << layout.config;
}

}  // namespace

int execute(const InfoArguments& arguments) {
  const ResultReader result(arguments.result);
  arguments.json ? print_json(json_of(result)) : print_text(result);
  return 0;
}

}  // namespace sympex::command
