//! Sets and reads the members' states.

use super::domain::Geometry;
use super::following::{FollowedVortex, NearWinds};
use super::member::SimulatedMember;
use super::parameters::CheckedArray;
use super::physics::ForcingField;
use super::vortex::{PlacedVortex, Vortex};
use super::{Simulation, balance};
use crate::engine::State;
use crate::error::{Result, require};
use crate::progress::Progress;
use ndarray::{Array2, Array3, ArrayView3, Zip};
use std::sync::OnceLock;

/// A vortex whose core has fewer cells than this is poorly resolved.
const FEWEST_CORE_CELLS: f64 = 2.0;
/// A periodic plane's mean vorticity is left out. That is said if it is over this share of the greatest.
const NOTABLE_MEAN: f64 = 1e-4;
const TOO_SHALLOW: &str = "The balanced surface dips to the ground. Raise depth_m, or weaken the winds";

/// The members' states, on member, y and x. A member that has blown up is NaN.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct States {
    /// The eastward wind, m/s.
    pub u: Array3<f64>,
    /// The northward wind, m/s.
    pub v: Array3<f64>,
    /// The fluid's whole depth, m.
    pub h: Array3<f64>,
}

impl SimulatedMember {
    fn balanced_surface(&self, geometry: &Geometry, state: &State) -> Array2<f64> {
        balance::surface(geometry, &self.coriolis(geometry), &state.u, &state.v)
    }

    /// Adds some winds, and the change in the surface that balances them.
    pub(super) fn add_balanced(&mut self, geometry: &Geometry, [u, v]: &[Array2<f32>; 2]) -> Result<()> {
        require!(self.blew_up_hours.is_none(), "it has blown up. Set its state first");
        let mut state = self.fluid.state.clone();
        let before = self.balanced_surface(geometry, &state);
        state.u += u;
        state.v += v;
        let after = self.balanced_surface(geometry, &state);
        Zip::from(&mut state.h).and(&before).and(&after).for_each(|h, before, after| *h += (after - before) as f32);
        self.replace_state(state);
        self.check_depth(geometry, TOO_SHALLOW)
    }

    /// Takes some winds in place of its own. If it had blown up, its surface is level again.
    pub(super) fn replace_winds(&mut self, [u, v]: [Array2<f32>; 2]) {
        let h =
            if self.blew_up_hours.is_some() { self.under(Array2::zeros(u.dim())) } else { self.fluid.state.h.clone() };
        self.replace_state(State { u, v, h });
    }

    /// The state's h under some surface.
    fn under(&self, surface: Array2<f32>) -> Array2<f32> {
        match self.fields.get(&ForcingField::Topography) {
            Some(ground) => surface - ground,
            None => surface,
        }
    }

    fn follow(&mut self, geometry: &Geometry, centre: [f64; 2], core_km: f64, sign: f64) {
        let mut vortex = FollowedVortex::new(geometry, centre, core_km, sign);
        let State { u, v, .. } = &self.fluid.state;
        vortex.find(geometry, NearWinds { first_row: 0, u, v }, 0.0);
        self.vortices.push(vortex);
    }
}

impl Simulation {
    /// The present state. Setting it again changes nothing, so a caller can read it, alter it and go on.
    pub fn state(&self) -> States {
        let (ny, nx) = self.geometry.shape();
        let [u, v, h] = [0, 1, 2].map(|field| {
            Array3::from_shape_fn((self.members.len(), ny, nx), |(index, row, column)| {
                let member = &self.members[index];
                f64::from(member.fluid.state.planes()[field][[row, column]])
                    + if field == 2 { member.depth_m() } else { 0.0 }
            })
        });
        States { u, v, h }
    }

    /// Sets any of u, v and the whole depth h. The others stay as they are.
    pub fn set_state(
        &mut self,
        u: Option<ArrayView3<f64>>,
        v: Option<ArrayView3<f64>>,
        h: Option<ArrayView3<f64>>,
    ) -> Result<()> {
        let check =
            |name, values: Option<_>| values.map(|values| CheckedArray::new(name, values, &self.geometry)).transpose();
        let given = [
            check("u", u.as_ref().map(|u| u.view()))?,
            check("v", v.as_ref().map(|v| v.view()))?,
            check("h", h.as_ref().map(|h| h.view()))?,
        ];
        if let Some(h) = &given[2] {
            h.refuse_any("h", "It is the fluid's whole depth, and must be positive", |depth_m| depth_m <= 0.0)?;
        }
        let count = given.iter().flatten().map(CheckedArray::members).max().unwrap_or(1);
        require!(
            given.iter().flatten().all(|values| [1, count].contains(&values.members())),
            "u, v and h are for different numbers of members. Give each for one member, or for all"
        );
        self.change("the state", count, |geometry, member, k| {
            let is_whole = given.iter().all(Option::is_some);
            if member.blew_up_hours.is_some() && !is_whole {
                return Ok(());
            }
            let mut state = member.fluid.state.clone();
            for ((plane, values), offset) in
                state.planes_mut().into_iter().zip(&given).zip([0.0, 0.0, member.depth_m()])
            {
                let Some(values) = values else { continue };
                // A value that is what `state` gave stays as it is, though the sum and the difference may round.
                Zip::from(plane).and(&values.on_cells(k, geometry, |value| value)).for_each(|own, &value| {
                    if f64::from(*own) + offset != value {
                        *own = (value - offset) as f32;
                    }
                });
            }
            member.replace_state(state);
            Ok(())
        })
    }

