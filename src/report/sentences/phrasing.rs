//! Times, speeds and chances as a briefing says them.

use crate::products::digest::Digest;
use crate::products::{ProductSettings, SpeedUnit};
use crate::report::spans::{Meaning, TextSpan, TimeForm};
use crate::storm::Ensemble;
use crate::storm::scale::StormClass;
use crate::time::{Time, Zone};

/// How finely some tracks resolve a chance.
#[derive(Debug, Clone, Copy)]
pub struct Resolution {
    /// Their number, or less if their weights differ.
    tracks: f64,
}

impl Resolution {
    pub fn of(ensemble: &Ensemble) -> Self {
        Self::of_tracks(ensemble.effective_members())
    }

    pub fn of_tracks(tracks: f64) -> Self {
        Self { tracks }
    }

    pub fn is_single(self) -> bool {
        self.tracks < 1.5
    }

    /// In whole percent, the chance that all of the tracks would miss only one time in twenty. A run tells every smaller
    /// chance as under this, and every chance that is as near to certainty as over its complement.
    pub fn bound_pct(self) -> f64 {
        const ONE_IN_TWENTY: f64 = 0.05;
        let bound = 1.0 - ONE_IN_TWENTY.powf(1.0 / self.tracks);
        if self.is_single() { 1.0 } else { (100.0 * bound).ceil().min(50.0) }
    }

    /// A chance in whole percent, where 0 stands for all that are under the bound, and 100 for all that are over it.
    pub fn percent(self, share: f64) -> u8 {
        // A share of exactly the bound must not fall short of it by rounding.
        let bound = self.bound_pct() - 1e-4;
        match 100.0 * share {
            percent if percent < bound => 0,
            percent if percent > 100.0 - bound => 100,
            percent => percent.round() as u8,
        }
    }

    /// A chance as people say it. `None` is unknown.
    pub fn chance(self, probability: Option<f64>) -> String {
        match probability.map(|share| self.percent(share)) {
            None => "unknown".into(),
            Some(0) if self.is_single() => "no".into(),
            Some(100) if self.is_single() => "yes".into(),
            Some(0) => format!("under {}%", self.bound_pct()),
            Some(100) => format!("over {}%", 100.0 - self.bound_pct()),
            Some(percent) => format!("{percent}%"),
        }
    }
}

#[derive(Clone)]
pub struct Phrasing {
    start: Time,
    pub unit: SpeedUnit,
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
        let tracks = digest.effective_members.unwrap_or(digest.members as f64);
        Self::starting(digest.start, Resolution::of_tracks(tracks), settings).for_page()
    }

    pub fn for_page(self) -> Self {
        Self { is_for_page: true, ..self }
    }

    fn span(&self, meaning: Meaning, text: &str) -> String {
        if self.is_for_page { TextSpan { meaning, text }.to_string() } else { text.into() }
    }

    pub fn instant_as(&self, time: Time, form: TimeForm) -> String {
        let text = match form {
            TimeForm::Whole => self.zone.spoken(time),
            TimeForm::Short => self.zone.format(time, "%-d %b %H:%M"),
            TimeForm::Day => self.zone.format(time, "%-d %b"),
            TimeForm::Clock => self.zone.format(time, "%H:%M"),
            TimeForm::Zone => self.zone.abbreviation(time),
        };
        self.span(Meaning::Time { unix: time.unix(), form }, &text)
    }

    pub fn instant(&self, time: Time) -> String {
        self.instant_as(time, TimeForm::Whole)
    }

    /// A time with its year.
    pub fn dated(&self, time: Time) -> String {
        format!("{} ({})", self.instant(time), self.zone.format(time, "%Y"))
    }

    /// A lead as a label on a map, to the hour.
    pub fn short_time(&self, hour: f64) -> String {
        self.instant_as(self.start.plus_hours(hour.round()), TimeForm::Short)
    }

    /// A lead as a time, to the hour.
    pub fn time(&self, hour: f64) -> String {
        self.instant(self.start.plus_hours(hour.round()))
    }

    pub fn speed(&self, kt: f64) -> String {
        let (symbol, per_knot) = self.unit.definition();
        self.span(Meaning::Speed { kt }, &format!("{:.0} {symbol}", kt * per_knot))
    }

    /// The symbol of the unit of wind.
    pub fn symbol(&self) -> String {
        self.span(Meaning::Unit, self.unit.definition().0)
    }

    /// A class with the wind and the averaging time that define it: `a typhoon (10-minute winds of 70 kt)`.
    pub fn class(&self, class: StormClass) -> String {
        let article = if class.name.starts_with(['a', 'e', 'i', 'o', 'u']) { "an" } else { "a" };
        format!("{article} {} ({}-minute winds of {})", class.name, class.minutes, self.speed(class.wind_kt))
    }

    pub fn chance(&self, probability: impl Into<Option<f64>>) -> String {
        self.resolution.chance(probability.into())
    }

    /// The same, with what is known all the same if it is unknown.
    pub fn chance_or_least(&self, probability: Option<f64>, least: f64) -> String {
        match probability {
            None if least >= 0.01 => format!(
                "unknown, and at least {:.0}%",
                (100.0 * least).floor().min(100.0 - self.resolution.bound_pct())
            ),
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
        for tracks in [5, 31, 100, 200, 1000] {
            let bound = Resolution::of_tracks(tracks as f64).bound_pct() / 100.0;
            assert!(Binomial::new(bound, tracks).unwrap().cdf(0) <= 0.05, "{tracks}");
        }
    }

    #[test]
    fn chances_read_in_order_with_one_pair_of_bounds() {
        for tracks in [2.0, 5.0, 31.0, 100.0, 1000.0] {
            let mut said: Vec<String> =
                (0..=2000).map(|k| Resolution::of_tracks(tracks).chance(Some(f64::from(k) / 2000.0))).collect();
            said.dedup();
            let numbers =
                said.iter().map(|words| words.trim_matches(|c: char| !c.is_ascii_digit()).parse::<u8>().unwrap());
            assert!(numbers.is_sorted(), "{said:?}");
            assert_eq!(said.iter().filter(|words| words.contains(' ')).count(), 2, "{said:?}");
        }
    }
}
