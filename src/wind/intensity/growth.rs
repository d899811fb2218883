//! How a storm's maximum wind V changes: logistic growth at sea (DeMaria 2009), and decay over land
//! (Kaplan and DeMaria 1995). With F the share of its core over land, E how far it is extratropical, and V in knots:
//!
//! ```text
//! dV/dt = (1 − F) V [(1 − E)(κ − β (V/Vₚ)ⁿ − shear − cooling) + E r ln(Vₑ/V)] − F α (V − V_b)
//! ```
//!
//! The potential intensity Vₚ is DeMaria and Kaplan's (1994). The growth rate κ is a fitted climatology of what is not
//! known. An extratropical low tends to Vₑ, whatever the sea.
//!
//! Within 10° of the equator any tropical growth falls in proportion to latitude, as the Coriolis force does. In best
//! tracks, storms of 35 to 65 kt gain 12 kt a day at 10-14°, 9 kt at 7-10° and 5 kt at 4-7°.

use super::conditions::{Conditions, LOW_LATITUDE_DEG, latitude_term};
use crate::geo::{LatLon, MS_PER_KNOT};
use crate::storm::Storm;
use serde::{Deserialize, Serialize};

/// Gale force. Only a storm below it can dissipate.
pub const GALE_KT: f64 = 34.0;
const WEAKEST_KT: f64 = 10.0;
pub(in crate::wind) const STRONGEST_KT: f64 = 185.0;
/// A storm cools the sea by half its most where the mixed layer's depth times its speed is this, in m²/s.
const HALF_COOLING: f64 = 100.0;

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

