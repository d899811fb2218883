//! Chooses the winds' times and levels for a case, and reads their layer means.

use crate::ensemble::DrivingChoice;
use crate::error::{Result, bad, listing, require};
use crate::forecast::Config;
use crate::geo::Region;
use crate::io::gridded::Catalog;
use crate::io::gridded::layer_means::{self, LayerMeans};
use crate::io::gridded::winds::{Evidence, WindIndex};
use crate::progress::Progress;
use crate::storm::Advisory;
use crate::time::Time;
use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex, PoisonError};

/// The longest gap between wind fields that is interpolated across.
pub const LONGEST_GAP_HOURS: f64 = 24.0;
const SHEAR_EVERY_HOURS: f64 = 12.0;

/// Everything that a set of layer means depends on.
#[derive(Debug, PartialEq)]
struct CacheKey {
    member: Option<u32>,
    cycle: Time,
    means: layer_means::LayerRequest,
}

/// The layer means that were read last.
#[derive(Default)]
pub struct Cache(Mutex<Option<(CacheKey, Arc<LayerMeans>)>>);

impl Cache {
    fn get_or_read(
        &self,
        request: CacheKey,
        read: impl FnOnce(&CacheKey) -> Result<LayerMeans>,
    ) -> Result<Arc<LayerMeans>> {
        let mut last = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let means = match last.take().filter(|(known, _)| *known == request) {
            Some((_, means)) => means,
            None => Arc::new(read(&request)?),
        };
        *last = Some((request, means.clone()));
        Ok(means)
    }
}

/// Layer-mean winds for a period.
pub struct Means {
    pub fields: Arc<LayerMeans>,
    /// The indices of the times that the shear is at.
    pub shear_at: Vec<usize>,
    /// After the period's start.
    pub hours: Vec<f64>,
    pub levels_hpa: Vec<f64>,
    pub evidence: Evidence,
}

pub struct WindReader<'a> {
    pub catalog: &'a Catalog,
    pub cache: &'a Cache,
    pub config: &'a Config,
    pub progress: &'a dyn Progress,
    pub advisory: Advisory,
    /// The winds' members, in order.
    pub members: Vec<Option<u32>>,
    pub outer_radius_km: f64,
    pub region: Region,
}

impl WindReader<'_> {
    /// The times that bracket a period.
    fn bracketing<'t>(&self, all: &'t [Time], from: Time, to: Time) -> Result<&'t [Time]> {
        let label = self.catalog.label();
        let (first, last) = (all[0], all[all.len() - 1]);
        require!(
            first <= from && from.hours_since(last) < LONGEST_GAP_HOURS,
            "{label}: the winds run from {first} to {last}, which misses the start at {from}. Check --time, or add winds for that time"
        );
        require!(
            last >= to || self.config.run.hold_winds,
            "{label}: the winds end at {last}, {} h after the start, and the forecast needs them to {to}. \
            Add later files, shorten --hours, or pass --hold-winds to keep the last field",
            last.hours_since(from)
        );
        let before = all.partition_point(|&time| time <= from) - 1;
        let after = all.partition_point(|&time| time < to).min(all.len() - 1);
        let needed = &all[before..=after];
        match needed.windows(2).find(|pair| pair[1].hours_since(pair[0]) > LONGEST_GAP_HOURS) {
            Some(gap) => Err(bad!(
                "{label}: there are no winds between {} and {}, a gap of over 24 h. Add the missing files",
                gap[0],
                gap[1]
            )),
            None => Ok(needed),
        }
    }

    /// Those times, no closer together than the settings ask.
    fn times(&self, index: &WindIndex, from: Time, to: Time) -> Result<Vec<Time>> {
        let all = index.times();
        let needed = self.bracketing(&all, from, to)?;
        let mut times = vec![needed[0]];
        for (k, &time) in needed.iter().enumerate().skip(1) {
            let interval = time.hours_since(times[times.len() - 1]);
            if k + 1 == needed.len() || interval >= self.config.init.min_interval_hours {
                times.push(time);
            }
        }
        Ok(times)
    }

    /// The layer's levels, from the top down.
    fn levels(&self, index: &WindIndex, times: &[Time]) -> Result<Vec<f64>> {
        let present = index.levels(times);
        let within = |bounds: RangeInclusive<f64>| {
            present.iter().copied().filter(|hpa| bounds.contains(hpa)).collect::<Vec<_>>()
        };
        let own = within(self.config.init.layer.bounds_hpa(self.advisory.max_wind_ms));
        let usual = if own.is_empty() { within(200.0..=850.0) } else { own };
        let mut levels = self.config.init.levels_hpa.clone().unwrap_or(usual);
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        require!(
            !levels.is_empty(),
            "{}: the winds are at {} hPa, and none is between 850 and 200. Get such levels, or choose with --set init.levels_hpa=[...]",
            self.catalog.label(),
            listing(present, 20)
        );
        Ok(levels)
    }

    pub fn read(&self, variant: DrivingChoice, from: Time, hours: u32) -> Result<Means> {
        let member = self.members.get(variant.global).copied().flatten();
        let cycle = from.plus_hours(-f64::from(variant.lag_hours));
        let index = WindIndex::new(self.catalog, member, Some(cycle))?;
        let times = self.times(&index, from, from.plus_hours(hours.into()))?;
        let levels_hpa = self.levels(&index, &times)?;
        let evidence = index.evidence(&times, from);
        let hours: Vec<f64> = times.iter().map(|time| time.hours_since(from)).collect();
        let shear_at = if variant == DrivingChoice::default() { shear_times(&hours) } else { vec![] };
        let means = layer_means::LayerRequest {
            times,
            layer: self.config.init.layer.weights(&levels_hpa, variant.layer_tilt()),
            region: self.region,
            centre: self.advisory.fix.position,
            near_km: self.outer_radius_km + 500.0,
            shear_at: shear_at.clone(),
        };
        let read = |request: &CacheKey| index.layer_means(&request.means, &|warning| self.progress.warn(&warning));
        let fields = self.cache.get_or_read(CacheKey { member, cycle, means }, read)?;
        Ok(Means { fields, shear_at, hours, levels_hpa, evidence })
    }
}

/// The indices of the first and last hours, and of enough between them.
fn shear_times(hours: &[f64]) -> Vec<usize> {
    let mut chosen = vec![0];
    for k in 1..hours.len() {
        if k + 1 == hours.len() || hours[k] >= hours[chosen[chosen.len() - 1]] + SHEAR_EVERY_HOURS {
            chosen.push(k);
        }
    }
    chosen
}
