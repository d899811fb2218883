//! Does the model do what the equations and the papers say? Expected values are analytic or published.

mod dynamics;
mod growth;
mod initialisation;
mod singular;
mod vortex;
