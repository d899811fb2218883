//! Each coast or island that the storm may hit: whose it is, how likely, when, and how strong the storm is then.

use super::passages::{self, Passage, WIDEST_CORE_KM, core_km};
use crate::geo::LatLon;
use crate::geo::gazetteer::{LandId, Place};
use crate::stats::{Percentiles, Sample};
use crate::storm::lost::{LostMembers, settled};
use crate::storm::scale::{StormClass, StormScale, SystemKind};
use crate::storm::{Ensemble, MemberTrack};
use crate::wind::{Hazard, Realisation};
use rayon::prelude::*;

/// One land's passages are parted into coasts if this share of its members have more than one.
const TWICE_SHARE: f64 = 0.1;
/// The radius of maximum wind of a storm whose intensity is not known.
const USUAL_CORE_KM: f64 = 35.0;

/// The members' passages over one island, or one country's coast. A member counts by its first there.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CoastLandfall {
    /// Or territory.
    pub country: &'static str,
    /// The state or province at `position`. Empty if that is not known. The chances are of the whole coast.
    pub region: &'static str,
    /// `None` for a country's mainland or main island, and for an island whose name is not known.
    pub island: Option<&'static str>,
    /// The town nearest to `position` along that coast, if it has one.
    pub near: Option<&'static str>,
    /// The most central of the landfalls.
    pub position: LatLon,
    /// The chance that the centre itself crosses it while the storm lasts. `None` is unknown.
    pub probability: Option<f64>,
    /// That chance if no lost member did.
    pub least_probability: f64,
    /// The chance that the storm's core passes over it. Tell an island by this, because the centre seldom crosses a small
    /// one. `None` is unknown.
    pub core_probability: Option<f64>,
    /// That chance if no lost member's did.
    pub least_core_probability: f64,
    /// The leads at which the centre comes ashore or, where it does not, the core comes closest.
    pub hours: Percentiles,
    /// The maximum 1-minute wind then. `None` if the storm's intensity is not known.
    pub max_wind_kt: Option<Percentiles>,
    /// What a storm of the median wind is called, on `products.scale`.
    pub category: Option<&'static str>,
    /// The distance from `position` within which four fifths of the landfalls lie.
    pub spread_km: f64,
    pub(crate) land: LandId,
    pub(crate) town: Option<Place>,
    pub(crate) class: Option<StormClass>,
}

/// One storm's hit on a coast.
struct Hit<'a> {
    passage: &'a Passage,
    weight: f64,
    hour: f64,
    is_by_centre: bool,
    /// `None` if its intensity is not known.
    storm: Option<(f64, SystemKind)>,
}

impl<'a> Hit<'a> {
    /// Of a track whose storm is not known.
    fn of_track(passage: &'a Passage) -> Self {
        let hour = passage.crossing.map_or_else(|| passage.contacts[0].hour, |(at, _)| at.hour);
        Self { passage, weight: passage.weight, hour, is_by_centre: passage.crossing.is_some(), storm: None }
    }

    /// `None` if this storm has died by then, or its core is too small.
    fn of_storm(passage: &'a Passage, hazard: &Hazard, storm: &Realisation) -> Option<Self> {
        let at = |hour: f64, is_by_centre: bool| {
            let then = (storm.wind_kt(hour as u32)?, hazard.kind(storm.member, hour as u32));
            Some(Self { passage, weight: storm.weight, hour, is_by_centre, storm: Some(then) })
        };
        passage.crossing.and_then(|(crossing, _)| at(crossing.hour, true)).or_else(|| {
            let mut contacts = passage.contacts.iter();
            at(
                contacts.find(|contact| contact.needed_km < core_km(hazard, storm, contact.hour.ceil() as u32))?.hour,
                false,
            )
        })
    }

    /// Each storm's first hit among one member's passages. A crossing by the centre comes before any other.
    fn of_member(passages: &'a [Passage], hazard: Option<&Hazard>) -> Vec<Self> {
        let Some(hazard) = hazard else {
            return Vec::from_iter(passages.iter().map(Self::of_track).min_by_key(|hit| !hit.is_by_centre));
        };
        let first_hit = |storm: Realisation| {
            passages
                .iter()
                .filter_map(|passage| Self::of_storm(passage, hazard, &storm))
                .min_by_key(|hit| !hit.is_by_centre)
        };
        hazard.storms_of(passages[0].member).filter_map(first_hit).collect()
    }
}

fn middle<'a>(passages: impl IntoIterator<Item = &'a Passage>) -> Option<LatLon> {
    LatLon::mean(passages.into_iter().map(|passage| (passage.position(), passage.weight)))
}

fn by_member(passages: &[Passage]) -> impl Iterator<Item = &[Passage]> + Clone {
    passages.chunk_by(|a, b| a.member == b.member)
}

