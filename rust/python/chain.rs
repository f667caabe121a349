//! A process that follows a policy or a rule, with all that can be computed for it.

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1, PyUntypedArrayMethods};
use pyo3::prelude::*;

use super::convert::{Array, Rows, Timed, from_rows, timed};
use super::kind::with_process;
use super::model::Model;
use super::plugin::Floats;
use crate::analyse::{Aim, Forward, Times, live_states};
use crate::model::{self, Adjustable, Decided, Level, Policy, Rule, Ruled};
use crate::runtime::error::{Result, require};
use crate::runtime::watch::{Ticker, Watch};
use crate::simulate::{Runs, Simulated};

/// A run's evaluations and fitnesses in turn, and its best point.
type Trace<'py> = (Array<'py, u64>, Array<'py, bool>);
/// The evaluations, the final level and perhaps the trace of each run.
type Outcomes<'py> = (Array<'py, u64>, Array<'py, usize>, Vec<Trace<'py>>);
/// The first phase and the groups, the parameters in use, the next phases, and the live states.
type Table<'py> = ((usize, usize), Vec<usize>, Vec<Vec<(usize, f64)>>, Option<Live<'py>>);
type Live<'py> = PyReadonlyArray1<'py, f32>;
/// The live states, and the time and the iterations of the runs that were followed.
type Followed<'py> = (Array<'py, f32>, f64, f64);
/// Parameters, and the rule that picks among them unless the level does.
type Decision<'py> = (Rows<'py>, Option<(Rule, Option<Live<'py>>)>);

#[pyclass(frozen, module = "omrs._core")]
pub struct Chain {
    pub model: Py<Model>,
    pub decision: Py<PyAny>,
    pub remaining: Option<Py<PyArray1<f64>>>,
}

fn column<'py, T>(py: Python<'py>, rows: &[T], entry: impl Fn(&T) -> f64) -> Array<'py> {
    PyArray1::from_iter(py, rows.iter().map(entry))
}

impl Chain {
    fn decision<'py>(&self, py: Python<'py>) -> PyResult<Decision<'py>> {
        let (rows, table): (Rows, Option<Table>) = self.decision.bind(py).extract()?;
        let Some((head, uses, next, live)) = table else { return Ok((rows, None)) };
        let rule = Rule::new(head, uses, next, rows.shape()[0])?;
        Ok((rows, Some((rule, live))))
    }

    fn ruled<T: Send>(
        &self,
        (rows, rule): (&Rows, &Rule),
        work: impl FnOnce(Ruled, &dyn Watch) -> Result<T> + Send,
    ) -> PyResult<T> {
        with_process!(self.model.get().kind, |process| {
            let chain = Ruled::new(rule, process.offerings(from_rows(rows)?)?)?;
            self.model.get().run(rows.py(), true, |watch| work(chain, watch))
        })
    }

    fn run<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut dyn model::Chain, &dyn Watch) -> Result<T> + Send,
    ) -> PyResult<T> {
        let (model, (rows, rule)) = (self.model.get(), self.decision(py)?);
        if let Some((rule, live)) = rule {
            let live = live.as_ref().map(Live::as_slice).transpose()?;
            return self
                .ruled((&rows, &rule), |chain, watch| work(&mut chain.with_live(live)?, watch));
        }
        with_process!(model.kind, |process| {
            let policy = model.policy(&rows)?;
            model
                .run(py, true, |watch| work(&mut Decided(process, Policy::ByLevel(&policy)), watch))
        })
    }

    fn forward<T: Send>(
        &self,
        py: Python,
        work: impl FnOnce(&mut Forward) -> Result<T> + Send,
    ) -> PyResult<T> {
        let remaining = self.remaining.as_ref().map(|times| times.bind(py).readonly());
        let remaining = remaining.as_ref().map(Floats::as_slice).transpose()?.unwrap_or_default();
        require(remaining.len() > self.model.get().kind.settings.n, || {
            "the times are unknown".into()
        })?;
        self.run(py, |chain, watch| work(&mut Forward::new(chain, remaining, watch)))
    }
}

