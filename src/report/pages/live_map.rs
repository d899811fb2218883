//! The page's map: its picture, its controls, and the data that `assets/pages/map.js` works from.

use super::templates::render;
use crate::geo::{Grid, LatLon};
use crate::report::figures::landmarks::{Landmark, Shape, TabledChances};
use crate::report::figures::map::Map;
use crate::report::figures::shading::Shading;
use crate::report::figures::svg::{Canvas, Key, Point, fill, stroke};
use crate::report::figures::track_maps::{SITE, Scene, cone_keys, layer, points, unknown_key};
use crate::report::figures::{COLOURS, INK};
use crate::report::sentences::phrasing::Resolution;
use crate::storm::MemberTrack;
use minijinja::{Value, context};
use serde::Serialize;

const WIDTH: f64 = 840.0;
/// The coasts are fine enough for this much zoom.
const COAST_ZOOM: f64 = 3.0;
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
    /// For a land, how far it reaches on every side.
    room: f64,
    /// For a site or a town, what its tables say of each shaded field, where they say anything.
    readout: Option<Vec<Option<String>>>,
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
    fn new(shading: &Shading, resolution: Resolution) -> Self {
        let value = |(point, &value): ((usize, usize), &f32)| match value {
            _ if shading.unknown.as_ref().is_some_and(|unknown| unknown.values[point] > 0.0) && value.is_nan() => {
                UNKNOWN
            }
            _ if value.is_nan() => NEVER,
            _ if shading.is_probability => resolution.percent(value.into()).into(),
            _ => value.round() as i16,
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
    /// What is said of the least chances, and of the greatest.
    extremes: [String; 2],
    frames: Vec<MapFrame>,
    lines: Vec<MapLine>,
    marks: Vec<MapMark>,
    fields: Vec<GridValues>,
}

pub struct LiveMap<'a> {
    scene: &'a Scene<'a>,
    shadings: &'a [Shading<'a>],
    map: Map,
}

