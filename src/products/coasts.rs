//! Each coast that members cross: whose it is, how likely, when, and how strong the storm is then.

use super::landfall::along;
use crate::geo::LatLon;
use crate::geo::gazetteer::{country_of_coast, nearest_town};
use crate::geo::land::is_land;
use crate::stats::{Percentiles, Sample};
use crate::storm::lost::{LostMembers, settled};
use crate::storm::scale::category;
use crate::storm::{Ensemble, MemberTrack, Waypoint};
use crate::wind::Hazard;
use rayon::prelude::*;

/// A centre that comes back to a country this far from where it last left it, or this much later, lands anew.
const OTHER_COAST_KM: f64 = 400.0;
const OTHER_COAST_HOURS: f64 = 15.0;
/// A country's landfalls are parted into coasts if this share of its members have more than one.
const TWICE_SHARE: f64 = 0.1;
/// A coast is named for a town within this distance.
const NEAR_KM: f64 = 400.0;

/// The members' landfalls on one coast of one country. A member counts by its first there.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CoastLandfall {
    /// Or territory.
    pub country: &'static str,
    /// The town nearest to `position`, if the country has one near.
    pub near: Option<&'static str>,
    /// The most central of the landfalls.
    pub position: LatLon,
    /// The chance that the centre crosses it while the storm lasts. `None` is unknown.
    pub probability: Option<f64>,
    /// That chance if no lost member did.
    pub least_probability: f64,
    /// The leads of the landfalls.
    pub hours: Percentiles,
    /// The maximum 1-minute wind at landfall. `None` if the storm's intensity is not known.
    pub max_wind_kt: Option<Percentiles>,
    /// What the basin's warning centre calls a storm of the median wind.
    pub category: Option<&'static str>,
    /// The distance from `position` within which four fifths of the landfalls lie.
    pub spread_km: f64,
}

#[derive(Clone, Copy)]
struct Crossing {
    member: usize,
    weight: f64,
    country: &'static str,
    at: Waypoint,
}

/// Where a path comes ashore, but for returns to a coast that it has just left.
fn crossings(member: usize, path: &MemberTrack) -> Vec<Crossing> {
    let mut found: Vec<Crossing> = vec![];
    // Where it was last ashore in each country.
    let mut left: Vec<(&str, Waypoint)> = vec![];
    let (mut ashore_in, mut is_first) = (None, true);
    for at in path.legs().flat_map(along) {
        match (is_land(at.position), ashore_in) {
            (false, _) => ashore_in = None,
            (true, Some(country)) => left.iter_mut().filter(|last| last.0 == country).for_each(|last| last.1 = at),
            (true, None) => {
                let country = country_of_coast(at.position).unwrap_or_default();
                let is_just_left = |last: Waypoint| {
                    last.position.distance_km(at.position) < OTHER_COAST_KM && at.hour - last.hour < OTHER_COAST_HOURS
                };
                let is_return = left.iter().any(|last| last.0 == country && is_just_left(last.1));
                if !is_return && !is_first && !country.is_empty() {
                    found.push(Crossing { member, weight: path.weight, country, at });
                }
                left.retain(|last| last.0 != country);
                left.push((country, at));
                ashore_in = Some(country);
            }
        }
        is_first = false;
    }
    found
}

fn middle<'a>(crossings: impl IntoIterator<Item = &'a Crossing>) -> Option<LatLon> {
    LatLon::mean(crossings.into_iter().map(|crossing| (crossing.at.position, crossing.weight)))
}

/// Parts one country's crossings, which are in order of member and time, into coasts.
fn into_coasts(crossings: Vec<Crossing>) -> Vec<Vec<Crossing>> {
    let by_member = || crossings.chunk_by(|a, b| a.member == b.member);
    let twice = || by_member().filter(|own| own.len() > 1);
    let [repeated, all] = [twice().map(|own| own[0].weight).sum::<f64>(), by_member().map(|own| own[0].weight).sum()];
    let centres = middle(twice().map(|own| &own[0])).zip(middle(twice().map(|own| &own[own.len() - 1])));
    if let Some((first, last)) = centres.filter(|_| repeated >= TWICE_SHARE * all) {
        let is_early =
            |crossing: &Crossing| crossing.at.position.distance_km(first) <= crossing.at.position.distance_km(last);
        let (early, late): (Vec<Crossing>, Vec<Crossing>) = crossings.iter().copied().partition(is_early);
        if !early.is_empty() && !late.is_empty() {
            return [into_coasts(early), into_coasts(late)].concat();
        }
    }
    vec![by_member().map(|own| own[0]).collect()]
}

