#include "sympex/io/formula.hpp"

#include <algorithm>
#include <cmath>
#include <iomanip>
#include <mutex>
#include <numeric>

#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/detail/parallel.hpp"
#include "sympex/krylov/errors.hpp"
#include "text/formula/expression.hpp"
#include "text/spelling.hpp"

namespace sympex {

using detail::message;
using formula::Functions;
using Points = Span<const ConstView>;

Sites Sites::of_grid(std::vector<std::vector<double>> axes) {
  std::size_t points = 1;
  for (const auto& axis : axes) points *= axis.size();
  Sites sites(points);
  sites.axes = std::move(axes);
  return sites;
}

std::vector<std::string> Sites::variables() const {
  if (axes.empty()) return {"i"};
  std::vector<std::string> names{"x", "y", "z"};
  names.resize(std::min(axes.size(), names.size()));
  return names;
}

std::vector<std::vector<double>> Sites::coordinates() const {
  std::vector columns(std::max<std::size_t>(axes.size(), 1), std::vector<double>(size()));
  for (std::size_t k = 0; k < size(); ++k) {
    std::size_t rest = begin + k;
    columns[0][k] = static_cast<double>(rest + 1);
    for (std::size_t axis = axes.size(); axis-- > 0; rest /= axes[axis].size()) {
      columns[axis][k] = axes[axis][rest % axes[axis].size()];
    }
  }
  return columns;
}

class Formula::Compiled {
 public:
  Compiled(std::string title, std::vector<std::string> variables)
      : title(std::move(title)), names(std::move(variables)) {}

  static std::shared_ptr<Compiled> titled(std::string origin, const std::string& text,
                                          std::vector<std::string> variables) {
    origin += message(origin.empty() ? "" : ": ", '"', detail::excerpt(text), '"');
    return std::make_shared<Compiled>(std::move(origin), std::move(variables));
  }

  void set(formula::Expression graph) {
    for (formula::Id id = 0; id < graph.size(); ++id) {
      if (graph[id].op == formula::Op::variable) used.push_back(graph[id].index);
    }
    expression = std::move(graph);
  }

  /// A formula made from this one, of the variables from `first` on.
  Formula derived(const char* what, formula::Expression graph, std::size_t first = 0) const {
    const std::string* begin = names.data() + first;
    auto made =
        std::make_shared<Compiled>(title + what, std::vector(begin, begin + graph.variables()));
    made->set(std::move(graph));
    return Formula(made);
  }

  std::size_t place(std::string_view variable) const {
    return std::find(names.begin(), names.end(), variable) - names.begin();
  }

  void evaluate(Points points, View values, Functions kind = Functions::vector) const {
    const auto fits = [&](std::size_t k) {
      return points[k].size() == 1 || points[k].size() == values.size();
    };
    if (points.size() != names.size() || !std::all_of(used.begin(), used.end(), fits)) {
      fail("its variables or the number of values do not match the points");
    }
    const std::size_t finite =
        expression ? expression->evaluate(points, values, kind) : call(points, values);
    if (finite == values.size()) return;
    std::vector<std::string> coordinates;
    for (std::size_t k = 0; k < names.size(); ++k) {
      if (points[k].empty()) continue;
      const double value = points[k][std::min(finite, points[k].size() - 1)];
      coordinates.push_back(message(names[k], " = ", std::setprecision(10), value));
    }
    throw InputError(message(title, " is not finite (",
                             std::isnan(values[finite]) ? "NaN" : "infinite",
                             used.empty() ? ")" : ") at " + detail::joined(coordinates)));
  }

  /// At the sites from number `first` on, a line along the last axis at a time.
  void sample(const Sites& sites, std::size_t first, View values, double t) const {
    constexpr std::size_t indices_at_once = 1024;
    std::vector<ConstView> points(names.size(), {&t, 1});
    std::vector<double> indices;
    for (std::size_t done = 0, count = 0; done < values.size(); done += count) {
      std::size_t rest = first + done;
      count = values.size() - done;
      if (sites.axes.empty()) {
        indices.resize(count = std::min(count, indices_at_once));
        std::iota(indices.begin(), indices.end(), static_cast<double>(rest + 1));
        points[0] = indices;
      }
      for (std::size_t axis = sites.axes.size(); axis-- > 0; rest /= sites.axes[axis].size()) {
        const std::vector<double>& line = sites.axes[axis];
        const bool is_last = axis + 1 == sites.axes.size();
        if (is_last) count = std::min(count, line.size() - rest % line.size());
        points[axis] = {&line[rest % line.size()], is_last ? count : 1};
      }
      evaluate(points, {&values[done], count});
    }
  }

  [[noreturn]] void fail(const std::string& cause) const { throw InputError(title + ": " + cause); }

  /// Returns work(), and adds the title to an InputError that it throws.
  template <class Work>
  auto blame(const Work& work) const {
    try {
      return work();
    } catch (const InputError& error) {
      fail(error.what());
    }
  }

