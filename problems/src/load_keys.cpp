#include "load_keys.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "sympex/krylov/detail/kernels.hpp"
#include "sympex/krylov/detail/message.hpp"

namespace sympex::detail {
namespace {

/// A source that is no sum of products is searched for jumps and pulses at this many sites, and is
/// called zero if it is at this many times.
constexpr std::size_t guiding_sites = 8;
constexpr int trial_times = 64;

/// The sites of other processes are tried in parts of this size.
constexpr std::size_t sites_at_once = 1U << 16U;

std::vector<double> sampled(const Formula& formula, const Sites& sites, double t = 0) {
  std::vector<double> values(sites.size());
  formula.sample(sites, values, t);
  return values;
}

void require_finite_everywhere(const Formula& shape, Sites sites) {
  for (sites.begin = 0; sites.begin < sites.count; sites.begin = sites.end) {
    sites.end = std::min(sites.count, sites.begin + sites_at_once);
    sampled(shape, sites);
  }
}

/// Nothing, on all processes alike, if a factor overflows although its product need not.
std::optional<std::vector<Load>> products_of(const std::vector<Formula::Term>& terms,
                                             const Sites& sites, const ProblemInput& input) {
  std::vector<Load> loads;
  try {
    for (const auto& [shape, history] : terms) {
      for (const double t : {input.start, input.end}) history({t});
      if (input.backend.is_distributed()) require_finite_everywhere(shape, sites);
      loads.emplace_back(sampled(shape, sites), history_of(history));
    }
  } catch (const InputError&) {
    return {};
  }
  return loads;
}

Load field_of(const Formula& formula, const Sites& sites) {
  std::vector<History> guides;
  for (std::size_t k = 0; k < guiding_sites && !formula.is_callable(); ++k) {
    // Steps by the golden ratio spread over every axis.
    const double share = std::fmod(0.5 + 0.6180339887498949 * static_cast<double>(k), 1.0);
    Sites one = sites;
    one.begin = static_cast<std::size_t>(share * static_cast<double>(sites.count));
    one.end = one.begin + 1;
    std::vector<double> place;
    for (const std::vector<double>& coordinate : one.coordinates()) place.push_back(coordinate[0]);
    guides.emplace_back(
        [formula, one](double t) { return sampled(formula, one, t)[0]; }, std::vector<double>(),
        [formula, place](double from, double to) { return formula.breaks(from, to, place); });
  }
  return Load::of_field(
      sites.size(), [formula, sites](double t, View values) { formula.sample(sites, values, t); },
      std::move(guides));
}

}  // namespace

ShapeKey plain_shape(const Sites& sites) {
  return {"shape", [&sites](const Section& load) { return load.field("shape", sites); }};
}

ShapeKey ground_shape(const Sites& sites, const SparseMatrix& mass) {
  return {"ground", [&](const Section& load) {
            // A row of M may reach any coordinate.
            std::vector<double> direction =
                load.field("ground", mass.columns == 0 ? sites : Sites(sites.count));
            kernels::update(direction, -1, {});
            if (mass.columns == 0) return direction;
            std::vector<double> force(mass.rows);
            mass.multiply(direction, force);
            return force;
          }};
}

void LoadList::add(std::vector<double> shape, const History& history, std::string if_zero) {
  history(input_.start);  // Refuses one that is not finite from the outset.
  entries_.push_back({{Load(std::move(shape), history)}, std::move(if_zero)});
  if (history.values().empty() || input_.start == input_.end) return;
  const auto [earliest, latest] = std::minmax(input_.start, input_.end);
  const std::vector<double>& times = history.times();
  if (times.back() <= earliest || times.front() >= latest) {
    warnings_.push_back(
        message("a load's table has no effect: it is zero outside t = ", times.front(), " to ",
                times.back(), ", and the run goes from ", input_.start, " to ", input_.end));
  }
}

void LoadList::read_tables(const std::vector<ShapeKey>& shapes) {
  std::string names;
  for (const ShapeKey& shape : shapes) names += (names.empty() ? "'" : ", '") + shape.name + "'";
  std::size_t number = 0;
  for (const Section& load : input_.problem.tables("loads")) {
    const auto is_given = [&](const ShapeKey& shape) { return load.has(shape.name); };
    const auto given = std::find_if(shapes.begin(), shapes.end(), is_given);
    if (given == shapes.end()) {
      load.fail(shapes.front().name, "is missing; a load needs one of " + names);
    }
    if (const auto other = std::find_if(given + 1, shapes.end(), is_given); other != shapes.end()) {
      load.fail(other->name, "cannot stand beside '" + given->name + "'; make two loads of them");
    }
    std::vector<double> shape = given->read(load);
    add(std::move(shape), load.history("time", 1),
        message("load ", ++number, " of problem.loads has no effect: its '", given->name,
                "' gives no force on anything that can move"));
  }
}

void LoadList::read_source(const Sites& sites) {
  std::vector<std::string> variables = sites.variables();
  variables.emplace_back("t");
  const Formula formula = input_.problem.formula("source", variables, 0);
  const std::string if_zero =
      "problem.source is zero at every point of the grid; if it is narrower than the spacing, give "
      "it as a point: loads = [{ at = …, time = … }]";
  if (formula.is_constant()) {
    const double value =
        sampled(formula, Sites::of_grid({sites.axes.size(), std::vector<double>{0.0}}))[0];
    if (value != 0) add(std::vector<double>(sites.size(), value), 1, {});
    return;
  }
  if (!formula.uses("t")) return add(sampled(formula, sites), 1, if_zero);
  Formula::Separation parts = formula.separated();
  std::optional<std::vector<Load>> loads = products_of(parts.terms, sites, input_);
  if (!loads) {
    loads.emplace();
    parts.rest = formula;
  }
  if (parts.rest) {
    sampled(*parts.rest, sites, input_.start);  // Refuses one that is not finite from the outset.
    loads->push_back(field_of(*parts.rest, sites));
  }
  entries_.push_back({std::move(*loads), if_zero});
}

void LoadList::clear_rows(const std::vector<std::size_t>& rows) {
  if (rows.empty()) return;
  for (Entry& entry : entries_) {
    for (Load& load : entry.loads) {
      std::vector<double> shape = load.shape();
      for (const std::size_t row : rows) shape[row] = 0;
      load = Load(std::move(shape), load.history());
    }
  }
}

bool LoadList::is_seen(const Load& load) const {
  if (load.is_product()) return kernels::sum_of_magnitudes(load.shape()) > 0;
  std::vector<double> values(load.size());
  for (int k = 0; k < trial_times; ++k) {
    try {
      load.add_to(values, input_.start + (input_.end - input_.start) * (k + 0.4) / trial_times);
    } catch (const InputError&) {
      return true;  // The run will report it, on all processes together.
    }
    if (kernels::sum_of_magnitudes(values) > 0) return true;
  }
  return false;
}

std::vector<Load> LoadList::acting(const Operator& hamiltonian,
                                   std::vector<std::string>& warnings) const {
  std::vector<Load> acting;
  for (const auto& [loads, if_zero] : entries_) {
    bool is_zero = true, is_sure = true;
    for (const Load& load : loads) {
      double seen = is_seen(load) ? 1 : 0;
      hamiltonian.sum({&seen, 1});
      if (seen > 0 || !load.is_product()) acting.push_back(load);
      is_zero = is_zero && seen == 0;
      is_sure = is_sure && load.is_product();
    }
    if (!is_zero || if_zero.empty()) continue;
    warnings.push_back(is_sure ? if_zero
                               : message("at each of ", trial_times, " times, ", if_zero));
  }
  warnings.insert(warnings.end(), warnings_.begin(), warnings_.end());
  return acting;
}

Damping read_damping(const Section& keys) {
  const Section table = keys.table("damping");
  const auto read = [&](const char* key) {
    const double value = table.number(key, 0);
    if (value < 0) table.fail(key, message("must not be negative, but is ", value));
    return value;
  };
  return {read("mass"), read("stiffness")};
}

}  // namespace sympex::detail
