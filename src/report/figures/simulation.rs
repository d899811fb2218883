//! A simulation's pictures, which are drawn from its file.

use super::chart::{Axis, Chart};
use super::panels::{ColourRange, Panel, PanelSheet, evenly};
use super::svg::{dashed, short, stroke};
use super::{COLOURS, raster};
use crate::error::Result;
use crate::io::netcdf_stream::StreamedFile;
use crate::io::output::Output;
use crate::simulation::Diagnostic;
use crate::simulation::layout::{ResultLayout, TRACKS};
use crate::simulation::recipe::PictureSettings;
use ndarray::{Array2, s};
use std::ops::Range;

/// The most panels of one member's times, of several members, and in an animation; and the most frames of that.
const MOST_TIMES: usize = 6;
const MOST_MEMBERS: usize = 9;
const MOST_ANIMATED: usize = 4;
const MOST_FRAMES: usize = 61;
/// Every file that this may draw.
pub const NAMES: [&str; 4] = ["maps.png", "animation.png", "totals.png", "tracks.png"];

pub struct SimulationPictures<'a> {
    pub title: &'a str,
    pub about: &'a str,
    pub layout: &'a ResultLayout,
    pub settings: &'a PictureSettings,
    pub file: &'a StreamedFile,
}

impl SimulationPictures<'_> {
    fn read(&self, name: &str, first: usize, count: usize) -> Result<Vec<f64>> {
        self.file.header.position(name).map_or(Ok(vec![]), |variable| self.file.get(variable, first, count))
    }

    /// A member by its parameters.
    fn member_words(&self, member: usize) -> String {
        let varied = self.layout.labels.iter().filter(|label| label.varies());
        let words: Vec<String> =
            varied.take(2).map(|label| format!("{} {}", label.name, short(label.values[member]))).collect();
        if words.is_empty() { format!("member {member}") } else { words.join(", ") }
    }

    /// The columns and the rows that are shown.
    fn window(&self) -> [Range<usize>; 2] {
        let geometry = &self.layout.geometry;
        [geometry.x.len(), geometry.y.len()].map(|count| {
            let half =
                self.settings.half_width_km.map_or(count, |km| ((km / geometry.spacing_km()).ceil() as usize).max(2));
            let margin = (count / 2).saturating_sub(half);
            margin..count - margin
        })
    }

    fn field(&self, variable: Diagnostic, member: usize, output: usize) -> Result<Array2<f32>> {
        let geometry = &self.layout.geometry;
        let values = self.read(
            variable.name(),
            (member * self.layout.hours.len() + output) * geometry.cells(),
            geometry.cells(),
        )?;
        let whole = Array2::from_shape_vec(geometry.shape(), values).expect("a whole field was read");
        let [columns, rows] = self.window();
        Ok(whole.slice(s![rows, columns]).mapv(|value| value as f32))
    }

    fn panel(&self, variable: Diagnostic, member: usize, output: usize) -> Result<Panel> {
        let time = format!("{} h", short(self.layout.hours[output]));
        let caption =
            if self.layout.members.len() > 1 { format!("{}, {time}", self.member_words(member)) } else { time };
        Ok(Panel { caption, values: self.field(variable, member, output)? })
    }

    /// The outputs that one member's maps show.
    fn shown_outputs(&self) -> Vec<usize> {
        let hours = &self.layout.hours;
        if self.settings.hours.is_empty() {
            return evenly(hours.len(), MOST_TIMES);
        }
        let nearest = |wanted: &f64| {
            (0..hours.len()).min_by(|&a, &b| (hours[a] - wanted).abs().total_cmp(&(hours[b] - wanted).abs()))
        };
        let mut outputs: Vec<usize> = self.settings.hours.iter().filter_map(nearest).take(2 * MOST_TIMES).collect();
        outputs.dedup();
        outputs
    }

    fn colours(&self, variable: Diagnostic, panels: &[Panel]) -> Result<ColourRange> {
        let first = self.field(variable, 0, 0)?;
        let middle = if variable == Diagnostic::H { first.mean().map_or(0.0, f64::from) } else { 0.0 };
        // A member that blew up shows nothing, and the first state then sets the scale.
        let is_blank = panels.iter().all(|panel| panel.values[[0, 0]].is_nan());
        Ok(match self.settings.limit {
            Some(limit) => ColourRange::about(middle, limit),
            None if is_blank => ColourRange::fitting([&first]),
            None => ColourRange::fitting(panels.iter().map(|panel| &panel.values)),
        })
    }

    fn draw_fields(&self, variable: Diagnostic, output: &Output) -> Result<()> {
        if !output.wants_png() {
            return Ok(());
        }
        let geometry = &self.layout.geometry;
        let members = self.layout.members.len();
        let last = self.layout.hours.len() - 1;
        let panels: Vec<Panel> = match members {
            1 => self.shown_outputs().into_iter().map(|time| self.panel(variable, 0, time)).collect::<Result<_>>()?,
            _ => evenly(members, MOST_MEMBERS)
                .into_iter()
                .map(|member| self.panel(variable, member, last))
                .collect::<Result<_>>()?,
        };
        let [_, meaning, units] = variable.description();
        let axes = if geometry.is_sphere { "degrees" } else { "km" };
        let [columns, rows] = self.window();
        let edges =
            |middles: &[f64]| [middles[0] - 0.5 * geometry.step(), middles[middles.len() - 1] + 0.5 * geometry.step()];
        let sheet = PanelSheet {
            title: self.title,
            subtitle: self.about,
            quantity: &format!("Axes in {axes}. Colours: {meaning} ({units})"),
            colours: self.colours(variable, &panels)?,
            extent: [edges(&geometry.x[columns]), edges(&geometry.y[rows])],
        };
        output.write("maps.png", &raster::encoded(&sheet.draw(&panels)?)?)?;
        let frames = evenly(last + 1, MOST_FRAMES);
        let animation = raster::animation(frames.len(), |frame| {
            let panels =
                evenly(members, MOST_ANIMATED).into_iter().map(|member| self.panel(variable, member, frames[frame]));
            sheet.draw(&panels.collect::<Result<Vec<_>>>()?)
        })?;
        output.write("animation.png", &animation)
    }

    /// The members that charts show, each with its colour.
    fn charted(&self) -> impl Iterator<Item = (usize, &'static str)> {
        evenly(self.layout.members.len(), COLOURS.len()).into_iter().zip(COLOURS)
    }

    fn draw_totals(&self, output: &Output) -> Result<()> {
        let hours = &self.layout.hours;
        let mut chart = Chart::new(
            self.title,
            "Solid: energy. Dashed: enstrophy",
            Axis::Number("Time (h)".into()),
            "Share of its greatest (%)",
        );
        for (member, colour) in self.charted() {
            for (name, style) in [("energy", stroke(colour, 2.0)), ("enstrophy", dashed(colour, 1.5))] {
                let values = self.read(name, member * hours.len(), hours.len())?;
                let greatest = values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
                let points = hours.iter().zip(values).map(|(&hour, value)| [hour, 100.0 * value / greatest]).collect();
                let is_named = name == "energy" && self.layout.members.len() > 1;
                chart.line(points, style, &if is_named { self.member_words(member) } else { String::new() });
            }
        }
        chart.reaching([f64::NAN, 0.0]).finish("totals").save_png(output)
    }

    fn draw_tracks(&self, output: &Output) -> Result<()> {
        let ResultLayout { hours, vortices, geometry, .. } = self.layout;
        let [x_title, y_title] = if geometry.is_sphere { ["Longitude", "Latitude"] } else { ["x (km)", "y (km)"] };
        let mut chart = Chart::new(
            self.title,
            "The vortices' tracks, with a dot where each finishes",
            Axis::Number(x_title.into()),
            y_title,
        )
        .drawn_to_scale();
        let count = hours.len() * vortices;
        for (member, colour) in self.charted() {
            let x = self.read(TRACKS[0], member * count, count)?;
            let y = self.read(TRACKS[1], member * count, count)?;
            for vortex in 0..*vortices {
                let points: Vec<[f64; 2]> =
                    x.iter().zip(&y).skip(vortex * hours.len()).take(hours.len()).map(|(&x, &y)| [x, y]).collect();
                chart.dots(points.last().into_iter().copied().collect(), colour, "");
                let is_named = vortex == 0 && self.layout.members.len() > 1;
                chart.line(
                    points,
                    stroke(colour, 2.0),
                    &if is_named { self.member_words(member) } else { String::new() },
                );
            }
        }
        chart.finish("tracks").save_png(output)
    }

    pub fn draw(&self, output: &Output) -> Result<()> {
        let kept = &self.layout.variables;
        let choices = self.settings.variable.into_iter().chain([Diagnostic::Vorticity]).chain(kept.iter().copied());
        if let Some(variable) = choices.into_iter().find(|variable| kept.contains(variable)) {
            self.draw_fields(variable, output)?;
        }
        if self.layout.vortices > 0 {
            self.draw_tracks(output)?;
        }
        self.draw_totals(output)
    }
}
