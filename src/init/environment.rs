//! Takes the global model's own storm out of each of its fields (Weber, sections 3a-3c and 3f).

use super::large_scale::large_scale;
use super::polar::{Harmonics, Taper, each_near, ring};
use super::search::{cyclonic_vorticity, peaks};
use super::{Balancer, Start, Winds, steering};
use crate::engine::{Driving, State};
use crate::geo::{Field, KM_PER_DEGREE, LatLon, Velocity};
use crate::storm::Advisory;
use rayon::prelude::*;
use std::sync::Arc;

/// The weakest smoothed residual vorticity that counts as the storm, and as a neighbouring vortex, 1/s.
const STORM_VORTICITY: f64 = 5e-6;
const NEIGHBOUR_VORTICITY: f64 = 2e-5;

/// The flow that a storm moves through.
#[derive(Debug)]
pub struct Environment {
    pub driving: Arc<Driving>,
    /// The symmetric vortex that was removed at the start, if one was found.
    pub analysed_vortex: Option<Harmonics>,
    /// Where the global model has the storm at each of the driving hours.
    pub centres: Vec<Option<LatLon>>,
    /// The lowest height anywhere in the driving fields.
    pub lowest_m: f32,
}

/// Table 4's radii for the symmetric part.
fn symmetric_radii(outer_radius_km: f64) -> Taper {
    Taper::new(1.5 * outer_radius_km, 4.5 * outer_radius_km)
}

/// Winds without the symmetric circulation about a centre.
pub fn without_vortex(mut winds: Winds, centre: LatLon, outer_radius_km: f64) -> Winds {
    Harmonics::analyse(&winds, centre, symmetric_radii(outer_radius_km), None).subtract_from(&mut winds);
    winds
}

/// Vorticity smoothed over about 70 km, so that the search sees vortices rather than their details.
fn smooth_vorticity(winds: &Winds, hemisphere: f64) -> Field {
    let cells = 70.0 / (winds[0].grid.dlat * KM_PER_DEGREE);
    cyclonic_vorticity(winds, hemisphere).smoothed((2.0 * cells * cells).round() as usize)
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

/// Section 3f's storms: weak or moderate, not fast, and in the tropics.
fn is_shallow(advisory: &Advisory) -> bool {
    advisory.max_wind_ms < 50.0 && advisory.speed_ms() < 10.0 && advisory.fix.position.lat.abs() < 24.0
}

/// Removes up to three isolated, nearly circular cyclones within 1200 km of the storm.
fn remove_neighbours(residual: &mut Winds, storm: LatLon, hemisphere: f64) {
    const RADIUS_KM: f64 = 300.0;
    let mut removed = 0;
    for (place, vorticity) in peaks(&smooth_vorticity(residual, hemisphere), storm, 1200.0) {
        if removed == 3 || vorticity < NEIGHBOUR_VORTICITY {
            break;
        }
        // A trough or a shear line has no wind that goes all the way round.
        let tangential = ring(residual, place, 0.5 * RADIUS_KM).map(|(_, wind)| hemisphere * wind.tangential_ms);
        let mean = tangential.iter().sum::<f64>() / tangential.len() as f64;
        if place.distance_km(storm) > RADIUS_KM && tangential.iter().all(|&wind| wind > 0.25 * mean.abs()) {
            Harmonics::analyse(
                residual,
                place,
                Taper::new(RADIUS_KM, 3.0 * RADIUS_KM),
                Some(Taper::new(0.0, RADIUS_KM)),
            )
            .subtract_from(residual);
            removed += 1;
        }
    }
}

impl Start {
    /// Splits winds into their large-scale part and the residual.
    fn split(&self, winds: &Winds, centre: LatLon) -> [Winds; 2] {
        let outer = self.advisory.outer_radius_km;
        let large = [0, 1].map(|c| large_scale(&winds[c], centre, 4.0 * outer, self.settings.presmoothing_km));
        let residual = [0, 1].map(|c| winds[c].zip(&large[c], |all, large| all - large));
        [large, residual]
    }

    /// Follows the global model's storm from field to field. Only the advisory and the fields guide it.
    fn follow(&self, frames: &[Winds], hours: &[f64]) -> Vec<Option<LatLon>> {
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
            let inside = self.model.grid.region().contains(guess.place);
            let found =
                inside.then(|| guess.find(&smooth_vorticity(&self.split(winds, guess.place)[1], hemisphere))).flatten();
            (last, last_hour, found_hour) = (found.unwrap_or(guess.place), hour, found.map_or(found_hour, |_| hour));
            centres.push(found);
        }
        centres
    }

    /// Removes wavenumbers 0 and 1 about the storm, and returns what was removed.
    fn remove(&self, winds: &mut Winds, centre: LatLon, is_analysis: bool, asymmetry: f64) -> Harmonics {
        let [large, mut residual] = self.split(winds, centre);
        let outer = self.advisory.outer_radius_km;
        let multiples = if is_analysis && self.advisory.max_wind_ms >= 38.0 { [1.0, 2.0] } else { [0.0, 1.0] };
        let [from_km, to_km] = multiples.map(|multiple| multiple * 1.5 * outer * asymmetry);
        let vortex = Harmonics::analyse(&residual, centre, symmetric_radii(outer), Some(Taper::new(from_km, to_km)));
        vortex.subtract_from(&mut residual);
        if self.settings.remove_neighbours && is_shallow(&self.advisory) {
            remove_neighbours(&mut residual, centre, self.centre().hemisphere());
        }
        *winds = [0, 1].map(|c| large[c].zip(&residual[c], |large, small| large + small));
        vortex
    }

    /// Builds the driving fields from layer-mean winds on any grid, at `hours` after the start.
    /// `asymmetry` scales the radii within which wavenumber one is removed.
    pub fn environment(&self, layer_means: &[Winds], hours: &[f64], asymmetry: f64) -> Environment {
        let grid = self.model.grid;
        // Finer winds are smoothed first, or their small scales would alias.
        let passes = (0.25 * (grid.dlat / layer_means[0][0].grid.dlat).powi(2)).round() as usize;
        let regrid = |field: &Field| {
            if passes == 0 { field.resampled(grid) } else { field.clone().smoothed(passes).resampled(grid) }
        };
        let frames: Vec<Winds> = layer_means.par_iter().map(|winds| winds.each_ref().map(regrid)).collect();
        let centres = self.follow(&frames, hours);
        let analysis = (0..hours.len()).min_by(|&a, &b| hours[a].abs().total_cmp(&hours[b].abs())).unwrap_or(0);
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
        let lowest_m =
            frames.iter().map(|frame| frame.h.fold(0.0, |lowest: f32, &h| lowest.min(h))).fold(0.0, f32::min);
        let driving = Arc::new(Driving { hours: hours.to_vec(), frames });
        Environment { driving, analysed_vortex: vortices.swap_remove(analysis), centres, lowest_m }
    }
}
