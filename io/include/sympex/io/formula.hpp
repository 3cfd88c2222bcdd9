#pragma once

#include <cstddef>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "sympex/io/callable.hpp"
#include "sympex/krylov/view.hpp"

namespace sympex {

/// The places at which a field has values: the points of a grid, or the indices i = 1, 2, ….
struct Sites {
  /// All of `count` indices.
  explicit Sites(std::size_t count = 0) : count(count), end(count) {}

  /// All points of the grid with these x, y and z coordinates. The last axis runs fastest.
  static Sites of_grid(std::vector<std::vector<double>> axes);

  /// What a formula may call them: x, y and z as far as there are axes, or else i.
  std::vector<std::string> variables() const;

  /// For each of those variables, its value at each sampled site.
  std::vector<std::vector<double>> coordinates() const;

  /// How many sites are sampled.
  std::size_t size() const { return end - begin; }

  std::size_t count;                      ///< On all processes together.
  std::size_t begin = 0;                  ///< Only the sites from `begin` …
  std::size_t end;                        ///< … up to but without `end` are sampled.
  std::vector<std::vector<double>> axes;  ///< Empty off a grid.
};

/// An expression in a few named variables, such as "sech(x - t/2)^2". docs/run-file.md has the
/// syntax. Safe to evaluate from several threads.
class Formula {
 public:
  /// Every message starts with `origin`, such as "wave.toml:7: initial.q". Throws InputError for a
  /// syntax error, an unknown name, or a text that is too long or nested too deeply.
  Formula(const std::string& text, std::vector<std::string> variables, std::string origin = {});

  /// A function in place of the text; it uses the variables that it takes. Throws InputError if it
  /// has too many parameters.
  static Formula of(Callable callable, std::vector<std::string> variables, std::string origin = {});

  /// True if it came from of(). Such a one is best given whole arrays, from the calling thread.
  bool is_callable() const;

  bool uses(std::string_view variable) const;

  /// True if it uses no variable.
  bool is_constant() const;

  /// The value, given those of the variables in their order.
  /// Throws InputError, naming the point, if it is not finite.
  double operator()(std::initializer_list<double> point) const;

  /// Fills `values` with the value at each sampled site. The variables must be sites.variables()
  /// and then at most one more, which is given the value `t`. Throws as operator() does.
  void sample(const Sites& sites, View values, double t = 0) const;

  /// The values at many points. Each variable has a view: of its value at each point, or of a
  /// single value for all. That of an unused variable may be empty. Throws as operator() does.
  void evaluate(const std::vector<ConstView>& points, View values) const;

  /// The exact derivative; jumps add nothing to it. Throws InputError for a callable.
  Formula derivative(std::string_view variable) const;

  struct Term;
  struct Separation;

  /// Splits off the last variable, the time. It sees through sums, products, quotients, whole
  /// powers, exp, sin and cos of sums, and choices whose tests each concern one side. The factors
  /// of exp(a(x) + b(t)) can overflow where the whole does not. A callable is all rest.
  Separation separated() const;

  /// Rising values of the last variable, `from` and `to` among them, between which the formula is
  /// smooth and has no pulse much narrower than the piece. The other variables are held at
  /// `others`. A break at a jump or kink is the first double of the new branch. Bounds find the
  /// features, not samples, down to a width of 1e-13·max(|from|, |to|). Plain oscillation makes no
  /// breaks, and a callable has none. Throws InputError unless from < to, and past 4,000,000
  /// pieces.
  std::vector<double> breaks(double from, double to, ConstView others = {}) const;

 private:
  class Compiled;
  explicit Formula(std::shared_ptr<Compiled> compiled) : compiled_(std::move(compiled)) {}

  std::shared_ptr<Compiled> compiled_;
};

struct Formula::Term {
  Formula shape;    ///< Of all variables but the last.
  Formula history;  ///< Of the last alone.
};

/// The formula as the sum of shape·history over the terms, plus the rest.
struct Formula::Separation {
  std::vector<Term> terms;
  std::optional<Formula> rest;
};

}  // namespace sympex
