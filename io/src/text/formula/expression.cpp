#include "text/formula/expression.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace sympex::formula {
namespace {

double sech(double x) {
  return 1 / std::cosh(x);
}

double sign(double x) {
  return x == 0 || std::isnan(x) ? x : std::copysign(1.0, x);
}

constexpr Function table[] = {
    {"abs", ::fabs, "sign(u)", Function::kinked},
    {"acos", ::acos, "-1/sqrt(1 - u^2)", Function::monotone, -1, 1},
    {"acosh", ::acosh, "1/sqrt(u^2 - 1)", Function::monotone, 1},
    {"asin", ::asin, "1/sqrt(1 - u^2)", Function::monotone, -1, 1},
    {"asinh", ::asinh, "1/hypot(1, u)"},
    {"atan", ::atan, "1/(1 + u^2)"},
    {"atanh", ::atanh, "1/(1 - u^2)", Function::monotone, -1, 1},
    {"ceil", ::ceil, "0", Function::stepped},
    {"cos", ::cos, "-sin(u)", Function::cosine},
    {"cosh", ::cosh, "sinh(u)", Function::even},
    {"erf", ::erf, "2/sqrt(pi)*exp(-u^2)"},
    {"erfc", ::erfc, "-2/sqrt(pi)*exp(-u^2)"},
    {"exp", ::exp, "exp(u)"},
    {"floor", ::floor, "0", Function::stepped},
    {"ln", ::log, "1/u", Function::monotone, 0},
    {"log", ::log, "1/u", Function::monotone, 0},
    {"log10", ::log10, "1/(u*log(10))", Function::monotone, 0},
    {"log2", ::log2, "1/(u*log(2))", Function::monotone, 0},
    {"round", ::round, "0", Function::stepped},
    {"sech", sech, "-sech(u)*tanh(u)", Function::even},
    {"sign", sign, "0", Function::stepped},
    {"sin", ::sin, "cos(u)", Function::sine},
    {"sinh", ::sinh, "cosh(u)"},
    {"sqrt", ::sqrt, "0.5/sqrt(u)", Function::monotone, 0},
    {"tan", ::tan, "1 + tan(u)^2", Function::tangent},
    {"tanh", ::tanh, "sech(u)^2"},
};

/// Points at a time: enough to hide the dispatch, and few enough for the first-level cache.
constexpr std::size_t block_size = 128;

/// Up to here, products are several times faster than pow() and lose only a few roundings.
constexpr double most_factors = 8;

using Inputs = std::array<const double*, 3>;

/// y = node(in) at `count` points. `exponent` is that of a power, if it is the same at all of them.
void apply(const Node& node, const Inputs& in, double exponent, double* __restrict y,
           std::size_t count) {
  const double* a = in[0];
  const double* b = in[1];
  const double* c = in[2];
  const auto each = [&](auto value) {
    for (std::size_t i = 0; i < count; ++i) y[i] = value(i);
  };
  switch (node.op) {
    case Op::constant:
    case Op::variable:
      return each([&](auto) { return node.value; });
    case Op::call:
      return each([a, f = table[node.index].value](auto i) { return f(a[i]); });
    case Op::negate:
      return each([&](auto i) { return -a[i]; });
    case Op::add:
      return each([&](auto i) { return a[i] + b[i]; });
    case Op::subtract:
      return each([&](auto i) { return a[i] - b[i]; });
    case Op::multiply:
      return each([&](auto i) { return a[i] * b[i]; });
    case Op::divide:
      return each([&](auto i) { return a[i] / b[i]; });
    case Op::power:
      if (!(exponent >= 2 && exponent <= most_factors) || exponent != std::floor(exponent)) {
        return each([&](auto i) { return std::pow(a[i], b[i]); });
      }
      each([&](auto i) { return a[i] * a[i]; });
      for (int k = 2; k < exponent; ++k) each([&](auto i) { return y[i] * a[i]; });
      return;
    case Op::atan2:
      return each([&](auto i) { return std::atan2(a[i], b[i]); });
    case Op::hypot:
      return each([&](auto i) { return std::hypot(a[i], b[i]); });
    case Op::min:  // A NaN is passed on, so that it is refused and not hidden.
      return each([&](auto i) { return b[i] < a[i] || std::isnan(b[i]) ? b[i] : a[i]; });
    case Op::max:
      return each([&](auto i) { return a[i] < b[i] || std::isnan(b[i]) ? b[i] : a[i]; });
    case Op::less:
      return each([&](auto i) { return a[i] < b[i] ? 1.0 : 0.0; });
    case Op::less_equal:
      return each([&](auto i) { return a[i] <= b[i] ? 1.0 : 0.0; });
    case Op::equal:
      return each([&](auto i) { return a[i] == b[i] ? 1.0 : 0.0; });
    case Op::choose:
      return each([&](auto i) { return a[i] != 0 ? b[i] : c[i]; });
  }
}

}  // namespace

