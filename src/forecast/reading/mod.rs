//! Opens what a forecast is made from: winds, tracks, guidance, intensities and fitted files.

pub mod candidates;
pub mod centre;
pub mod coefficients;
pub mod fitness;
pub mod further;
pub mod inputs;
pub mod intensity;
pub mod layer_means;
pub mod official;
pub mod surroundings;
pub mod whole_guidance;
