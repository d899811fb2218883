//! The towns and airports that are at risk.

use crate::geo::gazetteer::Place;
use crate::wind::probability::PlaceWinds;

/// A place is at risk from this chance of gales.
pub const AT_RISK: f64 = 0.02;
/// Of those that are picked out, no two of a kind are nearer than this.
const APART_KM: f64 = 45.0;
const AIRPORT_POPULATION: f64 = 30_000.0;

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
}

impl PlaceRisk {
    /// The chances together, with the stronger winds counting for more.
    fn severity(&self) -> f64 {
        let [gale, storm, hurricane] = self.least_wind_probabilities;
        gale + 2.0 * storm + 4.0 * hurricane
    }

    /// The same, with a town that is a hundred times as large counting twice, and so one that has gales three days sooner.
    fn prominence(&self) -> f64 {
        self.severity()
            * self.place.population.map_or(AIRPORT_POPULATION, f64::from).max(1000.0).powf(0.15)
            * (-self.earliest_gale_hour / 72.0).exp2()
    }

    /// Those at risk, the most severe first.
    pub(super) fn among(places: &[Place], winds: &[PlaceWinds]) -> Vec<Self> {
        let risk = |(&place, winds): (&Place, &PlaceWinds)| {
            let [earliest_gale_hour, median_gale_hour] =
                winds.gale_hours.filter(|_| winds.least_chances[0] >= AT_RISK)?;
            let (wind_probabilities, least_wind_probabilities) = (winds.chances, winds.least_chances);
            Some(Self { place, wind_probabilities, least_wind_probabilities, earliest_gale_hour, median_gale_hour })
        };
        let mut risks: Vec<Self> = places.iter().zip(winds).filter_map(risk).collect();
        risks.sort_by(|a, b| b.severity().total_cmp(&a.severity()));
        risks
    }

    /// So many of the most prominent. Each further place of one country counts for less, so that a short list has every
    /// country that is in danger.
    pub(crate) fn foremost(risks: &[Self], count: usize) -> Vec<Self> {
        let (mut left, mut picked): (Vec<(f64, &Self)>, _) =
            (risks.iter().map(|risk| (risk.prominence(), risk)).collect(), vec![]);
        while let Some(&(_, &best)) =
            left.iter().rev().max_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| picked.len() < count)
        {
            let is_beside = |other: &Place| {
                other.population.is_some() == best.place.population.is_some()
                    && other.position.distance_km(best.place.position) < APART_KM
            };
            left.retain(|(_, risk)| !is_beside(&risk.place));
            left.iter_mut()
                .filter(|(_, risk)| risk.place.country == best.place.country)
                .for_each(|(score, _)| *score *= 0.8);
            picked.push(best);
        }
        picked
    }
}
