//! Fields side by side on one scale of colour. The frames and the words are SVG, and the fields are painted pixel by pixel.

use super::map::{DIVERGING, SEQUENTIAL};
use super::raster::{self, SCALE};
use super::svg::{Canvas, Point, fill, multiples, round_step, short, stroke};
use super::{FAINT_INK, INK};
use crate::error::Result;
use ndarray::Array2;
use tiny_skia::Pixmap;

const WIDTH: f64 = 720.0;
/// The room round each panel: to its left for the y axis, above for its caption, and below for the x axis.
const LEFT: f64 = 46.0;
const ABOVE: f64 = 20.0;
const BELOW: f64 = 20.0;
const TALLEST: f64 = 400.0;
const UNKNOWN: [u8; 3] = [170, 166, 175];
/// This share of the values may lie beyond each end of the colours.
const CLIPPED: f64 = 0.002;
const BAR_STEPS: usize = 64;

/// The values that the colours run between.
#[derive(Debug, Clone, Copy)]
pub struct ColourRange {
    low: f64,
    high: f64,
    ramp: [[u8; 3]; 7],
}

impl ColourRange {
    /// Blue below a value and red above it, each to a distance.
    pub fn about(middle: f64, limit: f64) -> Self {
        Self { low: middle - limit, high: middle + limit, ramp: DIVERGING }
    }

    /// A range that holds nearly all of some fields. If they have both signs it is centred on zero.
    pub fn fitting<'a>(fields: impl IntoIterator<Item = &'a Array2<f32>>) -> Self {
        let mut ends = [f64::INFINITY, f64::NEG_INFINITY];
        for field in fields {
            let mut values: Vec<f32> = field.iter().copied().filter(|value| value.is_finite()).collect();
            let Some(last) = values.len().checked_sub(1) else { continue };
            let clipped = (CLIPPED * last as f64) as usize;
            ends[0] = ends[0].min((*values.select_nth_unstable_by(clipped, f32::total_cmp).1).into());
            ends[1] = ends[1].max((*values.select_nth_unstable_by(last - clipped, f32::total_cmp).1).into());
        }
        match ends {
            [low, high] if low > high => Self::about(0.0, 1.0),
            [low, high] if low == high => Self::about(low, if low == 0.0 { 1.0 } else { 1e-3 * low.abs() }),
            [low, high] if low > 0.0 => Self { low, high, ramp: SEQUENTIAL },
            [low, high] => Self::about(0.0, high.max(-low)),
        }
    }

    fn colour(&self, value: f64) -> [u8; 3] {
        if !value.is_finite() {
            return UNKNOWN;
        }
        let at = 6.0 * ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0);
        let [below, above] = [at as usize, (at as usize + 1).min(6)].map(|k| self.ramp[k]);
        [0, 1, 2].map(|c| (f64::from(below[c]) + at.fract() * (f64::from(above[c]) - f64::from(below[c]))) as u8)
    }

    /// A bar with its title above, 44 pixels high. Small values are shown in units of a power of ten.
    fn draw(&self, canvas: &mut Canvas, y: f64, title: &str) {
        const LENGTH: f64 = WIDTH - 2.0 * LEFT;
        let largest = self.low.abs().max(self.high.abs());
        let power = if (0.01..1e5).contains(&largest) { 0 } else { largest.log10().floor() as i32 };
        let title = if power == 0 { title.into() } else { format!("{title}, in units of 1e{power}") };
        canvas.text([LEFT, y], &title, 12.0, "start", INK);
        for step in 0..BAR_STEPS {
            let share = step as f64 / BAR_STEPS as f64;
            let [r, g, b] = self.colour(self.low + (share + 0.5 / BAR_STEPS as f64) * (self.high - self.low));
            canvas.rect(
                [LEFT + share * LENGTH, y + 6.0],
                [LENGTH / BAR_STEPS as f64 + 1.0, 12.0],
                &fill(&format!("#{r:02x}{g:02x}{b:02x}"), 1.0),
            );
        }
        let [low, high] = [self.low, self.high].map(|value| value / 10f64.powi(power));
        for value in multiples(round_step((high - low) / 9.0), low, high) {
            canvas.text([LEFT + LENGTH * (value - low) / (high - low), y + 32.0], &short(value), 11.0, "middle", INK);
        }
    }
}

/// One field, with rows from the south.
pub struct Panel {
    pub caption: String,
    pub values: Array2<f32>,
}

/// What some panels share.
pub struct PanelSheet<'a> {
    pub title: &'a str,
    pub subtitle: &'a str,
    /// What the colours show, with its units.
    pub quantity: &'a str,
    pub colours: ColourRange,
    /// The outer edges of the cells, along x and along y.
    pub extent: [[f64; 2]; 2],
}

