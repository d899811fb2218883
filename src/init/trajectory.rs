//! The baseline model: a member is a point, carried by the steering flow and the β drift.

use super::course::Course;
use super::steering::{beta_drift, steering_points};
use super::{Environment, Perturbation, Start};
use crate::engine::{Centre, Outcome, State, Window};
use crate::geo::{KM_PER_DEGREE, LatLon, Offset, Velocity};
use crate::storm::Ending;
use ndarray::Array2;
use serde::{Deserialize, Serialize};

/// The e-folding time in which a storm gives up its observed motion for the flow's.
const PERSISTENCE_HOURS: f64 = 12.0;
/// The same for the flow that kept it on a course, once that has ended.
const FADE_HOURS: f64 = 24.0;

/// What moves the members.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ModelKind {
    /// Each is a vortex in the shallow-water equations.
    #[default]
    ShallowWater,
    /// Each is a point in the steering flow.
    Trajectory,
}

/// Bilinear, at a fractional column and row. The edges hold beyond them.
fn bilinear(values: &Array2<f32>, [x, y]: [f64; 2]) -> f64 {
    let (ny, nx) = values.dim();
    let (x, y) = (x.clamp(0.0, (nx - 1) as f64), y.clamp(0.0, (ny - 1) as f64));
    let (i, j) = ((x as usize).min(nx - 2), (y as usize).min(ny - 2));
    let along = |j: usize| f64::from(values[[j, i]]) + f64::from(values[[j, i + 1]] - values[[j, i]]) * (x - i as f64);
    along(j) + (along(j + 1) - along(j)) * (y - j as f64)
}

/// The winds that carry points.
struct SteeringFlow<'a> {
    start: &'a Start,
    environment: &'a Environment,
    /// From the centre to the points that are averaged. There are none in calm air.
    points: Vec<Offset>,
}

impl<'a> SteeringFlow<'a> {
    fn new(start: &'a Start, environment: &'a Environment) -> Self {
        Self { start, environment, points: steering_points().filter(|_| !environment.is_calm).collect() }
    }

    /// The area mean round a place, in the middle of an hour.
    fn at(&self, place: LatLon, hour: usize) -> Velocity {
        let (grid, driving) = (self.start.model.grid, &self.environment.driving);
        let [x, y] = grid.locate(place);
        let (row_km, column_km) = (KM_PER_DEGREE * grid.dlat, KM_PER_DEGREE * grid.dlon * place.lat.to_radians().cos());
        let mut flow = Velocity::default();
        for (frame, weight) in driving.spline(hour as f64 + 0.5) {
            let State { u, v, .. } = &driving.frames[frame];
            for point in &self.points {
                let at = [x + point.east_km / column_km, y + point.north_km / row_km];
                flow = flow
                    + Velocity::new(bilinear(u, at), bilinear(v, at)) * (f64::from(weight) / self.points.len() as f64);
            }
        }
        flow
    }

    /// How a member moves without any added steering. A larger vortex drifts faster.
    fn motion(&self, perturbation: &Perturbation, place: LatLon, hour: usize) -> Velocity {
        let mut motion = self.at(place, hour) + beta_drift(place) * perturbation.size;
        if let Some(waves) = &perturbation.waves {
            let (model, mut cell) = (&self.start.model, State::zeros((1, 1)));
            let [x, y] = model.grid.locate(place).map(|at| at.round() as usize);
            let window = Window { i0: x.min(model.grid.nx - 1), j0: y.min(model.grid.ny - 1), nx: 1, ny: 1 };
            waves.add_to(&mut cell, model, window, hour as u32);
            motion = motion + Velocity::new(cell.u[[0, 0]].into(), cell.v[[0, 0]].into());
        }
        motion
    }
}

impl Start {
    /// A member as a point, for so many hours.
    pub fn trajectory(&self, environment: &Environment, perturbation: &Perturbation, hours: u32) -> Outcome {
        let flow = SteeringFlow::new(self, environment);
        let added = perturbation
            .course
            .as_ref()
            .map_or(perturbation.steering.clone(), |course| course.plus(&perturbation.steering));
        let observed = self.advisory.motion.filter(|_| perturbation.course.is_none());
        let mismatch = observed.map_or(Velocity::default(), |motion| {
            (motion - flow.motion(&Perturbation::default(), self.centre(), 0)) * self.settings.motion_weight
        });
        let mut position = self.centre().moved(perturbation.shift);
        let mut centres = vec![Centre { position, peak_wind_ms: f32::NAN }];
        for hour in 0..hours as usize {
            let persisting = mismatch * (-(hour as f64) / PERSISTENCE_HOURS).exp();
            let steering = added.get(hour).copied().unwrap_or_default();
            position = position.carried(flow.motion(perturbation, position, hour) + persisting + steering, 1.0);
            centres.push(Centre { position, peak_wind_ms: f32::NAN });
        }
        Outcome { centres, ending: Ending::Completed, snapshots: vec![], steering: added, cell_steps: 0, depth_m: None }
    }

    /// The flows that keep a point on an hourly track, and fade after its end.
    pub fn trajectory_course(&self, environment: &Environment, track: Vec<LatLon>, hours: u32) -> Course {
        let (flow, control) = (SteeringFlow::new(self, environment), Perturbation::default());
        let mut flows: Vec<Velocity> = vec![];
        for hour in 0..hours as usize {
            flows.push(match track.get(hour..hour + 2) {
                Some(&[from, to]) => from.offset_to(to).per(1.0) - flow.motion(&control, from, hour),
                _ => flows.last().copied().unwrap_or_default() * (-1.0 / FADE_HOURS).exp(),
            });
        }
        Course { track, flows, hollow_m: 0.0 }
    }
}
