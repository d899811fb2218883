//! Why members' intensities differ beyond their tracks: random growth, and the chance of dissipating.

use super::growth::{Forcing, GALE_KT, STRONGEST_KT};
use crate::random::Stream;
use crate::stats::interpolate;
use serde::{Deserialize, Serialize};

/// Random numbers are drawn this often, and interpolated between.
pub const DRAW_HOURS: f64 = 6.0;

/// A first-order autoregression with unit variance, at each draw from the start to past `hours`.
pub fn autoregression(stream: &mut Stream, memory_hours: f64, hours: f64) -> Vec<f64> {
    let kept = (-DRAW_HOURS / memory_hours).exp();
    let mut series = vec![stream.normal()];
    for k in 0..=(hours / DRAW_HOURS) as usize {
        series.push(series[k] * kept + stream.normal() * (1.0 - kept * kept).sqrt());
    }
    series
}

/// Such a series at any hour.
pub fn between_draws(series: &[f64], hour: f64) -> f64 {
    let draws = hour / DRAW_HOURS;
    let k = draws as usize;
    series[k] + (series[k + 1] - series[k]) * draws.fract()
}

/// The random growth in one span of leads, as changes in ln V per day.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Span {
    pub end_hour: f64,
    pub deviation: f64,
    pub bias: f64,
}

/// A random term in the growth rate, which lasts for a while and is skewed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Noise {
    /// In order. The last holds beyond its end.
    pub spans: Vec<Span>,
    pub memory_hours: f64,
    /// Positive where sudden strengthening is likelier than sudden weakening.
    pub skew: f64,
    /// The deviation goes as (V / 50 kt) and (Vₚ / 120 kt) to these powers.
    pub wind_power: f64,
    pub potential_power: f64,
    /// Its logarithm also has this multiple of ln²(V / 50 kt).
    pub wind_curve: f64,
    /// The share of it that is left over land.
    pub on_land: f64,
}

impl Default for Noise {
    /// Where a fit starts.
    fn default() -> Self {
        let spans = [12.0, 24.0, 48.0, 72.0, 120.0].map(|end_hour| Span { end_hour, deviation: 0.25, bias: 0.0 });
        Self {
            spans: spans.into(),
            memory_hours: 24.0,
            skew: 0.1,
            wind_power: 0.0,
            potential_power: 0.5,
            wind_curve: -0.25,
            on_land: 0.6,
        }
    }
}

impl Noise {
    pub(in crate::wind) fn is_sound(&self) -> bool {
        let sound = |span: &Span| (0.0..3.0).contains(&span.deviation) && span.bias.abs() < 3.0;
        let modest = [self.skew, self.wind_power, self.potential_power, self.wind_curve, self.on_land]
            .iter()
            .all(|value| value.abs() < 5.0);
        !self.spans.is_empty() && self.spans.iter().all(sound) && self.memory_hours >= 1.0 && modest
    }

    /// The same with every deviation times a factor.
    pub fn scaled(&self, factor: f64) -> Self {
        let spans = self.spans.iter().map(|span| Span { deviation: factor * span.deviation, ..*span });
        Self { spans: spans.collect(), ..*self }
    }

    /// The change in ln V per day that a standard normal draw makes.
    pub fn rate(&self, draw: f64, hour: f64, wind_kt: f64, forcing: &Forcing) -> f64 {
        let span = self.spans.iter().find(|span| hour < span.end_hour).unwrap_or(&self.spans[self.spans.len() - 1]);
        let draw = draw.clamp(-3.5, 3.5);
        let skewed = draw + self.skew * (draw * draw - 1.0);
        let strength = (wind_kt / 50.0).ln();
        let log_scale = (self.wind_power + self.wind_curve * strength) * strength
            + self.potential_power * (forcing.potential_kt / 120.0).ln();
        // A random draw adds less and less to a storm near the strongest ever known.
        let headroom = if skewed > 0.0 { 1.0 - (wind_kt / STRONGEST_KT).min(1.0).powi(4) } else { 1.0 };
        let scale = log_scale.exp() * headroom;
        (span.bias + span.deviation * scale * skewed) * (1.0 - forcing.land * (1.0 - self.on_land))
    }
}

/// The rate per day at which storms below gale force dissipate, by maximum wind in kt.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct DeathRates {
    pub at_sea: Vec<[f64; 2]>,
    pub on_land: Vec<[f64; 2]>,
}

#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct Mortality {
    /// For storms that have never had gales. Best tracks omit the lows that came to nothing, so these are too low.
    #[serde(rename = "young")]
    pub forming: DeathRates,
    /// For storms that have had them.
    #[serde(rename = "spent")]
    pub decaying: DeathRates,
}

impl Mortality {
    /// The summed risk of dying by the end of each step. `winds_kt` are those at the ends.
    pub fn risks<'a>(
        &'a self,
        mut is_forming: bool,
        winds_kt: &'a [f64],
        forcings: &'a [Forcing],
        step_hours: u32,
    ) -> impl Iterator<Item = f64> + 'a {
        let mut risk = 0.0;
        winds_kt.iter().zip(forcings).map(move |(&kt, &Forcing { land, .. })| {
            is_forming &= kt < GALE_KT;
            let DeathRates { at_sea, on_land } = if is_forming { &self.forming } else { &self.decaying };
            if kt < GALE_KT && !at_sea.is_empty() && !on_land.is_empty() {
                risk += ((1.0 - land) * interpolate(at_sea, kt) + land * interpolate(on_land, kt))
                    * f64::from(step_hours)
                    / 24.0;
            }
            risk
        })
    }
}
