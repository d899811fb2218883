//! The vortex of a default forecast holds together, and drifts as it does on a fine grid and without a ring.
//!
//! A symmetric vortex is a steady solution but for β, so in calm air it should keep its wind and its shape.

use crate::geo::{Field, LatLon, Offset};
use crate::init::cyclonic_vorticity;
use crate::{Config, Forecast, Run};
use rayon::prelude::*;

/// A storm's wind in knots, the radius of its outermost isobar in km, and its latitude.
type Storm = [f64; 3];

/// The corners of the range that the model is built for, and storms on either side of a change of grid.
const STORMS: [Storm; 8] = [
    [140.0, 200.0, 12.0],
    [140.0, 200.0, -35.0],
    [50.0, 200.0, -12.0],
    [50.0, 330.0, 35.0],
    [95.0, 300.0, 25.0],
    [95.0, 400.0, -18.0],
    [140.0, 700.0, 12.0],
    [50.0, 700.0, -35.0],
];

/// The free control in calm air.
fn drifting([max_wind_kt, outer_radius_km, lat]: Storm, hours: u32, settings: &[(&str, &str)]) -> Run {
    let mut config = Config::default();
    let numbers = [
        ("advisory.max_wind_kt", max_wind_kt),
        ("advisory.outer_radius_km", outer_radius_km),
        ("advisory.lat", lat),
        ("advisory.lon", 160.0),
        ("run.hours", hours.into()),
        ("run.members", 1.0),
        ("output.fields_hours", hours.into()),
    ];
    for (key, number) in numbers {
        config.set(key, &number.to_string()).unwrap();
    }
    for (key, value) in
        [("model.calm_air", "true"), ("guidance.source", "none"), ("run.backend", "cpu")].iter().chain(settings)
    {
        config.set(key, value).unwrap();
    }
    Forecast::without_winds("2030090100".parse().unwrap()).config(config).compute(&()).unwrap()
}

fn centre(run: &Run, hour: u32) -> LatLon {
    run.ensemble.members[0].at(hour.into()).unwrap()
}

fn drift(run: &Run) -> Offset {
    centre(run, 0).offset_to(centre(run, 72))
}

/// The cyclonic vorticity in the last field.
fn vorticity(run: &Run) -> Field {
    let fields = &run.fields[0];
    let last = &fields.states[1];
    let winds = [&last.u, &last.v].map(|values| Field { grid: fields.grid, values: values.clone() });
    cyclonic_vorticity(&winds, centre(run, 0).hemisphere())
}

/// A field's values round a circle.
fn round(field: &Field, centre: LatLon, radius_km: f64) -> Vec<f64> {
    (0..72).map(|k| field.at(centre.moved(Offset::toward(5.0 * f64::from(k), radius_km)))).collect()
}

/// The greatest amplitude of wavenumber two in the last vorticity within 250 km, over the vorticity at the centre.
/// A tripole has much of it.
fn ellipticity(run: &Run) -> f64 {
    let field = vorticity(run);
    let centre = centre(run, run.ensemble.hours);
    let mut greatest = 0.0f64;
    for radius_km in [50.0, 100.0, 150.0, 200.0, 250.0] {
        let mut sum = Offset::default();
        for (k, value) in round(&field, centre, radius_km).into_iter().enumerate() {
            sum = sum + Offset::toward(10.0 * k as f64, value / 36.0);
        }
        greatest = greatest.max(sum.length_km());
    }
    greatest / field.at(centre)
}

/// The least peak wind of any hour, over the first.
fn wind_kept(run: &Run) -> f32 {
    let winds = &run.model_wind_ms[0];
    winds.iter().copied().fold(f32::INFINITY, f32::min) / winds[0]
}

#[test]
fn the_default_vortex_keeps_its_wind_and_its_shape_for_five_days() {
    STORMS.into_par_iter().for_each(|storm| {
        let run = drifting(storm, 120, &[]);
        assert!(run.record.setup.cautions.is_empty(), "{storm:?}");
        assert!(wind_kept(&run) >= 0.8, "{storm:?} kept {}", wind_kept(&run));
        assert!(ellipticity(&run) < 0.1, "{storm:?} has {}", ellipticity(&run));
    });
}

#[test]
fn a_grid_that_breaks_the_vortex_is_warned_of() {
    let run = drifting([95.0, 220.0, 25.0], 120, &[("run.preset", "weber")]);
    assert!(wind_kept(&run) < 0.6 && ellipticity(&run) > 0.1, "{} and {}", wind_kept(&run), ellipticity(&run));
    assert!(run.record.warnings.iter().any(|warning| warning.contains("0.5° grid cannot carry")));
}

#[test]
fn the_default_vortex_drifts_as_it_does_on_a_fine_grid() {
    STORMS[..6].par_iter().for_each(|&storm| {
        let usual = drift(&drifting(storm, 72, &[]));
        let fine = drift(&drifting(storm, 72, &[("model.resolution_deg", "0.15")]));
        assert!((usual - fine).length_km() < 0.15 * fine.length_km(), "{storm:?}: {usual:?} and {fine:?}");
    });
}

/// The strongest vorticity of either sign between 850 and 1250 km, where the usual ring begins.
fn vorticity_in_the_ring(run: &Run) -> f64 {
    let field = vorticity(run);
    let circles = (850..=1250).step_by(25).map(|radius_km| round(&field, centre(run, 72), radius_km.into()));
    circles.flatten().map(f64::abs).fold(0.0, f64::max)
}

#[test]
fn the_gentle_ring_makes_less_false_vorticity_and_takes_less_of_the_drift() {
    let storm = [95.0, 300.0, 20.0];
    let free = drifting(storm, 72, &[("model.inner_radius_km", "2500"), ("model.outer_radius_km", "3400")]);
    let webers = drifting(storm, 72, &[("model.ring", "weber")]);
    let gentle = drifting(storm, 72, &[]);
    let [webers_loss, gentle_loss] = [&webers, &gentle].map(|run| drift(&free).length_km() - drift(run).length_km());
    assert!(gentle_loss.abs() < 0.75 * webers_loss, "{gentle_loss} and {webers_loss} km");
    let [webers, gentle] = [&webers, &gentle].map(vorticity_in_the_ring);
    assert!(gentle < 0.7 * webers, "{gentle} and {webers}");
}
