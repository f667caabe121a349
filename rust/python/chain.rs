//! An algorithm that follows a policy, a random policy or a rule, with all that can be computed for it.

use numpy::{
    IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2,
    PyUntypedArrayMethods,
};
use omrs_algorithms::{Decision, Level, LevelChain, LevelForward, Outlook, Phase};
use omrs_runtime::{Error, Result, Ticker, Watch, in_parallel, require};
use pyo3::prelude::*;

use crate::convert::{Array, OrRaise, Points, from_rows};
use crate::model::{Indices, Model, levels_of, scope, with_algorithm, with_listed};
use crate::plugin::Floats;
use crate::problem::Selection;
use crate::results::{Live, Matrix, Runs, Times};

/// The table of a rule. See [`omrs_algorithms::Rule`].
#[pyclass(frozen, module = "omrs._core")]
pub struct Rule {
    table: omrs_algorithms::Rule,
    parameters: usize,
}

/// The end of a phase's draws, its offspring, its selection and its patience.
type PhaseRow<'py> = (usize, Option<usize>, Option<Bound<'py, Selection>>, f64);

#[pymethods]
impl Rule {
    #[new]
    fn new(
        initial: Vec<(usize, f64)>,
        phases: Vec<PhaseRow>,
        probabilities: Vec<f64>,
        uses: PyReadonlyArray2<usize>,
        next: Vec<Vec<(usize, f64)>>,
        parameters: usize,
        lists_evaluations: bool,
    ) -> PyResult<Self> {
        let mut first = 0;
        let phase = |(end, offspring, selection, patience): PhaseRow| Phase {
            draws: std::mem::replace(&mut first, end)..end,
            offspring,
            selection: selection.map(|each| each.get().0),
            patience,
        };
        let phases = phases.into_iter().map(phase).collect();
        let (groups, uses) = (uses.shape()[1], uses.to_vec()?);
        let table = omrs_algorithms::Rule {
            initial,
            groups,
            phases,
            probabilities,
            uses,
            next,
            lists_evaluations,
        };
        Ok(Self { table: table.checked(parameters).or_raise()?, parameters })
    }
}

/// The table of a random policy. See [`omrs_algorithms::Draws::new`].
#[pyclass(frozen, module = "omrs._core")]
pub struct Draws {
    table: omrs_algorithms::Draws,
    choices: usize,
}

#[pymethods]
impl Draws {
    #[new]
    fn new(
        picks: PyReadonlyArray2<usize>,
        probabilities: Points,
        choices: usize,
    ) -> PyResult<Self> {
        let table = omrs_algorithms::Draws::new(
            picks.as_slice()?,
            probabilities.as_slice()?,
            picks.shape()[1],
            choices,
        );
        Ok(Self { table: table.or_raise()?, choices })
    }
}

#[pyclass(frozen, module = "omrs._core")]
pub struct Chain {
    model: Py<Model>,
    /// The parameter of each level, or those that are picked or drawn among.
    points: Py<PyArray2<f64>>,
    rule: Option<Py<Rule>>,
    draws: Option<Py<Draws>>,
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

    fn draws(&self) -> Option<&omrs_algorithms::Draws> {
        self.draws.as_ref().map(|draws| &draws.get().table)
    }

    fn decision<'a, T>(&'a self, parameters: &'a [T]) -> PyResult<Decision<'a, T>> {
        require(self.rule.is_none(), || "a rule has no one parameter at a level".into())
            .or_raise()?;
        let random = |draws| Decision::Random { choices: parameters, draws };
        Ok(self.draws().map_or(Decision::Policy(parameters), random))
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
        if let Some(rule) = self.table() {
            return with_algorithm!(model, |algorithm| {
                let parameters = &from_rows(&points)?;
                model.run_tasks(py, model.is_plugin(), |watch| {
                    algorithm.with_rule(rule, parameters, live, |chain| work(chain, watch))
                })
            });
        }
        with_listed!(model, |listed| {
            let parameters = &from_rows(&points)?;
            let decision = self.decision(parameters)?;
            model.run(py, |watch| {
                listed(Some(decision), watch)?.with_chain(decision, |chain| work(chain, watch))
            })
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
    #[pyo3(signature = (model, points, rule=None, *, draws=None, live=None, remaining=None, longest=0.0))]
    fn new(
        model: Py<Model>,
        points: Bound<PyArray2<f64>>,
        rule: Option<Py<Rule>>,
        draws: Option<Py<Draws>>,
        live: Option<Py<PyArray1<f32>>>,
        remaining: Option<Py<PyArray1<f64>>>,
        longest: f64,
    ) -> PyResult<Self> {
        let policy_length = model.get().policy_length();
        let fits = draws.as_ref().is_none_or(|draws| draws.get().table.entries() == policy_length);
        require(fits, || format!("a policy needs {policy_length} entries")).or_raise()?;
        let by_level = draws.as_ref().map_or(policy_length, |draws| draws.get().choices);
        let needed = rule.as_ref().map_or(by_level, |rule| rule.get().parameters);
        require(points.shape()[0] == needed, || format!("{needed} parameters are needed"))
            .or_raise()?;
        Ok(Self { model, points: points.unbind(), rule, draws, live, remaining, longest })
    }

    /// For a rule: the states that matter to the times of all levels, or to the expected time.
    fn live(&self, py: Python, whole: bool) -> PyResult<Option<Live>> {
        let (model, Some(rule)) = (self.model.get(), self.table()) else { return Ok(None) };
        let live = with_algorithm!(model, |algorithm| {
            let parameters = &from_rows(&self.points.bind(py).readonly())?;
            let work =
                |watch: &dyn Watch| algorithm.live_states(rule, parameters, scope(whole), watch);
            model.run_tasks(py, model.is_plugin(), work)?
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

    fn phase_shares<'py>(&self, levels: Indices<'py>) -> PyResult<Array<'py>> {
        let (py, levels) = (levels.py(), &levels_of(&levels)?);
        Ok(self.forward(py, |chain| chain.phase_shares(levels))?.into_pyarray(py))
    }

    fn phase_means<'py>(&self, figures: Points<'py>) -> PyResult<Array<'py>> {
        let (py, width, figures) = (figures.py(), figures.shape()[1], figures.as_slice()?);
        Ok(self.forward(py, |chain| chain.phase_means(figures, width))?.into_pyarray(py))
    }

    fn shares<'py>(&self, rival: Floats<'py>, lows: Option<Floats>) -> PyResult<Array<'py>> {
        let (py, rival) = (rival.py(), rival.as_slice()?);
        let lows = lows.as_ref().map(Floats::as_slice).transpose()?;
        Ok(self.forward(py, |chain| chain.shares(rival, lows))?.into_pyarray(py))
    }

