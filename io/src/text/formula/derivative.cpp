#include "text/formula/expression.hpp"

namespace sympex::formula {
namespace {

/// The derivative of a node whose inputs have the derivatives d, not all zero.
Id chain_rule(Expression& graph, Id id, const std::array<Id, 3>& d) {
  const Node node = graph[id];
  const auto [a, b, c] = node.in;
  // p·d[0] + q·d[1], with p and q as formulas of the inputs u and v and of the node's value w.
  const auto linear = [&](const char* p, const char* q) {
    const std::array arguments{node.in[0], node.in[1], id};
    const auto term = [&](const char* text, Id slope) {
      if (graph.is(slope, 0)) return slope;
      const Expression factor = parse(text, {"u", "v", "w"});
      const auto argument = [&](std::size_t k) { return arguments[k]; };
      return graph.product(graph.copy(factor, factor.last(), argument), slope);
    };
    const Id first = term(p, d[0]);
    return graph.sum(first, term(q, d[1]));
  };
  switch (node.op) {
    case Op::call:
      return linear(functions()[node.index].derivative, "0");
    case Op::negate:
      return graph.make(Op::negate, d[0]);
    case Op::add:
      return graph.sum(d[0], d[1]);
    case Op::subtract:
      return graph.is(d[1], 0) ? d[0] : graph.make(Op::subtract, d[0], d[1]);
    case Op::multiply:
      return graph.sum(graph.product(d[0], b), graph.product(a, d[1]));
    case Op::divide:
      return linear("1/v", "-w/v");
    case Op::power:
      if (graph.is(b, 0)) return b;
      return linear(graph.is(b, 2) ? "2*u" : "v*u^(v - 1)", "w*log(u)");
    case Op::atan2:
      return linear("v/(u^2 + v^2)", "-u/(u^2 + v^2)");
    case Op::hypot:
      return linear("w > 0 ? u/w : 0", "w > 0 ? v/w : 0");
    case Op::min:
      return graph.make(Op::choose, graph.make(Op::less, b, a), d[1], d[0]);
    case Op::max:
      return graph.make(Op::choose, graph.make(Op::less, a, b), d[1], d[0]);
    case Op::choose:
      return d[1] == d[2] ? d[1] : graph.make(Op::choose, a, d[1], d[2]);
    default:
      return graph.constant(0);
  }
}

}  // namespace

Expression derivative(Expression expression, std::size_t variable) {
  const Id root = expression.last();
  const Id zero = expression.constant(0);
  std::vector<Id> slopes(root + 1, zero);
  for (Id id = 0; id <= root; ++id) {
    const Node node = expression[id];
    std::array<Id, 3> d{zero, zero, zero};
    for (std::size_t k = 0; k < 3 && node.in[k] != none; ++k) d[k] = slopes[node.in[k]];
    if (node.op == Op::variable && node.index == variable) slopes[id] = expression.constant(1);
    if (d != std::array{zero, zero, zero}) slopes[id] = chain_rule(expression, id, d);
  }
  return expression.extract(slopes[root], 0, expression.variables());
}

}  // namespace sympex::formula
