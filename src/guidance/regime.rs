//! The statistics of one kind of forecast's track errors.

use serde::{Deserialize, Serialize};

/// Errors are described at nodes: leads that are this far apart, from 0 to 120 h.
pub const NODE_HOURS: usize = 12;
pub const NODES: usize = 11;

/// What predicts an error. As coefficients, what multiplies each in the error's logarithm.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Terms {
    pub constant: f64,
    /// ln(the maximum wind at the start / 25 m/s).
    pub wind: f64,
    /// The track's distance from the equator at the lead, beyond 20°, in 20°.
    pub latitude: f64,
    /// Its speed at the lead, beyond 5 m/s, in 5 m/s.
    pub speed: f64,
    /// ln(the aids' disagreement / its usual size at the lead).
    pub disagreement: f64,
    /// ln(the summed weight of the aids that reach the lead).
    pub weight: f64,
    /// 1 in the Atlantic and the east and central Pacific, where aircraft and NHC's forecasters are.
    pub nhc: f64,
    /// Decades from the fit's last year. Forecasts improve.
    pub decades: f64,
    /// ln(the aids' usual error / the official forecast's).
    pub skill: f64,
    /// One over the number of aids.
    pub fewness: f64,
    /// ln(the spread of the day's ensembles / its usual size). Zero without any.
    pub ensemble: f64,
}

impl Terms {
    pub const COUNT: usize = 11;

    pub fn values(self) -> [f64; Self::COUNT] {
        let Self { constant, wind, latitude, speed, disagreement, weight, nhc, decades, skill, fewness, ensemble } =
            self;
        [constant, wind, latitude, speed, disagreement, weight, nhc, decades, skill, fewness, ensemble]
    }

    pub fn from_values(values: [f64; Self::COUNT]) -> Self {
        let [constant, wind, latitude, speed, disagreement, weight, nhc, decades, skill, fewness, ensemble] = values;
        Self { constant, wind, latitude, speed, disagreement, weight, nhc, decades, skill, fewness, ensemble }
    }

    /// The prediction of some coefficients for these predictors.
    pub fn predict(self, coefficients: Self) -> f64 {
        self.values().into_iter().zip(coefficients.values()).map(|(x, b)| x * b).sum::<f64>().exp()
    }
}

/// One kind of forecast's errors at one lead.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub struct LeadErrors {
    pub cases: usize,
    /// For the mean distance in km.
    pub size: Terms,
    /// For the along-track error over the cross-track error.
    pub stretch: Terms,
    /// With the error at the lead before.
    pub correlation: f64,
    /// The mean of the term for the aids' disagreement, in the fit.
    #[serde(default)]
    pub usual_disagreement: f64,
}

/// One kind of forecast's errors.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct Regime {
    /// The deviation of the logarithm of a factor on a whole forecast's errors, which gives them heavy tails.
    pub tail: f64,
    pub leads: Vec<LeadErrors>,
}

impl Regime {
    pub(super) fn is_sound(&self) -> bool {
        let modest = |terms: Terms| terms.values().iter().all(|value| value.abs() < 9.0);
        let sound =
            |lead: &LeadErrors| modest(lead.size) && modest(lead.stretch) && (0.0..1.0).contains(&lead.correlation);
        (0.0..=1.5).contains(&self.tail) && self.leads.iter().all(sound)
    }

    /// The mean error at any lead. Beyond the last it grows in proportion.
    pub(super) fn size_km(&self, hour: f64, terms: Terms) -> f64 {
        let at = |node: usize| terms.predict(self.leads[node].size);
        let nodes = hour / NODE_HOURS as f64;
        match nodes as usize {
            node if node + 1 < NODES => at(node) + (at(node + 1) - at(node)) * nodes.fract(),
            _ => at(NODES - 1) * nodes / (NODES - 1) as f64,
        }
    }
}
