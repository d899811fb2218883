//! Results in plain words.

mod briefing;
pub(in crate::report) mod course;
mod lead;
pub(in crate::report) mod names;
pub mod phrasing;
pub(in crate::report) mod present;
pub(in crate::report) mod proposals;
mod sites;

pub(in crate::report) use briefing::{details, strike_words};
pub use briefing::{ending_words, sampling_words};
pub use lead::lead;
pub use phrasing::Phrasing;
pub use sites::wind_words;
pub(in crate::report) use sites::{anemometer_words, at_site, untold_sites, window_words};

pub const IDEALISED: &str = "Idealised demo, not a real storm";

pub const NOT_FORECAST: &str = "Storm surge, rain, floods and tornadoes are not forecast here. Surge and floods cause most \
    deaths, and can come where the wind does not.";
