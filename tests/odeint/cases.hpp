#pragma once

#include <Eigen/Core>
#include <array>
#include <boost/array.hpp>
#include <boost/numeric/ublas/matrix.hpp>
#include <boost/numeric/ublas/vector.hpp>
#include <deque>

#include "odeint/chain.hpp"

// One chain of pendulums, in every form of system and on every type of state.
namespace odeint_test {

inline constexpr std::size_t pendulums = 6;
inline constexpr Chain chain{20, 1};

/// A point whose values can be reached only by index, like the one in Odeint's examples.
class IndexedPoint {
 public:
  double& operator[](std::size_t i) { return values_[i]; }
  double operator[](std::size_t i) const { return values_[i]; }

 private:
  double values_[3] = {};
};

struct NamedPoint {
  double x = 0;
  double y = 0;
};

template <class State>
double& at(State& x, std::size_t i) {
  return x[i];
}
inline double& at(std::vector<IndexedPoint>& x, std::size_t i) {
  return x[i / 3][i % 3];
}
inline double& at(std::vector<NamedPoint>& x, std::size_t i) {
  return i % 2 == 0 ? x[i / 2].x : x[i / 2].y;
}
inline double& at(std::vector<Vector>& x, std::size_t i) {
  return x[i / 3][i % 3];
}
inline double& at(std::vector<Eigen::Vector3d>& x, std::size_t i) {
  return x[i / 3][i % 3];
}

template <class State>
State sized(std::size_t size) {
  using Element = typename State::value_type;
  if constexpr (std::is_trivially_copyable_v<State>) {
    return {};
  } else if constexpr (std::is_same_v<Element, Vector>) {
    return State(size / 3, Vector(3));
  } else {
    return State(size * sizeof(double) / sizeof(Element));
  }
}

template <class State>
Vector values_of(State x, std::size_t size) {
  Vector values(size);
  for (std::size_t i = 0; i < size; ++i) values[i] = at(x, i);
  return values;
}

template <class State>
void assign(const Vector& values, State& x) {
  for (std::size_t i = 0; i < values.size(); ++i) at(x, i) = values[i];
}

template <class Coor>
void force(const Coor& q, Coor& dpdt) {
  Vector values(pendulums);
  chain(values_of(q, pendulums), values);
  assign(values, dpdt);
}

/// A state x = [q; p] of one container.
template <class Container>
struct OnWhole {
  using Argument = Container;
  using State = Container;

  static State start() {
    auto x = sized<State>(2 * pendulums);
    assign(joined(smooth_state(pendulums)), x);
    return x;
  }
  static Vector values(const State& x) { return values_of(x, 2 * pendulums); }
};

/// A pair of q and p, for a stepper that is told the type of one of them.
template <class Coor>
struct OnHalves {
  using Argument = Coor;
  using State = std::pair<Coor, Coor>;

  static State start() {
    State x{sized<Coor>(pendulums), sized<Coor>(pendulums)};
    assign(smooth_state(pendulums).first, x.first);
    assign(smooth_state(pendulums).second, x.second);
    return x;
  }
  static Vector values(const State& x) {
    return joined({values_of(x.first, pendulums), values_of(x.second, pendulums)});
  }
};

template <class State>
struct PlainForm : OnWhole<State> {
  static void derivative(const State& x, State& dxdt, double t) {
    Vector values;
    plain(chain)(values_of(x, 2 * pendulums), values, t);
    assign(values, dxdt);
  }
  static auto system() { return &derivative; }
};

template <class Coor>
struct ForceForm : OnHalves<Coor> {
  static auto system() { return &force<Coor>; }
};

template <class Coor>
struct PairForm : OnHalves<Coor> {
  static void velocity(const Coor& p, Coor& dqdt) { dqdt = p; }
  static auto system() { return std::make_pair(&velocity, &force<Coor>); }
};

template <class Coor>
struct VelocityForm : OnHalves<Coor> {
  static void acceleration(const Coor& q, const Coor&, Coor& a, double) { force(q, a); }
  static auto system() { return &acceleration; }
};

template <class Coor>
struct PlainFormOnPair : OnHalves<Coor> {
  using Argument = std::pair<Coor, Coor>;
  static void derivative(const Argument& x, Argument& dxdt, double) {
    dxdt.first = x.second;
    force(x.first, dxdt.second);
  }
  static auto system() { return &derivative; }
};

using UblasVector = boost::numeric::ublas::vector<double>;
using UblasMatrix = boost::numeric::ublas::matrix<double>;

struct RosenbrockForm : OnWhole<UblasVector> {
  static void jacobian(const UblasVector& x, UblasMatrix& matrix, const double&,
                       UblasVector& dfdt) {
    matrix.clear();
    dfdt.clear();
    chain.linear_part(pendulums).for_each(
        [&](std::size_t row, std::size_t column, double value) { matrix(row, column) = value; });
    for (std::size_t i = 0; i < pendulums; ++i) matrix(pendulums + i, i) -= std::cos(x[i]);
  }
  static auto system() { return std::make_pair(PlainForm<UblasVector>::system(), &jacobian); }
};

}  // namespace odeint_test
