//! Track files, recognised by their content.

pub mod atcf;
pub mod csv;
pub mod geojson;
mod hurdat2;
mod tcvitals;
#[cfg(test)]
mod tests;

use super::text::{self, Text};
use crate::error::{Result, require};
use crate::progress::Progress;
use crate::storm::{Intensities, Storm, Track, TrackSet};
use crate::time::Time;
use rayon::prelude::*;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// What some track files hold.
#[derive(Debug, Clone, Default)]
pub struct Loaded {
    pub tracks: Vec<Track>,
    pub intensities: Intensities,
    /// The format of the last file.
    pub format: &'static str,
    pub warnings: Vec<String>,
}

/// What the readers of single formats add to.
#[derive(Default)]
struct Sink {
    set: TrackSet,
    intensities: Intensities,
    records: usize,
    /// Lines that were skipped: their numbers and why.
    junk: Vec<(usize, String)>,
    notes: Vec<String>,
    /// The latest time and the identifier of each basin and number.
    numbered: HashMap<(String, u8), (Time, String)>,
    /// The identifier in a file name such as `bal092021.dat`.
    named: Option<String>,
}

impl Sink {
    fn add(&mut self, storm: Storm, aid: &str, base_time: Option<Time>, fix: crate::storm::Fix) {
        self.records += 1;
        self.set.add(storm, aid, base_time, fix);
    }

    /// A storm's identifier. It keeps its year over New Year, and a number seen again months later is a new storm.
    fn identify(&mut self, basin: &str, number: u8, time: Time) -> String {
        let known =
            self.numbered.get(&(basin.into(), number)).filter(|(seen, _)| time.hours_since(*seen).abs() < 1500.0);
        let id = known.map(|(_, id)| id.clone()).unwrap_or_else(|| {
            let guess = Storm::atcf_id(basin, number, time);
            self.named.take_if(|named| named[..4] == guess[..4]).unwrap_or(guess)
        });
        self.numbered.insert((basin.into(), number), (time, id.clone()));
        id
    }

    /// Reads a format with a record on each line. A line that fails is counted and skipped.
    fn each_line(&mut self, text: &str, mut read: impl FnMut(&mut Self, &str) -> std::result::Result<(), String>) {
        let blank = |line: &str| line.trim_matches([' ', '\t', ',', ';', '"']).is_empty() || line.starts_with('#');
        for (index, line) in text.lines().enumerate().filter(|(_, line)| !blank(line)) {
            if let Err(cause) = read(self, line) {
                self.junk.push((index + 1, cause));
            }
        }
        let mut last = text.lines().rev().map(str::len);
        if !text.trim_end_matches(' ').ends_with('\n')
            && last.next().zip(last.next()).is_some_and(|(last, before)| last + 10 < before)
        {
            self.notes.push("the last line is short and unfinished, so the file may have been cut".into());
        }
    }

    /// Reads one file. Returns whether it is a track file at all.
    fn parse(&mut self, name: &str, Text { content: text, guessed_at }: &Text, loaded: &mut Loaded) -> Result<bool> {
        self.named = id_in_name(Path::new(name));
        let (before, start) = (self.records, || text.lines().take(200));
        loaded.format = if let Some(table) = csv::find(text) {
            csv::read(&table, self).map_err(|error| error.within(name))?
        } else if start().any(hurdat2::recognises) {
            hurdat2::read(text, self)
        } else if start().any(atcf::recognises) {
            atcf::read(text, self)
        } else if start().any(tcvitals::recognises) {
            tcvitals::read(text, self)
        } else {
            return Ok(false);
        };
        self.notes.extend(guessed_at.map(|line| {
            format!("line {line} is not UTF-8, so names were read as Windows-1252 and may be garbled. Save it as UTF-8")
        }));
        let first_junk = self.junk.first().map(|(line, cause)| format!("line {line}: {cause}"));
        require!(self.records > before, "{name}: it holds no storm position. {}", first_junk.unwrap_or_default());
        if let Some(first) = first_junk {
            loaded
                .warnings
                .push(format!("{name}: skipped {} unreadable line(s); the first is {first}", self.junk.len()));
        }
        loaded.warnings.extend(self.notes.drain(..).map(|note| format!("{name}: {note}")));
        self.junk.clear();
        Ok(true)
    }
}

/// The identifier in a file name such as `bal092021.dat`.
fn id_in_name(path: &Path) -> Option<String> {
    let id = path.file_name()?.to_string_lossy().to_uppercase().get(1..9)?.to_string();
    Storm { id: id.clone(), name: String::new() }.atcf().is_some().then_some(id)
}

