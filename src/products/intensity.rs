//! The distribution of the storm's maximum wind.

use crate::stats::{Percentiles, Sample};
use crate::storm::RADII_KT;
use crate::storm::lost::{LostMembers, settled};
use crate::wind::Hazard;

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
}

/// One for each hour.
pub fn along(hazard: &Hazard) -> Vec<LeadIntensity> {
    let lost_members = LostMembers::of(hazard.ensemble);
    let at = |hour: u32| {
        let wind = |member: usize| hazard.max_wind_kt(member).get(hour as usize).copied().filter(|&kt| kt > 0.0);
        let living = || {
            hazard.ensemble.members.iter().enumerate().filter_map(|(member, path)| Some((wind(member)?, path.weight)))
        };
        let sample: Sample = living().collect();
        let lost = lost_members.lost_by(hour.into());
        LeadIntensity {
            hour,
            max_wind_kt: Percentiles::of(living()).filter(|_| lost <= 0.5),
            first_member_kt: wind(0),
            share_alive: sample.weight().min(1.0),
            probabilities: RADII_KT.map(|kt| settled(sample.weight_from(kt).min(1.0), lost)),
        }
    };
    (0..=hazard.ensemble.hours).map(at).collect()
}
