//! The storm as its advisory has it.

use super::Phrasing;
use super::names::{full_name, storm_name};
use crate::geo::gazetteer::{Place, nearest_town};
use crate::geo::land::land_km2;
use crate::geo::{LatLon, MS_PER_KNOT, Offset, Velocity};
use crate::products::Products;
use crate::products::landfall::COAST_KM2;
use crate::storm::scale::{StormClass, SystemKind};

/// A storm is placed from a town within this distance, and else by its coordinates alone.
const LANDMARK_KM: f64 = 1200.0;
/// A town of this size serves better than the nearest, if it is at most so many times as far.
const WELL_KNOWN: u32 = 50_000;
const DETOUR: f64 = 1.6;

/// The town that a place is best given from, and the way from there. `None` far from any town.
pub fn landmark(centre: LatLon) -> Option<(Place, Offset)> {
    let nearest = nearest_town(centre, LANDMARK_KM, |_| true)?;
    let within_km = DETOUR * nearest.position.distance_km(centre);
    let town = nearest_town(centre, within_km, |town| town.population >= Some(WELL_KNOWN)).unwrap_or(nearest);
    Some((town, town.position.offset_to(centre)))
}

fn whereabouts(centre: LatLon) -> String {
    let Some((town, offset)) = landmark(centre) else { return format!("at {centre}, far from any town") };
    let ashore = if land_km2(centre) >= Some(COAST_KM2) { "over land " } else { "" };
    match (offset.length_km() / 10.0).round() * 10.0 {
        ..20.0 => format!("{ashore}near {}", full_name(&town)),
        km => format!("{ashore}{km} km {} of {}", offset.compass_point(), full_name(&town)),
    }
}

fn movement(motion: Velocity, words: &Phrasing) -> Option<String> {
    const STATIONARY_KT: f64 = 1.5;
    let kt = motion.speed_ms() / MS_PER_KNOT;
    (kt >= STATIONARY_KT).then(|| format!("{} at {}", motion.over(1.0).compass_point(), words.speed(kt)))
}

/// Where the storm is at the start.
pub fn centre(products: &Products) -> LatLon {
    let given = products.background.advisory.as_ref().map(|advisory| advisory.fix.position);
    given.unwrap_or(products.ensemble.members[0].points[0].position)
}

/// Its 1-minute wind at the start, and its class. `None` if that is not known.
pub fn strength_now(products: &Products) -> Option<(f64, StormClass)> {
    let fix = products.background.advisory.as_ref().map(|advisory| &advisory.fix).or(products.present.as_ref())?;
    let kt = fix.max_wind_ms? / MS_PER_KNOT;
    Some((kt, products.settings.scale.class(kt, fix.position, SystemKind::of(fix.stage.as_deref()))))
}

/// Its motion, if the advisory or the fixes before it give one.
pub fn motion(products: &Products) -> Option<Velocity> {
    products.background.advisory.as_ref()?.motion
}

/// Its motion, in words that follow "is".
pub fn motion_now(products: &Products, words: &Phrasing) -> String {
    match motion(products) {
        Some(motion) => movement(motion, words).map_or("nearly stationary".into(), |way| format!("moving {way}")),
        None => {
            let forecast = movement(products.ensemble.members[0].motion(0.0), words);
            forecast.map_or("forecast to move little at first".into(), |way| format!("forecast to move {way}"))
        }
    }
}

pub fn present(products: &Products, words: &Phrasing) -> String {
    let strength = strength_now(products);
    let caution = match (strength, &products.winds) {
        (Some(_), _) => "",
        (None, Some(_)) => " Its strength is not in the advisory, so every wind here rests on a guess.",
        (None, None) => " Its intensity is not known, so neither are the winds that it will bring.",
    };
    format!(
        "At {}, {} is {}{}, and is {}.{caution}",
        words.time(products.ensemble.members[0].points[0].hour),
        storm_name(&products.ensemble.storm),
        strength.map_or(String::new(), |(_, class)| format!("{}, ", words.class(class))),
        whereabouts(centre(products)),
        motion_now(products, words)
    )
}
