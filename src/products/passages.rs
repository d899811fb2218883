//! Each time that one member's storm comes to a coast or an island, with its core or with its centre.
//!
//! The core passes over what NHC calls a direct hit: land within the radius of maximum wind on the weak side of the
//! track, or within twice that on the strong side, which is the right in the northern hemisphere.

use super::landfall::{COAST_KM2, along};
use crate::geo::gazetteer::{LandId, ShorePoint, nearest_shore, nearest_town, shore_near};
use crate::geo::land::land_km2;
use crate::geo::{KM_PER_DEGREE, LatLon, Offset, wrap_lon};
use crate::storm::{MemberTrack, Waypoint};
use crate::wind::{Hazard, Realisation};
use std::collections::BTreeMap;

/// A broad low has no core to speak of, so no radius of maximum wind counts for more than this.
pub const WIDEST_CORE_KM: f64 = 80.0;
/// A centre that comes back to a land this far from where it last left it, or this much later, lands anew.
const OTHER_COAST_KM: f64 = 400.0;
const OTHER_COAST_HOURS: f64 = 15.0;
/// A centre that has just come ashore is at most this far from a listed point of coast.
const SHORE_KM: f64 = 30.0;

/// One hour's nearest approach to a land.
#[derive(Debug, Clone, Copy)]
pub struct Contact {
    pub hour: f64,
    /// The least radius of maximum wind with which the core passes over the land.
    pub needed_km: f64,
    pub shore: &'static ShorePoint,
}

/// One member's visit to one land.
#[derive(Debug, Clone)]
pub struct Passage {
    pub member: usize,
    pub weight: f64,
    pub land: LandId,
    /// Where its centre comes ashore, if it does.
    pub crossing: Option<(Waypoint, &'static ShorePoint)>,
    /// Each hour in which its core may be over the coast, the closest first.
    pub contacts: Vec<Contact>,
    last_hour: f64,
    /// Whether the storm was already ashore on this land at the start.
    is_under_way: bool,
}

impl Passage {
    /// Where the centre comes ashore, or else where the core comes closest.
    pub fn shore(&self) -> &'static ShorePoint {
        self.crossing.map_or_else(|| self.contacts[0].shore, |(_, shore)| shore)
    }

    pub fn position(&self) -> LatLon {
        self.crossing.map_or(self.shore().position, |(at, _)| at.position)
    }
}

/// The centre's way through one leg of a track, on a flat map about it.
pub struct CoreSweep {
    from: LatLon,
    km_east: f64,
    pub travel_km: f64,
    forward: Offset,
    strong_side: Offset,
}

impl CoreSweep {
    pub fn new(from: LatLon, to: LatLon) -> Self {
        let km_east = KM_PER_DEGREE * to.lat.to_radians().cos();
        let travel = Offset::new(wrap_lon(to.lon - from.lon) * km_east, (to.lat - from.lat) * KM_PER_DEGREE);
        let travel_km = travel.length_km();
        let forward = if travel_km > 0.0 { travel / travel_km } else { Offset::default() };
        Self {
            from,
            km_east,
            travel_km,
            forward,
            strong_side: Offset::new(forward.north_km, -forward.east_km) * to.hemisphere(),
        }
    }

    /// The least radius of maximum wind whose core covers a place, and the share of the leg at which it does. The core
    /// is a circle of one and a half such radii, about a point half a radius to the strong side of the centre.
    pub fn needed_km(&self, place: LatLon) -> (f64, f64) {
        let offset = Offset::new(
            wrap_lon(place.lon - self.from.lon) * self.km_east,
            (place.lat - self.from.lat) * KM_PER_DEGREE,
        );
        if self.travel_km == 0.0 {
            return (offset.length_km(), 0.0);
        }
        let abreast_km = offset.dot(self.forward).clamp(0.0, self.travel_km);
        let (ahead_km, aside_km) = (offset.dot(self.forward) - abreast_km, offset.dot(self.strong_side));
        (
            0.25 * ((9.0 * aside_km * aside_km + 8.0 * ahead_km * ahead_km).sqrt() - aside_km),
            abreast_km / self.travel_km,
        )
    }
}

/// A storm's radius of maximum wind, as far as that counts. Zero once it has died.
pub fn core_km(hazard: &Hazard, storm: &Realisation, hour: u32) -> f64 {
    hazard.core_km(storm, hour).map_or(0.0, |km| km.min(WIDEST_CORE_KM))
}

/// The nearest approach to each land that the widest core could cover along one leg.
fn contacts([from, to]: [Waypoint; 2]) -> Vec<Contact> {
    let sweep = CoreSweep::new(from.position, to.position);
    let mut nearest: Vec<Contact> = vec![];
    for shore in shore_near(to.position, 2.0 * WIDEST_CORE_KM + sweep.travel_km) {
        let (needed_km, share) = sweep.needed_km(shore.position);
        if needed_km <= WIDEST_CORE_KM {
            let contact = Contact { hour: from.hour + (to.hour - from.hour) * share, needed_km, shore };
            match nearest.iter_mut().find(|known| known.shore.land == shore.land) {
                Some(known) if needed_km < known.needed_km => *known = contact,
                Some(_) => {}
                None => nearest.push(contact),
            }
        }
    }
    nearest
}

