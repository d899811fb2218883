//! What a member may have of its own: its coefficients, and its fields of topography, sources and relaxation.

use crate::error::{Result, require};
use crate::geo::OMEGA;
use serde::{Deserialize, Serialize};
use std::ops::RangeInclusive;

/// A number that each member has. Its name is its key in a file, and its coordinate in a result.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Coefficient {
    /// `depth_m`: the depth at rest. 1000 by default.
    Depth,
    /// `f0`: a plane's f in its middle, 1/s. By default it is the plane's own.
    F0,
    /// `beta`: a plane's df/dy, 1/(m s). By default it is the plane's own.
    Beta,
    /// `rotation_per_s`: the Ω of a band, whose f is 2Ω sin φ. By default it is the Earth's.
    Rotation,
    /// `drag_per_s`: r in ∂𝐯/∂t = −r𝐯.
    Drag,
    /// `viscosity_m2s`: ν in ∂𝐯/∂t = ν∇²𝐯.
    Viscosity,
    /// `hyperviscosity_m4s`: ν₄ in ∂q/∂t = −ν₄∇⁴q, for the winds and the surface.
    Hyperviscosity,
    /// `step_s`: the longest time step. With 0, the default, each member takes the longest that is stable for it.
    Step,
}

/// How a coefficient is called, and what it may be.
struct Definition {
    name: &'static str,
    units: &'static str,
    default: f64,
    range: RangeInclusive<f64>,
}

impl Coefficient {
    /// Every one.
    pub const ALL: &[Self] = &[
        Self::Depth,
        Self::F0,
        Self::Beta,
        Self::Rotation,
        Self::Drag,
        Self::Viscosity,
        Self::Hyperviscosity,
        Self::Step,
    ];

    fn definition(self) -> Definition {
        let (name, units, default, range) = match self {
            Self::Depth => ("depth_m", "m", 1000.0, 1e-4..=1e7),
            Self::F0 => ("f0", "s-1", 0.0, -100.0..=100.0),
            Self::Beta => ("beta", "m-1 s-1", 0.0, -100.0..=100.0),
            Self::Rotation => ("rotation_per_s", "s-1", OMEGA, -1.0..=1.0),
            Self::Drag => ("drag_per_s", "s-1", 0.0, 0.0..=100.0),
            Self::Viscosity => ("viscosity_m2s", "m2 s-1", 0.0, 0.0..=1e12),
            Self::Hyperviscosity => ("hyperviscosity_m4s", "m4 s-1", 0.0, 0.0..=1e24),
            Self::Step => ("step_s", "s", 0.0, 0.0..=1e6),
        };
        Definition { name, units, default, range }
    }

    /// Its key and its coordinate, such as `depth_m`.
    pub fn name(self) -> &'static str {
        self.definition().name
    }

    pub(crate) fn units(self) -> &'static str {
        self.definition().units
    }

    pub(crate) fn usual(self) -> f64 {
        self.definition().default
    }

    /// Whether it means anything on a band of the sphere, or else on a plane.
    pub(crate) fn applies(self, is_sphere: bool) -> bool {
        match self {
            Self::F0 | Self::Beta => !is_sphere,
            Self::Rotation => is_sphere,
            _ => true,
        }
    }

    pub(crate) fn check(self, value: f64, is_sphere: bool) -> Result<()> {
        let Definition { name, range, .. } = self.definition();
        let instead = if is_sphere {
            "a band of the sphere, whose f follows from rotation_per_s"
        } else {
            "a plane, which has f0 and beta"
        };
        require!(self.applies(is_sphere), "{name} does not apply to {instead}. Leave it out");
        require!(range.contains(&value), "{name} is {value}. Give {:e} to {:e}", range.start(), range.end());
        Ok(())
    }
}

/// A field that each member may have. It is zero unless it is set, and steady until it is set again.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ForcingField {
    /// `topography_m`: the height of the ground. Setting it leaves the surface where it is, and so changes the depth.
    Topography,
    /// `u_source_ms2`: an eastward acceleration.
    USource,
    /// `v_source_ms2`: a northward acceleration.
    VSource,
    /// `mass_source_ms`: the rate at which fluid is added, as a depth.
    MassSource,
    /// `relaxation_per_s`: the rate at which u, v and h relax to their targets.
    Relaxation,
    /// `height_relaxation_per_s`: a further rate for h alone.
    HeightRelaxation,
    /// `target_u_ms`: what u relaxes to, in a sponge too. Each target is by default the state when stepping first begins.
    TargetU,
    /// `target_v_ms`: the same for v.
    TargetV,
    /// `target_h_m`: the same for the whole depth.
    TargetH,
}

impl ForcingField {
    /// Every one.
    pub const ALL: &[Self] = &[
        Self::Topography,
        Self::USource,
        Self::VSource,
        Self::MassSource,
        Self::Relaxation,
        Self::HeightRelaxation,
        Self::TargetU,
        Self::TargetV,
        Self::TargetH,
    ];
    pub(crate) const SOURCES: [Self; 3] = [Self::USource, Self::VSource, Self::MassSource];
    pub(crate) const TARGETS: [Self; 3] = [Self::TargetU, Self::TargetV, Self::TargetH];

    fn name_and_units(self) -> [&'static str; 2] {
        match self {
            Self::Topography => ["topography_m", "m"],
            Self::USource => ["u_source_ms2", "m s-2"],
            Self::VSource => ["v_source_ms2", "m s-2"],
            Self::MassSource => ["mass_source_ms", "m s-1"],
            Self::Relaxation => ["relaxation_per_s", "s-1"],
            Self::HeightRelaxation => ["height_relaxation_per_s", "s-1"],
            Self::TargetU => ["target_u_ms", "m s-1"],
            Self::TargetV => ["target_v_ms", "m s-1"],
            Self::TargetH => ["target_h_m", "m"],
        }
    }

    /// Its key, such as `topography_m`.
    pub fn name(self) -> &'static str {
        self.name_and_units()[0]
    }

    pub(crate) fn units(self) -> &'static str {
        self.name_and_units()[1]
    }

    pub(crate) fn may_be_negative(self) -> bool {
        !matches!(self, Self::Relaxation | Self::HeightRelaxation | Self::TargetH)
    }
}
