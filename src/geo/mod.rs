//! The sphere, latitude-longitude grids, and land.

pub mod contours;
mod ellipse;
pub mod gazetteer;
mod grid;
pub mod land;
pub mod polygon;
pub mod runs;
mod sphere;
pub mod swath;
mod vector;

pub use ellipse::Covariance;
pub use grid::{Field, Grid, Region};
pub use sphere::{
    EARTH_RADIUS_KM, GRAVITY, KM_PER_DEGREE, KM_PER_NMI, LatLon, MS_PER_KNOT, OMEGA, Segment, beta, coriolis, dot,
    wrap_lon,
};
pub use vector::{Offset, TrackOffset, Velocity};
