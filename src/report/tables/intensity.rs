//! The storm's maximum wind: intensity.csv.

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
    probability_rapid_24h: Fixed<3>,
    potential_kt: Fixed<1>,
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
            probability_rapid_24h: lead.rapid_probability.into(),
            potential_kt: lead.potential_kt.into(),
        }
    };
    sheet::save(output, "intensity.csv", products.intensity.iter().map(row))
}
