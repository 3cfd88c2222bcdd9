#include <algorithm>
#include <cmath>

#include "text/formula/expression.hpp"

// Writes each node as a sum of products, shape × history. What cannot be written so is a "shape"
// that depends on the last variable too, and those make up the rest.
namespace sympex::formula {
namespace {

/// Each term costs its user a vector, so a product or choice that has more is left whole.
constexpr std::size_t most_terms = 64;

/// Higher powers of a sum would cancel badly once multiplied out.
constexpr double highest_power = 4;

struct Term {
  Id shape;
  Id history;
};

using Terms = std::vector<Term>;

class Separator {
 public:
  explicit Separator(Expression expression)
      : graph_(std::move(expression)),
        root_(graph_.last()),
        zero_(graph_.constant(0)),
        one_(graph_.constant(1)) {}

  Separation run() {
    // In this order the inputs are known, so that a long formula does not recurse deeply.
    for (Id id = 0; id < root_; ++id) split(id);
    const std::size_t count = graph_.variables();
    Separation result;
    Id rest = zero_;
    for (const Term& term : split(root_)) {
      if (is_pure(term)) {
        result.terms.emplace_back(graph_.extract(term.shape, 0, count - 1),
                                  graph_.extract(term.history, count - 1, 1));
      } else {
        rest = graph_.sum(rest, graph_.product(term.shape, term.history));
      }
    }
    if (rest != zero_) result.rest = graph_.extract(result.terms.empty() ? root_ : rest, 0, count);
    return result;
  }

 private:
  bool is_pure(const Term& term) const { return (graph_[term.shape].depends & Node::on_last) == 0; }
  bool are_pure(const Terms& terms) const {
    return std::all_of(terms.begin(), terms.end(), [&](auto& term) { return is_pure(term); });
  }
  bool is_product(const Terms& terms) const { return terms.size() == 1 && is_pure(terms[0]); }

  const Terms& split(Id id) {
    if (const auto found = known_.find(id); found != known_.end()) return found->second;
    Terms terms;
    if (graph_[id].depends == Node::on_last) {
      terms = {{one_, id}};
    } else if (auto parts = graph_[id].depends == Node::on_both ? take_apart(id) : std::nullopt) {
      terms = std::move(*parts);
    } else {
      add(terms, {id, one_});
    }
    return known_[id] = std::move(terms);
  }

  /// Merges it with a term of the same history or shape, if there is one.
  void add(Terms& terms, Term term) {
    if (graph_.is(term.shape, 0) || graph_.is(term.history, 0)) return;
    if (graph_[term.history].op == Op::constant) {
      term = {graph_.product(term.shape, term.history), one_};
    } else if (graph_[term.shape].op == Op::constant) {
      term = {one_, graph_.product(term.shape, term.history)};
    }
    for (Term& other : terms) {
      if (other.history == term.history && is_pure(other) == is_pure(term)) {
        other.shape = graph_.sum(other.shape, term.shape);
        return;
      }
      if (other.shape == term.shape) {
        other.history = graph_.sum(other.history, term.history);
        return;
      }
    }
    terms.push_back(term);
  }

  Terms sum(Terms terms, const Terms& more, double factor = 1) {
    for (const auto& [shape, history] : more) {
      add(terms, {graph_.product(graph_.constant(factor), shape), history});
    }
    return terms;
  }

  std::optional<Terms> product(const Terms& left, const Terms& right) {
    if (left.size() > 1 && right.size() > 1 && left.size() * right.size() > most_terms) return {};
    Terms terms;
    for (const Term& a : left) {
      for (const Term& b : right) {
        add(terms, {graph_.product(a.shape, b.shape), graph_.product(a.history, b.history)});
      }
    }
    return terms;
  }

