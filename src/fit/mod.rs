//! Fits the statistics that forecasts use to archives of forecasts and best tracks. Nothing here reads a file.

mod cases;
mod growth;
mod noise;
mod regression;
mod sea;
mod size;
pub mod track;
mod weights;
pub mod wind;

pub use cases::Archive;
