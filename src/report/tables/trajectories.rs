//! tracks.nc: members' positions, intensity, pressure and radii, as CF trajectories.

use crate::error::Result;
use crate::geo::{MS_PER_KNOT, Velocity};
use crate::io::netcdf_out::Dataset;
use crate::io::output::Output;
use crate::storm::{Ensemble, Fix, RADII_KT};
use crate::wind::Hazard;
use rayon::prelude::*;

const VERSION: i32 = 1;
/// A larger ensemble is written every 6 h, and not hourly.
const MOST_HOURLY_MEMBERS: usize = 2000;
const COORDINATES: (&str, &str) = ("coordinates", "time lat lon");
const QUADRANTS: [(&str, &str); 4] =
    [("ne", "north-east"), ("se", "south-east"), ("sw", "south-west"), ("nw", "north-west")];

/// A variable's name, standard name, description and units.
type Description = [&'static str; 4];
/// Its value in a fix.
type Value = fn(&Fix) -> Option<f64>;

const MEASURES: [(Description, Value); 5] = [
    (["max_wind", "tropical_cyclone_maximum_sustained_wind_speed", "maximum 1-minute wind at 10 m", "knot"], |fix| {
        Some(fix.max_wind_ms? / MS_PER_KNOT)
    }),
    (["central_pressure", "air_pressure_at_mean_sea_level", "central pressure", "hPa"], |fix| fix.pressure_hpa),
    (
        ["max_wind_radius", "radius_of_tropical_cyclone_maximum_sustained_wind_speed", "radius of maximum wind", "km"],
        |fix| fix.max_wind_radius_km,
    ),
    (["storm_speed", "", "speed of the centre", "m s-1"], |fix| fix.motion.map(Velocity::speed_ms)),
    (["storm_heading", "", "heading of the centre, clockwise from north", "degree"], |fix| {
        fix.motion.map(Velocity::heading_deg)
    }),
];

/// One member at one lead. What is unknown is NaN.
struct Observation {
    /// Its lead, latitude and longitude.
    coordinates: [f32; 3],
    measures: [f32; MEASURES.len()],
    radii_km: [[f32; 4]; 3],
    is_extratropical: f32,
}

impl Observation {
    fn new(ensemble: &Ensemble, hazard: Option<&Hazard>, member: usize, hour: u32) -> Self {
        let place = ensemble.members[member].at(hour.into());
        let fix = hazard.and_then(|hazard| hazard.fix(&hazard.own_storm(member), hour));
        let known = |value: Option<f64>| value.map_or(f32::NAN, |value| value as f32);
        let radii_km = |fix: &Fix| {
            fix.wind_radii_km.map(|radii| radii.map_or([0.0; 4], |radii| radii.clockwise().map(|km| km as f32)))
        };
        Self {
            coordinates: place.map_or([f32::NAN; 3], |place| [hour as f32, place.lat as f32, place.lon as f32]),
            measures: MEASURES.map(|(_, value)| known(fix.as_ref().and_then(value))),
            radii_km: fix.as_ref().map_or([[f32::NAN; 4]; 3], radii_km),
            is_extratropical: known(fix.map(|fix| f64::from(fix.stage.as_deref() == Some("EX")))),
        }
    }
}

fn add_storms(file: &mut Dataset, observations: &[Observation]) -> Result<()> {
    let on = ["member", "obs"];
    for (k, ([name, standard, meaning, units], _)) in MEASURES.into_iter().enumerate() {
        let attributes = [("standard_name", standard), ("long_name", meaning), ("units", units), COORDINATES];
        file.floats(name, &on, &attributes, observations.iter().map(|at| &at.measures[k]))?;
    }
    for (k, kt) in RADII_KT.iter().enumerate() {
        for (q, (letters, quadrant)) in QUADRANTS.iter().enumerate() {
            let meaning = format!("farthest extent of {kt} kt winds to the {quadrant}");
            let attributes = [("long_name", &*meaning), ("units", "km"), COORDINATES];
            file.whole_numbers(
                &format!("r{kt}_{letters}"),
                &on,
                &attributes,
                observations.iter().map(|at| at.radii_km[k][q]),
            )?;
        }
    }
    let attributes = [("long_name", "1 once the storm is extratropical, and 0 before"), ("units", "1"), COORDINATES];
    file.whole_numbers("extratropical", &on, &attributes, observations.iter().map(|at| at.is_extratropical))
}

pub fn write(output: &Output, ensemble: &Ensemble, hazard: Option<&Hazard>) -> Result<()> {
    let members = ensemble.members.len();
    let step = if members > MOST_HOURLY_MEMBERS { 6 } else { 1 };
    let leads = ensemble.hours as usize / step + 1;
    let observe = |k: usize| Observation::new(ensemble, hazard, k / leads, (k % leads * step) as u32);
    let observations: Vec<Observation> = (0..members * leads).into_par_iter().map(observe).collect();

    let mut file = Dataset::without_grid(&format!("Ensemble tracks of {}", ensemble.storm), "tracks", VERSION)?;
    file.describe(&[
        ("featureType", "trajectory"),
        ("storm", &ensemble.storm.id),
        ("start_time", &ensemble.start.to_string()),
        ("comment", "Model guidance, not an official warning. A member has no winds once its storm has died"),
    ])?;
    file.numbered_axis("member", members, &[("long_name", "member number")])?;
    // Readers that flatten the array lose the attributes of its axes.
    file.numbers("track_id", "member", members, &[("long_name", "member number"), ("cf_role", "trajectory_id")])?;
    file.dimension("obs", leads)?;
    let weights: Vec<f64> = ensemble.members.iter().map(|path| path.weight).collect();
    file.along("weight", "member", &[("long_name", "share of the ensemble"), ("units", "1")], &weights)?;
    let hours = ensemble.start.format("hours since %Y-%m-%d %H:%M:%S");
    let coordinates = [
        ["time", "time", &hours, "standard"],
        ["lat", "latitude", "degrees_north", ""],
        ["lon", "longitude", "degrees_east", ""],
    ];
    for (k, [name, standard, units, calendar]) in coordinates.into_iter().enumerate() {
        let attributes =
            [("standard_name", standard), ("long_name", standard), ("units", units), ("calendar", calendar)];
        file.floats(name, &["member", "obs"], &attributes, observations.iter().map(|at| &at.coordinates[k]))?;
    }
    if hazard.is_some() {
        add_storms(&mut file, &observations)?;
    }
    file.save(output, "tracks.nc")
}