impl CoastLandfall {
    /// `None` if the storm has died before every crossing.
    fn new(crossings: &[Crossing], ensemble: &Ensemble, hazard: Option<&Hazard>) -> Option<Self> {
        let (mut winds, mut hours, mut extratropical) = (vec![], vec![], 0.0);
        for Crossing { member, weight, at, .. } in crossings {
            let Some(hazard) = hazard else {
                hours.push((at.hour, *weight));
                continue;
            };
            for (kt, weight) in
                hazard.storms_of(*member).filter_map(|storm| Some((storm.wind_kt(at.hour as u32)?, storm.weight)))
            {
                winds.push((kt, weight));
                hours.push((at.hour, weight));
                extratropical += weight * f64::from(hazard.is_extratropical(*member, at.hour as u32));
            }
        }
        let (hours, max_wind_kt) = (hours.into_iter().collect::<Sample>(), Percentiles::of(winds));
        let mean = middle(crossings)?;
        let places = crossings.iter().map(|crossing| crossing.at.position);
        let (_, position) = places.map(|place| (place.distance_km(mean), place)).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let distances: Sample =
            crossings.iter().map(|own| (own.at.position.distance_km(position), own.weight)).collect();
        let (country, spread_km) = (crossings[0].country, distances.quantile(0.8)?);
        let missed =
            |(member, _): &(usize, &MemberTrack)| crossings.binary_search_by_key(member, |own| own.member).is_err();
        let lost_members = LostMembers::among(ensemble.members.iter().enumerate().filter(missed).map(|(_, path)| path));
        let least_probability = hours.weight().min(1.0);
        Some(Self {
            country,
            near: nearest_town(position, NEAR_KM, |town| town.country == country).map(|town| town.name),
            position,
            probability: settled(least_probability, lost_members.weight(position, spread_km, ensemble.hours.into())),
            least_probability,
            hours: hours.percentiles()?,
            max_wind_kt,
            category: max_wind_kt.map(|kt| category(kt.median, position, extratropical > 0.5 * least_probability)),
            spread_km,
        })
    }

    /// In order of their median times.
    pub(super) fn all(ensemble: &Ensemble, hazard: Option<&Hazard>) -> Vec<Self> {
        let members = ensemble.members.par_iter().enumerate();
        let mut all: Vec<Crossing> = members.flat_map_iter(|(member, path)| crossings(member, path)).collect();
        all.sort_by_key(|crossing| crossing.country);
        let coasts = all.chunk_by(|a, b| a.country == b.country).flat_map(|country| into_coasts(country.into()));
        let mut landfalls: Vec<Self> = coasts.filter_map(|crossings| Self::new(&crossings, ensemble, hazard)).collect();
        landfalls.sort_by(|a, b| a.hours.median.total_cmp(&b.hours.median));
        landfalls
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storm::Storm;

    fn coasts(tracks: &[&[(f64, f64)]]) -> Vec<(&'static str, f64, f64)> {
        let path = |places: &&[(f64, f64)]| {
            let points = places
                .iter()
                .zip(0..)
                .map(|(&(lat, lon), day)| Waypoint::new(f64::from(24 * day), LatLon::new(lat, lon)));
            MemberTrack::new("", points.collect())
        };
        let storm = Storm { id: "AL122005".into(), name: String::new() };
        let ensemble = Ensemble::new(storm, Default::default(), 72, tracks.iter().map(path).collect(), false);
        let all = CoastLandfall::all(&ensemble, None);
        all.iter()
            .map(|coast| (coast.country, coast.probability.unwrap(), (coast.hours.median / 24.0).floor()))
            .collect()
    }

    #[test]
    fn two_countries_and_two_coasts_of_one_are_kept_apart() {
        // As Michael went, one member over western Cuba and one through the channel.
        let over_cuba = [(20.5, -83.8), (24.0, -84.0), (27.0, -86.0), (31.0, -85.5)];
        let past_cuba = [(20.5, -85.8), (24.0, -86.0), (27.0, -86.0), (31.0, -85.5)];
        assert_eq!(coasts(&[&over_cuba, &past_cuba]), [("Cuba", 0.5, 0.0), ("United States", 1.0, 2.0)]);
        // As Katrina went, one member over Florida and one through the straits.
        let over_florida = [(26.0, -79.0), (26.0, -83.0), (26.0, -89.0), (31.0, -89.5)];
        let past_florida = [(24.0, -80.0), (24.0, -84.0), (26.0, -89.0), (31.0, -89.5)];
        assert_eq!(coasts(&[&over_florida, &past_florida]), [("United States", 0.5, 0.0), ("United States", 1.0, 2.0)]);
    }
}
