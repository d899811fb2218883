//! The vertical shear that storms usually meet, and how far a forecast of it is wrong.

use crate::time::Time;
use crate::wind::intensity::conditions::{Conditions, latitude_term};
use crate::wind::intensity::growth::Basin;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

pub const TERMS: usize = 9;
/// The e-folding time of a forecast's error.
pub const ERROR_MEMORY_HOURS: f64 = 36.0;

/// The deviation of a global model's error in shear at a lead. No archive of forecast shear is at hand, so this is assumed.
pub fn forecast_error_ms(hour: f64) -> f64 {
    1.0 + 0.03 * hour.min(150.0)
}

/// What predicts the shear. The growth rate has the same terms, so only the departure from them is news.
pub fn terms(conditions: &Conditions, basin: Basin) -> [f64; TERMS] {
    let Conditions { position, motion, sea_c, .. } = *conditions;
    let latitude = latitude_term(position.lat);
    [
        1.0,
        latitude,
        latitude * latitude,
        motion.east_ms.clamp(-10.0, 15.0) / 5.0,
        (motion.north_ms * position.hemisphere()).clamp(-5.0, 15.0) / 5.0,
        (sea_c.clamp(18.0, 30.5) - 27.0) / 3.0,
        f64::from(basin == Basin::EastPacific),
        f64::from(basin == Basin::WestPacific),
        f64::from(basin == Basin::Southern),
    ]
}

#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct ShearClimate {
    /// What multiplies each of [`terms`] in the logarithm of the mean 850-200 hPa shear in m/s.
    pub usual: [f64; TERMS],
    /// The error of the growth law where it knows the shear, over its error where it does not: for storms that start
    /// below hurricane force, and for the rest.
    pub error_left: [f64; 2],
}

impl ShearClimate {
    /// Which of `error_left` is for a storm that starts with some wind.
    pub fn class(max_wind_kt: f64) -> usize {
        usize::from(max_wind_kt >= 64.0)
    }

    /// The shear less the usual. `None` where it is not known.
    pub fn excess_ms(&self, conditions: &Conditions, basin: Basin) -> Option<f64> {
        let shear_ms = conditions.shear_ms?;
        Some(shear_ms - terms(conditions, basin).iter().zip(self.usual).map(|(x, b)| x * b).sum::<f64>().exp())
    }

    pub(in crate::wind) fn is_sound(&self) -> bool {
        self.usual.iter().all(|value| value.abs() < 5.0)
            && self.error_left.iter().all(|share| (0.3..=1.0).contains(share))
    }
}

/// The analysed shear in m/s along best tracks, by storm and time.
#[derive(Debug, Clone, Default)]
pub struct ShearArchive(pub BTreeMap<String, BTreeMap<Time, f64>>);

impl ShearArchive {
    pub fn at(&self, storm_id: &str, time: Time) -> Option<f64> {
        self.0.get(storm_id)?.get(&time).copied()
    }
}
