//! Each stage of a forecast's first state, as in Weber's (2001) Figs. 1 and 2.

use super::chart::{Axis, Chart};
use super::panels::{ColourRange, Panel, PanelSheet};
use super::storm_centred::centred;
use super::svg::stroke;
use super::{COLOURS, raster};
use crate::error::Result;
use crate::forecast::anatomy::Anatomy;
use crate::io::output::Output;

const HALF_WIDTH_KM: f64 = 1300.0;
/// The colours end at this vorticity, so that the environment shows beside the storm.
const LIMIT: f64 = 6e-5;

/// Writes `initialisation.png` and `initialisation-winds.png`.
pub fn write(anatomy: &Anatomy, subtitle: &str, output: &Output) -> Result<()> {
    let panel = |(caption, field): &(String, _)| Panel {
        caption: caption.clone(),
        values: centred(field, anatomy.centre, HALF_WIDTH_KM),
    };
    let sheet = PanelSheet {
        title: "From the global model's winds to the first state",
        subtitle,
        quantity: "Axes in km from the advisory's centre. Colours: cyclonic vorticity (s-1)",
        colours: ColourRange::about(0.0, LIMIT),
        extent: [[-HALF_WIDTH_KM, HALF_WIDTH_KM]; 2],
    };
    let picture = sheet.draw(&anatomy.stages.iter().map(panel).collect::<Vec<_>>())?;
    output.write("initialisation.png", &raster::encoded(&picture)?)?;

    let mut chart =
        Chart::new("The symmetric vortex", subtitle, Axis::Number("Radius (km)".into()), "Cyclonic wind (m/s)");
    if !anatomy.removed_wind.is_empty() {
        chart.line(
            anatomy.removed_wind.clone(),
            stroke(COLOURS[0], 2.0),
            "The global model's, which is removed (Fig. 1d)",
        );
    }
    chart.line(anatomy.synthetic_wind.clone(), stroke(COLOURS[1], 2.0), "The synthetic one (Fig. 2a)");
    chart.finish("initialisation-winds").save_png(output)
}
