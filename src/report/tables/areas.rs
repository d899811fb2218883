//! areas.geojson: the cone, and where each probability reaches each of some levels.

use crate::error::Result;
use crate::geo::Field;
use crate::geo::contours::{Polygon, polygons};
use crate::io::output::Output;
use crate::products::Products;
use crate::storm::RADII_KT;
use crate::time::Time;
use serde::Serialize;

const LEVELS: [f64; 6] = [0.05, 0.1, 0.3, 0.5, 0.7, 0.9];

#[derive(Serialize)]
#[serde(tag = "type")]
struct MultiPolygon {
    coordinates: Vec<Polygon>,
}

#[derive(Serialize)]
struct Properties<'a> {
    /// `cone`, or a variable of products.nc.
    kind: &'a str,
    /// `None` for the area where it is unknown.
    probability: Option<f64>,
    storm: &'a str,
    base_time: Time,
    hours: u32,
}

#[derive(Serialize)]
#[serde(tag = "type")]
struct Feature<'a> {
    properties: Properties<'a>,
    geometry: MultiPolygon,
}

#[derive(Serialize)]
#[serde(tag = "type")]
struct FeatureCollection<'a> {
    features: Vec<Feature<'a>>,
}

/// How far each point lies inside the cone, in km.
fn depth_in_cone(products: &Products) -> Field {
    let grid = products.strike_probability.grid;
    let margin_km = 2.0 * grid.dlat * crate::geo::KM_PER_DEGREE;
    let mut depth = Field::zeros(grid).map(|_| -margin_km as f32);
    for spread in products.spreads.iter().map(|lead| lead.spread) {
        let (rows, columns) = grid.near(spread.centre, spread.cone_km + margin_km);
        for (j, i) in rows.flat_map(|j| columns.clone().map(move |i| (j, i))) {
            // What is well inside stays so.
            if depth.values[[j, i]] < margin_km as f32 {
                let inside_km = spread.cone_km - spread.centre.distance_km(grid.point(j, i));
                depth.values[[j, i]] = depth.values[[j, i]].max(inside_km as f32);
            }
        }
    }
    depth
}

pub fn write(products: &Products, output: &Output) -> Result<()> {
    let ensemble = &products.ensemble;
    let mut fields = vec![("strike_probability".to_string(), &products.strike_probability)];
    let winds = products.winds.iter().filter_map(|winds| winds.cumulative.last()).flatten();
    fields.extend(RADII_KT.iter().map(|kt| format!("wind_probability_{kt}kt")).zip(winds));
    let feature = |kind, probability, coordinates| Feature {
        properties: Properties {
            kind,
            probability,
            storm: &ensemble.storm.id,
            base_time: ensemble.start,
            hours: ensemble.hours,
        },
        geometry: MultiPolygon { coordinates },
    };
    let mut features = vec![feature("cone", Some(0.67), polygons(&depth_in_cone(products), 0.0))];
    for (kind, field) in &fields {
        // The nudge lets a probability of exactly 5 in 100 reach the 5% level in single precision.
        features.extend(LEVELS.map(|level| feature(kind, Some(level), polygons(field, level - 1e-6))));
        if field.values.iter().any(|chance| chance.is_nan()) {
            features.push(feature(kind, None, polygons(&field.map(|chance| chance.is_nan().into()), 0.5)));
        }
    }
    features.retain(|feature| !feature.geometry.coordinates.is_empty());
    output.stream("areas.geojson", |file| Ok(serde_json::to_writer(file, &FeatureCollection { features })?))
}
