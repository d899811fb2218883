//! NHC's and CPHC's forecast/advisory (TCM).
//!
//! A regular one is issued 3 h after its cycle. As in NHC's decks, its forecast starts at the cycle's position, with the
//! intensity and radii of the advisory. A special one at any other hour starts when it was issued.

use super::parts::*;
use crate::error::{Result, bad, require};
use crate::storm::Fix;
use crate::time::Time;

/// NHC has repeated a centre a tenth of a degree from where it first gave it. The first then stands.
const SAME_CENTRE_KM: f64 = 16.0;

const ISSUED_AFTER_HOURS: f64 = 3.0;

/// A bulletin as far as it has been read.
#[derive(Default)]
struct Advice {
    name: String,
    stage: Option<String>,
    is_special: bool,
    id: Option<String>,
    issued: Option<Time>,
    /// The centre when it was issued, and then the forecast.
    fixes: Vec<Fix>,
    /// The centre at the cycle's time.
    synoptic: Option<Fix>,
    has_outlook: bool,
    /// Whether the last position is one at which the storm is gone, and so may have no wind.
    is_last_gone: bool,
}

/// Whether a line that was not understood is a damaged line of data, and so no harmless remark.
fn looks_like_data(line: &str) -> bool {
    let quadrants = ["NE", "SE", "SW", "NW"].into_iter().filter(|quadrant| {
        line.match_indices(quadrant).any(|(at, _)| line[..at].ends_with(|c: char| c.is_ascii_digit()))
    });
    let has_radii = quadrants.count() >= 2 && (!line.contains("SEAS") || line.contains(" KT"));
    let has_position = has!(r"\d\.\d[NSEW]\b", line);
    has_radii
        || has!(r"^(?:(?:FORECAST|OUTLOOK) VALID +\d|\d\d KT\.\.|MAX (?:WIND|SUSTAINED WINDS) +\d)", line)
        || (has_position && (has!(r"\d/\d{4}Z", line) || line.contains("LOCATED NEAR")))
}

impl Advice {
    /// The number may have been wrapped to the next line.
    fn starting_at(line: &str) -> Option<Self> {
        line.contains("FORECAST/ADVISORY").then_some(())?;
        let [kind, name, special] = groups!(
            r"^([A-Z -]*?(?:HURRICANE|TYPHOON|STORM|DEPRESSION|CYCLONE|REMNANTS OF|LOW)) +([A-Z-]+)( SPECIAL|) +FORECAST/ADVISORY(?: NUMBER\b.*)?$",
            line
        )?;
        Some(Self { name: name.into(), stage: stage(kind), is_special: !special.is_empty(), ..Self::default() })
    }

    /// Drops a last position at which the storm is gone and has no wind.
    fn close_position(&mut self) {
        if std::mem::take(&mut self.is_last_gone) {
            self.fixes.pop_if(|fix| fix.max_wind_ms.is_none());
        }
    }

    fn fix_at(&self, [day, clock, lat, lon]: [&str; 4]) -> Result<Fix> {
        let issued = self.issued.ok_or_else(|| bad!("no date, such as 1500 UTC SUN OCT 26 2025, comes before it"))?;
        Ok(Fix::new(time_near(issued, day, clock)?, position(lat, lon, 1.0)?))
    }

    fn last(&mut self) -> Result<&mut Fix> {
        self.fixes.last_mut().ok_or_else(|| bad!("no position comes before it"))
    }

