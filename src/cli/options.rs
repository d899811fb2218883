//! Options that several subcommands share.

use super::values::{AccumulationArg, MeasureArg};
use crate::error::{Result, bad};
use crate::forecast::Config;
use crate::geo::Region;
use crate::io::output::Output;
use crate::tasks::{ConfigChanges, FieldComparisons, FieldSelection, SiteInput};
use crate::wind::Site;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub struct SettingArgs {
    /// A TOML file of settings
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// One setting, such as model.resolution_deg=0.25. May be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

/// The key and the value of each `--set`.
pub fn assignments(given: &[String], example: &str) -> Result<Vec<(String, String)>> {
    let mut pairs = vec![];
    for assignment in given {
        let (key, value) =
            assignment.split_once('=').ok_or_else(|| bad!("--set {assignment}: write KEY=VALUE, as in {example}"))?;
        pairs.push((key.into(), value.into()));
    }
    Ok(pairs)
}

impl SettingArgs {
    pub fn changes(&self) -> Result<ConfigChanges> {
        let mut changes = ConfigChanges { file: self.config.clone(), settings: vec![] };
        for (key, value) in assignments(&self.set, "model.resolution_deg=0.25")? {
            changes = changes.set(&key, &value);
        }
        Ok(changes)
    }

    /// Lays the file, and then each `--set`, over a configuration.
    pub fn over(&self, config: Config) -> Result<Config> {
        self.changes()?.over(config)
    }
}

/// A centre's own districts and bulletins.
#[derive(clap::Args)]
pub struct CentreArgs {
    /// GeoJSON polygons to give chances for. Set products.rules to have warnings proposed for them
    #[arg(long, value_name = "FILE")]
    districts: Option<PathBuf>,
    /// Write a bulletin: en, es, fr, cap, or a template of your own. May be repeated
    #[arg(long, value_name = "NAME|FILE")]
    template: Vec<PathBuf>,
}

impl CentreArgs {
    /// Adds them to some settings.
    pub fn add_to(&self, mut changes: ConfigChanges) -> ConfigChanges {
        let quoted = |path: &PathBuf| toml::Value::from(path.to_string_lossy().into_owned());
        if let Some(path) = &self.districts {
            changes = changes.set("products.districts", quoted(path).to_string());
        }
        if !self.template.is_empty() {
            changes = changes
                .set("products.templates", toml::Value::Array(self.template.iter().map(quoted).collect()).to_string());
        }
        changes
    }
}

/// Paths as the inputs that a request takes.
pub fn inputs<T: From<PathBuf>>(paths: Vec<PathBuf>) -> Vec<T> {
    paths.into_iter().map(T::from).collect()
}

/// Finds an unwritable folder before any long work.
pub fn check_writable(folder: &Path) -> Result<()> {
    Output::new(folder).map(drop)
}

#[derive(clap::Args)]
pub struct Sites {
    /// A place to report on. May be repeated
    #[arg(long, value_name = "NAME=LAT,LON", allow_hyphen_values = true)]
    site: Vec<Site>,
    /// Places with their exposure and runways (TOML), or a CSV of name, lat and lon
    #[arg(long, value_name = "FILE")]
    site_file: Vec<PathBuf>,
}

impl Sites {
    pub fn inputs(&self) -> Vec<SiteInput> {
        let files = self.site_file.iter().map(|path| SiteInput::File(path.into()));
        self.site.iter().cloned().map(SiteInput::Site).chain(files).collect()
    }
}

/// A parser for a finite number within limits.
pub fn number_in(low: f64, high: f64) -> impl Fn(&str) -> Result<f64> + Clone {
    move |text| {
        text.parse()
            .ok()
            .filter(|number| (low..=high).contains(number))
            .ok_or_else(|| bad!("give a number from {low} to {high}"))
    }
}

fn region(text: &str) -> Result<Region> {
    let numbers: Vec<f64> = text.split(',').map(|part| number_in(-360.0, 360.0)(part.trim())).collect::<Result<_>>()?;
    let [south, north, west, east] = numbers[..] else { return Err(bad!("write SOUTH,NORTH,WEST,EAST in degrees")) };
    Ok(Region { south, north, west, east })
}

#[derive(clap::Args)]
pub struct VariableArgs {
    /// The variable, as `barotrope inspect` names it, or `speed` for that of u and v [default: the only one]
    #[arg(long, value_name = "NAME")]
    variable: Option<String>,
    /// The level, in hPa or as `barotrope inspect` names it [default: the only one]
    #[arg(long)]
    level: Option<String>,
    /// Use only this box
    #[arg(long, value_name = "S,N,W,E", value_parser = region, allow_hyphen_values = true)]
    region: Option<Region>,
    /// Use totals over this many hours, as for rain
    #[arg(long, value_name = "HOURS", value_parser = clap::value_parser!(u32).range(1..=2400))]
    accumulate: Option<u32>,
    /// How the files hold accumulations, where they do not say
    #[arg(long, requires = "accumulate")]
    accumulation: Option<AccumulationArg>,
    /// Use means over this many hours, such as 120 for five days
    #[arg(long, value_name = "HOURS", conflicts_with = "accumulate", value_parser = clap::value_parser!(u32).range(1..=2400))]
    mean: Option<u32>,
}

impl VariableArgs {
    pub fn selection(&self) -> FieldSelection {
        FieldSelection {
            variable: self.variable.clone(),
            level: self.level.clone(),
            region: self.region,
            accumulate_hours: self.accumulate,
            accumulation: self.accumulation.map(Into::into),
            mean_hours: self.mean,
        }
    }
}

/// What fields are compared with: a climate, and one another.
#[derive(clap::Args)]
pub struct Comparisons {
    /// A file from `barotrope climate`, for anomalies and the Extreme Forecast Index
    #[arg(long, value_name = "FILE", requires = "fields")]
    climate: Option<PathBuf>,
    /// The size of anomaly to give probabilities for, in the climate's standard deviations
    #[arg(long, default_value_t = 0.5, value_parser = number_in(0.0, 10.0))]
    anomaly: f64,
    /// Cluster the members. This holds them all in memory at one time
    #[arg(long, value_name = "MEASURE", requires = "fields")]
    cluster: Option<MeasureArg>,
    /// The correlation above which, or RMS difference below which, members are alike [default: 0.6, or the median]
    #[arg(long, requires = "cluster", allow_hyphen_values = true, value_parser = number_in(-1.0, 1e30))]
    cluster_threshold: Option<f64>,
}

impl Comparisons {
    pub fn chosen(self) -> FieldComparisons {
        FieldComparisons {
            climate: self.climate.map(Into::into),
            anomaly: self.anomaly,
            cluster: self.cluster.map(Into::into),
            cluster_threshold: self.cluster_threshold,
        }
    }
}
