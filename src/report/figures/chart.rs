//! Charts of lines, bands, dots and bars.

use super::svg::{Canvas, Key, Point, fill, multiples, path_data, round_step, short, stroke};
use super::{FAINT_INK, Figure, INK};
use crate::products::SpeedUnit;
use crate::report::sentences::Phrasing;
use crate::report::sentences::phrasing::Resolution;
use crate::report::spans::TimeForm;
use crate::time::Time;

const WIDTH: f64 = 720.0;
const LEFT: f64 = 70.0;
const TOP: f64 = 66.0;
const PLOT: Point = [WIDTH - LEFT - 34.0, 300.0];

enum Mark {
    Line(Vec<Point>, String),
    Dots(Vec<Point>, String),
    /// x, low and high.
    Band(Vec<[f64; 3]>, String),
    /// Centres and heights, and the bars' width.
    Bars(Vec<Point>, f64, String),
}

/// What the x axis shows.
pub enum Axis {
    Number(String),
    /// Lead hours.
    Lead,
    /// Hours since a time, labelled with valid times.
    Since(Time),
    /// A name at each whole number from 0.
    Names(String, Vec<String>),
}

pub struct Chart {
    canvas: Canvas,
    x: Axis,
    y_title: String,
    marks: Vec<Mark>,
    legend: Vec<(Key, String)>,
    /// Points that the axes must take in, beside the data.
    reach: Vec<Point>,
    y_step: Option<f64>,
    is_to_scale: bool,
    /// How times are spelt. Without it they are in UTC.
    words: Option<Phrasing>,
    /// Whether the y axis is of winds, which are given in knots and labelled in the reader's unit.
    is_of_winds: bool,
}

/// A range about the same middle that is at least so wide.
fn widened([low, high]: [f64; 2], width: f64) -> [f64; 2] {
    let margin = 0.5 * (width - (high - low)).max(0.0);
    [low - margin, high + margin]
}

impl Chart {
    pub fn new(title: &str, subtitle: &str, x: Axis, y_title: &str) -> Self {
        Self {
            canvas: Canvas::new(WIDTH, title, subtitle),
            x,
            y_title: y_title.into(),
            marks: vec![],
            legend: vec![],
            reach: vec![],
            y_step: None,
            is_to_scale: false,
            words: None,
            is_of_winds: false,
        }
    }

    /// Makes the axes reach a point. A NaN coordinate asks nothing.
    pub fn reaching(mut self, point: Point) -> Self {
        self.reach.push(point);
        self
    }

    /// Labels its times in the reader's zone.
    pub fn spelt_by(self, words: &Phrasing) -> Self {
        Self { words: Some(words.clone()), ..self }
    }

    /// The same, with a y axis of winds in the reader's unit. That is added to the axis's title.
    pub fn of_winds(self, words: &Phrasing) -> Self {
        Self { y_title: format!("{} ({})", self.y_title, words.symbol()), is_of_winds: true, ..self.spelt_by(words) }
    }

    /// Makes the y axis a compass, from 0 to 360°.
    pub fn compass(self) -> Self {
        Self { y_step: Some(45.0), ..self.reaching([f64::NAN, 360.0]) }
    }

    /// Makes a unit as long on one axis as on the other, as on a map.
    pub fn drawn_to_scale(self) -> Self {
        Self { is_to_scale: true, ..self }
    }

    fn add(&mut self, mark: Mark, key: Key, label: &str) {
        self.marks.push(mark);
        self.legend.extend((!label.is_empty()).then(|| (key, label.into())));
    }

    /// An empty label leaves a mark out of the legend. NaN leaves a gap.
    pub fn line(&mut self, points: Vec<Point>, style: String, label: &str) {
        self.add(Mark::Line(points, style.clone()), Key::Line(style), label);
    }

    pub fn dots(&mut self, points: Vec<Point>, colour: &str, label: &str) {
        self.add(Mark::Dots(points, fill(colour, 1.0)), Key::Dot(fill(colour, 1.0)), label);
    }

