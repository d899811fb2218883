//! The built-in perturbation methods, one to a file.

pub mod breeding;
pub mod calibrated;
pub mod eof;
pub mod flow;
pub mod global;
pub mod guided;
pub mod lagged;
pub mod monte_carlo;
pub mod position;
pub mod singular;
pub mod stochastic;
pub mod structure;
pub mod tracton_kalnay;