    /// The standard deviation of the evaluations.
    fn deviation(&self, py: Python) -> PyResult<f64> {
        self.forward(py, |chain| Ok(chain.whole_time()?.deviation))
    }

    fn matrix(&self, py: Python, longest: f64) -> PyResult<Matrix> {
        Ok(Matrix::new(
            py,
            self.run(py, |chain, watch| chain.matrix(longest, &Ticker::new(watch)))?,
        ))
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

    fn truncated_times<'py>(&self, budgets: PyReadonlyArray1<'py, u64>) -> PyResult<Array<'py>> {
        let (py, budgets) = (budgets.py(), budgets.as_slice()?);
        Ok(self.forward(py, |chain| chain.truncated_times(budgets))?.into_pyarray(py))
    }

    /// The drifts, improvements, losses and costs: of each of `parameters` in turn, or of its own.
    fn iterations<'py>(
        &self,
        levels: Indices<'py>,
        parameters: Option<Points>,
        potential: Option<Floats>,
    ) -> PyResult<[Array<'py>; 4]> {
        let (py, model, levels) = (levels.py(), self.model.get(), &levels_of(&levels)?);
        let potential = potential.as_ref().map(Floats::as_slice).transpose()?;
        let found = with_listed!(model, |listed| {
            let own = &from_rows(&self.points.bind(py).readonly())?;
            let tried = parameters.as_ref().map(from_rows).transpose()?;
            let own = self.decision(own)?;
            model.run_tasks(py, model.is_plugin(), |watch| {
                let listed = listed(tried.is_none().then_some(own), watch)?;
                let of = |decision| listed.iterations(decision, levels, potential, watch);
                let Some(tried) = &tried else { return of(own) };
                Ok(in_parallel(tried.len(), watch, &|row| of(Decision::Static(&tried[row])))?
                    .concat())
            })?
        });
        Ok([
            column(py, &found, |each| each.drift),
            column(py, &found, |each| each.improvement),
            column(py, &found, |each| each.loss),
            column(py, &found, |each| each.cost),
        ])
    }

    fn evaluations_to_come<'py>(
        &self,
        parameters: Points<'py>,
        discount: f64,
        horizon: Option<u64>,
    ) -> PyResult<Array<'py>> {
        let (py, model, outlook) =
            (parameters.py(), self.model.get(), Outlook { discount, horizon });
        with_listed!(model, |listed| {
            let (own, tried) =
                (&from_rows(&self.points.bind(py).readonly())?, &from_rows(&parameters)?);
            let own = self.decision(own)?;
            let work = |watch: &dyn Watch| {
                listed(None, watch)?.evaluations_to_come(own, tried, outlook, watch)
            };
            Ok(model.run_tasks(py, model.is_plugin(), work)?.into_pyarray(py))
        })
    }

    fn regrets<'py>(&self, parameters: Points<'py>, levels: Indices) -> PyResult<Array<'py>> {
        let (py, model, levels) = (parameters.py(), self.model.get(), &levels_of(&levels)?);
        with_listed!(model, |listed| {
            let (own, tried) =
                (&from_rows(&self.points.bind(py).readonly())?, &from_rows(&parameters)?);
            let own = self.decision(own)?;
            let work = |watch: &dyn Watch| listed(None, watch)?.regrets(own, tried, levels, watch);
            Ok(model.run_tasks(py, model.is_plugin(), work)?.into_pyarray(py))
        })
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
        let (rule, draws) = (self.table(), self.draws());
        let runs = omrs_simulate::Runs { rule, draws, schedule: None, count, seed, budget, traced };
        self.model.get().simulate(&self.points.bind(py).readonly(), runs)
    }
}
