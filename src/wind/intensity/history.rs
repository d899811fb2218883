//! What happens to a storm along one track, in each draw of its intensity and size.

use super::growth::{Basin, Forcing, STRONGEST_KT};
use super::member::{Evolution, Nudge, TargetWind};
use super::noise::{Noise, autoregression, between_draws};
use super::outlook::{Basis, Outlook};
use crate::geo::{Region, Velocity};
use crate::random::Stream;
use crate::stats::interpolate;
use crate::storm::{Ensemble, MemberTrack};
use crate::wind::WindSettings;
use crate::wind::environment::shear::{ERROR_MEMORY_HOURS, ShearClimate, forecast_error_ms};
use crate::wind::environment::surroundings::Surroundings;
use crate::wind::structure::field::Vitals;
use crate::wind::structure::size::SizeError;

/// The random numbers of a track's later draws lie this far beyond its first's.
const STREAMS_PER_DRAW: usize = 1 << 20;

/// What a track alone decides, at one whole hour.
#[derive(Debug, Clone, Copy)]
pub struct TrackHour {
    motion_ms: [f32; 2],
    extratropical: f32,
    pub potential_kt: f32,
}

impl TrackHour {
    pub fn vitals(&self, lat: f64, max_wind_kt: f64) -> Vitals {
        let motion = Velocity::from(self.motion_ms.map(f64::from));
        Vitals { lat, max_wind_kt, motion, extratropical: self.extratropical.into() }
    }
}

/// One draw of a storm, at each whole hour from the start, for as long as its track runs.
#[derive(Debug, Clone, Default)]
pub struct History {
    /// Zero once it has died.
    pub max_wind_kt: Vec<f64>,
    /// A factor on its radii. Empty if there is none.
    pub size: Vec<f32>,
}

/// One track's hours, and each of its draws.
#[derive(Debug, Clone)]
pub struct TrackHistories {
    pub hours: Vec<TrackHour>,
    pub draws: Vec<History>,
}

/// Which random numbers a storm takes. Track 0 is the control, whose first draw is unperturbed.
#[derive(Clone, Copy)]
struct Draw {
    track: usize,
    number: usize,
}

pub struct Simulator<'a> {
    outlook: &'a Outlook,
    settings: &'a WindSettings,
    evolution: Evolution<'a>,
    surroundings: Surroundings,
    /// The track that the outlook's intensities and radii go with.
    aid_path: MemberTrack,
    nudges: Vec<Nudge>,
    noise: Noise,
    size_errors: Vec<SizeError>,
    seed: u64,
}

impl<'a> Simulator<'a> {
    pub fn new(ensemble: &Ensemble, outlook: &'a Outlook, settings: &'a WindSettings, seed: u64) -> Self {
        let coefficients = outlook.coefficients();
        let first = &ensemble.members[0];
        let origin = first.points[0].position;
        // An aid without a track of its own is taken to share the first member's.
        let aid_path = outlook.path().filter(|path| path.points.len() > 1).unwrap_or_else(|| first.clone());
        let region = Region::around(ensemble.members.iter().chain([&aid_path]).flat_map(MemberTrack::places))
            .unwrap_or(Region::at(origin));
        let surroundings = Surroundings::new(coefficients, &outlook.analysed, region, ensemble.start);
        let evolution = outlook.evolution(coefficients, &ensemble.storm, origin, 1);
        let nudges = match outlook.basis {
            Basis::Fixed | Basis::Model => vec![],
            Basis::Aid => evolution.nudges(&evolution.forcings(&surroundings.along(&aid_path, 1)), &outlook.targets()),
            Basis::Persistence => {
                let mut forcings = evolution.forcings(&surroundings.along(first, 1));
                forcings.iter_mut().for_each(|forcing| forcing.land = 0.0);
                let unchanged =
                    |hour: u32| TargetWind { hour: hour.into(), max_wind_kt: evolution.initial.max_wind_kt };
                evolution.nudges(&forcings, &(1..=ensemble.hours).map(unchanged).collect::<Vec<_>>())
            }
        };
        let noise = match outlook.basis {
            Basis::Aid => &coefficients.aid_noise,
            _ => coefficients.noise_from(evolution.initial.max_wind_kt),
        };
        // The noise was fitted without shear. Where members feel that, it makes some of their scatter.
        let error_left = coefficients.shear.error_left[ShearClimate::class(evolution.initial.max_wind_kt)];
        let noise = noise.scaled(if outlook.analysed.shear_ms.is_empty() { 1.0 } else { error_left });
        let size_errors = coefficients.size_errors.hourly(outlook.lead_points[0].size.is_some(), ensemble.hours);
        // Each start has its own draws, so that over many forecasts no one set is favoured.
        let seed = seed.wrapping_add((ensemble.start.unix() as u64).wrapping_mul(1 << 20));
        Self { outlook, settings, evolution, surroundings, aid_path, nudges, noise, size_errors, seed }
    }

    pub fn basin(&self) -> Basin {
        self.evolution.initial.basin
    }

    /// A storm's series of normal draws. Storms come in opposite pairs, which are not those of their tracks, so
    /// intensity noise is independent of the track perturbation.
    fn series(&self, purpose: &str, memory_hours: f64, Draw { track, number }: Draw, hours: f64) -> Vec<f64> {
        let sign = if (track % 4 < 2) == (number % 2 == 0) { 1.0 } else { -1.0 };
        let mut stream = Stream::new(self.seed, purpose, number / 2 * STREAMS_PER_DRAW + track / 4 * 2 + track % 2);
        autoregression(&mut stream, memory_hours, hours).into_iter().map(|draw| sign * draw).collect()
    }

