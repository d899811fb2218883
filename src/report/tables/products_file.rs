//! `products.nc` and `peak_winds.nc` for an ensemble of tracks.

use crate::error::Result;
use crate::io::netcdf_out::Dataset;
use crate::io::output::Output;
use crate::products::{Products, WindBasis};
use crate::report::sentences::IDEALISED;
use crate::report::sentences::{ending_words, strike_words};
use crate::storm::RADII_KT;
use crate::time::Time;
use crate::wind::surface::peak::LEAST_GRID_KT;
use crate::wind::surface::probability::WindProbabilities;

const VERSION: i32 = 1;
const PEAKS_VERSION: i32 = 1;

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

/// Most values are zero, so a file on disk is compressed. One in memory is read at once, by a reader that may lack NetCDF-4.
fn dataset(products: &Products, title: &str, kind: &str, version: i32, output: &Output) -> Result<Dataset> {
    let new = if output.is_in_memory() { Dataset::new } else { Dataset::compressed };
    new(&format!("{title} for {}", products.ensemble.storm), kind, version, products.strike_probability.grid)
}

pub fn write_peaks(products: &Products, output: &Output) -> Result<()> {
    let Some(peaks) = &products.peak_winds_kt else { return Ok(()) };
    let members = &products.ensemble.members;
    let mut file = dataset(products, "Each member's peak wind", "peak winds", PEAKS_VERSION, output)?;
    file.numbered_axis("member", members.len(), &[("standard_name", "realization"), ("units", "1")])?;
    let weights: Vec<f64> = members.iter().map(|path| path.weight).collect();
    file.along("weight", "member", &[("long_name", "share of the ensemble"), ("units", "1")], &weights)?;
    let comment = format!("Zero is under {LEAST_GRID_KT} kt. Missing is unknown, because the member was lost");
    let attributes =
        [("long_name", "greatest 1-minute wind at 10 m in the open"), ("units", "knot"), ("comment", &comment)];
    file.field("peak_wind", &["member"], &attributes, &peaks.mapv(|kt| (10.0 * kt).round() / 10.0))?;
    file.save(output, "peak_winds.nc")
}

pub fn write(products: &Products, output: &Output) -> Result<()> {
    let ensemble = &products.ensemble;
    let mut file = dataset(products, "Ensemble products", "track products", VERSION, output)?;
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
