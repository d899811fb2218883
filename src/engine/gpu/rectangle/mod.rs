//! A simulation's members on a GPU, as one batch. Their state stays on the device, and each dispatch takes them all
//! through several steps.

mod batch;
pub(super) mod messages;
mod pipelines;
pub(super) mod tiles;

pub use pipelines::RectangleGpu;
