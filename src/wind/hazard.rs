//! An ensemble's storms: each member's track with its own intensity and size. Every wind product is made from this.

use super::growth::{Basin, Forcing, STRONGEST_KT};
use super::intensity::{Evolution, Nudge, TargetWind};
use super::noise::{autoregression, between_draws};
use super::outlook::{Basis, Outlook};
use super::size::{SizeAnomaly, SizeError};
use super::structure::{Size, Structure, Vitals};
use super::surroundings::Surroundings;
use super::{StructureModel, WindSettings};
use crate::geo::{LatLon, Region};
use crate::random::Stream;
use crate::stats::interpolate;
use crate::storm::{Ending, Ensemble, MemberTrack};
use rayon::prelude::*;

/// A lost member's storm may grow by this factor unseen, and may bring its winds at least this far.
const UNSEEN_GROWTH: f64 = 1.25;
const LEAST_UNSEEN_REACH_KM: f64 = 500.0;

/// One member's storm at each whole hour from the start, for as long as its track runs.
#[derive(Debug, Clone, Default)]
struct History {
    /// Zero once it has died.
    max_wind_kt: Vec<f64>,
    /// A factor on its radii.
    size: Vec<f32>,
}

/// One member's storm at one time.
pub struct Moment {
    pub hour: f64,
    pub centre: LatLon,
    pub structure: Structure,
}

/// Makes members' histories.
struct Simulator<'a> {
    outlook: &'a Outlook,
    settings: &'a WindSettings,
    evolution: Evolution<'a>,
    surroundings: Surroundings,
    nudges: Vec<Nudge>,
    size_errors: Vec<SizeError>,
    seed: u64,
}

impl<'a> Simulator<'a> {
    fn new(ensemble: &Ensemble, outlook: &'a Outlook, settings: &'a WindSettings, seed: u64) -> Self {
        let coefficients = outlook.coefficients();
        let first = &ensemble.members[0];
        let origin = first.points[0].position;
        // An aid without a track of its own is taken to share the first member's.
        let aid_path = outlook.path().unwrap_or_else(|| first.clone());
        let region = Region::around(ensemble.members.iter().chain([&aid_path]).flat_map(MemberTrack::places))
            .unwrap_or(Region::at(origin));
        let surroundings = Surroundings::new(&coefficients.sea, &outlook.analysed, region, ensemble.start);
        let evolution = Evolution {
            growth: &coefficients.growth,
            initial: outlook.initial(&ensemble.storm, origin),
            step_hours: 1,
        };
        let nudges = match outlook.basis {
            Basis::Fixed | Basis::Model => vec![],
            Basis::Aid => evolution.nudges(&evolution.forcings(&surroundings.along(&aid_path, 1)), &outlook.targets()),
            Basis::Persistence => {
                let mut forcings = evolution.forcings(&surroundings.along(first, 1));
                forcings.iter_mut().for_each(|forcing| forcing.land = 0.0);
                let unchanged =
                    |hour: u32| TargetWind { hour: hour.into(), max_wind_kt: evolution.initial.max_wind_kt };
                evolution.nudges(&forcings, &(1..=ensemble.hours).map(unchanged).collect::<Vec<_>>())
            }
        };
        let size_errors = coefficients.size_errors.hourly(outlook.knots[0].size.is_some(), ensemble.hours);
        // Each start has its own draws, so that over many forecasts no one set is favoured.
        let seed = seed.wrapping_add((ensemble.start.unix() as u64).wrapping_mul(1 << 20));
        Self { outlook, settings, evolution, surroundings, nudges, size_errors, seed }
    }

    /// A member's series of normal draws. Members come in opposite pairs, which are not those of their tracks, so
    /// intensity noise is independent of the track perturbation.
    fn draws(&self, purpose: &str, memory_hours: f64, number: usize, hours: f64) -> Vec<f64> {
        let sign = if number % 4 < 2 { 1.0 } else { -1.0 };
        let mut stream = Stream::new(self.seed, purpose, number / 4 * 2 + number % 2);
        autoregression(&mut stream, memory_hours, hours).into_iter().map(|draw| sign * draw).collect()
    }

    /// A track's own intensities, as they stand.
    fn given_history(&self, hours: f64) -> History {
        let winds: Vec<[f64; 2]> = self.outlook.knots.iter().map(|knot| [knot.hour, knot.max_wind_kt]).collect();
        History { max_wind_kt: (0..=hours as u32).map(|hour| interpolate(&winds, hour.into())).collect(), size: vec![] }
    }

