//! The stages of the control's first state, which `output.initialisation` asks for.

use super::stages::perturb::Experiment;
use crate::ensemble::DrivingChoice;
use crate::error::{Result, require};
use crate::geo::{Field, LatLon};
use crate::init::nearest_to_start;
use serde::{Deserialize, Serialize};

/// The winds' profiles have a point every so many km, to this radius.
const PROFILE_STEP_KM: usize = 10;
const PROFILE_KM: usize = 1500;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Anatomy {
    pub centre: LatLon,
    /// Each stage's caption and cyclonic vorticity.
    pub stages: Vec<(String, Field)>,
    /// Radii in km, each with the cyclonic wind there. The first is empty if no vortex was found.
    pub removed_wind: Vec<[f64; 2]>,
    pub synthetic_wind: Vec<[f64; 2]>,
}

fn profile(wind_ms: impl Fn(f64) -> f64) -> Vec<[f64; 2]> {
    (0..=PROFILE_KM).step_by(PROFILE_STEP_KM).map(|km| [km as f64, wind_ms(km as f64)]).collect()
}

impl Anatomy {
    pub fn of(experiment: &Experiment) -> Result<Self> {
        let case = experiment.case;
        require!(
            case.has_winds(),
            "output.initialisation draws how the winds were prepared, and there are none. Give --winds"
        );
        let start = &case.start;
        let means = case.reader.read(DrivingChoice::default(), case.time(), case.hours)?;
        let frame = nearest_to_start(&means.hours);
        let hemisphere = start.centre().hemisphere();
        let removed = case.environment.analysed_vortex.as_ref();
        let synthetic = start.vortex(1.0);
        Ok(Self {
            centre: start.centre(),
            stages: start.stages(
                &means.fields.winds[frame],
                frame,
                &case.environment,
                &experiment.member(0),
                case.guidance.is_some(),
            ),
            removed_wind: removed
                .map_or(vec![], |vortex| profile(|km| hemisphere * vortex.symmetric(km).tangential_ms)),
            synthetic_wind: profile(|km| synthetic.speed(km)),
        })
    }
}
