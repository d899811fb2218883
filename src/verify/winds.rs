//! Scores of intensity, and of wind probabilities against a best track's wind radii.

use super::Truth;
use super::events::Tally;
use crate::geo::{Grid, MS_PER_KNOT, Region};
use crate::products::intensity;
use crate::storm::{Ensemble, RADII_KT, Storm, Track};
use crate::time::Time;
use crate::wind::surface::probability::wind_probabilities;
use crate::wind::{Hazard, Outlook, WindSettings};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

const GRID_DEG: f64 = 0.5;
/// What the median of a run's members is called among the aids.
const MEDIAN: &str = "median";

/// What a run's winds are made from.
pub struct WindForecast {
    pub ensemble: Ensemble,
    pub outlook: Outlook,
    pub settings: WindSettings,
    pub seed: u64,
}

/// One forecast of the maximum wind at one lead.
pub struct IntensityCase {
    pub aid: String,
    pub lead_hours: u32,
    /// The best track's identifier, and the start.
    start: (String, Time),
    /// The forecast less what was observed.
    pub error_kt: f64,
    /// Whether that lay within the members' 10-90% range.
    pub is_inside: Option<bool>,
}

/// Wind probabilities from the start to one lead, over many forecasts.
#[derive(Default)]
pub struct WindEvents {
    pub cases: usize,
    /// For 34, 50 and 64 kt.
    pub tallies: [Tally; 3],
    /// The points that are left out because the forecast called them unknown.
    pub unknown: [usize; 3],
}

impl WindEvents {
    fn merge(&mut self, other: &Self) {
        self.cases += other.cases;
        for k in 0..RADII_KT.len() {
            self.tallies[k].merge(&other.tallies[k]);
            self.unknown[k] += other.unknown[k];
        }
    }
}

#[derive(Default)]
pub struct WindScores {
    pub intensity: Vec<IntensityCase>,
    /// By lead, for each whole day.
    pub events: BTreeMap<u32, WindEvents>,
}

/// Scores the forecasts of one start.
struct Scorer<'a> {
    truth: &'a Truth,
    best: &'a Track,
    start: Time,
}

