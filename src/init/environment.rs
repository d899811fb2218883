//! The driving fields: a global model's winds, with its own storm followed and taken out (Weber, section 3b).

use super::lows::Lows;
use super::polar::{Harmonics, each_near};
use super::search::{peaks, smooth_vorticity};
use super::{Balancer, Start, Winds, steering};
use crate::engine::{Driving, State};
use crate::geo::{Field, Grid, LatLon, Velocity};
use rayon::prelude::*;
use std::sync::{Arc, OnceLock};

/// The weakest smoothed residual vorticity that counts as the storm, 1/s.
const STORM_VORTICITY: f64 = 5e-6;

/// The flow that a storm moves through.
#[derive(Debug)]
pub struct Environment {
    pub driving: Arc<Driving>,
    /// The symmetric vortex that was removed at the start, if one was found.
    pub analysed_vortex: Option<Harmonics>,
    /// Where the global model has the storm at each of the driving hours.
    pub centres: Vec<Option<LatLon>>,
    pub(super) is_calm: bool,
    /// The lows in the driving fields, and the hourly track of a point that they carry. Members' depths are set by these.
    pub(super) lows: OnceLock<Lows>,
    pub(super) carried_track: OnceLock<Vec<LatLon>>,
}

impl Environment {
    fn new(driving: Driving, analysed_vortex: Option<Harmonics>, centres: Vec<Option<LatLon>>) -> Self {
        let driving = Arc::new(driving);
        Self {
            driving,
            analysed_vortex,
            centres,
            is_calm: false,
            lows: OnceLock::new(),
            carried_track: OnceLock::new(),
        }
    }

    /// Fields that never change, and from which no vortex was removed.
    pub fn steady(frame: State) -> Self {
        Self::new(Driving::steady(frame), None, vec![None])
    }

    pub fn calm(grid: Grid) -> Self {
        Self { is_calm: true, ..Self::steady(State::zeros(grid.shape())) }
    }
}

/// Winds on another grid. Finer ones are smoothed first, or their small scales would alias.
pub fn regridded(winds: &Winds, grid: Grid) -> Winds {
    let passes = (0.25 * (grid.dlat / winds[0].grid.dlat).powi(2)).round() as usize;
    winds
        .each_ref()
        .map(|field| if passes == 0 { field.resampled(grid) } else { field.clone().smoothed(passes).resampled(grid) })
}

/// Which of the winds at some hours after the start is the analysis.
pub fn nearest_to_start(hours: &[f64]) -> usize {
    (0..hours.len()).min_by(|&a, &b| hours[a].abs().total_cmp(&hours[b].abs())).unwrap_or(0)
}

/// Where to look for the storm in a field.
struct Guess {
    place: LatLon,
    radius_km: f64,
    /// Its last position, and the direction that it was then moving in.
    from: Option<(LatLon, Velocity)>,
}

impl Guess {
    /// The strongest peak, discounted by its distance from the guess.
    fn find(&self, vorticity: &Field) -> Option<LatLon> {
        // Weber wants the new centre within 45° of the old heading. A step of under 300 km may go any way.
        let ahead = |place: LatLon| {
            self.from.is_none_or(|(from, heading)| {
                let step = from.offset_to(place);
                step.length_km() < 300.0
                    || step.relative_to(heading).is_none_or(|step| step.along_km >= step.across_km.abs())
            })
        };
        let score =
            |(place, value): &(LatLon, f64)| value * (-(self.place.distance_km(*place) / self.radius_km).powi(2)).exp();
        let candidates = peaks(vorticity, self.place, self.radius_km).into_iter();
        candidates
            .filter(|peak| peak.1 > STORM_VORTICITY && ahead(peak.0))
            .max_by(|a, b| score(a).total_cmp(&score(b)))
            .map(|peak| peak.0)
    }
}

impl Start {
    /// Follows the global model's vortex from field to field. Only the advisory and the fields guide it.
    fn follow(&self, frames: &[Winds], hours: &[f64], covered: Grid) -> Vec<Option<LatLon>> {
        let (hemisphere, motion) = (self.centre().hemisphere(), self.advisory.motion.unwrap_or_default());
        let (mut last, mut last_hour, mut found_hour) = (self.centre(), 0.0, 0.0);
        let mut centres = vec![];
        for (k, (winds, &hour)) in frames.iter().zip(hours).enumerate() {
            let flows = [k.saturating_sub(1), k].map(|frame| steering::flow_at(&frames[frame], last));
            let velocity = if k == 0 { motion } else { (flows[0] + flows[1]) * 0.5 };
            let radius_km = (350.0 + 15.0 * (hour - found_hour).abs()).min(700.0);
            let guess = Guess {
                place: last.carried(velocity, hour - last_hour),
                radius_km,
                from: (k > 0).then_some((last, velocity)),
            };
            let inside = self.model.grid.region().contains(guess.place)
                && (covered.is_cyclic() || covered.region().contains(guess.place));
            let found =
                inside.then(|| guess.find(&smooth_vorticity(&self.split(winds, guess.place)[1], hemisphere))).flatten();
            (last, last_hour, found_hour) = (found.unwrap_or(guess.place), hour, found.map_or(found_hour, |_| hour));
            centres.push(found);
        }
        centres
    }

    /// Builds the driving fields from layer-mean winds on any grid, at `hours` after the start.
    /// `asymmetry` scales the radii within which wavenumber one is removed.
    pub fn environment(&self, layer_means: &[Winds], hours: &[f64], asymmetry: f64) -> Environment {
        let grid = self.model.grid;
        let frames: Vec<Winds> = layer_means.par_iter().map(|winds| regridded(winds, grid)).collect();
        let centres = self.follow(&frames, hours, layer_means[0][0].grid);
        let analysis = nearest_to_start(hours);
        let balancer = Balancer::new(grid.nx);
        let prepare = |(k, mut winds): (usize, Winds)| {
            let vortex = centres[k].map(|centre| self.remove(&mut winds, centre, k == analysis, asymmetry));
            let [u, v] = winds.map(|wind| wind.values);
            let mut h = balancer.height(grid, [&u, &v]);
            // The resting depth is the mean depth round the storm's first position.
            let (mut sum, mut count) = (0.0, 0.0);
            each_near(grid, self.centre(), 1000.0, |at, _| (sum, count) = (sum + f64::from(h[at]), count + 1.0));
            h -= (sum / count) as f32;
            (State { u, v, h }, vortex)
        };
        let (frames, mut vortices): (Vec<State>, Vec<_>) = frames.into_par_iter().enumerate().map(prepare).unzip();
        Environment::new(Driving { hours: hours.to_vec(), frames }, vortices.swap_remove(analysis), centres)
    }
}
