//! A site's figures: the active storms on one map, and how one storm's forecasts have changed.

use super::chart::{Axis, Chart};
use super::labels::Labels;
use super::map::Map;
use super::svg::{Canvas, Key, dashed, fill, stroke};
use super::track_maps::points;
use super::{COLOURS, Figure, INK};
use crate::geo::{LatLon, MS_PER_KNOT, Offset, Region};
use crate::products::digest::{Digest, DigestPlace, DigestStep};
use crate::report::sentences::Phrasing;
use crate::report::spans::TimeForm;
use crate::storm::Fix;
use crate::time::Time;
use std::collections::BTreeMap;

const WIDTH: f64 = 720.0;
/// From the latest forecast back, paler with age.
const AGES: [&str; 5] = ["#b2182b", "#e0703a", "#e3a94c", "#7fa9c9", "#b5c4d2"];
/// A trend shows the observations of this long before its first forecast.
const PAST_HOURS: f64 = 48.0;

fn track(digest: &Digest) -> impl Iterator<Item = LatLon> + '_ {
    digest.steps.iter().map(|step| step.position)
}

/// Circles along a forecast, close enough to look like one cone. They all turn the same way, so one path fills their union.
fn cone(map: &Map, digest: &Digest) -> String {
    let circle = |[from, to]: [&DigestStep; 2], share: f64| {
        let (centre, km) =
            (from.position.toward(to.position, share), from.cone_km + share * (to.cone_km - from.cone_km));
        map.path((0..=24).map(|k| centre.moved(Offset::toward(15.0 * f64::from(k), km))))
    };
    digest
        .steps
        .windows(2)
        .flat_map(|leg| (1..=4).map(|part| circle([&leg[0], &leg[1]], f64::from(part) / 4.0)))
        .collect()
}

fn frame(id: &str, places: impl IntoIterator<Item = LatLon>, margin_km: f64) -> Map {
    let region = Region::around(places).unwrap_or(Region::at(LatLon::default())).padded_km(margin_km);
    Map::framing(id, Region { east: region.east.min(region.west + 360.0), ..region }, [52.0, 62.0], WIDTH - 72.0)
}

fn put_towns(canvas: &mut Canvas, map: &Map, labels: &mut Labels, digest: &Digest) {
    let towns = digest.places.iter().filter(|place| {
        place.is_foremost && place.country != DigestPlace::DISTRICT && !place.name.ends_with(" airport")
    });
    for town in towns.filter(|town| map.region.contains(town.position)).take(6) {
        labels.put_town(canvas, map.point(town.position), &town.name, "#3d3a34");
    }
}

pub fn overview_map(digests: &[&Digest], words: &Phrasing) -> Figure {
    let map = frame("overview", digests.iter().flat_map(|digest| track(digest)), 550.0);
    let mut canvas = Canvas::new(
        WIDTH,
        "Active storms",
        "Mean tracks, marked daily, and the cones that hold two thirds of the members",
    );
    let coloured = || digests.iter().zip(COLOURS.iter().cycle());
    let shade = |canvas: &mut Canvas| {
        coloured().for_each(|(digest, colour)| canvas.path(&cone(&map, digest), &fill(colour, 0.28)))
    };
    map.draw(&mut canvas, shade, |canvas| {
        let mut labels = Labels::new(&map);
        for (digest, colour) in coloured() {
            canvas.path(&map.path(track(digest)), &stroke(colour, 2.4));
            labels.avoid_line(&points(&map, track(digest)));
            for step in digest.steps.iter().filter(|step| step.hour % 24.0 == 0.0) {
                let style = format!(r##"{} stroke="#fff" stroke-width="1.5""##, fill(colour, 1.0));
                canvas.dot(map.point(step.position), if step.hour == 0.0 { 7.0 } else { 3.5 }, &style);
            }
        }
        for (digest, first) in digests.iter().filter_map(|digest| Some((digest, digest.steps.first()?))) {
            let name = if digest.storm.name.is_empty() { &digest.storm.id } else { &digest.storm.name };
            let wind = first.max_wind_kt.map_or(String::new(), |kt| format!(", {}", words.speed(kt[1])));
            labels.avoid_mark(map.point(first.position));
            labels.put(canvas, map.point(first.position), &format!("{name}{wind}"), INK);
        }
        digests.iter().for_each(|digest| put_towns(canvas, &map, &mut labels, digest));
    });
    map.graticule(&mut canvas);
    canvas.finish("overview", map.bottom() + 26.0)
}

/// The last few forecasts, the oldest first, each with its line's style and its label.
fn recent<'a>(digests: &'a [Digest], words: &Phrasing) -> Vec<(&'a Digest, String, String)> {
    let aged = digests.iter().rev().zip(AGES).enumerate();
    let mut lines: Vec<_> = aged
        .map(|(age, (digest, colour))| {
            (
                digest,
                stroke(colour, if age == 0 { 3.0 } else { 1.8 }),
                format!("From {}", words.instant_as(digest.start, TimeForm::Short)),
            )
        })
        .collect();
    lines.reverse();
    lines
}

