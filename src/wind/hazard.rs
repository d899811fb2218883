//! An ensemble's storms: each member's track, with one or more draws of its intensity and size.
//! Every wind product is made from this.

use super::intensity::growth::Basin;
use super::intensity::history::{Simulator, TrackHistories};
use super::intensity::outlook::{Basis, Outlook};
use super::structure::field::{Size, Structure, Vitals};
use super::structure::pressure::central_pressure_hpa;
use super::structure::size::SizeAnomaly;
use super::surface::footprint::Isotachs;
use super::{StructureModel, WindSettings};
use crate::geo::{LatLon, MS_PER_KNOT};
use crate::stats::{interpolate, mean};
use crate::storm::scale::SystemKind;
use crate::storm::{Ending, Ensemble, Fix, MemberTrack, RADII_KT};
use rayon::prelude::*;

/// A lost member's storm may grow by this factor unseen, and may bring its winds at least this far.
const UNSEEN_GROWTH: f64 = 1.25;
const LEAST_UNSEEN_REACH_KM: f64 = 500.0;
/// The e-folding times of the advisory's departures from the usual radius of maximum wind, and the usual pressure.
const CORE_MEMORY_HOURS: f64 = 72.0;
const PRESSURE_MEMORY_HOURS: f64 = 72.0;
/// A system that the advisory does not call tropical keeps its stage until the first forecast position.
const STAGE_MEMORY_HOURS: u32 = 12;

/// One storm at one time.
pub struct Moment {
    pub hour: f64,
    pub centre: LatLon,
    pub structure: Structure,
}

/// One member's track with one draw of its intensity and size. A member's own storm is its first draw.
#[derive(Debug, Clone, Copy)]
pub struct Realisation<'a> {
    pub member: usize,
    pub path: &'a MemberTrack,
    /// Its share of the ensemble.
    pub weight: f64,
    /// At each whole hour from the start until its track ends. Zero once it has died.
    pub max_wind_kt: &'a [f64],
    size_factors: &'a [f32],
}

impl Realisation<'_> {
    /// `None` where it has no track, or has died.
    pub fn wind_kt(&self, hour: u32) -> Option<f64> {
        self.max_wind_kt.get(hour as usize).copied().filter(|&kt| kt > 0.0)
    }

    /// Whether its track stops within an hour of a lead. A wind that blows then has not ended.
    pub fn is_last_hour(&self, hour: u32) -> bool {
        self.path.last_hour() < Some(f64::from(hour + 1))
    }
}

pub struct Hazard<'a> {
    pub ensemble: &'a Ensemble,
    pub outlook: &'a Outlook,
    pub settings: &'a WindSettings,
    /// For each member.
    histories: Vec<TrackHistories>,
    draws: usize,
    basin: Basin,
    departures: Vec<SizeAnomaly>,
    /// The advisory's radius of maximum wind over the usual one.
    core_anomaly: f64,
    /// By lead, the given central pressure less the usual one for the wind.
    pressure_anomalies: Vec<[f64; 2]>,
}

/// ATCF's two letters for a storm.
fn stage(vitals: &Vitals, basin: Basin) -> &'static str {
    match (vitals.max_wind_kt.round(), basin) {
        _ if vitals.extratropical >= 0.5 => "EX",
        (..34.0, _) => "TD",
        (..64.0, _) => "TS",
        (_, Basin::Atlantic | Basin::EastPacific) => "HU",
        _ => "TY",
    }
}

impl<'a> Hazard<'a> {
    /// The ensemble must have passed its check.
    pub fn new(ensemble: &'a Ensemble, outlook: &'a Outlook, settings: &'a WindSettings, seed: u64) -> Self {
        let is_certain = outlook.basis == Basis::Fixed || settings.intensity_spread == Some(0.0);
        let draws = if is_certain { 1 } else { settings.draws_for(ensemble.members.len()) };
        Self::with_draws(ensemble, outlook, settings, seed, draws)
    }

    /// The same with so many draws for each track. The first do not depend on how many there are.
    pub fn with_draws(
        ensemble: &'a Ensemble,
        outlook: &'a Outlook,
        settings: &'a WindSettings,
        seed: u64,
        draws: usize,
    ) -> Self {
        let simulator = Simulator::new(ensemble, outlook, settings, seed);
        let has_control = ensemble.has_control || ensemble.members.len() == 1;
        let along =
            |(member, path): (usize, &MemberTrack)| simulator.along(path, member + usize::from(!has_control), draws);
        let (course, basin) = (simulator.aid_course(), simulator.basin());
        let mut hazard = Self {
            ensemble,
            outlook,
            settings,
            histories: ensemble.members.par_iter().enumerate().map(along).collect(),
            draws,
            basin,
            departures: outlook.departures(&outlook.coefficients().size, &course, basin),
            core_anomaly: 1.0,
            pressure_anomalies: vec![],
        };
        hazard.anchor(&course);
        hazard
    }

