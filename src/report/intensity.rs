//! The storm's maximum wind: intensity.csv and its plume.

use super::chart::{Axis, Chart};
use super::site_charts::add_plume;
use super::svg::{dashed, stroke};
use super::{COLOURS, FAINT_INK, Figure};
use crate::error::Result;
use crate::io::output::Output;
use crate::io::sheet::{self, Fixed, Text};
use crate::products::intensity::LeadIntensity;
use crate::products::{Products, WindBasis};
use crate::time::Time;
use serde::Serialize;

#[derive(Default, Serialize)]
struct IntensityRow {
    lead_hours: u32,
    valid_time: Time,
    median_kt: Fixed<1>,
    p10_kt: Fixed<1>,
    p90_kt: Fixed<1>,
    p25_kt: Fixed<1>,
    p75_kt: Fixed<1>,
    min_kt: Fixed<1>,
    max_kt: Fixed<1>,
    control_kt: Fixed<1>,
    share_alive: Fixed<3>,
    probability_34kt: Fixed<3>,
    probability_50kt: Fixed<3>,
    probability_64kt: Fixed<3>,
    intensity_source: Text,
    guidance: Text,
}

pub fn write_table(products: &Products, basis: &WindBasis, output: &Output) -> Result<()> {
    let row = |lead: &LeadIntensity| {
        let winds = lead.max_wind_kt;
        let [probability_34kt, probability_50kt, probability_64kt] = lead.probabilities.map(Fixed::from);
        IntensityRow {
            lead_hours: lead.hour,
            valid_time: products.ensemble.start.plus_hours(lead.hour.into()),
            median_kt: winds.map(|kt| kt.median).into(),
            p10_kt: winds.map(|kt| kt.p10).into(),
            p90_kt: winds.map(|kt| kt.p90).into(),
            p25_kt: winds.map(|kt| kt.p25).into(),
            p75_kt: winds.map(|kt| kt.p75).into(),
            min_kt: winds.map(|kt| kt.min).into(),
            max_kt: winds.map(|kt| kt.max).into(),
            control_kt: lead.first_member_kt.filter(|_| products.ensemble.has_control).into(),
            share_alive: lead.share_alive.into(),
            probability_34kt,
            probability_50kt,
            probability_64kt,
            intensity_source: Text::of(&basis.intensity_source),
            guidance: Text::of(products.background.guidance_label()),
        }
    };
    sheet::save(output, "intensity.csv", products.intensity.iter().map(row))
}

pub fn plume(products: &Products) -> Figure {
    let ensemble = &products.ensemble;
    let end = f64::from(ensemble.hours);
    let subtitle =
        format!("From {}, among the members whose storm is alive. Blank where unknown", ensemble.start.spoken());
    let title = format!("{}: maximum wind", ensemble.storm);
    let mut chart =
        Chart::new(&title, &subtitle, Axis::Since(ensemble.start), "1-minute mean wind (kt)").reaching([0.0; 2]);
    add_plume(
        &mut chart,
        &products.intensity.iter().map(|lead| (lead.hour.into(), lead.max_wind_kt)).collect::<Vec<_>>(),
    );
    if ensemble.has_control {
        let control =
            products.intensity.iter().map(|lead| [lead.hour.into(), lead.first_member_kt.unwrap_or(f64::NAN)]);
        chart.line(control.collect(), stroke(COLOURS[1], 2.0), "Control");
    }
    for (kt, label) in [(34.0, "34 and 64 kt"), (64.0, "")] {
        chart.line(vec![[0.0, kt], [end, kt]], dashed(FAINT_INK, 1.0), label);
    }
    chart.finish("intensity")
}
