//! The sweep file: which cases, and which values of which settings.

use super::cases::{Cases, MOST_FORECASTS};
use super::start::{SweepStart, stamp};
use crate::error::{Result, bad, require};
use crate::forecast::config::{Config, flatten, to_json};
use crate::io::{self, text};
use serde::Deserialize;
use serde_json::Value;
use std::collections::HashMap;
use std::path::Path;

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

/// A setting that the sweep varies.
pub struct Parameter {
    pub key: String,
    /// As tables show them.
    pub values: Vec<String>,
}

/// One combination of the parameters' values.
pub struct SweepPoint {
    /// Which value of each parameter.
    pub choices: Vec<usize>,
    pub config: Config,
}

pub struct SweepPlan {
    pub starts: Vec<SweepStart>,
    pub parameters: Vec<Parameter>,
    pub points: Vec<SweepPoint>,
    /// Whether each forecast's tracks are stored too, for `verify` and `products`.
    pub keep_runs: bool,
    fingerprints: Vec<String>,
}

/// About the memory that one point's settings take.
const POINT_BYTES: f64 = 4096.0;

/// Refuses a sweep that is too large, before any of its points is made. `lengths` are those of the parameters' lists.
fn check_size(starts: usize, lengths: impl Iterator<Item = usize>) -> Result<()> {
    let points: f64 = lengths.map(|length| length as f64).product();
    let forecasts = starts as f64 * points;
    require!(
        forecasts <= MOST_FORECASTS as f64,
        "it has {forecasts} forecasts ({starts} starts by {points} points), and the most is {MOST_FORECASTS}. Split it"
    );
    io::room::check_memory((points * POINT_BYTES) as u64, &format!("its {points} points"), "Split it")
}

impl SweepPlan {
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
        let starts: Vec<SweepStart> = starts.collect::<Result<Vec<_>>>()?.concat();
        require!(!starts.is_empty(), "it has no [[cases]]");
        let (mut points, mut parameters) = (vec![SweepPoint { choices: vec![], config }], vec![]);
        let lists: Vec<(String, Value)> = flatten(&to_json(&file.parameters.into())).into_iter().collect();
        check_size(starts.len(), lists.iter().filter_map(|(_, values)| values.as_array()).map(Vec::len))?;
        for (key, values) in lists {
            let values = values
                .as_array()
                .filter(|values| !values.is_empty())
                .ok_or_else(|| bad!("parameter {key} needs a list of values"))?;
            let vary = |point: &SweepPoint, (k, value): (usize, &Value)| {
                let mut config = point.config.clone();
                config
                    .assign(&key, value.clone())
                    .map(|()| SweepPoint { choices: [&point.choices[..], &[k]].concat(), config })
            };
            points = points
                .iter()
                .flat_map(|point| values.iter().enumerate().map(move |value| vary(point, value)))
                .collect::<Result<_>>()?;
            let shown = |value: &Value| value.as_str().map_or(value.to_string(), Into::into);
            parameters.push(Parameter { key, values: values.iter().map(shown).collect() });
        }
        points.iter().try_for_each(|point| point.config.check())?;
        require!(
            starts.iter().all(|start| start.storm.is_some())
                || points.iter().all(|point| point.config.advisory.lat.is_some()),
            "a case has no storm. Give it `storm` or `adecks`, or set advisory.lat and advisory.lon in [config]"
        );
        Ok(Self {
            fingerprints: starts.iter().map(SweepStart::fingerprint).collect(),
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
        let mut groups: Vec<Vec<usize>> = vec![];
        let mut numbers = HashMap::new();
        for (k, SweepPoint { config, .. }) in self.points.iter().enumerate() {
            let run = crate::forecast::config::RunSettings { members: None, seed: 0, ..config.run.clone() };
            let shared = Config {
                run,
                ensemble: Default::default(),
                wind: Default::default(),
                products: Default::default(),
                ..config.clone()
            };
            let number = *numbers.entry(io::sha256(shared.json().to_string().as_bytes()).ok()).or_insert(groups.len());
            groups.resize_with(groups.len().max(number + 1), Vec::new);
            groups[number].push(k);
        }
        groups
    }
}
