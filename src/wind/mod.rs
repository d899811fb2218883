//! Intensity, size and surface winds along each member's track. The structure model is Cheung, Lam and Chan's (2011).
//!
//! Speeds in this module are in knots, as in the paper and in advisories.

pub mod aftermath;
pub mod aids;
mod analysis;
pub mod coefficients;
pub mod conditions;
mod exposure;
pub mod footprint;
pub mod forecast;
pub mod growth;
mod hazard;
mod history;
pub mod intensity;
pub mod knot;
pub mod noise;
pub mod outlook;
pub mod peak;
pub mod pressure;
pub mod probability;
mod profile;
mod regression;
mod scanner;
pub mod sea;
mod settings;
pub mod shear;
pub mod size;
pub mod structure;
pub mod surroundings;
#[cfg(test)]
mod tests;
pub mod transition;

pub use analysis::Analysis;
pub use coefficients::WindCoefficients;
pub use exposure::{Observation, Site, Surface, check_sites};
pub use hazard::{Hazard, Realisation};
pub use outlook::Outlook;
pub use settings::{StructureModel, WindSettings};
