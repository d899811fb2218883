//! A storm's size, central pressure and wind field.

pub mod analysis;
pub mod field;
pub mod pressure;
pub mod profile;
pub mod regression;
pub mod size;
