//! The stages of a forecast. Each returns a value, and takes only what earlier ones returned.
//!
//! | Stage | Returns |
//! |---|---|
//! | `read` | The advisory, the aids and the layer-mean winds |
//! | `lay_out` | The model's domain |
//! | `initialise` | The synthetic vortex and the driving fields |
//! | `guide` | The consensus. It follows `initialise`, which finds the global model's vortex, because that is an aid |
//! | `perturb` | The ensemble's design |
//! | `step` | Each member's outcome |
//! | `finish` | The run |

pub mod finish;
pub mod guide;
pub mod initialise;
pub mod lay_out;
pub mod perturb;
pub mod read;
pub mod step;
