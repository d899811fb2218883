//! The best tracks of JMA (RSMC Tokyo) and of CMA. Both head each storm with a line that starts `66666`.

use super::{Sink, amount};
use crate::geo::{KM_PER_NMI, LatLon, MS_PER_KNOT};
use crate::storm::{BEST, Fix, Quadrants, Storm, TEN_MINUTE_FACTOR};
use crate::time::Time;

pub(super) fn recognises(line: &str) -> bool {
    line.starts_with("66666 ")
}

struct Header {
    international: String,
    serial: String,
    name: String,
    left: usize,
    id: Option<String>,
}

fn header(words: &[&str]) -> Option<Header> {
    let name = words.iter().skip(3).find(|word| word.contains(char::is_alphabetic));
    let name = name.map_or(String::new(), |name| name.to_uppercase().replace("(NAMELESS)", "NAMELESS"));
    Some(Header {
        international: words.get(1)?.to_string(),
        left: words.get(2)?.parse().ok()?,
        serial: words.get(3)?.to_string(),
        name,
        id: None,
    })
}

/// JMA gives a circle: its longest radius after a digit for that radius's direction, and its shortest.
fn quadrants(longest: &str, shortest: &str) -> Option<Quadrants> {
    let (direction, longest) = longest.split_at_checked(1)?;
    let (direction, longest, shortest): (f64, f64, f64) =
        (direction.parse().ok()?, longest.parse().ok()?, shortest.parse().ok()?);
    (0.0..2000.0).contains(&longest).then_some(())?;
    let (radius, shift) =
        (0.5 * (longest + shortest.clamp(0.0, longest)), 0.5 * (longest - shortest.clamp(0.0, longest)));
    let farthest = |middle_deg: f64| {
        let away = (crate::geo::wrap_lon(middle_deg - 45.0 * direction).abs() - 45.0).max(0.0).to_radians();
        KM_PER_NMI * (shift * away.cos() + (radius * radius - (shift * away.sin()).powi(2)).sqrt())
    };
    Some([45.0, 135.0, 225.0, 315.0].map(farthest).into())
}

fn fix(time: &str, [lat, lon, pressure]: [&str; 3]) -> Result<Fix, String> {
    let time: Time = time.parse().map_err(|error| format!("{error}"))?;
    let tenths = |text: &str| text.parse::<f64>().ok().map(|tenths| tenths / 10.0);
    let place = tenths(lat).zip(tenths(lon)).and_then(|(lat, lon)| LatLon::checked(lat, lon));
    let fix = Fix::new(time, place.ok_or_else(|| format!("{lat} {lon} is not a place in tenths of a degree"))?);
    Ok(Fix { pressure_hpa: amount(pressure, "pressure", 800.0..1100.0)?, ..fix })
}

/// Its winds are 10-minute means, so its 30 kt radius stands for the 34 kt one of a 1-minute mean.
fn jma(words: &[&str]) -> Result<Fix, String> {
    let century = if words[0] < "51" { "20" } else { "19" };
    let word = |k: usize| words.get(k).copied().filter(|word| *word != "#").unwrap_or("");
    let mut fix = fix(&format!("{century}{}", words[0]), [3, 4, 5].map(word))?;
    fix.max_wind_ms = amount(word(6), "wind", 1.0..300.0)?.map(|kt| kt * MS_PER_KNOT / TEN_MINUTE_FACTOR);
    fix.stage = match word(2) {
        "2" => Some("TD"),
        "3" | "4" | "9" => Some("TS"),
        "5" => Some("TY"),
        "6" => Some("EX"),
        _ => None,
    }
    .map(String::from);
    fix.wind_radii_km = [quadrants(word(9), word(10)), quadrants(word(7), word(8)), None];
    Ok(fix)
}

/// Its winds are 2-minute means in m/s, which are taken as they are. A 9 means "under 10".
fn cma(words: &[&str]) -> Result<Fix, String> {
    let mut fix = fix(words[0], [words[2], words[3], words[4]])?;
    fix.max_wind_ms = amount(words[5], "wind", 1.0..130.0)?;
    fix.stage = match words[1] {
        "0" => Some("LO"),
        "1" => Some("TD"),
        "2" | "3" => Some("TS"),
        "4" | "5" | "6" => Some("TY"),
        "9" => Some("EX"),
        _ => None,
    }
    .map(String::from);
    Ok(fix)
}

pub(super) fn read(text: &str, sink: &mut Sink) -> &'static str {
    let mut current: Option<Header> = None;
    let mut format = "JMA";
    let mut lacking = 0;
    sink.each_line(text, |sink, line| {
        let words: Vec<&str> = line.split_whitespace().collect();
        if recognises(line) {
            lacking += std::mem::replace(&mut current, header(&words)).map_or(0, |earlier| earlier.left);
            return current.as_ref().map(drop).ok_or("it is not a whole header".into());
        }
        let header = current.as_mut().filter(|header| header.left > 0).ok_or("no storm's header counts this line")?;
        let fix = match words[..] {
            [time, "002", _, _, _, _, ..] if time.len() == 8 => jma(&words)?,
            [time, _, _, _, _, _, ..] if time.len() == 10 => {
                format = "CMA";
                cma(&words)?
            }
            _ => return Err("it is not a fix".into()),
        };
        let id = header.id.get_or_insert_with(|| match format {
            "JMA" => format!("JMA{}", header.international),
            _ => format!(
                "CMA{}-{}{}",
                fix.time.format("%Y"),
                header.serial,
                header.name.find("(-)").map_or("", |at| &header.name[at + 2..]).replace(')', "-")
            ),
        });
        sink.add(Storm::new(&*id, &*header.name), BEST, None, fix);
        header.left -= 1;
        Ok(())
    });
    lacking += current.map_or(0, |last| last.left);
    if lacking > 0 {
        sink.notes.push(format!("it has {lacking} fewer fixes than its headers say"));
    }
    format
}
