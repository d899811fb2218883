//! Maps of an ensemble of tracks.

use super::districts::{BORDER, outline};
use super::labels::Labels;
use super::landmarks::{self, Landmark, Shape};
use super::map::Map;
use super::shading::{Shading, unknown_style};
use super::svg::{Canvas, Key, Point, dashed, fill, stroke};
use super::{COLOURS, FAINT_INK, Figure, INK};
use crate::geo::{LatLon, Region, land::land_km2};
use crate::products::Products;
use crate::products::clusters::Cluster;
use crate::products::coasts::CoastLandfall;
use crate::products::districts::DistrictRisk;
use crate::products::landfall::COAST_KM2;
use crate::products::places::PlaceRisk;
use crate::products::sites::SiteProducts;
use crate::products::spread::LeadSpread;
use crate::products::threats::Threat;
use crate::report::sentences::{IDEALISED, Phrasing};
use crate::report::spans::TimeForm;
use crate::storm::{Ensemble, GuidanceSummary, MemberTrack};

const WIDTH: f64 = 900.0;
/// More lines than this would hide the map.
const MOST_MEMBERS: usize = 150;
/// A member is a stray while it is this many times as far from the mean as the edge of the cone is.
const STRAY_CONES: f64 = 1.5;
const CONTROL: &str = COLOURS[1];
const FREE_CONTROL: &str = "#8a2be2";
/// Towns that a map may name. Those that have no room are left out.
const MOST_TOWNS: usize = 30;
pub const SITE: &str = "#b0006d";

/// What every map of one ensemble shows.
pub struct Scene<'a> {
    pub ensemble: &'a Ensemble,
    pub mean: &'a MemberTrack,
    pub spreads: &'a [LeadSpread],
    pub clusters: &'a [Cluster],
    selected: Option<&'a MemberTrack>,
    guidance: Option<&'a GuidanceSummary>,
    pub past: &'a [LatLon],
    sites: Vec<&'a SiteProducts>,
    threats: &'a [Threat],
    pub districts: &'a [DistrictRisk],
    pub words: Phrasing,
    coasts: &'a [CoastLandfall],
    /// Those most at risk first.
    towns: Vec<PlaceRisk>,
    /// Said in front of the title, as for an idealised case.
    caveat: Option<&'a str>,
}

/// A track that stands out from the members.
pub struct Single<'a> {
    pub layer: &'static str,
    pub path: &'a MemberTrack,
    pub style: String,
    pub label: &'static str,
}

pub fn points(map: &Map, places: impl IntoIterator<Item = LatLon>) -> Vec<Point> {
    places.into_iter().map(|place| map.point(place)).collect()
}

pub fn unknown_key(shadings: &[Shading]) -> Option<(Key, String)> {
    let is_needed = shadings.iter().any(|shading| shading.unknown.is_some());
    is_needed.then(|| (Key::Patch(unknown_style()), "Unknown: members were lost".into()))
}

pub fn cone_keys() -> Vec<(Key, String)> {
    vec![
        (Key::Patch(fill(COLOURS[4], 0.3)), "Cone of 67% of members".into()),
        (Key::Line(stroke("#8a4b00", 1.6)), "67% ellipse, daily".into()),
    ]
}

