//! The tropical cyclone advisory for aviation, which every regional centre issues (ICAO Annex 3, Table A2-2).
//!
//! It gives positions and winds to 24 h, and no radii. It has no agency's number, so its storm is known by its name.

use super::parts::*;
use crate::error::{Result, bad, require};
use crate::geo::{LatLon, MS_PER_KNOT, Velocity};
use crate::storm::{Fix, TEN_MINUTE_FACTOR};
use crate::time::Time;

/// The centres whose winds are means over one minute, or New Delhi's three. The others' are over ten.
const SHORT_MEAN_CENTRES: [&str; 7] = ["KNHC", "MIAMI", "PHFO", "HONOLULU", "VIDP", "DEMS", "DELHI"];
const COMPASS: [&str; 16] =
    ["N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"];

/// Whether a value says that there is none.
fn is_absent(value: &str) -> bool {
    !value.contains(|c: char| c.is_ascii_digit()) || has!(r"^\d\d/\d{4}Z? +[^0-9]+$", value)
}

/// From the likes of `N2130 E12815`, in degrees and minutes.
fn place(text: &str) -> Result<LatLon> {
    let [north, lat, lat_minutes, east, lon, lon_minutes] =
        groups!(r"^([NS]) ?(\d\d)([0-5]\d|) +([EW]) ?(\d{3})([0-5]\d|)$", text).ok_or_else(|| not_understood(text))?;
    let [lat, lon] = [(lat, lat_minutes, north), (lon, lon_minutes, east)].map(|(degrees, minutes, side)| {
        let size = number(degrees) + if minutes.is_empty() { 0.0 } else { number(minutes) / 60.0 };
        if side == "S" || side == "W" { -size } else { size }
    });
    LatLon::checked(lat, lon).filter(|_| lon.abs() <= 180.0).ok_or_else(|| bad!("{text} is off the globe"))
}

fn speed_kt(text: &str) -> Result<f64> {
    let [digits, unit] = groups!(r"^(\d{1,3}) ?(KT|MPS|KMH)S?\.?$", text).ok_or_else(|| not_understood(text))?;
    let ms_per_unit = match unit {
        "KT" => MS_PER_KNOT,
        "MPS" => 1.0,
        _ => 1.0 / 3.6,
    };
    Ok(number(digits) * ms_per_unit / MS_PER_KNOT)
}

/// `None` for a motion that has no speed, such as `NW SLW`.
fn motion(text: &str) -> Result<Option<Velocity>> {
    if text.starts_with("STNR") {
        return Ok(Some(Velocity::default()));
    }
    if is_absent(text) {
        return Ok(None);
    }
    let (point, speed) = text.split_once(' ').ok_or_else(|| not_understood(text))?;
    let point = COMPASS.iter().position(|known| *known == point).ok_or_else(|| not_understood(text))?;
    Ok(Some(Velocity::toward(22.5 * point as f64, speed_kt(speed.trim())? * MS_PER_KNOT)))
}

/// An advisory as far as it has been read.
#[derive(Default)]
struct AviationAdvice {
    issued: Option<Time>,
    centre: String,
    name: String,
    fixes: Vec<Fix>,
    /// The leads whose positions have been met, and those whose winds have.
    positions: usize,
    winds: usize,
}

impl AviationAdvice {
    fn last(&mut self) -> Result<&mut Fix> {
        self.fixes.last_mut().ok_or_else(|| bad!("no position comes before it"))
    }

    /// An older advisory's first position has no time of its own.
    fn add_position(&mut self, value: &str) -> Result<()> {
        let issued = self.issued.ok_or_else(|| bad!("no DTG line comes before it"))?;
        require!(self.positions == self.winds, "the position before it has no wind");
        self.positions += 1;
        if is_absent(value) {
            return Ok(());
        }
        let fix = match groups!(r"^(\d\d)/(\d{4})Z? +(.*)$", value) {
            Some([day, clock, rest]) => Fix::new(time_near(issued, day, clock)?, place(rest)?),
            None => Fix::new(issued, place(value)?),
        };
        extend(&mut self.fixes, fix)
    }

    /// A centre may count its leads from the cycle or from the time of issue, which are a few hours apart.
    fn add_forecast(&mut self, lead_hours: f64, value: &str) -> Result<()> {
        const SLACK_HOURS: f64 = 6.0;
        let before = self.fixes.len();
        self.add_position(value)?;
        if let [first, .., last] = &self.fixes[..]
            && self.fixes.len() > before
        {
            let hours = last.time.hours_since(first.time);
            require!(
                (hours - lead_hours).abs() <= SLACK_HOURS,
                "its time is {hours} h after the first position, not {lead_hours}"
            );
        }
        Ok(())
    }

