#pragma once

#include <cstddef>

/// The tuned constants of the error control. The accuracy sweep of the tests holds them to account.
namespace sympex::detail::margins {

// Shares of the tolerance: for errors that add up, and for fast modes that go unresolved. These
// may hold all of it by the end of a run, whose own errors are rough and not worth resolving.
constexpr double truncation_share = 0.5, faint_share = 0.25, faint_growth = 3;
constexpr double finest_aim = 1e-13, widest_spread = 1e5;  // beyond these only rounding is met
constexpr double long_action = 0.05;  // the share of a run from which polishing pays

// Polishing aims this far below the goal, while the basis is short and each round gains this much.
constexpr double polish_depth = 30, polish_gain = 1.5;
constexpr std::size_t polish_steps = 20;

// The approximations that are compared lie one step apart in a short shifted basis, and a growing
// share of the steps in longer ones, whose tests are dear and whose gain in a step is small.
constexpr std::size_t short_basis_steps = 12, long_basis_steps = 256, steps_per_lag = 14;
constexpr double stiff_over_shift = 8;  // beyond this, solves hardly tell modes apart

constexpr double least_scale = 20;        // a solution near zero counts as its largest over this
constexpr double hopeless_residual = 20;  // so far above the target, a later time will not meet it
constexpr double slope_weight = 16;       // a stride's time over this weighs the residual's slope
constexpr double largest_leak = 50;       // targets' worth of error from faint modes in the others
constexpr double largest_excused_rounding = 1e-6;  // more might hide a real difference
constexpr double shortest_share = 1e-7;            // of a goal's span, to be worth a sub-step

// A basis has stalled if it covers less than this share, and fewer radians than an explicit step.
constexpr double crawling_share = 1e-4, crawling_radians = 0.01;
constexpr double ill_conditioned = 100;  // a defect of this many ε is not mere rounding

// The solution on diag(V, V) and that on the Krylov basis in it may each be one target off.
constexpr double wide_disagreement = 2;

// The next basis for a like time is first tested one step shorter, if the last used less than this
// share of its budget. One with solves gains little in a step, so that is nearly always worth it.
constexpr double room_with_solves = 0.5, room_with_products = 1e-3, like_time = 0.1;

constexpr double tightening = 1.0 / 50;  // so that a second computation shows the first's error
constexpr double finest_verification = 1e-15, excused_excess = 4;  // estimates err on the high side

// Fixed flows. Times that differ by this share were meant to be equal, or can share factors.
constexpr double rounding_of_times = 2e-15, same_step = 1e-12;
constexpr double rounding_per_sweep = 4e-16;  // measured on strings and membranes, with room
constexpr std::size_t steps_between_gauges = 256;

// A Chebyshev series is cut at rounding. One that is used without end is cut where a million uses
// would not show it. Its interval goes a little beyond the spectrum's bound, which is rounded too.
constexpr double cut_of_series = 1e-16, cut_of_endless_series = 1e-19, many_readings = 1e4;
constexpr double beyond_bound = 1e-10;
constexpr double polynomial_growth = 1e3;  // more costs digits, and shows a spectrum elsewhere

// A Padé approximant leaves room for a state whose fast modes grow this much between two checks.
constexpr double room_for_roughness = 100;
constexpr std::size_t steps_between_checks = 100;
constexpr double rise_of_roughness = 2, jump_of_roughness = 8;  // call for a check; are sudden

// The modal flow: an error too small to be worth a look at the state, and those of one use.
constexpr double modal_noise = 1e-13, modal_defect = 5e-16;
constexpr double dense_rounding = 2e-16;  // of a dense exponential, for each unit of its norm
constexpr double largest_corrected_stretch = 10, room_for_growth = 10;

// Wide contrast. From this many radians on, ε times their square is near the default tolerance.
constexpr double radians_of_doubt = 3000;
constexpr double wide_contrast = 1e6;     // in K/M; meshes that are merely graded stay below
constexpr double least_gap = 1e4;         // in K/M, between the coordinates of two systems,
constexpr double closest_systems = 1e-3;  // and at most this ratio of their squared frequencies
constexpr double split_below_tolerance = 10;
constexpr double loosest_part = 1e-3;  // the tolerance of a system, however little it holds
constexpr double rounding_of_mass_solves = 1e-15;
constexpr double rough_cause = 300;  // a rough estimate explains an error up to this much larger

// A basis would never end if it needed this many more like it, of which many before the next
// reading, and has not done better in so many tries.
constexpr double endless_segments = 1e6, segments_to_reading = 1e3;
constexpr std::size_t hopeless_segments = 20;

// With these, a million steps move the energy no further than 3,000 would with the same factors.
constexpr std::size_t first_renewal = 700, fewest_uses_of_factors = 6;
constexpr double shaking_of_length = 1e-14;

}  // namespace sympex::detail::margins
