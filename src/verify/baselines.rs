//! Forecasts that need no model: persistence, and a regression on climatology and persistence (CLIPER).
//! The steering trajectory is in `init::steering`, because the domain is laid out with it too.

use crate::geo::{LatLon, Offset, Velocity};
use crate::stats::mean;
use crate::storm::{Fix, Storm, Track};
use crate::time::Time;
use nalgebra::{SMatrix, SVector};
use std::collections::BTreeMap;

/// Carries the motion of the last 12 hours on along a great circle.
pub fn persistence(best: &Track, start: Time, hours: u32) -> Option<Track> {
    let (place, motion) = (best.fix_at(start)?.position, best.motion_before(start, 12.0)?);
    Some(Track::hourly(&best.storm, "persistence", start, (0..=hours).map(|hour| place.carried(motion, hour.into()))))
}

const TERMS: usize = 15;
const STEP_HOURS: u32 = 6;
const LONGEST_HOURS: u32 = 120;
/// A lead is forecast only if it has this many cases to fit on.
const FEWEST_CASES: f64 = 10.0 * TERMS as f64;

/// Place, season, intensity, the motion of the last 12 and 24 hours, and some products. All are of order one.
fn predictors(track: &Track, fix: &Fix) -> Option<SVector<f64, TERMS>> {
    track.fix_at(fix.time.plus_hours(-12.0))?;
    let Velocity { east_ms: u, north_ms: v } = track.motion_before(fix.time, 12.0)? / 5.0;
    let Velocity { east_ms: slow_u, north_ms: slow_v } = track.motion_before(fix.time, 24.0)? / 5.0;
    let lat = fix.position.lat / 20.0;
    let (sin_lon, cos_lon) = fix.position.lon.to_radians().sin_cos();
    let (sin_day, cos_day) = (f64::from(fix.time.civil().day_of_year()) * std::f64::consts::TAU / 365.25).sin_cos();
    let wind = fix.max_wind_ms? / 30.0;
    Some(
        [1.0, lat, lat * lat, sin_lon, cos_lon, sin_day, cos_day, wind, u, v, slow_u, slow_v, u * lat, v * lat, u * v]
            .into(),
    )
}

type CliperCoefficients = SMatrix<f64, TERMS, 2>;
/// A basin and a year.
type Group = (String, i16);

/// The normal equations for displacements east and north.
#[derive(Clone, Default)]
struct Sums {
    xx: SMatrix<f64, TERMS, TERMS>,
    xy: CliperCoefficients,
}

/// A storm's basin and the year of its first fix.
fn group(track: &Track) -> Option<Group> {
    let first = track.fixes.first()?;
    let basin = track.storm.atcf().map_or(Storm::basin_at(first.position), |(basin, _)| basin);
    Some((basin.to_string(), first.time.civil().year()))
}

/// A linear regression for each basin and lead. A storm is always forecast by a fit that leaves its own year out.
pub struct Cliper {
    /// By basin and lead, then by year.
    sums: BTreeMap<(String, u32), BTreeMap<i16, Sums>>,
    fits: std::cell::RefCell<BTreeMap<(Group, u32), Option<CliperCoefficients>>>,
}

/// Every start, its predictors, and each lead with the position that followed.
fn examples(track: &Track) -> impl Iterator<Item = (&Fix, SVector<f64, TERMS>, u32, LatLon)> {
    let starts = track.fixes.iter().filter(|fix| fix.time.unix() % (3600 * i64::from(STEP_HOURS)) == 0);
    starts.filter_map(|fix| Some((fix, predictors(track, fix)?))).flat_map(move |(fix, x)| {
        let leads = (STEP_HOURS..=LONGEST_HOURS).step_by(STEP_HOURS as usize);
        leads.filter_map(move |lead| Some((fix, x, lead, track.fix_at(fix.time.plus_hours(lead.into()))?.position)))
    })
}

impl Cliper {
    pub fn fit(archive: &[Track]) -> Self {
        let mut sums: BTreeMap<_, BTreeMap<i16, Sums>> = BTreeMap::new();
        for (track, (basin, year)) in archive.iter().filter_map(|track| Some((track, group(track)?))) {
            for (fix, x, lead, later) in examples(track) {
                let sum = sums.entry((basin.clone(), lead)).or_default().entry(year).or_default();
                sum.xx += x * x.transpose();
                let moved = fix.position.offset_to(later);
                sum.xy += x * SVector::from([moved.east_km, moved.north_km]).transpose();
            }
        }
        Self { sums, fits: Default::default() }
    }

