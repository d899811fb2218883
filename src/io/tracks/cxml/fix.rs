//! One fix of a disturbance.

use super::elements::{find, named, quantity, text};
use crate::error::{Result, bad, require};
use crate::geo::{KM_PER_NMI, LatLon, MS_PER_KNOT, Velocity};
use crate::io::gridded::speed_factor;
use crate::storm::{Fix, Quadrants, RADII_KT, TEN_MINUTE_FACTOR};
use crate::time::Time;
use roxmltree::Node;

/// The sectors of wind contours, and the quadrants that each covers, clockwise from the north-east.
const SECTORS: [(&str, &[usize]); 9] = [
    ("NEQ", &[0]),
    ("SEQ", &[1]),
    ("SWQ", &[2]),
    ("NWQ", &[3]),
    ("NNS", &[3, 0]),
    ("EES", &[0, 1]),
    ("SSS", &[1, 2]),
    ("WWS", &[2, 3]),
    ("AAA", &[0, 1, 2, 3]),
];
/// An agency's gale, storm and hurricane contours are within this of 34, 50 and 64 kt, as 48 and 63 kt are.
const THRESHOLD_SLACK_KT: f64 = 2.5;

fn speed_ms(node: Node, path: &[&'static str]) -> Result<Option<f64>> {
    let Some((speed, units)) = quantity(node, path)? else { return Ok(None) };
    let factor = speed_factor(units).ok_or_else(|| bad!("a speed is in {units:?}. Give m/s, knots or km/h"))?;
    Ok(Some(speed * f64::from(factor)))
}

fn length_km(node: Node, path: &[&'static str]) -> Result<Option<f64>> {
    let Some((length, units)) = quantity(node, path)? else { return Ok(None) };
    let factor = match &*units.to_lowercase() {
        "km" => 1.0,
        "m" => 1e-3,
        "nm" | "nmi" | "n mi" | "n mile" => KM_PER_NMI,
        _ => return Err(bad!("a radius is in {units:?}. Give km or nm")),
    };
    Ok(Some(length * factor).filter(|km| (0.0..=3000.0).contains(km)))
}

/// A wind over its averaging period, over the 1-minute mean (Harper, Kepert and Ginger 2010).
fn averaging_factor(wind: Node) -> Result<f64> {
    let Some((period, units)) = quantity(wind, &["averagingPeriod"])? else { return Ok(1.0) };
    let minutes = match &*units.to_lowercase() {
        "" | "min" | "mins" | "minute" | "minutes" => period,
        "s" | "sec" | "second" | "seconds" => period / 60.0,
        _ => f64::NAN,
    };
    match minutes {
        1.0..=3.0 => Ok(1.0),
        10.0 => Ok(TEN_MINUTE_FACTOR),
        _ => Err(bad!("a wind is a mean over {period} {units}. Give one over 1, 2, 3 or 10 min")),
    }
}

fn contour_radii(contour: Node) -> Result<Option<Quadrants>> {
    let mut km = [None; 4];
    for radius in named(contour, "radius") {
        let sector = radius.attribute("sector").unwrap_or("AAA").to_uppercase();
        let (_, quadrants) = SECTORS
            .iter()
            .find(|(name, _)| *name == sector)
            .ok_or_else(|| bad!("a wind radius is for the sector {sector:?}. Give NEQ, SEQ, SWQ, NWQ or AAA"))?;
        let length = length_km(radius, &[])?;
        quadrants.iter().for_each(|&k| km[k] = length);
    }
    Ok(km.iter().any(Option::is_some).then(|| km.map(|km| km.unwrap_or(0.0)).into()))
}

/// Adds what `cycloneData` holds. Contours of other speeds than the three are of no use.
fn add_structure(fix: &mut Fix, data: Node) -> Result<()> {
    if let Some(wind) = find(data, &["maximumWind"]) {
        let factor = averaging_factor(wind)?;
        fix.max_wind_ms = speed_ms(wind, &["speed"])?.map(|ms| ms / factor).filter(|wind| (0.5..160.0).contains(wind));
        fix.max_wind_radius_km = length_km(wind, &["radius"])?.filter(|km| *km > 0.0);
    }
    fix.pressure_hpa = pressure_hpa(data, &["minimumPressure", "pressure"])?;
    fix.outer_radius_km = length_km(data, &["lastClosedIsobar", "radius"])?.filter(|km| *km > 0.0);
    let heading = quantity(data, &["stormMotion", "directionToward"])?.filter(|(deg, _)| (0.0..=360.0).contains(deg));
    if let Some((_, units)) = heading {
        require!(
            units.is_empty() || units.to_lowercase().starts_with("deg"),
            "a heading is in {units:?}. Give degrees"
        );
    }
    fix.motion =
        heading.zip(speed_ms(data, &["stormMotion", "speed"])?).map(|((deg, _), ms)| Velocity::toward(deg, ms));
    for contour in named(data, "windContours").flat_map(|contours| named(contours, "windSpeed")) {
        let kt = speed_ms(contour, &[])?.map_or(f64::NAN, |ms| ms / MS_PER_KNOT);
        if let Some(k) = RADII_KT.iter().position(|threshold| (threshold - kt).abs() <= THRESHOLD_SLACK_KT) {
            fix.wind_radii_km[k] = contour_radii(contour)?;
        }
    }
    Ok(())
}

pub fn lead_hours(node: Node) -> Option<f64> {
    node.attribute("hour")?.trim().parse().ok().filter(|hours: &f64| hours.abs() < 1e4)
}

/// `sides` are the two hemispheres, the positive first. The unit may name either, by its word or its letter.
fn degrees(node: Node, name: &'static str, sides: [&str; 2]) -> Result<Option<f64>> {
    let Some((value, units)) = quantity(node, &[name])? else { return Ok(None) };
    let letters: String = units.to_lowercase().chars().filter(|c| c.is_alphabetic()).collect();
    // In "degrees", the last letter could be the plural's or the south's, so the longest prefix is tried first.
    let side = ["degrees", "degree", "deg"].iter().find_map(|word| letters.strip_prefix(word)).unwrap_or(&letters);
    let is_apart = units.to_lowercase().split([' ', '_']).next_back() == Some(&sides[1][..1]);
    if is_apart || side == sides[1] || side == &sides[1][..1] {
        return Ok(Some(-value.abs()));
    }
    require!(
        ["", sides[0], &sides[0][..1]].contains(&side),
        "a {name} is in {units:?}. Give degrees {}, or degrees {}",
        sides[0],
        sides[1]
    );
    Ok(Some(value))
}

fn pressure_hpa(node: Node, path: &[&'static str]) -> Result<Option<f64>> {
    let Some((pressure, units)) = quantity(node, path)? else { return Ok(None) };
    let factor = match units.to_lowercase().trim_end_matches('s') {
        "" | "hpa" | "mb" | "mbar" | "millibar" | "hectopascal" => 1.0,
        "pa" | "pascal" => 0.01,
        "kpa" => 10.0,
        _ => return Err(bad!("a pressure is in {units:?}. Give hPa or Pa")),
    };
    Ok(Some(pressure * factor).filter(|hpa| (800.0..1100.0).contains(hpa)))
}

/// `None` where a member has lost the storm.
pub fn fix(node: Node, base: Option<Time>) -> Result<Option<Fix>> {
    let place = degrees(node, "latitude", ["north", "south"])?.zip(degrees(node, "longitude", ["east", "west"])?);
    let Some((lat, lon)) = place.filter(|&place| place != (0.0, 0.0) && place.0 > -999.0) else { return Ok(None) };
    let time = match (text(node, &["validTime"]), base.zip(lead_hours(node))) {
        ("", Some((base, hour))) => base.plus_hours(hour),
        (time, _) => time.parse()?,
    };
    let mut fix = Fix::new(time, LatLon::checked(lat, lon).ok_or_else(|| bad!("{lat}, {lon} is off the globe"))?);
    find(node, &["cycloneData"]).map_or(Ok(()), |data| add_structure(&mut fix, data))?;
    Ok(Some(fix))
}