/// Parts one land's passages, which are in order of member and time, into coasts.
fn into_coasts(passages: Vec<Passage>) -> Vec<Vec<Passage>> {
    let twice = by_member(&passages).filter(|own| own.len() > 1);
    let repeated: f64 = twice.clone().map(|own| own[0].weight).sum();
    let all: f64 = by_member(&passages).map(|own| own[0].weight).sum();
    let centres = middle(twice.clone().map(|own| &own[0])).zip(middle(twice.map(|own| &own[own.len() - 1])));
    if let Some((first, last)) = centres
        && repeated >= TWICE_SHARE * all
        && first.distance_km(last) > 2.0 * WIDEST_CORE_KM
    {
        let is_early =
            |passage: &Passage| passage.position().distance_km(first) <= passage.position().distance_km(last);
        let (early, late): (Vec<Passage>, Vec<Passage>) = passages.iter().cloned().partition(is_early);
        if !early.is_empty() && !late.is_empty() {
            return [into_coasts(early), into_coasts(late)].concat();
        }
    }
    vec![passages]
}

/// The kind of system that most of some hits are by.
fn usual_kind(hits: &[Hit]) -> SystemKind {
    let kinds = || hits.iter().filter_map(|hit| Some((hit.storm?.1, hit.weight)));
    let weight_of = |kind: SystemKind| kinds().filter(|(own, _)| *own == kind).map(|(_, weight)| weight).sum::<f64>();
    let half = 0.5 * hits.iter().map(|hit| hit.weight).sum::<f64>();
    let others = [SystemKind::PostTropical, SystemKind::Subtropical, SystemKind::Disturbance, SystemKind::Low];
    others.into_iter().find(|&kind| weight_of(kind) > half).unwrap_or(SystemKind::Tropical)
}

impl CoastLandfall {
    /// `None` if the storm has died before every passage.
    fn new(passages: &[Passage], ensemble: &Ensemble, hazard: Option<&Hazard>, scale: StormScale) -> Option<Self> {
        let hits: Vec<Hit> = by_member(passages).flat_map(|own| Hit::of_member(own, hazard)).collect();
        let mean = LatLon::mean(hits.iter().map(|hit| (hit.passage.position(), hit.weight)))?;
        let off_centre = hits.iter().map(|hit| (hit.passage.position().distance_km(mean), hit.passage));
        let (_, central) = off_centre.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let (position, shore) = (central.position(), central.shore());
        let distances: Sample =
            hits.iter().map(|hit| (hit.passage.position().distance_km(position), hit.weight)).collect();
        let spread_km = distances.quantile(0.8)?;

        let missed =
            |(member, _): &(usize, &MemberTrack)| passages.binary_search_by_key(member, |own| own.member).is_err();
        let lost_members = LostMembers::among(ensemble.members.iter().enumerate().filter(missed).map(|(_, path)| path));
        let undecided = lost_members.weight(position, spread_km + WIDEST_CORE_KM, ensemble.hours.into());
        let least_core_probability = distances.weight().min(1.0);
        let by_centre = hits.iter().filter(|hit| hit.is_by_centre);
        let least_probability = by_centre.fold(0.0, |sum, hit| sum + hit.weight).min(least_core_probability);

        let max_wind_kt = Percentiles::of(hits.iter().filter_map(|hit| Some((hit.storm?.0, hit.weight))));
        let class = max_wind_kt.map(|kt| scale.class(kt.median, position, usual_kind(&hits)));
        let land = central.land.get();
        Some(Self {
            country: land.country,
            region: shore.region,
            island: (!land.island.is_empty()).then_some(land.island),
            near: shore.town().map(|town| town.name),
            position,
            probability: settled(least_probability, undecided),
            least_probability,
            core_probability: settled(least_core_probability, undecided),
            least_core_probability,
            hours: Percentiles::of(hits.iter().map(|hit| (hit.hour, hit.weight)))?,
            max_wind_kt,
            category: class.map(|class| class.name),
            spread_km,
            land: central.land,
            town: shore.town(),
            class,
        })
    }

    /// Those with a listed town or airport in order of their median times, and then the others likewise.
    pub(super) fn all(ensemble: &Ensemble, hazard: Option<&Hazard>, scale: StormScale) -> Vec<Self> {
        let passages_of = |(member, path): (usize, &MemberTrack)| {
            passages::of_member(member, path, |hour| match hazard {
                Some(hazard) => hazard.storms_of(member).map(|storm| core_km(hazard, &storm, hour)).fold(0.0, f64::max),
                None => USUAL_CORE_KM,
            })
        };
        let mut all: Vec<Passage> = ensemble.members.par_iter().enumerate().flat_map_iter(passages_of).collect();
        all.sort_by_key(|passage| passage.land);
        let coasts = all.chunk_by(|a, b| a.land == b.land).flat_map(|land| into_coasts(land.into()));
        let mut landfalls: Vec<Self> =
            coasts.filter_map(|passages| Self::new(&passages, ensemble, hazard, scale)).collect();
        landfalls.sort_by(|a, b| a.hours.median.total_cmp(&b.hours.median));
        landfalls.sort_by_key(|coast| !coast.land.get().has_places);
        landfalls
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storm::{Storm, Waypoint};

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
        let all = CoastLandfall::all(&ensemble, None, StormScale::Auto);
        all.iter()
            .filter(|coast| coast.land.get().is_mainland)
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