    /// The unperturbed winds times one factor, whose logarithm has the deviation `spread` at 72 h.
    fn scaled_history(&self, forcings: &[Forcing], spread: f64, number: usize, hours: f64) -> History {
        let deviate = self.draws("intensity", 1.0, number, hours)[0].clamp(-2.6, 2.6);
        let mut max_wind_kt = self.evolution.winds_kt(forcings, &self.nudges, None);
        for (hour, wind_kt) in max_wind_kt.iter_mut().enumerate() {
            let factor = (deviate * spread * (hour as f64 / 72.0).sqrt().min(1.3)).exp();
            *wind_kt = (*wind_kt * factor).min(STRONGEST_KT);
        }
        History { max_wind_kt, size: vec![] }
    }

    /// Zeroes a member's winds from when its summed risk of dissipation passes an exponential draw.
    fn dissipate(&self, max_wind_kt: &mut [f64], forcings: &[Forcing], number: usize) {
        let allowance = -Stream::new(self.seed, "death", number).between(1e-12, 1.0).ln();
        let (mortality, is_forming) = (&self.outlook.coefficients().mortality, self.evolution.initial.is_forming);
        let death = mortality.risks(is_forming, &max_wind_kt[1..], forcings, 1).position(|risk| risk > allowance);
        if let Some(step) = death {
            max_wind_kt[step + 1..].fill(0.0);
        }
    }

    /// With the fitted errors of intensity and size.
    fn perturbed_history(&self, forcings: &[Forcing], number: usize, hours: f64) -> History {
        let coefficients = self.outlook.coefficients();
        let noise = if self.outlook.basis == Basis::Aid {
            &coefficients.aid_noise
        } else {
            coefficients.noise_from(self.evolution.initial.max_wind_kt)
        };
        let draws = self.draws("intensity", noise.memory_hours, number, hours);
        let mut max_wind_kt = self.evolution.winds_kt(forcings, &self.nudges, Some((noise, &draws)));
        self.dissipate(&mut max_wind_kt, forcings, number);

        let draws = self.draws("wind radii", coefficients.size_errors.memory_hours, number, hours);
        let errors = self.size_errors.iter().take(max_wind_kt.len());
        let size = errors.map(|error| error.factor(between_draws(&draws, error.hour)) as f32).collect();
        History { size, max_wind_kt }
    }

    /// `number` is 0 for the control, which is unperturbed.
    fn history(&self, path: &MemberTrack, number: usize) -> History {
        let hours = path.last_hour().unwrap_or(0.0).floor();
        if self.outlook.basis == Basis::Fixed {
            return self.given_history(hours);
        }
        let forcings = self.evolution.forcings(&self.surroundings.along(path, 1));
        match (number, self.settings.intensity_spread) {
            (0, _) => History { max_wind_kt: self.evolution.winds_kt(&forcings, &self.nudges, None), size: vec![] },
            (_, Some(spread)) => self.scaled_history(&forcings, spread, number, hours),
            (_, None) => self.perturbed_history(&forcings, number, hours),
        }
    }
}

pub struct Hazard<'a> {
    pub ensemble: &'a Ensemble,
    pub outlook: &'a Outlook,
    pub settings: &'a WindSettings,
    histories: Vec<History>,
    basin: Basin,
    departures: Vec<SizeAnomaly>,
}

impl<'a> Hazard<'a> {
    /// The ensemble must have passed its check.
    pub fn new(ensemble: &'a Ensemble, outlook: &'a Outlook, settings: &'a WindSettings, seed: u64) -> Self {
        let simulator = Simulator::new(ensemble, outlook, settings, seed);
        let has_control = ensemble.has_control || ensemble.members.len() == 1;
        let history =
            |(member, path): (usize, &MemberTrack)| simulator.history(path, member + usize::from(!has_control));
        let histories = ensemble.members.par_iter().enumerate().map(history).collect();
        let basin = simulator.evolution.initial.basin;
        Self {
            ensemble,
            outlook,
            settings,
            histories,
            basin,
            departures: outlook.departures(&outlook.coefficients().size, &ensemble.members[0], basin),
        }
    }

