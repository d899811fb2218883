//! Downloads winds and tracks into a cache.

mod advisories;
mod ecmwf_tracks;
mod gatherer;
mod http;
mod index;
mod model_tracks;
pub mod nhc;
mod observations;
mod pace;
mod services;
mod source;
mod winds;

pub use advisories::{ActiveStorm, Advisories};
pub use ecmwf_tracks::EcmwfTracks;
pub use gatherer::{Addresses, Caller, Gatherer};
pub use http::Client;
pub use services::{Deck, Service};
pub use winds::WindRequest;
