//! Why an official forecast stops, and what storms then do.

use super::growth::GALE_KT;
use super::lead_point::LeadPoint;
use super::transition::StormStage;
use crate::geo::land::is_land;
use serde::{Deserialize, Serialize};

/// An official forecast that reaches this lead has run its usual length, even if it is two cycles old.
const FULL_HOURS: f64 = 105.0;
/// A member is like the forecast's storm up to this much stronger, and less so by e for each further such step.
const ALIKE_KT: f64 = 15.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum EndKind {
    /// It is below gale force, a remnant low, or inland.
    Dissipation,
    /// NHC follows an extratropical storm until a front or a larger low takes it in.
    Absorption,
    /// Other agencies stop when a storm has become extratropical.
    Transition,
}

/// The end of an official forecast, where that is more than its last lead.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct ForecastEnd {
    pub hour: f64,
    pub max_wind_kt: f64,
    pub kind: EndKind,
}

impl ForecastEnd {
    pub fn of(lead_points: &[LeadPoint], is_nhcs: bool) -> Option<Self> {
        let LeadPoint { hour, max_wind_kt, position, stage, .. } = *lead_points.last()?;
        let is_weak = max_wind_kt < GALE_KT;
        let is_poleward = position.is_some_and(|place| place.lat.abs() >= 30.0);
        let kind = match stage {
            _ if is_weak => EndKind::Dissipation,
            _ if hour >= FULL_HOURS => return None,
            Some(StormStage::Low) => EndKind::Dissipation,
            Some(StormStage::Extratropical) if is_nhcs => EndKind::Absorption,
            Some(StormStage::Extratropical) => EndKind::Transition,
            None if is_poleward && is_nhcs => EndKind::Absorption,
            _ if is_poleward && !is_nhcs => EndKind::Transition,
            _ if position.is_some_and(is_land) => EndKind::Dissipation,
            _ => return None,
        };
        // A depression that is forecast to grow has not ended, but been cut short.
        let is_growing =
            is_weak && lead_points.iter().rev().nth(1).is_some_and(|before| before.max_wind_kt < max_wind_kt);
        (!is_growing).then_some(Self { hour, max_wind_kt, kind })
    }

    /// How far a member shares the forecast's fate at a lead. One that is much stronger, as if it had stayed at sea, does not.
    pub fn likeness(&self, hour: f64, wind_kt: f64) -> f64 {
        if hour <= self.hour { 0.0 } else { (1.0 - (wind_kt - self.max_wind_kt) / ALIKE_KT).min(0.0).exp() }
    }
}

/// What follows one kind of end, beyond what the growth law gives.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub struct DecayAfterEnd {
    pub cases: usize,
    /// A change in ln V per day.
    pub growth: f64,
    /// The rate per day at which the storm ceases to be.
    pub deaths: f64,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct Aftermath {
    pub dissipation: DecayAfterEnd,
    pub absorption: DecayAfterEnd,
}

impl Aftermath {
    pub fn of(&self, kind: EndKind) -> DecayAfterEnd {
        match kind {
            EndKind::Dissipation => self.dissipation,
            EndKind::Absorption => self.absorption,
            // Such an agency's best tracks stop there too, though the low goes on. The growth law carries it.
            EndKind::Transition => DecayAfterEnd::default(),
        }
    }

    pub(in crate::wind) fn is_sound(&self) -> bool {
        let decays = [self.dissipation, self.absorption];
        decays.iter().all(|decay| decay.growth.abs() < 3.0 && (0.0..10.0).contains(&decay.deaths))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geo::LatLon;

    #[test]
    fn an_end_is_told_from_its_wind_stage_place_and_agency() {
        let kind = |hour: f64, kt: f64, lat: f64, stage: Option<StormStage>, is_nhcs: bool| {
            let lead_point =
                |hour, kt| LeadPoint { position: Some(LatLon::new(lat, -50.0)), stage, ..LeadPoint::new(hour, kt) };
            ForecastEnd::of(&[lead_point(0.0, 25.0), lead_point(hour, kt)], is_nhcs).map(|end| end.kind)
        };
        let extratropical = Some(StormStage::Extratropical);
        assert_eq!(kind(36.0, 25.0, 18.0, None, true), Some(EndKind::Dissipation));
        assert_eq!(kind(72.0, 60.0, 45.0, extratropical, true), Some(EndKind::Absorption));
        assert_eq!(kind(72.0, 60.0, 45.0, extratropical, false), Some(EndKind::Transition));
        assert_eq!(kind(120.0, 60.0, 45.0, extratropical, true), None);
        // A hurricane's forecast, and a growing depression's, that were only cut short.
        assert_eq!(kind(48.0, 90.0, 33.0, Some(StormStage::Tropical), true), None);
        assert_eq!(kind(24.0, 30.0, 18.0, None, true), None);
    }
}
