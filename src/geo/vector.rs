//! Horizontal vectors, with their units in their types.

use serde::{Deserialize, Serialize};

/// Defines a vector of an eastward and a northward part. It is stored as `[east, north]`.
macro_rules! vector {
    ($(#[$doc:meta])* $name:ident { $east:ident, $north:ident }, $length:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
        #[serde(from = "[f64; 2]", into = "[f64; 2]")]
        pub struct $name {
            /// The eastward part.
            pub $east: f64,
            /// The northward part.
            pub $north: f64,
        }

        impl $name {
            /// From its eastward and northward parts.
            pub const fn new($east: f64, $north: f64) -> Self {
                Self { $east, $north }
            }

            /// From a heading, clockwise from north, and a length.
            pub fn toward(heading_deg: f64, $length: f64) -> Self {
                let (east, north) = heading_deg.to_radians().sin_cos();
                Self::new(east * $length, north * $length)
            }

            /// Its length.
            pub fn $length(self) -> f64 {
                self.$east.hypot(self.$north)
            }

            /// Where it points, clockwise from north in 0..360.
            pub fn heading_deg(self) -> f64 {
                self.$east.atan2(self.$north).to_degrees().rem_euclid(360.0)
            }
        }

        impl From<[f64; 2]> for $name {
            fn from([east, north]: [f64; 2]) -> Self {
                Self::new(east, north)
            }
        }

        impl From<$name> for [f64; 2] {
            fn from(vector: $name) -> Self {
                [vector.$east, vector.$north]
            }
        }

        impl std::ops::Add for $name {
            type Output = Self;

            fn add(self, other: Self) -> Self {
                Self::new(self.$east + other.$east, self.$north + other.$north)
            }
        }

        impl std::ops::Sub for $name {
            type Output = Self;

            fn sub(self, other: Self) -> Self {
                Self::new(self.$east - other.$east, self.$north - other.$north)
            }
        }

        impl std::ops::Mul<f64> for $name {
            type Output = Self;

            fn mul(self, factor: f64) -> Self {
                Self::new(self.$east * factor, self.$north * factor)
            }
        }

        impl std::ops::Div<f64> for $name {
            type Output = Self;

            fn div(self, divisor: f64) -> Self {
                Self::new(self.$east / divisor, self.$north / divisor)
            }
        }

        impl std::iter::Sum for $name {
            fn sum<I: Iterator<Item = Self>>(vectors: I) -> Self {
                vectors.fold(Self::default(), |sum, vector| sum + vector)
            }
        }
    };
}

vector! {
    /// A displacement on the Earth's surface.
    Offset { east_km, north_km }, length_km
}

vector! {
    /// A wind, or a storm's motion.
    Velocity { east_ms, north_ms }, speed_ms
}

/// Kilometres an hour in one metre a second.
const KMH_PER_MS: f64 = 3.6;

/// A displacement relative to a storm's motion.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct TrackOffset {
    /// Ahead of the storm.
    pub along_km: f64,
    /// To its right.
    pub across_km: f64,
}

impl Offset {
    /// Its direction in words, to eight points.
    pub(crate) fn compass_point(self) -> &'static str {
        const POINTS: [&str; 8] =
            ["north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west"];
        POINTS[(self.heading_deg() / 45.0).round() as usize % 8]
    }

    /// The scalar product, in km².
    pub(crate) fn dot(self, other: Self) -> f64 {
        self.east_km * other.east_km + self.north_km * other.north_km
    }

    /// The velocity that covers it in so many hours.
    pub(crate) fn per(self, hours: f64) -> Velocity {
        Velocity::new(self.east_km, self.north_km) / (KMH_PER_MS * hours)
    }

    /// Its parts along and across a motion. `None` for a storm at rest.
    pub(crate) fn relative_to(self, motion: Velocity) -> Option<TrackOffset> {
        let speed = motion.speed_ms();
        (speed > 1e-6).then(|| TrackOffset {
            along_km: (self.east_km * motion.east_ms + self.north_km * motion.north_ms) / speed,
            across_km: (self.east_km * motion.north_ms - self.north_km * motion.east_ms) / speed,
        })
    }
}

impl Velocity {
    /// How far it leads in so many hours.
    pub(crate) fn over(self, hours: f64) -> Offset {
        Offset::new(self.east_ms, self.north_ms) * KMH_PER_MS * hours
    }
}
