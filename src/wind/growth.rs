//! How a storm's maximum wind V changes: logistic growth at sea (DeMaria 2009), and decay over land
//! (Kaplan and DeMaria 1995). With F the share of its core over land, and V in knots:
//!
//! ```text
//! dV/dt = (1 − F) V [κ − β (V/Vₚ)ⁿ] − F α (V − V_b)
//! ```
//!
//! The potential intensity Vₚ rises with the sea's temperature. The growth rate κ is a fitted
//! climatology of everything else, less any shear beyond the usual.

use super::surroundings::Conditions;
use crate::geo::LatLon;
use crate::storm::Storm;
use serde::{Deserialize, Serialize};

/// Gale force. Only a storm below it can dissipate.
pub const GALE_KT: f64 = 34.0;
const WEAKEST_KT: f64 = 10.0;
pub(super) const STRONGEST_KT: f64 = 185.0;
/// The fall in κ, per day, for each m/s of shear beyond the usual. No archive at hand has shear, so this
/// is assumed: 10 m/s takes a fifth off a day's growth.
const SHEAR_PER_DAY: f64 = 0.02;

/// The basins whose storms differ enough to have their own terms.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Basin {
    Atlantic,
    EastPacific,
    /// With the north Indian Ocean.
    WestPacific,
    Southern,
}

impl Basin {
    pub fn of(storm: &Storm, place: LatLon) -> Self {
        let named = storm.atcf().map(|(basin, _)| basin).filter(|basin| ["AL", "EP"].contains(basin));
        match named.unwrap_or(Storm::basin_at(place)) {
            _ if place.lat < 0.0 => Self::Southern,
            "AL" => Self::Atlantic,
            "EP" | "CP" => Self::EastPacific,
            _ => Self::WestPacific,
        }
    }
}

