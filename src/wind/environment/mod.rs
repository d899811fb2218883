//! What a storm meets along its track: land, the sea and shear.

pub mod sea;
pub mod shear;
pub mod surroundings;
