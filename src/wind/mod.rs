//! Intensity, size and surface winds along each member's track. The structure model is Cheung, Lam and Chan's (2011).
//!
//! Speeds in this module are in knots, as in the paper and in advisories.

pub mod coefficients;
pub mod environment;
mod hazard;
pub mod intensity;
mod settings;
pub mod structure;
pub mod surface;
#[cfg(test)]
mod tests;

pub use coefficients::WindCoefficients;
pub use hazard::{Hazard, Realisation};
pub use intensity::outlook::Outlook;
pub use settings::{StructureModel, WindSettings};
pub use structure::analysis::Analysis;
pub use surface::exposure::{Observation, Site, Surface, check_sites};
