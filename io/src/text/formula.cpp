#include "sympex/io/formula.hpp"

#include <muParser.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <iomanip>
#include <map>
#include <mutex>

#include "sympex/io/detail/limits.hpp"
#include "sympex/krylov/detail/message.hpp"
#include "sympex/krylov/detail/parallel.hpp"
#include "sympex/krylov/errors.hpp"
#include "text/spelling.hpp"

namespace sympex {
namespace {

using detail::message;

// muParser's own set has a random function, and forms of the inverse hyperbolics that cancel.
const std::map<std::string, double (*)(double)> functions = {
    {"abs", [](double x) { return std::abs(x); }},
    {"acos", [](double x) { return std::acos(x); }},
    {"acosh", [](double x) { return std::acosh(x); }},
    {"asin", [](double x) { return std::asin(x); }},
    {"asinh", [](double x) { return std::asinh(x); }},
    {"atan", [](double x) { return std::atan(x); }},
    {"atanh", [](double x) { return std::atanh(x); }},
    {"ceil", [](double x) { return std::ceil(x); }},
    {"cos", [](double x) { return std::cos(x); }},
    {"cosh", [](double x) { return std::cosh(x); }},
    {"erf", [](double x) { return std::erf(x); }},
    {"erfc", [](double x) { return std::erfc(x); }},
    {"exp", [](double x) { return std::exp(x); }},
    {"floor", [](double x) { return std::floor(x); }},
    {"ln", [](double x) { return std::log(x); }},
    {"log", [](double x) { return std::log(x); }},
    {"log10", [](double x) { return std::log10(x); }},
    {"log2", [](double x) { return std::log2(x); }},
    {"round", [](double x) { return std::round(x); }},
    {"sech", [](double x) { return 1 / std::cosh(x); }},
    {"sign", [](double x) { return x == 0 || std::isnan(x) ? x : std::copysign(1.0, x); }},
    {"sin", [](double x) { return std::sin(x); }},
    {"sinh", [](double x) { return std::sinh(x); }},
    {"sqrt", [](double x) { return std::sqrt(x); }},
    {"tan", [](double x) { return std::tan(x); }},
    {"tanh", [](double x) { return std::tanh(x); }},
};

const std::map<std::string, double (*)(double, double)> functions_of_two = {
    {"atan2", [](double y, double x) { return std::atan2(y, x); }},
    {"hypot", [](double x, double y) { return std::hypot(x, y); }},
    {"mod", [](double x, double y) { return x - y * std::floor(x / y); }},
    {"pow", [](double x, double y) { return std::pow(x, y); }},
};

// The least or greatest argument. A NaN is passed on, so that it is refused and not hidden.
template <int Sign>
double extreme(const double* values, int count) {
  double best = values[0];
  for (int k = 1; k < count; ++k) {
    if (Sign * values[k] > Sign * best || std::isnan(values[k])) best = values[k];
  }
  return best;
}

// Most powers in a formula are squares, which a product gives several times faster.
double power(double base, double exponent) {
  return exponent == 2 ? base * base : std::pow(base, exponent);
}

void define_language(mu::Parser& parser) {
  // The optimiser turns i/49 into i*(1/49), whose floor is 0 at i = 49.
  parser.EnableOptimizer(false);
  parser.DefineOprt("**", power, mu::prPOW, mu::oaRIGHT);
  parser.ClearConst();
  parser.DefineConst("pi", 3.14159265358979323846);
  parser.DefineConst("e", 2.71828182845904523536);
  parser.ClearFun();
  for (const auto& [name, function] : functions) parser.DefineFun(name, function);
  for (const auto& [name, function] : functions_of_two) parser.DefineFun(name, function);
  parser.DefineFun("min", extreme<-1>);
  parser.DefineFun("max", extreme<1>);
}

bool is_name_character(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
}

// The text in muParser's spelling. Refuses what muParser would take in a sense that nobody means.
std::string normalized(const std::string& text) {
  require_at_most(static_cast<double>(text.size()), limits::formula_bytes, "its length");
  std::string result;
  std::size_t depth = 0;
  for (std::size_t k = 0; k < text.size(); ++k) {
    char c = text[k];
    const char next = text[k + 1];
    if (c == '\t' || c == '\n' || c == '\r') c = ' ';
    if (c < ' ' || c > '~' || c == '"') {
      throw InputError("a formula takes only plain ASCII letters, digits and operators");
    }
    if (c == '^') {
      result += c = '*';  // And once more below, which selects power().
    } else if (c == '=' && next != '=' && (k == 0 || !std::strchr("<>=!", text[k - 1]))) {
      throw InputError("a formula cannot assign; to compare, write ==");
    } else if (c == ',' && depth == 0) {
      throw InputError("a comma stands outside a function's brackets; write decimals with a point");
    } else if (c == '(') {
      require_at_most(static_cast<double>(++depth), limits::formula_nesting, "its nesting");
      result.erase(result.find_last_not_of(' ') + 1);
    } else if (c == ')' && depth > 0) {
      --depth;
    }
    result += c;
  }
  return result;
}

std::string explain(const mu::ParserError& error, const mu::Parser& parser,
                    std::vector<std::string> names) {
  const std::string& token = error.GetToken();
  const std::string name(token.begin(),
                         std::find_if_not(token.begin(), token.end(), is_name_character));
  if (error.GetCode() == mu::ecUNASSIGNABLE_TOKEN && !name.empty() && name[0] > '9') {
    if (parser.GetFunDef().count(name) > 0) return message("write ", name, "(…) with brackets");
    const std::string variables =
        names.empty() ? "no variable is known here" : "the variables are " + detail::joined(names);
    for (const auto& constant : parser.GetConst()) names.push_back(constant.first);
    for (const auto& function : parser.GetFunDef()) names.push_back(function.first);
    const std::string near = name.size() > 1 ? detail::closest_name(name, names) : "";
    return message("unknown name '", detail::excerpt(name), "'; ",
                   near.empty() ? variables : "did you mean '" + near + "'?");
  }
  const auto code = error.GetCode();
  const bool lacks_operator =
      code == mu::ecUNEXPECTED_VAR || code == mu::ecUNEXPECTED_VAL || code == mu::ecUNEXPECTED_FUN;
  // muParser's position is one in the normalised text, which would mislead.
  std::string cause = error.GetMsg();
  cause.erase(std::min({cause.find(" found at "), cause.find(" at "), cause.size()}));
  return detail::excerpt(cause) + (lacks_operator ? "; write products with *" : "");
}

}  // namespace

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
  Compiled(const std::string& text, std::vector<std::string> variables, std::string origin)
      : names(std::move(variables)), text_(text), origin_(std::move(origin)) {
    point.reserve(names.size() + 16);  // keeps other threads' variables off its cache line
    point.resize(names.size());
    try {
      define_language(parser_);
      for (std::size_t k = 0; k < names.size(); ++k) parser_.DefineVar(names[k], &point[k]);
      parser_.SetExpr(normalized(text));
      parser_.Eval();  // muParser finds errors only when it first evaluates.
      for (const auto& variable : parser_.GetUsedVar()) used.push_back(variable.first);
    } catch (const mu::ParserError& error) {
      fail(explain(error, parser_, names));
    } catch (const InputError& error) {
      fail(error.what());
    }
  }

