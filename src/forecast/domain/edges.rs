//! The edges of the winds and of the domain, near which a member's track can no longer be trusted.
//!
//! The domain runs on past the winds, holding their edge values, so that no wall turns a storm back. But
//! those values are made up, so a member that nothing else guides is ended before they steer it.

use super::circles::{FASTEST_KM_PER_HOUR, POLEWARD_LAT};
use crate::engine::{Centre, Model, Outcome};
use crate::error::{Result, require};
use crate::geo::{Grid, KM_PER_DEGREE, LatLon, Region};
use crate::progress::Progress;
use crate::storm::Ending;

/// A storm is steered mainly by the winds within this distance.
const STEERING_KM: f64 = 500.0;
/// A forecast cannot start nearer to the edge than this.
const LEAST_ROOM_KM: f64 = 280.0;

/// How far inside a grid a place is. Negative outside it.
fn room_km(grid: Grid, place: LatLon) -> f64 {
    let region = grid.region();
    let lon = region.unwrap_lon(place.lon);
    let across_deg = (lon - region.west).min(region.east - lon) * place.lat.to_radians().cos();
    let along_deg = (place.lat - region.south).min(region.north - place.lat);
    KM_PER_DEGREE * if grid.is_cyclic() { along_deg } else { along_deg.min(across_deg) }
}

#[derive(Clone, Copy)]
pub struct Edges {
    winds: Option<Grid>,
    domain: Grid,
    /// The model's free circle.
    inner_km: f64,
    /// A member ends this near to the winds' edge.
    margin_km: f64,
    /// Until this lead the guidance holds members to their course, whatever the winds.
    guided_hours: usize,
}

impl Edges {
    pub fn new(model: &Model, winds: Option<Grid>, start: LatLon) -> Result<Self> {
        let room = winds.map_or(f64::INFINITY, |winds| room_km(winds, start));
        require!(
            room >= LEAST_ROOM_KM,
            "the winds cover {}, which leaves too little room round the storm at {start}. Get winds for 30° or more round it",
            winds.unwrap_or(model.grid).region()
        );
        let margin_km = STEERING_KM.min(0.9 * room);
        Ok(Self { winds, domain: model.grid, inner_km: model.inner_radius_km, margin_km, guided_hours: 0 })
    }

    pub fn guided_until(self, guided_hours: usize) -> Self {
        Self { guided_hours, ..self }
    }

    /// The number of a member's positions that have winds enough round them, or guidance.
    pub fn count_within_winds(&self, outcome: &Outcome) -> usize {
        let has_winds =
            |centre: &&Centre| self.winds.is_none_or(|winds| room_km(winds, centre.position) >= self.margin_km);
        let guided = outcome.centres.len().min(self.guided_hours + 1);
        guided + outcome.centres[guided..].iter().take_while(has_winds).count()
    }

    /// The number of them that are also clear of the domain's edge.
    pub fn sound_count(&self, outcome: &Outcome) -> usize {
        let is_clear = |centre: &&Centre| room_km(self.domain, centre.position) >= self.inner_km.min(2.0 * STEERING_KM);
        self.count_within_winds(outcome).min(1 + outcome.centres[1..].iter().take_while(is_clear).count())
    }

    /// A member's track, ended where it came too near to an edge. It has no snapshots.
    pub fn cut(&self, outcome: &Outcome) -> Outcome {
        let count = self.sound_count(outcome);
        Outcome {
            centres: outcome.centres[..count].to_vec(),
            ending: if count < outcome.centres.len() { Ending::LeftDomain } else { outcome.ending },
            snapshots: vec![],
            steering: vec![],
            ..*outcome
        }
    }

    /// Warns of the members that ended at the domain's edge with winds to spare. The outcomes are cut.
    pub fn warn_of_domain(&self, outcomes: &[Outcome], progress: &dyn Progress) {
        let mut hours = vec![];
        for outcome in outcomes.iter().filter(|outcome| outcome.ending == Ending::LeftDomain) {
            let hour = outcome.centres.len() - 1;
            let place = outcome.centres[hour].position;
            if self.winds.is_none_or(|winds| room_km(winds, place) >= self.inner_km) {
                hours.push(hour);
            }
        }
        let Some(first) = hours.iter().min() else { return };
        progress.warn(&format!(
            "{} of {} members reach the edge of the model's own domain ({}), the first at {first} h, and nothing is known \
            of them after that. The domain is made for storms that average under {FASTEST_KM_PER_HOUR} km/h and stay \
            within {POLEWARD_LAT}° of the equator, so wider winds would not help. Forecast again from a later advisory",
            hours.len(),
            outcomes.len(),
            self.domain.region()
        ));
    }

    /// Warns if any member's free circle reaches past the winds, and names the region that would do.
    /// The outcomes are uncut.
    pub fn warn(&self, outcomes: &[Outcome], outer_km: f64, progress: &dyn Progress) {
        let Some(winds) = self.winds else { return };
        let first_near = |outcome: &Outcome| {
            outcome.centres.iter().position(|centre| room_km(winds, centre.position) < self.inner_km)
        };
        let hours: Vec<usize> = outcomes.iter().filter_map(first_near).collect();
        let places = outcomes.iter().flat_map(|outcome| &outcome.centres).map(|centre| centre.position);
        let Some((first, tracks)) = hours.iter().min().zip(Region::around(places)) else { return };
        let Region { south, north, west, east } = tracks.padded_km(outer_km);
        let needed = Region { south: south.floor(), north: north.ceil(), west: west.floor(), east: east.ceil() };
        progress.warn(&format!(
            "{} of {} members come within {:.0} km of the edge of the winds ({}), the first at {first} h. Their tracks \
            are less sure from there, and unguided ones end {:.0} km from it. Winds for {needed} would do",
            hours.len(),
            outcomes.len(),
            self.inner_km,
            winds.region(),
            self.margin_km
        ));
    }
}
