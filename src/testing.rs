//! What tests share: real files, a GPU, and small idealised cases.

use crate::engine::gpu::{Adapter, Gpu, GpuOptions};
use crate::engine::{Model, State};
use crate::geo::{Grid, LatLon, MS_PER_KNOT, Region};
use crate::init::{Environment, InitSettings, Start};
use crate::progress::Progress;
use crate::storm::{Advisory, AdvisorySettings};

#[path = "../tests/support/mod.rs"]
mod support;
pub use support::{data, released, skip};

/// Property tests draw the same cases every time.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2001);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..Default::default() }
}

/// The best adapter, software or not.
pub fn gpu(options: GpuOptions, progress: &dyn Progress) -> Option<Gpu<'_>> {
    let adapters = Adapter::all();
    adapters
        .get(..1)
        .map(|first| Gpu::open(first, options, progress).unwrap())
        .or_else(|| skip("there is no GPU adapter"))
}

/// Keeps the warnings.
#[derive(Default)]
pub struct Warnings(pub std::sync::Mutex<Vec<String>>);

impl Progress for Warnings {
    fn warn(&self, message: &str) {
        self.0.lock().unwrap().push(message.into());
    }
}

/// A model with room for its storm to move 1200 km.
pub fn model(centre: LatLon, resolution_deg: f64, [inner_km, outer_km]: [f64; 2]) -> Model {
    let grid = Grid::within(Region::at(centre).padded_km(outer_km + 1200.0), resolution_deg);
    Model::new(grid, inner_km, outer_km, centre.lat.abs() + 5.0)
}

/// A storm of unknown motion, with an advisory's radii of maximum wind and of the outermost isobar.
pub fn start(model: Model, centre: LatLon, max_wind_ms: f64, [core_km, outer_km]: [f64; 2]) -> Start {
    let typed = AdvisorySettings {
        lat: Some(centre.lat),
        lon: Some(centre.lon),
        max_wind_kt: Some(max_wind_ms / MS_PER_KNOT),
        max_wind_radius_km: Some(core_km),
        outer_radius_km: Some(outer_km),
        ..AdvisorySettings::default()
    };
    Start::new(
        model,
        Advisory::at(&[], "2026010100".parse().unwrap(), &typed, 12.0).unwrap(),
        InitSettings::default(),
        750.0,
        72,
    )
}

/// A balanced, steady eastward flow that depends on latitude alone.
pub fn zonal(grid: Grid, wind: impl Fn(f64) -> f64) -> Environment {
    let mut state = State::zeros(grid.shape());
    state.u = crate::geo::Field::from_fn(grid, |place| wind(place.lat)).values;
    state.h = crate::init::Balancer::new(grid.nx).height(grid, [&state.u, &state.v]);
    state.h -= state.h.mean().unwrap();
    Environment::steady(state)
}
