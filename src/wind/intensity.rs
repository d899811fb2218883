//! The intensity and size that go with a track. The model forecasts neither.

use super::structure::Size;
use crate::geo::{LatLon, MS_PER_KNOT, land::is_land};
use crate::stats::interpolate;
use crate::storm::{Advisory, Fix, Track};
use crate::time::Time;
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Normal};

/// Inland decay (Kaplan and DeMaria 1995): the wind above this background falls at this rate each hour.
/// Their further factor of 0.9 at the coast is left out, because land is allowed for at each site.
const BACKGROUND_KT: f64 = 26.7;
const DECAY_PER_HOUR: f64 = 0.095;
const STRONGEST_KT: f64 = 185.0;

/// Intensity and size for each hour from a start.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outlook {
    /// Where the intensity comes from, for people.
    pub source: String,
    /// 1-minute means, as given.
    max_wind_kt: Vec<f64>,
    /// The same for a storm that stays at sea when the source's own track goes inland.
    at_sea_kt: Vec<f64>,
    sizes: Vec<Option<Size>>,
    /// Whether members decay over land and differ from one another.
    varies: bool,
}

fn size_of(fix: &Fix) -> Option<Size> {
    let has_gales = fix.wind_radii_km[0]?.any();
    // Four zeros for a speed that the storm does reach mean "not analysed".
    let max_wind_kt = fix.max_wind_ms? / MS_PER_KNOT;
    let radii_km = fix.wind_radii_km.map(|radii| radii.filter(|radii| radii.any()));
    has_gales.then_some(Size { max_wind_kt, max_wind_radius_km: fix.max_wind_radius_km, radii_km })
}

/// The size between the fixes that have one. The last holds for ever, and there is none before the first.
fn size_at(sizes: &[(f64, Size)], hour: f64) -> Option<Size> {
    let after = sizes.partition_point(|size| size.0 <= hour);
    let (from, early) = sizes[after.checked_sub(1)?];
    let Some(&(to, late)) = sizes.get(after).filter(|_| hour > from) else { return Some(early) };
    let mix = |a: f64, b: f64| a + (b - a) * (hour - from) / (to - from);
    Some(Size {
        max_wind_kt: mix(early.max_wind_kt, late.max_wind_kt),
        max_wind_radius_km: early.max_wind_radius_km.map(|a| late.max_wind_radius_km.map_or(a, |b| mix(a, b))),
        radii_km: [0, 1, 2].map(|k| early.radii_km[k].zip(late.radii_km[k]).map(|(a, b)| a.zip(b, mix))),
    })
}

impl Outlook {
    fn new(source: String, fixes: &[Fix], start: Time, hours: u32, varies: bool) -> Option<Self> {
        let lead = |fix: &Fix| fix.time.hours_since(start);
        let winds: Vec<[f64; 2]> =
            fixes.iter().filter_map(|fix| Some([lead(fix), fix.max_wind_ms? / MS_PER_KNOT])).collect();
        let mut sizes: Vec<(f64, Size)> = fixes.iter().filter_map(|fix| Some((lead(fix), size_of(fix)?))).collect();
        for k in 1..sizes.len() {
            sizes[k].1.max_wind_radius_km = sizes[k].1.max_wind_radius_km.or(sizes[k - 1].1.max_wind_radius_km);
        }
        let max_wind_kt: Vec<f64> = (0..=hours).map(|hour| interpolate(&winds, hour.into())).collect();
        let sizes = (0..=hours).map(|hour| size_at(&sizes, hour.into())).collect();
        (!winds.is_empty()).then(|| Self { source, at_sea_kt: max_wind_kt.clone(), max_wind_kt, sizes, varies })
    }

    /// A single track's own intensities and radii, as they stand. `None` if it has no intensity.
    pub fn of_track(track: &Track, start: Time, hours: u32) -> Option<Self> {
        Self::new(format!("the {} track's own", track.aid), &track.fixes, start, hours, false)
    }

    /// For an ensemble: an aid's forecast from the same start if there is one, otherwise persistence.
    /// `has_track` is false for an intensity-only aid, whose positions mean nothing.
    pub fn forecast(advisory: &Advisory, aid: Option<(&Track, bool)>, hours: u32) -> Self {
        let (start, now) = (advisory.fix.time, Fix { max_wind_ms: Some(advisory.max_wind_ms), ..advisory.fix.clone() });
        let later =
            aid.iter().flat_map(|(track, _)| &track.fixes).filter(|fix| fix.time > start && fix.max_wind_ms.is_some());
        let fixes: Vec<Fix> = std::iter::once(now).chain(later.cloned()).collect();
        let source = match (aid, fixes[fixes.len() - 1].time.hours_since(start)) {
            (Some((track, _)), last) if last >= f64::from(hours) => {
                format!("the {} forecast, with inland decay", track.aid)
            }
            (Some((track, _)), last) if last > 0.0 => {
                format!("the {} forecast to {last} h and persistence after, with inland decay", track.aid)
            }
            _ => "persistence, with inland decay".into(),
        };
        let mut outlook = Self::new(source, &fixes, start, hours, true).expect("the first fix has a wind");
        if let Some((track, true)) = aid {
            for hour in (1..=hours as usize)
                .filter(|&hour| track.position_at(start.plus_hours(hour as f64)).is_some_and(is_land))
            {
                outlook.at_sea_kt[hour] = outlook.at_sea_kt[hour].max(outlook.at_sea_kt[hour - 1]);
            }
        }
        outlook
    }

    pub(super) fn size(&self, hour: usize) -> Option<&Size> {
        self.sizes.get(hour)?.as_ref()
    }

    pub fn has_radii(&self) -> bool {
        self.sizes.iter().any(Option::is_some)
    }

    /// A member's maximum wind at each hour. Member 0 is unperturbed. The others take evenly spread
    /// quantiles of a log-normal factor, whose deviation grows as √t to `spread` at 72 h.
    pub(super) fn along(&self, centres: &[Option<LatLon>], member: usize, spread: f64) -> Vec<f64> {
        let given = |series: &[f64], hour: usize| series[hour.min(series.len() - 1)];
        if !self.varies {
            return (0..centres.len()).map(|hour| given(&self.max_wind_kt, hour)).collect();
        }
        let quantile = (0.5 + member as f64 * 0.618_033_988_749_895).fract().clamp(0.005, 0.995);
        let deviate = Normal::standard().inverse_cdf(quantile);
        let growth = |hour: usize| (deviate * spread * (hour as f64 / 72.0).sqrt().min(1.3)).exp();
        let at_sea: Vec<f64> =
            (0..centres.len()).map(|hour| (given(&self.at_sea_kt, hour) * growth(hour)).min(STRONGEST_KT)).collect();
        let mut winds = vec![at_sea[0]];
        for hour in 1..centres.len() {
            let last = winds[hour - 1];
            let wind = match centres[hour].is_some_and(is_land) {
                true => last.min(BACKGROUND_KT + (last - BACKGROUND_KT) * (-DECAY_PER_HOUR).exp()),
                // Back at sea it follows the source's gains, but does not jump to the source's value.
                false => last + (at_sea[hour] - at_sea[hour - 1]).max(0.0),
            };
            winds.push(wind.min(at_sea[hour]));
        }
        winds
    }
}