    /// A lead without a wind is one at which the storm has ended, and is dropped.
    fn add_wind(&mut self, value: &str) -> Result<()> {
        self.winds += 1;
        require!(self.positions == self.winds, "no position comes before it");
        if is_absent(value) {
            self.fixes.pop_if(|fix| fix.max_wind_ms.is_none());
            return Ok(());
        }
        if self.last()?.max_wind_ms.is_some() {
            return Ok(());
        }
        let is_short_mean = SHORT_MEAN_CENTRES.iter().any(|centre| self.centre.contains(centre));
        let kt = speed_kt(value)? / if is_short_mean { 1.0 } else { TEN_MINUTE_FACTOR };
        set_wind(self.last()?, &kt.to_string())
    }

    fn read(&mut self, line: &str) -> Result<()> {
        let (key, value) = line.split_once(':').unwrap_or((line, ""));
        let value = value.trim_matches([' ', '\t', '=']);
        let key = key.split_whitespace().collect::<Vec<_>>().join(" ");
        match &*key {
            "DTG" => {
                let [day, clock] = groups!(r"^(\d{8})/(\d{4})Z?$", value).ok_or_else(|| not_understood(line))?;
                self.issued = Some(format!("{day}{clock}").parse()?);
            }
            "TCAC" => self.centre = value.into(),
            // Tokyo may add its own number, as in `SAUDEL (2618)`.
            "TC" => self.name = value.split('(').next().unwrap_or_default().trim().into(),
            "OBS PSN" | "PSN" => self.add_position(value)?,
            "MOV" => self.last()?.motion = motion(value)?,
            "C" if !is_absent(value) => {
                let [hpa] = groups!(r"^(\d{3,4}) ?HPA$", value).ok_or_else(|| not_understood(line))?;
                set_pressure(self.last()?, hpa)?;
            }
            "MAX WIND" => self.add_wind(value)?,
            key if let Some([hours]) = groups!(r"^FCST PSN ?\+ ?(\d+) ?HRS?$", key) => {
                self.add_forecast(number(hours), value)?
            }
            key if has!(r"^FCST MAX WIND ?\+ ?\d+ ?HRS?$", key) => self.add_wind(value)?,
            _ if has!(r"^FCST|^MAX WIND|\d/\d{4}Z? +[NS]\d", line) => return Err(not_understood(line)),
            _ => {}
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Bulletin> {
        require!(self.positions == self.winds, "the last position has no wind");
        for (value, key) in [(&self.centre, "TCAC"), (&self.name, "TC")] {
            require!(!value.is_empty(), "the advisory that ends here has no {key} line");
        }
        require!(!self.fixes.is_empty(), "the advisory that ends here has no position with a wind");
        // Two centres may each have a storm that is only numbered, or is called NN.
        let is_name = self.name.len() > 2 && !self.name.contains(|c: char| c.is_ascii_digit());
        let label = if is_name { self.name.clone() } else { format!("{}-{}", self.centre, self.name) };
        Ok(Bulletin {
            numbering: Numbering::Named(label.replace(' ', "-")),
            name: if is_name { self.name } else { String::new() },
            is_special: false,
            past: None,
            analysis: self.fixes.remove(0),
            forecast: self.fixes,
        })
    }
}

/// `lines` run from the one after an advisory's title to the next title. `None` for a test or an exercise.
fn read_one(lines: &[TextLine]) -> Result<Option<Bulletin>> {
    if lines.iter().any(|(_, line)| has!(r"^STATUS: *(?:TEST|EXER)", line)) {
        return Ok(None);
    }
    let is_end = |(_, line): &TextLine| line.starts_with("RMK") || line.starts_with("NXT MSG");
    let end = lines.iter().position(is_end).ok_or_else(|| cut_short(lines, "RMK"))?;
    let mut advice = AviationAdvice::default();
    lines[..end].iter().try_for_each(|&(number, line)| at_line(number, advice.read(line)))?;
    at_line(lines[end].0, advice.finish()).map(Some)
}

pub fn read(lines: &[TextLine]) -> Result<Vec<Bulletin>> {
    let mut parts = lines.split(|(_, line)| *line == "TC ADVISORY");
    if let Some(&(number, _)) = parts.next().unwrap_or_default().iter().find(|(_, line)| line.starts_with("TCAC:")) {
        return at_line(number, Err(bad!("no TC ADVISORY line comes before it")));
    }
    parts.filter_map(|part| read_one(part).transpose()).collect()
}
