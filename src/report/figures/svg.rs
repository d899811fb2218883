//! A small SVG writer. All text passes through [`escape`].

use super::{FAINT_INK, Figure, INK};
use crate::report::spans::{TextSpan, plain, spans};
use std::fmt::Write;

pub type Point = [f64; 2];

/// Text that stays text in XML and HTML, in content and in attributes.
pub fn escape(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => safe.push_str("&amp;"),
            '<' => safe.push_str("&lt;"),
            '>' => safe.push_str("&gt;"),
            '"' => safe.push_str("&quot;"),
            '\'' => safe.push_str("&#39;"),
            c if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => safe.push(' '),
            c => safe.push(c),
        }
    }
    safe
}

/// A sentence as markup, with each time and speed in an element of this name, for the page's script to find.
pub fn with_spans(sentence: &str, element: &str) -> String {
    let markup = |span: &TextSpan| match span.meaning.attributes() {
        Some(attributes) => format!("<{element} {attributes}>{}</{element}>", escape(span.text)),
        None => escape(span.text),
    };
    spans(sentence).iter().map(markup).collect()
}

/// Attributes for an unfilled line.
pub fn stroke(colour: &str, width: f64) -> String {
    format!(r#"fill="none" stroke="{colour}" stroke-width="{width}""#)
}

pub fn dashed(colour: &str, width: f64) -> String {
    format!(r#"{} stroke-dasharray="6 4""#, stroke(colour, width))
}

pub fn fill(colour: &str, opacity: f64) -> String {
    format!(r#"fill="{colour}" fill-opacity="{opacity}""#)
}

/// Roughly how wide some text is.
pub fn text_width(text: &str, size: f64) -> f64 {
    size * plain(text).chars().map(|letter| if letter.is_uppercase() { 0.7 } else { 0.57 }).sum::<f64>()
}

/// Path data for a line. Points under half a pixel apart are dropped, and a missing one breaks the line.
pub fn path_data(points: impl IntoIterator<Item = Point>) -> String {
    let (mut data, mut last) = (String::new(), None::<Point>);
    for [x, y] in points {
        if !(x + y).is_finite() {
            last = None;
        } else if last.is_none_or(|[a, b]| (x - a).abs() + (y - b).abs() > 0.5) {
            // Writing to a string cannot fail.
            let _ = write!(data, "{}{x:.1} {y:.1}", if last.is_some() { ' ' } else { 'M' });
            last = Some([x, y]);
        }
    }
    data
}

/// A round number of about this size: 1, 2 or 5 times a power of ten.
pub fn round_step(rough: f64) -> f64 {
    let power = 10f64.powf(rough.max(1e-30).log10().floor());
    power * [1.0, 2.0, 5.0].into_iter().find(|multiple| multiple * power >= rough * 0.99).unwrap_or(10.0)
}

/// The multiples of a step from `low` to `high`.
pub fn multiples(step: f64, low: f64, high: f64) -> Vec<f64> {
    ((low / step - 1e-9).ceil() as i64..=(high / step + 1e-9).floor() as i64)
        .take(200)
        .map(|k| k as f64 * step)
        .collect()
}

/// A number without rounding noise.
pub fn short(value: f64) -> String {
    crate::io::sheet::Significant::from(value).to_string()
}

/// What a legend shows beside a label: a line, a patch, a dot or a square, with these attributes.
#[derive(Clone)]
pub enum Key {
    Line(String),
    Patch(String),
    Dot(String),
    Square(String),
}

impl Key {
    fn draw(&self, canvas: &mut Canvas, [x, y]: Point) {
        match self {
            Self::Line(style) => canvas.line([[x, y], [x + 22.0, y]], style),
            Self::Patch(style) => canvas.rect([x, y - 6.0], [22.0, 12.0], style),
            Self::Square(style) => canvas.rect([x + 7.0, y - 4.0], [8.0; 2], style),
            Self::Dot(style) => canvas.dot([x + 11.0, y], 4.0, style),
        }
    }

    /// A picture of its own, to stand in a line of text.
    pub fn swatch(&self) -> String {
        let mut canvas = Canvas::bare(22.0, "");
        self.draw(&mut canvas, [0.0, 6.0]);
        format!(r#"<svg width="22" height="12" aria-hidden="true">{}</svg>"#, canvas.body)
    }
}

pub struct Canvas {
    pub width: f64,
    body: String,
    title: String,
}

impl Canvas {
    /// The title is only for screen readers.
    pub fn bare(width: f64, title: &str) -> Self {
        Self { width, body: String::new(), title: escape(&plain(title)) }
    }

    /// Starts with a title and a line under it, which take the top 60 pixels.
    pub fn new(width: f64, title: &str, subtitle: &str) -> Self {
        let mut canvas = Self::bare(width, title);
        let fitted = |text: &str, size: f64| size.min(size * (width - 24.0) / text_width(text, size)).max(6.0);
        canvas.text([16.0, 27.0], title, fitted(title, 19.0), "start", INK);
        canvas.text([16.0, 48.0], subtitle, fitted(subtitle, 13.0), "start", FAINT_INK);
        canvas
    }

    /// Markup that holds no user's text.
    pub fn raw(&mut self, markup: &str) {
        self.body.push_str(markup);
    }

    pub fn path(&mut self, data: &str, style: &str) {
        if !data.is_empty() {
            self.raw(&format!(r#"<path d="{data}" {style}/>"#));
        }
    }

    pub fn line(&mut self, points: impl IntoIterator<Item = Point>, style: &str) {
        self.path(&path_data(points), style);
    }

    pub fn rect(&mut self, [x, y]: Point, [width, height]: Point, style: &str) {
        self.raw(&format!(r#"<rect x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" {style}/>"#));
    }

    pub fn dot(&mut self, [x, y]: Point, radius: f64, style: &str) {
        self.raw(&format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius}" {style}/>"#));
    }

    /// `anchor` is `start`, `middle` or `end`.
    pub fn text(&mut self, [x, y]: Point, text: &str, size: f64, anchor: &str, colour: &str) {
        let text = with_spans(text, "tspan");
        self.raw(&format!(
            r#"<text x="{x:.1}" y="{y:.1}" font-size="{size:.1}" text-anchor="{anchor}" fill="{colour}">{text}</text>"#
        ));
    }

    /// Text with a white edge, to stand on a busy map.
    pub fn label(&mut self, at: Point, text: &str, size: f64, anchor: &str, colour: &str) {
        self.raw(r##"<g stroke="#fff" stroke-width="3" paint-order="stroke">"##);
        self.text(at, text, size, anchor, colour);
        self.raw("</g>");
    }

    /// A legend in rows from height `y`. Returns the height below it.
    pub fn legend(&mut self, mut y: f64, entries: &[(Key, String)]) -> f64 {
        let mut x = 16.0;
        for (key, label) in entries {
            let width = 44.0 + text_width(label, 12.0);
            if x + width > self.width && x > 16.0 {
                (x, y) = (16.0, y + 20.0);
            }
            key.draw(self, [x, y]);
            self.text([x + 28.0, y + 4.0], label, 12.0, "start", INK);
            x += width;
        }
        y + if entries.is_empty() { 0.0 } else { 20.0 }
    }

    pub fn finish(self, name: &str, height: f64) -> Figure {
        let Self { width, body, title } = self;
        let svg = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width:.0} {height:.0}" width="{width:.0}" height="{height:.0}" role="img" aria-label="{title}" font-family="DejaVu Sans, Verdana, sans-serif" stroke-linejoin="round"><rect width="100%" height="100%" fill="#fff"/>{body}</svg>"##
        );
        Figure { name: name.into(), svg }
    }
}
