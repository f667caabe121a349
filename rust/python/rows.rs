//! The listed rows of a user's process, and what Python may know of them.

use numpy::{PyArray1, PyReadonlyArray1};
use omrs_listing::UserProcess;
use omrs_numerics::Real;
use omrs_runtime::require;
use pyo3::prelude::*;

use crate::convert::{Array, OrRaise};

/// The last bits of a number are left out of a digest, since two machines may differ in them.
const IGNORED_BITS: u32 = 24;

/// States go by their place in the sorted list, and parameters by theirs in the list of all.
#[pyclass(frozen, module = "omrs._core")]
pub struct Rows(pub UserProcess);

#[pymethods]
impl Rows {
    /// For each state, how many choices it has. A final one has none.
    fn choice_counts<'py>(&self, py: Python<'py>) -> Array<'py, usize> {
        let choices = |index| self.0.rows.at(index).iter().filter(|row| row.is_choice).count();
        PyArray1::from_iter(py, (0..self.0.rows.count()).map(choices))
    }

    /// For each of so many parameters, at how many states it is a choice.
    fn state_counts<'py>(&self, py: Python<'py>, parameters: usize) -> Array<'py, usize> {
        let (rows, mut counts) = (&self.0.rows, vec![0; parameters]);
        for row in (0..rows.count()).flat_map(|index| rows.at(index)).filter(|row| row.is_choice) {
            counts.get_mut(row.parameter as usize).into_iter().for_each(|count| *count += 1);
        }
        PyArray1::from_vec(py, counts)
    }

    /// The cost of each pair of a state and a parameter; NaN if it has no row.
    fn costs<'py>(
        &self,
        states: PyReadonlyArray1<'py, usize>,
        parameters: PyReadonlyArray1<usize>,
    ) -> PyResult<Array<'py>> {
        let (py, rows, states) = (states.py(), &self.0.rows, states.as_slice()?);
        require(states.iter().all(|&index| index < rows.count()), || "no such state".into())
            .or_raise()?;
        let cost =
            |(&index, &parameter)| rows.find(index, parameter).map_or(f64::NAN, |row| row.cost);
        Ok(PyArray1::from_iter(py, states.iter().zip(parameters.as_slice()?).map(cost)))
    }

    /// Whether some move has a probability below this.
    fn has_move_below(&self, probability: f64) -> bool {
        let rows = &self.0.rows;
        let all = (0..rows.count()).flat_map(|index| rows.at(index));
        all.flat_map(|row| rows.moves(row)).any(|(_, p)| p.float() < probability)
    }

    fn most_cost(&self) -> f64 {
        let rows = (0..self.0.rows.count()).flat_map(|index| self.0.rows.at(index));
        rows.map(|row| row.cost).fold(0.0, f64::max)
    }

    fn least_cost(&self) -> f64 {
        let rows = (0..self.0.rows.count()).flat_map(|index| self.0.rows.at(index));
        rows.map(|row| row.cost).fold(f64::INFINITY, f64::min)
    }

    /// A digest of all its numbers. Checkpoints store it, so it must never change.
    fn digest(&self) -> u64 {
        // FNV-1a, a word at a time, and with the high bits folded back.
        let mix =
            |hash: u64, word: u64| ((hash ^ word).wrapping_mul(0x100_0000_01b3)).rotate_left(29);
        let rounded = |number: f64| (number.to_bits() + (1 << (IGNORED_BITS - 1))) >> IGNORED_BITS;
        // The order of the moves of a row does not count.
        let of_move = |index: usize, log: f64| mix(mix(1, index as u64), rounded(log.abs() + 1.0));
        let UserProcess { rows, start_cost, .. } = &self.0;
        let start = rows.start.iter().map(|&(index, p)| of_move(index as usize, p.ln()));
        let mut hash = mix(rounded(*start_cost), start.fold(0, u64::wrapping_add));
        for index in 0..rows.count() {
            hash = mix(hash, rows.values.get(index).map_or(0, |&value| rounded(value)));
            for row in rows.at(index) {
                let moves = rows.moves(row).map(|(to, p)| of_move(to, p.wide().ln()));
                let words =
                    [row.is_choice.into(), rounded(row.cost), moves.fold(0, u64::wrapping_add)];
                hash = words.into_iter().fold(hash, mix);
            }
        }
        hash
    }
}
