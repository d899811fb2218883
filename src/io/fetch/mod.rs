//! Downloads winds and tracks into a cache.

mod ecmwf_tracks;
mod http;
mod index;
pub mod nhc;
mod services;
mod winds;

pub use ecmwf_tracks::EcmwfTracks;
pub use http::Client;
pub use services::{Deck, Service};
pub use winds::WindRequest;