    /// Sets the winds to those without divergence that have some relative vorticity, in 1/s. They cross no wall or edge.
    pub fn set_vorticity(&mut self, vorticity: ArrayView3<f64>, progress: &dyn Progress) -> Result<()> {
        let vorticity = CheckedArray::new("vorticity", vorticity, &self.geometry)?;
        let lost_mean = OnceLock::new();
        self.change("vorticity", vorticity.members(), |geometry, member, k| {
            let values = vorticity.on_cells(k, geometry, |value| value);
            let mean = geometry.mean(&values);
            if geometry.wraps_y && mean.abs() > NOTABLE_MEAN * values.fold(0.0, |most, value| value.abs().max(most)) {
                lost_mean.get_or_init(|| mean);
            }
            member.replace_winds(geometry.winds_of_vorticity(&values));
            Ok(())
        })?;
        if let Some(mean) = lost_mean.get() {
            progress.warn(&format!(
                "a periodic plane can have no mean vorticity, so a mean of {mean:.2e} /s was taken away"
            ));
        }
        Ok(())
    }

    /// Sets the surface to the one that balances the winds. Its mean is the resting depth.
    pub fn balance(&mut self) -> Result<()> {
        self.change("balance", 1, |geometry, member, _| {
            if member.blew_up_hours.is_some() {
                return Ok(());
            }
            let surface = member.balanced_surface(geometry, &member.fluid.state).mapv(|height| height as f32);
            member.replace_state(State { h: member.under(surface), ..member.fluid.state.clone() });
            member.check_depth(geometry, TOO_SHALLOW)
        })
    }

    /// Adds a vortex in balance, and follows it from now on: one for all members, or one for each.
    pub fn add_vortex(&mut self, vortices: &[Vortex], progress: &dyn Progress) -> Result<()> {
        let placed: Vec<PlacedVortex> =
            vortices.iter().map(|vortex| vortex.placed(&self.geometry)).collect::<Result<_>>()?;
        self.change("the vortex", placed.len(), |geometry, member, k| {
            let vortex = &placed[k];
            let cyclonic = if member.coriolis_at(geometry, vortex.centre[1]) < 0.0 { -1.0 } else { 1.0 };
            member.add_balanced(geometry, &vortex.winds(geometry, cyclonic))?;
            member.follow(geometry, vortex.centre, vortex.core_km, cyclonic * vortex.max_wind_ms.signum());
            Ok(())
        })?;
        let least_km = placed.iter().map(|vortex| vortex.core_km).fold(f64::INFINITY, f64::min);
        let cell_km = self.geometry.spacing_km();
        if least_km < FEWEST_CORE_CELLS * cell_km {
            progress.warn(&format!(
                "a vortex's core of {least_km:.4} km is under two cells of {cell_km:.4} km, so it will weaken and may break up. Use finer cells"
            ));
        }
        self.label_vortices(vortices);
        Ok(())
    }

    /// Records the parameters of the newest vortex. Those of the second have names that end in `_2`, and so on.
    fn label_vortices(&mut self, vortices: &[Vortex]) {
        let is_sphere = self.geometry.is_sphere;
        let number = self.members[0].vortices.len();
        for (k, (name, units, _)) in vortices[0].numbers(is_sphere).into_iter().enumerate() {
            let values: Option<Vec<f64>> = vortices.iter().map(|vortex| vortex.numbers(is_sphere)[k].2).collect();
            if let Some(values) = values {
                self.label(if number == 1 { name.into() } else { format!("{name}_{number}") }, units, &values);
            }
        }
    }

    /// Follows a vortex that the state already has, near some x and y, and with a core of about some radius.
    pub fn follow_vortex(&mut self, x: f64, y: f64, core_km: f64) -> Result<()> {
        let centre = Vortex::new(1.0, core_km).at(x, y).placed(&self.geometry)?.centre;
        self.change("the vortex", 1, |geometry, member, _| {
            let State { u, v, .. } = &member.fluid.state;
            let mut circulation = 0.0;
            for ((row, column), vorticity) in geometry.vorticity(u, v).indexed_iter() {
                if geometry.offset(centre, row, column).length_km() <= core_km.max(geometry.spacing_km()) {
                    circulation += vorticity;
                }
            }
            member.follow(geometry, centre, core_km, circulation.signum());
            Ok(())
        })
    }
}
