//! What the command and the Python package both do: a typed request for each job, and its result.
//!
//! A request reads files or memory, and its `compute` writes nothing. The result is plain data. Through
//! [`Report`] it also gives its sentences and its files, in memory or in a folder.
//!
//! ```no_run
//! use barotrope::tasks::{EnsembleInput, Report, TrackProductsRequest};
//!
//! let mut request = TrackProductsRequest::new(EnsembleInput::Folder("out/ida".into()));
//! request.radius_km = Some(60.0);
//! let result = request.compute(&())?;
//! println!("{:?}", result.products.coast_landfalls.probability);
//! result.write_to("out/ida-60km".as_ref())?;
//! # Ok::<(), barotrope::Error>(())
//! ```

mod calibrate;
mod changes;
mod field_products;
mod field_selection;
mod inputs;
pub(crate) mod run;
mod simulate;
mod site;
mod sweep;
mod track_products;
mod tracks;
mod verify;
mod verify_fields;
pub(crate) mod whole_commands;

pub use crate::fields::FieldSelection;
pub use crate::fields::{Accumulation, Measure};
pub use crate::io::output::{FileKind, Files};
pub use crate::storm::AidPatterns;
/// The earlier name of [`AidPatterns`].
pub use crate::storm::AidPatterns as Aids;
pub use crate::sweep::scored::ScoredLead;
pub use calibrate::{CalibrateRequest, Fitted};
pub use changes::ConfigChanges;
pub use field_products::{FieldProductsRequest, FieldStatistics, ValueRange};
pub use field_selection::FieldComparisons;
pub(crate) use inputs::field_catalog;
pub use inputs::{EnsembleInput, ForecastInput, SiteInput, read_sites};
pub use simulate::SimulateRequest;
pub use site::{SiteRequest, SiteWinds};
pub use sweep::{SweepPlace, SweepRequest, SweepResults, SweptForecast};
pub use track_products::{LaterFix, TrackProducts, TrackProductsRequest};
pub use tracks::{TrackFormat, TracksRequest};
pub use verify::{EnsembleScore, Scores, TrackScore, VerifyRequest};
pub use verify_fields::{FieldError, FieldVerification, FieldVerifyRequest};

use crate::error::{Result, require};
use crate::io::output::Output;
use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::Path;

/// A result that can be told in words, and written as files. Only this crate implements it.
pub trait Report: Send + Sync {
    /// Makes the files that `output` wants, and returns the summary.
    #[doc(hidden)]
    fn stage(&self, output: &Output) -> Result<String>;

    /// The files in a folder that would be mistaken for part of this result. Fails if it must not be written there.
    #[doc(hidden)]
    fn replaces(&self, _folder: &Path) -> Result<Vec<String>> {
        Ok(vec![])
    }

    /// What the command prints.
    fn summary(&self) -> Result<String> {
        self.stage(&Output::in_memory(&[]))
    }

    /// The files of some kinds, in memory. The others are not made.
    fn files(&self, kinds: &[FileKind]) -> Result<Files> {
        let output = Output::in_memory(kinds);
        self.stage(&output).map(|_| output.into_files())
    }

    /// Writes every file to a folder, and returns the summary. If it fails, what the folder held is left as it was.
    fn write_to(&self, folder: &Path) -> Result<String> {
        let replaced = self.replaces(folder)?;
        let output = Output::new(folder)?;
        let summary = self.stage(&output)?;
        output.commit(&replaced).map(|()| summary)
    }
}

/// Refuses a number that is given and is out of its range.
fn check_range<T: PartialOrd + Display>(
    name: &str,
    value: impl Into<Option<T>>,
    range: RangeInclusive<T>,
) -> Result<()> {
    let Some(value) = value.into() else { return Ok(()) };
    require!(range.contains(&value), "{name} is {value}. Give {} to {}", range.start(), range.end());
    Ok(())
}
