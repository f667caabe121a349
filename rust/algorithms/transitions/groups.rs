//! The best among groups of offspring that are made in different ways, and the group that it is from.
//!
//! Give each mutant a uniform number `u` to break ties. With the probabilities `G` of landing below
//! a class of equal value and `p` of landing in it, one mutant loses to `u` with `G + u p`. The
//! product of these over all the other mutants is integrated over `u`.

use omrs_model::Gains;
use omrs_numerics::{Real, Wide, kernels, total};

use super::offspring::keep_best_of_distinct;

/// The Gauss-Legendre rule of 8 points on `[-1, 1]`: the nodes, and their weights.
const NODES: Points =
    mirrored([0.1834346424956498, 0.525532409916329, 0.7966664774136267, 0.9602898564975363], -1.0);
const WEIGHTS: Points =
    mirrored([0.362683783378362, 0.3137066458778873, 0.2223810344533745, 0.1012285362903763], 1.0);
/// It integrates to `1e-15` where the logarithm of the integrand falls by at most this.
const PANEL_FALL: f64 = 3.0;
/// The integral ends where that logarithm has fallen by this.
const WHOLE_FALL: f64 = 40.0;
/// The square of a probability below this vanishes in rounding.
const FIRST_ORDER: f64 = 3e-8;
/// A power multiplies the rounding error of its base, so higher ones go by logarithms.
const MOST_MULTIPLIED: usize = 1000;

type Points = [f64; 8];

const fn mirrored([a, b, c, d]: [f64; 4], sign: f64) -> Points {
    [sign * a, sign * b, sign * c, sign * d, a, b, c, d]
}

/// Here and below, a closure or `array::map` would not be inlined, and so not get vector instructions.
#[inline(always)]
fn multiplied(mut a: Points, b: Points) -> Points {
    for point in 0..a.len() {
        a[point] *= b[point];
    }
    a
}

pub struct Group<'a> {
    /// All landings of one mutant, from the worst to the best, with a stride of 1.
    landings: &'a Gains,
    size: usize,
    /// The probabilities of landing above the class in hand, and in it.
    above: f64,
    mass: f64,
    /// Once most of the probability is above: that of landing below each entry.
    below: Vec<f64>,
    at_most: f64,
    /// The probability of losing to each point of a panel.
    losing: Points,
}

impl<'a> Group<'a> {
    pub fn new(landings: &'a Gains, size: usize) -> Self {
        Self {
            landings,
            size,
            above: 0.0,
            mass: 0.0,
            below: vec![],
            at_most: 1.0,
            losing: [0.0; 8],
        }
    }

    /// The places in its list of some states.
    #[inline(always)]
    fn places(&self, first: usize, end: usize) -> std::ops::Range<usize> {
        let place = |state: usize| {
            state.saturating_sub(self.landings.first).min(self.landings.probabilities.len())
        };
        place(first)..place(end)
    }

    /// Goes down to the class of the states `first..end`.
    #[inline(always)]
    fn descend(&mut self, first: usize, end: usize) {
        let (places, all) = (self.places(first, end), &self.landings.probabilities);
        (self.above, self.mass) = (self.above + self.mass, all[places.clone()].iter().sum());
        if self.above >= 0.5 && self.below.is_empty() {
            let sums = all[..places.end]
                .iter()
                .scan(0.0, |sum, probability| Some(std::mem::replace(sum, *sum + probability)));
            self.below.extend(sums.chain([all[..places.end].iter().sum()]));
        }
        self.at_most = self.below.get(places.end).copied().unwrap_or(1.0 - self.above);
    }

