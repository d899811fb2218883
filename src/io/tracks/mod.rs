//! Track files, recognised by their content.

pub mod atcf;
mod bufr;
mod bulletin;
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

use super::input::{Input, label};
pub use ibtracs_netcdf::is_netcdf_archive;

use super::gridded::{Format, HEAD_BYTES, format_of};
use super::text::{self, Decoded};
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
pub const FORMATS: &str = "ATCF, NHC's forecast/advisory or RSS feed, JTWC's warning, ICAO's advisory, TCVitals, HURDAT2, IBTrACS, BUFR, CXML, JMA's or CMA's best tracks, or a CSV with time, lat and lon columns";

/// What some track files hold.
#[derive(Debug, Clone, Default)]
pub struct Loaded {
    pub tracks: Vec<Track>,
    pub intensities: Intensities,
    /// The format of the last file.
    pub format: &'static str,
    pub warnings: Vec<String>,
    /// Which lines of the last file were skipped, if any were. A warning says so too.
    pub skipped: Option<String>,
    /// Other identifiers that storms answer to: IBTrACS's own.
    pub aliases: BTreeMap<String, String>,
}

impl Loaded {
    /// Whether its storms have the warning agencies' numbers. A modelling centre numbers them its own way.
    pub fn has_agency_numbers(&self) -> bool {
        ["ATCF", "TCVitals", "NHC", "JTWC"].iter().any(|start| self.format.starts_with(start))
    }

    pub fn is_bulletin(&self) -> bool {
        ["NHC", "JTWC", "ICAO"].iter().any(|start| self.format.starts_with(start))
    }

    /// Keeps one storm, as [`TrackSet::one_storm`] does.
    pub fn one_storm(self, query: Option<&str>, time: Option<Time>) -> Result<Self> {
        let query = query.map(|query| self.aliases.get(&query.trim().to_uppercase()).map_or(query, String::as_str));
        Ok(Self { tracks: TrackSet::one_storm(self.tracks, query, time)?, ..self })
    }

    /// Without an `id`, a deck is of the storm that it is named for, whatever stray lines it has.
    fn storm_of_file(self, input: &Input, id: Option<&str>, time: Option<Time>) -> Result<Self> {
        let named =
            input.path().and_then(id_in_name).filter(|named| self.tracks.iter().any(|track| track.storm.id == *named));
        self.one_storm(id.or(named.as_deref()), time).map_err(|error| error.within(input))
    }

    fn warn(&self, progress: &dyn Progress) {
        self.warnings.iter().for_each(|warning| progress.warn(warning));
    }
}

/// Reads text, and returns its format. `None` if it is of none.
fn read_text(text: &Decoded, sink: &mut Sink) -> Result<Option<&'static str>> {
    let content = &text.content;
    let start = || content.lines().take(200);
    let format = if cxml::recognises(content) {
        cxml::read(content, sink)?
    } else if let Some(kind) = bulletin::recognise(content) {
        bulletin::read(kind, content, sink)?
    } else if content.lines().all(|line| line.trim().is_empty() || line.starts_with('#')) {
        "only comments"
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
    } else if let Some(other) = bulletin::others::recognise(content) {
        require!(other.is_harmless, "it is {}, which cannot be read. {}", other.kind, other.way_on);
        sink.way_on = Some(other.way_on);
        other.kind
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
    if bytes.is_empty() {
        return Ok(Some("nothing, so it is empty"));
    }
    if cxml::recognises(&String::from_utf8_lossy(&bytes)) {
        text::pull(&mut content, cxml::MAX_BYTES, &mut bytes)?;
        cxml::check_length(bytes.len())?;
    }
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
    if sink.records == before {
        require!(first_junk.is_none(), "{name}: it holds no storm position. {}", first_junk.unwrap_or_default());
        sink.notes.clear();
        sink.quiet.push(match sink.way_on.take() {
            Some(way_on) => [format!("{name}: it is {format}, which is not a forecast to start from"), way_on.into()],
            None => [
                format!("{name}: it holds no storm position (it has {format})"),
                "Give a file with a storm in it".into(),
            ],
        });
        return Ok(true);
    }
    loaded.format = format;
    loaded.skipped = first_junk.map(|first| format!("{} of its lines cannot be read, first {first}", sink.junk.len()));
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
    read_into(Sink::default(), &paths.iter().map(Input::from).collect::<Vec<_>>())
}

/// Reads a file's content. Messages call it `name`.
pub fn read_bytes(name: &str, bytes: &[u8]) -> Result<Loaded> {
    read_into(Sink::default(), &[Input::bytes(name, bytes)])
}

fn read_zip(path: &Path, sink: &mut Sink, loaded: &mut Loaded) -> Result<()> {
    super::unzip(path, text::MAX_TEXT_BYTES, |member, content| {
        let name = format!("{}/{member}", path.display());
        if !read_file(&name, content, sink, loaded)? {
            loaded.warnings.push(format!("{name}: passed over, because it is not a track file"));
        }
        Ok(())
    })
}

