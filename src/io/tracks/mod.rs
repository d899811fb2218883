//! Track files, recognised by their content.

pub mod atcf;
mod bufr;
mod centres;
pub mod csv;
mod cxml;
pub mod geojson;
mod hurdat2;
mod ibtracs_netcdf;
mod rsmc;
mod sink;
mod systems;
mod tcvitals;
#[cfg(test)]
mod tests;
mod words;

pub use ibtracs_netcdf::is_netcdf_archive;

use super::gridded::{Format, HEAD_BYTES, format_of};
use super::text::{self, Text};
use crate::error::{Result, bad, require};
use crate::progress::Progress;
use crate::storm::{Intensities, Storm, Track, TrackSet};
use crate::time::Time;
use rayon::prelude::*;
use sink::Sink;
use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};
use words::{amount, fields, position};

/// For messages.
pub const FORMATS: &str =
    "ATCF, TCVitals, HURDAT2, IBTrACS, BUFR, CXML, JMA's or CMA's best tracks, or a CSV with time, lat and lon columns";

/// What some track files hold.
#[derive(Debug, Clone, Default)]
pub struct Loaded {
    pub tracks: Vec<Track>,
    pub intensities: Intensities,
    /// The format of the last file.
    pub format: &'static str,
    pub warnings: Vec<String>,
    /// Other identifiers that storms answer to: IBTrACS's own.
    pub aliases: BTreeMap<String, String>,
}

impl Loaded {
    /// Keeps one storm, as [`TrackSet::one_storm`] does.
    pub fn one_storm(self, query: Option<&str>, time: Option<Time>) -> Result<Self> {
        let query = query.map(|query| self.aliases.get(&query.trim().to_uppercase()).map_or(query, String::as_str));
        Ok(Self { tracks: TrackSet::one_storm(self.tracks, query, time)?, ..self })
    }

    /// Without an `id`, a deck is of the storm that it is named for, whatever stray lines it has.
    fn storm_of_file(self, path: &Path, id: Option<&str>, time: Option<Time>) -> Result<Self> {
        let named = id_in_name(path).filter(|named| self.tracks.iter().any(|track| track.storm.id == *named));
        self.one_storm(id.or(named.as_deref()), time).map_err(|error| error.within(path.display()))
    }

    fn warn(&self, progress: &dyn Progress) {
        self.warnings.iter().for_each(|warning| progress.warn(warning));
    }
}

/// Reads text, and returns its format. `None` if it is of none.
fn read_text(text: &Text, sink: &mut Sink) -> Result<Option<&'static str>> {
    let content = &text.content;
    let start = || content.lines().take(200);
    let format = if cxml::recognises(content) {
        cxml::read(content, sink)?
    } else if let Some(table) = csv::find(content) {
        csv::read(&table, sink)?
    } else if start().any(rsmc::recognises) {
        rsmc::read(content, sink)
    } else if start().any(hurdat2::recognises) {
        hurdat2::read(content, sink)
    } else if start().any(atcf::recognises) {
        atcf::read(content, sink)
    } else if start().any(tcvitals::recognises) {
        tcvitals::read(content, sink)
    } else {
        return csv::lack(content).map_or(Ok(None), Err);
    };
    sink.notes.extend(text.caution());
    Ok(Some(format))
}

fn read_stream(source: impl Read, sink: &mut Sink) -> Result<Option<&'static str>> {
    let mut content = super::unpack::content(source).map_err(text::cut_short)?;
    let mut bytes = vec![];
    text::pull(&mut content, HEAD_BYTES, &mut bytes)?;
    let gridded = format_of(&bytes);
    require!(
        gridded != Some(Format::Grib),
        "it is GRIB, which holds fields and no tracks. Give it to --winds or --fields"
    );
    if gridded != Some(Format::NetCdf) && !bufr::recognises(&bytes) {
        return read_text(&text::decode(bytes.as_slice().chain(content))?, sink);
    }
    text::pull(&mut content, text::MAX_TEXT_BYTES, &mut bytes)?;
    require!(bytes.len() as u64 <= text::MAX_TEXT_BYTES, "it unpacks to over 1 GiB. Cut it to the storms needed");
    if gridded == Some(Format::NetCdf) { ibtracs_netcdf::read(&bytes, sink) } else { bufr::read(&bytes, sink) }
        .map(Some)
}