    /// Multiplies by the probabilities that all its mutants but one lose to `1 - u` at some points.
    #[inline(always)]
    fn all_but_one(&mut self, points: Points, product: &mut Points) {
        for (losing, v) in self.losing.iter_mut().zip(points) {
            *losing = (self.at_most - v * self.mass).max(0.0);
        }
        let (mut power, mut exponent) = (self.losing, self.size - 1);
        if exponent > MOST_MULTIPLIED && self.above < 0.5 {
            power = points.map(|v| {
                (exponent as f64 * (-(self.above + v * self.mass).min(1.0)).ln_1p()).exp()
            });
            exponent = 1;
        }
        while exponent > 0 {
            if exponent & 1 == 1 {
                *product = multiplied(*product, power);
            }
            power = multiplied(power, power);
            exponent >>= 1;
        }
    }
}

/// Passes the states that one group alone can land on, of which none is tied. There its mutants
/// compete only with each other. Returns the end of the states that are left to do.
fn pass_lead(groups: &mut [Group], cutoff: f64, best: &mut [Gains], spare: &mut Vec<f64>) -> usize {
    let end_of = |index: usize| groups[index].landings.end();
    let leader = (0..groups.len()).max_by_key(|&index| end_of(index)).unwrap_or(0);
    let rest = (0..groups.len()).filter(|&index| index != leader).map(end_of).max().unwrap_or(0);
    let (group, list) = (&mut groups[leader], &mut best[leader]);
    let (lower, lead) = group.landings.probabilities.split_at(group.places(rest, rest).start);
    let below = total(lower);
    list.first = group.landings.first + lower.len();
    list.probabilities.extend(lead);
    keep_best_of_distinct(&mut list.probabilities, below, group.size, spare);
    group.above = total(lead);
    let is_done = below.powi(group.size as i32) < cutoff;
    if is_done {
        list.trim(cutoff / lead.len() as f64);
    }
    list.probabilities.reverse();
    if is_done { 0 } else { rest }
}

/// Sets `best` to the probability that the best mutant is from each group and lands on each state.
/// If there are ties, `is_tied(i)` says that state `i` is as good as the next. It ends where `cutoff` is left.
pub fn keep_best(
    mut groups: Vec<Group>,
    is_tied: Option<impl Fn(usize) -> bool>,
    cutoff: f64,
    best: &mut [Gains],
    spare: &mut Vec<f64>,
) {
    let lowest = groups.iter().map(|group| group.landings.first).max().unwrap_or(0);
    let mut end = groups.iter().map(|group| group.landings.end()).max().unwrap_or(0);
    let mut factors = vec![0.0; groups.len()];
    best.iter_mut().for_each(|list| list.reset(0, 1));
    if is_tied.is_none() {
        end = pass_lead(&mut groups, cutoff, best, spare);
    }
    kernels().run(
        #[inline(always)]
        || {
            while end > lowest {
                let mut first = end - 1;
                while first > 0 && is_tied.as_ref().is_some_and(|is_tied| is_tied(first - 1)) {
                    first -= 1;
                }
                for group in &mut groups {
                    group.descend(first, end);
                }
                let left = integrate(&mut groups, &mut factors);
                for ((group, list), factor) in groups.iter().zip(best.iter_mut()).zip(&factors) {
                    let (places, all) = (group.places(first, end), &group.landings.probabilities);
                    if !places.is_empty() {
                        list.first = group.landings.first + places.start;
                        for probability in all[places].iter().rev() {
                            list.probabilities.push(probability * factor);
                        }
                    }
                }
                end = if left < cutoff { 0 } else { first };
            }
        },
    );
    best.iter_mut().for_each(|list| list.probabilities.reverse());
}

