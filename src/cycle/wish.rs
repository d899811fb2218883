//! What a forecaster may ask for one storm, as the state keeps it.

use crate::storm::AidPatterns;
use crate::time::Time;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub enum Wish {
    /// The centre's forecast, as a table, and its start.
    Official {
        table: String,
        start: Time,
    },
    Without(AidPatterns),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Instruction {
    /// The storm's identifier, as the file's name has it.
    pub storm: String,
    pub wish: Wish,
}
