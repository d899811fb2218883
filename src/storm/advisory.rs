//! What is known of a storm when its forecast starts. Nothing here looks past the start time.

use super::{Fix, Quadrants, Sighting, Storm, Track};
use crate::error::{Result, bad, require};
use crate::geo::{LatLon, MS_PER_KNOT, Velocity};
use crate::time::Time;
use serde::{Deserialize, Serialize};

const DEFAULT: &str = "the default";

/// An advisory typed into the configuration. Each value replaces the track file's.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct AdvisorySettings {
    pub id: Option<String>,
    pub name: Option<String>,
    pub lat: Option<f64>,
    pub lon: Option<f64>,
    /// A 1-minute mean.
    pub max_wind_kt: Option<f64>,
    pub max_wind_radius_km: Option<f64>,
    /// The radius of the outermost closed isobar.
    pub outer_radius_km: Option<f64>,
    /// Clockwise from north.
    pub heading_deg: Option<f64>,
    pub speed_kt: Option<f64>,
    /// NE, SE, SW, NW.
    pub radii_34kt_km: Option<Quadrants>,
    pub radii_50kt_km: Option<Quadrants>,
    pub radii_64kt_km: Option<Quadrants>,
}

impl AdvisorySettings {
    /// The file's storm, if there is one, under the typed identifier and name.
    fn storm(&self, known: Option<&Storm>) -> Storm {
        let unfiled = || self.name.clone().unwrap_or("STORM".into());
        let id = self.id.clone().or(known.map(|storm| storm.id.clone())).unwrap_or_else(unfiled);
        let name = self.name.clone().or(known.map(|storm| storm.name.clone())).unwrap_or_default();
        Storm { id, name }
    }

    /// Lays the typed values over the file's fix, if there is one.
    fn apply(&self, time: Time, fix: Option<Fix>) -> Result<Option<Fix>> {
        require!(self.lat.is_some() == self.lon.is_some(), "give advisory.lat and advisory.lon together");
        require!(
            self.heading_deg.is_some() == self.speed_kt.is_some(),
            "give advisory.heading_deg and advisory.speed_kt together"
        );
        let typed = self.lat.zip(self.lon).map(|(lat, lon)| LatLon::new(lat, lon));
        let Some(position) = typed.or(fix.as_ref().map(|fix| fix.position)) else { return Ok(None) };
        let mut fix = fix.unwrap_or_else(|| Fix::new(time, position));
        fix.update(Fix {
            max_wind_ms: self.max_wind_kt.map(|kt| kt * MS_PER_KNOT),
            max_wind_radius_km: self.max_wind_radius_km,
            outer_radius_km: self.outer_radius_km,
            motion: self
                .heading_deg
                .zip(self.speed_kt)
                .map(|(heading, kt)| Velocity::toward(heading, kt * MS_PER_KNOT)),
            wind_radii_km: [self.radii_34kt_km, self.radii_50kt_km, self.radii_64kt_km],
            ..Fix::new(time, position)
        });
        Ok(Some(fix))
    }
}

/// The storm at the start, with every gap filled.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Advisory {
    /// Which storm.
    pub storm: Storm,
    /// The record as it was given, gaps and all.
    pub fix: Fix,
    /// The aid that it came from, or `configuration`.
    pub source: String,
    /// A 1-minute mean.
    pub max_wind_ms: f64,
    /// The same 12 h earlier, if that is known.
    #[serde(default)]
    pub earlier_wind_ms: Option<f64>,
    /// The greatest in the earlier fixes that are at hand.
    #[serde(default)]
    pub past_peak_ms: Option<f64>,
    /// The radius of that wind.
    pub max_wind_radius_km: f64,
    /// Weber's influence radius rᵢ.
    pub outer_radius_km: f64,
    /// `None` when nothing tells it; the storm then starts with the analysed flow.
    #[serde(rename = "motion_ms")]
    pub motion: Option<Velocity>,
    /// A sentence for each value that was estimated.
    pub estimated: Vec<String>,
}

