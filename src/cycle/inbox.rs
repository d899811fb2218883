//! Finds the files that have changed, and reads those that are whole.

use super::instructions::refuse_misnamed;
use super::seal;
use super::state::{Stamp, WindFile};
use super::store::{drop_future, is_advisory, is_future};
use super::wish::Instruction;
use crate::error::{Error, Result, bad, require};
use crate::io::gridded::{self, Catalog, Extent, WindNames};
use crate::io::tracks::{Loaded, read_among_others};
use crate::io::{Input, is_zarr};
use crate::progress::{Progress, Recorder};
use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::time::{Duration, UNIX_EPOCH};

/// Names that feeds give to a file until it is whole, and to what is no input.
const PASSED_OVER: [&str; 9] = [".part", ".partial", ".tmp", ".temp", ".lock", "~", ".idx", ".index", "sources.json"];
const DEEPEST: usize = 8;
/// A file that is cut short or unreadable is taken to be still on its way for this long.
const PATIENCE: Duration = Duration::from_secs(600);

/// The files to look at.
#[derive(Default)]
pub struct Delivery {
    /// Files are named from here.
    pub root: PathBuf,
    /// Files and folders.
    pub paths: Vec<PathBuf>,
    /// How long a file must have been still.
    pub settle: Duration,
    /// What could not be delivered.
    pub problems: Vec<String>,
}

/// What a file holds.
pub enum Content {
    /// With what had to be left out of it, if anything.
    Tracks(Loaded, Option<String>),
    Winds(WindFile),
    Instruction(Instruction),
    /// It is still being written.
    Unfinished,
}

#[cfg(unix)]
fn changed_ns(metadata: &fs::Metadata) -> u64 {
    use std::os::unix::fs::MetadataExt;
    (metadata.ctime() * 1_000_000_000 + metadata.ctime_nsec()) as u64
}

#[cfg(not(unix))]
fn changed_ns(_: &fs::Metadata) -> u64 {
    0
}

impl Stamp {
    /// A Zarr store's is of all its files together.
    pub fn of(path: &Path) -> Option<Self> {
        let metadata = fs::metadata(path).ok()?;
        let mut stamp = Self {
            bytes: metadata.len(),
            modified_ns: metadata.modified().ok()?.duration_since(UNIX_EPOCH).ok()?.as_nanos() as u64,
            changed_ns: changed_ns(&metadata),
        };
        let parts = fs::read_dir(path).into_iter().flatten().flatten().filter(|part| !part.path().is_symlink());
        for part in parts.filter_map(|part| Self::of(&part.path())) {
            stamp.bytes += part.bytes;
            stamp.modified_ns = stamp.modified_ns.max(part.modified_ns);
            stamp.changed_ns = stamp.changed_ns.max(part.changed_ns);
        }
        Some(stamp)
    }

    /// Zero for a time in the future.
    pub fn age(self) -> Duration {
        (UNIX_EPOCH + Duration::from_nanos(self.modified_ns)).elapsed().unwrap_or_default()
    }
}

/// What a delivery holds.
#[derive(Default)]
pub struct InboxListing {
    /// Each file's path and stamp, by its name.
    pub files: BTreeMap<String, (PathBuf, Stamp)>,
    /// The folders and links that could not be followed, and why.
    pub problems: Vec<String>,
}

impl Delivery {
    pub fn of_inbox(inbox: &Path, settle: Duration) -> Self {
        Self { root: inbox.into(), paths: vec![inbox.into()], settle, problems: vec![] }
    }

    /// Feeds add and remove files meanwhile, so one that has gone is no problem.
    fn walk(&self, path: &Path, depth: usize, listing: &mut InboxListing) -> io::Result<()> {
        let metadata = match fs::metadata(path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound && !path.is_symlink() => return Ok(()),
            metadata => metadata?,
        };
        if metadata.is_file() || is_zarr(path) {
            listing.files.extend(Stamp::of(path).map(|stamp| (self.name_of(path), (path.into(), stamp))));
        } else if metadata.is_dir() && depth == DEEPEST {
            return Err(io::Error::other(format!("it lies over {DEEPEST} folders deep")));
        } else if metadata.is_dir() {
            for entry in fs::read_dir(path)?.flatten() {
                let name = entry.file_name().to_string_lossy().into_owned();
                if !name.starts_with('.') && !PASSED_OVER.iter().any(|end| name.ends_with(end)) {
                    self.add(&entry.path(), depth + 1, listing);
                }
            }
        }
        Ok(())
    }

    fn add(&self, path: &Path, depth: usize, listing: &mut InboxListing) {
        if let Err(cause) = self.walk(path, depth, listing) {
            let name = if path == self.root { "the inbox".into() } else { self.name_of(path) };
            listing.problems.push(Error::unreadable(Path::new(&name), cause).to_string());
        }
    }

    fn name_of(&self, path: &Path) -> String {
        path.strip_prefix(&self.root).unwrap_or(path).to_string_lossy().replace('\\', "/")
    }

    pub(super) fn list(&self) -> InboxListing {
        let mut listing = InboxListing::default();
        self.paths.iter().for_each(|path| self.add(path, 0, &mut listing));
        listing.problems.sort();
        listing
    }
}

/// Whether a file is plain text that stops without the end of a line.
fn lacks_last_newline(path: &Path) -> bool {
    let is_text = crate::io::head(path, 256)
        .is_ok_and(|head| head.iter().all(|byte| !byte.is_ascii_control() || byte.is_ascii_whitespace()));
    let mut last = [b'\n'];
    drop(
        fs::File::open(path).and_then(|mut file| file.seek(SeekFrom::End(-1)).and_then(|_| file.read_exact(&mut last))),
    );
    is_text && !b"\n\r>".contains(&last[0])
}