/// Defines the law's coefficients, so that a fit can treat them as a list.
macro_rules! coefficients {
    ($($(#[$doc:meta])* $name:ident = $first:expr,)*) => {
        /// Rates are per day. The default is where a fit starts.
        #[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
        pub struct Growth {
            $($(#[$doc])* pub $name: f64,)*
        }

        impl Default for Growth {
            fn default() -> Self {
                Self { $($name: $first,)* }
            }
        }

        impl Growth {
            pub fn values_mut(&mut self) -> Vec<&mut f64> {
                vec![$(&mut self.$name,)*]
            }
        }
    };
}

coefficients! {
    /// κ in each basin.
    atlantic = 0.3,
    east_pacific = 0.3,
    west_pacific = 0.3,
    southern = 0.3,
    /// For each 10° from the equator beyond 20°, and for its square.
    latitude = 0.0,
    latitude_squared = 0.0,
    /// For each 5 m/s of motion east, toward the pole, and in any direction up to 5 m/s.
    eastward = 0.0,
    poleward = 0.0,
    moving = 0.0,
    /// For each 3 °C that the sea is warmer than 27 °C, and in the east Pacific for each that it is colder.
    warmth = 0.0,
    east_pacific_chill = 0.0,
    /// For a storm that has never had gales.
    youth = 0.0,
    /// For each day of lead: storms that have lasted are older.
    lead = 0.0,
    /// For a depression, in full at 20 kt and not at all from 40 kt.
    depression = 0.0,
    /// The share of the last 12 h's growth rate that persists, and ln of the days for which it does.
    persistence = 0.5,
    log_persistence_days = -0.3,
    /// The extra share where that rate is from a best track, which hindsight has smoothed. Only a fit uses it.
    hindsight = 0.0,
    /// ln β and n.
    log_saturation = -0.2,
    power = 2.5,
    /// Vₚ, in 100 kt: `cold` + `warm` exp(`curve` (T − 30 °C)/5) + `baroclinic` for each 10° beyond 30°.
    cold = 0.6,
    warm = 1.0,
    curve = 0.9,
    baroclinic = 0.0,
    /// α, and V_b in 100 kt.
    decay = 2.0,
    background = 0.25,
}

/// What the law knows of a storm at its start.
#[derive(Debug, Clone, Copy)]
pub struct InitialIntensity {
    pub max_wind_kt: f64,
    /// The change in ln V per day, over the last 12 h.
    pub trend: f64,
    /// Whether it has never had gales. Such a low is still forming, where another as weak is decaying.
    pub is_forming: bool,
    pub basin: Basin,
}

impl InitialIntensity {
    /// `earlier_kt` is the wind 12 h before, if that is known.
    pub fn new(max_wind_kt: f64, earlier_kt: Option<f64>, past_peak_kt: Option<f64>, basin: Basin) -> Self {
        let trend = earlier_kt.map_or(0.0, |earlier| 2.0 * (max_wind_kt / earlier).ln());
        Self {
            max_wind_kt,
            trend: trend.clamp(-0.8, 0.8),
            is_forming: past_peak_kt.unwrap_or(0.0).max(max_wind_kt) < GALE_KT,
            basin,
        }
    }
}

/// The law's terms for one time step of one track. They do not depend on V.
#[derive(Debug, Clone, Copy)]
pub struct Forcing {
    /// κ, per day.
    rate: f64,
    pub potential_kt: f64,
    pub land: f64,
}

/// The shear that the climatology already allows for, in m/s.
fn usual_shear_ms(lat: f64) -> f64 {
    8.0 + 0.5 * (lat.abs() - 20.0).max(0.0)
}

impl Growth {
    pub(super) fn is_sound(&self) -> bool {
        self.clone().values_mut().iter().all(|value| value.abs() < 20.0) && self.decay > 0.0 && self.power > 0.0
    }

    pub fn forcing(&self, storm: &InitialIntensity, conditions: &Conditions, hour: f64) -> Forcing {
        let Conditions { position, motion, land, sea_c, shear_ms } = *conditions;
        let days = hour / 24.0;
        let latitude = (position.lat.abs().min(50.0) - 20.0) / 10.0;
        let warmth = (sea_c.clamp(18.0, 30.5) - 27.0) / 3.0;
        let basin = match storm.basin {
            Basin::Atlantic => self.atlantic,
            Basin::EastPacific => self.east_pacific + self.east_pacific_chill * warmth.min(0.0),
            Basin::WestPacific => self.west_pacific,
            Basin::Southern => self.southern,
        };
        let steering = self.eastward * motion.east_ms.clamp(-10.0, 15.0)
            + self.poleward * (motion.north_ms * position.hemisphere()).clamp(-5.0, 15.0)
            + self.moving * motion.speed_ms().min(5.0);
        let rate = basin
            + self.latitude * latitude
            + self.latitude_squared * latitude * latitude
            + steering / 5.0
            + self.warmth * warmth
            + self.youth * f64::from(storm.is_forming)
            + self.lead * days.min(4.0)
            + self.persistence * storm.trend * (-days / self.log_persistence_days.exp()).exp()
            - shear_ms.map_or(0.0, |shear| SHEAR_PER_DAY * (shear - usual_shear_ms(position.lat)).clamp(-8.0, 15.0));
        let thermal = self.warm * (self.curve * (sea_c.min(30.5) - 30.0) / 5.0).exp();
        let potential = self.cold + thermal + self.baroclinic * (latitude - 1.0).max(0.0);
        Forcing { rate, potential_kt: 100.0 * potential.max(0.2), land }
    }

    /// The wind some hours later. `extra` is a further change in ln V per day.
    pub fn step(&self, wind_kt: f64, forcing: &Forcing, extra: f64, hours: f64) -> f64 {
        let days = hours / 24.0;
        let saturation = (self.log_saturation + self.power * (wind_kt / forcing.potential_kt).ln()).exp();
        let depression = self.depression * ((40.0 - wind_kt) / 20.0).clamp(0.0, 1.0);
        let at_sea = (1.0 - forcing.land) * (forcing.rate + depression - saturation.min(3.0));
        let mut wind_kt = wind_kt * ((at_sea + extra) * days).exp();
        if forcing.land > 0.0 {
            let excess = (wind_kt - 100.0 * self.background).max(0.0);
            wind_kt -= excess * (1.0 - (-self.decay * forcing.land * days).exp());
        }
        wind_kt.clamp(WEAKEST_KT, STRONGEST_KT)
    }
}
