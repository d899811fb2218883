//! Every score of one ensemble system.

use super::Truth;
use super::ensemble::{self, EnsembleCase};
use super::events::{Strikes, Tally};
use crate::storm::Ensemble;
use rayon::prelude::*;
use std::collections::BTreeMap;

pub struct EnsembleSystem {
    pub name: String,
    pub by_lead: BTreeMap<u32, Vec<EnsembleCase>>,
    /// From the start to each whole day, by its lead in hours.
    pub strikes: BTreeMap<u32, Strikes>,
}

impl EnsembleSystem {
    /// `None` if none of the forecasts verifies.
    pub fn new(name: &str, forecasts: &[Ensemble], truth: &Truth, step_hours: u32, radius_km: f64) -> Option<Self> {
        let by_lead = ensemble::cases(forecasts, truth, step_hours);
        let days = by_lead.keys().max()? / 24;
        let strikes =
            (1..=days).into_par_iter().map(|day| (24 * day, Strikes::new(forecasts, truth, 24 * day, radius_km)));
        Some(Self { name: name.into(), by_lead, strikes: strikes.filter(|(_, strikes)| strikes.cases > 0).collect() })
    }

    /// Every window together, and the number of forecasts behind them.
    pub fn pooled(&self) -> (Tally, usize) {
        let mut tally = Tally::default();
        self.strikes.values().for_each(|strikes| tally.merge(strikes.tally()));
        (tally, self.strikes.values().map(|strikes| strikes.cases).max().unwrap_or(0))
    }
}
