//! The sweep file: which cases, and which values of which settings.

use super::cases::Cases;
use crate::error::{Result, bad, require};
use crate::forecast::config::{Config, flatten, to_json};
use crate::forecast::inputs::{Origin, StormOrigin, WindOrigin};
use crate::io::{self, text};
use crate::time::Time;
use serde::Deserialize;
use serde_json::Value;
use std::path::{Path, PathBuf};

/// The most forecasts in one sweep.
pub(super) const MOST_FORECASTS: usize = 1_000_000;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SweepFile {
    #[serde(default)]
    keep_runs: bool,
    #[serde(default)]
    config: toml::Table,
    cases: Vec<Cases>,
    #[serde(default)]
    parameters: toml::Table,
}

/// A file's name, size and date.
fn stamp(path: &Path) -> String {
    let metadata = std::fs::metadata(path).ok();
    let modified =
        metadata.as_ref().and_then(|metadata| metadata.modified().ok()?.duration_since(std::time::UNIX_EPOCH).ok());
    format!(
        "{:?} {:?} {:?}",
        path.file_name(),
        metadata.map(|metadata| metadata.len()),
        modified.map(|age| age.as_secs())
    )
}

/// One storm and start.
#[derive(Debug, Clone)]
pub struct Start {
    pub winds: Vec<PathBuf>,
    pub storm: PathBuf,
    pub storm_id: Option<String>,
    pub best_track: PathBuf,
    pub time: Time,
}

impl Start {
    pub fn origin(&self) -> Origin {
        let winds = WindOrigin::Files(self.winds.clone());
        Origin { winds, storm: StormOrigin::File(self.storm.clone()), storm_id: self.storm_id.clone(), time: self.time }
    }

    /// The storm as the sweep file names it.
    pub fn label(&self) -> String {
        self.storm_id
            .clone()
            .unwrap_or_else(|| self.storm.file_name().unwrap_or_default().to_string_lossy().into_owned())
    }

    /// Changes when the case or the size or date of any of its files does.
    fn fingerprint(&self) -> String {
        let files = self
            .winds
            .iter()
            .chain([&self.storm, &self.best_track])
            .flat_map(|path| io::expand(std::slice::from_ref(path)).unwrap_or(vec![path.clone()]));
        format!("{} {:?} {:?}", self.time, self.storm_id, files.map(|path| stamp(&path)).collect::<Vec<_>>())
    }
}

/// A setting that the sweep varies.
pub struct Parameter {
    pub key: String,
    /// As tables show them.
    pub values: Vec<String>,
}

/// One combination of the parameters' values.
pub struct Point {
    /// Which value of each parameter.
    pub choices: Vec<usize>,
    pub config: Config,
}

pub struct Plan {
    pub starts: Vec<Start>,
    pub parameters: Vec<Parameter>,
    pub points: Vec<Point>,
    /// Whether each forecast's tracks are stored too, for `verify` and `products`.
    pub keep_runs: bool,
    fingerprints: Vec<String>,
}

impl Plan {
    /// Reads and checks a sweep file. Paths in it are relative to its folder.
    pub fn read(path: &Path) -> Result<Self> {
        // Failures are stored with their paths, which must read the same from any folder or cluster node.
        let absolute = std::path::absolute(path).map_err(|cause| crate::Error::unreadable(path, cause))?;
        Self::of(text::read_toml(path)?, absolute.parent().unwrap_or(&absolute))
            .map_err(|error| error.within(path.display()))
    }

    fn of(file: SweepFile, folder: &Path) -> Result<Self> {
        let mut config = Config::default();
        config.merge(&to_json(&file.config.into()))?;
        let starts = file
            .cases
            .into_iter()
            .enumerate()
            .map(|(k, cases)| cases.starts(folder).map_err(|error| error.within(format!("case {}", k + 1))));
        let starts: Vec<Start> = starts.collect::<Result<Vec<_>>>()?.concat();
        require!(!starts.is_empty(), "it has no [[cases]]");
        let (mut points, mut parameters) = (vec![Point { choices: vec![], config }], vec![]);
        for (key, values) in flatten(&to_json(&file.parameters.into())) {
            let values = values
                .as_array()
                .filter(|values| !values.is_empty())
                .ok_or_else(|| bad!("parameter {key} needs a list of values"))?;
            require!(
                starts.len() * points.len() * values.len() <= MOST_FORECASTS,
                "it has over {MOST_FORECASTS} forecasts. Split it"
            );
            let vary = |point: &Point, (k, value): (usize, &Value)| {
                let mut config = point.config.clone();
                config
                    .assign(&key, value.clone())
                    .map(|()| Point { choices: [&point.choices[..], &[k]].concat(), config })
            };
            points = points
                .iter()
                .flat_map(|point| values.iter().enumerate().map(move |value| vary(point, value)))
                .collect::<Result<_>>()?;
            let shown = |value: &Value| value.as_str().map_or(value.to_string(), Into::into);
            parameters.push(Parameter { key, values: values.iter().map(shown).collect() });
        }
        points.iter().try_for_each(|point| point.config.check())?;
        Ok(Self {
            fingerprints: starts.iter().map(Start::fingerprint).collect(),
            starts,
            parameters,
            points,
            keep_runs: file.keep_runs,
        })
    }

    /// The name of one forecast's stored result. It depends on all that the result does, so an edited
    /// sweep keeps what still holds and runs the rest.
    pub fn result_name(&self, start: usize, point: usize) -> String {
        let config = &self.points[point].config;
        let named: Vec<String> = config.files().map(|path| stamp(path)).collect();
        let identity = format!(
            "{} {} {} {named:?} {}",
            env!("CARGO_PKG_VERSION"),
            self.fingerprints[start],
            config.json(),
            self.keep_runs
        );
        format!("{}.json", &io::sha256(identity.as_bytes()).unwrap_or_default()[..24])
    }

    /// The points that can share a model, an initialisation and an engine, and so a batch.
    pub fn groups(&self) -> Vec<Vec<usize>> {
        let mut groups: Vec<(Config, Vec<usize>)> = vec![];
        for (k, Point { config, .. }) in self.points.iter().enumerate() {
            let run = crate::forecast::config::RunSettings { members: None, seed: 0, ..config.run.clone() };
            let shared = Config {
                run,
                ensemble: Default::default(),
                wind: Default::default(),
                products: Default::default(),
                ..config.clone()
            };
            match groups.iter_mut().find(|(known, _)| *known == shared) {
                Some((_, group)) => group.push(k),
                None => groups.push((shared, vec![k])),
            }
        }
        groups.into_iter().map(|(_, group)| group).collect()
    }
}
