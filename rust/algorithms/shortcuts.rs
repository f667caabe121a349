//! The shortcuts that know bit strings, and the list of all.
//!
//! `docs/methods.md` says which are proved, and where the others have been observed to hold.

use omrs_analyse::{LAYERS, LEAPS, STRETCHES};
use omrs_optimise::{FOLLOWED_MINIMA, GIVING_UP, NEIGHBOUR_ROUNDS, RARE_STARTS, SIEVES};
use omrs_runtime::Shortcut;

/// Rules out strengths on a function of the ones, by what they can save.
pub const BENEFIT_BOUNDS: Shortcut = Shortcut("benefit-bounds");
/// Scans a range in long steps.
pub const COARSE_SCAN: Shortcut = Shortcut("coarse-scan");
/// Rules out the GA's parameters, by what they can gain for an evaluation.
pub const EFFICIENCY_BOUNDS: Shortcut = Shortcut("efficiency-bounds");
/// Follows the best strength or rate of OneMax from level to level.
pub const FOLLOWED_OPTIMUM: Shortcut = Shortcut("followed-optimum");
/// Takes the best parameter of LeadingOnes from a formula.
pub const FORMULA: Shortcut = Shortcut("formula");
/// Interpolates sums over many strengths.
pub const INTERPOLATION: Shortcut = Shortcut("interpolation");
/// Leaves out the states of the GA's rules that hold no probability.
pub const LIVE_STATES: Shortcut = Shortcut("live-states");
/// Skips the search where the followed optimum is well predicted.
pub const PAUSES: Shortcut = Shortcut("pauses");
/// Places a minimum of a table by a polynomial.
pub const POLYNOMIAL: Shortcut = Shortcut("polynomial");
/// Sums over many strengths as products of three tables.
pub const PRODUCTS: Shortcut = Shortcut("products");
/// Keeps strengths out of a distribution, by how far they can reach.
pub const REACH_BOUNDS: Shortcut = Shortcut("reach-bounds");
/// Leaves faint weights out of a first look at a table.
pub const ROUGH_SUMS: Shortcut = Shortcut("rough-sums");
/// Does not refine a minimum of a table that was shallow at the level above.
pub const SHALLOW_MINIMA: Shortcut = Shortcut("shallow-minima");
/// Rules out strengths and rates on OneMax, by the probability that they move.
pub const TAIL_BOUNDS: Shortcut = Shortcut("tail-bounds");
/// Rules out the rows of a table for several offspring, by concavity.
pub const TANGENTS: Shortcut = Shortcut("tangents");
/// Starts the search for a distribution from that of the level above.
pub const WARM_START: Shortcut = Shortcut("warm-start");

pub const SHORTCUTS: &[Shortcut] = &[
    BENEFIT_BOUNDS,
    COARSE_SCAN,
    EFFICIENCY_BOUNDS,
    FOLLOWED_MINIMA,
    FOLLOWED_OPTIMUM,
    FORMULA,
    GIVING_UP,
    INTERPOLATION,
    LAYERS,
    LEAPS,
    LIVE_STATES,
    NEIGHBOUR_ROUNDS,
    PAUSES,
    POLYNOMIAL,
    PRODUCTS,
    RARE_STARTS,
    REACH_BOUNDS,
    ROUGH_SUMS,
    SHALLOW_MINIMA,
    SIEVES,
    STRETCHES,
    TAIL_BOUNDS,
    TANGENTS,
    WARM_START,
];
