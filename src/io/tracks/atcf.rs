//! ATCF a-decks (forecasts) and b-decks (best tracks).

use super::{Sink, amount, fields, position};
use crate::geo::{KM_PER_NMI, MS_PER_KNOT, Velocity};
use crate::storm::{BEST, Fix, Quadrants, RADII_KT, Storm, Track};
use crate::time::Time;

use std::io::Write;

/// A line's fields, and the name that NCEP's genesis tracker puts third, as in `2026020500_F000_169S_1255E_20S`.
/// That tracker's fields after the twentieth are its own.
fn usual_fields(line: &str) -> (Vec<&str>, Option<&str>) {
    let mut f = fields(line);
    let genesis = f.get(2).is_some_and(|third| third.contains("_F")).then(|| f.remove(2));
    f.truncate(if genesis.is_some() { 20 } else { f.len() });
    (f, genesis)
}

pub fn recognises(line: &str) -> bool {
    let (f, _) = usual_fields(line);
    f.len() >= 8 && f[0].len() == 2 && f[1].parse::<u16>().is_ok() && f[2].parse::<Time>().is_ok()
}

/// The four quadrants' radii of one line, in the order NE, SE, SW, NW.
fn radii(code: &str, given: [&str; 4]) -> Result<Option<Quadrants>, String> {
    let mut km = [0.0; 4];
    for (value, text) in km.iter_mut().zip(given) {
        *value = amount(text, "wind radius", 0.0..999.0)?.map_or(f64::NAN, |nmi| nmi * KM_PER_NMI);
    }
    match ["NEQ", "SEQ", "SWQ", "NWQ"].iter().position(|first| first.eq_ignore_ascii_case(code)) {
        Some(turns) => km.rotate_right(turns),
        None if code.eq_ignore_ascii_case("AAA") && km[0] > 0.0 => km = [km[0]; 4],
        None => return Ok(None),
    }
    Ok(km.iter().all(|value| value.is_finite()).then_some(km.into()))
}

/// A line's storm, aid, start time and fix, and whether the fix has a real position.
fn record(line: &str, sink: &mut Sink) -> Result<(Storm, String, Option<Time>, Fix, bool), String> {
    let (f, genesis) = usual_fields(line);
    if f.len() < 8 {
        return Err(format!("it has {} fields, and ATCF needs 8", f.len()));
    }
    let at = |k: usize| f.get(k).copied().unwrap_or("");
    let (basin, aid) = (f[0].to_ascii_uppercase(), f[4].to_ascii_uppercase());
    let number = f[1]
        .parse::<u8>()
        .ok()
        .filter(|n| *n < 100 && basin.len() == 2 && basin.bytes().all(|b| b.is_ascii_alphabetic()));
    // Storms that form in a forecast are only counted.
    let own_name = genesis.filter(|name| number.is_none() || name.ends_with("FOF"));
    let number = number
        .or(own_name.map(|_| 0))
        .ok_or_else(|| format!("{:?}, {:?} is not a basin and a storm number", f[0], f[1]))?;
    let stamp: Time = f[2].parse().map_err(|error| format!("{error}"))?;
    let lead = amount(f[5], "lead time", -240.0..1000.0)?
        .or((aid == BEST).then_some(0.0))
        .ok_or("the lead time is missing")?;
    let minutes = if aid == BEST { amount(f[3], "minutes", 0.0..60.0)?.unwrap_or(0.0) } else { 0.0 };
    let place = position(f[6], f[7], 10.0)?;
    let mut fix = Fix::new(stamp.plus_hours(lead + minutes / 60.0), place.unwrap_or_default());
    fix.max_wind_ms = amount(at(8), "wind", 1.0..300.0)?.map(|kt| kt * MS_PER_KNOT);
    fix.pressure_hpa = amount(at(9), "pressure", 800.0..1100.0)?;
    fix.stage = Some(at(10).to_ascii_uppercase()).filter(|stage| !stage.is_empty());
    // Later fields hold stray text in some archives, which need not cost the position.
    let lenient = |k: usize, range| amount(at(k), "", range).ok().flatten();
    if let Some(k) =
        RADII_KT.iter().position(|&kt| lenient(11, 1.0..200.0).is_some_and(|rad| rad == kt || rad == kt + 1.0))
    {
        fix.wind_radii_km[k] = radii(at(12), [13, 14, 15, 16].map(at))?;
    }
    fix.outer_radius_km = lenient(18, 1.0..999.0).map(|nmi| nmi * KM_PER_NMI);
    fix.max_wind_radius_km = lenient(19, 1.0..999.0).map(|nmi| nmi * KM_PER_NMI);
    let motion = lenient(25, 0.0..361.0).zip(lenient(26, 0.0..99.0)).filter(|&motion| motion != (0.0, 0.0));
    fix.motion = motion.map(|(heading, kt)| Velocity::toward(heading, kt * MS_PER_KNOT));
    // Short best tracks put the name straight after the stage.
    let name = if f.len() <= 13 && at(11).starts_with(char::is_alphabetic) { at(11) } else { at(27) };
    let observed = place.filter(|_| aid == BEST || (aid == "CARQ" && lead == 0.0));
    let base = (aid != BEST).then_some(stamp);
    let id = match own_name {
        Some(name) => name.to_uppercase(),
        None => {
            let basin = sink.basin_for(&basin, number, &aid, base, &fix);
            sink.identify(&basin, number, stamp, observed)
        }
    };
    let storm = Storm { id, name: name.to_uppercase() };
    Ok((storm, aid, base, fix, place.is_some()))
}