/// Takes a program's tracks, held to what the readers of files guarantee.
fn take_given(tracks: &[Track], sink: &mut Sink) -> Result<()> {
    for Track { storm, aid, base_time, fixes } in tracks {
        let in_order = fixes.windows(2).all(|pair| pair[0].time < pair[1].time);
        require!(
            in_order && !fixes.is_empty(),
            "{storm}'s {aid} track has no fix, or times that do not increase. Give each time once"
        );
        for fix in fixes {
            fix.check().map_err(|error| error.within(format!("{storm}'s {aid} track")))?;
            sink.add(storm.clone(), aid, *base_time, fix.clone());
        }
    }
    Ok(())
}

/// Reads an input that is no folder.
fn read_one(input: &Input, sink: &mut Sink, loaded: &mut Loaded) -> Result<()> {
    let (name, before) = (input.to_string(), sink.records + sink.quiet.len());
    match input {
        Input::File(path) if path.is_dir() => {
            return Err(bad!("{name}: it is a Zarr store, which holds fields and no tracks. Give it to --winds"));
        }
        Input::File(path) if path.is_file() && super::head(path, 4)? == b"PK\x03\x04" => read_zip(path, sink, loaded)?,
        Input::File(path) => drop(read_file(&name, text::open(path)?, sink, loaded)?),
        Input::Bytes { bytes, .. } => drop(read_file(&name, &bytes[..], sink, loaded)?),
        Input::Tracks(tracks) => return take_given(tracks, sink),
        _ => return Err(input.holds_no("tracks")),
    }
    require!(sink.records + sink.quiet.len() > before, "{name}: it is not a track file. Give {FORMATS}");
    Ok(())
}

/// Replaces each folder with the files below it.
pub fn each_file(inputs: &[Input]) -> Result<Vec<Input>> {
    let mut files = vec![];
    for input in inputs {
        match input {
            Input::File(path) => files.extend(super::expand(std::slice::from_ref(path))?.into_iter().map(Input::File)),
            other => files.push(other.clone()),
        }
    }
    Ok(files)
}

fn read_into(mut sink: Sink, inputs: &[Input]) -> Result<Loaded> {
    let mut loaded = Loaded::default();
    each_file(inputs)?.iter().try_for_each(|input| read_one(input, &mut sink, &mut loaded))?;
    if let Some([cause, way_on]) = sink.quiet.first().filter(|_| sink.records == 0 && !sink.is_among_others) {
        return Err(bad!("{cause}. {way_on}"));
    }
    loaded.warnings.extend(sink.quiet.iter().map(|[cause, _]| format!("passed over {cause}")));
    let tracks = std::mem::take(&mut sink.set).finish();
    loaded.warnings.extend(breaks(&tracks, &sink).map(|warning| format!("{}: {warning}", label(inputs))));
    Ok(Loaded { tracks, intensities: sink.intensities, aliases: sink.aliases, ..loaded })
}

/// Reads any inputs, and passes their warnings on.
pub fn read_and_warn(inputs: &[Input], progress: &dyn Progress) -> Result<Loaded> {
    read_into(Sink::default(), inputs).inspect(|loaded| loaded.warn(progress))
}

/// Reads one file of several. If it has no storm in it, it is passed over with a warning.
pub fn read_further(input: &Input, progress: &dyn Progress) -> Result<Vec<Track>> {
    read_among_others(input, progress).map(|loaded| loaded.tracks)
}

/// As [`read_further`], with the file's format and warnings.
pub fn read_among_others(input: &Input, progress: &dyn Progress) -> Result<Loaded> {
    read_into(Sink { is_among_others: true, ..Sink::default() }, std::slice::from_ref(input))
        .inspect(|loaded| loaded.warn(progress))
}

/// The observed tracks in some inputs, of which there must be one.
pub fn read_observed(inputs: &[Input], progress: &dyn Progress) -> Result<Vec<Track>> {
    let mut tracks = read_and_warn(inputs, progress)?.tracks;
    tracks.retain(|track| track.base_time.is_none());
    require!(
        !tracks.is_empty(),
        "{}: there are forecasts but no observed track. Give a b-deck, HURDAT2, IBTrACS or a CSV of fixes",
        label(inputs)
    );
    Ok(tracks)
}

/// Reads many files at once, each of which holds its own storms. The tracks are in order of storm and start.
pub fn read_archive(inputs: &[Input], progress: &dyn Progress) -> Result<Loaded> {
    let files = each_file(inputs)?.into_par_iter().map(|input| read_among_others(&input, progress));
    let mut all = Loaded::default();
    for file in files.collect::<Result<Vec<Loaded>>>()? {
        all.tracks.extend(file.tracks);
        all.intensities.extend(file.intensities);
    }
    all.tracks.sort_by(|a, b| (&a.storm.id, a.base_time).cmp(&(&b.storm.id, b.base_time)));
    Ok(all)
}

/// Reads a track file and keeps one storm.
pub fn read_storm(input: &Input, id: Option<&str>, time: Option<Time>, progress: &dyn Progress) -> Result<Loaded> {
    read_and_warn(std::slice::from_ref(input), progress)?.storm_of_file(input, id, time)
}

/// The same for a forecast, which uses nothing from after its start and so is not warned of it.
pub fn read_storm_until(input: &Input, id: Option<&str>, start: Time, progress: &dyn Progress) -> Result<Loaded> {
    let loaded = read_into(Sink { needed_until: Some(start), ..Sink::default() }, std::slice::from_ref(input))?;
    loaded.warn(progress);
    loaded.storm_of_file(input, id, Some(start))
}
