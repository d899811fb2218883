//! The wind at a site through the forecast.

use super::chart::{Axis, Chart};
use super::svg::{Point, dashed, fill, stroke};
use super::{COLOURS, Figure, INK};
use crate::report::sentences::Phrasing;
use crate::report::tables::sites::SiteView;
use crate::stats::Percentiles;
use crate::wind::Observation;
use crate::wind::surface::site_forecast::Wind;
use std::ops::RangeInclusive;

/// The part of a site's forecast that its charts show.
struct Plot<'a> {
    view: SiteView<'a>,
    /// From the first hour with a wind to the last.
    hours: RangeInclusive<usize>,
    observations: &'a [Observation],
    words: &'a Phrasing,
}

impl Plot<'_> {
    /// Those hours, with a margin.
    fn span(&self) -> RangeInclusive<f64> {
        self.hours.start().saturating_sub(3) as f64
            ..=(self.hours.end() + 3).min(self.view.ensemble.hours as usize) as f64
    }

    fn chart(&self, what: &str, unit: &str) -> Chart {
        let SiteView { site, forecast, ensemble, .. } = self.view;
        let subtitle = format!(
            "{}, from {}. Blank where unknown, or light with the centre over {} km away",
            ensemble.storm,
            self.words.instant(ensemble.start),
            forecast.range_km
        );
        Chart::new(&format!("Wind {what} at {}", site.name), &subtitle, Axis::Since(ensemble.start), unit)
            .reaching([*self.span().start(), 0.0])
            .reaching([*self.span().end(), 0.0])
    }

    fn control(&self, pick: fn(Wind) -> f64) -> Vec<Point> {
        self.hours
            .clone()
            .map(|hour| [hour as f64, self.view.forecast.hours[hour].control.map_or(f64::NAN, pick)])
            .collect()
    }

    fn control_name(&self) -> &'static str {
        if self.view.ensemble.members.len() > 1 { "Control" } else { "Forecast" }
    }

    fn add_observed(&self, chart: &mut Chart, pick: fn(&Observation) -> Option<f64>) {
        let point = |seen: &Observation| Some([seen.time.hours_since(self.view.ensemble.start), pick(seen)?]);
        let points = self.observations.iter().filter_map(point).filter(|[hour, _]| self.span().contains(hour));
        if !self.observations.is_empty() {
            chart.dots(points.collect(), INK, "Observed");
        }
    }

    fn speed(&self) -> Chart {
        let mut chart = self.chart("speed", "10-minute mean wind").of_winds(self.words);
        if self.view.ensemble.members.len() > 1 {
            let speeds: Vec<_> =
                self.hours.clone().map(|hour| (hour as f64, self.view.forecast.hours[hour].speed_kt)).collect();
            add_plume(&mut chart, &speeds);
        }
        chart.line(self.control(|wind| wind.speed_kt), stroke(COLOURS[1], 2.0), self.control_name());
        chart.line(self.control(|wind| wind.gust_kt), dashed(COLOURS[1], 1.3), "Its gusts");
        self.add_observed(&mut chart, |seen| seen.speed_kt);
        chart
    }

    fn direction(&self) -> Chart {
        let mut chart = self.chart("direction", "Wind from (degrees true)").compass().spelt_by(self.words);
        chart.dots(self.control(|wind| wind.direction_deg), COLOURS[1], self.control_name());
        self.add_observed(&mut chart, |seen| seen.direction_deg);
        chart
    }
}

/// Draws the members' distribution at each lead as bands about its median.
pub(in crate::report) fn add_plume(chart: &mut Chart, leads: &[(f64, Option<Percentiles>)]) {
    let mut band = |bounds: fn(Percentiles) -> [f64; 2], opacity: f64, label: &str| {
        let span = |&(hour, values): &(f64, Option<Percentiles>)| {
            let [low, high] = values.map_or([f64::NAN; 2], bounds);
            [hour, low, high]
        };
        chart.band(leads.iter().map(span).collect(), fill(COLOURS[0], opacity), label);
    };
    band(|values| [values.min, values.max], 0.12, "All members");
    band(|values| [values.p10, values.p90], 0.25, "10-90%");
    band(|values| [values.p25, values.p75], 0.4, "25-75%");
    let medians = leads.iter().map(|&(hour, values)| [hour, values.map_or(f64::NAN, |values| values.median)]);
    chart.line(medians.collect(), stroke("#063a5c", 2.0), "Median");
}

/// Charts of speed and of direction. There are none if the storm never comes within range.
pub fn site_charts(view: SiteView, number: usize, observations: &[Observation], words: &Phrasing) -> Vec<Figure> {
    let has_wind: Vec<bool> = view.forecast.hours.iter().map(|hour| hour.speed_kt.is_some()).collect();
    let Some((first, last)) = has_wind.iter().position(|&has| has).zip(has_wind.iter().rposition(|&has| has)) else {
        return vec![];
    };
    let plot = Plot { view, hours: first..=last, observations, words };
    vec![
        plot.speed().finish(&format!("site-{number}-speed")),
        plot.direction().finish(&format!("site-{number}-direction")),
    ]
}
