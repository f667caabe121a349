//! The inner loops, compiled for each instruction set and chosen at run time.
//!
//! Every version adds in the same order and none fuses multiplications with additions, so all
//! give the same bits.

use pulp::Arch;

/// Independent partial sums: one AVX2 vector, or two of NEON or SSE2.
pub const LANES: usize = 4;
pub type Lanes = [f64; LANES];

/// `array::from_fn` would not be inlined.
#[inline(always)]
pub fn lanes(lane: impl Fn(usize) -> f64) -> Lanes {
    [lane(0), lane(1), lane(2), lane(3)]
}

#[inline(always)]
pub fn sum(lanes: Lanes) -> f64 {
    (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])
}

/// The sum of some probabilities. It is inlined, since most lists are short.
#[inline(always)]
pub fn total(probabilities: &[f64]) -> f64 {
    let (blocks, rest) = probabilities.as_chunks::<LANES>();
    let totals = blocks.iter().fold([0.0; LANES], |totals, p| lanes(|i| totals[i] + p[i]));
    rest.iter().fold(sum(totals), |total, probability| total + probability)
}

/// `sum p`, `sum p x` and `sum p |x|`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Moments {
    pub mass: f64,
    pub total: f64,
    pub size: f64,
}

#[derive(Clone, Copy)]
pub struct Kernels(Arch);

/// The kernels for this processor.
#[inline]
pub fn kernels() -> Kernels {
    Kernels(Arch::new())
}

