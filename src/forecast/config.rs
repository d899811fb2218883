//! Every setting, from a TOML file and `KEY=VALUE` overrides, checked once.

use super::backend::{Backend, GpuSettings};
use crate::engine::gpu::Precision;
use crate::engine::{Model, RingShape};
use crate::error::{Result, bad, require};
use crate::io::gridded::WindNames;
use crate::{ensemble, guidance, init, products, storm, wind};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::path::Path;

pub const MAX_MEMBERS: usize = 20_000;
pub const MAX_HOURS: u32 = 240;

/// A named group of settings.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Preset {
    /// The free model as Weber (2001) has it: his deep layer, removal of the global model's vortex, grid, ring and smoother.
    Weber,
}

const PRESET_KEY: &str = "run.preset";

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RunSettings {
    pub preset: Option<Preset>,
    pub hours: u32,
    pub to_end_of_guidance: bool,
    pub members: Option<usize>,
    pub seed: u64,
    pub backend: Backend,
    pub hold_winds: bool,
}

impl Default for RunSettings {
    fn default() -> Self {
        Self {
            preset: None,
            hours: 72,
            to_end_of_guidance: false,
            members: None,
            seed: 0,
            backend: Backend::Auto,
            hold_winds: false,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct ModelSettings {
    pub kind: init::ModelKind,
    pub calm_air: bool,
    /// `None` takes the coarsest grid that carries the storm's vortex.
    pub resolution_deg: Option<f64>,
    pub inner_radius_km: Option<f64>,
    pub outer_radius_km: Option<f64>,
    pub stepped_share: f64,
    pub ring: RingShape,
    pub smoothing: f64,
    pub depth_m: f64,
    pub courant: f64,
    pub min_vorticity: f64,
}

impl Default for ModelSettings {
    fn default() -> Self {
        Self {
            kind: init::ModelKind::ShallowWater,
            calm_air: false,
            resolution_deg: None,
            inner_radius_km: None,
            outer_radius_km: None,
            stepped_share: 0.35,
            ring: RingShape::default(),
            smoothing: Model::SMOOTHING,
            depth_m: 750.0,
            courant: Model::COURANT,
            min_vorticity: Model::MIN_VORTICITY,
        }
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct OutputSettings {
    /// Hours between the saved fields of each member. None are saved without it.
    pub fields_hours: Option<u32>,
    pub fields_precision: Precision,
    /// Whether to draw the stages of the first state.
    pub initialisation: bool,
}

/// The settings of a forecast. The keys are listed in `docs/configuration.md`.
///
/// ```
/// let mut config = barotrope::Config::default();
/// config.set("model.resolution_deg", "0.25")?;
/// assert!(config.set("model.resolution", "0.25").unwrap_err().to_string().contains("model.resolution_deg"));
/// # Ok::<(), barotrope::Error>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub(crate) run: RunSettings,
    pub(crate) input: WindNames,
    pub(crate) advisory: storm::AdvisorySettings,
    pub(crate) init: init::InitSettings,
    pub(crate) model: ModelSettings,
    pub(crate) guidance: guidance::GuidanceSettings,
    pub(crate) ensemble: ensemble::EnsembleSettings,
    pub(crate) gpu: GpuSettings,
    pub(crate) wind: wind::WindSettings,
    pub(crate) products: products::ProductSettings,
    pub(crate) output: OutputSettings,
}

/// Refuses a number, or a list of them, that is outside a key's [`LIMITS`].
fn check_limit(key: &str, value: &Value) -> Result<()> {
    let Some((_, low, high)) = LIMITS.iter().find(|limit| limit.0 == key) else { return Ok(()) };
    let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    let fits =
        !items.is_empty() && items.iter().filter_map(Value::as_f64).all(|number| (*low..=*high).contains(&number));
    require!(fits, "{key} is {value}. Give {low} to {high}");
    Ok(())
}

/// The least and greatest value of each numeric key, or of each number in its list.
const LIMITS: &[(&str, f64, f64)] = &[
    ("run.hours", 1.0, MAX_HOURS as f64),
    ("run.members", 1.0, MAX_MEMBERS as f64),
    ("advisory.lat", -90.0, 90.0),
    ("advisory.lon", -180.0, 360.0),
    ("advisory.max_wind_kt", 10.0, 220.0),
    ("advisory.max_wind_radius_km", 2.0, 600.0),
    ("advisory.outer_radius_km", 50.0, 2000.0),
    ("advisory.heading_deg", 0.0, 360.0),
    ("advisory.speed_kt", 0.0, 70.0),
    ("advisory.radii_34kt_km", 0.0, 2000.0),
    ("advisory.radii_50kt_km", 0.0, 2000.0),
    ("advisory.radii_64kt_km", 0.0, 2000.0),
    ("init.levels_hpa", 50.0, 1050.0),
    ("init.min_interval_hours", 0.0, 24.0),
    ("init.presmoothing_km", 0.0, 2000.0),
    ("init.min_core_radius_km", 10.0, 300.0),
    ("init.min_wind_ms", 8.0, 50.0),
    ("init.max_wind_ms", 8.0, 120.0),
    ("init.motion_hours", 1.0, 48.0),
    ("init.motion_weight", 0.0, 2.0),
    ("model.resolution_deg", 0.1, 1.0),
    ("model.inner_radius_km", 200.0, 4000.0),
    ("model.outer_radius_km", 500.0, 5000.0),
    ("model.stepped_share", 0.2, 1.0),
    ("model.smoothing", 0.1, 1.0),
    ("model.depth_m", 100.0, 10_000.0),
    ("model.courant", 0.05, 0.72),
    ("model.min_vorticity", 0.0, 1e-2),
    ("ensemble.position_km", 1.0, 300.0),
    ("ensemble.flow_ms", 0.01, 10.0),
    ("ensemble.flow_length_km", 200.0, 5000.0),
    ("ensemble.flow_hours", 1.0, 1000.0),
    ("ensemble.eof_ms", 0.01, 15.0),
    ("ensemble.eof_height_m", 0.0, 30.0),
    ("ensemble.monte_carlo_ms", 0.01, 10.0),
    ("ensemble.monte_carlo_length_km", 100.0, 3000.0),
    ("ensemble.bred_ms", 0.01, 15.0),
    ("ensemble.breeding_cycles", 1.0, 40.0),
    ("ensemble.breeding_hours", 1.0, 48.0),
    ("ensemble.lags_hours", 1.0, 72.0),
    ("ensemble.lag_half_weight_hours", 1.0, 1e6),
    ("ensemble.singular_count", 1.0, 50.0),
    ("ensemble.singular_hours", 1.0, 120.0),
    ("ensemble.singular_radius_km", 150.0, 3000.0),
    ("ensemble.singular_ms", 0.01, 15.0),
    ("ensemble.stochastic_amplitude", 0.01, 0.75),
    ("ensemble.size_spread", 0.01, 0.5),
    ("gpu.workgroup", 1.0, 256.0),
    ("gpu.split", 1.0, 1024.0),
    ("gpu.batch", 1.0, 65_535.0),
    ("wind.range_km", 10.0, 2000.0),
    ("wind.thresholds_kt", 1.0, 200.0),
    ("wind.intensity_spread", 0.0, 1.0),
    ("wind.draws", 1.0, 200.0),
    ("wind.ten_minute_factor", 0.7, 1.0),
    ("wind.quadrant_factor", 0.5, 1.2),
    ("wind.correction_hours", 0.0, 240.0),
    ("products.strike_radius_km", 5.0, 2000.0),
    ("products.strike_from_hour", 0.0, 1000.0),
    ("products.resolution_deg", 0.02, 2.0),
    ("products.period_hours", 3.0, 240.0),
    ("products.clusters", 1.0, 7.0),
    ("output.fields_hours", 1.0, 240.0),
];

/// Every dotted key below a value, with its own value.
pub fn flatten(value: &Value) -> Vec<(String, Value)> {
    let below = |(name, inner): (&String, &Value)| match inner.is_object() {
        true => flatten(inner).into_iter().map(|(rest, leaf)| (format!("{name}.{rest}"), leaf)).collect(),
        false => vec![(name.clone(), inner.clone())],
    };
    value.as_object().into_iter().flatten().flat_map(below).collect()
}

/// A TOML value as JSON, which has no NaN, infinity or date.
pub fn to_json(value: &toml::Value) -> Value {
    match value {
        toml::Value::Table(table) => {
            Value::Object(table.iter().map(|(key, inner)| (key.clone(), to_json(inner))).collect())
        }
        toml::Value::Array(items) => items.iter().map(to_json).collect(),
        other => serde_json::to_value(other)
            .ok()
            .filter(|json| !json.is_null() && !json.is_object())
            .unwrap_or_else(|| other.to_string().into()),
    }
}

/// The known key that is most like a mistaken one, as a whole and in its last part.
fn nearest_key<'a>(keys: &'a [String], mistaken: &str) -> &'a str {
    fn last_part(key: &str) -> &str {
        key.rsplit('.').next().unwrap_or_default()
    }
    let likeness = |known: &str| {
        strsim::jaro_winkler(known, mistaken) + strsim::jaro_winkler(last_part(known), last_part(mistaken))
    };
    keys.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))).map_or("", String::as_str)
}

