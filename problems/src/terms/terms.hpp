#pragma once

#include <vector>

#include "mechanical_system.hpp"
#include "sympex/io/run_file.hpp"

// The nonlinear terms of the built-in kinds.
namespace sympex::detail {

/// U = Σ g(1 - cos u).
TermPtr make_sine_term(double g);

/// U = Σ λu⁴/4.
TermPtr make_quartic_term(double lambda);

/// U = Σ αr³/3 + βr⁴/4 over the links of a chain, one more than its masses, of which link j is
/// stretched by r = q[j] - q[j - 1]. Beyond the ends lies a wall or, on a ring, the other end.
TermPtr make_bond_term(std::vector<double> alpha, std::vector<double> beta, bool is_ring);

/// From the keys `potential` and `force`, formulas of u and the position; null without them. They
/// are checked against each other about the initial q.
TermPtr read_formula_term(const Section& keys, const Sites& sites, ConstView initial);

}  // namespace sympex::detail
