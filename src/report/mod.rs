//! What results look like to people and to other programs.
//!
//! Pages are built of figures, tables and sentences. `scores` and `sweep` say which files those results have.

mod bulletins;
mod facts;
pub mod figures;
pub mod pages;
pub mod scores;
pub mod sentences;
pub mod spans;
pub mod sweep;
pub mod tables;
