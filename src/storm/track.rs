//! One storm's path according to one source.

use super::{Quadrants, Storm};
use crate::error::{Result, require};
use crate::geo::{LatLon, Velocity};
use crate::time::Time;
use serde::{Deserialize, Serialize};

/// The aid name of observed tracks.
pub const BEST: &str = "BEST";
/// The wind speeds whose radii advisories give.
pub const RADII_KT: [f64; 3] = [34.0, 50.0, 64.0];

/// A 10-minute mean wind over the 1-minute mean, at sea (Harper, Kepert and Ginger 2010).
pub const TEN_MINUTE_FACTOR: f64 = 0.93;

/// A storm at one time. `None` means unknown.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fix {
    /// When it is valid.
    pub time: Time,
    /// The centre.
    pub position: LatLon,
    /// The sustained surface wind, as a 1-minute mean.
    pub max_wind_ms: Option<f64>,
    /// The central pressure.
    pub pressure_hpa: Option<f64>,
    /// The ATCF stage, such as `TS` or `EX`.
    pub stage: Option<String>,
    /// The radius of the maximum wind.
    pub max_wind_radius_km: Option<f64>,
    /// The radius of the outermost closed isobar.
    pub outer_radius_km: Option<f64>,
    /// The storm's own motion.
    #[serde(rename = "motion_ms")]
    pub motion: Option<Velocity>,
    /// The extent of 34, 50 and 64 kt winds.
    pub wind_radii_km: [Option<Quadrants>; 3],
}

impl Fix {
    /// A position, with everything else unknown.
    pub fn new(time: Time, position: LatLon) -> Self {
        Self {
            time,
            position,
            max_wind_ms: None,
            pressure_hpa: None,
            stage: None,
            max_wind_radius_km: None,
            outer_radius_km: None,
            motion: None,
            wind_radii_km: [None; 3],
        }
    }

    /// Refuses values that no storm has.
    pub(crate) fn check(&self) -> Result<()> {
        let Self { time, position, .. } = self;
        require!(
            LatLon::checked(position.lat, position.lon).is_some(),
            "at {time} it is off the globe. Give decimal degrees"
        );
        let wind = self.max_wind_ms;
        require!(
            wind.is_none_or(|wind| (0.5..=160.0).contains(&wind)),
            "at {time} its wind is {wind:?}. Give m/s, or None"
        );
        let radii = self.wind_radii_km.iter().flatten().flat_map(|radii| radii.clockwise());
        let mut radii = radii.chain(self.max_wind_radius_km).chain(self.outer_radius_km);
        require!(radii.all(|km| (0.0..=3000.0).contains(&km)), "at {time} a radius is not 0 to 3000. Give km, or None");
        Ok(())
    }

    /// Whether one storm could be at both fixes, and be followed from one to the other. The fastest on record
    /// moved at some 130 km/h, and no agency leaves a storm unfixed for a week.
    pub(crate) fn joins(&self, other: &Self) -> bool {
        let hours = self.time.hours_since(other.time).abs();
        hours <= 7.0 * 24.0 && self.position.distance_km(other.position) <= 300.0 + 170.0 * hours
    }

    /// Takes whatever a later record of the same time knows.
    pub(crate) fn update(&mut self, later: Self) {
        self.position = later.position;
        self.max_wind_ms = later.max_wind_ms.or(self.max_wind_ms);
        self.pressure_hpa = later.pressure_hpa.or(self.pressure_hpa);
        self.stage = later.stage.or(self.stage.take());
        self.max_wind_radius_km = later.max_wind_radius_km.or(self.max_wind_radius_km);
        self.outer_radius_km = later.outer_radius_km.or(self.outer_radius_km);
        self.motion = later.motion.or(self.motion);
        self.wind_radii_km = [0, 1, 2].map(|k| later.wind_radii_km[k].or(self.wind_radii_km[k]));
    }

