//! A centre's warning districts, from GeoJSON (RFC 7946).

use super::text;
use crate::error::{Result, bad, listing, require};
use crate::geo::LatLon;
use crate::geo::polygon::{Area, Ring, crossing_sides, is_flat, is_inside, unwrapped};
use rayon::prelude::*;
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::Path;

/// The properties that may hold a district's name, in order of preference. The last are GADM's, geoBoundaries' and OCHA's.
const NAME_PROPERTIES: [&str; 10] =
    ["name", "district", "nombre", "nom", "name_2", "name_1", "shapename", "adm2_en", "adm1_en", "id"];

fn items<'a>(value: &'a Value, what: &str) -> Result<&'a [Value]> {
    value
        .as_array()
        .map(Vec::as_slice)
        .filter(|items| !items.is_empty())
        .ok_or_else(|| bad!("it has no list of {what}. Export it again as GeoJSON"))
}

fn point(value: &Value) -> Result<[f64; 2]> {
    let (lon, lat) =
        value[0].as_f64().zip(value[1].as_f64()).ok_or_else(|| bad!("it is {value}. Give [longitude, latitude]"))?;
    require!(
        lat.abs() <= 90.0 && lon.abs() <= 360.0,
        "[{lon}, {lat}] is off the globe. Give longitude and then latitude, in degrees (EPSG:4326)"
    );
    Ok([lon, lat])
}

/// Reads each item of a list. An error gains the item's number, counted from 1.
fn each<T>(list: &Value, what: &str, read: impl Fn(&Value) -> Result<T>) -> Result<Vec<T>> {
    let numbered = items(list, &format!("{what}s"))?.iter().zip(1..);
    numbered.map(|(item, number)| read(item).map_err(|error| error.within(format!("{what} {number}")))).collect()
}

fn ring(value: &Value) -> Result<Ring> {
    let ring = each(value, "point", point)?;
    require!(ring.len() >= 4, "it has {} points. Give at least three, and then the first again", ring.len());
    let ring = unwrapped(&ring, ring[0][0]);
    require!(ring[0] == ring[ring.len() - 1], "it does not end where it starts. Repeat its first point");
    require!(!is_flat(&ring), "it encloses nothing. Give points that are not in one line");
    match crossing_sides(&ring) {
        Some([a, b]) => Err(bad!(
            "it crosses itself, after its points {} and {}. Put them in order round it, as a GIS's \"fix geometries\" does",
            a + 1,
            b + 1
        )),
        None => Ok(ring),
    }
}

/// An outer ring, and then its holes.
fn polygon(value: &Value) -> Result<Vec<Ring>> {
    let rings = each(value, "ring", ring)?;
    for (hole, number) in rings[1..].iter().zip(2..) {
        require!(
            hole.iter().any(|&[lon, lat]| is_inside(&rings[0], LatLon::new(lat, lon))),
            "ring {number} is a hole, and lies outside ring 1. Make it a part of a MultiPolygon"
        );
    }
    Ok(rings)
}

/// A geometry's parts, each as its rings.
fn parts(geometry: &Value) -> Result<Vec<Vec<Ring>>> {
    match geometry["type"].as_str() {
        Some("Polygon") => Ok(vec![polygon(&geometry["coordinates"])?]),
        Some("MultiPolygon") => each(&geometry["coordinates"], "part", polygon),
        Some("GeometryCollection") => Ok(each(&geometry["geometries"], "shape", parts)?.concat()),
        kind => Err(bad!(
            "its geometry is {}. Give a Polygon or a MultiPolygon, or make a point a site",
            kind.unwrap_or("missing")
        )),
    }
}

fn name(feature: &Value, property: Option<&str>) -> Result<String> {
    let properties = || feature["properties"].as_object().into_iter().flatten();
    let wanted = property.as_ref().map_or(&NAME_PROPERTIES[..], std::slice::from_ref);
    let given = wanted.iter().find_map(|wanted| properties().find(|(key, _)| key.eq_ignore_ascii_case(wanted)));
    let name = match given.map(|(_, value)| value).or(feature.get("id").filter(|_| property.is_none())) {
        Some(Value::String(text)) => {
            text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
        }
        Some(Value::Number(number)) => number.to_string(),
        _ => String::new(),
    };
    require!(
        !name.trim().is_empty(),
        "it has no {}. Give it one, or set products.district_name to one of its properties: {}",
        property.unwrap_or("name"),
        listing(properties().map(|(key, _)| key), 12)
    );
    Ok(name.trim().into())
}

fn parse(text: &str, property: Option<&str>) -> Result<Vec<(String, Area)>> {
    let root: Value =
        serde_json::from_str(text).map_err(|cause| bad!("it is not JSON: {cause}. Export the districts as GeoJSON"))?;
    let features =
        if root["type"] == "Feature" { std::slice::from_ref(&root) } else { items(&root["features"], "features")? };
    let mut numbers = BTreeMap::new();
    let mut districts = vec![];
    let areas: Vec<Result<Area>> =
        features.par_iter().map(|feature| Ok(Area::new(&parts(&feature["geometry"])?))).collect();
    for ((feature, area), number) in features.iter().zip(areas).zip(1..) {
        let name = name(feature, property).map_err(|error| error.within(format!("feature {number}")))?;
        if let Some(first) = numbers.insert(name.clone(), number) {
            return Err(bad!(
                "features {first} and {number} are both called {name:?}. Rename one, or merge them into a MultiPolygon"
            ));
        }
        let area = area.map_err(|error| error.within(format!("feature {number} ({name})")))?;
        districts.push((name, area));
    }
    Ok(districts)
}

/// Each district's name and area, in the file's order. `property` is the one that holds the names, if the user says.
pub fn read(path: &Path, property: Option<&str>) -> Result<Vec<(String, Area)>> {
    parse(&text::read(path)?, property).map_err(|error| error.within(path.display()))
}
