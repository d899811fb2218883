//! The page's map: its picture, its controls, and the data that `assets/report.js` works from.

use crate::geo::{Grid, LatLon};
use crate::report::figures::COLOURS;
use crate::report::figures::map::Map;
use crate::report::figures::shading::Shading;
use crate::report::figures::svg::{Canvas, Key, Point, escape, stroke};
use crate::report::figures::track_maps::{Landmark, Scene, Shape, layer, points, unknown_key};
use crate::report::sentences::phrasing::Resolution;
use crate::storm::MemberTrack;
use serde::Serialize;

const WIDTH: f64 = 840.0;
const AIDS: &str = "#007a55";
/// A grid's value where it is not known, and where nothing arrives.
const UNKNOWN: i16 = -1;
const NEVER: i16 = -2;

/// Tenths of a pixel are enough at the greatest zoom.
fn rounded(point: Point) -> Point {
    point.map(|at| (10.0 * at).round() / 10.0)
}

/// One hour of the slider.
#[derive(Serialize)]
struct MapFrame {
    label: String,
    members: Vec<Point>,
    mean: Option<Point>,
    ellipse: String,
}

/// A track that labels keep clear of while its layer is shown.
#[derive(Serialize)]
struct MapLine {
    layer: Option<&'static str>,
    points: Vec<Point>,
}

#[derive(Serialize)]
struct MapMark {
    layer: Option<&'static str>,
    shape: Option<Shape>,
    at: Point,
    label: String,
    colour: &'static str,
}

/// A shaded field, in whole percent or hours.
#[derive(Serialize)]
struct GridValues {
    name: String,
    is_probability: bool,
    grid: Grid,
    /// Each value in row order, and how many times it repeats.
    runs: Vec<(i16, usize)>,
}

impl GridValues {
    fn new(shading: &Shading) -> Self {
        let value = |(point, &value): ((usize, usize), &f32)| match value {
            _ if shading.unknown.as_ref().is_some_and(|unknown| unknown.values[point] > 0.0) && value.is_nan() => {
                UNKNOWN
            }
            _ if value.is_nan() => NEVER,
            ..0.01 if shading.is_probability => 0,
            0.99.. if shading.is_probability => 100,
            _ => (value * if shading.is_probability { 100.0 } else { 1.0 }).round() as i16,
        };
        let values: Vec<i16> = shading.field.values.indexed_iter().map(value).collect();
        let runs = values.chunk_by(|a, b| a == b).map(|run| (run[0], run.len())).collect();
        Self { name: shading.name.clone(), is_probability: shading.is_probability, grid: shading.field.grid, runs }
    }
}

#[derive(Serialize)]
struct Data {
    size: Point,
    /// South, north, west and east.
    region: [f64; 4],
    /// The corners of what is shown first.
    focus: Option<[Point; 2]>,
    /// What is said of a chance under 1%, and of one over 99%.
    extremes: [String; 2],
    frames: Vec<MapFrame>,
    lines: Vec<MapLine>,
    marks: Vec<MapMark>,
    fields: Vec<GridValues>,
}

fn input(kind: &str, layer: &str, label: &str, is_checked: bool) -> String {
    let checked = if is_checked { " checked" } else { "" };
    format!(r#"<label><input type="{kind}" name="{kind}" value="{layer}"{checked}> {}</label>"#, escape(label))
}

fn colour_bar(number: usize, shading: &Shading) -> String {
    let step = |(level, colour)| format!(r#"<span style="border-color:{colour}">{level}</span>"#);
    format!(
        r#"<div data-layer="field-{number}" display="{}">{}<div class="bar">{}</div></div>"#,
        if number == 0 { "inline" } else { "none" },
        escape(&shading.title),
        shading.scale().steps().map(step).collect::<String>()
    )
}

pub struct LiveMap<'a> {
    scene: &'a Scene<'a>,
    shadings: &'a [Shading<'a>],
    resolution: Resolution,
    map: Map,
}

