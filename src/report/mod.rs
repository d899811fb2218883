//! Tables, maps, charts and pages: what results look like in files. Figures are drawn as SVG, and rasterised where a PNG is wanted.

pub mod bench;
mod briefing;
pub mod chart;
mod field_maps;
pub mod field_page;
pub mod field_scores;
mod field_tables;
pub mod fitted;
mod glance;
mod intensity;
mod labels;
mod live_map;
mod map;
mod page;
mod plumes;
mod pressure_scores;
mod products_file;
mod raster;
pub mod run_folder;
mod score_charts;
pub mod score_tables;
pub mod scores;
mod sensitivity;
pub mod sentences;
mod shading;
pub mod site_charts;
pub mod site_tables;
pub mod svg;
pub mod sweep;
mod track_maps;
mod track_tables;
mod wind_scores;

use page::Page;

use crate::error::Result;
use crate::io::output::Output;

/// Okabe and Ito's colours, which stay distinct under every common colour blindness.
pub const COLOURS: [&str; 7] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555"];
pub const INK: &str = "#1c2430";
pub const FAINT_INK: &str = "#566070";

const IDEALISED: &str = "Idealised demo, not a real storm";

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
        output.write(&format!("{name}.png"), &raster::png(&self.svg)?)
    }
}

/// A chance as people say it. `None` is unknown.
pub fn chance(probability: Option<f64>) -> String {
    probability.map_or("unknown".into(), percent)
}

/// A share as people say it, without claiming certainty from a finite ensemble.
pub fn percent(share: f64) -> String {
    match share {
        ..0.01 => "under 1%".into(),
        0.99.. => "over 99%".into(),
        _ => format!("{:.0}%", 100.0 * share),
    }
}
