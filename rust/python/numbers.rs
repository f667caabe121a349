//! The rows of a large policy file, where they hold nothing but plain numbers.

use numpy::IntoPyArray;
use pyo3::prelude::*;

use crate::convert::Array;

/// No float needs a longer spelling.
const LONGEST_SPELLING: usize = 64;

/// None for what the careful reader must look at, such as `1.250`, which may be 1250.
fn number(cell: &str) -> Option<f64> {
    let is_plain = cell.len() <= LONGEST_SPELLING
        && cell.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'e' | b'+' | b'-'));
    let may_be_thousands =
        matches!(cell.as_bytes(), [b'1'..=b'9', .., b'.', _, _, _]) && cell.len() <= 7;
    (is_plain && !may_be_thousands).then(|| cell.parse().ok())?
}

fn columns(text: &[u8], delimiter: char, width: usize) -> Option<Vec<Vec<f64>>> {
    let mut columns = vec![vec![]; width];
    for line in str::from_utf8(text).ok()?.trim_ascii_end().lines() {
        // A space stands for any run of them.
        let mut cells = line.split([delimiter]).filter(|cell| delimiter != ' ' || !cell.is_empty());
        for column in &mut columns {
            column.push(number(cells.next()?.trim_matches(' '))?);
        }
        if cells.next().is_some() {
            return None;
        }
    }
    Some(columns)
}

/// The columns of a text from `start` on, if each line has `width` plain numbers.
#[pyfunction]
pub fn plain_columns<'py>(
    py: Python<'py>,
    text: &[u8],
    start: usize,
    delimiter: char,
    width: usize,
) -> Option<Vec<Array<'py>>> {
    let columns = py.detach(|| columns(text.get(start..)?, delimiter, width))?;
    Some(columns.into_iter().map(|column| column.into_pyarray(py)).collect())
}
