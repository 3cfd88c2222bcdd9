#pragma once

#include <array>
#include <cstddef>

/// The tuned constants of the choice of flow and basis. They change the work, never the accuracy.
namespace sympex::detail::tuning {

// Steps that a basis needs, as measured on strings and membranes. In theory Lanczos takes 1/2 pair
// for each radian of the fastest mode. Solves take 5 to 15 for each by which the state dephases.
constexpr double split_pairs_per_radian = 0.57, whole_pairs_per_radian = 0.75;
constexpr double fewest_lanczos_pairs = 5, fewest_shifted_steps = 7;
constexpr double shifted_steps_per_radian = 7;
constexpr double shifted_steps_per_restart = 128;
constexpr double pairs_lost_in_restart = 25;  // the last pairs of a basis gain no time

// Work in nanoseconds, fitted to timings; for each coordinate unless it is that of a call.
constexpr double product_call = 200, basis_call = 8000;
constexpr double whole_pair_sweeps = 30, stored_column_sweeps = 0.8;
constexpr double regenerated_column_sweeps = 0.3, sweeps_per_output = 0.05;
constexpr double output_sweeps = 0.2;
constexpr double split_gram_schmidt = 0.25, whole_gram_schmidt = 3, extra_gram_schmidt_pairs = 8;
constexpr double eigenproblem_cubic = 5, eigenproblem_square = 300;
constexpr double shared_part_of_solve = 0.6;  // reading the factor, once for a block

// Trials of solves, each held to a share of the work of Lanczos so that a failure costs little.
constexpr double shortest_trial = 30;         // steps; enough for a state of a few modes
constexpr double cheap_trial = 5;             // one this many times cheaper is always made
constexpr double dearest_trial = 3;           // any must be this many times cheaper
constexpr double dearest_beside_rival = 2;    // than a fixed flow; cut shorter, it restarts
constexpr double work_between_trials = 30;    // a state can become smoother
constexpr double least_share_of_trial = 0.6;  // a shorter step saves few solves
constexpr double factorization_margin = 2;    // savings are only predicted

// The best shift, as measured: a few times the state's own frequency, but within these multiples of
// the inverse time. The steps of a scheme are short, and allow a smaller one.
constexpr double shift_over_frequency = 3.5;
constexpr double least_shift_in_steps = 2.5, least_shift = 12, largest_shift = 48;
// Convergence varies slowly with the shift, so a factorisation is kept until it is far off.
constexpr double shift_too_large = 4, shift_too_small = 5, largest_shift_raise = 64;
constexpr double steps_that_blame_shift = 24;
constexpr double radius_over_sign_shift = 10;   // sign has no time to go by
constexpr double shift_off_eigenvalue = 1.137;  // no simple ratio, which might hit the next
constexpr double solve_margin = 1000, finest_solve = 1e-14;  // solves stay out of the error

// Columns, beyond which restarting is cheaper than the work on a basis and its projection.
constexpr std::size_t small_space = 256;  // up to here a basis may simply span the whole space
constexpr double spanning_margin = 100;   // if its rounding is this far below the tolerance
constexpr std::size_t shortest_split_lanczos = 128, longest_split_lanczos = 1280;
constexpr std::size_t space_over_split_lanczos = 8, longest_whole_lanczos = 96;
constexpr std::size_t longest_split_shifted = 512, longest_without_substeps = 1024;
constexpr std::size_t least_columns = 4, least_split_columns_per_half = 16;

// Storage. The cache is taken to be that of a server, since asking would make runs differ.
constexpr double cache_bytes = 64e6, shortest_cached_pairs = 64;
constexpr std::size_t bytes_for_outputs = 128'000'000, memory_over_outputs = 3;
constexpr std::size_t basis_over_outputs = 4;      // states found early add a quarter at most
constexpr std::size_t ring_columns_per_half = 48;  // what regenerating a basis keeps
constexpr std::size_t few_outputs = 8;             // more gain little from sharing a pass,
constexpr std::size_t most_outputs = 32;           // unless that spares all restarts
// The rounding of a projection of m rows moves the energy by about ε·min(m, ωₘₐₓ/ω)²/√m, which is
// near 1e-11 at `harmless_rows`. Only a start from rest gains enough to go far.
constexpr double harmless_rows = 2048;
constexpr std::size_t longest_regenerated = 4096, longest_regenerated_from_rest = 32768;

// The choice of flow takes under a microsecond, so a run makes it anew after this much work. The
// schemes have up to 17 different times in a step.
constexpr double work_between_choices = 1e5;
constexpr std::size_t remembered_times = 32;
constexpr double usual_steps = 1000;  // that share a set-up, if no run is planned

// Chebyshev series, in nanoseconds as above. A stencil's work is for each entry of K and each row.
constexpr double link_sweep_call = 15, link_sweep = 0.1, link_setup = 8;
constexpr std::size_t widest_unrolled_row = 7;  // A wider stencil is no faster than a product.
constexpr double chebyshev_sweeps = 0.9;        // beside each product, without a stencil
constexpr double series_call = 15000, series_term = 100;     // coefficients, in extended precision
constexpr double least_radians = 1e-13, most_radians = 1e9;  // in a reading; more take hours
// Radians in a piece. A shorter one is mostly extra terms, and a longer one's rounding grows.
constexpr double shortest_piece = 100, longest_piece = 2000;
constexpr std::size_t most_leaps = 31;  // in a row; errors at tΩ = kπ grow with their number
constexpr double factor_bytes_per_solve_work = 24;  // of one that rules out growth, in both forms

// Padé approximants. More than six pairs of poles lose digits, so the time is then cut in pieces.
constexpr std::array<std::size_t, 4> pade_pairs{2, 3, 4, 6};
constexpr double cutting = 2, complex_solve = 1.8;  // nanoseconds for each coordinate
constexpr double dearest_pade = 1e13;               // where it is named, and so has no rival
constexpr std::size_t rungs_in_turn = 3;        // tried from below, before the rest are bisected
constexpr double steps_in_search = 30;          // the work of finding an order
constexpr double work_between_searches = 20;    // of other flows, after one that failed
constexpr std::size_t remembered_factors = 10;  // the different lengths of time in a step

// The modal flow, in coordinates. Finding the modes takes 30 ms, 0.2 s, 6 s and a minute.
constexpr std::size_t always_modal = 150, modal_before_split = 300;
constexpr std::size_t largest_modal_for_contrast = 1000, largest_modal = 2200;
constexpr std::size_t modal_matrices = 12;  // that it may hold at once
// Nanoseconds for a mode's functions and errors, and for a multiplication in a dense product.
constexpr double turning_a_mode = 150, dense_product = 0.08, precise_product = 4;
constexpr double products_in_shears = 3;  // twice that in the rare steps that turn a mode by π
constexpr double lengths_in_readings = 2, lengths_in_steps = 30;  // that differ by rounding
constexpr double products_in_split = 20;  // splitting a state into two systems, and joining them

}  // namespace sympex::detail::tuning