pub(super) fn read(text: &str, sink: &mut Sink) -> &'static str {
    sink.each_line(text, |sink, line| {
        match record(line, sink)? {
            (storm, aid, base, fix, true) => sink.add(storm, &aid, base, fix),
            (storm, aid, Some(base), fix, false) => {
                sink.intensities
                    .entry((storm.id, aid, base))
                    .or_default()
                    .extend(fix.max_wind_ms.map(|wind| (fix.time, wind)));
            }
            _ => return Err("its position is the placeholder 0N 0W".into()),
        }
        Ok(())
    });
    "ATCF"
}

/// Text that cannot break the record it stands in.
fn plain(text: &str) -> String {
    text.chars().map(|c| if c.is_alphanumeric() || c == '-' { c } else { '_' }).collect()
}

/// Writes one track. A storm with no ATCF identifier takes `spare_number`.
pub fn write(out: &mut dyn Write, track: &Track, spare_number: u8) -> std::io::Result<()> {
    let Some(first) = track.fixes.first() else { return Ok(()) };
    let (basin, number) = track.storm.atcf().unwrap_or((Storm::basin_at(first.position), spare_number));
    let whole = |value: Option<f64>, unit: f64| value.map_or(0, |value| (value / unit).round() as i64);
    let tenths = |degrees: f64, [plus, minus]: [char; 2]| {
        format!("{:.0}{}", degrees.abs() * 10.0, if degrees < 0.0 { minus } else { plus })
    };
    for fix in &track.fixes {
        let minutes = fix.time.civil().minute();
        let (stamp, order, aid, lead) = match track.base_time {
            Some(base) => (
                base,
                if track.aid == "CARQ" { "01" } else { "03" }.into(),
                plain(&track.aid),
                fix.time.hours_since(base),
            ),
            None => (fix.time, if minutes == 0 { String::new() } else { format!("{minutes:02}") }, BEST.into(), 0.0),
        };
        let start = format!(
            "{basin}, {number:02}, {}, {order:>2}, {aid:>4}, {lead:>3.0}, {:>4}, {:>5}, {:>3}, {:>4}, {:>2}",
            stamp.compact(),
            tenths(fix.position.lat, ['N', 'S']),
            tenths(fix.position.lon, ['E', 'W']),
            whole(fix.max_wind_ms, MS_PER_KNOT),
            whole(fix.pressure_hpa, 1.0),
            plain(fix.stage.as_deref().unwrap_or("")),
        );
        let end = format!(
            "   0, {:>4}, {:>3},   0,   0,    ,   0,    , {:>3}, {:>3}, {:>10},",
            whole(fix.outer_radius_km, KM_PER_NMI),
            whole(fix.max_wind_radius_km, KM_PER_NMI),
            fix.motion.map_or(0, |motion| (whole(Some(motion.heading_deg()), 1.0) + 359) % 360 + 1),
            whole(fix.motion.map(Velocity::speed_ms), MS_PER_KNOT),
            plain(&track.storm.name),
        );
        for (kt, radii) in RADII_KT.iter().zip(fix.wind_radii_km).filter_map(|(kt, radii)| Some((kt, radii?))) {
            let [a, b, c, d] = radii.clockwise().map(|km| whole(Some(km), KM_PER_NMI));
            writeln!(out, "{start}, {kt:>3}, NEQ, {a:>4}, {b:>4}, {c:>4}, {d:>4}, {end}")?;
        }
        if fix.wind_radii_km == [None; 3] {
            writeln!(out, "{start},   0,    ,    0,    0,    0,    0, {end}")?;
        }
    }
    Ok(())
}