/// Draws something that the page can show and hide.
pub fn layer(canvas: &mut Canvas, name: &str, visible: bool, draw: impl FnOnce(&mut Canvas)) {
    canvas.raw(&format!(r#"<g data-layer="{name}"{}>"#, if visible { "" } else { r#" display="none""# }));
    draw(canvas);
    canvas.raw("</g>");
}

impl<'a> Scene<'a> {
    pub fn of(products: &'a Products) -> Self {
        let towns: Vec<PlaceRisk> =
            products.places.iter().copied().filter(|risk| risk.place.population.is_some()).collect();
        Self {
            ensemble: &products.ensemble,
            mean: &products.mean,
            spreads: &products.spreads,
            clusters: &products.clusters,
            selected: products.selected_mean.as_ref(),
            guidance: products.background.guidance.as_ref(),
            past: &products.background.past,
            sites: products.foremost_sites().into_iter().map(|(_, site)| site).collect(),
            threats: &products.threats,
            districts: &products.districts,
            words: Phrasing::new(&products.ensemble, &products.settings).for_page(),
            coasts: &products.coasts,
            towns: PlaceRisk::best_known(&towns, MOST_TOWNS),
            caveat: products.background.idealised.then_some(IDEALISED),
        }
    }

    pub fn shown(&self) -> &[MemberTrack] {
        &self.ensemble.members[..self.ensemble.members.len().min(MOST_MEMBERS)]
    }

    fn free_control(&self) -> Option<&MemberTrack> {
        self.guidance?.free_control.as_ref()
    }

    pub fn aids(&self) -> &[MemberTrack] {
        self.guidance.map_or(&[], |guidance| &guidance.aids)
    }

    pub fn singles(&self) -> Vec<Single<'_>> {
        let control = self.ensemble.members.first().filter(|_| self.ensemble.has_control);
        let all = [
            ("free", self.free_control(), dashed(FREE_CONTROL, 2.2), "Free control"),
            ("control", control, stroke(CONTROL, 2.2), "Control"),
            ("selected", self.selected, stroke(COLOURS[3], 2.2), "Selected mean"),
        ];
        all.into_iter()
            .filter_map(|(layer, path, style, label)| Some(Single { layer, path: path?, style, label }))
            .collect()
    }

    /// The box round the bulk of the members. One that strays far from the rest does not stretch it.
    pub fn region(&self) -> Region {
        let bulk = self.spreads.iter().flat_map(|LeadSpread { hour, spread }| {
            let places = self.shown().iter().filter_map(|member| member.at(*hour));
            places.filter(|place| place.distance_km(spread.centre) <= STRAY_CONES * spread.cone_km + 1.0)
        });
        let framed = self.ensemble.members[0].places().chain(bulk);
        Region::around(framed).unwrap_or(Region::at(LatLon::default())).padded_km(330.0)
    }

    /// Where people are most at risk, with the storm if that is near. `None` if they are nowhere.
    pub fn focus(&self) -> Option<Region> {
        let most = self
            .towns
            .iter()
            .map(|town| town.least_wind_probabilities[0])
            .reduce(f64::max)
            .filter(|&most| most >= 0.1)?;
        let worst = self.threats.iter().filter(|threat| threat.land.get().has_places).take(3).filter_map(Threat::worst);
        let towns =
            self.towns.iter().take(6).chain(worst).filter(|town| town.least_wind_probabilities[0] >= 0.5 * most);
        let coasts = self.coasts.iter().filter(|coast| coast.least_core_probability >= 0.4).map(|coast| coast.position);
        let mut places: Vec<LatLon> = towns.map(|town| town.place.position).chain(coasts).collect();
        let start =
            self.mean.places().next().filter(|start| places.iter().any(|place| place.distance_km(*start) < 700.0));
        places.extend(start.into_iter().chain(self.sites.iter().map(|at| at.site.position())));
        Some(Region::around(places)?.padded_km(170.0))
    }

    fn begin(&self, id: &str, what: &str) -> (Canvas, Map) {
        let Ensemble { storm, start, hours, members, .. } = self.ensemble;
        let title = format!("{}{storm}: {what}", self.caveat.map_or(String::new(), |caveat| format!("{caveat}. ")));
        let (count, end) = (members.len(), self.words.time((*hours).into()));
        let guidance = self.guidance.map_or(String::new(), |guidance| format!(". Guidance: {}", guidance.label));
        let subtitle = format!(
            "{count} member{}, {} to {end} (+{hours} h){guidance}",
            if count == 1 { "" } else { "s" },
            self.words.dated(*start)
        );
        (Canvas::new(WIDTH, &title, &subtitle), Map::framing(id, self.region(), [52.0, 62.0], WIDTH - 72.0))
    }

    fn end(&self, mut canvas: Canvas, name: &str, y: f64, legend: &[(Key, String)]) -> Figure {
        let y = canvas.legend(y, legend);
        let zone = self.words.instant_as(self.ensemble.start, TimeForm::Zone);
        canvas.text(
            [16.0, y + 2.0],
            &format!(
                "Model guidance, not an official warning. Times are {zone}. Coasts: Natural Earth. Towns: GeoNames."
            ),
            11.0,
            "start",
            FAINT_INK,
        );
        canvas.finish(name, y + 14.0)
    }

    /// Sites come first, and so get the best places for their labels.
    pub fn landmarks(&self, map: &Map) -> Vec<Landmark> {
        let every = if self.ensemble.hours > 36 { 24.0 } else { 12.0 };
        let times = self.mean.points.iter().filter(|point| point.hour % 12.0 == 0.0).map(|point| {
            let label = if point.hour % every == 0.0 { self.words.short_time(point.hour) } else { String::new() };
            Landmark::new(
                if point.hour % 24.0 == 0.0 { Shape::Day } else { Shape::Half },
                map.point(point.position),
                label,
            )
        });
        let sites = landmarks::sites(&self.sites, map);
        let towns = landmarks::towns(&self.towns, &self.sites, map);
        sites.chain(times).chain(landmarks::lands(self.threats, map)).chain(towns).collect()
    }

    /// The districts, the past track and the mean.
    pub fn course(&self, canvas: &mut Canvas, map: &Map) -> Vec<(Key, String)> {
        let mut legend = vec![(Key::Line(stroke(INK, 2.6)), "Mean, marked every 12 h".to_string())];
        if !self.districts.is_empty() {
            let borders: String = self.districts.iter().map(|risk| outline(&risk.district.area, map)).collect();
            layer(canvas, "districts", true, |canvas| canvas.path(&borders, &stroke(BORDER, 0.9)));
            legend.push((Key::Line(stroke(BORDER, 0.9)), "Districts".into()));
        }
        canvas.path(&map.path(self.past.iter().copied()), &dashed(INK, 1.5));
        legend.extend(self.sites.first().map(|_| (Key::Square(fill(SITE, 1.0)), "Site".into())));
        legend.extend((self.past.len() > 1).then(|| (Key::Line(dashed(INK, 1.5)), "Past track".into())));
        for style in [stroke("#fff", 5.0), stroke(INK, 2.6)] {
            canvas.path(&map.path(self.mean.places()), &style);
        }
        legend
    }

    /// Draws the landmarks, with labels that keep clear of the course and of other tracks.
    pub fn mark<'p>(
        &self,
        canvas: &mut Canvas,
        map: &Map,
        others: impl IntoIterator<Item = &'p MemberTrack>,
    ) -> Labels {
        let (mut labels, landmarks) = (Labels::new(map), self.landmarks(map));
        labels.avoid_line(&points(map, self.past.iter().copied()));
        labels.avoid_line(&points(map, self.mean.places()));
        others.into_iter().for_each(|path| labels.avoid_line(&points(map, path.places())));
        for &Landmark { shape, at: [x, y], .. } in landmarks.iter().rev() {
            let ringed = |inside: &str, edge: &str| format!(r#"fill="{inside}" stroke="{edge}" stroke-width="1.6""#);
            match shape {
                Shape::Site => canvas.rect([x - 4.0, y - 4.0], [8.0; 2], &ringed(SITE, "#fff")),
                Shape::Day => canvas.dot([x, y], 4.0, &ringed(INK, "#fff")),
                Shape::Half => canvas.dot([x, y], 4.0, &ringed("#fff", INK)),
                Shape::Town | Shape::Land => continue,
            }
            labels.avoid_mark([x, y]);
        }
        for Landmark { shape, at, label, room, .. } in landmarks.iter().filter(|landmark| !landmark.label.is_empty()) {
            match shape {
                Shape::Town => labels.put_town(canvas, *at, label, shape.ink()),
                Shape::Land => labels.put_land(canvas, *at, *room, label, shape.ink()),
                _ => labels.put(canvas, *at, label, shape.ink()),
            }
        }
        labels
    }

    /// They lie under the coasts, which they would hide.
    pub fn members(&self, canvas: &mut Canvas, map: &Map) {
        let style =
            format!(r#"{} stroke-opacity="{}""#, stroke(INK, 0.7), if self.shown().len() > 40 { 0.18 } else { 0.4 });
        layer(canvas, "members", true, |canvas| {
            self.shown().iter().for_each(|member| canvas.path(&map.path(member.places()), &style))
        });
    }

    pub fn cone(&self, canvas: &mut Canvas, map: &Map) {
        // All the circles turn the same way, so one path fills their union evenly.
        canvas.path(
            &self.spreads.iter().map(|lead| map.path(lead.spread.circle())).collect::<String>(),
            &fill(COLOURS[4], 0.3),
        );
        for LeadSpread { spread, .. } in self.spreads.iter().filter(|lead| lead.hour % 24.0 == 0.0 && lead.hour > 0.0) {
            canvas.path(&map.path(spread.ellipse()), &stroke("#8a4b00", 1.6));
        }
    }

    pub fn cluster_keys(&self) -> Vec<(Key, String)> {
        let numbered = (1..).zip(self.clusters.iter().zip(COLOURS.iter().cycle()));
        numbered
            .map(|(k, (cluster, colour))| {
                (Key::Line(stroke(colour, 3.5)), format!("Cluster {k}: {:.0}%", 100.0 * cluster.mean.weight))
            })
            .collect()
    }

    pub fn cluster_means(&self, canvas: &mut Canvas, map: &Map) {
        for (Cluster { mean, .. }, colour) in self.clusters.iter().zip(COLOURS.iter().cycle()) {
            for style in [stroke("#fff", 6.0), stroke(colour, 3.5)] {
                canvas.path(&map.path(mean.places()), &style);
            }
        }
    }

    /// The single tracks that stand out from the members, and the keys of both.
    pub fn tracks(&self, canvas: &mut Canvas, map: &Map) -> Vec<(Key, String)> {
        let all_shown = self.shown().len() == self.ensemble.members.len();
        let label = if all_shown { "Members".into() } else { format!("First {MOST_MEMBERS} members") };
        let mut legend = vec![(Key::Line(stroke(FAINT_INK, 0.8)), label)];
        for Single { layer: name, path, style, label } in self.singles() {
            let data = map.path(path.places());
            layer(canvas, name, true, |canvas| {
                canvas.path(&data, &stroke("#fff", 4.0));
                canvas.path(&data, &style);
            });
            legend.push((Key::Line(style), label.into()));
        }
        legend
    }

    pub fn briefing(&self, shading: &Shading, with_members: bool) -> Figure {
        let (mut canvas, map) = self.begin(&shading.file, &shading.name);
        let mut legend = vec![];
        map.draw(
            &mut canvas,
            |canvas| {
                shading.draw(canvas, &map);
                if with_members {
                    self.members(canvas, &map);
                }
            },
            |canvas| {
                if with_members {
                    legend = self.tracks(canvas, &map);
                }
                legend.extend(self.course(canvas, &map));
                self.mark(canvas, &map, self.singles().iter().filter(|_| with_members).map(|single| single.path));
            },
        );
        legend.extend(unknown_key(std::slice::from_ref(shading)));
        map.graticule(&mut canvas);
        shading.scale().draw(&mut canvas, map.bottom() + 38.0, &shading.title);
        self.end(canvas, &shading.file, map.bottom() + 90.0, &legend)
    }

    pub fn cluster_map(&self) -> Figure {
        let (mut canvas, map) = self.begin("clusters", "clusters");
        let mut legend = self.cluster_keys();
        map.draw(
            &mut canvas,
            |_| {},
            |canvas| {
                for (Cluster { members, .. }, colour) in self.clusters.iter().zip(COLOURS.iter().cycle()) {
                    let style = format!(r#"{} stroke-opacity="0.4""#, stroke(colour, 0.8));
                    members
                        .iter()
                        .filter_map(|&member| self.shown().get(member))
                        .for_each(|path| canvas.path(&map.path(path.places()), &style));
                }
                self.cluster_means(canvas, &map);
                legend.extend(self.course(canvas, &map));
                let means = || self.clusters.iter().map(|cluster| &cluster.mean);
                let mut labels = self.mark(canvas, &map, means());
                for (mean, colour) in means().zip(COLOURS.iter().cycle()) {
                    if let Some(end) = mean.places().last() {
                        labels.put(canvas, map.point(end), &format!("{:.0}%", 100.0 * mean.weight), colour);
                    }
                }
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
        let mut legend = cone_keys();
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
                legend.extend(self.course(canvas, &map));
                self.mark(canvas, &map, []);
            },
        );
        map.graticule(&mut canvas);
        self.end(canvas, "cone", map.bottom() + 38.0, &legend)
    }
}
