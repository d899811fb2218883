//! Scores of tracks and of ensembles against best tracks, and the baselines to judge them by.
//!
//! Nothing here reads or writes a file, or knows whose forecasts it is given.

pub mod baselines;
pub mod ensemble;
pub mod events;
pub mod growth;
pub mod position;
pub mod pressure;
mod request;
pub mod running;
pub mod significance;
pub mod stations;
pub mod strata;
pub mod system;
mod truth;
pub mod winds;

pub use request::{Forecasts, ScoreOptions, Verification};
pub use truth::{Truth, along_and_across};