impl Config {
    /// Reads a TOML file. Keys that it leaves out keep their defaults.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let mut config = Self::default();
        config.load(path.as_ref()).map(|()| config)
    }

    pub(crate) fn load(&mut self, path: &Path) -> Result<()> {
        self.merge(&to_json(&crate::io::text::read_toml(path)?)).map_err(|error| error.within(path.display()))
    }

    pub(crate) fn merge(&mut self, table: &Value) -> Result<()> {
        let mut settings = flatten(table);
        // A preset comes first, so that the other keys of a table override it.
        settings.sort_by_key(|(key, _)| key != PRESET_KEY);
        settings.into_iter().try_for_each(|(key, value)| self.assign(&key, value))
    }

    /// Sets one key, such as `model.resolution_deg`. The value is TOML, but text needs no quotes.
    pub fn set(&mut self, key: &str, value: &str) -> Result<()> {
        let as_text = self.clone().assigned(key.trim(), value.trim().into());
        *self = match value.trim().parse::<toml::Value>() {
            Ok(parsed) => {
                self.clone().assigned(key.trim(), to_json(&parsed)).or_else(|error| as_text.map_err(|_| error))?
            }
            Err(_) => as_text?,
        };
        Ok(())
    }

    pub(crate) fn assign(&mut self, key: &str, value: Value) -> Result<()> {
        self.clone().assigned(key, value).map(|changed| *self = changed)
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::to_value(self).unwrap_or_default()
    }

    fn assigned(self, key: &str, value: Value) -> Result<Self> {
        let mut tree = self.json();
        let keys: Vec<String> = flatten(&tree).into_iter().map(|(key, _)| key).collect();
        if !keys.iter().any(|known| known == key) {
            return Err(bad!("{key:?} is not a setting. Did you mean {}?", nearest_key(&keys, key)));
        }
        check_limit(key, &value)?;
        *key.split('.').fold(&mut tree, |node, part| &mut node[part]) = value.clone();
        let mut config: Self =
            serde_json::from_value(tree).map_err(|cause| bad!("{key} cannot be {value}: {cause}"))?;
        if key == PRESET_KEY && config.run.preset == Some(Preset::Weber) {
            config.init.layer = init::layer::Depth::Deep;
            config.init.removal = init::Removal::Residual;
            config.model.resolution_deg.get_or_insert(init::resolution::USUAL_DEG);
            config.model.stepped_share = 1.0;
            config.model.ring = RingShape::Weber;
            config.model.smoothing = 1.0;
            config.init.max_wind_ms = 120.0;
            config.guidance.source = guidance::GuidanceSource::None;
        }
        Ok(config)
    }

    /// Every file that a setting names.
    pub(crate) fn files(&self) -> impl Iterator<Item = &std::path::PathBuf> {
        let single = [
            &self.guidance.official,
            &self.products.districts,
            &self.wind.intensity_file,
            &self.ensemble.bred_file,
            &self.products.calibration,
            &self.guidance.coefficients,
            &self.guidance.aids,
            &self.wind.coefficients,
        ];
        single.into_iter().flatten().chain(&self.guidance.files)
    }

    pub(crate) fn members(&self) -> usize {
        self.run.members.unwrap_or_else(|| self.ensemble.method.usual_members())
    }

    pub(crate) fn is_trajectory(&self) -> bool {
        self.model.kind == init::ModelKind::Trajectory
    }

    /// The engine to open. Trajectories need none.
    pub(crate) fn backend(&self) -> Backend {
        if self.is_trajectory() { Backend::Cpu } else { self.run.backend }
    }

    /// Refuses what a trajectory cannot do.
    fn check_without_fields(&self) -> Result<()> {
        const CAUSE: &str = "model.kind=trajectory has no fields";
        if let Some(methods) = self.ensemble.method.needing_fields() {
            return Err(bad!(
                "{CAUSE} for {methods} to perturb. Make ensemble.method of global, position, size, layer, asymmetry and flow, or set model.kind=shallow-water"
            ));
        }
        require!(
            self.output.fields_hours.is_none() && !self.output.initialisation,
            "{CAUSE} to save. Leave out output.fields_hours and output.initialisation, or set model.kind=shallow-water"
        );
        require!(
            matches!(self.run.backend, Backend::Auto | Backend::Cpu),
            "{CAUSE} for a GPU to step. Set run.backend to auto or cpu, or set model.kind=shallow-water"
        );
        Ok(())
    }

    /// Checks each number of settings that were stored, and so were not set one by one.
    pub(crate) fn check_limits(&self) -> Result<()> {
        let is_given = |(_, value): &(String, Value)| value.as_array().is_none_or(|items| !items.is_empty());
        flatten(&self.json()).into_iter().filter(is_given).try_for_each(|(key, value)| check_limit(&key, &value))
    }

    /// The rules that join two or more keys.
    pub(crate) fn check(&self) -> Result<()> {
        if self.is_trajectory() {
            self.check_without_fields()?;
        }
        if self.guidance.official.is_some() {
            require!(
                self.guidance.source == guidance::GuidanceSource::Auto && !self.wind.names_a_source(),
                "guidance.official gives the track and the intensity. Leave out guidance.source, wind.intensity_aid and wind.intensity_file"
            );
        }
        require!(
            self.products.rules.is_empty() || self.products.districts.is_some(),
            "products.rules are for districts. Give --districts"
        );
        self.products.time_zone.check().map_err(|error| error.within("products.time_zone"))?;
        let [x, y] = self.gpu.workgroup;
        require!(x * y <= 256, "gpu.workgroup is {x} x {y}. Give at most 256 cells in all");
        if let (Some(inner), Some(outer)) = (self.model.inner_radius_km, self.model.outer_radius_km) {
            let ring = self.model.narrowest_ring_km();
            require!(
                outer - inner >= ring,
                "model.outer_radius_km must exceed model.inner_radius_km by at least {ring:.0} km at this resolution"
            );
        }
        let from = self.products.strike_from_hour;
        require!(
            from < f64::from(self.run.hours),
            "products.strike_from_hour is {from}, which is not before the end at {} h",
            self.run.hours
        );
        Ok(())
    }
}

