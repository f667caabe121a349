//! The lists of moves of one row of a rule. Their memory is kept.

use omrs_model::Gains;

/// Where some moves lead, counted in the chain's states from its floor, but for their phase.
#[derive(Clone, Copy)]
pub struct Places {
    pub first: usize,
    pub stride: usize,
}

/// What the moves of a list come from.
#[derive(Clone, Copy)]
pub struct Origin {
    pub draw: usize,
    pub is_improvement: bool,
}

#[derive(Default)]
pub struct Lists {
    lists: Vec<Gains>,
    /// For each list in use.
    origins: Vec<Origin>,
}

impl Lists {
    /// Adds moves with these probabilities, in each of the `next` phases.
    pub fn add(
        &mut self,
        places: Places,
        origin: Origin,
        probabilities: &[f64],
        next: &[(usize, f64)],
    ) {
        for &(phase, share) in next {
            if self.lists.len() == self.origins.len() {
                self.lists.push(Gains::default());
            }
            let list = &mut self.lists[self.origins.len()];
            list.reset(places.first + phase, places.stride);
            list.probabilities.extend(probabilities.iter().map(|probability| share * probability));
            self.origins.push(origin);
        }
    }

    pub fn clear(&mut self) {
        self.origins.clear();
    }

    pub fn used(&self) -> &[Gains] {
        &self.lists[..self.origins.len()]
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Gains, Origin)> + Clone {
        self.lists.iter().zip(self.origins.iter().copied())
    }

    /// The probability of the moves whose origin passes a test.
    pub fn total(&self, test: impl Fn(Origin) -> bool) -> f64 {
        self.iter().filter(|&(_, origin)| test(origin)).map(|(list, _)| list.total()).sum()
    }

    pub fn scale(&mut self, improvements: f64, failures: f64) {
        for (list, origin) in self.lists.iter_mut().zip(&self.origins) {
            let factor = if origin.is_improvement { improvements } else { failures };
            list.probabilities.iter_mut().for_each(|probability| *probability *= factor);
        }
    }
}
