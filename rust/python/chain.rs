//! An algorithm that follows a policy or a rule, with all that can be computed for it.

use numpy::{
    IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyUntypedArrayMethods,
};
use omrs_algorithms::{Decision, Level, LevelChain, LevelForward};
use omrs_runtime::{Error, Result, Watch, require};
use omrs_simulate::simulate;
use pyo3::prelude::*;

use crate::convert::{Array, OrRaise, from_rows};
use crate::model::{Model, scope, with_algorithm};
use crate::plugin::Floats;
use crate::results::{Live, Runs, Times};

/// The table of a rule. See [`omrs_algorithms::Rule::new`].
#[pyclass(frozen, module = "omrs._core")]
pub struct Rule {
    table: omrs_algorithms::Rule,
    parameters: usize,
}

#[pymethods]
impl Rule {
    #[new]
    fn new(
        initial: usize,
        groups: usize,
        uses: Vec<usize>,
        moves: Vec<Vec<(usize, f64)>>,
        parameters: usize,
    ) -> PyResult<Self> {
        let table =
            omrs_algorithms::Rule::new(initial, groups, uses, moves, parameters).or_raise()?;
        Ok(Self { table, parameters })
    }
}

#[pyclass(frozen, module = "omrs._core")]
pub struct Chain {
    model: Py<Model>,
    /// The parameter of each level, or those that the rule picks among.
    points: Py<PyArray2<f64>>,
    rule: Option<Py<Rule>>,
    live: Option<Py<PyArray1<f32>>>,
    /// Once they are known: the remaining times by level, and the longest from any state.
    remaining: Option<Py<PyArray1<f64>>>,
    longest: f64,
}

fn column<'py, T>(py: Python<'py>, rows: &[T], entry: impl Fn(&T) -> f64) -> Array<'py> {
    PyArray1::from_iter(py, rows.iter().map(entry))
}

impl Chain {
    fn table(&self) -> Option<&omrs_algorithms::Rule> {
        self.rule.as_ref().map(|rule| &rule.get().table)
    }

    /// Runs `work` on the chain. It is a trait object, so that the kinds of chain share its code.
    fn run_dyn(
        &self,
        py: Python,
        work: &mut (dyn FnMut(LevelChain, &dyn Watch) -> Result<()> + Send),
    ) -> PyResult<()> {
        let (model, points) = (self.model.get(), self.points.bind(py).readonly());
        let live = self.live.as_ref().map(|live| live.bind(py).readonly());
        let live = live.as_ref().map(PyReadonlyArray1::as_slice).transpose()?;
        with_algorithm!(model, |algorithm| {
            let parameters = &from_rows(&points)?;
            let decision = match self.table() {
                Some(rule) => Decision::Rule { rule, parameters, live },
                None => Decision::Policy(parameters),
            };
            model.run(py, |watch| algorithm.with_chain(decision, |chain| work(chain, watch)))
        })
    }

    fn run<T: Default + Send>(
        &self,
        py: Python,
        work: impl Fn(LevelChain, &dyn Watch) -> Result<T> + Sync,
    ) -> PyResult<T> {
        let mut result = T::default();
        self.run_dyn(py, &mut |chain, watch| work(chain, watch).map(|found| result = found))?;
        Ok(result)
    }

    fn forward<T: Default + Send>(
        &self,
        py: Python,
        work: impl Fn(&mut LevelForward) -> Result<T> + Sync,
    ) -> PyResult<T> {
        let remaining = self.remaining.as_ref().map(|times| times.bind(py).readonly());
        let remaining = remaining.ok_or_else(|| Error::Invalid("the times are unknown".into()));
        let (remaining, longest) = (remaining.or_raise()?, self.longest);
        let remaining = remaining.as_slice()?;
        self.run(py, |chain, watch| work(&mut chain.forward(remaining, longest, watch)?))
    }
}

#[pymethods]
impl Chain {
    #[new]
    #[pyo3(signature = (model, points, rule=None, *, live=None, remaining=None, longest=0.0))]
    fn new(
        model: Py<Model>,
        points: Bound<PyArray2<f64>>,
        rule: Option<Py<Rule>>,
        live: Option<Py<PyArray1<f32>>>,
        remaining: Option<Py<PyArray1<f64>>>,
        longest: f64,
    ) -> PyResult<Self> {
        let policy_length = model.get().problem.levels().policy_length();
        let needed = rule.as_ref().map_or(policy_length, |rule| rule.get().parameters);
        require(points.shape()[0] == needed, || format!("{needed} parameters are needed"))
            .or_raise()?;
        Ok(Self { model, points: points.unbind(), rule, live, remaining, longest })
    }

