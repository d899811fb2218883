//! Instants in UTC, and the ways people spell them.

use crate::error::{Error, Result, bad};
use jiff::civil::DateTime;
use jiff::tz::{Offset, TimeZone};
use std::fmt;
use std::str::FromStr;

/// An instant in UTC, to the second. Parses from `2026020200` or ISO 8601; displays as ISO 8601.
/// The default is the start of 1970.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
/// Unix seconds of the years 1 to 9998, which every `Time` lies in.
const RANGE: std::ops::RangeInclusive<i64> = -62_135_800_000..=253_370_000_000;

impl Time {
    pub(crate) fn from_unix(seconds: f64) -> Option<Self> {
        let whole = seconds.round() as i64;
        (seconds.is_finite() && RANGE.contains(&whole)).then_some(Self(whole))
    }

    /// From year, month, day, hour, minute and second, if there is such a time.
    pub(crate) fn from_civil(parts: [i64; 6]) -> Option<Self> {
        let small = |k: usize| i8::try_from(parts[k]).ok();
        let year = i16::try_from(parts[0]).ok()?;
        let civil = DateTime::new(year, small(1)?, small(2)?, small(3)?, small(4)?, small(5)?, 0).ok()?;
        Self::from_unix(Offset::UTC.to_timestamp(civil).ok()?.as_second() as f64)
    }

    /// By this machine's clock. `None` if that is far wrong.
    pub(crate) fn now() -> Option<Self> {
        Self::from_unix(std::time::UNIX_EPOCH.elapsed().ok()?.as_secs() as f64)
    }

    /// Seconds since 1970-01-01 00:00 UTC.
    pub fn unix(self) -> i64 {
        self.0
    }

    /// So many hours later, to the second.
    #[must_use]
    pub fn plus_hours(self, hours: f64) -> Self {
        Self(self.0.saturating_add((hours * 3600.0).round() as i64).clamp(*RANGE.start(), *RANGE.end()))
    }

    /// Negative if `earlier` is in fact later.
    pub fn hours_since(self, earlier: Self) -> f64 {
        (self.0 - earlier.0) as f64 / 3600.0
    }

    pub(crate) fn civil(self) -> DateTime {
        Offset::UTC.to_datetime(jiff::Timestamp::from_second(self.0).unwrap_or_default())
    }

    /// Formats with `strftime` codes.
    pub(crate) fn format(self, pattern: &str) -> String {
        self.civil().strftime(pattern).to_string()
    }

    /// `YYYYMMDDHH`, as ATCF and the command line write it.
    pub(crate) fn compact(self) -> String {
        self.format("%Y%m%d%H")
    }

    /// For people: `5 Feb 2026 00:00 UTC`.
    pub(crate) fn spoken(self) -> String {
        self.format("%-d %b %Y %H:%M UTC")
    }
}

/// Where an offset from UTC starts, if a time has one. A minus sign may also part the numbers of a date or a clock.
fn offset_start(text: &str) -> Option<usize> {
    let at = text.rfind(['+', '-'])?;
    let before = &text[..at];
    let clock = before.rsplit([' ', 't']).next().unwrap_or_default();
    let follows_clock =
        clock.bytes().all(|byte| byte.is_ascii_digit()) && (clock.len() < before.len() || clock.len() >= 10);
    let is_offset = text[at..].starts_with('+') || before.contains(':') || before.ends_with("utc") || follows_clock;
    (is_offset && !text[at..].contains(|c: char| c.is_alphabetic() || c == '/' || c == ' ')).then_some(at)
}

/// Splits a trailing `+08:00`, `-0500` or `+08` off a time of day, as seconds east of Greenwich.
fn split_offset(text: &str) -> Option<(&str, i64)> {
    let Some(at) = offset_start(text) else { return (!text.contains('+')).then_some((text, 0)) };
    let digits = text[at + 1..].replace(':', "");
    let number: i64 = digits.trim().parse().ok().filter(|n| *n <= 1500)?;
    let minutes = if digits.len() <= 2 { number * 60 } else { number / 100 * 60 + number % 100 };
    Some((&text[..at], if text[at..].starts_with('-') { -60 * minutes } else { 60 * minutes }))
}