/// A field's value at fractions of its width and its height, between the four nearest cells.
fn sampled(values: &Array2<f32>, shares: Point) -> f64 {
    let (ny, nx) = values.dim();
    let [x, y] = [(shares[0], nx), (shares[1], ny)]
        .map(|(share, count)| (share * count as f64 - 0.5).clamp(0.0, count as f64 - 1.0));
    let (i, j) = (x as usize, y as usize);
    let along = |row: usize| {
        f64::from(values[[row, i]]) * (1.0 - x.fract()) + f64::from(values[[row, (i + 1).min(nx - 1)]]) * x.fract()
    };
    along(j) * (1.0 - y.fract()) + along((j + 1).min(ny - 1)) * y.fract()
}

impl PanelSheet<'_> {
    /// The number of panels in a row, and the size of each.
    fn arrangement(&self, count: usize) -> (usize, Point) {
        let [x, y] = self.extent;
        let aspect = ((y[1] - y[0]) / (x[1] - x[0])).clamp(0.1, 3.0);
        let columns = match count {
            _ if aspect < 0.35 => 1,
            1 => 1,
            2 | 4 => 2,
            _ if aspect < 0.7 => 2,
            _ => 3,
        };
        let width = ((WIDTH - 14.0) / columns as f64 - LEFT).min(TALLEST / aspect);
        (columns, [width, width * aspect])
    }

    fn draw_axes(&self, canvas: &mut Canvas, [left, top]: Point, [width, height]: Point) {
        let [[west, east], [south, north]] = self.extent;
        for x in multiples(round_step((east - west) * 60.0 / width), west, east) {
            canvas.text(
                [left + width * (x - west) / (east - west), top + height + 13.0],
                &short(x),
                10.0,
                "middle",
                FAINT_INK,
            );
        }
        for y in multiples(round_step((north - south) * 35.0 / height), south, north) {
            canvas.text(
                [left - 4.0, top + height * (north - y) / (north - south) + 3.0],
                &short(y),
                10.0,
                "end",
                FAINT_INK,
            );
        }
        canvas.rect([left - 0.5, top - 0.5], [width + 1.0, height + 1.0], &stroke(FAINT_INK, 1.0));
    }

    fn paint(&self, picture: &mut Pixmap, values: &Array2<f32>, corner: Point, size: Point) {
        let [left, top, width, height] =
            [corner[0], corner[1], size[0], size[1]].map(|units| (units * f64::from(SCALE)).round() as usize);
        let stride = picture.width() as usize;
        let pixels = picture.data_mut().as_chunks_mut::<4>().0;
        for row in 0..height {
            for column in 0..width {
                let shares = [(column as f64 + 0.5) / width as f64, 1.0 - (row as f64 + 0.5) / height as f64];
                let [r, g, b] = self.colours.colour(sampled(values, shares));
                pixels[(top + row) * stride + left + column] = [r, g, b, 255];
            }
        }
    }

    pub fn draw(&self, panels: &[Panel]) -> Result<Pixmap> {
        let (columns, size) = self.arrangement(panels.len());
        let mut canvas = Canvas::new(WIDTH, self.title, self.subtitle);
        let mut corners = vec![];
        for (k, panel) in panels.iter().enumerate() {
            let corner = [
                LEFT + (k % columns) as f64 * (size[0] + LEFT),
                58.0 + ABOVE + (k / columns) as f64 * (ABOVE + size[1] + BELOW),
            ];
            let fitted = 11f64.min(11.0 * (size[0] + 30.0) / super::svg::text_width(&panel.caption, 11.0));
            canvas.text([corner[0], corner[1] - 5.0], &panel.caption, fitted, "start", INK);
            self.draw_axes(&mut canvas, corner, size);
            corners.push(corner);
        }
        let bottom = corners.last().map_or(60.0, |corner| corner[1] + size[1] + BELOW);
        self.colours.draw(&mut canvas, bottom + 16.0, self.quantity);
        let mut picture = raster::pixels(&canvas.finish("", bottom + 58.0).svg)?;
        for (panel, corner) in panels.iter().zip(corners) {
            self.paint(&mut picture, &panel.values, corner, size);
        }
        Ok(picture)
    }
}

/// At most so many of the numbers below a count, evenly spaced, with the first and the last.
pub fn evenly(count: usize, most: usize) -> Vec<usize> {
    if count <= most {
        return (0..count).collect();
    }
    (0..most).map(|k| (k * (count - 1) + (most - 1) / 2) / (most - 1)).collect()
}
