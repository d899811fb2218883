//! Storms as plain data: tracks, ensembles of them, and the advisory that starts a forecast.

mod advisory;
mod aids;
mod ensemble;
mod guided;
mod id;
mod identity;
pub mod lead_zero;
pub mod lost;
mod path;
mod quadrants;
pub mod scale;
mod set;
mod track;

pub use advisory::{Advisory, AdvisorySettings};
pub use aids::AidPatterns;
pub use ensemble::Ensemble;
pub use guided::{GatheredSource, GuidanceSummary, PassedOver};
pub use id::Storm;
pub use identity::Sighting;
pub use path::{Ending, MemberTrack, Waypoint};
pub use quadrants::Quadrants;
pub use set::{Intensities, TrackSet};
pub use track::{BEST, Fix, RADII_KT, TEN_MINUTE_FACTOR, Track};
