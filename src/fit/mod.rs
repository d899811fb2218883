//! Fits the statistics that forecasts use to archives of forecasts and best tracks. Nothing here reads a file.

mod aftermath;
mod cases;
mod ensembles;
mod growth;
mod noise;
mod regression;
mod sea;
mod size;
mod stages;
pub mod track;
mod trial;
mod weights;
pub mod wind;
mod wind_aids;

pub use cases::{Archive, identified};
