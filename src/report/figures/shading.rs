//! A field as a map shades it.

use super::map::{Map, Scale};
use super::svg::{Canvas, fill};
use crate::geo::{Field, Grid};

pub fn unknown_style() -> String {
    fill("#6b6472", 0.5)
}

/// A field to shade a map with.
pub struct Shading<'a> {
    pub file: String,
    /// A short name for its title and its button.
    pub name: String,
    /// What the colour bar says, with its unit.
    pub title: String,
    pub field: &'a Field,
    /// 1 where lost members leave it unknown, if they do anywhere.
    pub unknown: Option<Field>,
    pub is_probability: bool,
    /// Which of 34, 50 and 64 kt it is the chance of, if any.
    pub threshold: Option<usize>,
}

impl Shading<'_> {
    pub fn unknown_in(probabilities: &Field) -> Option<Field> {
        probabilities
            .values
            .iter()
            .any(|chance| chance.is_nan())
            .then(|| probabilities.map(|chance| chance.is_nan().into()))
    }

    pub fn draw(&self, canvas: &mut Canvas, map: &Map) {
        // What is unknown at the grid's edge is unknown beyond it too.
        if let Some(unknown) = &self.unknown {
            let frame = map.region.padded_km(100.0);
            let framed = unknown.resampled(Grid::within(frame, (frame.east - frame.west) / 400.0));
            canvas.path(
                &map.contours(&framed, &[0.4], false).concat(),
                &format!(r#"{} fill-rule="evenodd""#, unknown_style()),
            );
        }
        map.shade(canvas, self.field, &self.scale());
    }

    pub fn scale(&self) -> Scale {
        if self.is_probability {
            Scale::probability()
        } else {
            Scale::spanning(self.field.range().unwrap_or([0.0, 1.0]))
        }
    }
}
