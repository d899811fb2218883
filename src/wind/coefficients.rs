//! What `barotrope calibrate` fits for winds: how storms grow, how large they are, and the errors of both.

use super::environment::sea::SeaClimate;
use super::environment::shear::ShearClimate;
use super::intensity::aftermath::Aftermath;
use super::intensity::growth::GALE_KT;
use super::intensity::growth::Growth;
use super::intensity::noise::{Mortality, Noise};
use super::intensity::transition::Transition;
use super::structure::size::{SizeClimate, SizeErrors};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::LazyLock;

/// How the aids of one quantity are combined.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct AidWeights {
    /// Each source's weight.
    pub weights: BTreeMap<String, f64>,
    /// What multiplies a source's values to give them the official forecast's mean.
    pub factors: BTreeMap<String, f64>,
}

impl AidWeights {
    fn is_sound(&self) -> bool {
        self.weights.values().all(|weight| (1e-6..1e3).contains(weight))
            && self.factors.values().all(|factor| (0.3..3.0).contains(factor))
    }
}

#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct WindCoefficients {
    pub format_version: u64,
    /// The years of the forecasts that it was fitted on, and their number.
    pub years: Vec<i16>,
    pub cases: usize,
    /// The number of best-track starts.
    pub best_track_cases: usize,
    pub growth: Growth,
    pub mortality: Mortality,
    /// The errors of an official forecast or a consensus of aids.
    pub aid_noise: Noise,
    /// The errors of the built-in model.
    pub own_noise: Noise,
    /// The same for storms that start without gales. Where it is absent, `own_noise` serves them too.
    pub weak_noise: Option<Noise>,
    pub size: SizeClimate,
    pub size_errors: SizeErrors,
    /// The surface temperature in °C.
    pub sea: SeaClimate,
    /// The logarithm of the mixed layer's depth in m. Format 1 lacks this and the next three, and takes the built-in ones.
    #[serde(default = "usual_mixed_layer")]
    pub mixed_layer: SeaClimate,
    #[serde(default = "usual_shear")]
    pub shear: ShearClimate,
    #[serde(default = "usual_transition")]
    pub transition: Transition,
    #[serde(default = "usual_aftermath")]
    pub aftermath: Aftermath,
    /// Where these are absent, the built-in ones serve.
    #[serde(default)]
    pub intensity_aids: Option<AidWeights>,
    #[serde(default)]
    pub size_aids: Option<AidWeights>,
}

fn usual_mixed_layer() -> SeaClimate {
    WindCoefficients::built_in().mixed_layer.clone()
}

fn usual_shear() -> ShearClimate {
    WindCoefficients::built_in().shear.clone()
}

fn usual_transition() -> Transition {
    WindCoefficients::built_in().transition.clone()
}

fn usual_aftermath() -> Aftermath {
    WindCoefficients::built_in().aftermath.clone()
}

impl WindCoefficients {
    pub const VERSION: u64 = 2;

    /// Those that ship with the program. `docs/skill.md` gives the command that made them.
    pub fn built_in() -> &'static Self {
        static FITTED: LazyLock<WindCoefficients> = LazyLock::new(|| {
            serde_json::from_str(include_str!("../../assets/fitted/wind.json")).expect("a test reads this file")
        });
        &FITTED
    }

    /// The errors of the built-in model, for a storm that starts with this wind.
    pub fn noise_from(&self, max_wind_kt: f64) -> &Noise {
        self.weak_noise.as_ref().filter(|_| max_wind_kt < GALE_KT).unwrap_or(&self.own_noise)
    }

    /// For intensity, and for size.
    pub fn aid_weights(&self) -> [&AidWeights; 2] {
        static EQUAL: AidWeights = AidWeights { weights: BTreeMap::new(), factors: BTreeMap::new() };
        let built_in = Self::built_in();
        [(&self.intensity_aids, &built_in.intensity_aids), (&self.size_aids, &built_in.size_aids)]
            .map(|(own, usual)| own.as_ref().or(usual.as_ref()).unwrap_or(&EQUAL))
    }

    pub fn is_sound(&self) -> bool {
        let noises = [&self.aid_noise, &self.own_noise, self.noise_from(0.0)];
        self.sea.is_sound()
            && self.mixed_layer.is_sound()
            && self.shear.is_sound()
            && self.transition.is_sound()
            && self.aftermath.is_sound()
            && self.size.is_sound()
            && self.aid_weights().iter().all(|weights| weights.is_sound())
            && self.growth.is_sound()
            && self.size_errors.is_sound()
            && noises.iter().all(|noise| noise.is_sound())
    }
}