    /// A track's own intensities, as they stand.
    fn given_history(&self, hours: f64) -> History {
        let winds: Vec<[f64; 2]> =
            self.outlook.lead_points.iter().map(|lead_point| [lead_point.hour, lead_point.max_wind_kt]).collect();
        History { max_wind_kt: (0..=hours as u32).map(|hour| interpolate(&winds, hour.into())).collect(), size: vec![] }
    }

    /// The unperturbed winds times one factor, whose logarithm has the deviation `spread` at 72 h.
    fn scaled_history(&self, forcings: &[Forcing], spread: f64, draw: Draw) -> History {
        let deviate = self.series("intensity", 1.0, draw, 0.0)[0].clamp(-2.6, 2.6);
        let mut max_wind_kt = self.evolution.winds_kt(forcings, &self.nudges, None);
        for (hour, wind_kt) in max_wind_kt.iter_mut().enumerate() {
            let factor = (deviate * spread * (hour as f64 / 72.0).sqrt().min(1.3)).exp();
            *wind_kt = (*wind_kt * factor).min(STRONGEST_KT);
        }
        History { max_wind_kt, size: vec![] }
    }

    /// Zeroes a storm's winds from when its summed risk of dissipation passes an exponential draw.
    fn dissipate(&self, max_wind_kt: &mut [f64], forcings: &[Forcing], draw: Draw) {
        let mut stream = Stream::new(self.seed, "death", draw.number * STREAMS_PER_DRAW + draw.track);
        let allowance = -stream.between(1e-12, 1.0).ln();
        if let Some(step) = self.evolution.risks(&max_wind_kt[1..], forcings).iter().position(|&risk| risk > allowance)
        {
            max_wind_kt[step + 1..].fill(0.0);
        }
    }

    /// The forcings as they are if the forecast of shear errs as such forecasts do.
    fn with_shear_errors(&self, forcings: &[Forcing], draw: Draw) -> Vec<Forcing> {
        let errors = self.series("shear", ERROR_MEMORY_HOURS, draw, forcings.len() as f64);
        let wrong = |(hour, forcing): (usize, &Forcing)| {
            forcing.with_shear_error(forecast_error_ms(hour as f64) * between_draws(&errors, hour as f64))
        };
        forcings.iter().enumerate().map(wrong).collect()
    }

    /// With the fitted errors of intensity and size.
    fn perturbed_history(&self, forcings: &[Forcing], draw: Draw) -> History {
        let (hours, analysed) = (forcings.len() as f64, &self.outlook.analysed);
        let has_forecast_shear = !analysed.shear_ms.is_empty() && !analysed.is_hindcast;
        let own_forcings = has_forecast_shear.then(|| self.with_shear_errors(forcings, draw));
        let forcings = own_forcings.as_deref().unwrap_or(forcings);
        let series = self.series("intensity", self.noise.memory_hours, draw, hours);
        let mut max_wind_kt = self.evolution.winds_kt(forcings, &self.nudges, Some((&self.noise, &series)));
        self.dissipate(&mut max_wind_kt, forcings, draw);

        let series = self.series("wind radii", self.outlook.coefficients().size_errors.memory_hours, draw, hours);
        let errors = self.size_errors.iter().take(max_wind_kt.len());
        let size = errors.map(|error| error.factor(between_draws(&series, error.hour)) as f32).collect();
        History { size, max_wind_kt }
    }

    fn history(&self, forcings: &[Forcing], draw: Draw) -> History {
        match (self.outlook.basis, self.settings.intensity_spread) {
            (Basis::Fixed, _) => self.given_history(forcings.len() as f64),
            _ if (draw.track, draw.number) == (0, 0) => {
                History { max_wind_kt: self.evolution.winds_kt(forcings, &self.nudges, None), size: vec![] }
            }
            (_, Some(spread)) => self.scaled_history(forcings, spread, draw),
            (_, None) => self.perturbed_history(forcings, draw),
        }
    }

    /// `track` is the path's number, and 0 only for a control.
    pub fn along(&self, path: &MemberTrack, track: usize, draws: usize) -> TrackHistories {
        let conditions = self.surroundings.along(path, 1);
        let forcings = self.evolution.forcings(&conditions);
        let hour = |hour: usize| {
            let (now, forcing) = (&conditions[hour], forcings.get(hour.saturating_sub(1)));
            TrackHour {
                motion_ms: [now.motion.east_ms as f32, now.motion.north_ms as f32],
                extratropical: forcing.map_or(0.0, |forcing| forcing.extratropical as f32),
                potential_kt: forcing.map_or(f32::NAN, |forcing| forcing.potential_kt as f32),
            }
        };
        TrackHistories {
            hours: (0..conditions.len()).map(hour).collect(),
            draws: (0..draws).map(|number| self.history(&forcings, Draw { track, number })).collect(),
        }
    }

    /// The storm of the outlook's own track at each hour, without its wind.
    pub fn aid_course(&self) -> Vec<Vitals> {
        let lat = |hour: usize| self.aid_path.at(hour as f64).unwrap_or(self.aid_path.points[0].position).lat;
        let hours = self.along(&self.aid_path, 0, 0).hours;
        hours.iter().enumerate().map(|(hour, then)| then.vitals(lat(hour), 0.0)).collect()
    }
}
