//! Where the driving fields are lowest, in a form that is quick to look up.

use crate::engine::Driving;
use crate::geo::{Grid, KM_PER_DEGREE, LatLon};
use ndarray::{Array2, s};

/// The side of the boxes in which the lowest heights are kept.
const BOX_DEG: f64 = 2.0;

/// The lowest height in each box of each driving frame.
#[derive(Debug)]
pub struct Lows {
    /// Cells along a box's side.
    cells: usize,
    frames: Vec<Array2<f32>>,
}

/// The lowest of some heights, or zero if none is negative.
pub fn lowest<'a>(heights: impl IntoIterator<Item = &'a f32>) -> f32 {
    heights.into_iter().copied().fold(0.0, f32::min)
}

impl Lows {
    pub fn of(driving: &Driving, grid: Grid) -> Self {
        let cells = (BOX_DEG / grid.dlat).ceil() as usize;
        let shape = (grid.ny.div_ceil(cells), grid.nx.div_ceil(cells));
        let mut frames = vec![];
        for frame in &driving.frames {
            frames.push(Array2::from_shape_fn(shape, |(j, i)| {
                lowest(
                    frame.h.slice(s![j * cells..grid.ny.min((j + 1) * cells), i * cells..grid.nx.min((i + 1) * cells)]),
                )
            }));
        }
        Self { cells, frames }
    }

    /// The lowest height of a frame in the boxes whose middles are within a distance of a place.
    pub fn near(&self, frame: usize, grid: Grid, place: LatLon, radius_km: f64) -> f32 {
        let boxes = &self.frames[frame];
        let [x, y] = grid.locate(place).map(|cell| cell / self.cells as f64 - 0.5);
        let reach = radius_km / (self.cells as f64 * grid.dlat * KM_PER_DEGREE);
        let mut found = 0.0f32;
        for j in (y - reach).ceil() as usize..boxes.nrows().min((y + reach + 1.0) as usize) {
            let cosine = grid.lat(j * self.cells).to_radians().cos();
            let half = (reach * reach - (j as f64 - y).powi(2)).max(0.0).sqrt() / cosine;
            let end = boxes.ncols().min((x + half + 1.0) as usize);
            found = found.min(lowest(boxes.slice(s![j, end.min((x - half).ceil() as usize)..end])));
        }
        found
    }
}
