//! Scores of gridded ensembles against analyses.

use super::inputs::{ForecastInput, field_catalog};
use super::{FieldComparisons, FieldSelection, Report};
use crate::error::Result;
use crate::fields::scores::{AnalysisChoice, FieldScoreOptions, FieldScores};
use crate::io::gridded::WindNames;
use crate::io::output::Output;
use crate::progress::Progress;
use crate::report::scores;
use crate::report::tables::field_scores::CLIMATE_FILES;
use crate::time::Time;
use std::path::Path;

/// `barotrope verify --analysis`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FieldVerifyRequest {
    /// Gridded ensembles, or runs that saved their fields.
    pub forecasts: Vec<ForecastInput>,
    /// What happened.
    pub analyses: Vec<ForecastInput>,
    /// Which variable of the forecasts.
    pub selection: FieldSelection,
    /// A climate and clusters.
    pub comparisons: FieldComparisons,
    /// The analyses' name for the variable. By default the forecasts'.
    pub analysis_variable: Option<String>,
    /// The analyses' level. By default the forecasts'.
    pub analysis_level: Option<String>,
    /// The member to take as the truth, where the analyses are an ensemble. By default the first.
    pub analysis_member: Option<u32>,
}

/// What a [`FieldVerifyRequest`] gives. Its files hold every score.
pub struct FieldVerification(FieldScores);

/// The ensemble mean of one forecast at one time, against its analysis, in the variable's units.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct FieldError {
    /// The forecast's start.
    pub start: Time,
    /// The analysis's time.
    pub valid: Time,
    /// With points weighted by their area.
    pub rms_error: f64,
    /// The root of the members' mean variance.
    pub spread: f64,
}

impl FieldVerifyRequest {
    /// With every default.
    pub fn new(forecasts: Vec<ForecastInput>, analyses: Vec<ForecastInput>) -> Self {
        Self {
            forecasts,
            analyses,
            selection: FieldSelection::default(),
            comparisons: FieldComparisons::default(),
            analysis_variable: None,
            analysis_level: None,
            analysis_member: None,
        }
    }

    /// Scores the forecasts.
    pub fn compute(&self, progress: &dyn Progress) -> Result<FieldVerification> {
        let options = FieldScoreOptions {
            choice: self.selection.checked()?,
            analysis: AnalysisChoice {
                variable: self.analysis_variable.clone(),
                level: self.analysis_level.clone(),
                member: self.analysis_member,
            },
            clustering: self.comparisons.clustering()?,
            climate: self.comparisons.climate.clone(),
            anomaly_deviations: self.comparisons.anomaly,
        };
        let forecasts = field_catalog(&self.forecasts, &WindNames::default(), progress)?;
        let analyses = field_catalog(&self.analyses, &WindNames::default(), progress)?;
        options.verify(&forecasts, &analyses, progress).map(FieldVerification)
    }
}

impl FieldVerification {
    /// One for each forecast and lead.
    pub fn errors(&self) -> impl Iterator<Item = FieldError> {
        self.0.cases.iter().map(|case| FieldError {
            start: case.start,
            valid: case.valid,
            rms_error: case.scores[0].rms_error,
            spread: case.spread,
        })
    }
}

impl Report for FieldVerification {
    fn stage(&self, output: &Output) -> Result<String> {
        scores::write_fields(&self.0, output)
    }

    fn replaces(&self, _: &Path) -> Result<Vec<String>> {
        Ok(CLIMATE_FILES.map(String::from).into())
    }
}