pub fn track_trend(digests: &[Digest], observed: &BTreeMap<Time, &Fix>, words: &Phrasing) -> Figure {
    let (lines, latest) = (recent(digests, words), &digests[digests.len() - 1]);
    let past: Vec<LatLon> =
        observed.range(lines[0].0.start.plus_hours(-PAST_HOURS)..).map(|(_, fix)| fix.position).collect();
    let map = frame("trend", lines.iter().flat_map(|(digest, ..)| track(digest)), 250.0);
    let mut canvas = Canvas::new(
        WIDTH,
        &format!("{}: successive tracks", latest.storm),
        "The mean of each of the last cycles, and the latest cone",
    );
    let shade = |canvas: &mut Canvas| canvas.path(&cone(&map, latest), &fill(AGES[0], 0.12));
    map.draw(&mut canvas, shade, |canvas| {
        let mut labels = Labels::new(&map);
        for (digest, style, _) in &lines {
            canvas.path(&map.path(track(digest)), style);
            labels.avoid_line(&points(&map, track(digest)));
        }
        canvas.path(&map.path(past.iter().copied()), &dashed(INK, 1.8));
        past.last().iter().for_each(|&&now| canvas.dot(map.point(now), 5.0, &fill(INK, 1.0)));
        put_towns(canvas, &map, &mut labels, latest);
    });
    map.graticule(&mut canvas);
    let mut legend: Vec<(Key, String)> =
        lines.into_iter().rev().map(|(_, style, label)| (Key::Line(style), label)).collect();
    legend.push((Key::Line(dashed(INK, 1.8)), "Observed".into()));
    let bottom = canvas.legend(map.bottom() + 36.0, &legend);
    canvas.finish("track-trend", bottom)
}

pub fn intensity_trend(digests: &[Digest], observed: &BTreeMap<Time, &Fix>, words: &Phrasing) -> Figure {
    let (lines, latest) = (recent(digests, words), &digests[digests.len() - 1]);
    let from =
        lines[0].0.start.plus_hours(-PAST_HOURS).max(observed.keys().next().copied().unwrap_or(lines[0].0.start));
    let title = format!("{}: successive intensities", latest.storm);
    let mut chart =
        Chart::new(&title, "The median of each of the last cycles", Axis::Since(from), "1-minute mean wind")
            .of_winds(words)
            .reaching([0.0; 2]);
    let winds = |digest: &Digest| -> Vec<(f64, [f64; 3])> {
        digest
            .steps
            .iter()
            .filter_map(|step| Some((digest.start.hours_since(from) + step.hour, step.max_wind_kt?)))
            .collect()
    };
    chart.band(
        winds(latest).into_iter().map(|(hour, [low, _, high])| [hour, low, high]).collect(),
        fill(AGES[0], 0.12),
        "Latest 10-90%",
    );
    for (digest, style, label) in lines {
        chart.line(winds(digest).into_iter().map(|(hour, kt)| [hour, kt[1]]).collect(), style, &label);
    }
    let seen =
        observed.range(from..).filter_map(|(time, fix)| Some([time.hours_since(from), fix.max_wind_ms? / MS_PER_KNOT]));
    chart.dots(seen.collect(), INK, "Observed");
    chart.finish("intensity-trend")
}
