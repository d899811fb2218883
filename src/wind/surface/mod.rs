//! The winds that places get: at a site, on a map, and as probabilities.

pub mod exposure;
pub mod footprint;
pub mod peak;
pub mod probability;
pub mod scanner;
pub mod site_forecast;