    /// Makes the radius of maximum wind and the pressure start at the advisory's, or pass through a single track's own.
    fn anchor(&mut self, course: &[Vitals]) {
        let is_fixed = self.outlook.basis == Basis::Fixed;
        for lead_point in self.outlook.lead_points.iter().take(if is_fixed { usize::MAX } else { 1 }) {
            let Some(then) = course.get(lead_point.hour as usize) else { break };
            let vitals = Vitals { max_wind_kt: lead_point.max_wind_kt, ..*then };
            if let Some(km) = lead_point.size.and_then(|size| size.max_wind_radius_km).filter(|_| !is_fixed) {
                self.core_anomaly = km / self.usual_core_km(&vitals);
            }
            let usual_hpa = self.usual_pressure_hpa(&vitals, &self.size(&vitals, lead_point.hour, 1.0));
            self.pressure_anomalies.extend(lead_point.pressure_hpa.map(|hpa| [lead_point.hour, hpa - usual_hpa]));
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

    pub fn count(&self) -> usize {
        self.histories.len() * self.draws
    }

    /// The first is the first member's own storm.
    pub fn storm(&self, index: usize) -> Realisation<'_> {
        let member = index / self.draws;
        let (path, history) = (&self.ensemble.members[member], &self.histories[member].draws[index % self.draws]);
        let weight = path.weight / self.draws as f64;
        Realisation { member, path, weight, max_wind_kt: &history.max_wind_kt, size_factors: &history.size }
    }

    pub fn storms(&self) -> impl Iterator<Item = Realisation<'_>> + Clone {
        (0..self.count()).map(|index| self.storm(index))
    }

