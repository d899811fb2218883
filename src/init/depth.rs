//! The resting depth that a member needs, so that no cell of its circle runs dry.

use super::{Environment, Start, Variation};
use crate::engine::{Driving, State};
use crate::geo::{Grid, KM_PER_DEGREE, LatLon, Offset};
use ndarray::{Array2, s};

/// The side of the boxes in which the lowest heights are kept.
const BOX_DEG: f64 = 2.0;
/// A member's path is looked along this often.
const LOOK_EVERY_HOURS: usize = 6;
/// How far a member may be from where it is expected: at the start, and for each hour of lead.
const STRAY_KM: f64 = 250.0;
const STRAY_KM_PER_HOUR: f64 = 6.0;
/// Weber raises the depth in steps of this.
const STEP_M: f32 = 100.0;
/// The depth left under the lowest height, and the factor on that height, for the vortex's first adjustment.
const CLEARANCE_M: f32 = 50.0;
const OVERSHOOT: f32 = 1.1;

/// The lowest height in each box of each driving frame.
#[derive(Debug)]
pub struct Lows {
    /// Cells along a box's side.
    cells: usize,
    frames: Vec<Array2<f32>>,
}

fn lowest<'a>(heights: impl IntoIterator<Item = &'a f32>) -> f32 {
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
    fn near(&self, frame: usize, grid: Grid, place: LatLon, radius_km: f64) -> f32 {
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

impl Start {
    /// Where a member is expected at a lead, before its own steering: on its course while that lasts, and then
    /// carried by the winds.
    fn expected_place(&self, environment: &Environment, variation: &Variation, hour: usize) -> LatLon {
        let on_course = variation.course.as_ref().map_or(&[][..], |course| &course.track);
        if let Some(&place) = on_course.get(hour) {
            return place;
        }
        let carried = environment.carried_track.get_or_init(|| {
            let outcome = self.trajectory(environment, &Variation::default(), self.hours);
            outcome.centres.iter().map(|centre| centre.position).collect()
        });
        match on_course.last() {
            Some(end) => end.moved(carried[on_course.len() - 1].offset_to(carried[hour])),
            None => carried[hour],
        }
    }

    /// The lowest height that a member's circle is likely to meet in its driving fields.
    pub(super) fn lowest_on_the_way_m(&self, environment: &Environment, variation: &Variation) -> f32 {
        if environment.is_calm {
            return 0.0;
        }
        let grid = self.model.grid;
        let lows = environment.lows.get_or_init(|| Lows::of(&environment.driving, grid));
        let mut departure: Offset = variation.shift;
        let mut found = 0.0f32;
        for hour in 0..=self.hours as usize {
            if hour % LOOK_EVERY_HOURS == 0 || hour == self.hours as usize {
                let place = self.expected_place(environment, variation, hour).moved(departure);
                let radius_km = self.model.stepped_radius_km + STRAY_KM + STRAY_KM_PER_HOUR * hour as f64;
                for (frame, _) in environment.driving.spline(hour as f64).filter(|(_, weight)| *weight > 0.0) {
                    found = found.min(lows.near(frame, grid, place, radius_km));
                }
            }
            departure = departure + variation.steering.get(hour).copied().unwrap_or_default().over(1.0);
        }
        found
    }

    /// The lowest height round the vortex in a first state, which is on `grid`.
    pub(super) fn lowest_at_the_start_m(&self, initial: &State, grid: Grid, centre: LatLon) -> f32 {
        let (rows, columns) = grid.near(centre, self.model.inner_radius_km);
        lowest(initial.h.slice(s![rows, columns]))
    }

    /// The depth that was set, raised by Weber's rule until it clears some lowest height.
    pub(super) fn depth_for(&self, lowest_m: f32) -> f32 {
        let lacking_m = CLEARANCE_M - OVERSHOOT * lowest_m - self.depth_m;
        self.depth_m + STEP_M * (lacking_m / STEP_M).ceil().max(0.0)
    }
}