    /// Where the intensity and the structure come from, for people.
    pub fn describe(&self) -> String {
        let Outlook { source, basis, analysed, .. } = self.outlook;
        let structure = match (self.settings.structure, self.outlook.has_radii()) {
            (StructureModel::Regression, _) => "the regression",
            (StructureModel::Radii, true) => "the given wind radii",
            (StructureModel::Radii, false) => "the usual wind radii for the basin, as none is given",
        };
        let spread = match self.settings.intensity_spread {
            _ if self.ensemble.members.len() == 1 => String::new(),
            Some(spread) => format!(", varying by {:.0}% among members at 72 h", 100.0 * spread),
            None => ", varying among members with their tracks and as past forecasts have erred".into(),
        };
        let inputs = match (basis, analysed.shear_ms.is_empty(), analysed.sea_c.is_none()) {
            (Basis::Fixed, ..) => "",
            (_, true, true) => " Shear and sea temperature are climatological.",
            (_, false, true) => " Shear is the input's, and sea temperature is climatological.",
            (_, true, false) => " Sea temperature is the input's, and shear is climatological.",
            (_, false, false) => " Shear and sea temperature are the input's.",
        };
        format!("Intensity is {source}{spread}.{inputs} Structure is from {structure}.")
    }

    /// A member's maximum wind at each whole hour from the start until its track ends. Zero once it has died.
    pub fn max_wind_kt(&self, member: usize) -> &[f64] {
        &self.histories[member].max_wind_kt
    }

    fn size(&self, vitals: &Vitals, hour: f64, factor: f64) -> Size {
        if let Some(given) = self.outlook.size_at(hour).filter(|_| self.outlook.basis == Basis::Fixed) {
            return self.outlook.coefficients().size.completed(given, vitals, self.basin);
        }
        let usual_core_km = |kt: f64| self.settings.core_km(kt);
        let first = &self.outlook.knots[0];
        // The core shrinks as the storm strengthens, and forgets its first size over a few days.
        let given = first.size.and_then(|size| size.max_wind_radius_km).filter(|_| self.outlook.basis != Basis::Fixed);
        let unusual = given.map_or(1.0, |km| (km / usual_core_km(first.max_wind_kt)).powf((-hour / 72.0).exp()));
        Size {
            max_wind_kt: vitals.max_wind_kt,
            max_wind_radius_km: Some(unusual * usual_core_km(vitals.max_wind_kt)),
            radii_km: self.outlook.coefficients().size.radii(vitals, self.basin, &self.departures, hour, factor),
        }
    }

    /// A member's storm at a whole hour. `None` where it has no track, or has died.
    pub fn moment(&self, member: usize, hour: u32) -> Option<Moment> {
        let path = &self.ensemble.members[member];
        let history = &self.histories[member];
        let max_wind_kt = history.max_wind_kt.get(hour as usize).copied().filter(|&kt| kt > 0.0)?;
        let factor = history.size.get(hour as usize).map_or(1.0, |&factor| factor.into());
        let hour = f64::from(hour);
        let centre = path.at(hour)?;
        let vitals = Vitals { lat: centre.lat, max_wind_kt, motion: path.motion(hour) };
        let size = (self.settings.structure == StructureModel::Radii).then(|| self.size(&vitals, hour, factor));
        Some(Moment { hour, centre, structure: Structure::new(&vitals, size.as_ref(), self.settings) })
    }

    /// How far from its centre a member brings a 10-minute mean wind, going by every sixth hour.
    fn reach_km(&self, member: usize, speed_kt: f64) -> f64 {
        let moments = (0..=self.ensemble.hours).step_by(6).filter_map(|hour| self.moment(member, hour));
        moments.map(|moment| moment.structure.reach_km(speed_kt)).fold(0.0, f64::max)
    }

    /// How far any member brings gales.
    pub fn widest_km(&self) -> f64 {
        let members = (0..self.ensemble.members.len()).into_par_iter();
        members.map(|member| self.reach_km(member, self.settings.gale_kt())).reduce(|| 0.0, f64::max)
    }

    /// How far from its centre a member could bring a 10-minute mean wind after it was lost.
    pub fn lost_reach_km(&self, speed_kt: f64) -> f64 {
        let lost = self.ensemble.members.iter().enumerate().filter(|(_, path)| path.ending != Ending::Completed);
        lost.map(|(member, _)| UNSEEN_GROWTH * self.reach_km(member, speed_kt)).fold(LEAST_UNSEEN_REACH_KM, f64::max)
    }

    /// A member's storm at each whole hour that it has one.
    pub fn moments(&self, member: usize) -> Vec<Moment> {
        (0..=self.ensemble.hours).filter_map(|hour| self.moment(member, hour)).collect()
    }
}