/// Says which start times the tracks do offer.
fn no_fix(tracks: &[Track], time: Time) -> crate::Error {
    let times: Vec<Time> = tracks.iter().flat_map(Track::advisory_times).collect();
    match (times.iter().min(), times.iter().max(), times.iter().min_by_key(|t| (t.unix() - time.unix()).abs())) {
        (Some(first), Some(last), Some(nearest)) => bad!(
            "{} has no fix at {time}. Its fixes run from {first} to {last}; the nearest start is {nearest}",
            tracks[0].storm
        ),
        _ => bad!(
            "there is no observed or CARQ position. Give --storm a file that has one, or set advisory.lat and advisory.lon"
        ),
    }
}

impl Advisory {
    /// The observations up to `time`: that cycle's CARQ if there is one, otherwise the observed track.
    pub(crate) fn history(tracks: &[Track], time: Time) -> Option<Track> {
        let carq = tracks.iter().filter(|track| track.aid == "CARQ" && track.base_time == Some(time));
        let observed = tracks.iter().filter(|track| track.base_time.is_none());
        let mut track = carq.chain(observed).find(|track| track.fix_at(time).is_some())?.clone();
        track.fixes.retain(|fix| fix.time <= time);
        if track.aid == "CARQ" && track.fixes.len() == 1 {
            // An advisory that repeats no earlier position follows on from the earlier advisories.
            let analyses = tracks.iter().filter(|other| other.aid == "CARQ" && other.base_time < Some(time));
            track.fixes.extend(analyses.filter_map(|other| other.fix_at(other.base_time?).cloned()));
            track.fixes.sort_by_key(|fix| fix.time);
        }
        // Invest numbers are reused, so fixes before a long gap may be another system's.
        let gap = track.fixes.windows(2).rposition(|pair| pair[1].time.hours_since(pair[0].time) > 48.0);
        track.fixes.drain(..gap.map_or(0, |k| k + 1));
        Some(track)
    }

    /// The observed positions of the three days up to a time.
    pub(crate) fn past_positions(tracks: &[Track], time: Time) -> Vec<LatLon> {
        let fixes = Self::history(tracks, time).map_or(vec![], |track| track.fixes);
        fixes.iter().filter(|fix| time.hours_since(fix.time) <= 72.0).map(|fix| fix.position).collect()
    }

    /// Builds the advisory from one storm's tracks. Missing motion is the mean over the last `motion_hours`.
    pub(crate) fn at(tracks: &[Track], time: Time, typed: &AdvisorySettings, motion_hours: f64) -> Result<Self> {
        let past = Self::history(tracks, time);
        let given = past.as_ref().and_then(|track| track.fix_at(time)).cloned();
        let fix = typed.apply(time, given)?.ok_or_else(|| no_fix(tracks, time))?;

        let mut gaps = Gaps { fix: &fix, past: past.as_ref(), estimated: vec![] };
        let starts = tracks.iter().filter(|track| track.base_time == Some(time));
        let modelled = starts.filter_map(|track| track.fix_at(time)?.max_wind_ms).reduce(f64::max);
        let guess = modelled.map_or((18.0, DEFAULT), |wind| (wind, "the most that a forecast starts with"));
        let max_wind_ms = gaps.fill("maximum wind", "m/s", |fix| fix.max_wind_ms, guess);
        let core_km = gaps.fill("radius of maximum wind", "km", |fix| fix.max_wind_radius_km, (75.0, DEFAULT));
        let outer_km = gaps.fill("radius of the outermost isobar", "km", |fix| fix.outer_radius_km, (300.0, DEFAULT));
        let max_wind_radius_km = gaps.limit("maximum wind", core_km, 0.0, 250.0);
        let outer_radius_km = gaps.limit("the outermost isobar", outer_km, 200.0, 700.0);
        let motion = gaps.motion(motion_hours);
        let estimated = gaps.estimated;

        let storm = typed.storm(tracks.first().map(|track| &track.storm));
        let earlier = past.as_ref().and_then(|track| track.bracket(time.plus_hours(-12.0)));
        let earlier =
            earlier.and_then(|(a, b, share)| Some(a.max_wind_ms? + (b.max_wind_ms? - a.max_wind_ms?) * share));
        // A typed wind says nothing of how the file's has changed.
        let earlier_wind_ms = earlier.filter(|_| typed.max_wind_kt.is_none());
        let past_peak_ms =
            past.iter().flat_map(|track| &track.fixes).filter_map(|fix| fix.max_wind_ms).reduce(f64::max);
        let source = past.map_or("configuration".into(), |track| track.aid);
        Self {
            storm,
            fix,
            source,
            max_wind_ms,
            earlier_wind_ms,
            past_peak_ms,
            max_wind_radius_km,
            outer_radius_km,
            motion,
            estimated,
        }
        .checked()
    }

