//! Cyclone XML, in which TIGGE keeps the centres' ensemble tracks.

use super::Sink;
use super::centres::{CentreRun, aid};
use crate::error::{Result, bad, require};
use crate::geo::LatLon;
use crate::io::gridded::speed_factor;
use crate::storm::{Fix, Storm};
use crate::time::Time;
use roxmltree::Node;

pub(super) fn recognises(text: &str) -> bool {
    text.trim_start().starts_with('<') && text[..text.floor_char_boundary(2000)].contains("<cxml")
}

fn named<'a>(node: Node<'a, 'a>, name: &'static str) -> impl Iterator<Item = Node<'a, 'a>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

/// The element at the end of a path of names.
fn find<'a>(node: Node<'a, 'a>, path: &[&'static str]) -> Option<Node<'a, 'a>> {
    path.iter().try_fold(node, |node, name| named(node, name).next())
}

fn text<'a>(node: Node<'a, 'a>, path: &[&'static str]) -> &'a str {
    find(node, path).and_then(|found| found.text()).unwrap_or("").trim()
}

/// An element's number and its units.
fn quantity<'a>(node: Node<'a, 'a>, path: &[&'static str]) -> Result<Option<(f64, &'a str)>> {
    let Some(found) = find(node, path).filter(|_| !text(node, path).is_empty()) else { return Ok(None) };
    let number = text(node, path)
        .parse()
        .map_err(|_| bad!("{} is {:?}, which is not a number", path.join("/"), text(node, path)))?;
    Ok(Some((number, found.attribute("units").unwrap_or("").trim())))
}

/// `None` where a member has lost the storm.
fn fix(node: Node, base: Option<Time>) -> Result<Option<Fix>> {
    let degrees = |name, negative: char| {
        let found = quantity(node, &[name])?;
        Ok::<_, crate::Error>(found.map(|(value, units)| if units.ends_with(negative) { -value.abs() } else { value }))
    };
    let Some((lat, lon)) = degrees("latitude", 'S')?
        .zip(degrees("longitude", 'W')?)
        .filter(|&place| place != (0.0, 0.0) && place.0 > -999.0)
    else {
        return Ok(None);
    };
    let time = match (text(node, &["validTime"]), base.zip(node.attribute("hour").and_then(|hour| hour.parse().ok()))) {
        ("", Some((base, hour))) => base.plus_hours(hour),
        (time, _) => time.parse()?,
    };
    let mut fix = Fix::new(time, LatLon::checked(lat, lon).ok_or_else(|| bad!("{lat}, {lon} is off the globe"))?);
    if let Some((speed, units)) = quantity(node, &["cycloneData", "maximumWind", "speed"])? {
        let factor = speed_factor(units).ok_or_else(|| bad!("a wind is in {units:?}. Give m/s, knots or km/h"))?;
        fix.max_wind_ms = Some(speed * f64::from(factor)).filter(|wind| (0.5..160.0).contains(wind));
    }
    let pressure = quantity(node, &["cycloneData", "minimumPressure", "pressure"])?;
    fix.pressure_hpa = pressure
        .map(|(value, units)| if units == "Pa" { value / 100.0 } else { value })
        .filter(|hpa| (800.0..1100.0).contains(hpa));
    Ok(Some(fix))
}

/// ECMWF puts the likes of `15E` in a comment. Otherwise the number goes with the basin that the storm started in.
fn storm(node: Node, time: Time, first: LatLon, sink: &mut Sink) -> Storm {
    let name = text(node, &["cycloneName"]).to_uppercase();
    let mut comments = node.children().filter(Node::is_comment).filter_map(|comment| comment.text());
    let number = text(node, &["cycloneNumber"]).parse().ok().filter(|number| (1..100).contains(number));
    let basin = match text(node, &["basin"]).to_lowercase() {
        words if words.contains("atlantic") && first.lat > 0.0 => "AL",
        words if words.contains("northeast") => "EP",
        words if words.contains("northwest") => "WP",
        _ => Storm::basin_at(first),
    };
    let id = comments
        .find_map(|short| sink.identify_short(short.trim(), time))
        .or_else(|| Some(sink.identify(basin, number?, time, None)));
    Storm { id: id.unwrap_or_else(|| node.attribute("ID").unwrap_or(&name).to_uppercase()), name }
}

pub(super) fn read(content: &str, sink: &mut Sink) -> Result<&'static str> {
    let document = roxmltree::Document::parse(content)
        .map_err(|cause| bad!("its XML is damaged or cut short ({cause}). Download it again"))?;
    let root = document.root_element();
    let base: Option<Time> =
        Some(text(root, &["header", "baseTime"])).filter(|time| !time.is_empty()).map(str::parse).transpose()?;
    let place = |node: Node| format!("line {}", document.text_pos_at(node.range().start).row);
    for data in named(root, "data") {
        let centre = data.attribute("origin").unwrap_or(text(root, &["header", "productionCenter"]));
        let aid = match (
            data.attribute("type").unwrap_or(""),
            data.attribute("member").and_then(|number| number.trim().parse().ok()),
        ) {
            ("analysis", _) => "CARQ".into(),
            ("forecast", _) => aid(centre, CentreRun::Single),
            ("ensembleForecast", Some(number)) => aid(centre, CentreRun::Member(number)),
            (kind, _) => {
                return Err(bad!(
                    "{}: data of type {kind:?} with no member number is not understood. Remove it",
                    place(data)
                ));
            }
        };
        require!(base.is_some() || aid == "CARQ", "its header has no baseTime. Add the forecasts' start");
        for disturbance in named(data, "disturbance") {
            let fixes = named(disturbance, "fix")
                .filter_map(|node| fix(node, base).map_err(|error| error.within(place(node))).transpose());
            let fixes: Vec<Fix> = fixes.collect::<Result<_>>()?;
            let Some(first) = fixes.first() else { continue };
            let start = base.unwrap_or(first.time);
            let storm = storm(disturbance, start, first.position, sink);
            fixes.into_iter().for_each(|fix| sink.add(storm.clone(), &aid, Some(start), fix));
        }
    }
    Ok("CXML")
}
