//! Follows a storm through a global model's own fields (Lalaurette and van der Grijn, section 4).

use crate::geo::{Field, KM_PER_DEGREE, LatLon, Offset, Velocity};
use crate::init::{Winds, cyclonic_vorticity, peaks, steering};
use crate::storm::Fix;
use crate::time::Time;

const SEARCH_KM: f64 = 445.0;
const EXTRATROPICAL_LAT: f64 = 45.0;
const WEAKEST_HPA: f64 = 1010.0;
const WEAKEST_VORTICITY: f64 = 5e-5;

/// Whatever the model has at one time. One of the first two is needed.
#[derive(Default)]
pub struct Frame {
    pub pressure_hpa: Option<Field>,
    /// Near 850 hPa.
    pub low_winds: Option<Winds>,
    /// Near 500 hPa.
    pub steering_winds: Option<Winds>,
    /// At 10 m.
    pub surface_winds: Option<Winds>,
    /// Between 500 and 200 hPa.
    pub upper_temperature: Option<Field>,
}

pub struct Tracker {
    pub fixes: Vec<Fix>,
    /// The last position and its time, and the velocity that led to it.
    last: (LatLon, Time, Option<Velocity>),
    steering: Option<Velocity>,
    cold_steps: u32,
}

fn greatest_near(field: &Field, centre: LatLon, km: f64) -> f64 {
    let (rows, columns) = field.grid.near(centre, km);
    field.values.slice(ndarray::s![rows, columns]).fold(f32::NEG_INFINITY, |most, &value| most.max(value)).into()
}

/// Whether the air above the centre is warmer than that 500 km away.
fn has_warm_core(temperature: &Field, centre: LatLon) -> bool {
    let ring = (0..12).map(|k| temperature.at(centre.moved(Offset::toward(30.0 * f64::from(k), 500.0))));
    temperature.at(centre) > ring.sum::<f64>() / 12.0
}

impl Tracker {
    pub fn new(position: LatLon, time: Time, motion: Option<Velocity>) -> Self {
        Self { fixes: vec![], last: (position, time, motion), steering: None, cold_steps: 0 }
    }

    /// Where to look at a time: the mean of extrapolation and steering.
    pub fn guess(&self, time: Time) -> LatLon {
        let (place, then, motion) = self.last;
        let extrapolation = motion.or(self.steering).unwrap_or_default();
        let steering = self.steering.or(motion).unwrap_or_default();
        place.carried((extrapolation + steering) * 0.5, time.hours_since(then))
    }

    /// Finds the storm in the next frame, or says why tracking stops.
    pub fn step(&mut self, time: Time, frame: &Frame) -> Result<(), &'static str> {
        let guess = self.guess(time);
        let vorticity = frame.low_winds.as_ref().map(|winds| cyclonic_vorticity(winds, guess.hemisphere()));
        let smooth = |field: &Field| {
            field.clone().smoothed((2.0 * (60.0 / (field.grid.dlat * KM_PER_DEGREE)).powi(2)).round() as usize)
        };
        let surface =
            frame.pressure_hpa.as_ref().map(|pressure| pressure.map(|hpa| -hpa)).or(vorticity.as_ref().map(smooth));
        let found = peaks(&surface.ok_or("there is no pressure or wind to track")?, guess, SEARCH_KM);
        let centre = found.first().ok_or("there is no centre near the first guess")?.0;
        let pressure_hpa = frame.pressure_hpa.as_ref().map(|pressure| pressure.at(centre));
        self.cold_steps = if frame.upper_temperature.as_ref().is_none_or(|t| has_warm_core(t, centre)) {
            0
        } else {
            self.cold_steps + 1
        };
        let rules = [
            (centre.lat.abs() > EXTRATROPICAL_LAT, "it passed 45° of latitude"),
            (pressure_hpa.is_some_and(|hpa| hpa > WEAKEST_HPA), "its pressure rose above 1010 hPa"),
            (
                vorticity.is_some_and(|field| greatest_near(&field, centre, 280.0) < WEAKEST_VORTICITY),
                "its vorticity fell below 5e-5 /s",
            ),
            (self.cold_steps >= 2, "it had no warm core for two steps"),
        ];
        if let Some((_, reason)) = rules.into_iter().find(|rule| rule.0) {
            return Err(reason);
        }
        let max_wind_ms =
            frame.surface_winds.as_ref().map(|[u, v]| greatest_near(&u.zip(v, f32::hypot), centre, 300.0));
        let moved = self.fixes.last().map(|last| last.position.offset_to(centre).per(time.hours_since(last.time)));
        self.last = (centre, time, moved.or(self.last.2));
        self.steering = frame.steering_winds.as_ref().map(|winds| steering::flow_at(winds, centre));
        self.fixes.push(Fix { pressure_hpa, max_wind_ms, ..Fix::new(time, centre) });
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geo::{Grid, Region};

    fn frame(centre: LatLon, depth_hpa: f64, warmth: f64) -> Frame {
        let grid = Grid::within(Region::at(centre).padded_km(1500.0), 0.5);
        let bump = |size: f64, base: f64| {
            Field::from_fn(grid, |p| base + size * (-(centre.distance_km(p) / 250.0).powi(2)).exp())
        };
        Frame {
            pressure_hpa: Some(bump(-depth_hpa, 1014.0)),
            upper_temperature: Some(bump(warmth, 240.0)),
            ..Frame::default()
        }
    }

    #[test]
    fn it_follows_a_low_between_grid_points_and_obeys_each_stopping_rule() {
        let (start, time): (LatLon, Time) = (LatLon::new(-20.2, 179.1), "2026010100".parse().unwrap());
        let at = |step: u32| {
            (start.moved(Offset::new(130.0 * f64::from(step), 0.0)), time.plus_hours(6.0 * f64::from(step)))
        };
        let mut tracker = Tracker::new(start, time, None);
        for (place, time) in (0..4).map(at) {
            tracker.step(time, &frame(place, 30.0, 3.0)).unwrap();
            assert!(tracker.fixes.last().unwrap().position.distance_km(place) < 5.0);
        }
        assert!(tracker.step(at(4).1, &frame(at(4).0, 3.0, 3.0)).unwrap_err().contains("1010"));
        tracker.step(at(4).1, &frame(at(4).0, 30.0, -1.0)).unwrap();
        assert!(tracker.step(at(5).1, &frame(at(5).0, 30.0, -1.0)).unwrap_err().contains("warm core"));
        let north = LatLon::new(46.0, 0.0);
        assert!(Tracker::new(north, time, None).step(time, &frame(north, 30.0, 3.0)).unwrap_err().contains("45°"));
    }
}