    /// Each draw on one member's track.
    pub fn storms_of(&self, member: usize) -> impl Iterator<Item = Realisation<'_>> + Clone {
        (0..self.draws).map(move |draw| self.storm(member * self.draws + draw))
    }

    /// A member's first draw.
    pub fn own_storm(&self, member: usize) -> Realisation<'_> {
        self.storm(member * self.draws)
    }

    /// The potential intensity on a member's track.
    pub fn potential_kt(&self, member: usize, hour: u32) -> Option<f64> {
        self.histories[member].hours.get(hour as usize).map(|then| then.potential_kt.into())
    }

    /// The advisory's own stage at a lead, for as long as that holds, if it is not that of a tropical cyclone.
    fn given_stage(&self, hour: u32) -> Option<&str> {
        let Outlook { lead_points, stages, .. } = self.outlook;
        let code = lead_points[0].stage_code.as_deref();
        let is_tropical_no_more = SystemKind::of(code) == SystemKind::PostTropical && stages.tropical_until.is_none();
        let still_holds = hour < STAGE_MEMORY_HOURS || is_tropical_no_more;
        if SystemKind::of(code) != SystemKind::Tropical && still_holds { code } else { None }
    }

    /// What kind of system is on a member's track at a lead.
    pub fn kind(&self, member: usize, hour: u32) -> SystemKind {
        let then = self.histories[member].hours.get(hour as usize);
        if hour > 0 && then.is_some_and(|then| then.vitals(0.0, 0.0).extratropical >= 0.5) {
            return SystemKind::PostTropical;
        }
        SystemKind::of(self.given_stage(hour))
    }

    /// A storm's radius of maximum wind at a whole hour. `None` where it has no track, or has died.
    pub fn core_km(&self, storm: &Realisation, hour: u32) -> Option<f64> {
        let (_, vitals, factor) = self.state(storm, hour)?;
        Some(self.size(&vitals, hour.into(), factor).core_km(self.settings))
    }

    /// The core shrinks as a storm strengthens, and widens as it becomes extratropical.
    fn usual_core_km(&self, vitals: &Vitals) -> f64 {
        let widening = self.outlook.coefficients().transition.core_widening * vitals.extratropical;
        self.settings.core_km(vitals.max_wind_kt) * widening.exp()
    }

    fn usual_pressure_hpa(&self, vitals: &Vitals, size: &Size) -> f64 {
        let gales = size.radii_km[0].iter().flat_map(|radii| radii.clockwise()).filter(|&km| km > 0.0);
        central_pressure_hpa(vitals, mean(gales).unwrap_or(0.0), self.basin)
    }

    /// Without its core, unless that is given.
    fn outer_size(&self, vitals: &Vitals, hour: f64, factor: f64) -> Size {
        let climate = &self.outlook.coefficients().size;
        match (self.outlook.basis == Basis::Fixed).then(|| self.outlook.size_at(hour)).flatten() {
            Some(given) => climate.completed(given, vitals, self.basin),
            None => Size {
                max_wind_kt: vitals.max_wind_kt,
                max_wind_radius_km: None,
                radii_km: climate.radii(vitals, self.basin, &self.departures, hour, factor),
            },
        }
    }

    fn size(&self, vitals: &Vitals, hour: f64, factor: f64) -> Size {
        let size = self.outer_size(vitals, hour, factor);
        let usual_km = || self.usual_core_km(vitals) * self.core_anomaly.powf((-hour / CORE_MEMORY_HOURS).exp());
        Size { max_wind_radius_km: Some(size.max_wind_radius_km.unwrap_or_else(usual_km)), ..size }
    }

    /// A storm's centre, its vitals and the factor on its radii, at a whole hour.
    fn state(&self, storm: &Realisation, hour: u32) -> Option<(LatLon, Vitals, f64)> {
        let (max_wind_kt, centre) = (storm.wind_kt(hour)?, storm.path.at(hour.into())?);
        let vitals = self.histories[storm.member].hours[hour as usize].vitals(centre.lat, max_wind_kt);
        Some((centre, vitals, storm.size_factors.get(hour as usize).map_or(1.0, |&factor| factor.into())))
    }

    /// A storm at a whole hour. `None` where it has no track, or has died.
    pub fn moment(&self, storm: &Realisation, hour: u32) -> Option<Moment> {
        let ((centre, vitals, factor), hour) = (self.state(storm, hour)?, f64::from(hour));
        let size = (self.settings.structure == StructureModel::Radii).then(|| self.size(&vitals, hour, factor));
        Some(Moment { hour, centre, structure: Structure::new(&vitals, size.as_ref(), self.settings) })
    }

    /// The same at each whole hour that it has one.
    pub fn moments(&self, storm: &Realisation) -> Vec<Moment> {
        (0..=self.ensemble.hours).filter_map(|hour| self.moment(storm, hour)).collect()
    }

    /// A storm's centre at a whole hour, and how far its 34, 50 and 64 kt winds reach. `None` if it has no gales.
    pub fn isotachs(&self, storm: &Realisation, hour: u32) -> Option<(LatLon, Isotachs)> {
        storm.wind_kt(hour).filter(|&kt| kt >= RADII_KT[0] - super::structure::profile::SAME_KT)?;
        let (centre, vitals, factor) = self.state(storm, hour)?;
        let has_own_radii = self.settings.structure == StructureModel::Radii && self.outlook.basis != Basis::Fixed;
        let from_radii = has_own_radii.then(|| self.outer_size(&vitals, hour.into(), factor).isotachs(self.settings));
        let isotachs = from_radii
            .flatten()
            .or_else(|| Some(self.moment(storm, hour)?.structure.isotachs_of(RADII_KT, self.settings)));
        Some((centre, isotachs?))
    }

    /// A storm at a whole hour as an advisory would give it.
    pub fn fix(&self, storm: &Realisation, hour: u32) -> Option<Fix> {
        let given_stage = match self.kind(storm.member, hour) {
            SystemKind::PostTropical => Some("EX"),
            _ => self.given_stage(hour),
        };
        let ((centre, vitals, factor), hour) = (self.state(storm, hour)?, f64::from(hour));
        let size = self.size(&vitals, hour, factor);
        let anomaly_hpa = self.pressure_anomalies.last().map_or(0.0, |[last_hour, _]| {
            interpolate(&self.pressure_anomalies, hour) * (-(hour - last_hour).max(0.0) / PRESSURE_MEMORY_HOURS).exp()
        });
        Some(Fix {
            max_wind_ms: Some(vitals.max_wind_kt * MS_PER_KNOT),
            pressure_hpa: Some(self.usual_pressure_hpa(&vitals, &size) + anomaly_hpa),
            stage: Some(given_stage.unwrap_or(stage(&vitals, self.basin)).into()),
            max_wind_radius_km: Some(size.core_km(self.settings)),
            motion: Some(vitals.motion),
            wind_radii_km: size.nested_radii_km(),
            ..Fix::new(self.ensemble.start.plus_hours(hour), centre)
        })
    }

    /// How far any storm brings gales, going by every sixth hour.
    pub fn widest_km(&self) -> f64 {
        let widest_km = |index: usize| {
            let hours = (0..=self.ensemble.hours).step_by(6).filter_map(|hour| self.isotachs(&self.storm(index), hour));
            hours.map(|(_, isotachs)| isotachs.reach_km(0)).fold(0.0, f64::max)
        };
        (0..self.count()).into_par_iter().map(widest_km).reduce(|| 0.0, f64::max)
    }

    /// How far from its centre a member could bring a 10-minute mean wind after it was lost.
    pub fn lost_reach_km(&self, speed_kt: f64) -> f64 {
        let lost = self.storms().filter(|storm| storm.path.ending != Ending::Completed);
        let moments = lost
            .flat_map(|storm| (0..=self.ensemble.hours).step_by(6).filter_map(move |hour| self.moment(&storm, hour)));
        moments.map(|moment| UNSEEN_GROWTH * moment.structure.reach_km(speed_kt)).fold(LEAST_UNSEEN_REACH_KM, f64::max)
    }
}