impl Kernels {
    /// The `FnOnce` bound matters: any other closure is called through a shim that is not inlined,
    /// and so is compiled without the vector instructions.
    #[inline(always)]
    pub fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        self.0.dispatch(kernel)
    }

    /// Appends up to `count` terms, each the one before times `(a - t)(b - t) / ((c + t)(d + t))`
    /// for `t = 0, 1, ...`, starting after `term`. Stops soon after a term falls to `floor`.
    pub fn extend_by_ratios(
        self,
        terms: &mut Vec<f64>,
        mut term: f64,
        [a, b, c, d]: [f64; 4],
        count: usize,
        floor: f64,
    ) {
        let end = terms.len() + count;
        self.run(
            #[inline(always)]
            || {
                let mut t = lanes(|lane| lane as f64);
                while terms.len() < end && term > floor {
                    let r = lanes(|i| (a - t[i]) * (b - t[i]) / ((c + t[i]) * (d + t[i])));
                    let pair = r[0] * r[1];
                    let products = [r[0], pair, pair * r[2], pair * (r[2] * r[3])];
                    terms.extend_from_slice(&lanes(|i| term * products[i]));
                    term *= products[LANES - 1];
                    t = lanes(|i| t[i] + LANES as f64);
                }
            },
        );
        terms.truncate(end);
    }

    /// `terms[t] *= factor (a + t) / (b - t)`.
    pub fn scale_by_ratios(self, terms: &mut [f64], factor: f64, a: f64, b: f64) {
        self.run(
            #[inline(always)]
            || {
                // Two vectors share a division. The products of whole numbers are exact.
                const APART: f64 = LANES as f64;
                let (blocks, rest) = terms.as_chunks_mut::<{ 2 * LANES }>();
                let (mut up, mut down) = (lanes(|i| a + i as f64), lanes(|i| b - i as f64));
                for block in blocks {
                    let (next_up, next_down) =
                        (lanes(|i| up[i] + APART), lanes(|i| down[i] - APART));
                    let share = lanes(|i| factor / (down[i] * next_down[i]));
                    let first = lanes(|i| block[i] * (up[i] * next_down[i] * share[i]));
                    let second = lanes(|i| block[LANES + i] * (next_up[i] * down[i] * share[i]));
                    block.copy_from_slice([first, second].as_flattened());
                    (up, down) = (lanes(|i| up[i] + 2.0 * APART), lanes(|i| down[i] - 2.0 * APART));
                }
                for (term, t) in rest.iter_mut().zip(0..) {
                    *term *= factor * (up[0] + f64::from(t)) / (down[0] - f64::from(t));
                }
            },
        );
    }

    /// The moments of `x[i] = (high[STRIDE i] - base.0) + (low[STRIDE i] - base.1)` under `p`.
    pub fn moments<const STRIDE: usize>(
        self,
        p: &[f64],
        high: &[f64],
        low: &[f64],
        base: (f64, f64),
    ) -> Moments {
        // Summed within the kernel, the lanes would not be compiled to vectors.
        let ([mass, total, size], done) = self.run(
            #[inline(always)]
            || {
                let (mut mass, mut total, mut size) = ([0.0; LANES], [0.0; LANES], [0.0; LANES]);
                let mut done = 0;
                let values =
                    high.chunks_exact(STRIDE * LANES).zip(low.chunks_exact(STRIDE * LANES));
                for (p, (high, low)) in p.chunks_exact(LANES).zip(values) {
                    let term = lanes(|i| {
                        p[i] * ((high[STRIDE * i] - base.0) + (low[STRIDE * i] - base.1))
                    });
                    mass = lanes(|i| mass[i] + p[i]);
                    total = lanes(|i| total[i] + term[i]);
                    size = lanes(|i| size[i] + term[i].abs());
                    done += LANES;
                }
                ([mass, total, size], done)
            },
        );
        let mut moments = Moments { mass: sum(mass), total: sum(total), size: sum(size) };
        for (i, p) in p.iter().enumerate().skip(done) {
            let term = p * ((high[STRIDE * i] - base.0) + (low[STRIDE * i] - base.1));
            moments.mass += p;
            moments.total += term;
            moments.size += term.abs();
        }
        moments
    }

    /// Whether `values[i] - base <= factor ceilings[i]` throughout.
    pub fn are_below(self, values: &[f64], base: f64, factor: f64, ceilings: &[f64]) -> bool {
        self.run(
            #[inline(always)]
            || {
                let pairs = values.iter().zip(ceilings);
                pairs.fold(true, |all, (value, ceiling)| all & (value - base <= factor * ceiling))
            },
        )
    }

    /// The largest of some probabilities.
    pub fn largest(self, probabilities: &[f64]) -> f64 {
        let larger = |a: f64, b: f64| if b > a { b } else { a };
        let (blocks, rest) = probabilities.as_chunks::<LANES>();
        let most = self.run(
            #[inline(always)]
            || blocks.iter().fold([0.0; LANES], |most, block| lanes(|i| larger(most[i], block[i]))),
        );
        most.iter().chain(rest).copied().fold(0.0, larger)
    }

    /// The dot products of `weights` with `a` and with `b`, which are at least as long.
    pub fn two_dots(self, weights: &[f64], a: &[f64], b: &[f64]) -> (f64, f64) {
        let (a, b) = (&a[..weights.len()], &b[..weights.len()]);
        self.run(
            #[inline(always)]
            || {
                let (mut first, mut second) = ([0.0; LANES], [0.0; LANES]);
                let (blocks, rest) = weights.as_chunks::<LANES>();
                let (a, a_rest) = a.as_chunks::<LANES>();
                let (b, b_rest) = b.as_chunks::<LANES>();
                for (w, (a, b)) in blocks.iter().zip(a.iter().zip(b)) {
                    first = lanes(|i| first[i] + w[i] * a[i]);
                    second = lanes(|i| second[i] + w[i] * b[i]);
                }
                let rest = rest.iter().zip(a_rest.iter().zip(b_rest));
                rest.fold((sum(first), sum(second)), |(x, y), (w, (a, b))| (x + w * a, y + w * b))
            },
        )
    }

    /// The sum of `weights`, and their dot product with `values`, which are at least as long.
    pub fn sum_and_dot(self, weights: &[f64], values: &[f64]) -> (f64, f64) {
        let values = &values[..weights.len()];
        self.run(
            #[inline(always)]
            || {
                let (mut mass, mut total) = ([0.0; LANES], [0.0; LANES]);
                let (blocks, rest) = weights.as_chunks::<{ 2 * LANES }>();
                let (values, other_values) = values.as_chunks::<{ 2 * LANES }>();
                for (w, x) in blocks.iter().zip(values) {
                    mass = lanes(|i| mass[i] + (w[i] + w[LANES + i]));
                    total = lanes(|i| total[i] + (w[i] * x[i] + w[LANES + i] * x[LANES + i]));
                }
                let rest = rest.iter().zip(other_values);
                rest.fold((sum(mass), sum(total)), |(a, b), (w, x)| (a + w, b + w * x))
            },
        )
    }

    /// `sums[STRIDE i] += factor * terms[i]`.
    #[inline]
    pub fn add_scaled<const STRIDE: usize>(self, sums: &mut [f64], factor: f64, terms: &[f64]) {
        self.run(
            #[inline(always)]
            || {
                let (blocks, rest) = sums.as_chunks_mut::<STRIDE>();
                for (block, term) in blocks.iter_mut().zip(terms) {
                    block[0] += factor * term;
                }
                if let (Some(sum), Some(term)) = (rest.first_mut(), terms.get(blocks.len())) {
                    *sum += factor * term;
                }
            },
        );
    }

    /// `sums[i] += factor * a[i] * b[i]`.
    #[inline]
    pub fn add_products(self, sums: &mut [f64], factor: f64, [a, b]: [&[f64]; 2]) {
        self.run(
            #[inline(always)]
            || {
                let (sums, b) = (&mut sums[..a.len()], &b[..a.len()]);
                let ((blocks, rest), done) =
                    (sums.as_chunks_mut::<LANES>(), a.len() / LANES * LANES);
                let pairs = a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0);
                for (block, (a, b)) in blocks.iter_mut().zip(pairs) {
                    *block = lanes(|i| block[i] + factor * a[i] * b[i]);
                }
                for (sum, (a, b)) in rest.iter_mut().zip(a[done..].iter().zip(&b[done..])) {
                    *sum += factor * a * b;
                }
            },
        );
    }

    /// The sum of `a[i] * b[i] * values[i]`.
    #[inline]
    pub fn dot_of_products(self, [a, b]: [&[f64]; 2], values: &[f64]) -> f64 {
        let (b, values, done) = (&b[..a.len()], &values[..a.len()], a.len() / LANES * LANES);
        let total = self.run(
            #[inline(always)]
            || {
                let pairs = a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0);
                let mut total = [0.0; LANES];
                for ((a, b), x) in pairs.zip(values.as_chunks::<LANES>().0) {
                    total = lanes(|i| total[i] + a[i] * b[i] * x[i]);
                }
                total
            },
        );
        (done..a.len()).fold(sum(total), |total, i| total + a[i] * b[i] * values[i])
    }

    /// `sums[j] += sum_i weights[i] rows[i][j]`, for rows as long as `sums`.
    pub fn add_rows(self, sums: &mut [f64], weights: &[f64], rows: &[f64]) {
        let width = sums.len();
        self.run(
            #[inline(always)]
            || {
                let (blocks, rest) = sums.as_chunks_mut::<LANES>();
                let rows = || weights.iter().zip(rows.chunks_exact(width));
                for (index, block) in blocks.iter_mut().enumerate() {
                    *block = rows().fold(*block, |sum, (weight, row)| {
                        let part = &row[LANES * index..LANES * (index + 1)];
                        lanes(|i| sum[i] + weight * part[i])
                    });
                }
                for (j, sum) in (width - rest.len()..).zip(rest) {
                    *sum = rows().fold(*sum, |sum, (weight, row)| sum + weight * row[j]);
                }
            },
        );
    }

    /// `sums[j] += sum_i weights[i] values[i + j]`, where values past the end are 0.
    pub fn correlate(self, sums: &mut [f64], weights: &[f64], values: &[f64]) {
        self.run(
            #[inline(always)]
            || {
                for (weight, from) in weights.iter().zip(0..values.len()) {
                    for (sum, value) in sums.iter_mut().zip(&values[from..]) {
                        *sum += weight * value;
                    }
                }
            },
        );
    }

    /// [`Self::correlate`] for whole blocks of sums, which stay in registers. No value may be missing.
    pub fn convolve(self, sums: &mut [f64], weights: &[f64], values: &[f64]) {
        const BLOCK: usize = 8 * LANES;
        self.run(
            #[inline(always)]
            || {
                for (index, block) in sums.as_chunks_mut::<BLOCK>().0.iter_mut().enumerate() {
                    let (mut local, values) =
                        (*block, &values[BLOCK * index..][..weights.len() + BLOCK - 1]);
                    for (weight, values) in weights.iter().zip(values.windows(BLOCK)) {
                        for i in 0..BLOCK {
                            local[i] += weight * values[i];
                        }
                    }
                    *block = local;
                }
            },
        );
    }

    /// Adds the dot products of each row with `a` and with `b` to its two sums, lane by lane.
    pub fn dots_of_rows(
        self,
        sums: &mut [[Lanes; 2]],
        rows: &[[f64; 4 * LANES]],
        a: &[f64; 4 * LANES],
        b: &[f64; 4 * LANES],
    ) {
        self.run(
            #[inline(always)]
            || {
                for (sums, row) in sums.iter_mut().zip(rows) {
                    for (sum, values) in sums.iter_mut().zip([a, b]) {
                        let part = |at: usize| lanes(|i| row[at + i] * values[at + i]);
                        let (w, x, y, z) = (part(0), part(LANES), part(2 * LANES), part(3 * LANES));
                        *sum = lanes(|i| sum[i] + ((w[i] + x[i]) + (y[i] + z[i])));
                    }
                }
            },
        );
    }

    /// `sums[j] += sum_i weights[2 i] rows[i][j]`.
    pub fn fold(self, sums: &mut [f64; 4 * LANES], weights: &[f64], rows: &[f64]) {
        self.run(
            #[inline(always)]
            || {
                let mut local = *sums;
                for (weight, row) in
                    weights.iter().step_by(2).zip(rows.as_chunks::<{ 4 * LANES }>().0)
                {
                    for (sum, share) in local.iter_mut().zip(row) {
                        *sum += weight * share;
                    }
                }
                *sums = local;
            },
        );
    }

    /// Fills each row from the one before, as `(1 - share) row[j] + share row[j + 1]`.
    pub fn blend_rows(self, rows: &mut [f64], width: usize, share: f64) {
        self.run(
            #[inline(always)]
            || {
                let (mut before, mut rest) = rows.split_at_mut(width);
                while let Some((row, others)) = rest.split_at_mut_checked(width) {
                    for (next, (here, above)) in row.iter_mut().zip(before.iter().zip(&before[1..]))
                    {
                        *next = (1.0 - share) * here + share * above;
                    }
                    row[width - 1] = (1.0 - share) * before[width - 1];
                    (before, rest) = (row, others);
                }
            },
        );
    }

    /// Replaces each probability `p` by `a^tries - (a - p)^tries`, where `a` is its `at_most`.
    ///
    /// The difference is carried through the binary powering, so it keeps its relative accuracy.
    pub fn best_of(self, probabilities: &mut [f64], at_most: &[f64], tries: usize) {
        const BLOCK: usize = 2 * LANES;
        #[inline(always)]
        fn powered(once: [f64; BLOCK], base: [f64; BLOCK], tries: usize) -> [f64; BLOCK] {
            let (mut difference, mut power) = (once, base);
            for bit in (0..tries.ilog2()).rev() {
                for i in 0..BLOCK {
                    difference[i] *= 2.0 * power[i] - difference[i];
                    power[i] *= power[i];
                }
                if tries >> bit & 1 == 1 {
                    for i in 0..BLOCK {
                        difference[i] = power[i] * once[i] + difference[i] * (base[i] - once[i]);
                        power[i] *= base[i];
                    }
                }
            }
            difference
        }
        self.run(
            #[inline(always)]
            || {
                let ((blocks, rest), (bases, last)) =
                    (probabilities.as_chunks_mut(), at_most.as_chunks());
                for (block, base) in blocks.iter_mut().zip(bases) {
                    *block = powered(*block, *base, tries);
                }
                let padded = |some: &[f64]| std::array::from_fn(|i| *some.get(i).unwrap_or(&0.0));
                let found = powered(padded(rest), padded(last), tries);
                rest.iter_mut().zip(found).for_each(|(probability, best)| *probability = best);
            },
        );
    }

    /// Replaces each probability `t` by `1 - (1 - t)^tries`.
    ///
    /// This is binary powering of `1 - t` carried out on `t` itself, which keeps the relative
    /// accuracy of small probabilities without a logarithm or an exponential.
    pub fn at_least_once(self, probabilities: &mut [f64], tries: usize) {
        // Each squaring waits for the one before, so several vectors advance side by side.
        const BLOCK: usize = 4 * LANES;
        #[inline(always)]
        fn powered(once: [f64; BLOCK], tries: usize) -> [f64; BLOCK] {
            let mut many = once;
            for bit in (0..tries.ilog2()).rev() {
                for many in &mut many {
                    *many *= 2.0 - *many;
                }
                if tries >> bit & 1 == 1 {
                    for (many, once) in many.iter_mut().zip(&once) {
                        *many += once * (1.0 - *many);
                    }
                }
            }
            many
        }
        self.run(
            #[inline(always)]
            || {
                // The last block may overlap the one before. A copy of varying length is slow.
                let last = probabilities.last_chunk().map(|&last| powered(last, tries));
                let (blocks, rest) = probabilities.as_chunks_mut();
                for block in blocks {
                    *block = powered(*block, tries);
                }
                if last.is_none() {
                    let mut once = [0.0; BLOCK];
                    once[..rest.len()].copy_from_slice(rest);
                    rest.copy_from_slice(&powered(once, tries)[..rest.len()]);
                }
                if let (Some(place), Some(last)) = (probabilities.last_chunk_mut(), last) {
                    *place = last;
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    /// For lengths on both sides of the vector loops: this processor's kernel gives the portable
    /// one's bits, and both follow the scalar formula.
    fn check(
        kernel: impl Fn(Kernels, &[f64], &[f64], &[f64]) -> Vec<f64>,
        formula: impl Fn(&[f64], &[f64], &[f64]) -> Vec<f64>,
    ) {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for len in (1..70).chain([500, 1001]) {
            let mut draw = |len| (0..len).map(|_| rng.random()).collect::<Vec<f64>>();
            let (p, x, y) = (draw(len), draw(2 * len - 1), draw(2 * len - 1));
            let (fast, expected) = (kernel(kernels(), &p, &x, &y), formula(&p, &x, &y));
            assert_eq!(fast, kernel(Kernels(Arch::Scalar), &p, &x, &y));
            assert_eq!(fast.len(), expected.len());
            for (a, b) in fast.iter().zip(expected) {
                assert!((a - b).abs() <= 1e-13 * b.abs(), "{a} is not {b} at length {len}");
            }
        }
    }

    #[test]
    fn ratios() {
        check(
            |kernels, p, _, _| {
                let mut terms = vec![];
                kernels.extend_by_ratios(&mut terms, p[0], [9e4, 8e4, 7e4, 1e5], p.len(), 0.0);
                terms
            },
            |p, _, _| {
                let next = |term: &mut f64, t: f64| {
                    *term *= (9e4 - t) * (8e4 - t) / ((7e4 + t) * (1e5 + t));
                    Some(*term)
                };
                (0..p.len()).map(|t| t as f64).scan(p[0], next).collect()
            },
        );
    }

    #[test]
    fn scaling() {
        check(
            |kernels, p, _, _| {
                let mut terms = p.to_vec();
                kernels.scale_by_ratios(&mut terms, 0.3, 5.0, 2e3);
                terms
            },
            |p, _, _| {
                (0..p.len()).map(|t| p[t] * 0.3 * (5 + t) as f64 / (2000 - t) as f64).collect()
            },
        );
    }

    #[test]
    fn moments() {
        check(
            |kernels, p, x, y| {
                let moments = kernels.moments::<2>(p, x, y, (2.0, 0.5));
                vec![moments.mass, moments.total, moments.size]
            },
            |p, x, y| {
                let total: f64 = (0..p.len()).map(|i| p[i] * (x[2 * i] + y[2 * i] - 2.5)).sum();
                vec![p.iter().sum(), total, -total]
            },
        );
    }

    #[test]
    fn largest() {
        check(
            |kernels, p, _, _| vec![kernels.largest(p)],
            |p, _, _| vec![p.iter().copied().fold(0.0, f64::max)],
        );
    }

    #[test]
    fn dots() {
        check(
            |kernels, p, x, y| <[f64; 2]>::from(kernels.two_dots(p, x, y)).to_vec(),
            |p, x, y| [x, y].map(|v| p.iter().zip(v).map(|(p, v)| p * v).sum()).to_vec(),
        );
    }

    #[test]
    fn sums_and_dots() {
        check(
            |kernels, p, x, _| <[f64; 2]>::from(kernels.sum_and_dot(p, x)).to_vec(),
            |p, x, _| vec![p.iter().sum(), p.iter().zip(x).map(|(p, x)| p * x).sum()],
        );
    }

    #[test]
    fn scaled_sums() {
        check(
            |kernels, p, x, _| {
                let mut sums = x.to_vec();
                kernels.add_scaled::<2>(&mut sums, 0.3, p);
                sums
            },
            |p, x, _| (0..x.len()).map(|i| x[i] + [0.3 * p[i / 2], 0.0][i % 2]).collect(),
        );
    }

    #[test]
    fn correlation() {
        check(
            |kernels, p, x, y| {
                let mut sums = y.to_vec();
                kernels.correlate(&mut sums, p, x);
                sums
            },
            |p, x, y| {
                let dot = |j: usize| p.iter().zip(&x[j..]).map(|(p, x)| p * x).sum::<f64>();
                (0..y.len()).map(|j| y[j] + dot(j)).collect()
            },
        );
    }

    #[test]
    fn convolution() {
        // Whole blocks of sums, for which no value is missing.
        let count = |p: &[f64]| p.len() / (8 * LANES) * 8 * LANES;
        check(
            |kernels, p, x, y| {
                let mut sums = y[..count(p)].to_vec();
                kernels.convolve(&mut sums, p, x);
                [sums, vec![total(p)]].concat()
            },
            |p, x, y| {
                let dot = |j: usize| p.iter().zip(&x[j..]).map(|(p, x)| p * x).sum::<f64>();
                (0..count(p)).map(|j| y[j] + dot(j)).chain([p.iter().sum()]).collect()
            },
        );
    }

    #[test]
    fn products() {
        check(
            |kernels, p, x, y| {
                let mut sums = y[..p.len()].to_vec();
                kernels.add_products(&mut sums, 0.3, [p, x]);
                [sums, vec![kernels.dot_of_products([p, x], y)]].concat()
            },
            |p, x, y| {
                let dot = (0..p.len()).map(|i| p[i] * x[i] * y[i]).sum();
                (0..p.len()).map(|i| y[i] + 0.3 * p[i] * x[i]).chain([dot]).collect()
            },
        );
    }

    #[test]
    fn weighted_rows() {
        check(
            |kernels, p, x, y| {
                let mut sums = p.to_vec();
                kernels.add_rows(&mut sums, &[0.3, 0.6], &[&x[..p.len()], &y[..p.len()]].concat());
                sums
            },
            |p, x, y| (0..p.len()).map(|i| p[i] + 0.3 * x[i] + 0.6 * y[i]).collect(),
        );
    }

    #[test]
    fn row_dots() {
        let row = |values: &[f64], from: usize| {
            std::array::from_fn(|i| values[(from + i) % values.len()])
        };
        check(
            |kernels, p, x, y| {
                let rows: Vec<[f64; 16]> = (0..p.len()).map(|from| row(p, from)).collect();
                let mut sums = vec![[[0.0; LANES]; 2]; p.len()];
                kernels.dots_of_rows(&mut sums, &rows, &row(x, 0), &row(y, 0));
                sums.into_iter().flatten().map(sum).collect()
            },
            |p, x, y| {
                let dot = |from, v| (0..16).map(|i| row(p, from)[i] * row(v, 0)[i]).sum();
                (0..p.len()).flat_map(|from| [dot(from, x), dot(from, y)]).collect()
            },
        );
    }

    #[test]
    fn folds() {
        let rows = |p: &[f64]| (0..16 * p.len()).map(|i| p[i % p.len()]).collect::<Vec<_>>();
        check(
            |kernels, p, x, _| {
                let mut sums = [0.0; 16];
                kernels.fold(&mut sums, x, &rows(p));
                sums.to_vec()
            },
            |p, x, _| {
                let rows = rows(p);
                (0..16).map(|j| (0..p.len()).map(|i| x[2 * i] * rows[16 * i + j]).sum()).collect()
            },
        );
    }

    #[test]
    fn best_of() {
        let share = |p: f64| p.powi(12);
        for tries in [2, 3, 16, 100] {
            check(
                |kernels, p, x, _| {
                    let mut own = Vec::from_iter(p.iter().zip(x).map(|(&p, x)| share(p) * x));
                    kernels.best_of(&mut own, &x[..p.len()], tries);
                    own.into_iter().map(|best| best + 1e-280).collect()
                },
                |p, x, _| {
                    let some = |p| -(tries as f64 * (-share(p)).ln_1p()).exp_m1();
                    p.iter().zip(x).map(|(&p, x)| some(p) * x.powf(tries as f64) + 1e-280).collect()
                },
            );
        }
    }

    #[test]
    fn at_least_once() {
        for tries in [1, 2, 3, 16, 100, 999_999] {
            check(
                |kernels, p, _, _| {
                    let mut probabilities: Vec<f64> = p.iter().map(|p| p.powi(12)).collect();
                    kernels.at_least_once(&mut probabilities, tries);
                    probabilities
                },
                |p, _, _| {
                    p.iter().map(|p| -(tries as f64 * (-p.powi(12)).ln_1p()).exp_m1()).collect()
                },
            );
        }
    }
}