  Compiled(Callable function, std::vector<std::string> variables, std::string origin)
      : names(std::move(variables)),
        used(function.parameters),
        point(names.size()),
        callable(std::move(function)),
        text_(callable.name),
        origin_(std::move(origin)) {
    if (!callable.evaluate) fail("the function is empty");
    if (used.size() > names.size()) {
      fail(message("it takes ", used.size(), " arguments, but is given only (",
                   detail::joined(names), ')'));
    }
    if (std::any_of(used.begin(), used.end(),
                    [&](auto& name) { return place(name) == names.size(); }))
      std::copy_n(names.begin(), used.size(), used.begin());
  }

  std::size_t place(const std::string& variable) const {
    return static_cast<std::size_t>(std::find(names.begin(), names.end(), variable) -
                                    names.begin());
  }

  void evaluate(const std::vector<ConstView>& points, View values) {
    Callable::Arguments arguments;
    for (const std::string& name : used) {
      arguments.push_back(points.size() == names.size() ? points[place(name)] : ConstView());
      if (arguments.back().size() != 1 && arguments.back().size() != values.size())
        fail("its variables or the number of values do not match the points");
    }
    if (callable.evaluate) callable.evaluate(arguments, values);
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (callable.evaluate && std::isfinite(values[i])) continue;
      for (std::size_t k = 0; k < points.size() && k < point.size(); ++k) {
        if (!points[k].empty()) point[k] = points[k][std::min(i, points[k].size() - 1)];
      }
      if (callable.evaluate) fail_at_point(values[i]);
      values[i] = value();
    }
  }

  /// Of the text, at `point`.
  double value() const {
    const double result = parser_.Eval();
    if (!std::isfinite(result)) fail_at_point(result);
    return result;
  }

  [[noreturn]] void fail(const std::string& cause) const {
    throw InputError(message(title(), ": ", cause));
  }

  bool uses(std::string_view variable) const {
    return std::count(used.begin(), used.end(), variable) > 0;
  }

  /// At the sites from number `first` on.
  void sample(const Sites& sites, std::size_t first, View values, double t) {
    point.back() = t;
    if (!sites.axes.empty()) return sample_grid(sites.axes, first, values);
    for (std::size_t k = 0; k < values.size(); ++k) {
      point[0] = static_cast<double>(first + k + 1);
      values[k] = value();
    }
  }

  /// A parser serves one thread at a time. Copy 0 is this one.
  void make_copies(std::size_t count) {
    while (copies_.size() + 1 < count)
      copies_.push_back(std::make_unique<Compiled>(text_, names, origin_));
  }
  Compiled& copy(std::size_t number) { return number == 0 ? *this : *copies_[number - 1]; }

  std::vector<std::string> names;
  std::vector<std::string> used;
  std::vector<double> point;  // The parser reads the variables from here, under the mutex.
  std::mutex mutex;
  Callable callable;  // Empty for a text.

 private:
  // One line along the last axis at a time.
  void sample_grid(const std::vector<std::vector<double>>& axes, std::size_t first, View values) {
    const std::size_t last = axes.size() - 1;
    const std::vector<double>& line = axes[last];
    const bool varies_along_line = uses(names[last]);
    for (std::size_t done = 0; done < values.size();) {
      std::size_t rest = first + done;
      const std::size_t start = rest % line.size();
      for (std::size_t axis = last + 1; axis-- > 0;) {
        point[axis] = axes[axis][rest % axes[axis].size()];
        rest /= axes[axis].size();
      }
      const View part(&values[done], std::min(line.size() - start, values.size() - done));
      if (varies_along_line) {
        for (std::size_t k = 0; k < part.size(); ++k) {
          point[last] = line[start + k];
          part[k] = value();
        }
      } else {
        std::fill(part.begin(), part.end(), value());
      }
      done += part.size();
    }
  }

  std::string title() const {
    return message(origin_, origin_.empty() ? "" : ": ", '"', detail::excerpt(text_), '"');
  }

  [[noreturn]] void fail_at_point(double result) const {
    std::vector<std::string> coordinates;
    for (std::size_t k = 0; k < names.size(); ++k) {
      coordinates.push_back(message(names[k], " = ", std::setprecision(10), point[k]));
    }
    throw InputError(message(title(), " is not finite (", std::isnan(result) ? "NaN" : "infinite",
                             used.empty() ? ")" : ") at " + detail::joined(coordinates)));
  }

  std::string text_;
  std::string origin_;
  mu::Parser parser_;
  std::vector<std::unique_ptr<Compiled>> copies_;
};