impl Scorer<'_> {
    fn wind_kt(track: &Track, time: Time) -> Option<f64> {
        Some(track.fix_at(time)?.max_wind_ms? / MS_PER_KNOT)
    }

    fn case(&self, aid: &str, lead_hours: u32, forecast_kt: f64, range_kt: Option<[f64; 2]>) -> Option<IntensityCase> {
        self.truth.position(self.best, self.start, lead_hours)?;
        let observed = Self::wind_kt(self.best, self.start.plus_hours(lead_hours.into()))?;
        Some(IntensityCase {
            aid: aid.into(),
            lead_hours,
            start: (self.best.storm.id.clone(), self.start),
            error_kt: forecast_kt - observed,
            is_inside: range_kt.map(|[low, high]| (low - 0.05..=high + 0.05).contains(&observed)),
        })
    }

    fn of_aid(&self, track: &Track, step_hours: u32) -> Vec<IntensityCase> {
        let last = track.fixes.last().map_or(0.0, |fix| fix.time.hours_since(self.start));
        let case =
            |lead: u32| self.case(&track.aid, lead, Self::wind_kt(track, self.start.plus_hours(lead.into()))?, None);
        (step_hours..=last as u32).step_by(step_hours as usize).filter_map(case).collect()
    }

    /// The members' median, and with `baselines` the advisory's wind unchanged.
    fn of_members(&self, hazard: &Hazard, step_hours: u32, baselines: bool) -> Vec<IntensityCase> {
        let mut cases = vec![];
        for lead in intensity::along(hazard).iter().step_by(step_hours as usize).skip(1) {
            cases.extend(
                lead.max_wind_kt.and_then(|kt| self.case(MEDIAN, lead.hour, kt.median, Some([kt.p10, kt.p90]))),
            );
            cases.extend(
                self.case("persistence", lead.hour, hazard.outlook.lead_points[0].max_wind_kt, None)
                    .filter(|_| baselines),
            );
        }
        cases
    }

    /// Whether the best track gives radii wherever it has gales, up to a lead. Its landfall fixes often lack them.
    fn has_radii(&self, lead_hours: u32) -> bool {
        let fixes = (0..=lead_hours).step_by(6).filter_map(|hour| self.best.fix_at(self.start.plus_hours(hour.into())));
        let mut gales = fixes.filter(|fix| fix.max_wind_ms.is_none_or(|ms| ms / MS_PER_KNOT >= RADII_KT[0]));
        gales.all(|fix| fix.wind_radii_km[0].is_some_and(|radii| radii.any()))
    }

    /// Scores the points of a 0.5° grid within 800 km + 25 km/h of the start, for each whole day.
    fn events(&self, hazard: &Hazard) -> Option<Vec<(u32, WindEvents)>> {
        let leads: Vec<u32> =
            (24..=hazard.ensemble.hours).step_by(24).take_while(|&lead| self.has_radii(lead)).collect();
        let reach_km = |lead: u32| 800.0 + 25.0 * f64::from(lead);
        let origin = self.best.position_at(self.start)?;
        let grid = Grid::within(Region::at(origin).padded_km(reach_km(*leads.last()?)), GRID_DEG);
        let path = Ensemble::of_tracks(&[self.best], self.start, Some(hazard.ensemble.hours));
        let (outlook, settings) = (Outlook::of_track(self.best, self.start)?, WindSettings::default());
        let observed = wind_probabilities(&Hazard::new(&path, &outlook, &settings, 0), grid, 24, &[]).0.cumulative;
        let forecast = wind_probabilities(hazard, grid, 24, &[]).0.cumulative;
        let distances_km = crate::geo::Field::from_fn(grid, |place| origin.distance_km(place));
        let score = |(day, &lead): (usize, &u32)| {
            let mut events = WindEvents { cases: 1, ..WindEvents::default() };
            // A storm that has ended brings no more wind.
            let outcomes = &observed[day.min(observed.len() - 1)];
            for (at, _) in distances_km.values.indexed_iter().filter(|(_, km)| f64::from(**km) <= reach_km(lead)) {
                for k in 0..RADII_KT.len() {
                    match forecast[day][k].values[at] {
                        chance if chance.is_nan() => events.unknown[k] += 1,
                        chance => events.tallies[k].add(chance.into(), outcomes[k].values[at] > 0.5),
                    }
                }
            }
            (lead, events)
        };
        Some(leads.iter().enumerate().map(score).collect())
    }
}

impl WindScores {
    pub fn new(runs: &[WindForecast], tracks: &[Track], truth: &Truth, step_hours: u32, baselines: bool) -> Self {
        let scorer = |storm: &Storm, start: Time| Some(Scorer { truth, best: truth.of(storm, start)?, start });
        let of_aid = |track: &Track| Some(scorer(&track.storm, track.base_time?)?.of_aid(track, step_hours));
        let mut scores =
            Self { intensity: tracks.par_iter().filter_map(of_aid).flatten_iter().collect(), ..Self::default() };
        let of_run = |run: &WindForecast| {
            let scorer = scorer(&run.ensemble.storm, run.ensemble.start)?;
            let hazard = Hazard::new(&run.ensemble, &run.outlook, &run.settings, run.seed);
            Some((scorer.of_members(&hazard, step_hours, baselines), scorer.events(&hazard).unwrap_or_default()))
        };
        for (cases, days) in runs.par_iter().filter_map(of_run).collect::<Vec<_>>() {
            scores.intensity.extend(cases);
            days.iter().for_each(|(lead, events)| scores.events.entry(*lead).or_default().merge(events));
        }
        scores
    }

    /// Keeps the intensity cases that every aid has.
    pub fn make_homogeneous(&mut self) {
        let aids = self.intensity.iter().map(|case| &case.aid).collect::<BTreeSet<_>>().len();
        let mut counts = BTreeMap::<_, usize>::new();
        self.intensity.iter().for_each(|case| *counts.entry((case.start.clone(), case.lead_hours)).or_default() += 1);
        self.intensity.retain(|case| counts[&(case.start.clone(), case.lead_hours)] == aids);
    }

    /// Every window together, for one threshold.
    pub fn pooled(&self, threshold: usize) -> Tally {
        let mut tally = Tally::default();
        self.events.values().for_each(|events| tally.merge(&events.tallies[threshold]));
        tally
    }
}