impl ModelSettings {
    /// A grid that is chosen for a storm is no coarser than the usual one, so this does not depend on the storm.
    pub fn narrowest_ring_km(&self) -> f64 {
        let resolution_deg = self.resolution_deg.unwrap_or(init::resolution::USUAL_DEG);
        (crate::engine::MIN_RING_CELLS * resolution_deg * crate::geo::KM_PER_DEGREE).ceil()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_typed_ranged_and_left_alone_on_error() {
        let mut config = Config::default();
        for (key, value) in [
            ("ensemble.method", "eof,flow"),
            ("advisory.name", "7"),
            ("init.levels_hpa", "[850, 500]"),
            ("model.depth_m", "900"),
        ] {
            config.set(key, value).unwrap();
        }
        assert_eq!(
            (config.ensemble.method.to_string(), config.advisory.name.as_deref()),
            ("eof+flow".into(), Some("7"))
        );
        let before = config.clone();
        for (key, value, says) in [
            ("model.resolution_deg", "0.001", "0.1 to 1"),
            ("model.outer_radius_km", "nan", "cannot be"),
            ("run.members", "2.5", "cannot be"),
            ("ensemble.method", "singular", "breeding"),
            ("members", "5", "run.members"),
        ] {
            assert!(config.set(key, value).unwrap_err().to_string().contains(says), "{key}");
        }
        assert_eq!(config, before);
    }

    #[test]
    fn the_manual_lists_every_key_and_every_number_has_limits() {
        let (manual, keys) = (include_str!("../../docs/configuration.md"), flatten(&Config::default().json()));
        for (key, value) in &keys {
            assert!(manual.contains(&format!("`{key}`")), "{key} is not in the manual");
            assert!(
                !value.is_number() || key == "run.seed" || LIMITS.iter().any(|limit| limit.0 == key),
                "{key} has no limits"
            );
        }
        assert!(LIMITS.iter().all(|limit| keys.iter().any(|(key, _)| key == limit.0)));
    }
}