/// Sets how many times likelier the best mutant is from each group and in the class in hand than
/// one of its mutants is. Returns a bound of the probability that it is below the class.
#[inline(always)]
fn integrate(groups: &mut [Group], factors: &mut [f64]) -> f64 {
    // The probability that a mutant beats one from the middle of the class, to the first order.
    let beats = |group: &Group| group.above + 0.5 * group.mass;
    let beaten: f64 = groups.iter().map(|group| group.size as f64 * beats(group)).sum();
    if beaten < FIRST_ORDER {
        let factor = |group: &Group| group.size as f64 * (1.0 - (beaten - beats(group)));
        for (each, group) in factors.iter_mut().zip(groups) {
            *each = factor(group);
        }
        return 1.0;
    }
    factors.fill(0.0);
    if groups.iter().any(|group| group.at_most <= 0.0) {
        return 0.0;
    }
    let fall: f64 = groups.iter().map(|group| group.size as f64 * group.mass / group.at_most).sum();
    let length = (WHOLE_FALL / (fall - 1.0).max(1.0)).min(1.0);
    let (panels, mut left) = ((fall * length / PANEL_FALL).ceil(), 1.0);
    for panel in 0..panels as usize {
        let (half, mut product) = (0.5 * length / panels, [1.0; 8]);
        let middle = half * (2 * panel + 1) as f64;
        let mut points = NODES;
        for point in &mut points {
            *point = middle + half * *point;
        }
        for group in &mut *groups {
            group.all_but_one(points, &mut product);
        }
        left = product[7];
        for (own, factor) in factors.iter_mut().enumerate() {
            let mut terms = multiplied(WEIGHTS, product);
            for (_, other) in groups.iter().enumerate().filter(|&(index, _)| index != own) {
                terms = multiplied(terms, other.losing);
            }
            *factor += half * groups[own].size as f64 * total(&terms);
        }
    }
    left
}

/// Where one mutant of a group lands, beside a class of equal value.
pub struct RareGroup {
    pub size: usize,
    pub below: Wide,
    pub inside: Wide,
    pub above: Wide,
}

/// What [`integrate`] sets, for probabilities of any size.
///
/// No mutant may be above the class. Given that, the integral is one of floats.
pub fn rare_factors(groups: &[RareGroup]) -> Vec<Wide> {
    let at_most = |group: &RareGroup| group.below + group.inside;
    if !groups.iter().all(|group| at_most(group).is_positive()) {
        return vec![Wide::ZERO; groups.len()];
    }
    let log_at_most = |group: &RareGroup| match group.above.float() {
        above if above < 0.5 => (-above).ln_1p(),
        _ => at_most(group).ln(),
    };
    let log_none_above: f64 =
        groups.iter().map(|group| group.size as f64 * log_at_most(group)).sum();
    let (unused, mut factors) = (&Gains::default(), vec![0.0; groups.len()]);
    let given = |group: &RareGroup| Group {
        mass: (group.inside / at_most(group)).float(),
        ..Group::new(unused, group.size)
    };
    integrate(&mut Vec::from_iter(groups.iter().map(given)), &mut factors);
    let scaled = |(group, factor): (&RareGroup, f64)| {
        Wide::exp(log_none_above - log_at_most(group)) * factor.into()
    };
    groups.iter().zip(factors).map(scaled).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::transitions::offspring::keep_best_of;

    #[test]
    fn equal_groups_share_what_one_group_of_their_sum_would_give() {
        let probabilities = vec![1e-9, 0.3, 0.2, 0.4, 0.0, 0.1 - 2e-9, 1e-9];
        let (landings, is_tied) =
            (Gains { first: 2, stride: 1, probabilities }, |state| state == 3);
        for sizes in [[1, 1], [3, 4], [50, 50], [4000, 6000]] {
            let (mut best, all) = ([Gains::default(), Gains::default()], sizes[0] + sizes[1]);
            keep_best(
                sizes.map(|size| Group::new(&landings, size)).into(),
                Some(is_tied),
                0.0,
                &mut best,
                &mut vec![],
            );
            let mut whole = landings.probabilities.clone();
            keep_best_of(&mut whole, 0.0, all, |index| is_tied(index + 2), &mut vec![]);
            for (list, size) in best.iter().zip(sizes) {
                assert!((list.total() * all as f64 / size as f64 - 1.0).abs() < 1e-13);
                for (state, found) in list.iter().filter(|each| each.1 > 1e-200) {
                    let exact = whole[state - 2] * size as f64 / all as f64;
                    assert!((found / exact - 1.0).abs() < 1e-12, "{sizes:?} {state}");
                }
            }
        }
    }
}
