//! What each basin's warning centre calls a storm of some strength.

use super::{Storm, TEN_MINUTE_FACTOR};
use crate::geo::LatLon;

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

/// The classes that hold at a place, and their mean wind over the 1-minute mean. India's 3-minute mean is taken as 1-minute.
fn classes(place: LatLon) -> (Classes, f64) {
    match (place.lat < 0.0, place.lon, Storm::basin_at(place)) {
        (true, 20.0..90.0, _) => (LA_REUNION, TEN_MINUTE_FACTOR),
        (true, -70.0..20.0, _) => (SAFFIR_SIMPSON, 1.0),
        (true, ..) => (AUSTRALIA_AND_FIJI, TEN_MINUTE_FACTOR),
        (_, _, "WP") => (TOKYO, TEN_MINUTE_FACTOR),
        (_, _, "IO") => (NEW_DELHI, 1.0),
        _ => (SAFFIR_SIMPSON, 1.0),
    }
}

/// The class of a storm with some maximum 1-minute wind, on the scale of the place where it is.
pub fn category(max_wind_kt: f64, place: LatLon, is_extratropical: bool) -> &'static str {
    let (classes, factor) = classes(place);
    // A storm that its own agency gives gales is never called a depression for the change of mean alone.
    let own_kt = (max_wind_kt * factor).round().max(max_wind_kt.round().min(34.0));
    match classes.iter().rfind(|(least_kt, _)| own_kt >= *least_kt) {
        _ if is_extratropical => "post-tropical cyclone",
        class => class.unwrap_or(&classes[0]).1,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_wind_has_each_basins_own_name() {
        // 120 kt for a minute is 112 kt for ten.
        for (lat, lon, name) in [
            (18.0, -77.0, "Category 4 hurricane"),
            (20.0, 130.0, "violent typhoon"),
            (18.0, 88.0, "super cyclonic storm"),
            (-18.0, 50.0, "intense tropical cyclone"),
            (-18.0, -175.0, "Category 5 severe tropical cyclone"),
        ] {
            assert_eq!(category(120.0, LatLon::new(lat, lon), false), name);
        }
        assert_eq!(category(35.0, LatLon::new(20.0, 130.0), false), "tropical storm");
    }
}
