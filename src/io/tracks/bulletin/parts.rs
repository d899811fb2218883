//! What the agencies' bulletins have in common.

use crate::error::{Error, Result, bad, require};
use crate::geo::{KM_PER_NMI, LatLon, MS_PER_KNOT, Velocity};
use crate::io::tracks::words;
use crate::storm::{Fix, RADII_KT, Storm};
use crate::time::Time;

/// A line's number, and its text in capitals without the spaces round it.
pub type TextLine<'a> = (usize, &'a str);

/// No storm, and no forecast of one, moves faster.
const FASTEST_KMH: f64 = 130.0;
const MONTHS: [&str; 12] = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];

/// The groups of a regular expression in a text, if it matches.
macro_rules! groups {
    ($pattern:literal, $text:expr) => {{
        static PATTERN: std::sync::LazyLock<regex_lite::Regex> =
            std::sync::LazyLock::new(|| regex_lite::Regex::new($pattern).expect("the tests use every pattern"));
        PATTERN.captures($text).map(|found| found.extract().1)
    }};
}

/// Whether a regular expression without groups matches in a text.
macro_rules! has {
    ($pattern:literal, $text:expr) => {
        groups!($pattern, $text).is_some_and(|[]: [&str; 0]| true)
    };
}
pub(super) use {groups, has};

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Numbering {
    /// As in `AL132025`.
    Whole(String),
    InBasin(&'static str, u8),
    /// It has no agency's number, and is known by this name.
    Named(String),
}

pub struct Bulletin {
    pub numbering: Numbering,
    pub name: String,
    pub is_special: bool,
    /// An earlier position that it repeats.
    pub past: Option<Fix>,
    /// The storm at the forecast's start.
    pub analysis: Fix,
    pub forecast: Vec<Fix>,
}

/// Puts a line's number in front of an error about it, and the remedy after.
pub fn at_line<T>(number: usize, result: Result<T>) -> Result<T> {
    result.map_err(|cause| bad!("line {number}: {cause}. Get the bulletin again, or correct that line"))
}

pub fn not_understood(line: &str) -> Error {
    bad!("{:?} is not a line of such a bulletin", &line[..line.floor_char_boundary(80)])
}

pub fn cut_short(lines: &[TextLine], last_line: &str) -> Error {
    bad!(
        "line {}: the bulletin stops before its {last_line}, so it was cut short. Get it again",
        lines.last().map_or(1, |line| line.0)
    )
}

/// Digits that a pattern has matched.
pub fn number(digits: &str) -> f64 {
    digits.parse().unwrap_or(f64::NAN)
}

/// From the likes of `11W`.
pub fn short_number(digits: &str, letter: &str) -> Result<Numbering> {
    let basin =
        letter.chars().next().and_then(Storm::basin_of).ok_or_else(|| bad!("{letter} is not a basin's letter"))?;
    Ok(Numbering::InBasin(basin, number(digits) as u8))
}

/// `per_degree` is 10 for tenths without a decimal point.
pub fn position(lat: &str, lon: &str, per_degree: f64) -> Result<LatLon> {
    words::position(lat, lon, per_degree).map_err(Error::Input)?.ok_or_else(|| bad!("its position is 0N 0W"))
}

pub fn date(year: f64, month: &str, day: f64, clock: f64) -> Result<Time> {
    let month_number = MONTHS.iter().position(|name| *name == month).map_or(0, |k| k as i64 + 1);
    let clock = clock as i64;
    Time::from_civil([year as i64, month_number, day as i64, clock / 100, clock % 100, 0])
        .ok_or_else(|| bad!("there is no {day} {month} {year} at {clock:04}"))
}

/// The time with a day of the month and a clock that is within a week of another.
pub fn time_near(near: Time, day: &str, clock: &str) -> Result<Time> {
    let wanted = format!("{day}{clock}");
    let midnight = near.plus_hours(-(near.unix().rem_euclid(86_400) as f64) / 3600.0);
    let hours = (number(clock) / 100.0).floor() + number(clock) % 100.0 / 60.0;
    let mut times = (-2..=8).map(|days| midnight.plus_hours(24.0 * f64::from(days) + hours));
    times
        .find(|time| time.format("%d%H%M") == wanted)
        .ok_or_else(|| bad!("{day}/{clock}Z is not a time within a week after {near}"))
}

pub fn set_wind(fix: &mut Fix, kt: &str) -> Result<()> {
    require!(fix.max_wind_ms.is_none(), "a second wind follows one position, so a position is missing");
    require!((5.0..=220.0).contains(&number(kt)), "{kt} kt is not a storm's wind");
    fix.max_wind_ms = Some(number(kt) * MS_PER_KNOT);
    Ok(())
}

/// The same with its gusts, which must go with it.
pub fn set_wind_and_gusts(fix: &mut Fix, kt: &str, gusts_kt: &str) -> Result<()> {
    let is_likely = (number(kt)..=1.4 * number(kt) + 15.0).contains(&number(gusts_kt));
    require!(is_likely, "gusts of {gusts_kt} kt do not go with a wind of {kt} kt");
    set_wind(fix, kt)
}

pub fn set_pressure(fix: &mut Fix, hpa: &str) -> Result<()> {
    require!((850.0..=1050.0).contains(&number(hpa)), "{hpa} hPa is not a storm's pressure");
    fix.pressure_hpa = Some(number(hpa));
    Ok(())
}

pub fn set_motion(fix: &mut Fix, heading_deg: &str, kt: &str) -> Result<()> {
    require!(number(heading_deg) <= 360.0 && number(kt) <= 70.0, "{heading_deg}° at {kt} kt is not a storm's motion");
    fix.motion = Some(Velocity::toward(number(heading_deg), number(kt) * MS_PER_KNOT));
    Ok(())
}

/// Radii in nautical miles, clockwise from the north-east.
pub fn set_radii(fix: &mut Fix, threshold_kt: &str, nmi: [&str; 4]) -> Result<()> {
    let k = RADII_KT.iter().position(|&kt| kt == number(threshold_kt));
    let k = k.ok_or_else(|| bad!("radii are of 34, 50 or 64 kt, and not of {threshold_kt}"))?;
    require!(fix.wind_radii_km[k].is_none(), "the radii of {threshold_kt} kt are given twice for one time");
    fix.wind_radii_km[k] = Some(nmi.map(|nmi| number(nmi) * KM_PER_NMI).into());
    Ok(())
}

/// Refuses a position whose lines are not all there.
pub fn check_whole(fix: &Fix) -> Result<()> {
    require!(fix.max_wind_ms.is_some(), "the position at {} has no wind", fix.time);
    let [gale, storm, hurricane] = fix.wind_radii_km.map(|radii| radii.is_some());
    require!(gale >= storm && storm >= hurricane, "the position at {} lacks the radii of a weaker wind", fix.time);
    Ok(())
}

/// Adds a position after the last, which must be whole.
pub fn extend(fixes: &mut Vec<Fix>, next: Fix) -> Result<()> {
    if let Some(last) = fixes.last() {
        check_whole(last)?;
        let hours = next.time.hours_since(last.time);
        require!(hours > 0.0, "{} does not come after {}", next.time, last.time);
        let km = last.position.distance_km(next.position);
        require!(
            km <= 100.0 + FASTEST_KMH * hours,
            "{} is {km:.0} km from the position {hours} h before",
            next.position
        );
    }
    fixes.push(next);
    Ok(())
}

/// The ATCF stage that some words give, if they give one.
pub fn stage(words: &str) -> Option<String> {
    let stages = [
        ("BECOMING", None),
        ("POTENTIAL", Some("DB")),
        ("REMN", Some("LO")),
        ("EXTRATROP", Some("EX")),
        ("POST-TROP", Some("PT")),
        ("DISSIPATED", Some("DS")),
        ("SUBTROPICAL DEPRESSION", Some("SD")),
        ("SUBTROPICAL", Some("SS")),
        ("DEPRESSION", Some("TD")),
        ("TROPICAL STORM", Some("TS")),
        ("HURRICANE", Some("HU")),
        ("TYPHOON", Some("TY")),
    ];
    stages.into_iter().find(|(mark, _)| words.contains(mark))?.1.map(String::from)
}

/// A JTWC warning's fixes as a bulletin. The first is its analysis.
pub fn warning(numbering: Numbering, name: &str, mut fixes: Vec<Fix>, lines: &[TextLine]) -> Result<Bulletin> {
    check_whole(fixes.last().ok_or_else(|| bad!("the warning has no position"))?)?;
    let mut analysis = fixes.remove(0);
    // The remarks are wrapped anywhere.
    let words: Vec<&str> = lines.iter().flat_map(|(_, line)| line.split_whitespace()).collect();
    let text = words.join(" ");
    if let Some([hpa]) = groups!(r"MINIMUM CENTRAL PRESSURE AT \d{6}Z IS (\d{3,4}) MB", &text) {
        set_pressure(&mut analysis, hpa)?;
    }
    Ok(Bulletin { numbering, name: name.into(), is_special: false, past: None, analysis, forecast: fixes })
}