    fn predict(&self, (basin, year): &Group, from: LatLon, x: &SVector<f64, TERMS>, lead: u32) -> Option<LatLon> {
        let solve = || {
            let others = self.sums.get(&(basin.clone(), lead))?.iter().filter(|(own, _)| *own != year);
            let total =
                others.fold(Sums::default(), |total, (_, sum)| Sums { xx: total.xx + sum.xx, xy: total.xy + sum.xy });
            // A slight ridge copes with the two longitude terms, which are nearly collinear within a basin.
            (total.xx[(0, 0)] >= FEWEST_CASES)
                .then(|| Some((total.xx + SMatrix::identity() * 0.01).cholesky()?.solve(&total.xy)))?
        };
        let coefficients = (*self.fits.borrow_mut().entry(((basin.clone(), *year), lead)).or_insert_with(solve))?;
        let km = coefficients.transpose() * x;
        Some(from.moved(Offset::new(km[0], km[1])))
    }

    /// `None` without 12 hours of past track, an intensity, or enough of the basin in the archive.
    pub fn forecast(&self, best: &Track, start: Time) -> Option<Track> {
        let (now, group) = (best.fix_at(start)?, group(best)?);
        let x = predictors(best, now)?;
        let fix =
            |lead: u32| Some(Fix::new(start.plus_hours(lead.into()), self.predict(&group, now.position, &x, lead)?));
        let later = (STEP_HOURS..=LONGEST_HOURS).step_by(STEP_HOURS as usize).map_while(fix);
        let fixes: Vec<Fix> = [Fix::new(start, now.position)].into_iter().chain(later).collect();
        (fixes.len() > 1).then(|| Track {
            storm: best.storm.clone(),
            aid: "cliper".into(),
            base_time: Some(start),
            fixes,
        })
    }

    /// Its errors over the archive, each year forecast from the others, beside those of persistence.
    pub fn cross_validation(&self, archive: &[Track]) -> Vec<CliperScore> {
        let mut errors: BTreeMap<(String, u32), (Vec<f64>, Vec<f64>)> = BTreeMap::new();
        for (track, group) in archive.iter().filter_map(|track| Some((track, group(track)?))) {
            for (fix, x, lead, later) in examples(track).filter(|example| example.2 % 12 == 0) {
                let persisted =
                    track.motion_before(fix.time, 12.0).map(|motion| fix.position.carried(motion, lead.into()));
                if let Some((regressed, persisted)) = self.predict(&group, fix.position, &x, lead).zip(persisted) {
                    let (cliper_km, persistence_km) = errors.entry((group.0.clone(), lead)).or_default();
                    cliper_km.push(regressed.distance_km(later));
                    persistence_km.push(persisted.distance_km(later));
                }
            }
        }
        let score = |((basin, lead_hours), (cliper_km, persistence_km)): (_, (Vec<f64>, Vec<f64>))| CliperScore {
            basin,
            lead_hours,
            cases: cliper_km.len(),
            cliper_km: mean(cliper_km),
            persistence_km: mean(persistence_km),
        };
        errors.into_iter().map(score).collect()
    }
}

/// Mean errors over an archive, in one basin at one lead.
pub struct CliperScore {
    pub basin: String,
    pub lead_hours: u32,
    pub cases: usize,
    pub cliper_km: Option<f64>,
    pub persistence_km: Option<f64>,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Stream;

    /// A storm that moves steadily, and turns by `turn_deg` after its first day.
    fn storm(year: i64, number: usize, turn_deg: f64) -> Track {
        let mut stream = Stream::new(year as u64, "test", number);
        let (heading, speed, origin) =
            (stream.between(250.0, 340.0), stream.between(2.0, 7.0), LatLon::new(stream.between(10.0, 20.0), -50.0));
        let start = Time::from_civil([year, 8, 1, 0, 0, 0]).unwrap().plus_hours(48.0 * number as f64);
        let leg = |from: LatLon, heading: f64, hours: f64| from.carried(Velocity::toward(heading, speed), hours);
        let place = |hour: f64| leg(leg(origin, heading, hour.min(24.0)), heading + turn_deg, (hour - 24.0).max(0.0));
        let fix = |k: u32| Fix {
            max_wind_ms: Some(30.0),
            ..Fix::new(start.plus_hours(6.0 * f64::from(k)), place(6.0 * f64::from(k)))
        };
        Track {
            storm: Storm { id: format!("AL{number:02}{year}"), name: String::new() },
            aid: "BEST".into(),
            base_time: None,
            fixes: (0..16).map(fix).collect(),
        }
    }

    #[test]
    fn it_learns_steady_motion_and_never_from_the_year_it_forecasts() {
        let steady: Vec<Track> = (1..40).map(|number| storm(2000, number, 0.0)).collect();
        let turning: Vec<Track> = (1..40).map(|number| storm(2001, number, 90.0)).collect();
        let start = turning[0].fixes[4].time;
        let forecast = Cliper::fit(&[steady.clone(), turning.clone()].concat()).forecast(&turning[0], start).unwrap();
        assert_eq!(forecast, Cliper::fit(&steady).forecast(&turning[0], start).unwrap());
        let straight = persistence(&turning[0], start, 24).unwrap();
        assert!(forecast.fixes[4].position.distance_km(straight.fixes[24].position) < 15.0);
        assert!(Cliper::fit(&turning).forecast(&turning[0], start).is_none());
    }
}
