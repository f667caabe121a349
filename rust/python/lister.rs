//! Asking a user's process for the row of each state and choice that can be reached.
//!
//! Only plain values are read here. Any other goes to the `Inquiry` of `python/omrs/_processes/`,
//! which converts or refuses it.

use numpy::{PyArrayMethods, PyReadonlyArray1};
use omrs_listing::UserProcess;
use omrs_model::{MAX_MOVES, StoredRows};
use omrs_numerics::{Real, Wide};
use omrs_runtime::require;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyList, PyTuple};

use crate::convert::OrRaise;
use crate::job::Job;
use crate::rows::Rows;

const MAX_STATES: usize = 2_000_000;
/// The most pairs of a state and a parameter: 640 MB.
const MAX_ROWS: usize = 20_000_000;
/// Probabilities may miss a sum of 1 by this much.
const SUM_TOLERANCE: f64 = 1e-9;
/// A tuple of up to so many small whole numbers is a state without a further look.
const PLAIN_TUPLE: usize = 8;
/// Ctrl-C is looked for once in so many moves of one row.
const MOVES_PER_LOOK: usize = 1 << 16;

type Object<'py> = Bound<'py, PyAny>;

/// Objects, numbered in the order in which they were first seen.
struct Numbered<'py> {
    numbers: Bound<'py, PyDict>,
    all: Bound<'py, PyList>,
    /// Takes an object that is not plain, and gives the one to keep.
    check: Object<'py>,
}

fn is_small_whole(object: &Object) -> bool {
    object.is_exact_instance_of::<PyInt>() && object.extract::<i64>().is_ok()
}

#[inline]
fn plain_number(object: &Object) -> Option<f64> {
    match object.cast::<PyFloat>() {
        Ok(float) => Some(float.value()),
        Err(_) => object.cast_exact::<PyInt>().ok()?.extract().ok(),
    }
}

fn is_plain(object: &Object) -> bool {
    let is_flat = |parts: &Bound<PyTuple>| {
        parts.len() <= PLAIN_TUPLE && parts.iter().all(|part| is_small_whole(&part))
    };
    is_small_whole(object) || object.cast_exact::<PyTuple>().is_ok_and(is_flat)
}

impl<'py> Numbered<'py> {
    fn new(check: Object<'py>) -> Self {
        Self { numbers: PyDict::new(check.py()), all: PyList::empty(check.py()), check }
    }

    #[inline]
    fn number(&self, object: &Object<'py>) -> PyResult<u32> {
        // An object that cannot be a key is refused by the check.
        if let Ok(Some(number)) = self.numbers.get_item(object) {
            return number.extract();
        }
        let kept = if is_plain(object) { object.clone() } else { self.check.call1((object,))? };
        if let Some(number) = self.numbers.get_item(&kept)? {
            return number.extract();
        }
        let number = self.all.len() as u32;
        self.numbers.set_item(&kept, number)?;
        self.all.append(kept)?;
        Ok(number)
    }
}

/// A parameter that a state is asked about.
struct Asked<'py> {
    parameter: Object<'py>,
    number: u32,
    is_choice: bool,
}

struct Lister<'py> {
    inquiry: Object<'py>,
    states: Numbered<'py>,
    parameters: Numbered<'py>,
    rows: StoredRows,
    /// The moves in hand.
    moves: Vec<(u32, Wide)>,
    /// The state and the parameter in hand, as far as there are any.
    place: Vec<Object<'py>>,
}

impl<'py> Lister<'py> {
    #[inline]
    fn add_move(&mut self, to: &Object<'py>, given: &Object<'py>) -> PyResult<()> {
        let probability = match plain_number(given) {
            Some(plain @ 0.0..=1.0) => Wide::from(plain),
            _ => {
                let (mantissa, exponent) =
                    self.inquiry.call_method1("probability", (to, given))?.extract()?;
                Wide::from_binary(mantissa, exponent)
            }
        };
        if probability.is_positive() {
            self.moves.push((self.states.number(to)?, probability));
            require(self.states.all.len() <= MAX_STATES, || {
                format!(
                    "there are more states than the limit of {MAX_STATES:e}, or states without end"
                )
            })
            .or_raise()?;
        }
        Ok(())
    }

    /// Reads a dict from states to probabilities, or pairs of the two, into `moves`.
    fn read(&mut self, given: &Object<'py>) -> PyResult<()> {
        self.moves.clear();
        if let Ok(dict) = given.cast_exact::<PyDict>() {
            dict.iter().try_for_each(|(to, probability)| self.add_move(&to, &probability))?;
        } else {
            for (count, pair) in
                self.inquiry.call_method1("pairs", (given,))?.try_iter()?.enumerate()
            {
                let pair = pair?;
                let (to, probability) = match pair.extract::<(Object, Object)>() {
                    Ok(plain) => plain,
                    Err(_) => self.inquiry.call_method1("pair", (pair,))?.extract()?,
                };
                self.add_move(&to, &probability)?;
                if count % MOVES_PER_LOOK == MOVES_PER_LOOK - 1 {
                    self.look_at_long_row(count)?;
                }
            }
        }
        StoredRows::merge(&mut self.moves);
        let total = Wide::sum(self.moves.iter().map(|&(_, probability)| probability)).float();
        if (total - 1.0).abs() > SUM_TOLERANCE {
            self.inquiry.call_method1("refuse_sum", (total, given))?;
        }
        Ok(())
    }