#[pymethods]
impl Chain {
    /// For a rule: the states that matter to the times of all levels, or to the expected time.
    fn live<'py>(&self, py: Python<'py>, whole: bool) -> PyResult<Option<Followed<'py>>> {
        let (rows, Some((rule, _))) = self.decision(py)? else { return Ok(None) };
        let work = |mut chain: Ruled, watch: &dyn Watch| {
            live_states(&mut chain, whole, &Ticker::new(watch))
        };
        Ok(self
            .ruled((&rows, &rule), work)?
            .map(|live| (live.runs.into_pyarray(py), live.time, live.iterations)))
    }

    fn times<'py>(&self, py: Python<'py>) -> PyResult<Timed<'py>> {
        let (stuck_at, times) = self.run(py, |chain, watch| {
            let (ticker, times) =
                (Ticker::new(watch), Times::of(chain, Aim::Times, &Ticker::new(watch))?);
            Ok((times.stuck_at(chain, &ticker)?, times))
        })?;
        Ok(timed(py, times, stuck_at))
    }

    fn fine_times<'py>(&self, py: Python<'py>) -> PyResult<(Array<'py>, Array<'py>)> {
        let times =
            self.run(py, |chain, watch| Times::of(chain, Aim::Differences, &Ticker::new(watch)))?;
        let (highs, lows) = times.fine_evaluations();
        Ok((highs.into_pyarray(py), lows.into_pyarray(py)))
    }

    fn visits<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        Ok(self.forward(py, |chain| chain.visits())?.into_pyarray(py))
    }

    /// The probabilities of finishing and of getting stuck.
    fn fate(&self, py: Python) -> PyResult<(f64, f64)> {
        self.forward(py, |chain| Ok(chain.fate()?.split))
    }

    /// The states of a rule in which a run can be stuck at a level.
    fn stuck_phases(&self, py: Python, level: usize) -> PyResult<Vec<usize>> {
        let stuck = self.forward(py, |chain| chain.stuck_states())?;
        self.run(py, |chain, _| {
            let states = chain.states();
            let at_level = stuck.iter().filter(|&&state| states.level(state) == Level(level));
            Ok(at_level.map(|state| state.0 % states.width).collect())
        })
    }

    fn phase_shares<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        Ok(self.forward(py, |chain| chain.phase_shares())?.into_pyarray(py))
    }

    fn shares<'py>(&self, rival: Floats<'py>, lows: Option<Floats>) -> PyResult<Array<'py>> {
        let (py, rival) = (rival.py(), rival.as_slice()?);
        let lows = lows.as_ref().map(Floats::as_slice).transpose()?;
        Ok(self.forward(py, |chain| chain.shares(rival, lows))?.into_pyarray(py))
    }

    fn fixed_target<'py>(&self, targets: Floats<'py>) -> PyResult<[Array<'py>; 2]> {
        let (py, targets) = (targets.py(), targets.as_slice()?);
        let times = self.forward(py, |chain| chain.fixed_target(targets))?;
        Ok([column(py, &times, |time| time.0), column(py, &times, |time| time.1)])
    }

    fn fixed_budget<'py>(&self, budgets: PyReadonlyArray1<'py, u64>) -> PyResult<[Array<'py>; 3]> {
        let (py, budgets) = (budgets.py(), budgets.as_slice()?);
        let rows = self.forward(py, |chain| chain.fixed_budget(budgets))?;
        Ok([
            column(py, &rows, |row| row.fitness.0),
            column(py, &rows, |row| row.fitness.1),
            column(py, &rows, |row| row.probability_done),
        ])
    }

    fn quantiles<'py>(&self, py: Python<'py>, asked: Vec<f64>) -> PyResult<Array<'py>> {
        Ok(self.forward(py, |chain| chain.quantiles(&asked))?.into_pyarray(py))
    }

    fn simulate<'py>(
        &self,
        py: Python<'py>,
        count: usize,
        seed: u64,
        budget: u64,
        traced: bool,
    ) -> PyResult<Outcomes<'py>> {
        let (model, (rows, rule)) = (self.model.get(), self.decision(py)?);
        let runs = Runs { rule: rule.as_ref().map(|rule| &rule.0), count, seed, budget, traced };
        let runs = with_process!(model.kind, |process| {
            let parameters =
                if rule.is_some() { from_rows(&rows)? } else { model.policy(&rows)? };
            model.run(py, false, |watch| process.simulate(&parameters, runs, watch))?
        });
        let evaluations = PyArray1::from_iter(py, runs.iter().map(|run| run.evaluations));
        let levels = PyArray1::from_iter(py, runs.iter().map(|run| run.level));
        let traces = runs.into_iter().filter_map(|run| run.trace).map(|trace| {
            let numbers = trace.records.into_iter().flat_map(|(when, level)| [when, level as u64]);
            (PyArray1::from_iter(py, numbers), trace.best_point.into_pyarray(py))
        });
        Ok((evaluations, levels, traces.collect()))
    }
}
