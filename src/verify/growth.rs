//! Scores the built-in intensity model along best tracks, where the track and the shear are known.
//!
//! A case is a tropical storm that stays at sea, with its shear analysed throughout.

use crate::geo::land::is_land;
use crate::geo::{Grid, MS_PER_KNOT, Region};
use crate::products::intensity::{self, LeadIntensity};
use crate::storm::lost::LostMembers;
use crate::storm::{Advisory, AdvisorySettings, Ensemble, Fix, Track};
use crate::time::Time;
use crate::wind::environment::shear::ShearArchive;
use crate::wind::environment::surroundings::{Analysed, CoarseField};
use crate::wind::{Hazard, Outlook, WindCoefficients, WindSettings};
use rayon::prelude::*;

pub const LEADS_HOURS: [u32; 3] = [24, 48, 72];
const DRAWS: usize = 100;

/// One start at one lead.
pub struct GrowthCase {
    pub start_kt: f64,
    pub observed_kt: f64,
    pub with_shear: LeadIntensity,
    pub without_shear: LeadIntensity,
}

fn wind_kt(fix: &Fix) -> Option<f64> {
    fix.max_wind_ms.map(|ms| (ms / MS_PER_KNOT).round())
}

fn of_start(
    best: &Track,
    start: Time,
    shear: &ShearArchive,
    coefficients: &WindCoefficients,
) -> Option<Vec<GrowthCase>> {
    let shear_at = |hour: u32| {
        let fix =
            best.fix_at(start.plus_hours(hour.into())).filter(|fix| fix.is_tropical() && !is_land(fix.position))?;
        let shear_ms = shear.at(&best.storm.id, fix.time)?;
        Some((
            f64::from(hour),
            CoarseField::new(Grid::within(Region::at(fix.position).padded_km(1500.0), 10.0), |_| Some(shear_ms)),
        ))
    };
    let shear_ms: Vec<_> = (0..=LEADS_HOURS[2]).step_by(6).map_while(shear_at).collect();
    let hours = Some(shear_ms.last()?.0 as u32).filter(|&hours| hours >= LEADS_HOURS[0])?;
    let advisory = Advisory::at(std::slice::from_ref(best), start, &AdvisorySettings::default(), 12.0).ok()?;
    let plain = Outlook { coefficients: Some(Box::new(coefficients.clone())), ..Outlook::modelled(&advisory) };
    let sheared = Outlook { analysed: Analysed { sea_c: None, shear_ms, is_hindcast: true }, ..plain.clone() };
    let (ensemble, settings) = (Ensemble::of_tracks(&[best], start, Some(hours)), WindSettings::default());
    let hazards = [&sheared, &plain].map(|outlook| Hazard::with_draws(&ensemble, outlook, &settings, 0, DRAWS));
    let case = |lead: u32| {
        let [with_shear, without_shear] =
            hazards.each_ref().map(|hazard| intensity::at(hazard, &LostMembers::default(), lead));
        let observed_kt = wind_kt(best.fix_at(start.plus_hours(lead.into()))?)?;
        Some(GrowthCase { start_kt: wind_kt(&advisory.fix)?, observed_kt, with_shear, without_shear })
    };
    Some(LEADS_HOURS.into_iter().filter(|&lead| lead <= hours).filter_map(case).collect())
}

/// From every fix of some best tracks.
pub fn cases(best_tracks: &[&Track], shear: &ShearArchive, coefficients: &WindCoefficients) -> Vec<GrowthCase> {
    let starts: Vec<(&Track, Time)> =
        best_tracks.iter().flat_map(|&best| best.fixes.iter().map(move |fix| (best, fix.time))).collect();
    starts.par_iter().filter_map(|&(best, start)| of_start(best, start, shear, coefficients)).flatten_iter().collect()
}
