//! Fits the statistics that forecasts use to archives of forecasts and best tracks. Nothing here reads a file.

mod cases;
mod regression;
pub mod track;
mod weights;

pub use cases::Archive;
