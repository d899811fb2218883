//! Maps of gridded ensembles.

use super::map::{Map, Scale};
use super::svg::{Canvas, Key, dashed, short, stroke};
use super::{COLOURS, Figure, INK};
use crate::fields::statistics::Colouring;
use crate::geo::{Field, Grid, LatLon};

const WIDTH: f64 = 900.0;

impl Colouring {
    fn scale<'a>(self, fields: impl Iterator<Item = &'a Field>) -> Scale {
        let [low, high] =
            fields.filter_map(Field::range).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or([0.0, 1.0]);
        match self {
            Self::Range => Scale::spanning([low, high]),
            Self::Positive(most) => Scale::spanning([0.0, most]),
            Self::Probability => Scale::probability(),
            Self::Signed(most) => Scale::diverging(most.unwrap_or(high.max(-low))),
        }
    }
}

/// Draws the maps of one variable at one time.
pub struct Atlas {
    pub grid: Grid,
    /// The variable and its level.
    pub quantity: String,
    /// The valid time and the ensemble.
    pub subtitle: String,
}

impl Atlas {
    fn begin(&self, name: &str, what: &str) -> (Canvas, Map) {
        let canvas = Canvas::new(WIDTH, &format!("{}: {what}", self.quantity), &self.subtitle);
        (canvas, Map::of(name, self.grid.region(), [52.0, 62.0], [WIDTH - 72.0, 620.0]))
    }

    /// One shaded field. `lines` are drawn over it: a field, its levels and their meaning.
    pub fn shaded(
        &self,
        name: &str,
        [what, unit]: [&str; 2],
        field: &Field,
        colouring: Colouring,
        lines: Option<(&Field, &[f64], &str)>,
    ) -> Figure {
        let ((mut canvas, map), scale) = (self.begin(name, what), colouring.scale([field].into_iter()));
        map.draw(
            &mut canvas,
            |canvas| map.shade(canvas, field, &scale),
            |canvas| {
                lines
                    .iter()
                    .flat_map(|(field, levels, _)| map.contours(field, levels, true))
                    .for_each(|data| canvas.path(&data, &stroke(INK, 1.2)));
            },
        );
        map.graticule(&mut canvas);
        scale.draw(&mut canvas, map.bottom() + 38.0, unit);
        let legend: Vec<_> = lines.iter().map(|(.., label)| (Key::Line(stroke(INK, 1.2)), label.to_string())).collect();
        let bottom = canvas.legend(map.bottom() + 88.0, &legend);
        canvas.finish(name, bottom)
    }

    /// Small maps side by side, on one scale.
    pub fn stamps(
        &self,
        name: &str,
        [what, unit]: [&str; 2],
        panels: &[(String, &Field)],
        colouring: Colouring,
    ) -> Figure {
        let ((mut canvas, _), scale) = (self.begin(name, what), colouring.scale(panels.iter().map(|panel| panel.1)));
        let columns = (panels.len() as f64).sqrt().ceil().clamp(2.0, 5.0) as usize;
        let (width, mut bottom) = ((WIDTH - 24.0) / columns as f64, 56.0);
        for (row, chunk) in panels.chunks(columns).enumerate() {
            let top = bottom + 22.0;
            for (column, (label, field)) in chunk.iter().enumerate() {
                let map = Map::of(
                    &format!("{name}-{row}-{column}"),
                    self.grid.region(),
                    [16.0 + width * column as f64, top],
                    [width - 8.0; 2],
                );
                map.draw(&mut canvas, |canvas| map.shade(canvas, field, &scale), |_| {});
                canvas.text([map.corner[0], top - 5.0], label, 12.0, "start", INK);
                bottom = map.bottom();
            }
        }
        scale.draw(&mut canvas, bottom + 24.0, unit);
        canvas.finish(name, bottom + 68.0)
    }

    /// One contour of every member, and of their mean.
    pub fn spaghetti(&self, members: &[&Field], mean: &Field, level: f64, unit: &str) -> Figure {
        let (mut canvas, map) = self.begin("spaghetti", &format!("the {} {unit} contour", short(level)));
        let styles = [format!(r#"{} stroke-opacity="0.7""#, stroke(COLOURS[0], 1.0)), dashed(COLOURS[1], 1.8)];
        map.draw(
            &mut canvas,
            |_| {},
            |canvas| {
                members
                    .iter()
                    .for_each(|member| canvas.path(&map.contours(member, &[level], true).concat(), &styles[0]));
                canvas.path(&map.contours(mean, &[level], true).concat(), &styles[1]);
            },
        );
        map.graticule(&mut canvas);
        let [thin, thick] = styles.map(Key::Line);
        let bottom =
            canvas.legend(map.bottom() + 38.0, &[(thin, format!("{} members", members.len())), (thick, "Mean".into())]);
        canvas.finish("spaghetti", bottom)
    }

    /// Every member's highs and lows on one map.
    pub fn centres(&self, what: &str, highs: &[LatLon], lows: &[LatLon]) -> Figure {
        let (mut canvas, map) = self.begin("highs-and-lows", what);
        map.draw(
            &mut canvas,
            |_| {},
            |canvas| {
                for (centres, letter, colour) in [(highs, "H", COLOURS[1]), (lows, "L", COLOURS[0])] {
                    centres
                        .iter()
                        .take(5000)
                        .map(|centre| map.point(*centre))
                        .for_each(|[x, y]| canvas.text([x, y + 4.0], letter, 12.0, "middle", colour));
                }
            },
        );
        map.graticule(&mut canvas);
        canvas.text(
            [16.0, map.bottom() + 40.0],
            "Each H or L is one member's centre. Their values are in centres.csv.",
            12.0,
            "start",
            INK,
        );
        canvas.finish("highs-and-lows", map.bottom() + 54.0)
    }
}
