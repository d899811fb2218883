//! A gridded ensemble at a site: its plume, and its distribution against the climate's.

use super::chart::{Axis, Chart};
use super::svg::{dashed, fill, stroke};
use super::{COLOURS, Figure, INK};
use crate::fields::FieldProducts;
use crate::fields::plumes::Plume;
use crate::products::extreme::{below_climate, efi};
use crate::stats::Sample;

/// More lines than this would hide the rest.
const MOST_LINES: usize = 100;

fn plume(products: &FieldProducts, plume: &Plume) -> Chart {
    let FieldProducts { quantity, units, start, times, numbers, .. } = products;
    let hours: Vec<f64> = times.iter().map(|time| time.hours_since(*start)).collect();
    let samples: Vec<Sample> = (0..times.len()).map(|time| plume.sample(time)).collect();
    let line = |series: &[f64]| hours.iter().zip(series).map(|(&hour, &value)| [hour, value]).collect::<Vec<_>>();
    let subtitle = format!("{} members from {}", numbers.len(), start.spoken());
    let mut chart = Chart::new(&format!("{quantity} at {}", plume.site.name), &subtitle, Axis::Since(*start), units);

    let span = |(&hour, sample): (&f64, &Sample)| {
        let [low, high] = [0.0, 1.0].map(|share| sample.quantile(share).unwrap_or(f64::NAN));
        [hour, low, high]
    };
    chart.band(hours.iter().zip(&samples).map(span).collect(), fill(COLOURS[0], 0.18), "Minimum to maximum");
    let faint = format!(r#"{} stroke-opacity="0.6""#, stroke(COLOURS[0], 0.8));
    for (member, series) in plume.values.iter().enumerate().skip(1).take(MOST_LINES) {
        chart.line(line(series), faint.clone(), if member == 1 { "Members" } else { "" });
    }
    let means: Vec<f64> = samples.iter().map(|sample| sample.mean().unwrap_or(f64::NAN)).collect();
    chart.series(line(&means), INK, "Mean");
    chart.series(line(&plume.values[0]), COLOURS[1], &format!("Control (member {})", numbers[0]));
    chart
}

fn distributions(products: &FieldProducts, plume: &Plume, climate: &[f64]) -> Chart {
    let FieldProducts { quantity, units, times, focus, .. } = products;
    let sample = plume.sample(*focus);
    let subtitle =
        format!("{}. Extreme Forecast Index {:+.2}", times[*focus].spoken(), efi(&below_climate(&sample, climate)));
    let axis = Axis::Number(format!("{quantity} {units}"));
    let mut chart =
        Chart::new(&format!("{quantity} at {}", plume.site.name), &subtitle, axis, "Probability of not exceeding (%)");
    chart.line((0..).zip(climate).map(|(k, &value)| [value, f64::from(k)]).collect(), dashed(INK, 2.0), "Climate");
    let mut below = 0.0;
    let steps = sample.pairs().iter().flat_map(|&(value, weight)| {
        let rise = 100.0 * weight / sample.weight();
        below += rise;
        [[value, below - rise], [value, below]]
    });
    chart.line(steps.collect(), stroke(COLOURS[1], 2.0), "Forecast");
    chart
}

pub fn figures(products: &FieldProducts) -> Vec<Figure> {
    let mut figures = vec![];
    for (number, site) in (1..).zip(&products.plumes) {
        figures.push(plume(products, site).finish(&format!("plume-{number}")));
        if let Some(climate) = &site.climate {
            figures.push(distributions(products, site, climate).finish(&format!("distributions-{number}")));
        }
    }
    figures
}
