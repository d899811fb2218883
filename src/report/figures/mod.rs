//! Maps and charts. They are drawn as SVG, and rasterised where a PNG is wanted.

pub mod bench;
pub mod chart;
pub mod districts;
pub mod field_maps;
pub mod field_scores;
pub mod initialisation;
pub mod intensity;
mod labels;
pub mod landmarks;
pub mod map;
mod panels;
pub mod plumes;
pub mod pressure_scores;
mod raster;
pub mod score_charts;
pub mod season;
pub mod sensitivity;
pub mod shading;
pub mod simulation;
pub mod site_charts;
pub mod storm_centred;
pub mod svg;
pub mod sweep;
pub mod track_maps;
pub mod wind_scores;

use crate::error::Result;
use crate::io::output::Output;

/// Okabe and Ito's colours, which stay distinct under every common colour blindness.
pub const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"];
pub const INK: &str = "#1c2430";
pub const FAINT_INK: &str = "#566070";

/// A finished picture.
#[derive(Debug, Clone)]
pub struct Figure {
    /// Its file name, without folder or extension.
    pub name: String,
    pub svg: String,
}

impl Figure {
    /// Writes `figures/NAME.svg`.
    pub fn save(&self, output: &Output) -> Result<()> {
        output.write(&format!("figures/{}.svg", self.name), self.svg.as_bytes())
    }

    /// Writes `NAME.png`.
    pub fn save_png(&self, output: &Output) -> Result<()> {
        self.save_png_as(output, &self.name)
    }

    pub fn save_png_as(&self, output: &Output, name: &str) -> Result<()> {
        if !output.wants_png() {
            return Ok(());
        }
        output.write(&format!("{name}.png"), &raster::png(&self.svg)?)
    }
}
