#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <tuple>
#include <vector>

#include "sympex/krylov/view.hpp"

// A formula as a graph of operations, and what is computed from that.
namespace sympex::formula {

inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// A function of one argument.
struct Function {
  enum Kind { monotone, even, kinked, stepped, sine, cosine, tangent };

  const char* name;
  double (*value)(double);
  const char* derivative;  ///< As a formula of u.
  Kind kind = monotone;
  double lowest = -infinity;  ///< The domain, whose ends are singular.
  double highest = infinity;
};

Span<const Function> functions();

/// The vector forms of functions are faster, and may be off by a few units in the last place.
enum class Functions { scalar, vector };

enum class Op {
  constant,
  variable,
  call,
  negate,
  add,
  subtract,
  multiply,
  divide,
  power,
  atan2,
  hypot,
  min,
  max,
  less,
  less_equal,
  equal,
  choose  ///< The second input where the first is not zero, and else the third.
};

/// A node's place in its expression.
using Id = int;
inline constexpr Id none = -1;

struct Node {
  enum Dependence : unsigned { on_nothing, on_others, on_last, on_both };

  Op op;
  std::array<Id, 3> in{none, none, none};
  double value = 0;       ///< Of a constant.
  std::size_t index = 0;  ///< Of a variable, or in functions().
  unsigned depends = on_nothing;
};

/// Nodes that each come after their inputs. Equal ones are shared, and constants are folded.
class Expression {
 public:
  explicit Expression(std::size_t variables) : variables_(variables) {}

  Id constant(double value) { return insert({Op::constant, {none, none, none}, value}); }
  Id variable(std::size_t index);
  Id call(std::string_view function, Id argument);
  Id make(Op op, Id a, Id b = none, Id c = none) { return insert({op, {a, b, c}}); }

  /// These leave out terms that are 0 and factors that are 1.
  Id sum(Id a, Id b);
  Id product(Id a, Id b);

  /// Adds the nodes that `root` of another expression needs, with argument(k) for its variable k.
  Id copy(const Expression& other, Id root, const std::function<Id(std::size_t)>& argument);

  /// `root` alone, as the last node of an expression of `count` variables from `first` on.
  Expression extract(Id root, std::size_t first, std::size_t count) const;

  /// The last node at many points. A variable has a value for each or one for all. Stops at the
  /// first result that is not finite and returns its place, or else values.size().
  std::size_t evaluate(Span<const ConstView> points, View values, Functions kind) const;

  const Node& operator[](Id id) const { return nodes_[id]; }
  bool is(Id id, double value) const {
    return nodes_[id].op == Op::constant && nodes_[id].value == value;
  }
  Id size() const { return static_cast<Id>(nodes_.size()); }
  Id last() const { return size() - 1; }
  std::size_t variables() const { return variables_; }

 private:
  Id insert(Node node);

  std::size_t variables_;
  std::vector<Node> nodes_;
  std::map<std::tuple<Op, std::array<Id, 3>, std::uint64_t, std::size_t>, Id> known_;
};

// Below, an expression stands for its last node.

/// Throws InputError with the cause alone.
Expression parse(const std::string& text, const std::vector<std::string>& variables);

Expression derivative(Expression expression, std::size_t variable);

/// As Formula::Separation, with pairs of shape and history.
struct Separation {
  std::vector<std::pair<Expression, Expression>> terms;
  std::optional<Expression> rest;
};

Separation separate(const Expression& expression);

/// As Formula::breaks(). Throws InputError with the cause alone.
std::vector<double> find_breaks(const Expression& expression, double from, double to,
                                ConstView others);

}  // namespace sympex::formula
