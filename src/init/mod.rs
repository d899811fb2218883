//! From a global model's winds and an advisory to a member's first state (Weber 2001, section 3 and Eq. 4.6).

mod balance;
pub mod course;
mod depth;
mod environment;
mod large_scale;
pub mod layer;
mod lows;
mod polar;
mod removal;
pub mod resolution;
mod search;
mod stages;
pub mod steering;
mod trajectory;
mod vortex;

pub use balance::Balancer;
pub use environment::{Environment, nearest_to_start, regridded};
pub use removal::{Removal, without_vortex};
pub use search::{cyclonic_vorticity, peaks};
pub use trajectory::ModelKind;
pub use vortex::{OUTER_WIND_MS, SyntheticVortex};

use crate::engine::{Member, Model, State, Steering, TendencyMap, Waves, Window};
use crate::geo::{Field, KM_PER_DEGREE, LatLon, Offset, Velocity};
use crate::storm::Advisory;
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// Eastward and northward wind, m/s.
pub type Winds = [Field; 2];

/// The `[init]` table. `docs/configuration.md` describes each key.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct InitSettings {
    pub layer: layer::Depth,
    pub removal: Removal,
    pub levels_hpa: Option<Vec<f64>>,
    pub min_interval_hours: f64,
    pub presmoothing_km: f64,
    pub remove_neighbours: bool,
    pub min_core_radius_km: f64,
    pub min_wind_ms: f64,
    pub max_wind_ms: f64,
    pub motion_hours: f64,
    pub motion_weight: f64,
}

impl Default for InitSettings {
    fn default() -> Self {
        Self {
            layer: layer::Depth::Blend,
            removal: Removal::Whole,
            levels_hpa: None,
            min_interval_hours: 3.0,
            presmoothing_km: 200.0,
            remove_neighbours: true,
            min_core_radius_km: 110.0,
            min_wind_ms: 15.0,
            max_wind_ms: 40.0,
            motion_hours: 12.0,
            motion_weight: 1.0,
        }
    }
}

impl InitSettings {
    /// The least radius of maximum wind that any grid builds a vortex from, in cells.
    const NARROWEST_CELLS: f64 = 1.9;

    /// The radius of maximum wind that the settings ask a storm's vortex to be built from.
    pub fn wanted_radius_km(&self, advisory: &Advisory) -> f64 {
        advisory.max_wind_radius_km.max(self.min_core_radius_km)
    }

    /// The least such radius on a grid.
    pub fn narrowest_radius_km(resolution_deg: f64) -> f64 {
        Self::NARROWEST_CELLS * resolution_deg * KM_PER_DEGREE
    }

    /// A storm's synthetic vortex on a grid, with a factor on its outer radius. The factors 0.8 and 1.5 are Weber's.
    pub fn vortex(&self, advisory: &Advisory, resolution_deg: f64, size: f64) -> SyntheticVortex {
        let max_wind_ms = advisory.max_wind_ms.min(self.max_wind_ms).max(self.min_wind_ms);
        let radius_km = self.wanted_radius_km(advisory).max(Self::narrowest_radius_km(resolution_deg));
        SyntheticVortex::new(max_wind_ms, 0.8 * radius_km, 1.5 * size * advisory.outer_radius_km)
    }
}

/// Whether a storm is fast, strong and out of the tropics, so that Weber gives it the wide domain.
pub fn is_self_steering(advisory: &Advisory) -> bool {
    advisory.speed_ms() >= 10.0 && advisory.max_wind_ms >= 30.0 && advisory.fix.position.lat.abs() >= 24.0
}

/// How one member differs from the control.
#[derive(Debug, Clone)]
pub struct Perturbation {
    /// From the advisory's position.
    pub shift: Offset,
    /// A factor on the vortex's outer radius.
    pub size: f64,
    /// Added on [`Start::window`]. The winds are balanced afterwards, and the height is added as it is.
    pub addition: Option<State>,
    /// Added on the same window last of all, as it is.
    pub unbalanced: Option<State>,
    pub waves: Option<Waves>,
    pub tendencies: Option<TendencyMap>,
    /// A uniform flow in each hour. None if it is empty.
    pub steering: Vec<Velocity>,
    /// What keeps the storm on a guidance track. It takes the place of the adjustment to the observed motion.
    pub course: Option<Arc<course::Course>>,
}

