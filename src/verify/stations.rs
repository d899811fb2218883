//! Errors of a site's forecast against its anemometer.

use crate::geo::wrap_lon;
use crate::stats::mean;
use crate::time::Time;
use crate::wind::Observation;
use crate::wind::surface::site_forecast::SiteForecast;

/// Forecast minus observed.
pub struct StationErrors {
    pub cases: usize,
    pub bias: Option<f64>,
    pub rmse: Option<f64>,
}

impl StationErrors {
    fn of(errors: Vec<f64>) -> Self {
        let rmse = mean(errors.iter().map(|error| error * error)).map(f64::sqrt);
        Self { cases: errors.len(), bias: mean(errors), rmse }
    }
}

pub struct StationScores {
    pub speed_kt: StationErrors,
    pub direction_deg: StationErrors,
}

/// The control's errors, at the nearest hour to each observation.
pub fn score(forecast: &SiteForecast, start: Time, observations: &[Observation]) -> StationScores {
    let pairs = observations.iter().filter_map(|seen| {
        let hour = usize::try_from(seen.time.hours_since(start).round() as i64).ok()?;
        let wind = forecast.hours.get(hour)?.control.ok()?;
        // Beyond the range only strong forecasts are given, and scoring those alone would be biased.
        (wind.distance_km <= forecast.range_km).then_some((wind, seen))
    });
    let speeds = pairs.clone().filter_map(|(wind, seen)| Some(wind.speed_kt - seen.speed_kt?));
    let directions = pairs.filter_map(|(wind, seen)| Some(wrap_lon(wind.direction_deg - seen.direction_deg?)));
    StationScores {
        speed_kt: StationErrors::of(speeds.collect()),
        direction_deg: StationErrors::of(directions.collect()),
    }
}
