//! A run as it is stored, and how one from any release is read back.

pub mod migration;
pub mod packing;
pub mod record;
pub mod stored_run;
