//! Times, speeds and chances as a briefing says them.

use crate::products::digest::Digest;
use crate::products::{ProductSettings, SpeedUnit};
use crate::storm::Ensemble;
use crate::time::{Time, Zone};

/// On a page, a time or a speed stands between these private characters, so that the reader can change its zone or
/// unit: `OPEN`, `t` and Unix seconds or `v` and knots, `MIDDLE`, its text, `CLOSE`.
pub const OPEN: char = '\u{e000}';
pub const MIDDLE: char = '\u{e001}';
pub const CLOSE: char = '\u{e002}';

/// How finely some tracks resolve a chance.
#[derive(Debug, Clone, Copy)]
pub struct Resolution {
    /// Their number, or less if their weights differ.
    tracks: f64,
}

impl Resolution {
    pub fn of(ensemble: &Ensemble) -> Self {
        Self::of_tracks(1.0 / ensemble.members.iter().map(|member| member.weight * member.weight).sum::<f64>())
    }

    pub fn of_tracks(tracks: f64) -> Self {
        Self { tracks }
    }

    /// In whole percent, the chance that would give so small a share of the tracks only one time in twenty.
    pub fn bound_pct(self, share: f64) -> f64 {
        // This is the Poisson limit to within 2%, and 3 for no hits.
        let hits = share * self.tracks;
        let most_hits = hits + 1.645 * (hits + 1.0).sqrt() + 1.35;
        (100.0 * (1.0 - (-most_hits / self.tracks).exp())).ceil()
    }

    /// A chance as people say it, with no bound that the tracks cannot support. `None` is unknown.
    pub fn chance(self, probability: Option<f64>) -> String {
        // Less than one track's worth is told as a bound, as none is.
        let least = if self.tracks < 1.5 { 0.0 } else { (0.999 / self.tracks).max(0.01) };
        match probability {
            None => "unknown".into(),
            Some(share) if self.tracks < 1.5 && !(0.01..0.99).contains(&share) => {
                if share < 0.5 { "no" } else { "yes" }.into()
            }
            Some(share) if share < least => format!("under {}%", self.bound_pct(share)),
            Some(share) if share >= 1.0 - least => format!("over {}%", 100.0 - self.bound_pct(1.0 - share.min(1.0))),
            Some(share) => format!("{:.0}%", 100.0 * share),
        }
    }
}

#[derive(Clone)]
pub struct Phrasing {
    start: Time,
    unit: SpeedUnit,
    zone: Zone,
    pub resolution: Resolution,
    is_for_page: bool,
}

impl Phrasing {
    pub fn new(ensemble: &Ensemble, settings: &ProductSettings) -> Self {
        Self::starting(ensemble.start, Resolution::of(ensemble), settings)
    }

    pub fn starting(start: Time, resolution: Resolution, settings: &ProductSettings) -> Self {
        Self { start, unit: settings.wind_unit, zone: settings.time_zone.clone(), resolution, is_for_page: false }
    }

    /// For a site's pages.
    pub fn of_digest(digest: &Digest, settings: &ProductSettings) -> Self {
        Self::starting(digest.start, Resolution::of_tracks(digest.members as f64), settings).for_page()
    }

    pub fn for_page(self) -> Self {
        Self { is_for_page: true, ..self }
    }

    fn marked(&self, kind: char, value: impl std::fmt::Display, text: String) -> String {
        if self.is_for_page { format!("{OPEN}{kind}{value}{MIDDLE}{text}{CLOSE}") } else { text }
    }

    pub fn instant(&self, time: Time) -> String {
        self.marked('t', time.unix(), self.zone.spoken(time))
    }

    /// A lead as a time, to the hour.
    pub fn time(&self, hour: f64) -> String {
        self.instant(self.start.plus_hours(hour.round()))
    }

    pub fn speed(&self, kt: f64) -> String {
        let (symbol, per_knot) = self.unit.definition();
        self.marked('v', format_args!("{kt:.2}"), format!("{:.0} {symbol}", kt * per_knot))
    }

    pub fn chance(&self, probability: impl Into<Option<f64>>) -> String {
        self.resolution.chance(probability.into())
    }

    /// The same, with what is known all the same if it is unknown.
    pub fn chance_or_least(&self, probability: Option<f64>, least: f64) -> String {
        match probability {
            None if least >= 0.01 => format!("unknown, and at least {:.0}%", (100.0 * least).floor()),
            _ => self.chance(probability),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use statrs::distribution::{Binomial, DiscreteCDF};

    #[test]
    fn a_bound_is_one_that_the_sample_supports() {
        let said = |tracks: f64, share: f64| Resolution::of_tracks(tracks).chance(Some(share));
        assert_eq!([said(100.0, 0.0), said(100.0, 1.0), said(1000.0, 0.0)], ["under 3%", "over 97%", "under 1%"]);
        for (tracks, hits) in [(5, 0), (31, 0), (100, 0), (200, 1), (1000, 3), (1000, 9)] {
            let bound = Resolution::of_tracks(tracks as f64).bound_pct(hits as f64 / tracks as f64) / 100.0;
            assert!(Binomial::new(bound, tracks).unwrap().cdf(hits) <= 0.051, "{hits} of {tracks}");
        }
    }
}
