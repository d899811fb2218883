//! A run's members as files: their tracks, their fields, and bred and singular vectors.

use super::exchange;
use crate::engine::gpu::Precision;
use crate::ensemble::methods::singular::SingularVectors;
use crate::error::Result;
use crate::forecast::{MemberFields, Run};
use crate::io::netcdf_out::Dataset;
use crate::io::output::Output;
use crate::io::sheet::{self, Exact, Fixed, Text};
use crate::report::figures::storm_centred;
use crate::simulation::Diagnostic;
use crate::storm::Ending;
use crate::wind::Hazard;
use serde::Serialize;

const FIELDS_VERSION: i32 = 1;
const SINGULAR_VERSION: i32 = 1;
const PLANES: [(&str, &str, &str); 3] = [
    ("u", "layer-mean eastward wind", "m s-1"),
    ("v", "layer-mean northward wind", "m s-1"),
    ("h", "departure of the fluid depth from rest", "m"),
];

/// Adds one member's field at each time.
fn add_field<'a>(
    file: &mut Dataset,
    [name, meaning, units]: [&str; 3],
    times: impl Iterator<Item = &'a ndarray::Array2<f32>> + Clone,
    precision: Precision,
) -> Result<()> {
    let attributes = [("long_name", meaning), ("units", units)];
    match precision {
        Precision::F32 => file.field(name, &["member", "time"], &attributes, times.flatten()),
        Precision::F16 => file.packed_field(name, &["member", "time"], &attributes, times.flatten()),
    }
}

pub fn write_fields(output: &Output, fields: &MemberFields, precision: Precision) -> Result<()> {
    let mut file = Dataset::new("One member of a barotropic ensemble", "member fields", FIELDS_VERSION, fields.grid)?;
    file.times(fields.times[0], &fields.times)?;
    file.axis("member", &[fields.member as f64], &[("standard_name", "realization"), ("units", "1")])?;
    file.describe(&[("depth_m", &fields.depth_m.to_string())])?;
    for (k, description) in PLANES.into_iter().enumerate() {
        add_field(&mut file, description.into(), fields.states.iter().map(|state| state.planes()[k]), precision)?;
    }
    for diagnostic in [Diagnostic::Vorticity, Diagnostic::Divergence, Diagnostic::PotentialVorticity] {
        let values: Vec<_> = (0..fields.times.len()).map(|time| fields.diagnostic(time, diagnostic)).collect();
        add_field(&mut file, diagnostic.description(), values.iter(), precision)?;
    }
    if fields.member == 0 && output.wants_png() {
        storm_centred::write(fields, output)?;
    }
    file.save(output, &format!("fields/member-{:05}.nc", fields.member))
}

#[derive(Default, Serialize)]
struct TrackRow<'a> {
    member: usize,
    lead_hours: usize,
    valid_time: &'a str,
    lat: Fixed<4>,
    lon: Fixed<4>,
    weight: Exact,
    model_wind_ms: Fixed<1>,
    ending: Ending,
    guidance: Text,
}

pub fn write_tracks(output: &Output, run: &Run) -> Result<()> {
    let ensemble = &run.ensemble;
    // Every member has the same times, so they are spelled once.
    let times: &Vec<String> =
        &(0..=ensemble.hours).map(|hour| ensemble.start.plus_hours(hour.into()).to_string()).collect();
    let rows = ensemble.members.iter().enumerate().flat_map(|(member, path)| {
        path.places().zip(times).enumerate().map(move |(lead_hours, (place, valid_time))| TrackRow {
            member,
            lead_hours,
            valid_time,
            lat: place.lat.into(),
            lon: place.lon.into(),
            weight: path.weight.into(),
            model_wind_ms: run
                .model_wind_ms
                .get(member)
                .and_then(|winds| winds.get(lead_hours))
                .map(|&wind| f64::from(wind))
                .into(),
            ending: path.ending,
            guidance: Text::of(&run.guidance().label),
        })
    });
    sheet::save(output, "tracks.csv", rows)
}

fn singular_vectors(found: &SingularVectors) -> Result<Vec<u8>> {
    let mut file = Dataset::new(
        "Targeted singular vectors, each of unit energy",
        "singular vectors",
        SINGULAR_VERSION,
        found.grid,
    )?;
    let hours = (found.track.len() - 1).to_string();
    file.describe(&[("optimisation_hours", &hours), ("target_radius_km", &found.radius_km.to_string())])?;
    file.describe(&[
        ("energy", "sum of (u^2 + v^2 + g h^2 / depth) cos(lat)"),
        ("depth_m", &found.depth_m.to_string()),
    ])?;
    let numbers: Vec<f64> = (1..=found.vectors.len()).map(|number| number as f64).collect();
    file.axis("vector", &numbers, &[("long_name", "vector number"), ("units", "1")])?;
    let values: Vec<f64> = found.vectors.iter().map(|vector| vector.value).collect();
    file.along("singular_value", "vector", &[("long_name", "root of the growth in energy"), ("units", "1")], &values)?;
    for (k, (name, meaning, units)) in PLANES.into_iter().enumerate() {
        let values = found.vectors.iter().flat_map(|vector| vector.initial.planes()[k]);
        file.field(name, &["vector"], &[("long_name", meaning), ("units", units)], values)?;
    }
    let meaning = "energy of the vectors, weighted by their growth, as a share of its greatest";
    file.field("sensitivity", &[], &[("long_name", meaning), ("units", "1")], &found.sensitivity().values)?;
    file.bytes()
}

/// Every file of a run that is no product, but for run.json.
pub fn write(run: &Run, hazard: &Hazard, output: &Output) -> Result<()> {
    let outer_isobar_km = run.advisory().fix.outer_radius_km;
    let exchange = || exchange::write(output, &run.ensemble, Some(hazard), Some(run.guidance()), outer_isobar_km);
    let (tracks, exchanged) = rayon::join(|| write_tracks(output, run), exchange);
    tracks.and(exchanged)?;
    let precision = run.config().output.fields_precision;
    run.fields.iter().try_for_each(|fields| write_fields(output, fields, precision))?;
    if let Some(singular) = &run.singular {
        output.write("singular-vectors.nc", &singular_vectors(singular)?)?;
    }
    if let Some(bred) = &run.bred {
        let valid = run.ensemble.start.plus_hours(bred.hours.into());
        let vectors: Vec<_> = bred.vectors.iter().map(|state| [&state.u, &state.v]).collect();
        output.write("bred.nc", &crate::io::bred::write(bred.grid, valid, &vectors)?)?;
    }
    Ok(())
}