/// Splits `YYYYMMDD[HH[MM[SS]]]` into its numbers.
fn split_compact(digits: &str) -> Option<Vec<i64>> {
    matches!(digits.len(), 8 | 10 | 12 | 14).then_some(())?;
    let cuts = (4..digits.len()).step_by(2).map(|k| &digits[k..k + 2]);
    std::iter::once(&digits[..4]).chain(cuts).map(|part| part.parse().ok()).collect()
}

/// Reads a date and time in any spelling that has one meaning. `Err(true)` means that day and month could swap.
fn parse(text: &str) -> std::result::Result<Time, bool> {
    // Decks have many thousands of times that are digits alone, and those are never ISO 8601's instants.
    let lower = text.trim().to_ascii_lowercase();
    if !text.bytes().all(|byte| byte.is_ascii_digit())
        && (lower.ends_with(']') || split_offset(&lower).is_some())
        && let Ok(instant) = text.trim().parse::<jiff::Timestamp>()
    {
        return Time::from_unix(instant.as_second() as f64).ok_or(false);
    }
    let (body, offset) = split_offset(&lower).ok_or(false)?;
    let body = if body.contains(':') { body.rsplit_once('.').filter(|(a, _)| a.contains(':')) } else { None }
        .map_or(body, |(whole, _fraction)| whole);
    let runs: Vec<&str> = body.split(|c: char| !c.is_ascii_digit()).filter(|run| !run.is_empty()).collect();
    let (mut month, mut afternoon) = (None, None);
    for word in body.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()) {
        match word {
            "t" | "z" | "utc" | "gmt" => {}
            "am" | "pm" => afternoon = Some(word == "pm"),
            _ => month = Some(MONTHS.iter().position(|m| word.len() >= 3 && m.starts_with(word)).ok_or(false)? + 1),
        }
    }
    let mut n: Vec<i64> =
        runs.iter().map(|run| run.parse().map_err(|_| false)).collect::<std::result::Result<_, _>>()?;
    let year_at = runs.iter().take(3).position(|run| run.len() == 4);
    match (month, year_at) {
        (None, _) if runs.first().is_some_and(|run| run.len() >= 8) => {
            n = split_compact(&runs.concat()).ok_or(false)?
        }
        (Some(month), Some(at @ (0 | 1))) if n.len() >= 2 => {
            n.swap(0, at);
            n.insert(1, month as i64);
        }
        (None, Some(0)) => {}
        (None, Some(2)) if n[0] > 12 || n[0] == n[1] => n.swap(0, 2),
        (None, Some(2)) if n[1] > 12 => n[..3].rotate_right(1),
        (None, Some(2)) => return Err(true),
        _ => return Err(false),
    }
    if !(3..=6).contains(&n.len()) {
        return Err(false);
    }
    n.resize(6, 0);
    if let Some(afternoon) = afternoon {
        n[3] = n[3] % 12 + 12 * i64::from(afternoon);
    }
    let local = Time::from_civil([n[0], n[1], n[2], n[3], n[4], n[5]]).ok_or(false)?;
    Time::from_unix((local.0 - offset) as f64).ok_or(false)
}

impl FromStr for Time {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        parse(text).map_err(|ambiguous| match ambiguous {
            true => {
                bad!("the date {text:?} could be day/month or month/day. Write the year first, as in 2026-02-05T00:00Z")
            }
            false => bad!("{text:?} is not a time. Write it as 2026020500 or 2026-02-05T00:00Z"),
        })
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.format("%Y-%m-%dT%H:%M:%SZ"))
    }
}

impl serde::Serialize for Time {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> serde::Deserialize<'de> for Time {
    /// Accepts text, a bare `2026020500`, or a TOML date-time.
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let text = match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => text,
            other => other.to_string(),
        };
        text.parse().map_err(serde::de::Error::custom)
    }
}

/// A time zone, by its name in the tz database or as an offset such as `+08:00`.
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(transparent)]
pub struct Zone(String);

