//! `barotrope verify --analysis`.

use super::options::{Comparisons, VariableArgs, inputs};
use crate::tasks::{FieldVerifyRequest, ForecastInput};
use std::path::PathBuf;

#[derive(clap::Args)]
#[group(id = "of_fields")]
pub struct FieldScoreArgs {
    /// Score gridded forecasts against these analyses, in place of tracks
    #[arg(id = "fields", long = "analysis", num_args = 1.., value_name = "PATH")]
    pub analyses: Vec<PathBuf>,
    /// The analyses' name for the variable [default: the forecasts']
    #[arg(long, value_name = "NAME", requires = "fields")]
    analysis_variable: Option<String>,
    /// The analyses' level [default: the forecasts']
    #[arg(long, value_name = "LEVEL", requires = "fields")]
    analysis_level: Option<String>,
    /// The member to take as the truth, where the analyses are an ensemble [default: the first]
    #[arg(long, value_name = "N", requires = "fields")]
    analysis_member: Option<u32>,
    #[command(flatten)]
    variable: VariableArgs,
    #[command(flatten)]
    comparisons: Comparisons,
}

impl FieldScoreArgs {
    pub fn request(self, forecasts: Vec<ForecastInput>) -> FieldVerifyRequest {
        FieldVerifyRequest {
            forecasts,
            analyses: inputs(self.analyses),
            selection: self.variable.selection(),
            comparisons: self.comparisons.chosen(),
            analysis_variable: self.analysis_variable,
            analysis_level: self.analysis_level,
            analysis_member: self.analysis_member,
        }
    }
}
