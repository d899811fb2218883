//! Web pages, each one file that needs no network.

mod briefing;
mod changes;
pub mod fields;
mod glance;
pub mod history;
pub mod index;
pub mod links;
mod listings;
mod live_map;
mod page;
mod running_scores;
mod templates;
