//! Web pages, each one file that needs no network.

mod briefing;
pub mod fields;
mod glance;
mod listings;
mod live_map;
mod page;