    /// A line with a dot at each point.
    pub fn series(&mut self, points: Vec<Point>, colour: &str, label: &str) {
        self.line(points.clone(), stroke(colour, 2.0), label);
        self.dots(points, colour, "");
    }

    pub fn band(&mut self, spans: Vec<[f64; 3]>, style: String, label: &str) {
        self.add(Mark::Band(spans, style.clone()), Key::Patch(style), label);
    }

    pub fn bars(&mut self, tops: Vec<Point>, width: f64, colour: &str, label: &str) {
        self.reach.extend(tops.iter().flat_map(|top| [[top[0] - width, 0.0], [top[0] + width, 0.0]]));
        self.add(Mark::Bars(tops, width, fill(colour, 1.0)), Key::Patch(fill(colour, 1.0)), label);
    }

    fn range(&self, axis: usize) -> [f64; 2] {
        let of_mark = |mark: &Mark| match mark {
            Mark::Line(points, _) | Mark::Dots(points, _) | Mark::Bars(points, ..) => points.clone(),
            Mark::Band(spans, _) => spans.iter().flat_map(|&[x, low, high]| [[x, low], [x, high]]).collect(),
        };
        let values = self
            .marks
            .iter()
            .flat_map(of_mark)
            .chain(self.reach.iter().copied())
            .map(|point| point[axis])
            .filter(|v| v.is_finite());
        match values.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)]) {
            [low, high] if low < high => [low, high],
            [low, high] if low == high => [low - 1.0, high + 1.0],
            _ => [0.0, 1.0],
        }
    }

    /// Each tick's place and one or two lines of label, and the axis title.
    fn x_ticks(&self, [low, high]: [f64; 2]) -> (Vec<(f64, [String; 2])>, String) {
        let hours = [1.0, 3.0, 6.0, 12.0, 24.0, 48.0, 120.0].into_iter().find(|step| (high - low) / step <= 10.0);
        let hours = hours.unwrap_or_else(|| 24.0 * round_step((high - low) / 200.0));
        let plain =
            |step: f64| multiples(step, low, high).into_iter().map(|x| (x, [short(x), String::new()])).collect();
        match &self.x {
            Axis::Number(title) => (plain(round_step((high - low) / 8.0)), title.clone()),
            Axis::Lead => (plain(hours), "Lead time (h)".into()),
            Axis::Names(title, names) => {
                // Names that would touch take the two lines in turn. A letter is about 7 pixels wide.
                let crowded = names.iter().any(|name| (7 * name.chars().count() * names.len()) as f64 > PLOT[0]);
                let tick = |(k, name): (usize, &String)| {
                    let mut lines = [name.clone(), String::new()];
                    lines.rotate_left(usize::from(crowded) * (k % 2));
                    (k as f64, lines)
                };
                (names.iter().enumerate().map(tick).collect(), title.clone())
            }
            Axis::Since(start) => {
                let clock = start.unix().rem_euclid(86400) as f64 / 3600.0;
                let in_utc = Phrasing::starting(*start, Resolution::of_tracks(1.0), &Default::default());
                let words = self.words.as_ref().unwrap_or(&in_utc);
                let tick = |hour: f64| {
                    (
                        hour - clock,
                        [TimeForm::Clock, TimeForm::Day]
                            .map(|form| words.instant_as(start.plus_hours(hour - clock), form)),
                    )
                };
                (
                    multiples(hours, low + clock, high + clock).into_iter().map(tick).collect(),
                    format!("Valid time ({}, {})", words.instant_as(*start, TimeForm::Zone), start.format("%Y")),
                )
            }
        }
    }

    pub fn finish(self, name: &str) -> Figure {
        let [mut xs, mut ys] = [self.range(0), self.range(1)];
        if self.is_to_scale {
            ys = widened(ys, (xs[1] - xs[0]) * PLOT[1] / PLOT[0]);
        }
        let step = self.y_step.unwrap_or(round_step((ys[1] - ys[0]) / 7.0));
        let ys = [(ys[0] / step + 1e-9).floor() * step, (ys[1] / step - 1e-9).ceil() * step];
        if self.is_to_scale {
            xs = widened(xs, (ys[1] - ys[0]) * PLOT[0] / PLOT[1]);
        }
        let (ticks, x_title) = self.x_ticks(xs);
        let at = |[x, y]: Point| {
            [LEFT + PLOT[0] * (x - xs[0]) / (xs[1] - xs[0]), TOP + PLOT[1] * (ys[1] - y) / (ys[1] - ys[0])]
        };
        let (mut canvas, rule, base) = (self.canvas, stroke("#e1e5ea", 1.0), TOP + PLOT[1]);
        // `scale` is how many of the labels' unit make one of the data's.
        let draw_y_ticks = |canvas: &mut Canvas, step: f64, scale: f64| {
            for label in multiples(step, ys[0] * scale, ys[1] * scale) {
                canvas.line(xs.map(|x| at([x, label / scale])), &rule);
                canvas.text([LEFT - 6.0, at([0.0, label / scale])[1] + 4.0], &short(label), 12.0, "end", FAINT_INK);
            }
        };
        match &self.words {
            // Each unit has its own round numbers, and the page shows one unit's.
            Some(words) if self.is_of_winds => {
                for unit in SpeedUnit::ALL {
                    let (symbol, per_knot) = unit.definition();
                    let display = if unit == words.unit { "inline" } else { "none" };
                    canvas.raw(&format!(r#"<g data-unit="{symbol}" display="{display}">"#));
                    draw_y_ticks(&mut canvas, round_step((ys[1] - ys[0]) * per_knot / 8.0), per_knot);
                    canvas.raw("</g>");
                }
            }
            _ => draw_y_ticks(&mut canvas, step, 1.0),
        }
        let title_y = base + if ticks.iter().any(|(_, lines)| !lines[1].is_empty()) { 52.0 } else { 38.0 };
        for (x, lines) in ticks {
            canvas.line(ys.map(|y| at([x, y])), &rule);
            lines
                .iter()
                .zip([17.0, 32.0])
                .for_each(|(line, down)| canvas.text([at([x, 0.0])[0], base + down], line, 12.0, "middle", FAINT_INK));
        }
        canvas.text([LEFT + 0.5 * PLOT[0], title_y], &x_title, 12.0, "middle", INK);
        canvas.raw(&format!(r#"<g transform="translate(16 {}) rotate(-90)">"#, TOP + 0.5 * PLOT[1]));
        canvas.text([0.0; 2], &self.y_title, 12.0, "middle", INK);
        canvas.raw("</g>");
        for mark in self.marks {
            match mark {
                Mark::Line(points, style) => canvas.line(points.into_iter().map(at), &style),
                Mark::Dots(points, style) => points
                    .into_iter()
                    .filter(|p| (p[0] + p[1]).is_finite())
                    .for_each(|p| canvas.dot(at(p), 3.0, &style)),
                Mark::Band(spans, style) => {
                    for run in spans.split(|span| span[1].is_nan()) {
                        let outline = run.iter().map(|s| [s[0], s[1]]).chain(run.iter().rev().map(|s| [s[0], s[2]]));
                        canvas.path(&path_data(outline.map(at)), &style);
                    }
                }
                Mark::Bars(tops, width, style) => {
                    for [x, y] in tops.into_iter().filter(|top| top[1].is_finite()) {
                        let (corner, far) = (at([x - 0.5 * width, y.max(0.0)]), at([x + 0.5 * width, y.min(0.0)]));
                        canvas.rect(corner, [far[0] - corner[0], far[1] - corner[1]], &style);
                    }
                }
            }
        }
        canvas.rect([LEFT, TOP], PLOT, &stroke(FAINT_INK, 1.0));
        let bottom = canvas.legend(title_y + 22.0, &self.legend);
        canvas.finish(name, bottom - 4.0)
    }
}
