//! Maps of an ensemble of tracks.

use super::map::Map;
use super::page::Layer;
use super::shading::{Shading, unknown_style};
use super::svg::{Canvas, Key, Point, dashed, fill, stroke, text_width};
use super::{COLOURS, FAINT_INK, Figure, IDEALISED, INK};
use crate::geo::{LatLon, Region, land::land_km2};
use crate::products::Products;
use crate::products::clusters::Cluster;
use crate::products::landfall::COAST_KM2;
use crate::products::spread::LeadSpread;
use crate::storm::{Ensemble, Guided, Path};
use crate::wind::Site;

const WIDTH: f64 = 900.0;
/// More lines than this would hide the map.
const MOST_MEMBERS: usize = 150;
const CONTROL: &str = COLOURS[1];
const FREE_CONTROL: &str = "#8a2be2";
const AIDS: &str = "#007a55";

/// What every map of one ensemble shows.
pub struct Scene<'a> {
    ensemble: &'a Ensemble,
    mean: &'a Path,
    spreads: &'a [LeadSpread],
    clusters: &'a [Cluster],
    selected: Option<&'a Path>,
    guidance: Option<&'a Guided>,
    past: &'a [LatLon],
    sites: Vec<&'a Site>,
    /// Said in front of the title, as for an idealised case.
    caveat: Option<&'a str>,
}

/// Places labels where they do not cover one another.
#[derive(Default)]
struct Labels(Vec<[f64; 4]>);

impl Labels {
    fn put(&mut self, canvas: &mut Canvas, map: &Map, [x, y]: Point, text: &str) {
        let width = text_width(text, 12.0);
        let spots = [
            [9.0, -7.0],
            [9.0, 16.0],
            [-9.0 - width, -7.0],
            [-9.0 - width, 16.0],
            [-0.5 * width, -12.0],
            [-0.5 * width, 22.0],
        ];
        let boxes = spots.map(|[dx, dy]| [x + dx, y + dy - 11.0, x + dx + width, y + dy + 3.0]);
        let inside = |b: &&[f64; 4]| {
            b[0] > map.corner[0] && b[2] < map.corner[0] + map.size[0] && b[1] > map.corner[1] && b[3] < map.bottom()
        };
        let free = |b: &&[f64; 4]| self.0.iter().all(|o| b[2] < o[0] || o[2] < b[0] || b[3] < o[1] || o[3] < b[1]);
        if let Some(&spot) = boxes.iter().filter(inside).find(free) {
            canvas.label([spot[0], spot[3] - 3.0], text, 12.0, "start", INK);
            self.0.push(spot);
        }
    }
}

