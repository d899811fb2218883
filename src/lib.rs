//! Ensemble forecasts of tropical-cyclone tracks and winds, from a barotropic model on the GPU or the CPU.
//!
//! A [`Forecast`] computes a [`Run`]: each member's track, weight, intensity and ending. [`Products`]
//! are made from a run, or from anyone's tracks. Both are plain data, and writing them is a step apart.
//!
//! # From files to a folder
//!
//! ```no_run
//! use barotrope::{Config, Forecast};
//!
//! let mut config = Config::default();
//! config.set("run.members", "200")?;
//! let summary = Forecast::new(["gfs-2026020500"], "2026020500".parse()?)
//!     .storm("bsh202026.dat")
//!     .site("Karratha=-20.74,116.85".parse()?)
//!     .config(config)
//!     .run("out/mitchell", &())?;
//! println!("{}", summary.sentences.join("\n"));
//! # Ok::<(), barotrope::Error>(())
//! ```
//!
//! # From arrays to probabilities
//!
//! ```
//! use barotrope::ndarray::Array4;
//! use barotrope::{Config, Fix, Forecast, LatLon, Products, Storm, Time, Track, WindArrays};
//!
//! // An easterly of 6 m/s, on two levels at two times.
//! let start: Time = "2026080100".parse()?;
//! let times = [start, start.plus_hours(24.0)];
//! let lats: Vec<f64> = (-10..=50).map(f64::from).collect();
//! let lons: Vec<f64> = (100..=180).map(f64::from).collect();
//! let shape = (2, 2, lats.len(), lons.len());
//! let (u, v) = (Array4::from_elem(shape, -6.0), Array4::zeros(shape));
//! let winds = WindArrays::new(&times, &[850.0, 500.0], &lats, &lons, u, v)?;
//!
//! let mut fix = Fix::new(start, LatLon::new(15.0, 145.0));
//! fix.max_wind_ms = Some(40.0);
//! let observed = Track::observed(Storm::new("WP012026", "Example"), vec![fix]);
//!
//! let mut config = Config::default();
//! config.set("run.members", "10")?;
//! config.set("run.hours", "24")?;
//! let run = Forecast::from_arrays([winds], start).tracks([observed]).config(config).compute(&())?;
//! assert!(run.ensemble.members[0].at(24.0).is_some_and(|place| place.lon < 141.0));
//!
//! let products = Products::of_run(&run)?;
//! let chance = products.strike_probability.linear_at(LatLon::new(15.1, 143.5));
//! assert!(chance > Some(0.5));
//! # Ok::<(), barotrope::Error>(())
//! ```
//!
//! # More
//!
//! - Step your own shallow-water ensemble with a [`Simulation`].
//! - Add a perturbation of your own with [`Method`]. `examples/own_method.rs` is a whole one.
//! - Follow or cancel a long job with [`Progress`].
//! - Make products of another centre's tracks with [`Products::of_tracks`].
//! - Do what the other commands do with the requests in [`tasks`].
//! - Open a stored run with [`Run::read`].
//!
//! What is documented here is the whole stable interface. Items hidden from these pages serve the
//! package's own binary, benchmarks and Python module, and may change.

#![deny(unsafe_code)]
#![warn(missing_docs, unnameable_types)]
// Some helpers in every folder serve the command alone. The default build finds those that serve nothing.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod bench;
#[doc(hidden)]
pub mod bindings;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
mod cycle;
mod engine;
mod ensemble;
mod error;
mod fields;
mod fit;
mod forecast;
mod geo;
mod guidance;
mod init;
mod io;
mod products;
mod progress;
mod quiet;
mod random;
mod report;
pub mod simulation;
mod stats;
mod storm;
mod sweep;
pub mod tasks;
#[cfg(test)]
mod testing;
mod time;
#[cfg(test)]
mod validation;
mod verify;
mod wind;

#[doc(hidden)]
pub use bench::Workload;
pub use engine::State;
/// The earlier name of [`DrivingChoice`].
pub use ensemble::DrivingChoice as Variant;
pub use ensemble::{Draft, DrivingChoice, Method};
pub use error::{Error, Result};
pub use forecast::{Config, Forecast, MemberFields, Run};
pub use geo::{Field, Grid, LatLon, Offset, Region, Velocity};
pub use io::Input;
pub use io::gridded::WindArrays;
/// The version of `ndarray` that arrays here belong to.
pub use ndarray;
pub use products::Products;
pub use progress::Progress;
pub use random::Stream;
pub use simulation::{Band, Plane, Simulation};
/// The earlier name of [`GuidanceSummary`].
pub use storm::GuidanceSummary as Guided;
/// The earlier name of [`MemberTrack`].
pub use storm::MemberTrack as Path;
pub use storm::{Advisory, Ending, Ensemble, Fix, GuidanceSummary, MemberTrack, Quadrants, Storm, Track, Waypoint};
pub use tasks::run::Summary;
pub use time::Time;
pub use wind::Site;

/// The arrays and rows that [`Products`] holds.
pub mod parts {
    pub use crate::geo::gazetteer::Place;
    pub use crate::products::clusters::Cluster;
    pub use crate::products::coasts::CoastLandfall;
    pub use crate::products::districts::DistrictRisk;
    pub use crate::products::intensity::LeadIntensity;
    pub use crate::products::landfall::{LandfallPeriod, Landfalls};
    pub use crate::products::places::PlaceRisk;
    pub use crate::products::sites::SiteProducts;
    pub use crate::products::spread::{LeadSpread, Spread};
    pub use crate::products::strike::Approach;
    pub use crate::stats::Percentiles;
    pub use crate::storm::{GatheredSource, PassedOver};
    pub use crate::wind::surface::peak::PeakWind;
    pub use crate::wind::surface::probability::WindProbabilities;
    pub use crate::wind::surface::site_forecast::{
        Absence, RunwayHour, RunwayWind, SiteForecast, SiteHour, Spell, Wind,
    };
}