/// Whether a last line has as many fields as the line before it, and a last field that is as wide.
fn is_last_line_whole(bytes: &[u8]) -> bool {
    let shape = |line: &[u8]| {
        let mut fields = line.trim_ascii_end().split(|&byte| byte == b',');
        (fields.clone().count(), fields.next_back().map(<[u8]>::len))
    };
    let mut lines = bytes.rsplit(|&byte| byte == b'\n');
    lines.next().zip(lines.next()).is_some_and(|(last, before)| shape(last) == shape(before))
}

fn winds(path: &Path, stamp: Stamp, names: &WindNames) -> Result<WindFile> {
    let absolute = std::path::absolute(path).unwrap_or(path.into());
    require!(
        absolute.to_str().is_some(),
        "{}: its name is not Unicode, so it cannot be recorded. Rename it",
        path.display()
    );
    let warnings = Recorder::new(&());
    let catalog = Catalog::open(&[path.into()], names, &warnings)?;
    let times = || catalog.entries.iter().filter_map(|entry| entry.valid_time);
    let (first, last) =
        times().min().zip(times().max()).ok_or_else(|| bad!("{}: its fields have no times", path.display()))?;
    // A NetCDF file that is cut short still lists every field.
    if let Some(last) = catalog.entries.last().filter(|entry| entry.axes().is_ok()) {
        gridded::read_all(&[last], Extent::Stored)
            .map_err(|cause| bad!("{}: it is cut short or damaged: {cause}", path.display()))?;
    }
    let cycles = catalog.entries.iter().filter_map(|entry| entry.base_time).collect();
    let checksum = match fs::File::open(path) {
        Ok(file) if path.is_file() => seal::checksum(file),
        _ => stamp.modified_ns.to_string(),
    };
    Ok(WindFile { path: absolute, cycles, valid: [first, last], checksum })
}

/// Takes out exercises, and whatever is dated in the future.
fn screened(mut loaded: Loaded, path: &Path, left_out: Option<String>, progress: &dyn Progress) -> Content {
    if loaded.has_agency_numbers() && loaded.tracks.iter().any(|track| track.storm.is_exercise()) {
        progress.note(&format!("{}: storms numbered 80 to 89 are exercises, and are passed over", path.display()));
        loaded.tracks.retain(|track| !track.storm.is_exercise());
    }
    loaded.tracks.retain(|track| !(track.storm.is_exercise() && is_advisory(track)));
    loaded.intensities.retain(|(.., cycle), _| !is_future(*cycle));
    let of_future = drop_future(&mut loaded.tracks).map(|time| {
        format!("it has a record of {time}, which is in the future and is left out. Correct the date, or this machine's clock")
    });
    let left_out = of_future.or(left_out).or(loaded.skipped.take());
    Content::Tracks(loaded, left_out.map(|cause| format!("{}: {cause}", path.display())))
}

fn tracks(path: &Path, stamp: Stamp, progress: &dyn Progress) -> Result<Content> {
    let is_young = stamp.age() < PATIENCE;
    if is_young && stamp.bytes == 0 {
        return Ok(Content::Unfinished);
    }
    let whole = read_among_others(&Input::from(path.to_path_buf()), progress);
    whole.iter().try_for_each(|loaded| refuse_misnamed(path, &loaded.tracks))?;
    // A bulletin says itself where it ends.
    let is_bulletin = whole.as_ref().is_ok_and(|loaded| loaded.tracks.is_empty() || loaded.is_bulletin());
    if is_bulletin || !lacks_last_newline(path) {
        return Ok(screened(whole?, path, None, progress));
    }
    let bytes = fs::read(path).map_err(|cause| Error::unreadable(path, cause))?;
    let is_deck = whole.as_ref().is_ok_and(|loaded| ["ATCF", "TCVitals", "HURDAT2"].contains(&loaded.format));
    match (is_deck, is_deck && is_last_line_whole(&bytes)) {
        (_, true) => Ok(screened(whole?, path, None, progress)),
        _ if is_young => Ok(Content::Unfinished),
        // A table that was typed by hand often ends so.
        (false, _) => Ok(screened(whole?, path, None, progress)),
        // A number that is cut short reads as another.
        (true, _) => {
            let end = bytes.iter().rposition(|&byte| byte == b'\n').map_or(0, |at| at + 1);
            let rest = read_among_others(&Input::bytes(path.display().to_string(), &bytes[..end]), progress)?;
            let left_out = "it stops in the middle of its last line, which is left out. Send it again, whole";
            Ok(screened(rest, path, Some(left_out.into()), progress))
        }
    }
}

/// Reads a file that had some stamp.
pub fn read(path: &Path, stamp: Stamp, names: &WindNames, progress: &dyn Progress) -> Result<Content> {
    let is_unchanged = || Stamp::of(path) == Some(stamp);
    if !is_unchanged() {
        return Ok(Content::Unfinished);
    }
    let read = || match Instruction::read(path, progress) {
        Some(instruction) => instruction.map(Content::Instruction),
        None if gridded::recognises(path)? => winds(path, stamp, names).map(Content::Winds),
        None => tracks(path, stamp, progress),
    };
    // A fault in one reader must not stop every storm.
    let content = crate::quiet::catch_panic(read).unwrap_or_else(|cause| Err(Error::unreadable(path, cause)));
    let is_on_its_way = stamp.age() < PATIENCE && content.as_ref().is_err_and(Error::is_cut_short);
    if is_on_its_way || !is_unchanged() { Ok(Content::Unfinished) } else { content }
}
