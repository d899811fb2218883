//! `products.nc` for an ensemble of tracks.

use crate::error::Result;
use crate::io::netcdf_out::Dataset;
use crate::io::output::Output;
use crate::products::{Products, WindBasis};
use crate::report::sentences::IDEALISED;
use crate::report::sentences::{ending_words, strike_words};
use crate::storm::RADII_KT;
use crate::time::Time;
use crate::wind::probability::WindProbabilities;

const VERSION: i32 = 1;

fn add_strikes(file: &mut Dataset, products: &Products) -> Result<()> {
    let meaning = format!("probability that {}", strike_words(products));
    file.field(
        "strike_probability",
        &[],
        &[("long_name", &meaning), ("units", "1")],
        &products.strike_probability.values,
    )?;
    if let Some(calibrated) = &products.calibrated_strike_probability {
        let meaning = format!("calibrated {meaning}");
        file.field(
            "calibrated_strike_probability",
            &[],
            &[("long_name", &meaning), ("units", "1")],
            &calibrated.values,
        )?;
    }
    Ok(())
}

fn add_winds(file: &mut Dataset, start: Time, winds: &WindProbabilities, basis: &WindBasis) -> Result<()> {
    file.describe(&[
        ("intensity_source", &basis.intensity_source),
        ("intensity_spread", &basis.intensity_spread.map_or("fitted".into(), |spread| spread.to_string())),
    ])?;
    let ends: Vec<Time> = winds.period_ends.iter().map(|&hour| start.plus_hours(hour.into())).collect();
    file.times(start, &ends)?;
    let spans = [
        ("", "from the start to this time", &winds.cumulative),
        ("_period", "since the previous time", &winds.by_period),
    ];
    let arrivals = [("earliest", "a tenth", &winds.earliest_arrival), ("median", "half", &winds.median_arrival)];
    for (k, kt) in RADII_KT.iter().enumerate() {
        let wind = format!("1-minute mean winds of {kt} kt or more");
        for (suffix, span, periods) in spans {
            let meaning = format!("probability of {wind}, {span}");
            let values = periods.iter().flat_map(|fields| &fields[k].values);
            file.field(
                &format!("wind_probability_{kt}kt{suffix}"),
                &["time"],
                &[("long_name", &meaning), ("units", "1")],
                values,
            )?;
        }
        for (name, share, fields) in arrivals {
            let meaning = format!("lead time by which {share} of the members that bring {wind} have brought them");
            file.field(
                &format!("{name}_arrival_{kt}kt"),
                &[],
                &[("long_name", &meaning), ("units", "hour")],
                &fields[k].values,
            )?;
        }
    }
    Ok(())
}

pub fn write(products: &Products, output: &Output) -> Result<()> {
    let ensemble = &products.ensemble;
    let title = format!("Ensemble products for {}", ensemble.storm);
    let mut file = Dataset::new(&title, "track products", VERSION, products.strike_probability.grid)?;
    let comment = if products.background.idealised { IDEALISED } else { "Model guidance, not an official warning" };
    file.describe(&[
        ("storm", &ensemble.storm.id),
        ("start_time", &ensemble.start.to_string()),
        ("members", &ensemble.members.len().to_string()),
        ("comment", comment),
    ])?;
    if let Some(guidance) = &products.background.guidance {
        file.describe(&[("guidance", &guidance.description)])?;
    }
    if let Some(words) = ending_words(ensemble) {
        file.describe(&[("early_endings", &words)])?;
    }
    add_strikes(&mut file, products)?;
    if let Some((winds, basis)) = products.winds.as_ref().zip(products.wind_basis.as_ref()) {
        add_winds(&mut file, ensemble.start, winds, basis)?;
    }
    file.save(output, "products.nc")
}
