//! What an array's name and attributes say of it: a wind, its level, and whether it is a statistic.

use crate::io::gridded::store::Array;
use crate::io::gridded::{Processing, WindNames};

/// The stem and the number of a name such as `u850`, `ua_850hPa` or `UGRD_850mb`, and whether a unit follows.
fn split_level(name: &str) -> Option<(&str, f64, bool)> {
    let bare = ["mb", "hPa", "hpa"].iter().find_map(|unit| name.strip_suffix(unit));
    let numbered = bare.unwrap_or(name);
    let stem = numbered.trim_end_matches(|c: char| c.is_ascii_digit());
    Some((stem.trim_end_matches('_'), numbered[stem.len()..].parse().ok()?, bare.is_some()))
}

/// The name to go by, and the level in hPa if the array's own name gives one.
pub fn name_and_level(data: &Array, all: &[Array], names: &WindNames) -> (String, Option<f64>) {
    let name = names.canonical(&data.name, data.text("standard_name"));
    let Some((stem, hpa, has_unit)) = split_level(&data.name) else { return (name, None) };
    let wind = [name.clone(), names.canonical(stem, "")].into_iter().find(|name| name == "u" || name == "v");
    // ECMWF's u100 and u200 are at so many metres. Beside u850 and the like they are pressure levels.
    let is_pressure = |hpa: f64| hpa % 25.0 == 0.0 && (250.0..=1000.0).contains(&hpa);
    let has_siblings =
        all.iter().filter_map(|other| split_level(&other.name)).any(|other| other.0 == stem && is_pressure(other.1));
    let in_metres = ["metre", "meter"].iter().any(|word| data.text("long_name").contains(word));
    match wind {
        Some(wind) if has_unit || (has_siblings && hpa % 25.0 == 0.0 && !in_metres) => (wind, Some(hpa)),
        _ => (name, Some(hpa).filter(|_| has_unit)),
    }
}

/// Whether an array of winds is a statistic of them.
pub fn product(data: &Array) -> Processing {
    let words = [
        &data.name,
        data.text("cell_methods"),
        data.text("GRIB_dataType"),
        data.text("Grib_Statistical_Interval_Type"),
    ]
    .join(" ")
    .to_lowercase();
    let has = |marks: &[&str]| marks.iter().any(|mark| words.contains(mark));
    if has(&["std", "standard_deviation", "spread", "variance"]) || data.text("GRIB_dataType") == "es" {
        Processing::Other("spread")
    } else if has(&["prob", "percentile", "quantile", "anom", "maximum", "minimum", "tendency"]) {
        Processing::Other("statistic")
    } else if data.name.to_lowercase().contains("mean")
        || has(&["realization: mean"])
        || data.text("GRIB_dataType") == "em"
    {
        Processing::Mean
    } else {
        Processing::Plain
    }
}
