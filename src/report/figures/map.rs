//! A map frame: projection, land, graticule, shading and its colour bar.

use super::svg::{Canvas, Point, fill, multiples, path_data, round_step, short, stroke};
use super::{FAINT_INK, INK};
use crate::geo::contours::part_reaching;
use crate::geo::land::{self, Outline};
use crate::geo::{Field, Grid, KM_PER_DEGREE, LatLon, Region, wrap_lon};
use std::fmt::Write;

/// After ColorBrewer's YlGnBu and RdBu, which are safe for colour blindness.
pub const SEQUENTIAL: [[u8; 3]; 7] =
    [[255, 255, 190], [199, 233, 180], [127, 205, 187], [65, 182, 196], [29, 145, 192], [34, 110, 176], [40, 78, 160]];
pub const DIVERGING: [[u8; 3]; 7] =
    [[33, 102, 172], [103, 169, 207], [209, 229, 240], [247, 247, 247], [253, 219, 199], [239, 138, 98], [178, 24, 43]];

/// Colours for values from each level up to the next. Values below the first are left clear.
pub struct Scale {
    levels: Vec<f64>,
    /// Multiplies the levels on the colour bar.
    shown: f64,
    ramp: [[u8; 3]; 7],
}

impl Scale {
    /// For probabilities in 0..1, shown in percent.
    pub fn probability() -> Self {
        Self { levels: vec![0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9], shown: 100.0, ramp: SEQUENTIAL }
    }

    pub fn spanning([low, high]: [f64; 2]) -> Self {
        let step = round_step((high - low).max(1e-6 * high.abs()).max(1e-12) / 11.0);
        Self { levels: multiples(step, (low / step).floor() * step, high), shown: 1.0, ramp: SEQUENTIAL }
    }

    /// Blue below zero and red above.
    pub fn diverging(most: f64) -> Self {
        let step = round_step(most.max(1e-12) / 6.0);
        let most = (most / step - 1e-6).ceil().max(1.0) * step;
        Self { levels: multiples(step, -most, most - step), shown: 1.0, ramp: DIVERGING }
    }

    fn colour(&self, k: usize) -> String {
        let at = 6.0 * k as f64 / (self.levels.len() - 1).max(1) as f64;
        let (a, b) = (self.ramp[at as usize], self.ramp[(at as usize + 1).min(6)]);
        let [r, g, b] = [0, 1, 2].map(|c| (f64::from(a[c]) + at.fract() * (f64::from(b[c]) - f64::from(a[c]))) as u8);
        format!("#{r:02x}{g:02x}{b:02x}")
    }

    /// The colour of a value. `None` below the first level.
    pub fn colour_of(&self, value: f64) -> Option<String> {
        self.levels.iter().rposition(|level| value >= level - 1e-6).map(|k| self.colour(k))
    }

    /// Each level as the colour bar names it, and its colour.
    pub fn steps(&self) -> impl Iterator<Item = (String, String)> {
        self.levels.iter().enumerate().map(|(k, level)| (short(level * self.shown), self.colour(k)))
    }

    /// A colour bar with its title above, 44 pixels high.
    pub fn draw(&self, canvas: &mut Canvas, y: f64, title: &str) {
        let width = 64f64.min((canvas.width - 80.0) / self.levels.len() as f64);
        canvas.text([16.0, y], title, 12.0, "start", INK);
        for (k, (level, colour)) in self.steps().enumerate() {
            let x = 40.0 + width * k as f64;
            canvas.rect([x, y + 6.0], [width, 12.0], &fill(&colour, 1.0));
            canvas.text([x, y + 32.0], &level, 11.0, "middle", INK);
        }
    }
}

/// An equirectangular map, true to scale at its middle latitude.
pub struct Map {
    pub region: Region,
    pub corner: Point,
    pub size: Point,
    /// Makes its clip path's name unique on a page.
    id: String,
    /// How many times it may be enlarged before its coasts look rough.
    pub(super) zoom: f64,
}

fn aspect(region: Region) -> f64 {
    (region.north - region.south)
        / ((region.east - region.west) * (0.5 * (region.north + region.south)).to_radians().cos())
}

impl Map {
    /// Exactly this region, as large as fits in `room`.
    pub fn of(id: &str, region: Region, corner: Point, room: Point) -> Self {
        let width = room[0].min(room[1] / aspect(region));
        Self {
            region,
            corner: [corner[0] + 0.5 * (room[0] - width), corner[1]],
            size: [width, width * aspect(region)],
            id: id.into(),
            zoom: 1.0,
        }
    }

