//! Parameters of several numbers, each known to the sweep by one float: its handle.

use std::collections::HashMap;
use std::sync::{PoisonError, RwLock};

use crate::error::{Error, Result};

pub type Point = [f64; 4];
type Handles = HashMap<[u64; 4], usize>;

/// Handles are serial numbers, so a list that is entered in ascending order stays so.
#[derive(Default)]
pub struct Points(RwLock<(Vec<Point>, Handles)>);

impl Points {
    pub fn handle(&self, point: Point) -> f64 {
        let (points, handles) = &mut *self.0.write().unwrap_or_else(PoisonError::into_inner);
        let enter = || {
            points.push(point);
            points.len() - 1
        };
        *handles.entry(point.map(f64::to_bits)).or_insert_with(enter) as f64
    }

    pub fn point(&self, handle: f64) -> Result<Point> {
        let points = &self.0.read().unwrap_or_else(PoisonError::into_inner).0;
        let point = points.get(handle as usize).copied();
        point.ok_or_else(|| Error::Invalid(format!("{handle} is no parameter's handle")))
    }
}
