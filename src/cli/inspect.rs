//! `barotrope inspect`.

use super::options::SettingArgs;
use crate::error::{Error, Result, bad, listing};
use crate::forecast::reading::fitness::verdict;
use crate::io::gridded::{self, Catalog, Entry, Extent, WindNames};
use crate::io::sheet::Sheet;
use crate::io::tracks;
use crate::progress::Progress;
use crate::storm::{Track, lead_zero};
use crate::time::Time;
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct InspectCommand {
    /// Gridded or track files, or folders of them
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print JSON, with every field's range and mean: an object for one file, a list for several
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    settings: SettingArgs,
}

fn period(times: &BTreeSet<Time>) -> String {
    match (times.first(), times.last()) {
        (Some(first), Some(last)) if first < last => format!("{} from {first} to {last}", times.len()),
        (first, _) => first.map_or(String::new(), Time::to_string),
    }
}

fn verdict_line(verdict: &Result<String>) -> String {
    verdict
        .as_ref()
        .map_or_else(|lack| format!("Cannot drive a forecast: {lack}"), |what| format!("Can drive a forecast {what}"))
}

/// Each field's description and statistics. A field that cannot be decoded has an `error` in their place.
fn field_list(catalog: &Catalog, progress: &dyn Progress) -> Vec<Value> {
    let describe = |entry: &Entry| {
        json!({
            "name": entry.variable.name, "level_hpa": entry.level.hpa(), "level": entry.level.to_string(), "valid_time": entry.valid_time,
            "base_time": entry.base_time, "member": entry.member, "units": entry.variable.units, "min": null, "max": null, "mean": null,
        })
    };
    let mut list: Vec<Value> = catalog.entries.iter().map(describe).collect();
    let fill = |list: &mut [Value], entries: &[Entry]| {
        gridded::read(&entries.iter().collect::<Vec<_>>(), Extent::Stored, |k, field| {
            let (range, mean) = (
                field.range(),
                crate::stats::mean(field.values.iter().filter(|value| !value.is_nan()).map(|&value| value.into())),
            );
            (list[k]["min"], list[k]["max"], list[k]["mean"]) =
                (json!(range.map(|r| r[0])), json!(range.map(|r| r[1])), json!(mean));
            Ok(())
        })
    };
    if fill(&mut list, &catalog.entries).is_err() {
        for k in 0..list.len() {
            if let Err(error) = fill(&mut list[k..=k], &catalog.entries[k..=k]) {
                progress.warn(&error.to_string());
                list[k]["error"] = error.to_string().into();
            }
        }
    }
    list
}

#[derive(Default, serde::Serialize)]
struct VariableLine {
    #[serde(rename = "  variable")]
    variable: String,
    units: String,
    fields: usize,
    members: usize,
    levels: String,
}

fn describe_grids(catalog: &Catalog) -> String {
    let mut variables: BTreeMap<(&str, &str), Vec<&Entry>> = BTreeMap::new();
    catalog
        .entries
        .iter()
        .for_each(|entry| variables.entry((&entry.variable.name, &entry.variable.units)).or_default().push(entry));
    let mut lines = vec![];
    for ((name, units), entries) in variables {
        let mut levels: Vec<_> = entries.iter().map(|entry| &entry.level).collect();
        levels.sort_by(|a, b| {
            b.hpa()
                .partial_cmp(&a.hpa())
                .unwrap_or(std::cmp::Ordering::Equal)
                .then_with(|| a.to_string().cmp(&b.to_string()))
        });
        levels.dedup();
        let members = entries.iter().map(|entry| entry.member).collect::<BTreeSet<_>>().len();
        let (variable, levels) = (format!("  {name}"), listing(levels, 4));
        lines.push(VariableLine { variable, units: units.into(), fields: entries.len(), members, levels });
    }
    let sheet = Sheet::of(lines);
    let grid = |entry: &Entry| {
        entry.variable.axes.as_ref().map_or_else(String::clone, |axes| {
            format!("{}{}", if axes.is_gaussian { "Gaussian, " } else { "" }, axes.grid)
        })
    };
    let times = period(&catalog.entries.iter().filter_map(|entry| entry.valid_time).collect());
    format!(
        "  grid: {}\n  times: {times}\n{sheet}",
        listing(catalog.entries.iter().map(grid).collect::<BTreeSet<_>>(), 3)
    )
}

/// One file's description, as text and as JSON.
struct Described(String, Value);