/// Defines the law's coefficients, so that a fit can treat those that are not held as a list.
macro_rules! coefficients {
    (held { $($(#[$held_doc:meta])* $held:ident = $value:expr,)* } $($(#[$doc:meta])* $name:ident = $first:expr,)*) => {
        /// Rates are per day. The default is where a fit starts.
        #[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
        #[serde(default = "Growth::unfitted")]
        pub struct Growth {
            $($(#[$held_doc])* pub $held: f64,)*
            $($(#[$doc])* pub $name: f64,)*
        }

        impl Default for Growth {
            fn default() -> Self {
                Self { $($held: $value,)* $($name: $first,)* }
            }
        }

        impl Growth {
            /// What stands for the terms that format 1 lacks. It assumed an effect of shear, and had none of the others.
            fn unfitted() -> Self {
                Self { shear: 0.2, ..Self { $($held: 0.0,)* $($name: 0.0,)* } }
            }

            pub fn values_mut(&mut self) -> Vec<&mut f64> {
                vec![$(&mut self.$name,)*]
            }
        }
    };
}

coefficients! {
    held {
        /// Vₚ, in 100 kt: `cold` + `warm` exp(`curve` (T − 30 °C)/5), which is 28.2 + 55.8 exp(0.1813 (T − 30)) m/s.
        /// A fit raises the first two alike, until few major hurricanes exceed it.
        cold = 0.5482,
        warm = 1.0847,
        curve = 0.9065,
        /// That is for a storm at rest. One that moves at c kt adds `carried` c^0.63 kt (DeMaria 2009).
        carried = 1.5,
        /// Format 1 added this for each 10° beyond 30°, in place of a transition.
        baroclinic = 0.0,
        /// The share of the tropical terms that a transition takes away. In format 1 it took none.
        transitioned = 1.0,
    }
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
    /// The further share where the storm was strengthening.
    momentum = 0.0,
    /// For a storm near 65 kt, whose core is forming, at the usual shear and for each 3 °C of warmth.
    core = 0.0,
    warm_core = 0.0,
    /// For ln(its earlier peak / its wind at the start).
    past_peak = 0.0,
    /// The loss for each 10 m/s of shear beyond the usual: at 60 kt and 20°, for each further 100 kt, and for each 10°.
    shear = 0.2,
    shear_when_strong = 0.0,
    shear_poleward = 0.0,
    /// The loss for a storm of 100 kt at rest, which mixes up cold water. It goes as V².
    cooling = 0.1,
    /// r; and ln(Vₑ / 50 kt) at rest, and for each 10 m/s of motion.
    extratropical_rate = 0.5,
    extratropical_wind = -0.3,
    extratropical_motion = 0.2,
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
    /// ln(its greatest wind so far / its wind now).
    pub weakening: f64,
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
            weakening: past_peak_kt.map_or(0.0, |peak| (peak / max_wind_kt).ln().clamp(0.0, 1.0)),
            basin,
        }
    }
}

/// The law's terms for one time step of one track. They do not depend on V.
#[derive(Debug, Clone, Copy)]
pub struct Forcing {
    /// κ, per day.
    rate: f64,
    /// The share of its growth that a storm makes so near the equator.
    spin_up: f64,
    pub potential_kt: f64,
    pub land: f64,
    /// How far the storm is extratropical, from 0 to 1.
    pub extratropical: f64,
    /// ln(Vₑ / 50 kt).
    extratropical_wind: f64,
    /// The gain per day of a storm whose core is forming.
    core: f64,
    /// The loss per day at 100 kt.
    cooling: f64,
    /// The shear beyond the usual, in 10 m/s, and the loss per day at 60 kt for each unit of that.
    shear: f64,
    shear_loss: f64,
    knows_shear: bool,
}

impl Forcing {
    /// The share of the growth rate's fitted error that applies. It falls within 5° of the equator, where the fit had
    /// almost no cases, and where best tracks have no storm of over 65 kt within 4°.
    pub fn error_share(&self) -> f64 {
        (2.0 * self.spin_up).min(1.0)
    }

    /// The same if the shear that it knows of is wrong by so much.
    pub fn with_shear_error(self, error_ms: f64) -> Self {
        Self { shear: self.shear + if self.knows_shear { error_ms / 10.0 } else { 0.0 }, ..self }
    }
}

impl Growth {
    pub(in crate::wind) fn is_sound(&self) -> bool {
        self.clone().values_mut().iter().all(|value| value.abs() < 20.0) && self.decay > 0.0 && self.power > 0.0
    }

    /// The most that a storm can reach over a sea of some temperature, at some speed and latitude.
    pub fn potential_kt(&self, conditions: &Conditions) -> f64 {
        let thermal = self.warm * (self.curve * (conditions.sea_c.min(30.5) - 30.0) / 5.0).exp();
        let poleward = (conditions.position.lat.abs().clamp(30.0, 50.0) - 30.0) / 10.0;
        let motion_kt = conditions.motion.speed_ms() / MS_PER_KNOT;
        100.0 * (self.cold + thermal + self.baroclinic * poleward).max(0.2) + self.carried * motion_kt.powf(0.63)
    }

    /// `excess_shear_ms` is the shear less the usual, where it is known.
    pub fn forcing(
        &self,
        storm: &InitialIntensity,
        conditions: &Conditions,
        excess_shear_ms: Option<f64>,
        extratropical: f64,
        hour: f64,
    ) -> Forcing {
        let Conditions { position, motion, land, sea_c, mixed_layer_m, .. } = *conditions;
        let speed_ms = motion.speed_ms();
        let days = hour / 24.0;
        let latitude = latitude_term(position.lat);
        let warmth = (sea_c.clamp(18.0, 30.5) - 27.0) / 3.0;
        let basin = match storm.basin {
            Basin::Atlantic => self.atlantic,
            Basin::EastPacific => self.east_pacific + self.east_pacific_chill * warmth.min(0.0),
            Basin::WestPacific => self.west_pacific,
            Basin::Southern => self.southern,
        };
        let steering = self.eastward * motion.east_ms.clamp(-10.0, 15.0)
            + self.poleward * (motion.north_ms * position.hemisphere()).clamp(-5.0, 15.0)
            + self.moving * speed_ms.min(5.0);
        let persisting = self.persistence * storm.trend + self.momentum * storm.trend.max(0.0);
        let rate = basin
            + self.latitude * latitude
            + self.latitude_squared * latitude * latitude
            + steering / 5.0
            + self.warmth * warmth
            + self.youth * f64::from(storm.is_forming)
            + self.lead * days.min(4.0)
            + self.past_peak * storm.weakening
            + persisting * (-days / self.log_persistence_days.exp()).exp();
        Forcing {
            rate,
            spin_up: (position.lat.abs() / LOW_LATITUDE_DEG).min(1.0),
            potential_kt: self.potential_kt(conditions),
            land,
            extratropical,
            extratropical_wind: self.extratropical_wind + self.extratropical_motion * speed_ms.min(25.0) / 10.0,
            core: self.core + self.warm_core * warmth.max(-1.0),
            cooling: self.cooling / (1.0 + mixed_layer_m * speed_ms / HALF_COOLING),
            shear: excess_shear_ms.unwrap_or(0.0).clamp(-12.0, 15.0) / 10.0,
            shear_loss: self.shear + self.shear_poleward * latitude.min(2.0),
            knows_shear: excess_shear_ms.is_some(),
        }
    }

    /// The change in ln V per day at sea.
    fn rate_at_sea(&self, wind_kt: f64, forcing: &Forcing) -> f64 {
        let strength = wind_kt / 100.0;
        let saturation = (self.log_saturation + self.power * (wind_kt / forcing.potential_kt).ln()).exp();
        let depression = self.depression * ((40.0 - wind_kt) / 20.0).clamp(0.0, 1.0);
        let core = forcing.core / (1.0 + ((wind_kt - 65.0) / 25.0).powi(2));
        let shear = forcing.shear * (forcing.shear_loss + self.shear_when_strong * (strength - 0.6)).max(0.0);
        let cooling = forcing.cooling * strength * strength;
        let balance = forcing.rate + depression + core - saturation.min(3.0) - shear - cooling;
        let tropical = if balance > 0.0 { forcing.spin_up * balance } else { balance };
        if forcing.extratropical == 0.0 {
            return tropical;
        }
        let baroclinic = self.extratropical_rate * (forcing.extratropical_wind - (2.0 * strength).ln());
        tropical + forcing.extratropical * (baroclinic - self.transitioned * tropical)
    }

    /// The wind some hours later. `extra` is a further change in ln V per day.
    pub fn step(&self, wind_kt: f64, forcing: &Forcing, extra: f64, hours: f64) -> f64 {
        let days = hours / 24.0;
        let at_sea = (1.0 - forcing.land) * self.rate_at_sea(wind_kt, forcing);
        let mut wind_kt = wind_kt * ((at_sea + extra) * days).exp();
        if forcing.land > 0.0 {
            let excess = (wind_kt - 100.0 * self.background).max(0.0);
            wind_kt -= excess * (1.0 - (-self.decay * forcing.land * days).exp());
        }
        wind_kt.clamp(WEAKEST_KT, STRONGEST_KT)
    }
}
