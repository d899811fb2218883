//! JTWC's warning in words (WTPN31 and the like). Only its remarks give the month and the year.

use super::parts::*;
use crate::error::{Result, bad, require};
use crate::storm::Fix;
use crate::time::Time;

const QUADRANTS: [&str; 4] = ["NORTHEAST", "SOUTHEAST", "SOUTHWEST", "NORTHWEST"];

/// Whether a line that was not understood is a damaged line of data, and so no harmless remark.
fn looks_like_data(line: &str) -> bool {
    has!(r"Z ---|^MAX SUSTAINED WINDS - |KT, GUSTS|^RADIUS OF \S{3} KT|\d{3} NM \S+ QUADRANT$", line)
}

/// A warning as far as it has been read.
struct Positions<'a> {
    /// The date in the remarks.
    issued: Time,
    fixes: Vec<Fix>,
    /// A threshold, and its radii so far.
    radii: Option<(&'a str, Vec<&'a str>)>,
}

impl<'a> Positions<'a> {
    fn last(&mut self) -> Result<&mut Fix> {
        self.fixes.last_mut().ok_or_else(|| bad!("no position comes before it"))
    }

    fn add_radius(&mut self, nmi: &'a str, quadrant: &str) -> Result<()> {
        let (kt, mut radii) = self.radii.take().ok_or_else(|| bad!("no RADIUS OF line comes before it"))?;
        require!(quadrant == QUADRANTS[radii.len()], "the {} quadrant should come here", QUADRANTS[radii.len()]);
        radii.push(nmi);
        match radii[..] {
            [ne, se, sw, nw] => set_radii(self.last()?, kt, [ne, se, sw, nw])?,
            _ => self.radii = Some((kt, radii)),
        }
        Ok(())
    }

    fn read(&mut self, line: &'a str) -> Result<()> {
        if let Some([nmi, quadrant]) = groups!(r"^(\d{3}) NM ([A-Z]+) QUADRANT$", line) {
            return self.add_radius(nmi, quadrant);
        }
        if line.starts_with("OVER WATER") || line.starts_with("WIND RADII VALID") {
            return Ok(());
        }
        require!(self.radii.is_none(), "a quadrant's radius should come here");
        if let Some([kt, nmi, quadrant]) = groups!(r"^RADIUS OF (\d{3}) KT WINDS - (\d{3}) NM ([A-Z]+) QUADRANT$", line)
        {
            self.radii = Some((kt, vec![]));
            self.add_radius(nmi, quadrant)?;
        } else if let Some([day, clock, lat, lon]) =
            groups!(r"^(\d\d)(\d{4})Z --- (?:NEAR )?(\d+\.\d[NS]) +(\d+\.\d[EW])\d?$", line)
        {
            extend(&mut self.fixes, Fix::new(time_near(self.issued, day, clock)?, position(lat, lon, 1.0)?))?;
        } else if let Some([kt, gusts]) = groups!(r"^MAX SUSTAINED WINDS - (\d{3}) KT, GUSTS (\d{3}) KT$", line) {
            set_wind_and_gusts(self.last()?, kt, gusts)?;
        } else if let Some([heading, kt]) = groups!(r"^MOVEMENT PAST SIX HOURS - (\d{3}) DEGREES AT (\d\d) KTS$", line)
        {
            set_motion(self.last()?, heading, kt)?;
        } else if let Some([lat, lon]) = groups!(r"^REPEAT POSIT: (\d+\.\d[NS]) +(\d+\.\d[EW])$", line) {
            require!(
                self.last()?.position == position(lat, lon, 1.0)?,
                "it repeats another position than the warning's"
            );
        } else if looks_like_data(line) {
            return Err(not_understood(line));
        } else if let Some((stage, fix)) = stage(line).zip(self.fixes.last_mut()) {
            fix.stage = Some(stage);
        }
        Ok(())
    }
}

/// From a line such as `1. TYPHOON 11W (NOUL) WARNING NR 010`: the number, the basin's letter and the name.
fn title(line: &str) -> Option<[&str; 3]> {
    let [digits, letter, name] = groups!(r"^1\. [A-Z -]+ (\d\d)([A-Z]) (\([^)]*\) +|)WARNING NR +\d+", line)?;
    Some([digits, letter, name.trim_matches(['(', ')', ' '])])
}

/// `lines` run from a warning's title to its end.
fn read_one([digits, letter, name]: [&str; 3], lines: &[TextLine]) -> Result<Bulletin> {
    let end =
        lines.iter().position(|(_, line)| line.starts_with("REMARKS:")).ok_or_else(|| cut_short(lines, "REMARKS"))?;
    let dated = lines[end..].iter().find_map(|&(number, line)| {
        Some((number, groups!(r"\b(\d\d)(JAN|FEB|MAR|APR|MAY|JUN|JUL|AUG|SEP|OCT|NOV|DEC)(\d\d)\b", line)?))
    });
    let (dated_line, [day, month, year]) = dated.ok_or_else(|| {
        bad!(
            "line {}: the remarks give no date, so the month is unknown. Add one after that line, in the form 25JUL26.",
            lines[end].0
        )
    })?;
    let issued = at_line(dated_line, date(2000.0 + number(year), month, number(day), 0.0))?;
    let mut positions = Positions { issued, fixes: vec![], radii: None };
    lines[1..=end].iter().try_for_each(|&(number, line)| at_line(number, positions.read(line)))?;
    at_line(lines[end].0, warning(at_line(lines[0].0, short_number(digits, letter))?, name, positions.fixes, lines))
}

pub fn read(lines: &[TextLine]) -> Result<Vec<Bulletin>> {
    let filled: Vec<TextLine> = lines.iter().copied().filter(|(_, line)| !line.is_empty()).collect();
    let mut bulletins = vec![];
    for part in filled.chunk_by(|_, (_, next)| title(next).is_none()) {
        if let Some(title) = title(part[0].1) {
            bulletins.push(read_one(title, part)?);
        } else if let Some(&(number, _)) = part.iter().find(|(_, line)| line.contains("WARNING POSITION")) {
            return at_line(
                number,
                Err(bad!("no title, such as 1. TYPHOON 11W (NOUL) WARNING NR 010, comes before it")),
            );
        }
    }
    if bulletins.is_empty() { Err(cut_short(lines, "WARNING POSITION")) } else { Ok(bulletins) }
}
