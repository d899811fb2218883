//! NHC's HURDAT2 archives: a header for each storm, then its fixes.

use super::{Sink, amount, fields, position};
use crate::geo::{KM_PER_NMI, MS_PER_KNOT};
use crate::storm::{BEST, Fix, Storm};

/// A header's storm and its number of fixes.
fn header(line: &str) -> Option<(Storm, usize)> {
    let f = fields(line);
    let storm = Storm { id: f[0].to_ascii_uppercase(), name: f.get(1)?.to_uppercase() };
    storm.atcf()?;
    Some((storm, f.get(2)?.parse().ok()?))
}

pub(super) fn recognises(line: &str) -> bool {
    header(line).is_some()
}

fn fix(line: &str) -> Result<Fix, String> {
    let f = fields(line);
    if f.len() < 8 {
        return Err(format!("it has {} fields, and a HURDAT2 fix needs 8", f.len()));
    }
    // A spreadsheet drops the clock's leading zeros.
    let time = format!("{} {:0>4}", f[0], f[1]).parse().map_err(|error| format!("{error}"))?;
    let mut fix = Fix::new(time, position(f[4], f[5], 1.0)?.ok_or("its position is the placeholder 0N 0W")?);
    fix.stage = Some(f[3].to_ascii_uppercase()).filter(|stage| !stage.is_empty());
    fix.max_wind_ms = amount(f[6], "wind", 1.0..300.0)?.map(|kt| kt * MS_PER_KNOT);
    fix.pressure_hpa = amount(f[7], "pressure", 800.0..1100.0)?;
    // Radii run together in some releases, as in `-999-999`, which need not cost the position.
    let radii = f[8..].iter().flat_map(|&field| field.split_inclusive("-999").chain(field.is_empty().then_some("")));
    let mut km = [None; 13];
    for (value, text) in km.iter_mut().zip(radii) {
        *value = amount(text, "radius", 0.0..2000.0).ok().flatten().map(|nmi| nmi * KM_PER_NMI);
    }
    fix.wind_radii_km = [0, 4, 8].map(|k| Some([km[k]?, km[k + 1]?, km[k + 2]?, km[k + 3]?].into()));
    fix.max_wind_radius_km = km[12].filter(|&km| km > 0.0);
    Ok(fix)
}

pub(super) fn read(text: &str, sink: &mut Sink) -> &'static str {
    let mut current: Option<(Storm, usize)> = None;
    let mut short = vec![];
    sink.each_line(text, |sink, line| {
        if let Some(next) = header(line) {
            short.extend(current.replace(next).filter(|(_, left)| *left > 0));
            return Ok(());
        }
        // Counting keeps the fixes under a damaged header from joining the storm before.
        let (storm, left) =
            current.as_mut().filter(|(_, left)| *left > 0).ok_or("no storm's header counts this line")?;
        sink.add(storm.clone(), BEST, None, fix(line)?);
        *left -= 1;
        Ok(())
    });
    short.extend(current.filter(|(_, left)| *left > 0));
    if let Some((storm, left)) = short.first() {
        sink.notes
            .push(format!("{} storm(s) have fewer fixes than their header says; {storm} lacks {left}", short.len()));
    }
    "HURDAT2"
}
