//! How near the equator a member may go.
//!
//! Track errors are drawn with heavy tails, alike in every direction, but storms seldom go far toward the equator.
//! Of 20,047 best-track fixes with gales in NHC's basins from 1988, none was followed within five days by one at under
//! 0.6 of its latitude. In the west Pacific and the south 0.4% were, and the least ratio was 0.24.

use crate::geo::{KM_PER_DEGREE, LatLon, Offset};
use crate::storm::Advisory;

/// The least share of its latitude that a storm keeps: in NHC's basins, and in the others.
const LEAST_SHARE_FOR_NHC: f64 = 0.6;
const LEAST_SHARE_ELSEWHERE: f64 = 0.24;
/// However near the equator the control is, members have this much room.
const LEAST_ROOM_KM: f64 = 200.0;
/// The higher this power, the less a departure is shortened before it nears the limit: by 3% at 0.6 of the way.
const SHARPNESS: f64 = 4.0;

/// A member's departure from the control, shortened where it would lead nearer the equator than storms go.
/// A control that has itself gone that way takes the limit with it.
pub fn limited(departure: Offset, control: LatLon, advisory: &Advisory) -> Offset {
    let start = advisory.fix.position;
    let hemisphere = start.hemisphere();
    let control_deg = hemisphere * control.lat;
    let equatorward_km = -hemisphere * departure.north_km;
    if equatorward_km <= 0.0 || control_deg <= 0.0 {
        return departure;
    }
    let share = if advisory.is_in_nhc_basins() { LEAST_SHARE_FOR_NHC } else { LEAST_SHARE_ELSEWHERE };
    let least_deg = share * control_deg.min(start.lat.abs());
    let room_km = ((control_deg - least_deg) * KM_PER_DEGREE).max(LEAST_ROOM_KM);
    let shortening = (1.0 + (equatorward_km / room_km).powf(SHARPNESS)).powf(-1.0 / SHARPNESS);
    Offset::new(departure.east_km, departure.north_km * shortening)
}
