//! Maps of a centre's districts, each shaded as a whole.

use super::labels::Labels;
use super::map::{Map, Scale};
use super::shading::unknown_style;
use super::svg::{Canvas, Key, Point, fill, path_data, stroke};
use super::{Figure, INK};
use crate::geo::polygon::{Area, Ring};
use crate::geo::{LatLon, Region};
use crate::products::Products;
use crate::products::districts::DistrictRisk;
use crate::report::sentences::Phrasing;
use crate::report::sentences::proposals::rule_words;
use crate::storm::RADII_KT;

const WIDTH: f64 = 720.0;
const SPECK_RADIUS: f64 = 4.0;
const MOST_NAMED: usize = 25;
pub const BORDER: &str = "#7a2e8e";
/// For rules from the mildest to the gravest.
const RULE_COLOURS: [&str; 4] = ["#f5dd61", "#f0a13c", "#d6403a", "#8c2d86"];

/// A ring's points on a map, less those too near to the one before to be seen.
fn visible_points(ring: &Ring, map: &Map) -> Vec<Point> {
    const LEAST_STEP: f64 = 1.5;
    let mut points: Vec<Point> = ring.iter().map(|&[lon, lat]| map.point(LatLon::new(lat, lon))).collect();
    let last = points[points.len() - 1];
    points.dedup_by(|[x, y], [kept_x, kept_y]| (*x - *kept_x).abs().max((*y - *kept_y).abs()) < LEAST_STEP / map.zoom);
    points.push(last);
    points
}

/// Path data for an area. One that is smaller than a pixel is a dot.
pub fn outline(area: &Area, map: &Map) -> String {
    area.parts.iter().flatten().map(|ring| path_data(visible_points(ring, map)) + "Z").collect()
}

/// Where to draw dots for an area that has no part large enough to show its colour.
fn specks(area: &Area, map: &Map) -> impl Iterator<Item = [f64; 2]> {
    let point = |&[lon, lat]: &[f64; 2]| map.point(LatLon::new(lat, lon));
    let is_speck = |rings: &Vec<Ring>| {
        let [x, y] = point(&rings[0][0]);
        rings[0].iter().map(point).all(|at| (at[0] - x).hypot(at[1] - y) < 2.0 * SPECK_RADIUS)
    };
    let parts = if area.parts.iter().all(is_speck) { &area.parts[..] } else { &[] };
    parts.iter().map(move |rings| point(&rings[0][0]))
}

/// The box round the districts that may have gales, or else round them all.
fn region(districts: &[DistrictRisk]) -> Region {
    let is_at_risk = |risk: &&DistrictRisk| risk.wind_probabilities[0].is_none_or(|chance| chance >= 0.05);
    let round = |risks: &mut dyn Iterator<Item = &DistrictRisk>| {
        Region::around(risks.flat_map(|risk| &risk.district.area.edge).map(|(circle, _)| circle.centre))
    };
    let region = round(&mut districts.iter().filter(is_at_risk)).or_else(|| round(&mut districts.iter()));
    region.unwrap_or(Region::at(LatLon::default())).padded_km(60.0)
}

/// A map on which `style_of` fills each district, or leaves it clear.
fn shaded(
    products: &Products,
    name: &str,
    subtitle: &str,
    style_of: impl Fn(&DistrictRisk) -> Option<String>,
) -> (Canvas, Map) {
    let mut canvas = Canvas::new(WIDTH, &format!("{}: districts", products.ensemble.storm), subtitle);
    let map = Map::framing(name, region(&products.districts), [52.0, 62.0], WIDTH - 72.0);
    let shade = |canvas: &mut Canvas| {
        for risk in &products.districts {
            let style = style_of(risk).unwrap_or(r#"fill="none""#.into());
            canvas.path(
                &outline(&risk.district.area, &map),
                &format!(r#"{style} fill-rule="evenodd" stroke="{BORDER}" stroke-linecap="round""#),
            );
        }
    };
    map.draw(&mut canvas, shade, |canvas| {
        for risk in &products.districts {
            let style = format!(r#"{} stroke="{BORDER}""#, style_of(risk).unwrap_or(fill("#fff", 1.0)));
            specks(&risk.district.area, &map).for_each(|at| canvas.dot(at, SPECK_RADIUS, &style));
        }
        canvas.path(&map.path(products.mean.places()), &stroke(INK, 2.0));
        let mut labels = Labels::new(&map);
        labels.avoid_line(&products.mean.places().map(|place| map.point(place)).collect::<Vec<_>>());
        for risk in products.districts_by_danger().into_iter().take(MOST_NAMED) {
            let area = &risk.district.area;
            let (place, room_km) = if area.contains(area.bounds.centre) {
                (area.bounds.centre, area.bounds.radius_km)
            } else {
                (area.edge[0].1[0].0, 0.0)
            };
            labels.put_land(canvas, map.point(place), room_km * map.per_km(), &risk.name, INK);
        }
    });
    map.graticule(&mut canvas);
    (canvas, map)
}

fn of_chances(products: &Products, threshold: usize, words: &Phrasing) -> Figure {
    let name = format!("districts-{}kt", RADII_KT[threshold]);
    let wind = format!("1-minute winds of {} or more", words.speed(RADII_KT[threshold]));
    let scale = Scale::probability();
    let subtitle = format!("The chance of {wind} within {} h. The line is the mean track", products.ensemble.hours);
    let (mut canvas, map) = shaded(products, &name, &subtitle, |risk| match risk.wind_probabilities[threshold] {
        Some(chance) => scale.colour_of(chance).map(|colour| fill(&colour, 1.0)),
        None => Some(unknown_style()),
    });
    scale.draw(&mut canvas, map.bottom() + 38.0, "Probability (%) in some part of the district. Grey is unknown");
    canvas.finish(&name, map.bottom() + 80.0)
}

fn of_proposals(products: &Products, words: &Phrasing) -> Figure {
    let order = products.rules_by_gravity();
    let style = |rank: usize| fill(RULE_COLOURS[(rank * 2 / (order.len() - 1).clamp(1, 2)).min(3)], 1.0);
    let (mut canvas, map) = shaded(
        products,
        "proposals",
        "The gravest rule that each meets. These are proposals, and not issued warnings",
        |risk| {
            let gravest = order.iter().rposition(|&rule| risk.standings[rule].is_met == Some(true));
            gravest
                .map(style)
                .or_else(|| risk.standings.iter().any(|standing| standing.is_met.is_none()).then(unknown_style))
        },
    );
    let key = |(rank, &rule): (usize, &usize)| {
        (
            Key::Patch(style(rank)),
            format!("{}: {}", products.settings.rules[rule].name, rule_words(products, rule, words)),
        )
    };
    let mut legend: Vec<(Key, String)> = order.iter().enumerate().map(key).collect();
    legend.push((Key::Patch(unknown_style()), "Cannot be ruled out".into()));
    let bottom = canvas.legend(map.bottom() + 36.0, &legend);
    canvas.finish("proposals", bottom)
}

/// The chance of gales, and the proposals or else the chance of hurricane-force winds.
pub fn district_maps(products: &Products, words: &Phrasing) -> [Figure; 2] {
    let second =
        if products.settings.rules.is_empty() { of_chances(products, 2, words) } else { of_proposals(products, words) };
    [of_chances(products, 0, words), second]
}