    /// For a rule: the states that matter to the times of all levels, or to the expected time.
    fn live(&self, py: Python, whole: bool) -> PyResult<Option<Live>> {
        let (model, Some(rule)) = (self.model.get(), self.table()) else { return Ok(None) };
        let live = with_algorithm!(model, |algorithm| {
            let parameters = &from_rows(&self.points.bind(py).readonly())?;
            model.run(py, |watch| algorithm.live_states(rule, parameters, scope(whole), watch))?
        });
        Ok(live.map(|live| Live::new(py, live)))
    }

    fn times(&self, py: Python) -> PyResult<Times> {
        Ok(Times::new(py, self.run(py, |chain, watch| chain.times(watch))?))
    }

    fn fine_times<'py>(&self, py: Python<'py>) -> PyResult<(Array<'py>, Array<'py>)> {
        let (highs, lows) = self.run(py, |chain, watch| chain.fine_evaluations(watch))?;
        Ok((highs.into_pyarray(py), lows.into_pyarray(py)))
    }

    fn visits<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        Ok(self.forward(py, |chain| chain.visits())?.into_pyarray(py))
    }

    /// The probabilities of finishing and of getting stuck.
    fn fate(&self, py: Python) -> PyResult<(f64, f64)> {
        self.forward(py, |chain| chain.fate().map(|fate| (fate.done, fate.stuck)))
    }

    fn stuck_phases(&self, py: Python, level: usize) -> PyResult<Vec<usize>> {
        self.forward(py, |chain| chain.stuck_phases(Level(level)))
    }

    fn phase_shares<'py>(&self, py: Python<'py>) -> PyResult<Array<'py>> {
        Ok(self.forward(py, |chain| chain.phase_shares())?.into_pyarray(py))
    }

    fn shares<'py>(&self, rival: Floats<'py>, lows: Option<Floats>) -> PyResult<Array<'py>> {
        let (py, rival) = (rival.py(), rival.as_slice()?);
        let lows = lows.as_ref().map(Floats::as_slice).transpose()?;
        Ok(self.forward(py, |chain| chain.shares(rival, lows))?.into_pyarray(py))
    }

    /// The means and the standard deviations.
    fn fixed_target<'py>(&self, targets: Floats<'py>) -> PyResult<[Array<'py>; 2]> {
        let (py, targets) = (targets.py(), targets.as_slice()?);
        let times = self.forward(py, |chain| chain.fixed_target(targets))?;
        Ok([column(py, &times, |time| time.mean), column(py, &times, |time| time.deviation)])
    }

    /// The means and the standard deviations of the value, and the probabilities of being done.
    fn fixed_budget<'py>(&self, budgets: PyReadonlyArray1<'py, u64>) -> PyResult<[Array<'py>; 3]> {
        let (py, budgets) = (budgets.py(), budgets.as_slice()?);
        let rows = self.forward(py, |chain| chain.fixed_budget(budgets))?;
        Ok([
            column(py, &rows, |row| row.value.mean),
            column(py, &rows, |row| row.value.deviation),
            column(py, &rows, |row| row.probability_done),
        ])
    }

    fn quantiles<'py>(&self, py: Python<'py>, asked: Vec<f64>) -> PyResult<Array<'py>> {
        Ok(self.forward(py, |chain| chain.quantiles(&asked))?.into_pyarray(py))
    }

    fn simulate(
        &self,
        py: Python,
        count: usize,
        seed: u64,
        budget: u64,
        traced: bool,
    ) -> PyResult<Runs> {
        let (model, rule) = (self.model.get(), self.table());
        let runs = omrs_simulate::Runs { rule, count, seed, budget, traced };
        let runs = with_algorithm!(model, |algorithm| {
            let parameters = &from_rows(&self.points.bind(py).readonly())?;
            model.run_tasks(py, false, |watch| simulate(algorithm, parameters, runs, watch))?
        });
        Runs::new(py, runs)
    }
}
