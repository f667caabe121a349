//! Newton's method for the probabilities of a few strengths, which stay on the simplex.

use omrs_numerics::Choice;
use omrs_runtime::Result;

use super::Smooth;
use crate::parameters::Distribution;

const MOST_WEIGHINGS: usize = 200;
const MOST_HALVINGS: usize = 60;
/// The curvature is a difference of derivatives over this share of the cost's own scale.
const DIFFERENCE: f64 = 1e-4;
/// A matrix that is not positive definite has its diagonal raised by this share, and then by more.
const LEAST_DAMPING: f64 = 1e-9;

/// Improves the probabilities, and drops the strengths that are left with none.
pub fn weigh(cost: &mut dyn Smooth, best: &mut Choice<Distribution>) -> Result<()> {
    for _ in 0..MOST_WEIGHINGS {
        let Some((direction, slope)) = direction(cost, &best.parameter)? else { break };
        let pairs = || best.parameter.0.iter().zip(&direction);
        let room = |(pair, change): (&(usize, f64), &f64)| {
            if *change < 0.0 { pair.1 / -change } else { f64::MAX }
        };
        let (mut length, mut found) = (pairs().map(room).fold(1.0, f64::min), None);
        // Near the end the cost no longer shows a gain, but the derivatives still lead the way.
        let is_last = -slope * length < best.cost.noise;
        for _ in 0..MOST_HALVINGS {
            let moved = |each @ (&(k, p), change)| {
                (k, if room(each) <= length { 0.0 } else { p + length * change })
            };
            let mut next = Distribution(pairs().map(moved).collect());
            let total: f64 = next.0.iter().map(|pair| pair.1).sum();
            next.0.iter_mut().for_each(|pair| pair.1 /= total);
            let next = Choice { cost: cost.cost(&next)?, parameter: next };
            if next.cost.minus(best.cost)
                < if is_last { best.cost.noise } else { 0.1 * slope * length }
            {
                found = Some(next);
                break;
            }
            length *= 0.5;
        }
        let Some(next) = found else { break };
        *best = next;
        if -slope < best.cost.noise {
            break;
        }
    }
    best.parameter.0.retain(|pair| pair.1 > 0.0);
    Ok(())
}

/// The change of each probability in a full step, and the derivative of the cost along it.
fn direction(cost: &mut dyn Smooth, mix: &Distribution) -> Result<Option<(Vec<f64>, f64)>> {
    let (pairs, strengths) = (&mix.0, mix.strengths());
    // The likeliest strength gives what the others take.
    let giver = (0..pairs.len()).max_by(|&a, &b| pairs[a].1.total_cmp(&pairs[b].1)).unwrap_or(0);
    let slopes = |cost: &mut dyn Smooth, mix: &Distribution| -> Result<Vec<f64>> {
        let slopes = cost.slopes(mix, &strengths)?;
        Ok(slopes.iter().map(|slope| slope - slopes[giver]).collect())
    };
    if pairs.len() < 2 {
        return Ok(None);
    }
    let here = slopes(cost, mix)?;
    let is_free = |&at: &usize| at != giver && (pairs[at].1 > 0.0 || here[at] < 0.0);
    let (mut free, mut curvature) =
        ((0..pairs.len()).filter(is_free).collect::<Vec<_>>(), vec![vec![]; pairs.len()]);
    for &at in &free {
        let (mut near, step) = (mix.clone(), DIFFERENCE * cost.scale(pairs[at].1));
        (near.0[at].1, near.0[giver].1) = (pairs[at].1 + step, pairs[giver].1 - step);
        curvature[at] =
            slopes(cost, &near)?.iter().zip(&here).map(|(a, b)| (a - b) / step).collect();
    }
    while !free.is_empty() {
        let entry = |a: usize, b: usize| 0.5 * (curvature[a][b] + curvature[b][a]);
        let matrix: Vec<Vec<f64>> =
            free.iter().map(|&a| free.iter().map(|&b| entry(a, b)).collect()).collect();
        let Some(steps) = damped(&matrix, &free.iter().map(|&at| -here[at]).collect::<Vec<_>>())
        else {
            break;
        };
        if let Some(blocked) =
            free.iter().zip(&steps).position(|(&at, &step)| pairs[at].1 == 0.0 && step < 0.0)
        {
            free.remove(blocked);
            continue;
        }
        let mut direction = vec![0.0; pairs.len()];
        free.iter().zip(&steps).for_each(|(&at, &step)| direction[at] = step);
        direction[giver] = -steps.iter().sum::<f64>();
        let slope: f64 = direction.iter().zip(&here).map(|(step, slope)| step * slope).sum();
        return Ok((slope < 0.0).then_some((direction, slope)));
    }
    Ok(None)
}

/// Solves a symmetric system, with the least damping that makes it positive definite. That goes by
/// the steepest slope, so a strength whose slope and curvature are mere noise stays where it is.
fn damped(matrix: &[Vec<f64>], right: &[f64]) -> Option<Vec<f64>> {
    let steepest = right.iter().fold(0f64, |most, slope| most.max(slope.abs()));
    let mut dampings =
        std::iter::successors(Some(LEAST_DAMPING), |damping| Some(10.0 * damping)).take(40);
    dampings.find_map(|damping| {
        let (mut rows, mut x) = (matrix.to_vec(), right.to_vec());
        for (index, row) in rows.iter_mut().enumerate() {
            row[index] += damping * (row[index].abs() + steepest) + f64::MIN_POSITIVE;
        }
        for pivot in 0..x.len() {
            let (done, rest) = rows.split_at_mut(pivot + 1);
            let above = Some(&done[pivot]).filter(|row| row[pivot] > 0.0)?;
            for (index, row) in (pivot + 1..).zip(rest) {
                let factor = row[pivot] / above[pivot];
                row.iter_mut().zip(above).for_each(|(entry, above)| *entry -= factor * above);
                x[index] -= factor * x[pivot];
            }
        }
        for (index, row) in rows.iter().enumerate().rev() {
            let known: f64 = row.iter().zip(&x).skip(index + 1).map(|(entry, x)| entry * x).sum();
            x[index] = (x[index] - known) / row[index];
        }
        x.iter().all(|step| step.is_finite()).then_some(x)
    })
}
