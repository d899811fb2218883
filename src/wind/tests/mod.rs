//! The paper's worked values, and the properties that any storm and wind field must have.

mod fields;
mod intensity;
mod probabilities;

use super::intensity::lead_point::LeadPoint;
use super::structure::field::{Size, Structure, Vitals, land_reduction};
use super::structure::regression::Regression;
use super::surface::exposure::exposure_factor;
use super::surface::probability::wind_probabilities;
use super::surface::site_forecast::{Absence, SiteForecast};
use super::*;
use crate::geo::{Grid, LatLon, MS_PER_KNOT, Offset, Region, Velocity};
use crate::storm::{Advisory, AdvisorySettings, Ending, Ensemble, MemberTrack};
use approx::assert_abs_diff_eq;

/// A 100 kt storm with 34 kt winds to 200 km all round.
fn advisory(centre: LatLon) -> Advisory {
    let (lat, lon) = (Some(centre.lat), Some(centre.lon));
    let typed = AdvisorySettings {
        lat,
        lon,
        max_wind_kt: Some(100.0),
        max_wind_radius_km: Some(30.0),
        radii_34kt_km: Some([200.0; 4].into()),
        ..AdvisorySettings::default()
    };
    Advisory::at(&[], "2026010100".parse().unwrap(), &typed, 12.0).unwrap()
}

/// The advisory's wind and radii, unchanged.
fn unchanging(start: &Advisory) -> Outlook {
    Outlook { basis: super::intensity::outlook::Basis::Fixed, ..Outlook::modelled(start) }
}

/// Members that move west along parallels at 25 km/h, each so far north of a start and with its weight.
fn westward(start: &Advisory, members: &[(f64, f64)]) -> Ensemble {
    let path = |&(north, weight): &(f64, f64)| {
        let first = start.fix.position.moved(Offset::new(0.0, north));
        MemberTrack::hourly("", (0..=48).map(|hour| first.moved(Offset::new(-25.0 * f64::from(hour), 0.0))))
            .weighted(weight)
    };
    Ensemble::new(start.storm.clone(), start.fix.time, 48, members.iter().map(path).collect(), true)
}
