//! The keys of a simulation's file, as one member has them. `docs/simulation.md` describes each.

use super::patterns::StatePattern;
use crate::error::{Result, bad, listing, require};
use crate::simulation::diagnostics::Diagnostic;
use crate::simulation::domain::{Band, Domain, Geometry, Plane};
use crate::simulation::hardware::Processor;
use crate::simulation::physics::{Coefficient, ForcingField};
use crate::simulation::vortex::Vortex;
use crate::time::Time;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(untagged, expecting = "a number, or the path of a NetCDF file")]
pub enum NumberOrFile {
    Number(f64),
    File(PathBuf),
}

/// The `[state]` table. Its parts are applied in this order, and the vortices come before the eddies.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct StateRecipe {
    pub pattern: Option<StatePattern>,
    pub file: Option<PathBuf>,
    pub winds: Option<PathBuf>,
    pub time: Option<Time>,
    pub levels_hpa: Vec<f64>,
    pub balance: bool,
    pub bump_m: f64,
    pub bump_km: Option<f64>,
    pub eddy_wind_ms: Option<f64>,
    pub eddy_wavelength_km: Option<f64>,
    pub seed: u64,
}

/// The `[picture]` table.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PictureSettings {
    pub variable: Option<Diagnostic>,
    /// Show only so far from the domain's middle.
    pub half_width_km: Option<f64>,
    /// The colours run this far either side of their middle.
    pub limit: Option<f64>,
    /// The times of one member's maps.
    pub hours: Vec<f64>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MemberRecipe {
    #[serde(default)]
    pub about: String,
    pub hours: f64,
    pub every_hours: Option<f64>,
    pub variables: Option<Vec<Diagnostic>>,
    #[serde(default)]
    pub backend: Processor,
    pub plane: Option<Plane>,
    pub band: Option<Band>,
    #[serde(default)]
    pub physics: BTreeMap<String, NumberOrFile>,
    #[serde(default)]
    pub state: StateRecipe,
    #[serde(default)]
    pub vortex: Vec<Vortex>,
    #[serde(default)]
    pub picture: PictureSettings,
}

impl MemberRecipe {
    pub fn domain(&self) -> Result<Domain> {
        match (self.plane, self.band) {
            (Some(plane), None) => Ok(plane.into()),
            (None, Some(band)) => Ok(band.into()),
            _ => Err(bad!("give either a [plane] or a [band]")),
        }
    }

    /// A coefficient, if the file gives it.
    pub fn coefficient(&self, coefficient: Coefficient) -> Option<f64> {
        match (self.physics.get(coefficient.name()), coefficient, self.plane) {
            (Some(NumberOrFile::Number(value)), ..) => Some(*value),
            (_, Coefficient::F0, Some(plane)) => Some(plane.f0),
            (_, Coefficient::Beta, Some(plane)) => Some(plane.beta),
            _ => None,
        }
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        let fields = self
            .physics
            .values()
            .filter_map(|value| if let NumberOrFile::File(path) = value { Some(path) } else { None });
        fields.chain(&self.state.file).chain(&self.state.winds)
    }

    fn check_physics(&self, geometry: &Geometry) -> Result<()> {
        let coefficients: Vec<&str> = Coefficient::ALL.iter().map(|one| one.name()).collect();
        let fields: Vec<&str> = ForcingField::ALL.iter().map(|one| one.name()).collect();
        for (key, value) in &self.physics {
            let is_coefficient = coefficients.contains(&&**key);
            require!(
                is_coefficient || fields.contains(&&**key),
                "physics.{key} is not a setting. Give {}",
                listing([&coefficients[..], &fields].concat(), 20)
            );
            require!(
                !is_coefficient || matches!(value, NumberOrFile::Number(_)),
                "physics.{key} is text. Give a number, or a list of them"
            );
        }
        for &coefficient in Coefficient::ALL {
            self.coefficient(coefficient).iter().try_for_each(|&value| coefficient.check(value, geometry.is_sphere))?;
        }
        Ok(())
    }

    fn check_state(&self, geometry: &Geometry) -> Result<()> {
        let state = &self.state;
        let sources = usize::from(state.pattern.is_some())
            + usize::from(state.file.is_some())
            + usize::from(state.winds.is_some());
        require!(sources <= 1, "give only one of state.pattern, state.file and state.winds");
        require!(state.pattern.is_none() || geometry.is_sphere, "state.pattern is for the sphere. Give a [band]");
        require!(state.winds.is_some() == state.time.is_some(), "give state.winds and state.time together");
        require!(state.winds.is_some() || state.levels_hpa.is_empty(), "state.levels_hpa goes with state.winds");
        require!(
            state.eddy_wind_ms.is_some() == state.eddy_wavelength_km.is_some(),
            "give state.eddy_wind_ms and state.eddy_wavelength_km together"
        );
        require!(
            state.eddy_wind_ms.is_some() || state.seed == 0,
            "state.seed is for eddies. Give state.eddy_wind_ms, or leave it out"
        );
        require!(state.bump_m.is_finite(), "state.bump_m is {}. Give a height", state.bump_m);
        match (state.pattern, state.bump_km) {
            (Some(StatePattern::Galewsky), Some(_)) => {
                Err(bad!("Galewsky's bump has its own shape. Leave out state.bump_km"))
            }
            (Some(StatePattern::Galewsky), None) => Ok(()),
            (_, Some(km)) if km > 0.0 && km.is_finite() => Ok(()),
            (_, None) if state.bump_m == 0.0 => Ok(()),
            _ => Err(bad!("a bump needs a positive state.bump_km")),
        }
    }

    /// Refuses what can be seen to be wrong without making the member.
    pub fn check(&self, geometry: &Geometry) -> Result<()> {
        self.check_physics(geometry)?;
        self.check_state(geometry)?;
        self.vortex.iter().try_for_each(|vortex| vortex.placed(geometry).map(drop))?;
        let PictureSettings { variable, half_width_km, limit, .. } = self.picture;
        if let (Some(shown), Some(kept)) = (variable, &self.variables) {
            let name = shown.name();
            require!(
                kept.is_empty() || kept.contains(&shown),
                "picture.variable is {name}, which variables does not keep. Add it there, or draw another"
            );
        }
        for (key, value) in [("half_width_km", half_width_km), ("limit", limit)] {
            require!(value.is_none_or(|value| value > 0.0 && value.is_finite()), "picture.{key} must be positive");
        }
        Ok(())
    }
}