/// The land that a place is on, if it is on any that is listed.
pub fn land_at(place: LatLon) -> Option<LandId> {
    const FARTHEST_TOWN_KM: f64 = 1500.0;
    land_km2(place)?;
    let coastal = nearest_shore(place, SHORE_KM).map(|shore| shore.land);
    coastal.or_else(|| nearest_town(place, FARTHEST_TOWN_KM, |_| true).map(|town| town.land))
}

/// Follows one member along its track.
struct Voyage {
    member: usize,
    weight: f64,
    passages: Vec<Passage>,
    /// The land that the centre came ashore on, while it is ashore.
    ashore_on: Option<LandId>,
    last_ashore: BTreeMap<LandId, Waypoint>,
}

impl Voyage {
    fn begin(&mut self, land: LandId, hour: f64) -> &mut Passage {
        let Self { member, weight, .. } = *self;
        self.passages.push_mut(Passage {
            member,
            weight,
            land,
            crossing: None,
            contacts: vec![],
            last_hour: hour,
            is_under_way: false,
        })
    }

    /// The passage of a land that is going on at a lead, or else a new one.
    fn passage(&mut self, land: LandId, hour: f64) -> &mut Passage {
        let is_open = |passage: &Passage| passage.land == land && hour - passage.last_hour < OTHER_COAST_HOURS;
        match self.passages.iter().rposition(is_open) {
            Some(open) => {
                self.passages[open].last_hour = hour;
                &mut self.passages[open]
            }
            None => self.begin(land, hour),
        }
    }

    fn come_ashore(&mut self, at: Waypoint, shore: &'static ShorePoint) {
        let is_return = self.last_ashore.get(&shore.land).is_some_and(|last| {
            last.position.distance_km(at.position) < OTHER_COAST_KM && at.hour - last.hour < OTHER_COAST_HOURS
        });
        self.ashore_on = Some(shore.land);
        if !is_return {
            let open = self.passage(shore.land, at.hour);
            let is_spent = open.crossing.is_some() || open.is_under_way;
            let passage = if is_spent { self.begin(shore.land, at.hour) } else { open };
            passage.crossing = Some((at, shore));
        }
    }

    fn follow_centre(&mut self, leg: [Waypoint; 2]) {
        for at in along(leg) {
            if land_km2(at.position).is_none() {
                self.ashore_on = None;
            } else if self.ashore_on.is_none()
                && let Some(shore) = nearest_shore(at.position, SHORE_KM)
            {
                self.come_ashore(at, shore);
            }
            if let Some(land) = self.ashore_on {
                self.last_ashore.insert(land, at);
                self.passage(land, at.hour);
            }
        }
    }
}

/// One member's passages, in order of their beginnings. `core_km` gives the widest of its storms' cores at a lead.
/// A large land that the storm starts on counts only when the storm has left it and come back.
pub fn of_member(member: usize, path: &MemberTrack, core_km: impl Fn(u32) -> f64) -> Vec<Passage> {
    let (first, last) = (path.points[0], path.points[path.points.len() - 1]);
    let ashore_on = land_at(first.position);
    let mut voyage = Voyage { member, weight: path.weight, passages: vec![], ashore_on, last_ashore: BTreeMap::new() };
    if let Some(land) = ashore_on {
        voyage.begin(land, first.hour).is_under_way = land.get().area_km2 >= COAST_KM2;
    }
    let mut from = first;
    for hour in first.hour.ceil() as u32..=last.hour as u32 {
        let Some(position) = path.at(hour.into()) else { continue };
        let to = Waypoint::new(hour.into(), position);
        voyage.follow_centre([from, to]);
        let near = contacts([from, to]);
        let reach_km = if near.is_empty() { 0.0 } else { core_km(hour) };
        for contact in near.into_iter().filter(|contact| contact.needed_km <= reach_km) {
            voyage.passage(contact.shore.land, to.hour).contacts.push(contact);
        }
        from = to;
    }
    let mut passages = voyage.passages;
    passages.retain(|passage| !passage.is_under_way && (passage.crossing.is_some() || !passage.contacts.is_empty()));
    passages.iter_mut().for_each(|passage| passage.contacts.sort_by(|a, b| a.needed_km.total_cmp(&b.needed_km)));
    passages
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_core_reaches_twice_as_far_on_the_strong_side_in_each_hemisphere() {
        // Westward tracks, 0.6° from Bermuda's and Rodrigues's middles. Each island reaches about 7 km from there.
        for (island, strong_side) in [(LatLon::new(32.31, -64.77), 1.0), (LatLon::new(-19.72, 63.42), -1.0)] {
            let passes = |side: f64, core_km: f64| {
                let places = (-6..=6).map(|k| LatLon::new(island.lat - 0.6 * side, island.lon - 0.2 * f64::from(k)));
                !of_member(0, &MemberTrack::hourly("", places), |_| core_km).is_empty()
            };
            assert_eq!([25.0, 36.0].map(|km| passes(strong_side, km)), [false, true]);
            assert_eq!([52.0, 70.0].map(|km| passes(-strong_side, km)), [false, true]);
        }
    }
}
