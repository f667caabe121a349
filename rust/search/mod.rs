//! The best parameter at one level.

mod given;
mod judge;
pub mod line;
mod objective;
pub mod scan;
mod table;
mod unstuck;

pub use given::Given;
pub use judge::Judge;
pub use line::{RESOLUTION, climb, logistic, logit, narrow};
pub use objective::{Trial, Worker};
pub use table::{Grid, Refiner};
use unstuck::Unstuck;

use crate::error::Result;
use crate::numerics::cost::Choice;
pub use crate::process::oll::search::axes::Axis;
pub use crate::process::oll::search::free::Pairs;
pub use crate::process::oll::search::lambda::Rounded;
use crate::process::onemax::follow;
use crate::process::onemax::minima::Dips;
use crate::process::{Points, Process};

/// At n = 4 a lower bound on the rate can open a dip nearer to 0 than following looks.
const FEWEST_FOLLOWED: usize = 5;

/// The parameters to choose from.
#[derive(Clone, Copy)]
pub enum Space<'a> {
    /// The whole numbers from the first to the second.
    Strengths(usize, usize),
    /// A closed range within `[0, 1]`.
    Rates(f64, f64),
    /// An ascending list that is not empty.
    Choices(&'a [f64]),
    /// A closed range of a number from 1 up that is also rounded, halves up, to a size.
    Rounded(f64, f64),
    /// Two pairs of a size and a factor, and where the points that are found get their handles.
    Pairs(&'a [Axis; 4], &'a Points),
    /// Tabulated weights, and the means to look between them.
    Grid(&'a Grid, Option<&'a dyn Refiner>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Fast,
    /// Every strength, or a dense scan of the rates: no bounds, and nothing from other levels.
    Plain,
}

/// A search is given descending states, and may remember what it found above.
pub trait Search {
    fn best(&mut self, trial: &mut Trial) -> Result<Choice>;

    /// After a search: the state from which on down all must be searched again, if any.
    fn revisit(&mut self) -> Option<usize> {
        None
    }
}

/// Any rule for a level is a search.
impl<F: FnMut(&mut Trial) -> Result<Choice>> Search for F {
    fn best(&mut self, trial: &mut Trial) -> Result<Choice> {
        self(trial)
    }
}

impl<'a> Space<'a> {
    /// Whether the best parameter is known to move smoothly from level to level. That has been
    /// observed for the whole range, and for the paper's lower bounds on the rate.
    pub(crate) fn can_be_followed(&self, process: &dyn Process) -> bool {
        let n = process.settings().n;
        n >= FEWEST_FOLLOWED && self.ends_reached(n) == [true; 2] && process.lead(0).is_some()
    }

    /// Whether it is a range that can flip about one bit, and one that can flip all.
    fn ends_reached(&self, n: usize) -> [bool; 2] {
        match *self {
            Self::Strengths(least, most) => [least == 1, most == n],
            Self::Rates(least, most) => [least <= 1.0 / n as f64, most == 1.0],
            _ => [false; 2],
        }
    }

    pub(crate) fn search(self, process: &dyn Process, method: Method) -> Box<dyn Search + 'a> {
        let follow = method == Method::Fast && self.can_be_followed(process);
        let settings = process.settings();
        // Dips can be followed only from one state to the next. Without single flips the times
        // are jagged, and dips come and go at once.
        let is_smooth = process.chooser(0) == 0 && self.ends_reached(settings.n)[0];
        let run = if is_smooth { settings.n } else { 0 };
        let peaks = method == Method::Fast && process.peak(0).is_some();
        let at_peak = |least: f64, most: f64| {
            Box::new(move |trial: &mut Trial| {
                trial.choose(trial.process.peak(trial.state).unwrap_or(least).clamp(least, most))
            })
        };
        match (self, method) {
            (Self::Strengths(least, most), _) if peaks => at_peak(least as f64, most as f64),
            (Self::Rates(least, most), _) if peaks => at_peak(least, most),
            (Self::Strengths(..), _) if follow => Box::new(follow::Strengths::new(settings.n)),
            (Self::Rates(least, _), _) if follow => Box::new(follow::Rates::new(settings.n, least)),
            (Self::Strengths(least, most), Method::Fast) if process.has_few_dips() => {
                Box::new(Dips::new(scan::Strengths::new(settings.n, least, most), run))
            }
            (Self::Rates(least, most), Method::Fast) if process.has_few_dips() => Box::new(
                Unstuck(self, Dips::new(scan::Rates::new(settings, least, most, method), run)),
            ),
            (Self::Strengths(least, most), _) => {
                Box::new(Unstuck(self, scan::Every::new((least..=most).map(|k| k as f64), method)))
            }
            (Self::Rates(least, most), _) => {
                Box::new(Unstuck(self, scan::Rates::new(settings, least, most, Method::Plain)))
            }
            (Self::Choices(choices), _) => {
                Box::new(Unstuck(self, scan::Every::new(choices.iter().copied(), method)))
            }
            (Self::Rounded(least, most), _) => {
                Box::new(Rounded::new(settings.n, (least, most), method))
            }
            (Self::Pairs(axes, points), _) => {
                Box::new(Pairs::new(settings.n, axes, points, method))
            }
            (Self::Grid(grid, refiner), _) => {
                Box::new(Unstuck(self, table::Scan::new(grid, refiner, method)))
            }
        }
    }

    /// The parameters that a scan starts from, ascending; none if that depends on what it finds.
    pub fn points(&self, process: &dyn Process, method: Method) -> Vec<f64> {
        match *self {
            Self::Strengths(least, most) => (least..=most).map(|k| k as f64).collect(),
            Self::Rates(least, most) => {
                let method = if process.has_few_dips() { method } else { Method::Plain };
                scan::rate_grid(process.settings(), least, most, method)
            }
            Self::Choices(choices) => choices.to_vec(),
            Self::Grid(grid, _) => grid.parameters().to_vec(),
            Self::Rounded(..) | Self::Pairs(..) => vec![],
        }
    }
}
