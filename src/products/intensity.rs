//! The distribution of the storm's maximum wind.

use crate::stats::{Percentiles, Sample, mean};
use crate::storm::RADII_KT;
use crate::storm::lost::{LostMembers, settled};
use crate::wind::{Hazard, Realisation};
use rayon::prelude::*;

/// Rapid intensification is a gain of 30 kt in 24 h (Kaplan and DeMaria 2003). Agencies round winds to 5 kt, so they
/// report it of any gain of this much.
const RAPID_KT: f64 = 27.5;
const RAPID_HOURS: u32 = 24;

/// The storm's maximum 1-minute wind at one lead.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct LeadIntensity {
    /// Hours since the start.
    pub hour: u32,
    /// Among the members whose storm is alive. `None` if there are none, or if most members were lost.
    pub max_wind_kt: Option<Percentiles>,
    /// The first member's.
    pub first_member_kt: Option<f64>,
    /// The weight of the members whose storm is known to be alive.
    pub share_alive: f64,
    /// The chances that it is at least 34, 50 and 64 kt. `None` is unknown.
    pub probabilities: [Option<f64>; 3],
    /// The chance that it has gained 30 kt in the last 24 h. `None` before 24 h, or if it is unknown.
    pub rapid_probability: Option<f64>,
    /// The mean potential intensity along the members' tracks.
    pub potential_kt: Option<f64>,
}

/// The weight of the storms that have intensified rapidly in the hours up to a lead.
fn rapid_weight(hazard: &Hazard, hour: u32) -> Option<f64> {
    let before = hour.checked_sub(RAPID_HOURS)?;
    let is_rapid = |storm: &Realisation| {
        storm.wind_kt(hour).zip(storm.wind_kt(before)).is_some_and(|(now, then)| now - then >= RAPID_KT)
    };
    Some(hazard.storms().filter(is_rapid).fold(0.0, |sum, storm| sum + storm.weight).min(1.0))
}

pub fn at(hazard: &Hazard, lost_members: &LostMembers, hour: u32) -> LeadIntensity {
    let sample: Sample = hazard.storms().filter_map(|storm| Some((storm.wind_kt(hour)?, storm.weight))).collect();
    let lost = lost_members.lost_by(hour.into());
    let potentials = (0..hazard.ensemble.members.len()).filter_map(|member| hazard.potential_kt(member, hour));
    LeadIntensity {
        hour,
        max_wind_kt: sample.percentiles().filter(|_| lost <= 0.5),
        first_member_kt: hazard.storm(0).wind_kt(hour),
        share_alive: sample.weight().min(1.0),
        probabilities: RADII_KT.map(|kt| settled(sample.weight_from(kt).min(1.0), lost)),
        rapid_probability: rapid_weight(hazard, hour).and_then(|weight| settled(weight, lost)),
        potential_kt: mean(potentials).filter(|kt| kt.is_finite()),
    }
}

/// One for each hour.
pub fn along(hazard: &Hazard) -> Vec<LeadIntensity> {
    let lost_members = LostMembers::of(hazard.ensemble);
    (0..=hazard.ensemble.hours).into_par_iter().map(|hour| at(hazard, &lost_members, hour)).collect()
}
