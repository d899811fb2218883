//! The towns and airports that are at risk.

use crate::geo::gazetteer::Place;
use crate::wind::surface::probability::PlaceWinds;

/// A place is at risk from this chance of gales.
pub const AT_RISK: f64 = 0.02;
/// Of those that are picked out, no two on one land are nearer than this.
const APART_KM: f64 = 45.0;
/// An airport counts as a town of this size, which is also the least that any town counts as.
const LEAST_POPULATION: u32 = 1000;

/// What the whole forecast brings to a town or an airport.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct PlaceRisk {
    /// Which place.
    pub place: Place,
    /// The chances of 1-minute winds of 34, 50 and 64 kt at any time, as on the maps. `None` is unknown.
    pub wind_probabilities: [Option<f64>; 3],
    /// Those chances if no lost member brought any.
    pub least_wind_probabilities: [f64; 3],
    /// The lead by which a tenth of the storms that bring it gales have done so.
    pub earliest_gale_hour: f64,
    /// The lead by which half have.
    pub median_gale_hour: f64,
    /// The lead by which gales have ended for half of them. `None` if that is after the forecast.
    pub gale_end_hour: Option<f64>,
}

/// The chances of 34, 50 and 64 kt together, with the stronger winds counting for more.
pub fn severity([gale, storm, hurricane]: [f64; 3]) -> f64 {
    gale + 2.0 * storm + 4.0 * hurricane
}

/// How much less a danger counts for being some hours off. It halves in six days.
pub fn urgency(hour: f64) -> f64 {
    (-hour / 144.0).exp2()
}

impl PlaceRisk {
    fn population(&self) -> f64 {
        self.place.population.unwrap_or(0).max(LEAST_POPULATION).into()
    }

    /// For putting places in order. Size only settles near ties: a town a hundred times as large counts 5% more.
    pub(crate) fn danger(&self) -> f64 {
        severity(self.least_wind_probabilities) * urgency(self.earliest_gale_hour) * self.population().powf(0.01)
    }

    /// The same, with a town that is a hundred times as large counting twice.
    fn prominence(&self) -> f64 {
        self.danger() * self.population().powf(0.14)
    }

    /// Those at risk, the most severe first.
    pub(super) fn among(places: &[Place], winds: &[PlaceWinds]) -> Vec<Self> {
        let risk = |(&place, winds): (&Place, &PlaceWinds)| {
            let [earliest_gale_hour, median_gale_hour] =
                winds.gale_hours.filter(|_| winds.least_chances[0] >= AT_RISK)?;
            let (wind_probabilities, least_wind_probabilities) = (winds.chances, winds.least_chances);
            Some(Self {
                place,
                wind_probabilities,
                least_wind_probabilities,
                earliest_gale_hour,
                median_gale_hour,
                gale_end_hour: winds.gale_end_hour,
            })
        };
        let mut risks: Vec<Self> = places.iter().zip(winds).filter_map(risk).collect();
        risks.sort_by(|a, b| severity(b.least_wind_probabilities).total_cmp(&severity(a.least_wind_probabilities)));
        risks
    }

    /// So many of those in most danger.
    pub(crate) fn foremost(risks: &[Self], count: usize) -> Vec<Self> {
        Self::picked(risks, count, Self::danger)
    }

    /// So many of those that a map should name.
    pub(crate) fn best_known(risks: &[Self], count: usize) -> Vec<Self> {
        Self::picked(risks, count, Self::prominence)
    }

    /// So many with the highest scores. Each further place on one land counts for less, so that a short list has every
    /// country and island that is in danger.
    fn picked(risks: &[Self], count: usize, score: fn(&Self) -> f64) -> Vec<Self> {
        let (mut left, mut picked): (Vec<(f64, &Self)>, _) =
            (risks.iter().map(|risk| (score(risk), risk)).collect(), vec![]);
        while let Some(&(_, &best)) =
            left.iter().rev().max_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| picked.len() < count)
        {
            let is_beside = |other: &Place| {
                other.land == best.place.land && other.position.distance_km(best.place.position) < APART_KM
            };
            left.retain(|(_, risk)| !is_beside(&risk.place));
            left.iter_mut().filter(|(_, risk)| risk.place.land == best.place.land).for_each(|(score, _)| *score *= 0.8);
            picked.push(best);
        }
        picked
    }
}
