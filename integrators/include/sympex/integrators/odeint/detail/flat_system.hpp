#pragma once

#include <array>
#include <optional>

#include "sympex/krylov/operator.hpp"

namespace sympex::detail {

/// The two halves of a state, which need not lie next to each other.
using Parts = std::array<View, 2>;
using ConstParts = std::array<ConstView, 2>;

/// A system of any of Odeint's forms together with the user's state, for the length of one call.
class FlatSystem {
 public:
  virtual void read(View x) const = 0;
  virtual void write(ConstView x) = 0;

  /// dx/dt, valid until the next call and while x stays as it is. The user's state takes the values
  /// of x, so a system that reaches it through a pointer sees the same as in its argument. Unless
  /// the state is a pair, the halves of x must be those of one array.
  virtual ConstParts evaluate(ConstParts x, double t) = 0;

  /// Nothing unless the user has one.
  virtual std::optional<SparseMatrix> jacobian(ConstView /*x*/, double /*t*/) { return {}; }

  std::size_t size = 0;
  Parts memory;                 ///< The user's state, where it is contiguous.
  bool is_pair = false;         ///< The state says which values are q and which p.
  bool has_velocities = false;  ///< The form says that dq/dt = p.
  OperatorPtr linear_part;      ///< Null unless the system knows its own.
  std::size_t calls = 0;        ///< Of evaluate(), counted by the caller.

 protected:
  ~FlatSystem() = default;
};

}  // namespace sympex::detail
