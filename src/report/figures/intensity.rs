//! The plume of the storm's maximum wind.

use super::chart::{Axis, Chart};
use super::site_charts::add_plume;
use super::svg::{dashed, stroke};
use super::{COLOURS, FAINT_INK, Figure};
use crate::products::Products;
use crate::report::sentences::Phrasing;

pub fn plume(products: &Products, words: &Phrasing) -> Figure {
    let ensemble = &products.ensemble;
    let end = f64::from(ensemble.hours);
    let subtitle =
        format!("From {}, among the members whose storm is alive. Blank where unknown", words.instant(ensemble.start));
    let title = format!("{}: maximum wind", ensemble.storm);
    let mut chart = Chart::new(&title, &subtitle, Axis::Since(ensemble.start), "1-minute mean wind")
        .of_winds(words)
        .reaching([0.0; 2]);
    add_plume(
        &mut chart,
        &products.intensity.iter().map(|lead| (lead.hour.into(), lead.max_wind_kt)).collect::<Vec<_>>(),
    );
    if ensemble.has_control {
        let control =
            products.intensity.iter().map(|lead| [lead.hour.into(), lead.first_member_kt.unwrap_or(f64::NAN)]);
        chart.line(control.collect(), stroke(COLOURS[1], 2.0), "Control");
    }
    for (kt, label) in [(34.0, &*format!("{} and {}", words.speed(34.0), words.speed(64.0))), (64.0, "")] {
        chart.line(vec![[0.0, kt], [end, kt]], dashed(FAINT_INK, 1.0), label);
    }
    chart.finish("intensity")
}