impl Default for Zone {
    fn default() -> Self {
        Self("UTC".into())
    }
}

impl Zone {
    fn rules(&self) -> Option<TimeZone> {
        if self.0.eq_ignore_ascii_case("UTC") {
            return Some(TimeZone::UTC);
        }
        let offset = self.0.strip_prefix("UTC").unwrap_or(&self.0);
        let Some(digits) = offset.strip_prefix(['+', '-']) else { return TimeZone::get(&self.0).ok() };
        let (hours, minutes) = digits.split_once(':').unwrap_or((digits, "0"));
        let (hours, minutes) =
            (hours.parse::<u8>().ok().filter(|&h| h <= 14)?, minutes.parse::<u8>().ok().filter(|&m| m < 60)?);
        let seconds = 3600 * i32::from(hours) + 60 * i32::from(minutes);
        Offset::from_seconds(if offset.starts_with('-') { -seconds } else { seconds }).ok().map(TimeZone::fixed)
    }

    pub fn check(&self) -> Result<()> {
        let fix = "Give a name such as America/Jamaica, or an offset such as UTC+05:30";
        self.rules().map(drop).ok_or_else(|| bad!("{:?} is not a time zone that this machine knows. {fix}", self.0))
    }

    /// A time by a `strftime` pattern. It is in UTC if this machine does not know the zone.
    pub fn format(&self, time: Time, pattern: &str) -> String {
        let instant = jiff::Timestamp::from_second(time.0).unwrap_or_default();
        instant.to_zoned_datetime(self.rules().unwrap_or(TimeZone::UTC)).strftime(pattern).to_string()
    }

    /// What the zone is called at a time, as `EST` or `UTC+08`.
    pub fn abbreviation(&self, time: Time) -> String {
        let name = self.format(time, "%Z");
        if name.starts_with(['+', '-']) { format!("UTC{name}") } else { name }
    }

    /// A time for people, as in `Tue 28 Oct 04:00 EST`.
    pub fn spoken(&self, time: Time) -> String {
        format!("{} {}", self.format(time, "%a %-d %b %H:%M"), self.abbreviation(time))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_gives_the_same_instant() {
        // `date -ud 2026-02-15T18:00 +%s`
        for text in [
            "2026021518",
            "202602151800",
            "20260215T1800Z",
            "2026-02-15T18:00:00.000Z",
            "2026-02-15 18",
            "2026-02-16T02:00+08:00",
            "2026-02-15 13:00:00-0500",
            "2026-02-16T02+08:00",
            "20260216T0200+08",
            "2026021602+08",
            "2026021513-0500",
            "16 Feb 2026 02 +0800",
            "15 Feb 2026 13 UTC-5",
            "2026-02-15T18-00-00",
            "2026-02-15-18",
            "15-Feb-2026 18:00",
            "15-02-2026 18:00",
            "15.02.2026 18:00",
            "2/15/2026 6:00 PM",
            "15 Feb 2026 18:00 UTC",
            "February 15, 2026 18:00",
        ] {
            assert_eq!(text.parse::<Time>().unwrap().unix(), 1_771_178_400, "{text}");
        }
    }

    #[test]
    fn ambiguous_and_impossible_dates_are_refused() {
        assert!("01/02/2026 00:00".parse::<Time>().unwrap_err().to_string().contains("day/month"));
        for text in ["2026023000", "20260215180", "", "soon", "2026-02-15 18:00 HKT", "46068.75", "2026-02"] {
            assert!(text.parse::<Time>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_zone_is_a_name_or_an_offset() {
        let spoken = |zone: &str| Zone(zone.into()).spoken("2025102809".parse().unwrap());
        assert_eq!(spoken("UTC"), "Tue 28 Oct 09:00 UTC");
        assert_eq!(spoken("America/New_York"), "Tue 28 Oct 05:00 EDT");
        assert_eq!(spoken("UTC-10"), "Mon 27 Oct 23:00 UTC-10");
        assert!(spoken("+05:30").starts_with("Tue 28 Oct 14:30") && Zone("Mars/Olympus".into()).check().is_err());
    }
}
