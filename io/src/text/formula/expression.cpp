#include "text/formula/expression.hpp"

#include <algorithm>
#include <cstring>

#include "text/formula/operations.hpp"

namespace sympex::formula {
namespace {

/// Points at a time: enough to hide the dispatch, and few enough for the first-level cache.
constexpr std::size_t block_size = 256;

}  // namespace

Id Expression::insert(Node node) {
  Inputs constants{};
  for (std::size_t k = 0; k < 3 && node.in[k] != none; ++k) {
    node.depends |= nodes_[node.in[k]].depends;
    constants[k] = &nodes_[node.in[k]].value;
  }
  if (node.op != Op::constant && node.depends == Node::on_nothing) {
    double value = 0;
    apply(node, constants, constants[1] != nullptr ? *constants[1] : 0, Functions::scalar,
          {&value, 1});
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
  while (functions()[index].name != function) ++index;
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

std::size_t Expression::evaluate(Span<const ConstView> points, View values, Functions kind) const {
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
        apply(node, in, is_fixed_power ? *in[1] : 0, kind, {block, slot[id].varies ? count : 1});
      }
      if (!slot[id].varies) std::fill_n(block + 1, width - 1, block[0]);
    }
    const std::size_t finite = copy_and_count_finite(slot[last()].values, {&values[first], count});
    if (finite < count) return first + finite;
  }
  return values.size();
}

}  // namespace sympex::formula