/// Reads one file. Returns whether it is a track file at all.
fn read_file(name: &str, source: impl Read, sink: &mut Sink, loaded: &mut Loaded) -> Result<bool> {
    sink.named = id_in_name(Path::new(name));
    let before = sink.records;
    let Some(format) = read_stream(source, sink).map_err(|error| error.within(name))? else { return Ok(false) };
    let first_junk = sink.junk.first().map(|(line, cause)| format!("line {line}: {cause}"));
    require!(sink.records > before, "{name}: it holds no storm position. {}", first_junk.unwrap_or_default());
    loaded.format = format;
    loaded.warnings.extend(sink.take_warnings().into_iter().map(|warning| format!("{name}: {warning}")));
    Ok(true)
}

/// Says where observations are left unjoined, if anywhere.
fn breaks(tracks: &[Track], sink: &Sink) -> Option<String> {
    let pairs = tracks
        .iter()
        .filter(|track| track.base_time.is_none())
        .flat_map(|track| track.fixes.windows(2).map(move |pair| (track, pair)));
    let mut broken = pairs.filter(|(_, pair)| sink.needs(pair[1].time) && !pair[0].joins(&pair[1]));
    let (track, pair) = broken.next()?;
    Some(format!(
        "{} pair(s) of fixes are too far apart to be joined, first {}'s at {} and {}",
        broken.count() + 1,
        track.storm,
        pair[0].time,
        pair[1].time
    ))
}

/// The identifier in a file name such as `bal092021.dat`.
fn id_in_name(path: &Path) -> Option<String> {
    let name = path.file_name()?.to_string_lossy().to_uppercase();
    let id = format!("{}{}", Storm::usual_basin(name.get(1..3)?), name.get(3..9)?);
    Storm { id: id.clone(), name: String::new() }.atcf().is_some().then_some(id)
}

/// Reads track files, zip archives of them, and folders. Records of one storm and aid are merged.
pub fn read(paths: &[PathBuf]) -> Result<Loaded> {
    read_into(Sink::default(), paths)
}

fn read_into(mut sink: Sink, paths: &[PathBuf]) -> Result<Loaded> {
    let mut loaded = Loaded::default();
    for path in super::expand(paths)? {
        let (name, before) = (path.display().to_string(), sink.records);
        if path.is_file() && super::head(&path, 4)? == b"PK\x03\x04" {
            super::unzip(&path, text::MAX_TEXT_BYTES, |member, content| {
                let name = format!("{name}/{member}");
                if !read_file(&name, content, &mut sink, &mut loaded)? {
                    loaded.warnings.push(format!("{name}: passed over, because it is not a track file"));
                }
                Ok(())
            })?;
        } else {
            require!(
                !path.is_dir(),
                "{name}: it is a Zarr store, which holds fields and no tracks. Give it to --winds"
            );
            read_file(&name, text::open(&path)?, &mut sink, &mut loaded)?;
        }
        require!(sink.records > before, "{name}: it is not a track file. Give {FORMATS}");
    }
    let tracks = std::mem::take(&mut sink.set).finish();
    let label = crate::error::listing(paths.iter().map(|path| path.display()), 2);
    loaded.warnings.extend(breaks(&tracks, &sink).map(|warning| format!("{label}: {warning}")));
    Ok(Loaded { tracks, intensities: sink.intensities, aliases: sink.aliases, ..loaded })
}

/// Reads a file's content that is in memory. Messages call it `name`.
pub fn read_bytes(name: &str, bytes: &[u8]) -> Result<Loaded> {
    let (mut sink, mut loaded) = (Sink::default(), Loaded::default());
    if !read_file(name, bytes, &mut sink, &mut loaded)? {
        return Err(bad!("{name}: it is not a track file. Give {FORMATS}"));
    }
    Ok(Loaded { tracks: sink.set.finish(), intensities: sink.intensities, aliases: sink.aliases, ..loaded })
}

/// The same, passing its warnings on.
pub fn read_aloud(paths: &[PathBuf], progress: &dyn Progress) -> Result<Loaded> {
    read(paths).inspect(|loaded| loaded.warn(progress))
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

/// Reads a track file and keeps one storm.
pub fn read_storm(path: &Path, id: Option<&str>, time: Option<Time>, progress: &dyn Progress) -> Result<Loaded> {
    read_aloud(&[path.into()], progress)?.storm_of_file(path, id, time)
}

/// The same for a forecast, which uses nothing from after its start and so is not warned of it.
pub fn read_storm_until(path: &Path, id: Option<&str>, start: Time, progress: &dyn Progress) -> Result<Loaded> {
    let loaded = read_into(Sink { needed_until: Some(start), ..Sink::default() }, &[path.into()])?;
    loaded.warn(progress);
    loaded.storm_of_file(path, id, Some(start))
}
