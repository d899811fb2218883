//! `barotrope verify --analysis`.

use super::climate::fields_of;
use super::options::{Comparisons, Variable};
use crate::error::Result;
use crate::fields::scores::{AnalysisChoice, Request};
use crate::forecast::Config;
use crate::io::gridded::Catalog;
use crate::progress::Progress;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[group(id = "of_fields")]
pub struct Args {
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
    variable: Variable,
    #[command(flatten)]
    comparisons: Comparisons,
}

/// Gridded files, or the fields of the runs at or below each path.
fn catalog(paths: &[PathBuf], progress: &dyn Progress) -> Result<Catalog> {
    let mut found = vec![];
    for path in paths {
        let runs = super::verify::runs_in(path)?;
        found.extend(runs.is_empty().then(|| path.clone()));
        found.extend(runs.iter().map(|run| fields_of(run)).collect::<Result<Vec<_>>>()?);
    }
    Catalog::open(&found, &Config::default().input, progress)
}

impl Args {
    pub fn run(self, forecasts: &[PathBuf], out: &Path, progress: &dyn Progress) -> Result<String> {
        let request = Request {
            choice: self.variable.choice(),
            analysis: AnalysisChoice {
                variable: self.analysis_variable,
                level: self.analysis_level,
                member: self.analysis_member,
            },
            clustering: self.comparisons.clustering(),
            climate: self.comparisons.climate,
            anomaly_deviations: self.comparisons.anomaly,
        };
        let scores = request.verify(&catalog(forecasts, progress)?, &catalog(&self.analyses, progress)?, progress)?;
        crate::report::field_scores::write(&scores, out)
    }
}
