//! Results as rows and arrays: CSV and NetCDF files, and tables for a terminal.

pub mod areas;
pub mod bench;
pub mod bench_merged;
pub mod districts;
pub mod exchange;
pub mod field_scores;
pub mod fields;
pub mod fitted;
pub mod growth;
pub mod intensity;
pub mod members;
pub mod places;
pub mod pressure_scores;
pub mod products_file;
pub mod scores;
pub mod shifts;
pub mod sites;
pub mod spread_skill;
pub mod sweep;
pub mod tracks;
mod trajectories;
pub mod wind_scores;
