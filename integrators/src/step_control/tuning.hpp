#pragma once

/// The constants by which a run meets an accuracy. The sweep in tests/integrators measures them.
namespace sympex::detail::tuning {

// Shares of the accuracy.
constexpr double aim = 0.5;               // Missing it costs a new start; undercutting it, little.
constexpr double exact_flow_share = 0.5;  // The tolerance where the flow is the only error.
constexpr double flow_share = 0.03;       // And where a remainder can amplify the flows' errors.
constexpr double twin_slack = 4;          // The twin's flows err more too, so that this shows.
constexpr double finest_tolerance = 1e-14;

// Legs. A comparison costs about three stages, and a short leg wastes steps in rounding up.
constexpr double usual_legs = 32;
constexpr double fewest_steps_in_leg = 9;
constexpr double most_steps_in_leg = 48;

// The twin's step over the run's. A low order stays in its range over longer steps.
constexpr double twin_ratio = 1.5;
constexpr double twin_ratio_of_low = 1.8;
constexpr double twin_ratio_of_low_explicit = 2;
constexpr double least_twin_ratio = 1.35;   // A closer twin shows too little of the error.
constexpr double gain_of_wider_leg = 0.05;  // in that ratio, to pay for holding more looks
constexpr double memory_for_looks = 0.125;  // of max_memory, for those that are not yet confirmed

// Between 3 steps and 2, order 8 promises a factor of 25, but a resonance or a kink gives less.
constexpr double most_credit = 10;
constexpr double least_credit = 0.5;  // order 1
constexpr double unproven_order = 2;
constexpr double unexplained_order = 4;  // to refine by, where no test has found the errors' cause
constexpr double amplification = 8;  // of a tested step's errors, by the motion and at other states

// Two solutions that are further apart than this say nothing about the order or each other's size.
constexpr double unrelated = 0.1;

// Pilots.
constexpr double pilot_share = 0.001;  // of the run, in one trial
constexpr double most_pilot_steps = 256;
constexpr double flow_noise = 0.005;       // of the tolerance, in a trial
constexpr double challenge_budget = 0.03;  // of the run's cost, for trying one other scheme
constexpr double worthwhile = 0.85;        // of the best cost, to change the scheme
constexpr double stiff = 30;  // Where a step turns the fastest mode further, flows are tried first.

// Errors grow as t to these powers. A step resolves a mode that it turns by a few radians at most.
constexpr double growth_of_explicit = 0.95;
constexpr double growth_of_resolved = 0.7;
constexpr double least_growth = 0.3;
constexpr double resolved_turn = 4.5;
constexpr double share_that_adds_up = 0.15;  // of the error of a step that turns a mode further

// Costs that no operator reports, in the units of SolveCost.
constexpr double stage_overhead = 20;
constexpr double force_per_value = 0.3;
constexpr double passes_of_implicit_kick = 8;

// An explicit twin may cross its scheme's first gap, where a mode grows by 0.24 % a step at most.
constexpr double twin_stability = 5;
constexpr double most_steps_across_gap = 4000;

// Effort. A run may always take about ten seconds, and any run this many steps for each radian.
constexpr double work_always_allowed = 1e10;
constexpr double most_steps_per_radian = 1e4;

// New starts.
constexpr double earliest_forecast = 0.1;  // of the run: before, errors that stay dominate
constexpr double scouted_share = 0.1;      // and so a run that has missed goes on up to there
constexpr double doubt_of_forecast = 0.4;  // A forecast counts by the progress to this power.
constexpr double steady = 2;  // Growth by a higher power of t is an event, and no trend.
constexpr double furthest_forecast = 30;  // No error is expected to grow by more.
constexpr double least_refinement = 1.25;
constexpr double most_refinement = 10;
constexpr double blind_refinement = 3;         // where the solutions are unrelated
constexpr double refinement_to_rethink = 1.8;  // beyond it, another scheme may be cheaper
constexpr double most_choices = 4;
constexpr double sudden = 4;  // No regular motion makes errors grow as this power of t.

}  // namespace sympex::detail::tuning
