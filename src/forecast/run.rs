//! A finished forecast, as plain data.

use super::anatomy::Anatomy;
use super::storage::record::Record;
use super::{Config, MemberFields};
use crate::ensemble::methods::breeding::Saved;
use crate::ensemble::methods::singular::SingularVectors;
use crate::products::calibration::Calibration;
use crate::products::districts::District;
use crate::storm::{Advisory, Ensemble, GuidanceSummary};
use crate::wind::{Hazard, Site};
use std::sync::Arc;

/// A finished forecast: each member's track, weight, intensity and ending, and how it was made.
///
/// [`Products::of_run`](crate::Products::of_run) makes probabilities from it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Run {
    /// Each member's hourly track, weight and ending. The control is first.
    pub ensemble: Ensemble,
    /// Each member's maximum 1-minute surface wind, at each point of its track. Zero once its storm has died.
    ///
    /// This is only a result. Products draw their own intensities, so a change here does not reach them. To give winds
    /// of your own, set `wind.intensity_file`, or put them in tracks for [`Products::of_tracks`](crate::Products::of_tracks).
    pub max_wind_kt: Vec<Vec<f64>>,
    /// The model's own peak layer-mean wind at those points. It is no intensity forecast.
    pub model_wind_ms: Vec<Vec<f32>>,
    /// Each member's fields, if `output.fields_hours` was set and the run was computed rather than read.
    pub fields: Vec<MemberFields>,
    pub(crate) record: Record,
    pub(crate) bred: Option<Saved>,
    pub(crate) singular: Option<SingularVectors>,
    pub(crate) calibration: Option<Calibration>,
    /// `None` unless it has just been computed.
    pub(crate) districts: Option<Vec<Arc<District>>>,
    pub(crate) anatomy: Option<Anatomy>,
    /// The folder that it was read from, which has the files that it does not hold.
    pub(crate) stored_in: Option<std::path::PathBuf>,
}

impl Run {
    pub(super) fn new(ensemble: Ensemble, model_wind_ms: Vec<Vec<f32>>, record: Record) -> Self {
        let mut run = Self {
            ensemble,
            max_wind_kt: vec![],
            model_wind_ms,
            fields: vec![],
            record,
            bred: None,
            singular: None,
            calibration: None,
            districts: None,
            anatomy: None,
            stored_in: None,
        };
        run.max_wind_kt = run.hazard(Some(1)).storms().map(|storm| storm.max_wind_kt.to_vec()).collect();
        run
    }

    /// Its storms, with so many draws for each track or else as many as its settings give.
    pub(crate) fn hazard(&self, draws: Option<usize>) -> Hazard<'_> {
        let Record { intensity, config, .. } = &self.record;
        match draws {
            Some(draws) => Hazard::with_draws(&self.ensemble, intensity, &config.wind, config.run.seed, draws),
            None => Hazard::new(&self.ensemble, intensity, &config.wind, config.run.seed),
        }
    }

    /// The storm at the start.
    pub fn advisory(&self) -> &Advisory {
        &self.record.advisory
    }

    /// What guided it.
    pub fn guidance(&self) -> &GuidanceSummary {
        &self.record.guidance
    }

    /// Every setting that it ran with.
    pub fn config(&self) -> &Config {
        &self.record.config
    }

    /// The places that its products report on.
    pub fn sites(&self) -> &[Site] {
        &self.record.sites
    }

    /// Whatever may make it worse than expected.
    pub fn warnings(&self) -> &[String] {
        &self.record.warnings
    }

    /// The engine and its hardware, for people.
    pub fn backend(&self) -> &str {
        &self.record.backend
    }
}

pub fn member_name(index: usize) -> String {
    if index == 0 { "control".into() } else { format!("member-{index}") }
}
