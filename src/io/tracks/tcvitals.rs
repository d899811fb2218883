//! NCEP's TCVitals: one storm and time on each line, in metric units. The last record of a time wins.

use super::{Sink, amount, position};
use crate::geo::Velocity;
use crate::storm::{Fix, Quadrants, Storm};
use crate::time::Time;

/// A line's words, and where the latitude is among them. Words survive the shifted columns of old files.
fn words(line: &str) -> Option<(Vec<&str>, usize)> {
    // A missing value of -999 can fill its column and touch the one before.
    let words: Vec<&str> = line.split_whitespace().flat_map(split_at_signs).collect();
    let is_latitude = |word: &&str| {
        word.len() <= 4 && word.starts_with(|c: char| c.is_ascii_digit()) && word.ends_with(['N', 'S', 'n', 's'])
    };
    let at = 4 + words.iter().skip(4).take(4).position(is_latitude)?;
    (words[1].len() == 3 && words[1].is_ascii() && words.len() > at + 1).then_some((words, at))
}

fn split_at_signs(word: &str) -> Vec<&str> {
    match word.rfind('-').filter(|&k| k > 0 && word[k + 1..].starts_with('9')) {
        Some(k) => [split_at_signs(&word[..k]), vec![&word[k..]]].concat(),
        None => vec![word],
    }
}

pub(super) fn recognises(line: &str) -> bool {
    line.len() < 400 && words(line).is_some_and(|(words, at)| position(words[at], words[at + 1], 10.0).is_ok())
}

fn quadrants(words: &[&str], first: usize) -> Option<Quadrants> {
    let given = [0, 1, 2, 3].map(|k| amount(words.get(first + k)?, "", 0.0..3000.0).ok().flatten());
    given.iter().any(Option::is_some).then(|| given.map(|km| km.unwrap_or(0.0)).into())
}

/// Adds a line's record. Returns whether it was an exercise, which is left out.
fn record(line: &str, sink: &mut Sink) -> Result<bool, String> {
    let (mut words, at) =
        Some(line).filter(|line| line.len() < 400).and_then(words).ok_or("it is not a TCVitals record")?;
    // In some JTWC lines the isobar's radius and the wind run together.
    if let Some((radius, wind)) =
        words.get(at + 6).filter(|word| word.len() == 6).and_then(|word| word.split_at_checked(4))
    {
        words.splice(at + 6..=at + 6, [radius, wind]);
    }
    let word = |k: usize| words.get(at + k).copied().filter(|word| !word.starts_with('*')).unwrap_or("");
    if let Some(k) = (2..9).find(|&k| word(k).len() > [0, 0, 3, 3, 4, 4, 4, 2, 3][k] && !word(k).starts_with('-')) {
        return Err(format!("{:?} is too wide for its column", word(k)));
    }
    let basin = words[1].chars().last().and_then(Storm::basin_of);
    let (basin, number) =
        basin.zip(words[1][..2].parse::<u8>().ok()).ok_or_else(|| format!("{:?} is not a storm number", words[1]))?;
    if (80..90).contains(&number) {
        return Ok(true);
    }
    let (date, clock) = (words[at - 2], words[at - 1]);
    let century = if date.len() != 6 {
        ""
    } else if date < "50" {
        "20"
    } else {
        "19"
    };
    let time: Time = format!("{century}{date}{clock}").parse().map_err(|error| format!("{error}"))?;
    let mut fix = Fix::new(time, position(word(0), word(1), 10.0)?.ok_or("its position is the placeholder 0N 0W")?);
    let motion = amount(word(2), "heading", 0.0..361.0)?.zip(amount(word(3), "speed", 0.0..999.0)?);
    fix.motion = motion.map(|(heading, tenths)| Velocity::toward(heading, tenths / 10.0));
    fix.pressure_hpa = amount(word(4), "pressure", 800.0..1100.0)?;
    fix.outer_radius_km = amount(word(6), "isobar radius", 1.0..3000.0)?;
    fix.max_wind_ms = amount(word(7), "wind", 1.0..99.0)?;
    fix.max_wind_radius_km = amount(word(8), "radius of maximum wind", 1.0..999.0)?;
    // After the depth letter come the 50 kt radii, a forecast's lead and position, and the 64 kt radii.
    let forecast_lon = words.iter().skip(at + 18).position(|word| word.ends_with(['E', 'W']) && word.len() > 1);
    fix.wind_radii_km = [
        quadrants(&words, at + 9),
        quadrants(&words, at + 14),
        forecast_lon.and_then(|k| quadrants(&words, at + 19 + k)),
    ];
    let storm = Storm {
        id: sink.identify(basin, number, time, Some(fix.position)),
        name: words[2..at - 2].join(" ").to_uppercase(),
    };
    sink.add(storm, "TCVITALS", None, fix);
    Ok(false)
}

pub(super) fn read(text: &str, sink: &mut Sink) -> &'static str {
    let mut exercises = 0;
    sink.each_line(text, |sink, line| record(line, sink).map(|exercise| exercises += usize::from(exercise)));
    if exercises > 0 {
        sink.notes.push(format!("left out {exercises} test record(s), numbered 80 to 89"));
    }
    "TCVitals"
}
