//! Where the model is stepped: its circles round the storm, and the edges of its winds.

pub mod circles;
pub mod edges;
