//! How wrong a track is likely to be: the size, shape and persistence of its error at each lead.

use super::consensus::ConsensusHour;
use super::regime::{NODE_HOURS, NODES, Regime, Terms};
use super::scatter::Scatter;
use super::{Guidance, TrackCoefficients};
use crate::geo::Velocity;
use crate::storm::{Advisory, MemberTrack};

/// The share of the errors' variance that follows an ensemble which has split, so that its two groups stay apart.
const SPLIT_SHARE: f64 = 0.92;

/// A track whose errors are wanted, and what is known of it.
pub struct ForecastTrack<'a> {
    pub advisory: &'a Advisory,
    /// Hourly.
    pub track: &'a MemberTrack,
    pub guidance: Option<&'a Guidance>,
    /// The years of the fit.
    pub years: &'a [i16],
}

/// The expected error at one lead.
#[derive(Debug, Clone, Copy)]
pub struct Expected {
    pub mean_km: f64,
    /// Along the track over across it.
    pub stretch: f64,
    pub motion: Velocity,
    /// With the error one node earlier.
    pub correlation: f64,
    /// The factors on `mean_km` that come from the aids' disagreement and from the ensembles' spread, each against
    /// its usual size.
    pub for_disagreement: f64,
    pub for_ensembles: f64,
}

/// The expected errors of one forecast.
#[derive(Debug, Clone)]
pub struct ErrorModel {
    pub tail: f64,
    /// Every [`NODE_HOURS`] from the start, to the forecast's end or just past it.
    pub nodes: Vec<Expected>,
    /// The day's ensembles, and the share of the errors' variance that takes their shape.
    pub ensembles: Option<(Scatter, f64)>,
}

impl ForecastTrack<'_> {
    pub fn motion(&self, hour: usize) -> Velocity {
        self.track.motion(hour as f64 + 3.0)
    }

    /// The consensus at a lead, or at its end.
    fn aids(&self, hour: usize) -> Option<ConsensusHour> {
        self.guidance.map(|guidance| guidance.consensus.hours[hour.min(guidance.hours())])
    }

    fn scatter(&self) -> Option<&Scatter> {
        self.guidance?.scatter.as_ref()
    }

    /// The predictors at a lead. Each is kept to the range that the fit saw.
    pub fn terms(&self, hour: usize) -> Terms {
        let place = self.track.at(hour as f64).or(self.track.places().last()).unwrap_or(self.advisory.fix.position);
        let (first, last) = (self.years[0], self.years[self.years.len() - 1]);
        let aids = self.aids(hour);
        let usual_km = 20.0 + 2.0 * hour as f64;
        Terms {
            constant: 1.0,
            wind: (self.advisory.max_wind_ms.clamp(10.0, 75.0) / 25.0).ln(),
            latitude: (place.lat.abs().min(50.0) - 20.0) / 20.0,
            speed: (self.motion(hour).speed_ms().min(20.0) - 5.0) / 5.0,
            disagreement: aids.map_or(0.0, |aids| ((aids.disagreement_km + 20.0) / usual_km).clamp(0.3, 5.0).ln()),
            weight: aids.map_or(0.0, |aids| aids.weight.clamp(0.1, 1.0).ln()),
            nhc: self.advisory.storm.atcf().is_some_and(|(basin, _)| ["AL", "EP", "CP"].contains(&basin)).into(),
            decades: f64::from(self.advisory.fix.time.civil().year().clamp(first, last) - last) / 10.0,
            skill: aids.map_or(0.0, |aids| aids.relative_error.clamp(0.7, 1.25).ln()),
            fewness: aids.map_or(0.0, |aids| 1.0 / aids.count as f64),
            ensemble: self.scatter().map_or(0.0, |scatter| scatter.anomaly(hour)),
        }
    }

    /// The kind of forecast at a lead, and a factor on its errors for aids that are worse than the official one.
    fn regime<'c>(&self, coefficients: &'c TrackCoefficients, hour: usize) -> (&'c Regime, f64) {
        match self.aids(hour) {
            None => (&coefficients.free, 1.0),
            Some(aids) if aids.count >= coefficients.fewest_for_consensus => {
                (&coefficients.consensus, (aids.relative_error / 1.25).max(1.0))
            }
            Some(aids) => match self.only_source(hour).and_then(|source| coefficients.alone.get(source)) {
                Some(own) => (own, 1.0),
                None => (&coefficients.single, aids.relative_error),
            },
        }
    }

    /// The source of the aid that reaches a lead, or the guidance's end, if only one does.
    fn only_source(&self, hour: usize) -> Option<&str> {
        let guidance = self.guidance?;
        let mut reaching = guidance.aids.iter().filter(|aid| aid.offsets.len() > hour.min(guidance.hours()));
        let first = reaching.next()?;
        reaching.next().is_none().then(|| first.lineage.source())
    }

    fn expected(&self, coefficients: &TrackCoefficients, hour: usize, has_winds: bool) -> Expected {
        let terms = self.terms(hour);
        let (regime, factor) = self.regime(coefficients, hour);
        // The ensembles' power was fitted on the consensus, and serves every kind of forecast.
        let for_ensembles = (terms.ensemble * coefficients.ensemble_power(hour)).exp();
        let usual_km = regime.size_km(hour as f64, Terms { ensemble: 0.0, ..terms });
        let mut mean_km = usual_km * if hour == 0 { 1.0 } else { factor * for_ensembles };
        if let Some(scatter) = self.scatter().filter(|scatter| scatter.split.is_some()) {
            mean_km = mean_km.max(scatter.spread_km[(hour / NODE_HOURS).min(scatter.spread_km.len() - 1)]);
        }
        if let Some(guidance) = self.guidance {
            // Two aids say little by agreeing, but the storm cannot be near both when they do not.
            let aids = guidance.consensus.hours[hour.min(guidance.hours())];
            if aids.count < coefficients.fewest_for_consensus {
                mean_km = mean_km.max(aids.disagreement_km);
            }
            let unguided = if has_winds { &coefficients.free } else { &coefficients.extrapolated };
            let end = self.track.last_hour().map_or(hour, |last| hour.min(last as usize));
            if end > guidance.hours() {
                mean_km = mean_km.hypot(unguided.size_km((hour - guidance.hours()) as f64, terms));
            }
        }
        let lead = regime.leads[(hour / NODE_HOURS).min(NODES - 1)];
        Expected {
            mean_km,
            stretch: terms.predict(lead.stretch).clamp(0.5, 3.0),
            motion: self.motion(hour),
            correlation: lead.correlation,
            for_disagreement: (lead.size.disagreement * (terms.disagreement - lead.usual_disagreement)).exp(),
            for_ensembles,
        }
    }

    pub fn errors(&self, coefficients: &TrackCoefficients, hours: u32, has_winds: bool) -> ErrorModel {
        let leads = (0..=(hours as usize).div_ceil(NODE_HOURS)).map(|node| node * NODE_HOURS);
        let mut nodes: Vec<Expected> = leads.map(|hour| self.expected(coefficients, hour, has_winds)).collect();
        for node in 1..nodes.len() {
            nodes[node].mean_km = nodes[node].mean_km.max(nodes[node - 1].mean_km);
        }
        let share = |scatter: &Scatter| if scatter.split.is_some() { SPLIT_SHARE } else { coefficients.ensemble_share };
        let ensembles = self.scatter().map(|scatter| (scatter.clone(), share(scatter)));
        ErrorModel { tail: self.regime(coefficients, 0).0.tail, nodes, ensembles }
    }
}
