//! What a GRIB field is of: its quantity, level, member and times.

use crate::io::gridded::{Level, Processing};
use crate::time::Time;
use grib_core::{ProductDefinitionTemplate as Template, ReferenceTime};
use grib_reader::Message;

/// The usual short name and the units, where this program makes use of the quantity.
fn known_name(message: &Message) -> Option<(&'static str, &'static str)> {
    let p = message.parameter();
    let ecmwf = p.table_version == Some(128) && message.center_id() != 7;
    let (wmo, local) =
        (p.table_version.filter(|table| *table < 128 || *table == 200).map(|_| p.number), ecmwf.then_some(p.number));
    Some(
        match (p.discipline.zip(p.category).map(|(discipline, category)| (discipline, category, p.number)), wmo, local)
        {
            (Some((0, 2, 2)), ..) | (_, Some(33), _) | (.., Some(131 | 165)) => ("u", "m s-1"),
            (Some((0, 2, 3)), ..) | (_, Some(34), _) | (.., Some(132 | 166)) => ("v", "m s-1"),
            (Some((0, 0, 0)), ..) | (_, Some(11), _) | (.., Some(130 | 167)) => ("t", "K"),
            (Some((0, 3, 4)), ..) | (_, Some(6), _) | (.., Some(129)) => ("z", "m2 s-2"),
            (Some((0, 3, 5)), ..) | (_, Some(7), _) | (.., Some(156)) => ("gh", "m"),
            (Some((0, 3, 1)), ..) | (_, Some(2), _) | (.., Some(151)) => ("msl", "Pa"),
            (Some((0, 3, 0)), ..) if message.product_definition()?.first_surface()?.surface_type == 101 => {
                ("msl", "Pa")
            }
            (Some((0, 2, 12)), ..) | (_, Some(43), _) | (.., Some(138)) => ("vo", "s-1"),
            (Some((0, 1, 1)), ..) | (_, Some(52), _) | (.., Some(157)) => ("r", "%"),
            (Some((0, 1, 0)), ..) | (_, Some(51), _) | (.., Some(133)) => ("q", "kg kg-1"),
            (Some((0, 1, 8)), ..) | (_, Some(61), _) => ("tp", "kg m-2"),
            (Some((0, 1, 52)), ..) if message.product_definition()?.end_of_overall_time_interval().is_some() => {
                ("tp", "kg m-2")
            }
            (Some((0, 1, 193)), ..) if message.center_id() == 98 => ("tp", "m"),
            (.., Some(228)) => ("tp", "m"),
            _ => return None,
        },
    )
}

pub fn name_and_units(message: &Message) -> (String, &'static str) {
    let p = message.parameter();
    match known_name(message) {
        Some((name, units)) => (name.into(), units),
        None if !p.short_name.to_lowercase().contains("unknown") => (p.short_name.to_lowercase(), ""),
        None => (
            format!("var{}_{}_{}", p.discipline.unwrap_or(0), p.category.or(p.table_version).unwrap_or(0), p.number),
            "",
        ),
    }
}

pub fn level(message: &Message) -> Level {
    let surface = |surface: &grib_core::FixedSurface| (surface.surface_type, surface.scaled_value_f64().unwrap_or(0.0));
    let (first, second) = match (message.product_definition(), message.grib1_product_definition()) {
        (Some(product), _) => (product.first_surface().map(surface), product.second_surface().map(surface)),
        (_, Some(product)) => match (product.level_type, f64::from(product.level_value)) {
            (100, hpa) => return Level::Pressure(hpa),
            (105, metres) => (Some((103, metres)), None),
            (102, _) => (Some((101, 0.0)), None),
            (1, _) if matches!(product.parameter_number, 165 | 166) => (Some((103, 10.0)), None),
            (1, _) => (Some((1, 0.0)), None),
            (kind, value) => return Level::Other(format!("GRIB 1 level type {kind}, {value}").into()),
        },
        _ => (None, None),
    };
    Level::Other(match (first, second.filter(|second| second.0 != 255)) {
        (Some((100, pascals)), None) => return Level::Pressure(pascals / 100.0),
        (Some((1, _)), None) => "surface".into(),
        (Some((101, _)), None) => "mean sea level".into(),
        (Some((103, metres)), None) => format!("{metres} m above ground").into(),
        (Some((kind, value)), None) => format!("level type {kind}, {value}").into(),
        (Some((kind, top)), Some((_, bottom))) => format!("layer type {kind}, {top} to {bottom}").into(),
        (None, _) => "".into(),
    })
}