    /// Reads the identifier or the date. Returns whether the line is one of them.
    fn read_heading(&mut self, line: &str) -> Result<bool> {
        if let Some([id]) = groups!(r" ((?:AL|EP|CP)\d{6})$", line) {
            self.id = Some(id.into());
        } else if let Some([clock, weekday, month, day, year]) =
            groups!(r"^(\d{4}) ?(?:UTC|Z) ([A-Z]{3}) ([A-Z]{3}) +(\d\d?) (\d{4})$", line)
        {
            let issued = date(number(year), month, number(day), number(clock))?;
            require!(issued.format("%a").eq_ignore_ascii_case(weekday), "{day} {month} {year} is not a {weekday}");
            self.issued = Some(issued);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Reads a line about the storm now. Returns whether it is one.
    fn read_present(&mut self, line: &str) -> Result<bool> {
        if let Some([lat, lon, day, clock]) = groups!(
            r"CENTER LOCATED NEAR +(\d*\.\d[NS]) +(\d*\.\d[EW]) AT (\d\d)/(\d{4})Z(?:[. ]+[A-Z][^0-9]*|\.*)$",
            line
        ) {
            let centre = Fix { stage: self.stage.clone(), ..self.fix_at([day, clock, lat, lon])? };
            match self.fixes.first() {
                Some(first) => require!(
                    first.time == centre.time && first.position.distance_km(centre.position) < SAME_CENTRE_KM,
                    "it repeats another centre than the first"
                ),
                None => self.fixes.push(centre),
            }
        } else if let Some(parts) = groups!(
            r"^AT (\d\d)/(\d{4})Z CENTER WAS LOCATED NEAR +(\d*\.\d[NS]) +(\d*\.\d[EW])(?:[. ]+[A-Z][^0-9]*|\.*)$",
            line
        ) {
            let synoptic = self.fix_at(parts)?;
            let now = self.last()?;
            let is_earlier = (0.0..=12.0).contains(&now.time.hours_since(synoptic.time)) && synoptic.joins(now);
            require!(is_earlier, "the storm cannot have come from there");
            self.synoptic = Some(synoptic);
        } else if let Some([heading, kt]) = groups!(r"^PRESENT MOVEMENT .* OR +(\d+) DEGREES AT +(\d+) KT\.?$", line) {
            set_motion(self.last()?, heading, kt)?;
        } else if line.starts_with("PRESENT MOVEMENT") && line.contains("STATIONARY") {
            set_motion(self.last()?, "0", "0")?;
        } else if let Some([hpa]) = groups!(r"MINIMUM CENTRAL PRESSURE +(\d+) MB\.?$", line) {
            set_pressure(self.last()?, hpa)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Reads a forecast position, a wind or radii. Returns whether the line is one of them.
    fn read_table(&mut self, line: &str) -> Result<bool> {
        if let Some([kt, ne, se, sw, nw]) = groups!(r"^(\d\d) KT\.+ *(\d+)NE +(\d+)SE +(\d+)SW +(\d+)NW\.$", line) {
            set_radii(self.last()?, kt, [ne, se, sw, nw])?;
        } else if let Some([kt, gusts]) =
            groups!(r"^MAX (?:WIND|SUSTAINED WINDS) +(\d+) KT(?:\.\.\.GUSTS| WITH GUSTS TO) +(\d+) KT\.$", line)
        {
            set_wind_and_gusts(self.last()?, kt, gusts)?;
        } else if let Some([day, clock, lat, lon, remark]) = groups!(
            r"^(?:FORECAST|OUTLOOK) VALID (\d\d)/(\d\d00)Z +(\d*\.\d[NS]) +(\d*\.\d[EW])([. ]+[A-Z][^0-9]*|\.*)$",
            line
        ) {
            self.last()?;
            self.close_position();
            let fix = Fix { stage: stage(remark), ..self.fix_at([day, clock, lat, lon])? };
            extend(&mut self.fixes, fix)?;
            self.is_last_gone = ["DISSIPAT", "ABSORBED", "MERGED"].iter().any(|word| remark.contains(word));
            self.has_outlook = true;
        } else if let Some([_]) = groups!(r"^(?:FORECAST|OUTLOOK) VALID (\d\d/\d{4})Z[. ]+[A-Z][^0-9]*$", line) {
            self.has_outlook = true;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn read(&mut self, line: &str) -> Result<()> {
        if line.is_empty() || line.starts_with("CORRECTED") {
            return Ok(());
        }
        let is_read = self.read_table(line)?
            || (!self.has_outlook && self.read_present(line)?)
            || (self.fixes.is_empty() && self.read_heading(line)?);
        if !is_read && looks_like_data(line) {
            return Err(not_understood(line));
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Bulletin> {
        self.close_position();
        check_whole(self.last()?)?;
        let now = self.fixes[0].clone();
        let lacks = [
            (self.id.is_none(), "identifier"),
            (now.motion.is_none(), "movement"),
            (now.pressure_hpa.is_none(), "pressure"),
            (!self.has_outlook, "forecast"),
        ];
        if let Some((_, part)) = lacks.into_iter().find(|(is_lacking, _)| *is_lacking) {
            return Err(bad!("the bulletin that ends here has no {part}"));
        }
        let cycle = now.time.plus_hours(-ISSUED_AFTER_HOURS);
        let (past, analysis) = if cycle.unix() % (6 * 3600) == 0 {
            let carried_back = now.position.carried(now.motion.unwrap_or_default(), -ISSUED_AFTER_HOURS);
            let position = self.synoptic.filter(|fix| fix.time == cycle).map_or(carried_back, |fix| fix.position);
            (None, Fix { time: cycle, position, ..now })
        } else {
            (self.synoptic.filter(|fix| fix.time < now.time), self.fixes.remove(0))
        };
        let numbering = Numbering::Whole(self.id.unwrap_or_default());
        Ok(Bulletin { numbering, name: self.name, is_special: self.is_special, past, analysis, forecast: self.fixes })
    }
}

pub fn read(lines: &[TextLine]) -> Result<Vec<Bulletin>> {
    let mut bulletins = vec![];
    let mut open: Option<Advice> = None;
    for (k, &(number, line)) in lines.iter().enumerate() {
        // A long heading may be wrapped before its FORECAST/ADVISORY.
        let heading = match lines.get(k + 1) {
            Some((_, next)) if next.starts_with("FORECAST/ADVISORY NUMBER") => {
                Advice::starting_at(&format!("{line} {next}"))
            }
            _ => None,
        };
        open = match (open, heading.or_else(|| Advice::starting_at(line))) {
            (Some(_), Some(_)) => return Err(cut_short(&lines[..k], "$$")),
            (Some(advice), None) if line == "$$" || line == "NNNN" => {
                bulletins.push(at_line(number, advice.finish())?);
                None
            }
            (Some(mut advice), None) => at_line(number, advice.read(line)).map(|()| Some(advice))?,
            (None, None) if looks_like_data(line) || line.contains("FORECAST/ADVISORY NUMBER") => {
                return at_line(number, Err(bad!("no heading with a FORECAST/ADVISORY NUMBER comes before it")));
            }
            (None, started) => started,
        };
    }
    if open.is_some() { Err(cut_short(lines, "$$")) } else { Ok(bulletins) }
}