  std::string title;
  std::vector<std::string> names;
  std::vector<std::size_t> used;  // For a callable, in the order of its parameters.
  std::optional<formula::Expression> expression;
  Callable callable;  // Where there is no expression.

 private:
  std::size_t call(Points points, View values) const {
    Callable::Arguments arguments(used.size());
    for (std::size_t k = 0; k < used.size(); ++k) arguments[k] = points[used[k]];
    const std::lock_guard lock(mutex_);
    callable.evaluate(arguments, values);
    const auto is_finite = [](double value) { return std::isfinite(value); };
    return std::find_if_not(values.begin(), values.end(), is_finite) - values.begin();
  }

  mutable std::mutex mutex_;
};

Formula::Formula(const std::string& text, std::vector<std::string> variables, std::string origin)
    : compiled_(Compiled::titled(std::move(origin), text, std::move(variables))) {
  compiled_->set(compiled_->blame([&] { return formula::parse(text, compiled_->names); }));
}

Formula Formula::of(Callable callable, std::vector<std::string> variables, std::string origin) {
  const auto made = Compiled::titled(std::move(origin), callable.name, std::move(variables));
  if (!callable.evaluate) made->fail("the function is empty");
  if (callable.parameters.size() > made->names.size()) {
    made->fail(message("it takes ", callable.parameters.size(), " arguments, but is given only (",
                       detail::joined(made->names), ')'));
  }
  for (const std::string& name : callable.parameters) made->used.push_back(made->place(name));
  if (std::count(made->used.begin(), made->used.end(), made->names.size()) > 0) {
    std::iota(made->used.begin(), made->used.end(), 0);
  }
  made->callable = std::move(callable);
  return Formula(made);
}

bool Formula::is_callable() const {
  return !compiled_->expression;
}

bool Formula::uses(std::string_view variable) const {
  return std::count(compiled_->used.begin(), compiled_->used.end(), compiled_->place(variable)) > 0;
}

bool Formula::is_constant() const {
  return compiled_->used.empty();
}

double Formula::operator()(std::initializer_list<double> point) const {
  if (point.size() != compiled_->names.size()) {
    compiled_->fail(message("needs ", compiled_->names.size(), " values, not ", point.size()));
  }
  std::vector<ConstView> points(point.size());
  for (std::size_t k = 0; k < points.size(); ++k) points[k] = {point.begin() + k, 1};
  double result = 0;
  compiled_->evaluate(points, {&result, 1}, Functions::scalar);
  return result;
}

void Formula::evaluate(const std::vector<ConstView>& points, View values) const {
  compiled_->evaluate(points, values);
}

void Formula::sample(const Sites& sites, View values, double t) const {
  const std::size_t variables = compiled_->names.size();
  const std::size_t axes = std::max<std::size_t>(sites.axes.size(), 1);
  if (values.size() != sites.size() || variables < axes || variables > axes + 1) {
    compiled_->fail("its variables or the number of values do not match the sites");
  }
  if (is_callable()) {
    const auto coordinates = sites.coordinates();
    std::vector<ConstView> points(coordinates.begin(), coordinates.end());
    if (variables > axes) points.emplace_back(&t, 1);
    return evaluate(points, values);
  }
  constexpr std::size_t sweeps_as_slow = 100;  // With two or three calls of sin or exp.
  const std::size_t parts = is_constant() ? 1 : kernels::parts_for(values.size(), sweeps_as_slow);
  kernels::for_each_part(
      values.size(), parts, [&](std::size_t, std::size_t begin, std::size_t end) {
        compiled_->sample(sites, sites.begin + begin, {values.data() + begin, end - begin}, t);
      });
}

Formula Formula::derivative(std::string_view variable) const {
  if (is_callable()) compiled_->fail("a function cannot be differentiated");
  const std::size_t index = compiled_->place(variable);
  if (index == compiled_->names.size()) compiled_->fail(message("it has no variable ", variable));
  return compiled_->derived(", differentiated,",
                            formula::derivative(*compiled_->expression, index));
}

Formula::Separation Formula::separated() const {
  if (is_callable() || compiled_->names.empty()) return {{}, *this};
  auto [terms, rest] = formula::separate(*compiled_->expression);
  Separation result;
  for (auto& [shape, history] : terms) {
    result.terms.push_back(
        {compiled_->derived("", std::move(shape)),
         compiled_->derived("", std::move(history), compiled_->names.size() - 1)});
  }
  if (rest) result.rest = compiled_->derived("", std::move(*rest));
  return result;
}

std::vector<double> Formula::breaks(double from, double to, ConstView others) const {
  if (!(from < to) || !std::isfinite(to - from)) {
    compiled_->fail(message("there is no interval from ", from, " to ", to));
  }
  for (const std::size_t k : compiled_->used) {
    if (k >= others.size() && k + 1 < compiled_->names.size()) {
      compiled_->fail("no value is given for " + compiled_->names[k]);
    }
  }
  if (is_callable()) return {from, to};
  return compiled_->blame(
      [&] { return formula::find_breaks(*compiled_->expression, from, to, others); });
}

}  // namespace sympex