impl<'a> LiveMap<'a> {
    pub fn new(scene: &'a Scene<'a>, shadings: &'a [Shading<'a>]) -> Self {
        Self { scene, shadings, map: Map::framing("live", scene.region(), [0.0; 2], WIDTH).for_zooming(COAST_ZOOM) }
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
        let time = scene.words.time(hour.into());
        MapFrame {
            label: format!("+{hour} h, {time}{}", place.unwrap_or_default()),
            members: scene.shown().iter().filter_map(|member| member.at(hour.into())).map(pixel).collect(),
            mean: spread.map(|spread| pixel(spread.centre)),
            ellipse: spread.map_or(String::new(), |spread| map.path(spread.ellipse())),
        }
    }

    fn mark(&self, Landmark { shape, at, label, room, chances }: Landmark) -> MapMark {
        let readout = chances.map(|chances| {
            let of_field = |shading: &Shading| match (shading.threshold, chances) {
                (Some(k), TabledChances::Site { winds, .. } | TabledChances::Town { winds }) => Some(winds[k]),
                (None, TabledChances::Site { strike, .. }) if shading.is_probability => Some(strike),
                _ => None,
            };
            self.shadings
                .iter()
                .map(|shading| of_field(shading).map(|chance| self.scene.words.chance(chance)))
                .collect()
        });
        MapMark {
            layer: None,
            shape: Some(shape),
            at: rounded(at),
            label,
            colour: shape.ink(),
            room: room.round(),
            readout,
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
        let mut marks: Vec<MapMark> = scene.landmarks(map).into_iter().map(|landmark| self.mark(landmark)).collect();
        let mut add_named = |layer, path: &MemberTrack, label: String, colour| {
            lines.push(line(Some(layer), path.places().collect()));
            let end = path.places().filter(|&place| map.region.contains(place)).last();
            marks.extend(end.map(|end| MapMark {
                layer: Some(layer),
                shape: None,
                at: rounded(map.point(end)),
                label,
                colour,
                room: 0.0,
                readout: None,
            }));
        };
        for (cluster, colour) in scene.clusters.iter().zip(COLOURS.into_iter().cycle()) {
            add_named("clusters", &cluster.mean, format!("{:.0}%", 100.0 * cluster.mean.weight), colour);
        }
        // Later labels may find no room, so the official forecast's comes first.
        let (official, others): (Vec<_>, Vec<_>) =
            scene.aids().iter().partition(|aid| aid.name.starts_with("OFC") || aid.name == "JTWC");
        official.into_iter().chain(others).for_each(|aid| add_named("aids", aid, aid.name.clone(), AIDS));
        Data {
            size: map.size,
            region: [map.region.south, map.region.north, map.region.west, map.region.east],
            focus: scene.focus().map(|at| {
                [(at.north, at.west), (at.south, at.east)].map(|(lat, lon)| map.point(LatLon::new(lat, lon)))
            }),
            extremes: [0.0, 1.0].map(|share| scene.words.chance(share)),
            frames: (0..=scene.ensemble.hours).map(|hour| self.frame(hour)).collect(),
            lines,
            marks,
            fields: self.shadings.iter().map(|shading| GridValues::new(shading, scene.words.resolution)).collect(),
        }
    }

    /// The layers that the reader can show and hide: each one's name, its label, and whether it is shown at first.
    fn layers(&self) -> Vec<(&'static str, &'static str, bool)> {
        let mut layers =
            vec![("members", "members", true), ("cone", "cone and ellipses", false), ("clusters", "clusters", false)];
        if !self.scene.districts.is_empty() {
            layers.push(("districts", "districts", true));
        }
        if !self.scene.aids().is_empty() {
            layers.push(("aids", "guidance tracks", false));
        }
        if self.scene.singles().iter().any(|single| single.layer == "free") {
            layers.push(("free", "free control", true));
        }
        layers
    }

    /// A key for all that is drawn. Those of a layer show while it does.
    fn keys(&self, legend: Vec<(Key, String)>) -> Vec<Value> {
        let now = [
            (
                Key::Dot(format!(r#"{} stroke="{INK}" stroke-width="0.6""#, fill(COLOURS[4], 1.0))),
                "Members at the slider's hour".into(),
            ),
            (Key::Dot(fill(SITE, 1.0)), "Their mean, with its 67% ellipse".into()),
        ];
        let always = legend.into_iter().chain(now).map(|(key, label)| {
            let single = self.scene.singles().into_iter().find(|single| single.label == label);
            (single.map_or("", |single| single.layer), true, (key, label))
        });
        let aids = self.scene.aids().first().map(|_| (Key::Line(stroke(AIDS, 1.4)), "Guidance tracks".into()));
        let optional = [("cone", cone_keys()), ("clusters", self.scene.cluster_keys()), ("aids", Vec::from_iter(aids))];
        let hidden =
            optional.into_iter().flat_map(|(layer, keys)| keys.into_iter().map(move |key| (layer, false, key)));
        always
            .chain(hidden)
            .map(|(layer, is_shown, (key, label))| context! { layer, is_shown, swatch => key.swatch(), label })
            .collect()
    }

    pub fn html(&self) -> String {
        let (picture, legend) = self.picture();
        let described = |shading: &Shading| {
            context! { name => shading.name, title => shading.title, steps => shading.scale().steps().collect::<Vec<_>>() }
        };
        render(
            "map.html",
            context! {
                aspect => self.map.size[0] / self.map.size[1],
                picture,
                hours => self.scene.ensemble.hours,
                shadings => self.shadings.iter().map(described).collect::<Vec<_>>(),
                layers => self.layers(),
                keys => self.keys(legend),
                data => serde_json::to_string(&self.data()).unwrap_or_default().replace('<', "\\u003c"),
            },
        )
    }
}
