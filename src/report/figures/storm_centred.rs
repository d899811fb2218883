//! Maps of a member's vorticity that follow its storm.

use super::panels::{ColourRange, Panel, PanelSheet, evenly};
use super::raster;
use crate::error::Result;
use crate::forecast::MemberFields;
use crate::geo::{Field, LatLon, Offset};
use crate::io::output::Output;
use crate::simulation::Diagnostic;
use ndarray::Array2;

const MOST_TIMES: usize = 6;
/// The points along each side of a map.
const POINTS: usize = 160;
/// Each picture's name, and how far it reaches from the storm.
const VIEWS: [(&str, f64); 2] = [("vortex", 500.0), ("surroundings", 1500.0)];
/// The wider view's colours end at this vorticity, so that the gyres round the storm show.
const SURROUNDINGS_LIMIT: f64 = 1e-4;

/// A field on a square of so many km either side of a place.
pub fn centred(field: &Field, centre: LatLon, half_km: f64) -> Array2<f32> {
    let km = |k: usize| half_km * ((2 * k + 1) as f64 / POINTS as f64 - 1.0);
    Array2::from_shape_fn((POINTS, POINTS), |(row, column)| {
        let place = centre.moved(Offset::new(km(column), km(row)));
        if field.grid.region().contains(place) { field.at(place) as f32 } else { f32::NAN }
    })
}

/// Writes `fields-vortex.png` and `fields-surroundings.png`.
pub fn write(fields: &MemberFields, output: &Output) -> Result<()> {
    let followed = fields.centres.iter().take_while(|centre| centre.is_some()).count();
    let mut snapshots = vec![];
    for time in evenly(followed, MOST_TIMES) {
        let field = Field { grid: fields.grid, values: fields.diagnostic(time, Diagnostic::Vorticity) };
        snapshots.extend(
            fields.centres[time].map(|centre| (fields.times[time].hours_since(fields.times[0]), centre, field)),
        );
    }
    if snapshots.is_empty() {
        return Ok(());
    }
    for (name, half_km) in VIEWS {
        let panel = |(hour, centre, field): &(f64, LatLon, Field)| Panel {
            caption: format!("+{hour} h, {centre}"),
            values: centred(field, *centre, half_km),
        };
        let panels: Vec<Panel> = snapshots.iter().map(panel).collect();
        let fitted = ColourRange::fitting(panels.iter().map(|panel| &panel.values));
        let sheet = PanelSheet {
            title: &format!("The control's {name}, centred on the storm"),
            subtitle: &format!("From {}. The model's vortex is broader than a real storm's", fields.times[0].spoken()),
            quantity: "Axes in km east and north. Colours: relative vorticity (s-1)",
            colours: if name == "vortex" { fitted } else { ColourRange::about(0.0, SURROUNDINGS_LIMIT) },
            extent: [[-half_km, half_km]; 2],
        };
        output.write(&format!("fields-{name}.png"), &raster::encoded(&sheet.draw(&panels)?)?)?;
    }
    Ok(())
}