Span<const Function> functions() {
  return {table, std::size(table)};
}

Id Expression::insert(Node node) {
  Inputs constants{};
  for (std::size_t k = 0; k < 3 && node.in[k] != none; ++k) {
    node.depends |= nodes_[node.in[k]].depends;
    constants[k] = &nodes_[node.in[k]].value;
  }
  if (node.op != Op::constant && node.depends == Node::on_nothing) {
    double value = 0;
    apply(node, constants, constants[1] != nullptr ? *constants[1] : 0, &value, 1);
    return constant(value);
  }
  std::uint64_t bits = 0;
  std::memcpy(&bits, &node.value, sizeof bits);
  const auto [place, is_new] = known_.try_emplace({node.op, node.in, bits, node.index}, size());
  if (is_new) nodes_.push_back(node);
  return place->second;
}

Id Expression::variable(std::size_t index) {
  const unsigned depends = index + 1 == variables_ ? Node::on_last : Node::on_others;
  return insert({Op::variable, {none, none, none}, 0, index, depends});
}

Id Expression::call(std::string_view function, Id argument) {
  std::size_t index = 0;
  while (table[index].name != function) ++index;
  return insert({Op::call, {argument, none, none}, 0, index});
}

Id Expression::sum(Id a, Id b) {
  if (is(a, 0)) return b;
  return is(b, 0) ? a : make(Op::add, a, b);
}

Id Expression::product(Id a, Id b) {
  if (is(a, 0) || is(b, 1)) return a;
  return is(b, 0) || is(a, 1) ? b : make(Op::multiply, a, b);
}

Id Expression::copy(const Expression& other, Id root,
                    const std::function<Id(std::size_t)>& argument) {
  std::vector<bool> is_needed(root + 1);
  is_needed[root] = true;
  for (Id id = root; id >= 0; --id) {
    for (const Id input : other[id].in) {
      if (is_needed[id] && input != none) is_needed[input] = true;
    }
  }
  std::vector<Id> copies(root + 1, none);
  for (Id id = 0; id <= root; ++id) {
    if (!is_needed[id]) continue;
    Node node = other[id];
    for (Id& input : node.in) input = input == none ? none : copies[input];
    node.depends = Node::on_nothing;
    copies[id] = node.op == Op::variable ? argument(node.index) : insert(node);
  }
  return copies[root];
}

Expression Expression::extract(Id root, std::size_t first, std::size_t count) const {
  Expression part(count);
  part.copy(*this, root, [&](std::size_t k) { return part.variable(k - first); });
  return part;
}

std::size_t Expression::evaluate(Span<const ConstView> points, View values) const {
  struct Slot {
    const double* values;
    bool varies;
  };
  thread_local std::vector<double> room;
  thread_local std::vector<Slot> slots;
  const std::size_t width = std::min(values.size(), block_size);
  room.resize(std::max(room.size(), width * nodes_.size()));
  slots.resize(std::max(slots.size(), nodes_.size()));
  double* const blocks = room.data();
  Slot* const slot = slots.data();

  for (std::size_t first = 0; first < values.size(); first += width) {
    const std::size_t count = std::min(width, values.size() - first);
    for (std::size_t id = 0; id < nodes_.size(); ++id) {
      // What is the same at all points is computed once, and fills its block for good.
      if (first > 0 && !slot[id].varies) continue;
      const Node& node = nodes_[id];
      double* const block = blocks + id * width;
      slot[id] = {block, false};
      if (node.op == Op::variable) {
        const ConstView given = points[node.index];
        if (given.size() > 1) slot[id] = {given.data() + first, true};
        block[0] = given[0];
      } else {
        Inputs in{};
        for (std::size_t k = 0; k < 3 && node.in[k] != none; ++k) {
          in[k] = slot[node.in[k]].values;
          slot[id].varies |= slot[node.in[k]].varies;
        }
        const bool is_fixed_power = node.op == Op::power && nodes_[node.in[1]].op == Op::constant;
        apply(node, in, is_fixed_power ? *in[1] : 0, block, slot[id].varies ? count : 1);
      }
      if (!slot[id].varies) std::fill_n(block + 1, width - 1, block[0]);
    }
    const double* result = slot[last()].values;
    for (std::size_t i = 0; i < count; ++i) {
      values[first + i] = result[i];
      if (!std::isfinite(result[i])) return first + i;
    }
  }
  return values.size();
}

}  // namespace sympex::formula