Formula::Formula(const std::string& text, std::vector<std::string> variables, std::string origin)
    : compiled_(std::make_shared<Compiled>(text, std::move(variables), std::move(origin))) {}

Formula Formula::of(Callable callable, std::vector<std::string> variables, std::string origin) {
  return Formula(
      std::make_shared<Compiled>(std::move(callable), std::move(variables), std::move(origin)));
}

bool Formula::is_callable() const {
  return static_cast<bool>(compiled_->callable.evaluate);
}

void Formula::evaluate(const std::vector<ConstView>& points, View values) const {
  const std::lock_guard lock(compiled_->mutex);
  compiled_->evaluate(points, values);
}

bool Formula::uses(std::string_view variable) const {
  return compiled_->uses(variable);
}

bool Formula::is_constant() const {
  return compiled_->used.empty();
}

double Formula::operator()(std::initializer_list<double> point) const {
  if (point.size() != compiled_->point.size()) {
    compiled_->fail(message("needs ", compiled_->point.size(), " values, not ", point.size()));
  }
  if (is_callable()) {
    std::vector<ConstView> points;
    for (const double& value : point) points.emplace_back(&value, 1);
    double result = 0;
    evaluate(points, {&result, 1});
    return result;
  }
  const std::lock_guard lock(compiled_->mutex);
  std::copy(point.begin(), point.end(), compiled_->point.begin());
  return compiled_->value();
}

void Formula::sample(const Sites& sites, View values, double t) const {
  const std::size_t variables = compiled_->point.size();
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
  constexpr std::size_t sweeps_as_slow = 200;
  const std::size_t parts = is_constant() ? 1 : kernels::parts_for(values.size(), sweeps_as_slow);
  const std::lock_guard lock(compiled_->mutex);
  compiled_->make_copies(parts);
  kernels::for_each_part(values.size(), parts,
                         [&](std::size_t part, std::size_t begin, std::size_t end) {
                           compiled_->copy(part).sample(sites, sites.begin + begin,
                                                        {values.data() + begin, end - begin}, t);
                         });
}

}  // namespace sympex