/// Reads track files, zip archives of them, and folders. Records of one storm and aid are merged.
pub fn read(paths: &[PathBuf]) -> Result<Loaded> {
    let (mut sink, mut loaded) = (Sink::default(), Loaded::default());
    for path in super::expand(paths)? {
        let (name, before) = (path.display().to_string(), sink.records);
        if path.is_file() && super::head(&path, 4)? == b"PK\x03\x04" {
            super::unzip(&path, text::MAX_TEXT_BYTES, |member, content| {
                let name = format!("{name}/{member}");
                if !sink.parse(&name, &text::decode(content).map_err(|error| error.within(&name))?, &mut loaded)? {
                    loaded.warnings.push(format!("{name}: passed over, because it is not a track file"));
                }
                Ok(())
            })?;
        } else {
            sink.parse(&name, &text::read_guessing(&path)?, &mut loaded)?;
        }
        require!(
            sink.records > before,
            "{name}: it is not a track file. Give ATCF, TCVitals, HURDAT2, IBTrACS, or a CSV with time, lat and lon columns"
        );
    }
    Ok(Loaded { tracks: sink.set.finish(), intensities: sink.intensities, ..loaded })
}

/// The same, passing its warnings on.
pub fn read_aloud(paths: &[PathBuf], progress: &dyn Progress) -> Result<Loaded> {
    read(paths).inspect(|loaded| loaded.warnings.iter().for_each(|warning| progress.warn(warning)))
}

/// Reads many files at once, each of which holds its own storms. The tracks are in order of storm and start.
pub fn read_archive(paths: &[PathBuf], progress: &dyn Progress) -> Result<Loaded> {
    let files = super::expand(paths)?.into_par_iter().map(|path| read_aloud(&[path], progress));
    let mut all = Loaded::default();
    for file in files.collect::<Result<Vec<Loaded>>>()? {
        all.tracks.extend(file.tracks);
        all.intensities.extend(file.intensities);
    }
    all.tracks.sort_by(|a, b| (&a.storm.id, a.base_time).cmp(&(&b.storm.id, b.base_time)));
    Ok(all)
}

/// Reads a track file and keeps one storm. Without an `id`, a deck is of the storm that it is named for,
/// whatever stray lines it has.
pub fn read_storm(path: &Path, id: Option<&str>, time: Option<Time>, progress: &dyn Progress) -> Result<Loaded> {
    let mut loaded = read_aloud(&[path.into()], progress)?;
    let named = id_in_name(path).filter(|named| loaded.tracks.iter().any(|track| track.storm.id == *named));
    loaded.tracks = TrackSet::one_storm(loaded.tracks, id.or(named.as_deref()), time)
        .map_err(|error| error.within(path.display()))?;
    Ok(loaded)
}

/// Splits a comma-separated record, or the same as a spreadsheet saved it.
fn fields(line: &str) -> Vec<&str> {
    let count = |mark: u8| line.bytes().filter(|&byte| byte == mark).count();
    let commas = count(b',');
    let separator = [b';', b'\t'].into_iter().find(|&mark| count(mark) > commas).unwrap_or(b',');
    let mut fields = Vec::with_capacity(commas + 1);
    fields.extend(line.split(char::from(separator)).map(|field| field.trim_matches(|c| matches!(c, ' ' | '\t' | '"'))));
    fields
}

/// A number and a hemisphere letter as signed degrees, given the units in a degree.
fn coordinate(text: &str, [positive, negative]: [char; 2], per_degree: f64) -> std::result::Result<f64, String> {
    let upper = text.trim().to_ascii_uppercase();
    let (digits, sign) = match (upper.strip_suffix(positive), upper.strip_suffix(negative)) {
        (Some(digits), _) => (digits, 1.0),
        (_, Some(digits)) => (digits, -1.0),
        _ => (if upper == "0" { "0" } else { "" }, 1.0),
    };
    // Tenths never have a decimal point, so one that does is in degrees.
    let per_degree = if digits.contains(['.', ',']) { 1.0 } else { per_degree };
    let value = digits.trim().replace(',', ".").parse::<f64>().ok().filter(|value| *value >= 0.0 || positive == 'E');
    value
        .map(|value| sign * value / per_degree)
        .ok_or_else(|| format!("{text:?} is not a number with {positive} or {negative}"))
}

/// A position. `None` for 0N 0W, which intensity-only aids use as a placeholder.
fn position(lat: &str, lon: &str, per_degree: f64) -> std::result::Result<Option<crate::geo::LatLon>, String> {
    let (north, east) = (coordinate(lat, ['N', 'S'], per_degree)?, coordinate(lon, ['E', 'W'], per_degree)?);
    let place = crate::geo::LatLon::checked(north, east).ok_or_else(|| format!("{lat} {lon} is off the globe"))?;
    Ok((north != 0.0 || east != 0.0).then_some(place))
}

/// A number in a range, where zero, negatives and all-nines mean "unknown". Anything but a number is an error.
fn amount(text: &str, what: &str, range: std::ops::Range<f64>) -> std::result::Result<Option<f64>, String> {
    match text.trim() {
        "" => Ok(None),
        text => match text.parse::<f64>() {
            Ok(value) => Ok(range.contains(&value).then_some(value)),
            Err(_) => Err(format!("the {what} {text:?} is not a number")),
        },
    }
}