pub fn instant(t: &ReferenceTime) -> Option<Time> {
    Time::from_civil([t.year.into(), t.month.into(), t.day.into(), t.hour.into(), t.minute.into(), t.second.into()])
}

/// The member, and the start of the accumulation, where the message has them.
pub fn member_and_start(message: &Message) -> (Option<u32>, Option<Time>) {
    let after = |steps: i64| {
        message.reference_time().checked_add_forecast_time_by_edition(
            message.edition(),
            message.forecast_time_unit()?,
            steps,
        )
    };
    let start = |interval: &grib_core::StatisticalInterval| {
        interval
            .time_ranges
            .first()
            .filter(|range| range.type_of_statistical_processing == 1)
            .and_then(|_| after(message.forecast_time()?))
    };
    let (member, start) =
        match (message.product_definition().map(|product| &product.template), message.grib1_product_definition()) {
            (Some(Template::IndividualEnsembleForecast(t)), _) => (Some(t.perturbation_number), None),
            (Some(Template::EnsembleStatisticalProcess(t)), _) => {
                (Some(t.ensemble.perturbation_number), start(&t.interval))
            }
            (Some(Template::StatisticalProcess(t)), _) => (None, start(&t.interval)),
            (_, Some(product)) if product.time_range_indicator == 4 => (None, after(product.p1.into())),
            _ => (None, None),
        };
    (member.map(u32::from), start.as_ref().and_then(instant))
}

/// Whether a GRIB 2 field is the quantity itself, or a statistic of it over members or time.
pub fn product(message: &Message, is_wind: bool) -> Processing {
    // Code table 4.7.
    let derived = |kind: u8| match kind {
        0 | 1 | 6 => Processing::Mean,
        2..=4 => Processing::Other("spread"),
        _ => Processing::Other("statistic"),
    };
    // Code table 4.10. Other quantities have their own names for sums and extremes.
    let over_time = |interval: &grib_core::StatisticalInterval| match interval
        .time_ranges
        .first()
        .map(|range| range.type_of_statistical_processing)
    {
        Some(0) if is_wind => Processing::Mean,
        Some(_) if is_wind => Processing::Other("statistic"),
        _ => Processing::Plain,
    };
    match message.product_definition().map(|product| &product.template) {
        Some(Template::AnalysisOrForecast(t)) if matches!(t.type_of_generating_process, 6 | 7) => {
            Processing::Other("error")
        }
        None | Some(Template::AnalysisOrForecast(_) | Template::IndividualEnsembleForecast(_)) => Processing::Plain,
        Some(Template::StatisticalProcess(t)) => over_time(&t.interval),
        Some(Template::EnsembleStatisticalProcess(t)) => over_time(&t.interval),
        Some(Template::DerivedForecast(t)) => derived(t.derived_forecast_type),
        Some(Template::DerivedStatisticalProcess(t)) => derived(t.derived.derived_forecast_type),
        Some(Template::ProbabilityForecast(_) | Template::ProbabilityStatisticalProcess(_)) => {
            Processing::Other("probability")
        }
        Some(Template::PercentileForecast(_) | Template::PercentileStatisticalProcess(_)) => {
            Processing::Other("percentile")
        }
        Some(_) => Processing::Other("unknown_product"),
    }
}