    /// This region, widened or heightened to a pleasing shape.
    pub fn framing(id: &str, region: Region, corner: Point, width: f64) -> Self {
        let (now, wanted) = (aspect(region), aspect(region).clamp(0.6, 0.8));
        let extra_lat = 0.5 * (region.north - region.south) * (wanted / now - 1.0).max(0.0);
        let extra_lon = 0.5 * (region.east - region.west) * (now / wanted - 1.0).max(0.0);
        let (south, north) = ((region.south - extra_lat).max(-90.0), (region.north + extra_lat).min(90.0));
        Self::of(
            id,
            Region { south, north, west: region.west - extra_lon, east: region.east + extra_lon },
            corner,
            [width, width],
        )
    }

    pub fn bottom(&self) -> f64 {
        self.corner[1] + self.size[1]
    }

    fn project(&self, lon: f64, lat: f64) -> Point {
        let Region { south, north, west, east } = self.region;
        [
            self.corner[0] + self.size[0] * (lon - west) / (east - west),
            self.corner[1] + self.size[1] * (north - lat) / (north - south),
        ]
    }

    pub fn point(&self, place: LatLon) -> Point {
        self.project(self.region.unwrap_lon(place.lon), place.lat)
    }

    pub fn path(&self, places: impl IntoIterator<Item = LatLon>) -> String {
        path_data(places.into_iter().map(|place| self.point(place)))
    }

    /// Draws its coasts finely enough to be enlarged so many times, and keeps their lines thin when it is.
    pub fn for_zooming(self, zoom: f64) -> Self {
        Self { zoom, ..self }
    }

    /// An outline moved by whole turns of longitude, without the detail that would not show. Points out of view are moved
    /// to just outside it.
    fn simplified(&self, outline: &Outline, turn: f64) -> Vec<Point> {
        let Region { south, north, west, east } = self.region;
        let margin = 0.02 * (east - west);
        let least_step = 1.2 * (east - west) / (self.size[0] * self.zoom);
        let mut kept: Vec<Point> = vec![];
        for [lon, lat] in &outline.points {
            let point = [(lon + turn).clamp(west - margin, east + margin), lat.clamp(south - margin, north + margin)];
            match kept[..] {
                [.., last] if (last[0] - point[0]).abs() + (last[1] - point[1]).abs() < least_step => continue,
                [.., a, b] if (0..2).any(|k| a[k] == b[k] && b[k] == point[k]) => drop(kept.pop()),
                _ => {}
            }
            kept.push(point);
        }
        kept
    }

    /// Path data for the coasts or the borders in view. A regional map keeps even an island that is only a dot.
    fn outlines(&self, coasts: bool) -> String {
        const REGIONAL_DEG: f64 = 70.0;
        let Region { south, north, west, east } = self.region;
        let is_regional = east - west < REGIONAL_DEG && self.size[0] > 400.0;
        let coastline = if is_regional { &land::FINE } else { &land::COARSE };
        let least_width = if is_regional { -1.0 } else { (east - west) / self.size[0] };
        let mut data = String::new();
        for outline in coastline.outlines.iter().filter(|outline| outline.is_land == coasts) {
            let [[left, right], [bottom, top]] = outline.bounds;
            let is_visible = |turn: &f64| {
                left + turn < east && right + turn > west && bottom < north && top > south && right - left > least_width
            };
            for turn in [-720.0, -360.0, 0.0, 360.0, 720.0].into_iter().filter(is_visible) {
                for (k, [lon, lat]) in self.simplified(outline, turn).into_iter().enumerate() {
                    let [x, y] = self.project(lon, lat);
                    // Writing to a string cannot fail.
                    let _ = write!(data, "{}{x:.1} {y:.1}", if k == 0 { 'M' } else { ' ' });
                }
                data += if coasts { "Z" } else { "" };
            }
        }
        data
    }