    /// Keeps pairs without end from taking all memory, or all time.
    fn look_at_long_row(&mut self, pairs: usize) -> PyResult<()> {
        if self.moves.len() > 2 * MAX_STATES {
            StoredRows::merge(&mut self.moves);
        }
        check_moves(pairs)?;
        self.inquiry.py().check_signals()
    }

    /// From the choices of a state and its further parameters. Each comes once.
    fn asked(&self, lists: &Object<'py>) -> PyResult<Vec<Asked<'py>>> {
        let (choices, further): (Vec<Object>, Vec<Object>) = lists.extract()?;
        let (count, mut asked) = (choices.len(), vec![]);
        let mut seen = std::collections::HashSet::new();
        for (place, given) in choices.into_iter().chain(further).enumerate() {
            let number = self.parameters.number(&given)?;
            if seen.insert(number) {
                asked.push(Asked { parameter: given, number, is_choice: place < count });
            }
        }
        Ok(asked)
    }

    fn list(&mut self, job: &Job) -> PyResult<()> {
        let inquiry = self.inquiry.clone();
        let [step, is_final, cost, offers] =
            ["step", "final", "cost", "offers"].map(|name| inquiry.getattr(name));
        let (step, is_final, cost, offers) = (step?, is_final?, cost?, offers?);
        let fixed_cost = (!cost.is_callable()).then(|| cost.extract::<f64>()).transpose()?;
        let fixed_offers = (!offers.is_callable()).then(|| self.asked(&offers)).transpose()?;

        self.read(&inquiry.getattr("start")?)?;
        let total = Wide::sum(self.moves.iter().map(|&(_, probability)| probability));
        self.rows.start = self.moves.iter().map(|&(index, p)| (index, p / total)).collect();
        while self.rows.count() < self.states.all.len() {
            let state = self.states.all.get_item(self.rows.count())?;
            self.rows.push_state();
            self.place.clear();
            self.place.push(state.clone());
            job.look_while_listing(inquiry.py(), self.states.all.len())?;
            if is_final.call1((&state,))?.is_truthy()? {
                continue;
            }
            let own_offers = fixed_offers
                .is_none()
                .then(|| self.asked(&offers.call1((&state,))?))
                .transpose()?;
            for Asked { parameter, number, is_choice } in
                fixed_offers.iter().chain(&own_offers).flatten()
            {
                self.place.truncate(1);
                self.place.push(parameter.clone());
                let cost = match fixed_cost {
                    Some(cost) => cost,
                    None => self.checked_cost(cost.call1((&state, parameter))?)?,
                };
                self.read(&step.call1((&state, parameter))?)?;
                self.rows.push_row(*number, *is_choice, cost, &self.moves);
                check_moves(self.rows.move_count())?;
                require(self.rows.row_count() <= MAX_ROWS, || {
                    format!("there are more pairs of a state and a choice than the limit of {MAX_ROWS:e}")
                })
                .or_raise()?;
            }
        }
        Ok(())
    }

    fn checked_cost(&self, given: Object<'py>) -> PyResult<f64> {
        match plain_number(&given) {
            Some(plain @ f64::MIN_POSITIVE..f64::INFINITY) => Ok(plain),
            _ => self.inquiry.call_method1("checked_cost", (given,))?.extract(),
        }
    }
}

fn check_moves(count: usize) -> PyResult<()> {
    require(count <= MAX_MOVES, || format!("there are more moves than the limit of {MAX_MOVES:e}"))
        .or_raise()
}

/// The rows, and the list of the parameters. The inquiry is given the states to sort, and on a
/// failure the place of that.
#[pyfunction]
pub fn list_rows<'py>(inquiry: Object<'py>, job: &Job) -> PyResult<(Rows, Bound<'py, PyList>)> {
    let mut lister = Lister {
        states: Numbered::new(inquiry.getattr("checked_state")?),
        parameters: Numbered::new(inquiry.getattr("checked_parameter")?),
        inquiry: inquiry.clone(),
        rows: StoredRows::default(),
        moves: vec![],
        place: vec![],
    };
    let listed = lister.list(job);
    job.set_states(0);
    if listed.is_err() {
        inquiry.setattr("place", lister.place)?;
    }
    listed?;
    lister.states.numbers.clear();
    let (order, values): (PyReadonlyArray1<usize>, Option<PyReadonlyArray1<f64>>) =
        inquiry.call_method1("arrange", (&lister.states.all,))?.extract()?;
    let mut rows = lister.rows;
    rows.reorder(order.as_slice()?);
    rows.values = values.map(|values| values.to_vec()).transpose()?.unwrap_or_default();
    let start_cost = inquiry.getattr("start_cost")?.extract()?;
    Ok((Rows(UserProcess::new(rows, start_cost)), lister.parameters.all))
}
