//! Targeted singular vectors (Lalaurette and van der Grijn, section 1): the changes to the first state whose
//! energy grows most, over a set time, in a circle round the storm.
//!
//! With M the tangent-linear model, E the weights of total energy and P the circle, they are the leading
//! eigenvectors of E^(−1/2) Mᵀ P E M E^(−1/2).

use crate::engine::cpu::Cpu;
use crate::engine::cpu::linear::Trajectory;
use crate::engine::{Member, Model, State};
use crate::ensemble::lanczos::{self, Vector};
use crate::ensemble::{Context, Draft, Method, pair};
use crate::error::{Result, require};
use crate::geo::{Field, GRAVITY, Grid, LatLon};
use crate::progress::{Progress, go_on};
use crate::random::Stream;

const MOST_BYTES: usize = 2 << 30;

/// What grows, where and for how long.
#[derive(Debug, Clone, Copy)]
pub struct TargetRegion {
    pub count: usize,
    pub hours: u32,
    pub radius_km: f64,
}

#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct SingularVector {
    /// Its square is the factor by which the energy grows.
    pub value: f64,
    /// Of unit energy.
    pub initial: State,
}

#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub struct SingularVectors {
    pub grid: Grid,
    pub depth_m: f32,
    pub radius_km: f64,
    /// The control's storm at each hour until the vectors are measured.
    pub track: Vec<LatLon>,
    /// The fastest first.
    pub vectors: Vec<SingularVector>,
}

/// Total energy, Σ (u² + v² + g h²/H) cos φ, as the squared length of a vector.
pub struct Energy {
    /// The root of each value's weight.
    roots: Vector,
    shape: (usize, usize),
}

impl Energy {
    /// Over the places of a grid that count.
    pub fn new(grid: Grid, depth_m: f32, counts: impl Fn(LatLon) -> bool) -> Self {
        let area = Field::from_fn(grid, |place| if counts(place) { place.lat.to_radians().cos() } else { 0.0 });
        let weights = [1.0, 1.0, GRAVITY / f64::from(depth_m)];
        let roots =
            weights.iter().flat_map(|weight| area.values.iter().map(move |&area| (weight * f64::from(area)).sqrt()));
        Self { roots: Vector::from_vec(roots.collect()), shape: grid.shape() }
    }

    fn flat(&self, state: &State) -> Vector {
        Vector::from_iterator(self.roots.len(), state.planes().into_iter().flatten().map(|&value| value.into()))
    }

    fn shaped(&self, vector: &Vector) -> State {
        let mut state = State::zeros(self.shape);
        state.planes_mut().into_iter().flatten().zip(vector).for_each(|(cell, &value)| *cell = value as f32);
        state
    }

    pub fn vector(&self, state: &State) -> Vector {
        self.flat(state).component_mul(&self.roots)
    }

    /// The inverse of [`Self::vector`], where every place counts.
    pub fn state(&self, vector: &Vector) -> State {
        self.shaped(&vector.component_div(&self.roots))
    }
}

/// Energy at the start, and within the target at the end.
pub fn energies(model: &Model, control: &Member, trajectory: &Trajectory, radius_km: f64) -> [Energy; 2] {
    let (first, end) = (model.window_at(control.centre), trajectory.centres[trajectory.hours()]);
    let last = trajectory.last_window().unwrap_or(first);
    [
        Energy::new(model.grid_of(first), control.depth_m, |_| true),
        Energy::new(model.grid_of(last), control.depth_m, |place| place.distance_km(end) <= radius_km),
    ]
}

