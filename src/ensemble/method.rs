//! The trait behind every perturbation method, built in or a caller's own.

use crate::engine::State;
use crate::geo::{Field, Grid, LatLon, Offset, Velocity};
use crate::init::{Perturbation, Start};
use crate::random::Stream;
use crate::storm::Advisory;
use std::sync::Arc;

/// A way to make members differ from the control. Add one with [`Forecast::method`](crate::Forecast::method).
///
/// `index` is the member's, and is never 0, the control. A member may be made more than once, on any
/// thread, so what a method does must depend on nothing but `index` and [`Draft::random`].
///
/// ```
/// use barotrope::{Draft, Method, Offset};
///
/// /// Starts each member 40 km away, in a random direction.
/// struct Ring;
///
/// impl Method for Ring {
///     fn vary(&self, index: usize, member: &mut Draft) {
///         let heading_deg = member.random("ring", index).between(0.0, 360.0);
///         member.shift(Offset::toward(heading_deg, 40.0));
///     }
/// }
/// ```
pub trait Method: Send + Sync {
    /// Changes a member before it starts.
    fn vary(&self, _index: usize, _member: &mut Draft) {}

    /// Chooses a member's driving fields.
    fn choose(&self, _index: usize, _variant: &mut DrivingChoice) {}

    /// A member's weight, where the control's is one. The weights of all methods multiply.
    fn weight(&self, _index: usize) -> f64 {
        1.0
    }

    /// How many distinct members it can make, control included. Later ones also get position shifts.
    fn capacity(&self) -> usize {
        usize::MAX
    }

    /// Whether members are steered differently throughout, other than by [`Draft::steer`]. If no method's
    /// are, the forecast warns that its spread is too small.
    fn varies_steering(&self) -> bool {
        false
    }
}

/// A caller's method, and what outputs call it.
#[derive(Clone)]
pub struct OwnMethod {
    pub name: String,
    pub method: Arc<dyn Method>,
}

impl std::fmt::Debug for OwnMethod {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}

/// A member that is being made. Each [`Method`] changes it in turn.
pub struct Draft<'a> {
    pub(super) start: &'a Start,
    pub(super) seed: u64,
    pub(super) hours: u32,
    pub(super) perturbation: Perturbation,
}

impl Draft<'_> {
    /// The storm at the start.
    pub fn advisory(&self) -> &Advisory {
        &self.start.advisory
    }

    /// Random numbers that depend on `run.seed`, a word of your choice and a number alone. The number is
    /// usually the member's index; members that share one can take opposite perturbations.
    pub fn random(&self, purpose: &str, number: usize) -> Stream {
        Stream::new(self.seed, purpose, number)
    }

    /// Moves the storm's first position.
    pub fn shift(&mut self, offset: Offset) {
        self.perturbation.shift = self.perturbation.shift + offset;
    }

    /// Multiplies the vortex's outer radius, which sets its β drift.
    pub fn scale_size(&mut self, factor: f64) {
        self.perturbation.size *= factor;
    }

    pub(crate) fn grid(&self) -> Grid {
        self.start.model.grid_of(self.start.window())
    }

    /// Adds a wind to the first state. The height is then balanced to match.
    pub fn add_wind(&mut self, wind: impl Fn(LatLon) -> Velocity) {
        let grid = self.grid();
        let u = Field::from_fn(grid, |place| wind(place).east_ms).values;
        let v = Field::from_fn(grid, |place| wind(place).north_ms).values;
        self.perturbation.add(1.0, &State { u, v, ..State::zeros(grid.shape()) });
    }

    /// Adds a uniform flow that carries the storm along, given for each hour from 0.
    pub fn steer(&mut self, flow: impl Fn(u32) -> Velocity) {
        self.perturbation.steering.resize(self.hours as usize, Velocity::default());
        for (hour, total) in (0..).zip(&mut self.perturbation.steering) {
            *total = *total + flow(hour);
        }
    }

    /// What is wrong with it, if no storm could start so.
    pub(super) fn fault(&self) -> Option<&'static str> {
        let Perturbation { shift, size, addition, steering, .. } = &self.perturbation;
        let is_wind = |state: &State| state.u.iter().chain(&state.v).all(|wind| wind.abs() < 200.0);
        let rules = [
            (shift.length_km() <= 3000.0, "its shift is not a distance of up to 3000 km"),
            ((0.1..=10.0).contains(size), "its size factor is not between 0.1 and 10"),
            (addition.as_ref().is_none_or(is_wind), "its added wind is not a speed under 200 m/s"),
            (steering.iter().all(|flow| flow.speed_ms() < 200.0), "its steering flow is not a speed under 200 m/s"),
        ];
        rules.into_iter().find(|(holds, _)| !holds).map(|(_, fault)| fault)
    }
}

/// Which driving fields a member has. The default is the control's.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct DrivingChoice {
    /// The index among the members of the winds, where they are an ensemble.
    pub global: usize,
    /// -1, 0 or 1: a shallower, the usual or a deeper layer.
    pub layer: i8,
    /// -1, 0 or 1: less, the usual or more of wavenumber one removed.
    pub asymmetry: i8,
    /// How many hours older the global forecast is, where the winds have an older one.
    pub lag_hours: u32,
}

impl DrivingChoice {
    /// How far the layer's weights lean toward its top.
    pub(crate) fn layer_tilt(self) -> f64 {
        0.6 * f64::from(self.layer.signum())
    }

    /// The factor on the radii of wavenumber-one removal.
    pub(crate) fn asymmetry_scale(self) -> f64 {
        2f64.powi(self.asymmetry.signum().into())
    }
}
