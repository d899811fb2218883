//! The sweep file: which cases, and which values of which settings.

use crate::error::{Result, bad, require};
use crate::forecast::config::{Config, flatten, to_json};
use crate::forecast::inputs::{Origin, StormOrigin, WindOrigin};
use crate::io::{self, text};
use crate::time::Time;
use serde::Deserialize;
use serde_json::Value;
use std::path::{Path, PathBuf};

/// The most forecasts in one sweep.
const MOST_FORECASTS: usize = 1_000_000;

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a path or a list of paths")]
enum Paths {
    One(String),
    Many(Vec<String>),
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Cases {
    winds: Paths,
    storm: String,
    storm_id: Option<String>,
    best_track: Option<String>,
    #[serde(default)]
    times: Vec<Time>,
    from: Option<Time>,
    to: Option<Time>,
    every_hours: Option<std::num::NonZeroU32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct SweepFile {
    #[serde(default)]
    config: toml::Table,
    cases: Vec<Cases>,
    #[serde(default)]
    parameters: toml::Table,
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
        let describe = |path: PathBuf| {
            let metadata = std::fs::metadata(&path).ok();
            let modified = metadata
                .as_ref()
                .and_then(|m| m.modified().ok()?.duration_since(std::time::UNIX_EPOCH).ok())
                .map(|age| age.as_secs());
            format!("{:?} {:?} {modified:?}", path.file_name(), metadata.map(|m| m.len()))
        };
        let files = self
            .winds
            .iter()
            .chain([&self.storm, &self.best_track])
            .flat_map(|path| io::expand(std::slice::from_ref(path)).unwrap_or(vec![path.clone()]));
        format!("{} {:?} {:?}", self.time, self.storm_id, files.map(describe).collect::<Vec<_>>())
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
    fingerprints: Vec<String>,
}

impl Cases {
    fn starts(self, folder: &Path) -> Result<Vec<Start>> {
        let mut times = self.times;
        match (self.from, self.to) {
            (Some(from), Some(to)) if from <= to => {
                let step = f64::from(self.every_hours.map_or(24, u32::from));
                times.extend(
                    (0..=(to.hours_since(from) / step).min(MOST_FORECASTS as f64) as u32)
                        .map(|k| from.plus_hours(step * f64::from(k))),
                );
            }
            (None, None) if !times.is_empty() => {}
            _ => return Err(bad!("give `times`, or `from` and a `to` that is not before it")),
        }
        let winds = match self.winds {
            Paths::One(path) => vec![path],
            Paths::Many(paths) => paths,
        };
        let start = |time: Time| {
            let path = |text: &String| folder.join(text.replace("{time}", &time.compact()));
            let (storm, best_track) = (path(&self.storm), path(self.best_track.as_ref().unwrap_or(&self.storm)));
            Start { winds: winds.iter().map(path).collect(), storm, storm_id: self.storm_id.clone(), best_track, time }
        };
        Ok(times.into_iter().map(start).collect())
    }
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
        Ok(Self { fingerprints: starts.iter().map(Start::fingerprint).collect(), starts, parameters, points })
    }

    /// The name of one forecast's stored result. It depends on all that the result does, so an edited
    /// sweep keeps what still holds and runs the rest.
    pub fn result_name(&self, start: usize, point: usize) -> String {
        let identity =
            format!("{} {} {}", env!("CARGO_PKG_VERSION"), self.fingerprints[start], self.points[point].config.json());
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