    fn checked(self) -> Result<Self> {
        let Self { storm, fix: Fix { position, time, .. }, .. } = &self;
        require!(
            (1.0..=55.0).contains(&position.lat.abs()),
            "{storm} is at {position} at {time}. The model takes storms 1° to 55° from the equator"
        );
        require!(
            self.motion.is_none_or(|motion| motion.speed_ms() <= 40.0),
            "{storm} moves faster than 40 m/s at {time}. Check its last fixes, or set advisory.heading_deg and advisory.speed_kt"
        );
        Ok(self)
    }

    pub(crate) fn sighting(&self) -> Sighting<'_> {
        Sighting { storm: &self.storm, time: self.fix.time, position: self.fix.position }
    }

    /// Whether it is in the Atlantic or the east or central Pacific, by its identifier or else by its place.
    pub(crate) fn is_in_nhc_basins(&self) -> bool {
        let basin = self.storm.atcf().map_or(Storm::basin_at(self.fix.position), |(basin, _)| basin);
        ["AL", "EP", "CP"].contains(&basin)
    }

    /// Zero where the motion is unknown.
    pub(crate) fn speed_ms(&self) -> f64 {
        self.motion.map_or(0.0, Velocity::speed_ms)
    }
}

/// Fills what a fix lacks, and keeps a sentence on each estimate.
struct Gaps<'a> {
    fix: &'a Fix,
    past: Option<&'a Track>,
    estimated: Vec<String>,
}

impl Gaps<'_> {
    /// The fix's own value, or else one from the last day, or else a guess, which says where it is from.
    fn fill(&mut self, what: &str, unit: &str, pick: fn(&Fix) -> Option<f64>, guess: (f64, &str)) -> f64 {
        if let Some(value) = pick(self.fix) {
            return value;
        }
        let earlier = self.past.iter().flat_map(|track| track.fixes.iter().rev());
        let recent = earlier.take_while(|fix| self.fix.time.hours_since(fix.time) <= 24.0).find_map(pick);
        let (value, origin) = recent.map_or(guess, |value| (value, "an earlier fix"));
        self.estimated.push(format!("{what} is not in the advisory: took {value:.0} {unit}, {origin}"));
        value
    }

    fn limit(&mut self, of: &str, given_km: f64, least_km: f64, most_km: f64) -> f64 {
        let taken = given_km.clamp(least_km, most_km);
        if taken != given_km {
            self.estimated.push(format!(
                "the radius of {of} is {given_km:.0} km, beyond the range that the model was built for: took {taken:.0} km"
            ));
        }
        taken
    }

    fn motion(&mut self, hours: f64) -> Option<Velocity> {
        if self.fix.motion.is_some() {
            return self.fix.motion;
        }
        let motion = self.past.and_then(|track| track.motion_before(self.fix.time, hours));
        self.estimated.push(match motion {
            Some(motion) => format!(
                "motion is not in the advisory: took {:.1} m/s toward {:.0}°, from past fixes",
                motion.speed_ms(),
                motion.heading_deg()
            ),
            None => "motion is unknown and there is no earlier fix: the storm starts with the analysed flow".into(),
        });
        motion
    }
}