impl SingularVectors {
    /// They are found on the CPU whatever the engine, so that both engines get the same ensemble.
    pub fn find(model: &Model, control: &Member, target: TargetRegion, progress: &dyn Progress) -> Result<Self> {
        let most_hours = MOST_BYTES / Trajectory::bytes_per_hour(model, control);
        require!(
            target.hours as usize <= most_hours,
            "singular vectors over {} h need more than 2 GiB on this grid. Set ensemble.singular_hours to at most {most_hours}, or a coarser model.resolution_deg",
            target.hours
        );
        let trajectory = Cpu::detect().trace(model, control.clone(), target.hours, progress)?;
        let hours = trajectory.hours();
        require!(
            hours > 0,
            "the storm does not last an hour in the model, so it has no singular vectors. Use another ensemble.method"
        );
        if hours < target.hours as usize {
            progress.warn(&format!("the control ends at +{hours} h, so the singular vectors grow only until then"));
        }
        let [before, after] = energies(model, control, &trajectory, target.radius_km);
        let operator = |vector: &Vector| {
            go_on(progress)?;
            let grown = after.vector(&trajectory.tangent(&before.state(vector)));
            let gradient = trajectory.adjoint(&after.shaped(&grown.component_mul(&after.roots)));
            let image = before.flat(&gradient).component_div(&before.roots);
            require!(
                image.iter().all(|value| value.is_finite()),
                "small changes to this storm grow without bound. Shorten ensemble.singular_hours"
            );
            Ok(image)
        };
        let pairs = lanczos::leading(before.roots.len(), target.count, &operator)?;
        if let Some(first) = pairs.iter().position(|pair| !pair.has_converged) {
            progress.note(&format!("singular vectors from number {} on are approximate", first + 1));
        }
        let vector = |pair: &lanczos::Eigenpair| {
            // An eigenvector's sign is free. This fixes it.
            let sign = pair.vector[pair.vector.iamax()].signum();
            SingularVector { value: pair.value.max(0.0).sqrt(), initial: before.state(&(&pair.vector * sign)) }
        };
        Ok(Self {
            grid: model.grid_of(model.window_at(control.centre)),
            depth_m: control.depth_m,
            radius_km: target.radius_km,
            track: trajectory.centres,
            vectors: pairs.iter().map(vector).collect(),
        })
    }

    /// One vector's energy at each place, as a share of its greatest.
    pub fn energy(&self, number: usize) -> Field {
        self.density(&[(1.0, &self.vectors[number].initial)])
    }

    /// The same of all the vectors, each weighted by its growth.
    pub fn sensitivity(&self) -> Field {
        self.density(&self.vectors.iter().map(|vector| (vector.value.powi(2), &vector.initial)).collect::<Vec<_>>())
    }

    fn density(&self, weighted: &[(f64, &State)]) -> Field {
        let mut sum = Field::zeros(self.grid);
        for &(weight, State { u, v, h }) in weighted {
            sum.values.scaled_add(weight as f32, &(u * u + v * v + h * h * (GRAVITY as f32 / self.depth_m)));
        }
        let most = sum.values.fold(f32::MIN_POSITIVE, |most, &value| most.max(value));
        sum.map(|value| value / most)
    }
}

pub(in crate::ensemble) struct Singular {
    seed: u64,
    /// Orthogonal, and of equal energy.
    pool: Vec<State>,
}

impl Singular {
    pub fn new(context: &Context, control: &Member) -> Result<(Self, SingularVectors)> {
        context.progress.begin("Finding singular vectors", 0);
        let settings = context.settings;
        let target = TargetRegion {
            count: settings.singular_count as usize,
            hours: settings.singular_hours.min(context.hours),
            radius_km: settings.singular_radius_km,
        };
        let found = SingularVectors::find(&context.baseline.start.model, control, target, context.progress)?;
        let mut pool: Vec<State> = found.vectors.iter().map(|vector| vector.initial.clone()).collect();
        let peak_ms = pool.iter().map(State::peak_wind).fold(f32::MIN_POSITIVE, f32::max);
        pool.iter_mut().for_each(|state| state.scale(settings.singular_ms as f32 / peak_ms));
        Ok((Self { seed: context.seed, pool }, found))
    }

    /// One of the vectors, or past their number a random combination of them all, of the same energy.
    fn perturbation(&self, number: usize) -> State {
        self.pool.get(number).cloned().unwrap_or_else(|| {
            let mut stream = Stream::new(self.seed, "singular-vectors", number);
            let weights = Vector::from_fn(self.pool.len(), |_, _| stream.normal()).normalize();
            let mut sum = State::zeros(self.pool[0].u.dim());
            self.pool.iter().zip(&weights).for_each(|(state, &weight)| sum.add(weight as f32, state));
            sum
        })
    }
}

impl Method for Singular {
    fn vary(&self, index: usize, member: &mut Draft) {
        let (number, sign) = pair(index);
        let mut change = self.perturbation(number);
        change.scale(sign);
        member.perturbation.unbalanced = Some(change);
    }

    fn capacity(&self) -> usize {
        // One vector has only two combinations.
        if self.pool.len() == 1 { 3 } else { usize::MAX }
    }
}