impl InspectCommand {
    fn gridded(&self, path: &Path, names: &WindNames, all: &mut Catalog, progress: &dyn Progress) -> Result<Described> {
        let catalog = Catalog::open(&[path.into()], names, progress)?;
        if catalog.entries.iter().all(|entry| entry.axes().is_err()) {
            catalog.entries[0].axes()?;
        }
        let (format, verdict) = (catalog.entries[0].file.format, verdict(&catalog, progress));
        let text = format!(
            "{}: {format}, {} fields\n{}  {}",
            path.display(),
            catalog.entries.len(),
            describe_grids(&catalog),
            verdict_line(&verdict)
        );
        let grid = catalog.entries.iter().find_map(|entry| entry.axes().ok()).map(|axes| axes.grid);
        let fields = if self.json { field_list(&catalog, progress) } else { vec![] };
        let value = json!({"kind": "gridded", "format": format, "grid": grid, "can_drive_forecast": verdict.is_ok(), "verdict": verdict_line(&verdict), "fields": fields});
        all.entries.extend(catalog.entries);
        all.paths.extend(catalog.paths);
        Ok(Described(text, value))
    }

    fn tracks(path: &Path, progress: &dyn Progress) -> Result<Described> {
        let loaded = tracks::read(&[path.into()]).map_err(|error| {
            match [tracks::FORMATS, "not a text file"].iter().any(|words| error.to_string().contains(words)) {
                true => bad!("{}: it is not GRIB, NetCDF, Zarr, {}", path.display(), tracks::FORMATS),
                false => error,
            }
        })?;
        loaded.warnings.iter().for_each(|warning| progress.warn(warning));
        let mut storms: BTreeMap<&str, Vec<&Track>> = BTreeMap::new();
        loaded.tracks.iter().for_each(|track| storms.entry(&track.storm.id).or_default().push(track));
        let (mut lines, mut list, mut usable) = (vec![], vec![], false);
        for tracks in storms.values() {
            let starts: BTreeSet<Time> = tracks.iter().flat_map(|track| track.advisory_times()).collect();
            let (storm, aids) = (&tracks[0].storm, tracks.iter().map(|track| &track.aid).collect::<BTreeSet<_>>());
            lines.push(format!(
                "  {storm}: advisories {}; aids {}",
                Some(period(&starts)).filter(|_| !starts.is_empty()).unwrap_or("none".into()),
                listing(&aids, 12)
            ));
            let fixes: usize = tracks.iter().map(|track| track.fixes.len()).sum();
            list.push(json!({"id": storm.id, "name": storm.name, "fixes": fixes, "first_time": starts.first(), "last_time": starts.last(), "aids": aids}));
            usable |= !starts.is_empty();
        }
        if lines.len() > 60 {
            let more = format!("  ... and {} more, which --json lists", lines.len() - 40);
            lines.splice(20..lines.len() - 20, [more]);
        }
        let verdict = match (usable, storms.len()) {
            (false, _) if loaded.tracks.iter().any(|track| lead_zero::of(track).is_some()) => {
                "Can start a forecast from its forecasts' lead 0, with a warning, because it has no advisory"
            }
            (false, _) => "Cannot start a forecast: it has no observed or CARQ position",
            (true, 1) => "Can start a forecast at any of its advisories",
            (true, _) => "Can start a forecast at any of its advisories, given --storm-id",
        };
        let text = format!(
            "{}: {}, {} storm(s)\n{}\n  {verdict}",
            path.display(),
            loaded.format,
            storms.len(),
            lines.join("\n")
        );
        Ok(Described(
            text,
            json!({"kind": "tracks", "format": loaded.format, "can_drive_forecast": usable, "verdict": verdict, "warnings": loaded.warnings, "storms": list}),
        ))
    }

    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let progress = &crate::progress::Recorder::new(progress);
        let (names, files) = (self.settings.over(Default::default())?.input, crate::io::expand(&self.files)?);
        let (mut all, mut texts, mut values, mut refused) = (Catalog::default(), vec![], vec![], vec![]);
        for path in &files {
            match gridded::recognises(path).and_then(|is_gridded| {
                if is_gridded { self.gridded(path, &names, &mut all, progress) } else { Self::tracks(path, progress) }
            }) {
                Ok(Described(text, mut value)) => {
                    value["path"] = path.display().to_string().into();
                    texts.push(text);
                    values.push(value);
                }
                Err(error) => refused.push(error.to_string()),
            }
        }
        if all.paths.len() > 1 && all.paths.len() == files.len() {
            all.set_statistics_apart(progress);
            texts.push(format!(
                "The {} gridded files together: {}",
                all.paths.len(),
                verdict_line(&verdict(&all, progress))
            ));
        }
        let text = match (self.json, &values[..]) {
            (_, []) => String::new(),
            (true, [only]) if files.len() == 1 => format!("{only:#}"),
            (true, _) => format!("{:#}", Value::from(values)),
            (false, _) => texts.join("\n\n"),
        };
        if refused.is_empty() {
            return Ok(text);
        }
        if !text.is_empty() {
            super::say(text)?;
        }
        Err(Error::Input(refused.join("\nerror: ")))
    }
}
