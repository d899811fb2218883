//! What storms, lands and places are called in a sentence.

use crate::geo::gazetteer::{LandId, Landmass, Place, nearest_town};
use crate::products::coasts::CoastLandfall;
use crate::products::threats::Threat;
use crate::storm::Storm;

/// As people write it: `Melissa`, or the identifier of one that has no name.
pub fn storm_name(storm: &Storm) -> String {
    match &*storm.name {
        "" | "INVEST" => storm.id.clone(),
        name => capitalised(&name.to_lowercase()),
    }
}

pub fn capitalised(words: &str) -> String {
    let mut letters = words.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// A country or a group of islands as it stands in a sentence.
pub fn the(name: &str) -> String {
    const WITH_ARTICLE: [&str; 9] =
        ["United ", "Bahamas", "Philippines", "Republic", "Islands", "Netherlands", "Comoros", "Maldives", "Territory"];
    format!("{}{name}", if WITH_ARTICLE.iter().any(|word| name.contains(word)) { "the " } else { "" })
}

/// `A`, `A and B`, or `A, B and C`. Items that have commas outside their brackets are parted by semicolons.
pub fn in_a_list(items: &[String]) -> String {
    let has_commas = items.iter().any(|item| item.split('(').next().is_some_and(|outside| outside.contains(',')));
    match items {
        [] => String::new(),
        [only] => only.clone(),
        [rest @ .., last] if has_commas => format!("{}; and {last}", rest.join("; ")),
        [rest @ .., last] => format!("{} and {last}", rest.join(", ")),
    }
}

/// Where an island is, from the nearest town of its own country.
pub fn bearing_from_town(land: &Landmass) -> String {
    const FARTHEST_KM: f64 = 400.0;
    let Some(town) = nearest_town(land.position, FARTHEST_KM, |town| town.country == land.country) else {
        return format!("at {}", land.position);
    };
    let offset = town.position.offset_to(land.position);
    format!("{:.0}0 km {} of {}", (offset.length_km() / 10.0).max(1.0), offset.compass_point(), town.name)
}

/// What a land is called, and its country if that is another name.
pub struct LandName {
    name: String,
    country: Option<&'static str>,
}

impl LandName {
    /// An island without a name is called after its largest town, or else by where it is.
    pub fn new(land: LandId) -> Self {
        let land = land.get();
        let name = match (land.island, land.chief_town) {
            _ if land.is_mainland => return Self { name: the(land.country), country: None },
            ("", Some(town)) => format!("the island group around {}", town.name),
            ("", None) => format!("an island {}", bearing_from_town(land)),
            (island, _) => the(island),
        };
        Self { name, country: Some(land.country) }
    }

    /// Whether it is a group of islands that takes a plural verb.
    pub fn is_plural(&self) -> bool {
        let is_group = self.name.ends_with("Islands") || self.name.contains(" and ");
        self.country.is_some() && is_group && !self.name.starts_with("an island")
    }

    /// `among` are the threats that are told with it. Beside another island of its country, a main island is called that.
    pub fn of_threat(threat: &Threat, among: &[&Threat]) -> Self {
        let land = threat.land.get();
        let is_sister = |other: &&Threat| {
            other.land != threat.land && other.land.get().country == land.country && other.land.get().has_places
        };
        if land.is_mainland && !land.is_large() && among.iter().any(is_sister) {
            return Self { name: format!("the main island of {}", the(land.country)), country: None };
        }
        Self::new(threat.land)
    }

    /// With more words after the name, and a remark in the same brackets as the country.
    pub fn with(&self, more: &str, remark: Option<String>) -> String {
        let bracketed: Vec<String> = self.country.map(String::from).into_iter().chain(remark).collect();
        match &bracketed[..] {
            [] => format!("{}{more}", self.name),
            parts => format!("{}{more} ({})", self.name, parts.join(", ")),
        }
    }
}

/// `Jamaica`, or `Barbuda (Antigua and Barbuda)`.
impl std::fmt::Display for LandName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.with("", None))
    }
}

/// A town, with its state or province if its land is large enough for that to help.
pub fn town_name(place: &Place) -> String {
    if place.land.get().is_large() && !place.locality().is_empty() {
        format!("{}, {}", place.name, place.region)
    } else {
        place.name.into()
    }
}

/// A town with all that places it: `Jacksonville, North Carolina, United States`.
pub fn full_name(place: &Place) -> String {
    let parts = [place.name, place.locality(), place.country];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}

/// Where on its land a landfall is. `None` for an island that is too small for it to matter.
pub fn whereabouts_on_land(coast: &CoastLandfall) -> Option<String> {
    const SMALL_KM2: f64 = 1000.0;
    const NEAR_KM: f64 = 80.0;
    let land = coast.land.get();
    if land.area_km2 < SMALL_KM2 {
        return None;
    }
    Some(match coast.town {
        Some(town) if town.position.distance_km(coast.position) <= NEAR_KM => format!("near {}", town_name(&town)),
        Some(town) => {
            let offset = town.position.offset_to(coast.position);
            let region = if town.region == coast.region || !land.is_large() {
                String::new()
            } else {
                format!("in {}, ", coast.region)
            };
            format!("{region}{:.0}0 km {} of {}", offset.length_km() / 10.0, offset.compass_point(), town_name(&town))
        }
        None if land.is_large() && !coast.region.is_empty() => format!("in {} near {}", coast.region, coast.position),
        None => format!("near {}", coast.position),
    })
}
