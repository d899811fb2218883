//! What storms, lands and places are called in a sentence.

use crate::geo::gazetteer::{LandId, Place};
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

/// `A`, `A and B`, or `A, B and C`. Items that have commas in them are parted by semicolons.
pub fn in_a_list(items: &[String]) -> String {
    let has_commas = items.iter().any(|item| item.contains(','));
    match items {
        [] => String::new(),
        [only] => only.clone(),
        [rest @ .., last] if has_commas => format!("{}; and {last}", rest.join("; ")),
        [rest @ .., last] => format!("{} and {last}", rest.join(", ")),
    }
}

/// `Jamaica`, `Barbuda (Antigua and Barbuda)`, or `an island of Okinawa (Japan)`.
pub fn land_name(land: LandId, region: &str) -> String {
    let land = land.get();
    match (land.is_mainland, land.island) {
        (true, _) => the(land.country),
        (false, "") if region.is_empty() || region == land.country => {
            format!("an outlying island of {}", the(land.country))
        }
        (false, "") => format!("an island of {} ({})", the(region), land.country),
        (false, island) => format!("{} ({})", the(island), land.country),
    }
}

pub fn threat_name(threat: &Threat) -> String {
    let of_place = threat.worst().map(|risk| risk.place.region);
    land_name(threat.land, of_place.or(threat.coast.as_ref().map(|coast| coast.region)).unwrap_or_default())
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
    if land.area_km2 < SMALL_KM2 && land.has_places {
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