/// Draws something that the page can show and hide.
fn layer(canvas: &mut Canvas, name: &str, visible: bool, draw: impl FnOnce(&mut Canvas)) {
    canvas.raw(&format!(r#"<g data-layer="{name}"{}>"#, if visible { "" } else { r#" display="none""# }));
    draw(canvas);
    canvas.raw("</g>");
}

impl<'a> Scene<'a> {
    pub fn of(products: &'a Products) -> Self {
        Self {
            ensemble: &products.ensemble,
            mean: &products.mean,
            spreads: &products.spreads,
            clusters: &products.clusters,
            selected: products.selected_mean.as_ref(),
            guidance: products.background.guidance.as_ref(),
            past: &products.background.past,
            sites: products.sites.iter().map(|at| &at.site).collect(),
            caveat: products.background.idealised.then_some(IDEALISED),
        }
    }

    fn shown(&self) -> &[Path] {
        &self.ensemble.members[..self.ensemble.members.len().min(MOST_MEMBERS)]
    }

    fn free_control(&self) -> Option<&Path> {
        self.guidance?.free_control.as_ref()
    }

    fn aids(&self) -> &[Path] {
        self.guidance.map_or(&[], |guidance| &guidance.aids)
    }

    /// What the page's map can show and hide.
    pub fn layers(&self) -> Vec<Layer> {
        let layer = |name, label, is_shown| Layer { name, label, is_shown };
        let mut layers = vec![
            layer("members", "members", true),
            layer("cone", "cone and ellipses", false),
            layer("clusters", "clusters", false),
        ];
        layers.extend(self.aids().first().map(|_| layer("aids", "guidance tracks", false)));
        layers.extend(self.free_control().map(|_| layer("free", "free control", true)));
        layers
    }

    fn begin(&self, id: &str, what: &str) -> (Canvas, Map) {
        let Ensemble { storm, start, hours, members, .. } = self.ensemble;
        let title = format!("{}{storm}: {what}", self.caveat.map_or(String::new(), |caveat| format!("{caveat}. ")));
        let (count, end) = (members.len(), start.plus_hours((*hours).into()).spoken());
        let guidance = self.guidance.map_or(String::new(), |guidance| format!(". Guidance: {}", guidance.label));
        let subtitle = format!(
            "{count} member{}, {} to {end} (+{hours} h){guidance}",
            if count == 1 { "" } else { "s" },
            start.spoken()
        );
        let framed = self.shown().iter().chain(self.free_control());
        let region = Region::around(framed.flat_map(Path::places)).unwrap_or(Region::at(LatLon::default()));
        (Canvas::new(WIDTH, &title, &subtitle), Map::framing(id, region.padded_km(380.0), [52.0, 62.0], WIDTH - 72.0))
    }

    fn end(&self, mut canvas: Canvas, name: &str, y: f64, legend: &[(Key, String)]) -> Figure {
        let y = canvas.legend(y, legend);
        canvas.text(
            [16.0, y + 2.0],
            "Model guidance, not an official warning. Times are UTC. Coasts: Natural Earth.",
            11.0,
            "start",
            FAINT_INK,
        );
        canvas.finish(name, y + 14.0)
    }

    /// The past track, the mean with its times, and the sites.
    fn landmarks(&self, canvas: &mut Canvas, map: &Map) -> Vec<(Key, String)> {
        let (mut labels, mut legend) =
            (Labels::default(), vec![(Key::Line(stroke(INK, 2.6)), "Mean, marked every 12 h".to_string())]);
        canvas.path(&map.path(self.past.iter().copied()), &dashed(INK, 1.5));
        legend.extend((self.past.len() > 1).then(|| (Key::Line(dashed(INK, 1.5)), "Past track".into())));
        for style in [stroke("#fff", 5.0), stroke(INK, 2.6)] {
            canvas.path(&map.path(self.mean.places()), &style);
        }
        let marks: Vec<(f64, Point)> = self
            .mean
            .points
            .iter()
            .filter(|point| point.hour % 12.0 == 0.0)
            .map(|point| (point.hour, map.point(point.position)))
            .collect();
        let sites: Vec<(&Site, Point)> = self
            .sites
            .iter()
            .filter(|s| map.region.contains(s.position()))
            .map(|&s| (s, map.point(s.position())))
            .collect();
        labels.0.extend(
            marks
                .iter()
                .map(|mark| mark.1)
                .chain(sites.iter().map(|site| site.1))
                .map(|[x, y]| [x - 5.0, y - 5.0, x + 5.0, y + 5.0]),
        );
        for &(hour, at) in &marks {
            canvas.dot(
                at,
                4.0,
                &format!(
                    r##"fill="{}" stroke="{}" stroke-width="1.6""##,
                    if hour % 24.0 == 0.0 { INK } else { "#fff" },
                    if hour % 24.0 == 0.0 { "#fff" } else { INK }
                ),
            );
        }
        sites
            .iter()
            .for_each(|(_, [x, y])| canvas.rect([x - 3.5, y - 3.5], [7.0; 2], r##"fill="#b0006d" stroke="#fff""##));
        let every = if self.ensemble.hours > 36 { 24.0 } else { 12.0 };
        for &(hour, at) in marks.iter().filter(|mark| mark.0 % every == 0.0) {
            labels.put(canvas, map, at, &self.ensemble.start.plus_hours(hour).format("%-d %b %H:%M"));
        }
        sites.iter().for_each(|(site, at)| labels.put(canvas, map, *at, &site.name));
        legend
    }

    fn members(&self, canvas: &mut Canvas, map: &Map) {
        let style =
            format!(r#"{} stroke-opacity="{}""#, stroke(INK, 0.7), if self.shown().len() > 40 { 0.3 } else { 0.5 });
        self.shown().iter().for_each(|member| canvas.path(&map.path(member.places()), &style));
    }

    fn cone(&self, canvas: &mut Canvas, map: &Map) {
        // All the circles turn the same way, so one path fills their union evenly.
        canvas.path(
            &self.spreads.iter().map(|lead| map.path(lead.spread.circle())).collect::<String>(),
            &fill(COLOURS[4], 0.3),
        );
        for LeadSpread { spread, .. } in self.spreads.iter().filter(|lead| lead.hour % 24.0 == 0.0 && lead.hour > 0.0) {
            canvas.path(&map.path(spread.ellipse()), &stroke("#8a4b00", 1.6));
        }
    }

    fn cluster_means(&self, canvas: &mut Canvas, map: &Map) {
        for (Cluster { mean, .. }, colour) in self.clusters.iter().zip(COLOURS.iter().cycle()) {
            [stroke("#fff", 6.0), stroke(colour, 3.5)]
                .iter()
                .for_each(|style| canvas.path(&map.path(mean.places()), style));
            if let Some([x, y]) = mean.places().last().map(|end| map.point(end)) {
                canvas.label([x, y - 9.0], &format!("{:.0}%", 100.0 * mean.weight), 13.0, "middle", colour);
            }
        }
    }

    /// The members, and the single tracks that stand out from them.
    fn tracks(&self, canvas: &mut Canvas, map: &Map) -> Vec<(Key, String)> {
        layer(canvas, "members", true, |canvas| self.members(canvas, map));
        let all_shown = self.shown().len() == self.ensemble.members.len();
        let label = if all_shown { "Members".into() } else { format!("First {MOST_MEMBERS} members") };
        let mut legend = vec![(Key::Line(stroke(FAINT_INK, 0.8)), label)];
        let control = self.ensemble.members.first().filter(|_| self.ensemble.has_control);
        let singles = [
            ("free", self.free_control(), dashed(FREE_CONTROL, 2.2), "Free control"),
            ("control", control, stroke(CONTROL, 2.2), "Control"),
            ("selected", self.selected, stroke(COLOURS[3], 2.2), "Selected mean"),
        ];
        for (name, path, style, label) in singles {
            let Some(data) = path.map(|path| map.path(path.places())) else { continue };
            layer(canvas, name, true, |canvas| {
                canvas.path(&data, &stroke("#fff", 4.0));
                canvas.path(&data, &style);
            });
            legend.push((Key::Line(style), label.into()));
        }
        legend
    }

    fn aid_tracks(&self, canvas: &mut Canvas, map: &Map) {
        let mut labels = Labels::default();
        for aid in self.aids() {
            canvas.path(&map.path(aid.places()), &stroke(AIDS, 1.4));
            aid.places().last().into_iter().for_each(|end| labels.put(canvas, map, map.point(end), &aid.name));
        }
    }

    /// The briefing map, shaded with the first field. For the page, the other fields, the cone, the clusters
    /// and the aids are hidden layers.
    pub fn briefing(&self, name: &str, shadings: &[Shading], with_members: bool, for_page: bool) -> Figure {
        let (mut canvas, map) = self.begin(name, if for_page { "ensemble forecast" } else { &shadings[0].name });
        let each_field = |canvas: &mut Canvas, draw: &dyn Fn(&mut Canvas, &Shading)| {
            for (k, shading) in shadings.iter().enumerate() {
                layer(canvas, &format!("field-{k}"), k == 0, |canvas| draw(canvas, shading));
            }
        };
        let mut legend = vec![];
        let shade = |canvas: &mut Canvas| each_field(canvas, &|canvas, shading| shading.draw(canvas, &map));
        map.draw(&mut canvas, shade, |canvas| {
            if for_page {
                layer(canvas, "cone", false, |canvas| self.cone(canvas, &map));
            }
            if with_members {
                legend = self.tracks(canvas, &map);
            }
            if for_page {
                layer(canvas, "clusters", false, |canvas| self.cluster_means(canvas, &map));
                layer(canvas, "aids", false, |canvas| self.aid_tracks(canvas, &map));
            }
            legend.extend(self.landmarks(canvas, &map));
            canvas.raw(r#"<g data-layer="now"></g>"#);
        });
        if shadings.iter().any(|shading| shading.unknown.is_some()) {
            legend.push((Key::Patch(unknown_style()), "Unknown: members were lost".into()));
        }
        map.graticule(&mut canvas);
        each_field(&mut canvas, &|canvas, shading| shading.scale().draw(canvas, map.bottom() + 38.0, &shading.title));
        self.end(canvas, name, map.bottom() + 90.0, &legend)
    }

    pub fn cluster_map(&self) -> Figure {
        let (mut canvas, map) = self.begin("clusters", "clusters");
        let mut legend = vec![];
        map.draw(
            &mut canvas,
            |_| {},
            |canvas| {
                for (k, (Cluster { members, mean }, colour)) in
                    self.clusters.iter().zip(COLOURS.iter().cycle()).enumerate()
                {
                    let style = format!(r#"{} stroke-opacity="0.4""#, stroke(colour, 0.8));
                    members
                        .iter()
                        .filter_map(|&member| self.shown().get(member))
                        .for_each(|path| canvas.path(&map.path(path.places()), &style));
                    legend.push((
                        Key::Line(stroke(colour, 3.5)),
                        format!("Cluster {}: {:.0}%", k + 1, 100.0 * mean.weight),
                    ));
                }
                self.cluster_means(canvas, &map);
                legend.extend(self.landmarks(canvas, &map));
            },
        );
        map.graticule(&mut canvas);
        self.end(canvas, "clusters", map.bottom() + 38.0, &legend)
    }

    /// `coasts` are members' landfalls on large land, and `firsts` those on any.
    pub fn cone_map(&self, coasts: &[LatLon], firsts: &[LatLon]) -> Figure {
        let islets: Vec<LatLon> = firsts.iter().copied().filter(|&place| land_km2(place) < Some(COAST_KM2)).collect();
        let landfalls =
            [(coasts, fill(COLOURS[0], 0.7), "A member's landfall"), (&islets, fill(COLOURS[3], 0.7), "On an islet")];
        let (mut canvas, map) = self.begin("cone", "cone, spread and landfall");
        let mut legend = vec![
            (Key::Patch(fill(COLOURS[4], 0.3)), "Cone of 67% of members".into()),
            (Key::Line(stroke("#8a4b00", 1.6)), "67% ellipse, daily".into()),
        ];
        for (places, style, label) in &landfalls {
            legend.extend(places.first().map(|_| (Key::Dot(style.clone()), label.to_string())));
        }
        map.draw(
            &mut canvas,
            |canvas| self.cone(canvas, &map),
            |canvas| {
                for (places, style, _) in &landfalls {
                    places.iter().take(1000).for_each(|place| canvas.dot(map.point(*place), 2.6, style));
                }
                legend.extend(self.landmarks(canvas, &map));
            },
        );
        map.graticule(&mut canvas);
        self.end(canvas, "cone", map.bottom() + 38.0, &legend)
    }

    /// For the page's slider: at each hour, its label and where the members, their mean and their ellipse are on the map.
    pub fn timeline(&self) -> serde_json::Value {
        let (_, map) = self.begin("", "");
        let pixel = |place: LatLon| map.point(place).map(|at| at.round() as i32);
        let frame = |hour: u32| {
            let spread = self.spreads.iter().find(|lead| lead.hour == f64::from(hour)).map(|lead| lead.spread);
            let place = spread.map_or(String::new(), |spread| {
                format!(": mean {}, 67% within {:.0} km", spread.centre, spread.cone_km)
            });
            serde_json::json!({
                "label": format!("+{hour} h, {}{place}", self.ensemble.start.plus_hours(hour.into()).spoken()),
                "members": self.shown().iter().filter_map(|member| member.at(hour.into())).flat_map(pixel).collect::<Vec<_>>(),
                "mean": spread.map(|spread| pixel(spread.centre)),
                "ellipse": spread.map_or(String::new(), |spread| map.path(spread.ellipse())),
            })
        };
        (0..=self.ensemble.hours).map(frame).collect()
    }
}