    /// NHC verifies tropical and subtropical cyclones only. An unknown stage counts as one.
    pub(crate) fn is_tropical(&self) -> bool {
        self.stage
            .as_deref()
            .is_none_or(|stage| ["TD", "TS", "TY", "ST", "TC", "HU", "SD", "SS", "XX"].contains(&stage))
    }
}

/// An observed track or one forecast, with its fixes in time order.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Track {
    /// Which storm.
    pub storm: Storm,
    /// Whose track it is: `BEST` for observations, or an ATCF aid such as `OFCL`.
    pub aid: String,
    /// When the forecast started. `None` for observations.
    pub base_time: Option<Time>,
    /// In order of time.
    pub fixes: Vec<Fix>,
}

impl Track {
    /// What was observed of a storm. The fixes may come in any order.
    pub fn observed(storm: Storm, mut fixes: Vec<Fix>) -> Self {
        fixes.sort_by_key(|fix| fix.time);
        Self { storm, aid: BEST.into(), base_time: None, fixes }
    }

    /// An aid's forecast from a start.
    pub fn forecast(storm: Storm, aid: impl Into<String>, start: Time, fixes: Vec<Fix>) -> Self {
        Self { aid: aid.into(), base_time: Some(start), ..Self::observed(storm, fixes) }
    }

    /// A forecast with one position an hour.
    pub(crate) fn hourly(storm: &Storm, aid: &str, base: Time, places: impl IntoIterator<Item = LatLon>) -> Self {
        let fixes = places.into_iter().enumerate().map(|(hour, place)| Fix::new(base.plus_hours(hour as f64), place));
        Self { storm: storm.clone(), aid: aid.into(), base_time: Some(base), fixes: fixes.collect() }
    }

    /// The times at which this track can start a forecast.
    pub(crate) fn advisory_times(&self) -> Vec<Time> {
        match self.base_time {
            None => self.fixes.iter().map(|fix| fix.time).collect(),
            Some(base) if self.aid == "CARQ" => vec![base],
            Some(_) => vec![],
        }
    }

    pub(crate) fn fix_at(&self, time: Time) -> Option<&Fix> {
        self.fixes.binary_search_by_key(&time, |fix| fix.time).ok().map(|k| &self.fixes[k])
    }

    /// The fixes on either side of a time, and the share of the way from the first to the second.
    /// `None` between observations that no storm could join.
    pub(crate) fn bracket(&self, time: Time) -> Option<(&Fix, &Fix, f64)> {
        let k = self.fixes.partition_point(|fix| fix.time < time);
        let after = self.fixes.get(k)?;
        if after.time == time {
            return Some((after, after, 0.0));
        }
        let before = self.fixes.get(k.checked_sub(1)?)?;
        let share = time.hours_since(before.time) / after.time.hours_since(before.time);
        (self.base_time.is_some() || before.joins(after)).then_some((before, after, share))
    }

    /// The run of fixes that holds a time, or else the next: all of them, but for observations that do not join.
    pub(crate) fn stretch_at(&self, time: Time) -> &[Fix] {
        let mut stretches = self.fixes.chunk_by(|a, b| self.base_time.is_some() || a.joins(b));
        stretches.find(|stretch| stretch[stretch.len() - 1].time >= time).unwrap_or_default()
    }

    /// The position along the great circle between fixes. `None` beyond the track's ends.
    pub(crate) fn position_at(&self, time: Time) -> Option<LatLon> {
        self.bracket(time).map(|(a, b, share)| a.position.toward(b.position, share))
    }

    /// The mean velocity over the `hours` before `time` (or as many as the track has).
    pub(crate) fn motion_before(&self, time: Time, hours: f64) -> Option<Velocity> {
        let from = time.plus_hours(-hours).max(self.stretch_at(time).first()?.time);
        let back = self.position_at(time)?.offset_to(self.position_at(from)?);
        (from < time).then(|| (back * -1.0).per(time.hours_since(from)))
    }
}
