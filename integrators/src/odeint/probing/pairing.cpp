#include "odeint/probing/probing.hpp"

#include "sympex/krylov/interruption.hpp"

namespace sympex::detail {
namespace {

constexpr std::ptrdiff_t none = -1;
constexpr std::size_t largest_block = 3;  // The coordinates of one body.

/// Empty if the system does not take this state.
Vector value_near_state(PairedSystem& system, ConstView x, double t) {
  Vector value(x.size());
  try {
    join(system.evaluate(x, t), value);
  } catch (const Interrupted&) {
    throw;
  } catch (const std::exception&) {
    value.clear();
  }
  return value;
}

/// For each row whose derivative is a positive multiple of one other value, the place of that.
/// Every value is stretched by a factor of its own, and such a row shows the factor of its value.
std::vector<std::ptrdiff_t> velocity_sources(PairedSystem& system, ConstView state, double t) {
  constexpr double tiny = 1e-100;  // Stands in for a zero, in any units.
  const std::size_t size = state.size();
  const double stretch = 0x1p-10 / static_cast<double>(size);
  Vector x(size);
  const auto nonzero = [&](std::size_t j) {
    return std::abs(state[j]) > tiny ? state[j] : tiny * rough_value(j);
  };
  for (std::size_t j = 0; j < size; ++j) x[j] = nonzero(j);
  const Vector before = value_near_state(system, x, t);
  for (std::size_t j = 0; j < size; ++j) x[j] *= 1 + stretch * static_cast<double>(j + 1);
  const Vector after = value_near_state(system, x, t);

  std::vector<std::ptrdiff_t> sources(size, none);
  for (std::size_t i = 0; i < std::min(before.size(), after.size()); ++i) {
    const double place = (after[i] / before[i] - 1) / stretch - 1;
    if (!(place > -0.5 && place < static_cast<double>(size) - 0.5)) continue;
    const auto j = static_cast<std::size_t>(std::lrint(place));
    const bool is_exact = std::abs(place - static_cast<double>(j)) <= 16 * epsilon / stretch;
    if (is_exact && j != i && before[i] / x[j] > 0) sources[i] = static_cast<std::ptrdiff_t>(j);
  }
  return sources;
}

/// Nothing unless half of the rows are velocities, each of one value in the other half.
std::optional<Order> perfect_pairs(const std::vector<std::ptrdiff_t>& sources) {
  const std::size_t n = sources.size() / 2;
  Order order(2 * n);
  std::vector<bool> is_taken(2 * n);
  std::size_t count = 0;
  for (std::size_t i = 0; i < 2 * n; ++i) {
    if (sources[i] == none) continue;
    const auto j = static_cast<std::size_t>(sources[i]);
    if (sources[j] != none || is_taken[j]) return {};
    is_taken[j] = true;
    order[count] = i;
    order[n + count++] = j;
  }
  if (count < n) return {};
  return order;
}

/// Blocks of |distance| values, in which each p lies `distance` places after its q.
Order blocks(std::size_t size, std::ptrdiff_t distance) {
  const auto length = static_cast<std::size_t>(std::abs(distance));
  const std::size_t n = size / 2;
  Order order(size);
  for (std::size_t i = 0; i < n; ++i) {
    order[i] = i + i / length * length + (distance < 0 ? length : 0);
    order[n + i] = order[i] + distance;
  }
  return order;
}

/// The blocks that most velocities agree on. The others may be those of fixed nodes.
std::optional<Order> usual_pairs(const std::vector<std::ptrdiff_t>& sources) {
  const auto size = static_cast<std::ptrdiff_t>(sources.size());
  std::ptrdiff_t distance = 0;
  for (std::ptrdiff_t i = 0, lead = 0; i < size; ++i) {  // Boyer and Moore's vote
    if (sources[i] == none) continue;
    if (lead == 0) distance = sources[i] - i;
    lead += sources[i] - i == distance ? 1 : -1;
  }
  if (distance == 0 || size % (2 * distance) != 0) return {};
  Order order = blocks(sources.size(), distance);
  const auto agrees = [&](std::size_t q) {
    return sources[q] == static_cast<std::ptrdiff_t>(q) + distance;
  };
  if (4 * std::count_if(order.begin(), order.begin() + size / 2, agrees) <= size) return {};
  return order;
}

/// The Jacobian A is Hamiltonian in the order for which uᵀJAv = vᵀJAu.
Order most_hamiltonian_pairs(PairedSystem& system, ConstView state, double t) {
  constexpr std::size_t directions = 3;  // One pair of them might agree by chance.
  constexpr double clearly_better = 1e-2;
  const std::size_t size = state.size();
  const std::size_t n = size / 2;
  const double scale = largest_of(state);
  const double step = 0x1p-20 * (std::isnormal(scale) ? scale : 1);
  const Vector here = value_near_state(system, state, t);
  std::array<Vector, directions> u, slopes;
  for (std::size_t a = 0; a < directions; ++a) {
    Vector x = u[a] = rough_vector(size, a);
    for (std::size_t i = 0; i < size; ++i) x[i] = state[i] + step * x[i];
    slopes[a] = value_near_state(system, x, t);
    if (here.empty() || slopes[a].empty()) return {};
    slopes[a] = difference(std::move(slopes[a]), here);
  }
  const auto asymmetry = [&](const Order& order) {
    double squares = 0;
    for (std::size_t a = 0; a < directions; ++a) {
      const std::size_t b = (a + 1) % directions;
      double sum = 0;
      for (std::size_t i = 0; i < n; ++i) {
        const std::size_t q = order[i], p = order[n + i];
        sum += u[a][q] * slopes[b][p] - u[a][p] * slopes[b][q];
        sum -= u[b][q] * slopes[a][p] - u[b][p] * slopes[a][q];
      }
      squares += (sum / step) * (sum / step);
    }
    return squares;
  };
  Order best;
  double least = asymmetry(blocks(size, static_cast<std::ptrdiff_t>(n)));
  for (std::size_t length = 1; length <= largest_block && length < n; ++length) {
    if (n % length != 0) continue;
    Order order = blocks(size, static_cast<std::ptrdiff_t>(length));
    if (const double found = asymmetry(order); found < clearly_better * least) {
      least = found;
      best = std::move(order);
    }
  }
  return best;
}

}  // namespace

Order find_pairing(FlatSystem& flat, ConstView x, double t) {
  const Order as_given;
  if (flat.is_pair) return {};
  PairedSystem system(flat, as_given);
  const std::vector<std::ptrdiff_t> sources = velocity_sources(system, x, t);
  std::optional<Order> order = perfect_pairs(sources);
  if (!order) order = usual_pairs(sources);
  if (!order) return x.size() == 2 ? Order{} : most_hamiltonian_pairs(system, x, t);
  return std::is_sorted(order->begin(), order->end()) ? Order{} : std::move(*order);
}

}  // namespace sympex::detail
