//! What each basin's warning centre calls a storm of some strength.

use super::{RADII_KT, Storm, TEN_MINUTE_FACTOR};
use crate::geo::LatLon;
use serde::{Deserialize, Serialize};

/// The least wind in kt of each class, from the weakest.
type Classes = &'static [(f64, &'static str)];

const SAFFIR_SIMPSON: Classes = &[
    (0.0, "tropical depression"),
    (34.0, "tropical storm"),
    (64.0, "Category 1 hurricane"),
    (83.0, "Category 2 hurricane"),
    (96.0, "Category 3 hurricane"),
    (113.0, "Category 4 hurricane"),
    (137.0, "Category 5 hurricane"),
];
const TOKYO: Classes = &[
    (0.0, "tropical depression"),
    (34.0, "tropical storm"),
    (48.0, "severe tropical storm"),
    (64.0, "typhoon"),
    (85.0, "very strong typhoon"),
    (105.0, "violent typhoon"),
];
const NEW_DELHI: Classes = &[
    (0.0, "depression"),
    (28.0, "deep depression"),
    (34.0, "cyclonic storm"),
    (48.0, "severe cyclonic storm"),
    (64.0, "very severe cyclonic storm"),
    (90.0, "extremely severe cyclonic storm"),
    (120.0, "super cyclonic storm"),
];
const LA_REUNION: Classes = &[
    (0.0, "tropical depression"),
    (34.0, "moderate tropical storm"),
    (48.0, "severe tropical storm"),
    (64.0, "tropical cyclone"),
    (90.0, "intense tropical cyclone"),
    (116.0, "very intense tropical cyclone"),
];
const AUSTRALIA_AND_FIJI: Classes = &[
    (0.0, "tropical low"),
    (34.0, "Category 1 tropical cyclone"),
    (48.0, "Category 2 tropical cyclone"),
    (64.0, "Category 3 severe tropical cyclone"),
    (86.0, "Category 4 severe tropical cyclone"),
    (108.0, "Category 5 severe tropical cyclone"),
];

/// Whose classes a storm is told in: `products.scale`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum StormScale {
    /// That of the warning centre for the place where the storm is.
    #[default]
    Auto,
    SaffirSimpson,
    Jma,
    Imd,
    MeteoFrance,
    /// Fiji's is the same.
    Australia,
}

/// What kind of system a storm is, whatever its strength.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SystemKind {
    Tropical,
    Subtropical,
    PostTropical,
    /// With no closed circulation, as a potential tropical cyclone is.
    Disturbance,
    /// Before it is a cyclone, or after.
    Low,
}

impl SystemKind {
    /// From ATCF's two letters. An unknown stage is tropical.
    pub fn of(stage: Option<&str>) -> Self {
        match stage {
            Some("SD" | "SS") => Self::Subtropical,
            Some("EX" | "ET" | "PT") => Self::PostTropical,
            Some("DB" | "WV") => Self::Disturbance,
            Some("LO" | "DS") => Self::Low,
            _ => Self::Tropical,
        }
    }
}

/// A storm's class, with the wind that defines it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StormClass {
    pub name: &'static str,
    /// A mean over `minutes`, to the knot.
    pub wind_kt: f64,
    pub minutes: u32,
}

impl StormScale {
    fn at(self, place: LatLon) -> Self {
        match (place.lat < 0.0, place.lon, Storm::basin_at(place)) {
            _ if self != Self::Auto => self,
            (true, 20.0..90.0, _) => Self::MeteoFrance,
            (true, -70.0..20.0, _) => Self::SaffirSimpson,
            (true, ..) => Self::Australia,
            (_, _, "WP") => Self::Jma,
            (_, _, "IO") => Self::Imd,
            _ => Self::SaffirSimpson,
        }
    }

    /// Its classes, its averaging time in minutes, and its own wind for some 1-minute wind.
    fn definition(self, one_minute_kt: f64) -> (Classes, u32, f64) {
        let ten_minute_kt = TEN_MINUTE_FACTOR * one_minute_kt;
        match self {
            Self::Auto | Self::SaffirSimpson => (SAFFIR_SIMPSON, 1, one_minute_kt),
            // JMA's winds rise more slowly than JTWC's in strong typhoons. This line is fitted to pairs of their fixes.
            Self::Jma => (TOKYO, 10, ten_minute_kt.min(0.6 * one_minute_kt + 23.3)),
            // India's winds are much the same as JTWC's, though they are defined as 3-minute means.
            Self::Imd => (NEW_DELHI, 3, one_minute_kt),
            Self::MeteoFrance => (LA_REUNION, 10, ten_minute_kt),
            Self::Australia => (AUSTRALIA_AND_FIJI, 10, ten_minute_kt),
        }
    }

    /// The class of a storm with some maximum 1-minute wind.
    pub fn class(self, max_wind_kt: f64, place: LatLon, kind: SystemKind) -> StormClass {
        const GALE_KT: f64 = RADII_KT[0];
        let (classes, minutes, own_kt) = self.at(place).definition(max_wind_kt);
        // A storm that its own agency gives gales is never called a depression for the change of mean alone.
        let wind_kt = own_kt.round().max(max_wind_kt.round().min(GALE_KT));
        let name = match kind {
            SystemKind::Tropical => classes.iter().rfind(|(least_kt, _)| wind_kt >= *least_kt).unwrap_or(&classes[0]).1,
            SystemKind::Subtropical if wind_kt < GALE_KT => "subtropical depression",
            SystemKind::Subtropical => "subtropical storm",
            SystemKind::PostTropical => "post-tropical cyclone",
            SystemKind::Disturbance => "disturbance",
            SystemKind::Low => "low",
        };
        StormClass { name, wind_kt, minutes }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_wind_has_each_basins_own_name() {
        // 120 kt for a minute is 112 kt for ten, and is 95 kt to JMA.
        for (lat, lon, name) in [
            (18.0, -77.0, "Category 4 hurricane"),
            (20.0, 130.0, "very strong typhoon"),
            (18.0, 88.0, "super cyclonic storm"),
            (-18.0, 50.0, "intense tropical cyclone"),
            (-18.0, -175.0, "Category 5 severe tropical cyclone"),
        ] {
            assert_eq!(StormScale::Auto.class(120.0, LatLon::new(lat, lon), SystemKind::Tropical).name, name);
        }
        let class = |scale: StormScale, kt: f64| scale.class(kt, LatLon::new(20.0, 130.0), SystemKind::Tropical);
        assert_eq!(class(StormScale::Auto, 35.0), StormClass { name: "tropical storm", wind_kt: 34.0, minutes: 10 });
        assert_eq!(class(StormScale::SaffirSimpson, 120.0).name, "Category 4 hurricane");
    }
}