impl Default for Perturbation {
    fn default() -> Self {
        Self {
            shift: Offset::default(),
            size: 1.0,
            addition: None,
            unbalanced: None,
            waves: None,
            tendencies: None,
            steering: vec![],
            course: None,
        }
    }
}

impl Perturbation {
    pub fn add(&mut self, factor: f32, state: &State) {
        self.addition.get_or_insert_with(|| State::zeros(state.u.dim())).add(factor, state);
    }

    pub fn adding(factor: f32, state: &State) -> Self {
        let mut perturbation = Self::default();
        perturbation.add(factor, state);
        perturbation
    }
}

/// Everything needed to start members of one forecast.
pub struct Start {
    pub model: Model,
    pub advisory: Advisory,
    pub settings: InitSettings,
    /// The resting depth before Weber's rule raises it.
    pub depth_m: f32,
    /// The forecast's length.
    pub hours: u32,
    balancer: Balancer,
}

impl Start {
    pub fn new(model: Model, advisory: Advisory, settings: InitSettings, depth_m: f32, hours: u32) -> Self {
        let balancer = Balancer::new(model.window.1);
        Self { model, advisory, settings, depth_m, hours, balancer }
    }

    pub fn centre(&self) -> LatLon {
        self.advisory.fix.position
    }

    /// The control's first window.
    pub fn window(&self) -> Window {
        self.model.window_at(self.centre())
    }

    /// The synthetic vortex, with a factor on its outer radius.
    pub fn vortex(&self, size: f64) -> SyntheticVortex {
        self.settings.vortex(&self.advisory, self.model.grid.dlat, size)
    }

    /// Adds to some winds what takes `flow` at the centre to the observed motion, if that is known.
    fn match_motion(&self, winds: &mut Winds, centre: LatLon, flow: Velocity) {
        if let Some(motion) = self.advisory.motion {
            let mismatch = (motion - flow) * self.settings.motion_weight;
            steering::adjust(winds, centre, mismatch, 3.0 * self.advisory.outer_radius_km);
        }
    }

    /// Implants the vortex in an environment, matches the observed motion, and balances the height.
    pub fn member(&self, environment: &Environment, perturbation: Perturbation) -> Member {
        let lowest_on_the_way_m = self.lowest_on_the_way_m(environment, &perturbation);
        let Perturbation { shift, size, addition, unbalanced, waves, tendencies, steering, course } = perturbation;
        let model = &self.model;
        let centre = self.centre().moved(shift);
        let window = model.window_at(centre);
        let grid = model.grid_of(window);
        let driving = environment.driving.clone();
        let mut background = driving.sample(0.0, window);
        let mut winds = [&background.u, &background.v].map(|values| Field { grid, values: values.clone() });
        if course.is_none() {
            let flow = Velocity::new(winds[0].at(centre), winds[1].at(centre));
            self.match_motion(&mut winds, centre, flow);
        }
        self.vortex(size).implant(&mut winds, centre, environment.analysed_vortex.as_ref());

        let [u, v] = winds.map(|wind| wind.values);
        let mut initial = State { u, v, h: background.h.clone() };
        if let Some(waves) = &waves {
            let mut flow = State::zeros(grid.shape());
            waves.add_to(&mut flow, model, window, 0);
            initial.add(1.0, &flow);
            background.add(1.0, &flow);
        }
        let add = |initial: &mut State, change: Option<State>| {
            if let Some(change) = change {
                let mut moved = State::zeros(grid.shape());
                moved.paste(window, &change, self.window());
                initial.add(1.0, &moved);
            }
        };
        add(&mut initial, addition);
        initial.h += &self.balancer.height_change(grid, [&initial.u, &initial.v], [&background.u, &background.v]);

        add(&mut initial, unbalanced);
        let hollow_m = course.as_ref().map_or(0.0, |course| course.hollow_m) + self.hollow_m(&steering);
        let lowest_m = self.lowest_at_the_start_m(&initial, grid, centre).min(lowest_on_the_way_m - hollow_m);
        let depth_m = self.depth_for(lowest_m);
        let flows = course.map_or(steering.clone(), |course| course.plus(&steering));
        let steering = (!flows.is_empty()).then_some(Steering::Given(flows));
        Member { centre, initial, depth_m, driving, waves, tendencies, steering }
    }
}
