//! JTWC's warning in its coded form (WTPN51 and the like, or a .tcw file): a line for each lead, and then AMP.

use super::parts::*;
use crate::error::{Result, bad, require};
use crate::storm::Fix;
use crate::time::Time;

/// A line such as `T012 305N 1383E 040 R034 060 NE QD 080 SE QD 070 SW QD 035 NW QD`.
fn lead(line: &str, start: Time) -> Result<Fix> {
    let [hours, lat, lon, kt, radii] =
        groups!(r"^T(\d{3}) +(\d{3}[NS]) +(\d{4}[EW]) +(\d{3})( .*|)$", line).ok_or_else(|| not_understood(line))?;
    let mut fix = Fix::new(start.plus_hours(number(hours)), position(lat, lon, 10.0)?);
    set_wind(&mut fix, kt)?;
    for words in radii.split_whitespace().collect::<Vec<_>>().chunks(13).map(|words| words.join(" ")) {
        let [kt, ne, se, sw, nw] =
            groups!(r"^R(\d{3}) (\d{3}) NE QD (\d{3}) SE QD (\d{3}) SW QD (\d{3}) NW QD$", &words)
                .ok_or_else(|| not_understood(line))?;
        set_radii(&mut fix, kt, [ne, se, sw, nw])?;
    }
    Ok(fix)
}

/// From a line such as `2026072512 11W NOUL 010 01 310 08 SATL 030`: the storm, and its time and motion.
fn heading(line: &str) -> Result<(Numbering, &str, Fix)> {
    let [time, digits, letter, name, heading, kt] =
        groups!(r"^(\d{10}) (\d\d)([A-Z]) +([A-Z -]*?) *\d{3}[A-Z]? +\d\d +(\d{3}) +(\d\d)(?: |$)", line)
            .ok_or_else(|| not_understood(line))?;
    let mut now = Fix::new(time.parse()?, Default::default());
    set_motion(&mut now, heading, kt)?;
    Ok((short_number(digits, letter)?, name, now))
}

/// A warning's title ends with the time at which it was made, which shows up a wrong date in its heading.
fn check_date(title: &str, cycle: Time) -> Result<()> {
    const MOST_DELAY_HOURS: f64 = 48.0;
    let Some([digits]) = groups!(r" (\d{12})$", title) else { return Ok(()) };
    let Ok(made) = format!("{:.2}{digits}", cycle.compact()).parse::<Time>() else { return Ok(()) };
    require!(made.hours_since(cycle).abs() <= MOST_DELAY_HOURS, "it is for {cycle}, but its title is dated {made}");
    Ok(())
}

/// `lines` run from the one after a warning's title to its end.
fn read_one(title: &str, lines: &[TextLine]) -> Result<Bulletin> {
    let end = lines.iter().position(|(_, line)| *line == "AMP").ok_or_else(|| cut_short(lines, "AMP"))?;
    // A line that is neither the heading nor a lead, whole or damaged, is a remark.
    let mut data = lines[..end].iter().filter(|(_, line)| has!(r"^\d{6}|^T\d| QD\b|\d{3}[NS] +\d{4}[EW]", line));
    let &(heading_number, heading_line) = data.next().unwrap_or(&lines[0]);
    let (numbering, name, now) = at_line(heading_number, heading(heading_line))?;
    at_line(heading_number, check_date(title, now.time))?;
    let mut fixes: Vec<Fix> = vec![];
    for &(number, line) in data {
        at_line(
            number,
            lead(line, now.time).and_then(|fix| {
                require!(fixes.is_empty() == (fix.time == now.time), "the leads must start with T000");
                extend(&mut fixes, fix)
            }),
        )?;
    }
    for [hours, words] in lines[end..].iter().filter_map(|(_, line)| groups!(r"^(\d{3})HR (.*)", line)) {
        let time = now.time.plus_hours(number(hours));
        fixes.iter_mut().filter(|fix| fix.time == time).for_each(|fix| fix.stage = stage(words));
    }
    let mut bulletin = at_line(lines[end].0, warning(numbering, name, fixes, lines))?;
    bulletin.analysis.motion = now.motion;
    Ok(bulletin)
}

pub fn read(lines: &[TextLine]) -> Result<Vec<Bulletin>> {
    let is_title = |(_, line): &TextLine| line.starts_with("WARNING") && line.contains("ATCG MIL");
    let filled: Vec<TextLine> = lines.iter().copied().filter(|(_, line)| !line.is_empty()).collect();
    let mut parts = filled.split(is_title);
    if let Some(&(number, _)) = parts.next().unwrap_or_default().iter().find(|(_, line)| line.starts_with("T000")) {
        return at_line(number, Err(bad!("no WARNING ATCG MIL line comes before it")));
    }
    let titles = filled.iter().filter(|line| is_title(line));
    let warnings = titles.zip(parts);
    warnings
        .map(|((_, title), part)| if part.is_empty() { Err(cut_short(lines, "AMP")) } else { read_one(title, part) })
        .collect()
}