  /// a(x) and b(t) of a node that is their sum.
  std::optional<Term> summands(Id id) {
    Term parts{zero_, zero_};
    for (const Term& term : split(id)) {
      const bool is_static = term.history == one_;
      if (!is_pure(term) || (!is_static && graph_[term.shape].op != Op::constant)) return {};
      Id& part = is_static ? parts.shape : parts.history;
      part = graph_.sum(part, graph_.product(term.shape, term.history));
    }
    return parts;
  }

  std::optional<Terms> take_apart(Id id) {
    const Node node = graph_[id];
    const auto [a, b, c] = node.in;
    switch (node.op) {
      case Op::negate:
        return sum({}, split(a), -1);
      case Op::add:
      case Op::subtract:
        return sum(split(a), split(b), node.op == Op::add ? 1 : -1);
      case Op::multiply:
        return product(split(a), split(b));
      case Op::divide:
        return product(split(a), split(graph_.make(Op::power, b, graph_.constant(-1))));
      case Op::power:
        return power(a, b);
      case Op::call:
        return call(functions()[node.index].name, a);
      case Op::choose:
        return choice(a, b, c);
      default:
        return {};
    }
  }

  std::optional<Terms> power(Id base, Id exponent) {
    if (graph_[base].op == Op::constant && graph_[base].value > 0) {
      return call("exp", graph_.product(graph_.call("log", base), exponent));
    }
    const double p = graph_[exponent].value;
    if (graph_[exponent].op != Op::constant || p != std::floor(p)) return {};
    const Terms& factors = split(base);
    if (is_product(factors)) {
      return sum({}, {{graph_.make(Op::power, factors[0].shape, exponent),
                       graph_.make(Op::power, factors[0].history, exponent)}});
    }
    if (p < 1 || p > highest_power || !are_pure(factors)) return {};
    std::optional<Terms> terms = factors;
    for (int k = 1; k < p && terms; ++k) terms = product(*terms, factors);
    return terms;
  }

  std::optional<Terms> call(std::string_view name, Id argument) {
    const auto of = [&](const char* f, const char* g, const Term& parts) {
      return sum({}, {{graph_.call(f, parts.shape), graph_.call(g, parts.history)}});
    };
    if (name == "abs" && is_product(split(argument))) return of("abs", "abs", split(argument)[0]);
    const std::optional<Term> parts = summands(argument);
    if (!parts) return {};
    if (name == "exp") return of("exp", "exp", *parts);
    if (name == "sin") return sum(of("sin", "cos", *parts), of("cos", "sin", *parts));
    if (name == "cos") return sum(of("cos", "cos", *parts), of("sin", "sin", *parts), -1);
    return {};
  }

  std::optional<Terms> choice(Id condition, Id yes, Id no) {
    const Node test = graph_[condition];
    if (test.op == Op::constant) return split(test.value != 0 ? yes : no);
    if (test.depends == Node::on_both) {
      // This is how && and || appear. The budget bounds what a nest of them can cost.
      if (test.op != Op::choose || --budget_ < 0) return {};
      const auto within = [&](Id inner) {
        if (graph_[inner].op == Op::constant) return graph_[inner].value != 0 ? yes : no;
        return graph_.make(Op::choose, inner, yes, no);
      };
      const Id first = within(test.in[1]);
      return choice(test.in[0], first, within(test.in[2]));
    }
    Terms terms;
    for (const bool holds : {true, false}) {
      for (Term term : split(holds ? yes : no)) {
        if (!is_pure(term)) return {};
        // A choice and not a factor of 0, since a branch need not be finite where it is not taken.
        Id& factor = test.depends == Node::on_last ? term.history : term.shape;
        factor = graph_.make(Op::choose, condition, holds ? factor : zero_, holds ? zero_ : factor);
        add(terms, term);
      }
    }
    return terms.size() <= most_terms ? std::optional(terms) : std::nullopt;
  }

  Expression graph_;
  Id root_;
  Id zero_;
  Id one_;
  int budget_ = 1000;
  std::map<Id, Terms> known_;
};

}  // namespace

Separation separate(const Expression& expression) {
  return Separator(expression).run();
}

}  // namespace sympex::formula
