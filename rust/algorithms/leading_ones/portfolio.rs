//! The best set of a few strengths on LeadingOnes.
//!
//! A run visits each level above its start with probability 1/2, whatever its policy, and waits
//! there for `C(n, k) / C(n - l - 1, k - 1)` iterations. Of two strengths the larger is better
//! exactly below some level. So what a strength saves depends only on the next smaller one in the
//! set, and a dynamic program over ascending strengths finds the best set.

use omrs_runtime::{Result, Ticker, Watch, require};

use crate::settings::Settings;

/// Stands in for the probability of a visit below a fixed start, so that spare strengths go there.
const UNVISITED: f64 = 1e-12;
/// A set must win by this share of the time; else the smaller strengths are kept.
const PORTFOLIO_TIE: f64 = 1e-14;

struct Strength {
    /// The expected time if it is used everywhere.
    total: f64,
    /// For the levels at which it beats the smallest strength: the wait at each, and the time
    /// spent below each.
    waits: Vec<f64>,
    below: Vec<f64>,
}

impl Strength {
    fn new(settings: Settings, k: usize, smallest: Option<&Self>) -> Self {
        let Settings { n, target, start, .. } = settings;
        let (mut wait, mut total) = (n as f64 / k as f64, 0.0);
        let (mut waits, mut below) = (vec![], vec![0.0]);
        for level in 0..target {
            total += wait
                * start.map_or(0.5, |start| match level.cmp(&start) {
                    std::cmp::Ordering::Less => UNVISITED,
                    std::cmp::Ordering::Equal => 1.0,
                    std::cmp::Ordering::Greater => 0.5,
                });
            if waits.len() == level && smallest.is_none_or(|other| wait < other.waits[level]) {
                waits.push(wait);
                below.push(total);
            }
            let room = (n - level).saturating_sub(k);
            wait =
                if room > 0 { wait * (n - level - 1) as f64 / room as f64 } else { f64::INFINITY };
        }
        Self { total, waits, below }
    }
}

/// The at most `size` of the ascending `strengths` that give the least expected time.
pub fn best_portfolio(
    settings: Settings,
    strengths: &[usize],
    size: usize,
    watch: &dyn Watch,
) -> Result<Vec<usize>> {
    let valid = strengths.is_sorted() && strengths.iter().all(|k| (1..=settings.n).contains(k));
    require(valid && !strengths.is_empty() && size > 0, || "no portfolio to choose".into())?;
    let (mut known, ticker) = (Vec::<Strength>::new(), Ticker::new(watch));
    // For each largest strength and each count of smaller ones: the time, and the next smaller.
    let mut best: Vec<Vec<(f64, usize)>> = vec![];
    for (index, &k) in strengths.iter().enumerate() {
        let own = Strength::new(settings, k, known.first());
        let mut row = vec![(f64::INFINITY, 0); size];
        row[0].0 = own.total;
        let mut end = own.waits.len();
        for (other, smaller) in known.iter().enumerate() {
            end = end.min(smaller.waits.len());
            while end > 0 && own.waits[end - 1] >= smaller.waits[end - 1] {
                end -= 1;
            }
            let saved = smaller.below[end] - own.below[end];
            for (entry, before) in row[1..].iter_mut().zip(&best[other]) {
                if before.0 - saved < entry.0 * (1.0 - PORTFOLIO_TIE) {
                    *entry = (before.0 - saved, other);
                }
            }
        }
        known.push(own);
        best.push(row);
        ticker.report_progress((index as f64 / strengths.len() as f64).powi(2));
        ticker.tick(settings.target + index * size)?;
    }
    let entries = (0..size).flat_map(|count| (0..best.len()).map(move |index| (index, count)));
    let better = |a: (usize, usize), b: (usize, usize)| {
        if best[b.0][b.1].0 < best[a.0][a.1].0 * (1.0 - PORTFOLIO_TIE) { b } else { a }
    };
    let (mut index, count) = entries.fold((0, 0), better);
    let mut set = vec![strengths[index]];
    for count in (1..=count).rev() {
        index = best[index][count].1;
        set.insert(0, strengths[index]);
    }
    Ok(set)
}