impl<'a> LiveMap<'a> {
    pub fn new(scene: &'a Scene<'a>, shadings: &'a [Shading<'a>], resolution: Resolution) -> Self {
        Self { scene, shadings, resolution, map: Map::framing("live", scene.region(), [0.0; 2], WIDTH) }
    }

    /// The SVG, and its legend.
    fn picture(&self) -> (String, Vec<(Key, String)>) {
        let Self { scene, map, .. } = self;
        let (mut canvas, mut legend) = (Canvas::bare(map.size[0], "Map of the ensemble forecast"), vec![]);
        let shade = |canvas: &mut Canvas| {
            for (k, shading) in self.shadings.iter().enumerate() {
                layer(canvas, &format!("field-{k}"), k == 0, |canvas| shading.draw(canvas, map));
            }
            scene.members(canvas, map);
        };
        map.draw(&mut canvas, shade, |canvas| {
            layer(canvas, "cone", false, |canvas| scene.cone(canvas, map));
            legend = scene.tracks(canvas, map);
            layer(canvas, "clusters", false, |canvas| scene.cluster_means(canvas, map));
            layer(canvas, "aids", false, |canvas| {
                scene.aids().iter().for_each(|aid| canvas.path(&map.path(aid.places()), &stroke(AIDS, 1.4)));
            });
            legend.extend(scene.course(canvas, map));
            // The script replaces these with marks that keep their size.
            layer(canvas, "fixed", true, |canvas| {
                drop(scene.mark(canvas, map, scene.singles().iter().map(|one| one.path)))
            });
            layer(canvas, "now", true, |_| {});
        });
        legend.extend(unknown_key(self.shadings));
        (canvas.finish("live", map.size[1]).svg, legend)
    }

    fn frame(&self, hour: u32) -> MapFrame {
        let Self { scene, map, .. } = self;
        let pixel = |place: LatLon| rounded(map.point(place));
        let spread = scene.spreads.iter().find(|lead| lead.hour == f64::from(hour)).map(|lead| lead.spread);
        let place = spread.map(|spread| format!(": mean {}, 67% within {:.0} km", spread.centre, spread.cone_km));
        let time = scene.ensemble.start.plus_hours(hour.into()).spoken();
        MapFrame {
            label: format!("+{hour} h, {time}{}", place.unwrap_or_default()),
            members: scene.shown().iter().filter_map(|member| member.at(hour.into())).map(pixel).collect(),
            mean: spread.map(|spread| pixel(spread.centre)),
            ellipse: spread.map_or(String::new(), |spread| map.path(spread.ellipse())),
        }
    }

    fn data(&self) -> Data {
        let Self { scene, map, .. } = self;
        let line = |layer, places: Vec<LatLon>| MapLine {
            layer,
            points: points(map, places).into_iter().map(rounded).collect(),
        };
        let mut lines = vec![line(None, scene.past.into()), line(None, scene.mean.places().collect())];
        lines.extend(scene.singles().iter().map(|single| line(Some(single.layer), single.path.places().collect())));
        let landmark = |Landmark { shape, at, label }| MapMark {
            layer: None,
            shape: Some(shape),
            at: rounded(at),
            label,
            colour: shape.ink(),
        };
        let mut marks: Vec<MapMark> = scene.landmarks(map).into_iter().map(landmark).collect();
        let mut add_named = |layer, path: &MemberTrack, label: String, colour| {
            lines.push(line(Some(layer), path.places().collect()));
            let end = path.places().filter(|&place| map.region.contains(place)).last();
            marks.extend(end.map(|end| MapMark {
                layer: Some(layer),
                shape: None,
                at: rounded(map.point(end)),
                label,
                colour,
            }));
        };
        for (cluster, colour) in scene.clusters.iter().zip(COLOURS.into_iter().cycle()) {
            add_named("clusters", &cluster.mean, format!("{:.0}%", 100.0 * cluster.mean.weight), colour);
        }
        scene.aids().iter().for_each(|aid| add_named("aids", aid, aid.name.clone(), AIDS));
        Data {
            size: map.size,
            region: [map.region.south, map.region.north, map.region.west, map.region.east],
            focus: scene.focus().map(|at| {
                [(at.north, at.west), (at.south, at.east)].map(|(lat, lon)| map.point(LatLon::new(lat, lon)))
            }),
            extremes: [0.009, 0.991].map(|share| self.resolution.chance(Some(share))),
            frames: (0..=scene.ensemble.hours).map(|hour| self.frame(hour)).collect(),
            lines,
            marks,
            fields: self.shadings.iter().map(GridValues::new).collect(),
        }
    }

    fn layer_boxes(&self) -> String {
        let layers = [
            ("members", "members", true, true),
            ("cone", "cone and ellipses", false, true),
            ("clusters", "clusters", false, true),
            ("aids", "guidance tracks", false, !self.scene.aids().is_empty()),
            ("free", "free control", true, self.scene.singles().iter().any(|single| single.layer == "free")),
        ];
        let present = layers.into_iter().filter(|&(.., exists)| exists);
        present.map(|(name, label, is_shown, _)| input("checkbox", name, label, is_shown)).collect()
    }

    pub fn html(&self) -> String {
        let (picture, legend) = self.picture();
        let numbered = || self.shadings.iter().enumerate();
        let key = |(key, label): &(Key, String)| format!("<span>{} {}</span>", key.swatch(), escape(label));
        format!(
            include_str!("../../../assets/map.html"),
            aspect = self.map.size[0] / self.map.size[1],
            picture = picture,
            hours = self.scene.ensemble.hours,
            radios = numbered()
                .map(|(k, shading)| input("radio", &format!("field-{k}"), &shading.name, k == 0))
                .collect::<String>(),
            boxes = self.layer_boxes(),
            bars = numbered().map(|(k, shading)| colour_bar(k, shading)).collect::<String>(),
            keys = legend.iter().map(key).collect::<String>(),
            data = serde_json::to_string(&self.data()).unwrap_or_default().replace('<', "\\u003c"),
            script = include_str!("../../../assets/report.js"),
        )
    }
}