    /// Draws sea and land, then `shading`, then coasts, then `overlay`, all clipped to the frame.
    pub fn draw(&self, canvas: &mut Canvas, shading: impl FnOnce(&mut Canvas), overlay: impl FnOnce(&mut Canvas)) {
        let (id, coasts) = (&self.id, self.outlines(true));
        let thin = if self.zoom > 1.0 { r#" vector-effect="non-scaling-stroke""# } else { "" };
        canvas.raw(&format!(
            r#"<defs><path id="coast-{id}" d="{coasts}" fill-rule="evenodd" stroke-linecap="round"{thin}/><clipPath id="clip-{id}">"#
        ));
        canvas.rect(self.corner, self.size, "");
        canvas.raw(&format!(r##"</clipPath></defs><g clip-path="url(#clip-{id})">"##));
        canvas.rect(self.corner, self.size, &fill("#f3f7fb", 1.0));
        canvas.raw(&format!(r##"<use href="#coast-{id}" fill="#e2ddd2"/>"##));
        shading(canvas);
        // A pale edge keeps even a small island visible on dark shading. The land itself has the colour of its value.
        let width = if self.size[0] > 400.0 { 0.9 } else { 0.4 };
        canvas.raw(&format!(
            r##"<use href="#coast-{id}" {} stroke-opacity="0.6"/><use href="#coast-{id}" {}/>"##,
            stroke("#fff", 2.8 * width),
            stroke("#2b2822", width)
        ));
        if self.region.east - self.region.west < 120.0 {
            canvas.path(&self.outlines(false), &format!(r#"{} stroke-dasharray="4 2""#, stroke("#4d483e", 0.8)));
        }
        overlay(canvas);
        canvas.raw("</g>");
        canvas.rect(self.corner, self.size, &stroke(FAINT_INK, 1.0));
    }

    /// Pixels in a kilometre.
    pub fn per_km(&self) -> f64 {
        self.size[1] / ((self.region.north - self.region.south) * KM_PER_DEGREE)
    }

    /// Parallels and meridians, labelled to the left of the frame and below it.
    pub fn graticule(&self, canvas: &mut Canvas) {
        let Region { south, north, west, east } = self.region;
        let rough = ((east - west) * 70.0 / self.size[0]).max(0.1);
        let (step, faint) = (
            if rough > 20.0 { 30.0 } else { round_step(rough) },
            format!(r#"{} stroke-opacity="0.18""#, stroke(INK, 0.6)),
        );
        let name = |degrees: f64, [plus, minus]: [&str; 2]| {
            format!(
                "{}°{}",
                short(degrees.abs()),
                if degrees.abs() % 180.0 < 1e-9 {
                    ""
                } else if degrees > 0.0 {
                    plus
                } else {
                    minus
                }
            )
        };
        for lat in multiples(step, south, north) {
            let [x, y] = self.project(west, lat);
            canvas.line([[x, y], self.project(east, lat)], &faint);
            canvas.text([x - 5.0, y + 4.0], &name(lat, ["N", "S"]), 11.0, "end", FAINT_INK);
        }
        for lon in multiples(step, west, east) {
            let [x, y] = self.project(lon, south);
            canvas.line([[x, y], self.project(lon, north)], &faint);
            canvas.text([x, y + 15.0], &name(wrap_lon(lon), ["E", "W"]), 11.0, "middle", FAINT_INK);
        }
    }

    /// Path data for the outline of where a field is at least each level. `open` leaves out the grid's own edge.
    pub fn contours(&self, field: &Field, levels: &[f64], open: bool) -> Vec<String> {
        // More points than pixels would only make the file large.
        let stride =
            ((self.region.east - self.region.west) / field.grid.dlon / self.size[0] * 2.0).ceil().max(1.0) as usize;
        let values = field.values.slice(ndarray::s![..;stride, ..;stride]);
        let [rows, columns] = part_reaching(values, levels.first().map_or(0.0, |level| level - 1e-6 * level.abs()));
        let values = values.slice(ndarray::s![rows.clone(), columns.clone()]);
        let (ny, nx) = values.dim();
        let (south, west) = (field.grid.lat(stride * rows.start), field.grid.lon(stride * columns.start));
        let grid =
            Grid { south, west, dlat: field.grid.dlat * stride as f64, dlon: field.grid.dlon * stride as f64, ny, nx };
        let (middle, floor) = (grid.lon(nx / 2), levels.first().map_or(0.0, |level| level - 1e3 * (1.0 + level.abs())));
        let west = grid.west + self.region.unwrap_lon(middle) - middle;
        let values: Vec<f64> = values.iter().map(|&value| if value.is_nan() { floor } else { value.into() }).collect();
        // The nudge lets a probability of exactly 5 in 100 reach the 5% level in single precision.
        let levels: Vec<f64> = levels.iter().map(|level| level - 1e-6 * level.abs()).collect();
        let point = |x: f64, y: f64| match open && (x < 0.5 || y < 0.5 || x > nx as f64 - 0.5 || y > ny as f64 - 0.5) {
            true => [f64::NAN; 2],
            false => self.project(west + (x - 0.5) * grid.dlon, grid.south + (y - 0.5) * grid.dlat),
        };
        let lines = contour::ContourBuilder::new(nx, ny, true).lines(&values, &levels).unwrap_or_default();
        lines
            .iter()
            .map(|line| {
                line.geometry().iter().map(|ring| path_data(ring.coords().map(|at| point(at.x, at.y)))).collect()
            })
            .collect()
    }

    pub fn shade(&self, canvas: &mut Canvas, field: &Field, scale: &Scale) {
        for (k, data) in self.contours(field, &scale.levels, false).iter().enumerate() {
            canvas.path(data, &format!(r#"fill="{}" fill-rule="evenodd""#, scale.colour(k)));
        }
    }
}
