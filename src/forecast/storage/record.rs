//! How a run was made: the content of run.json.

use crate::error::{Error, Result, listing};
use crate::forecast::Config;
use crate::geo::LatLon;
use crate::init::SyntheticVortex;
use crate::io::{self, gridded::WindKind};
use crate::products::Fact;
use crate::storm::{Advisory, Ending, GuidanceSummary, Storm};
use crate::storm::{GatheredSource, PassedOver};
use crate::time::Time;
use crate::wind::{Outlook, Site};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The most input files that a page names.
const NAMED_INPUTS: usize = 8;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct InputFile {
    pub path: String,
    pub bytes: u64,
    /// Absent for a pipe, which cannot be read twice.
    pub sha256: Option<String>,
}

impl InputFile {
    fn fact(&self) -> Fact {
        let name = Path::new(&self.path).file_name().unwrap_or_default().to_string_lossy();
        Fact::new("Input", format!("{name}, SHA-256 {}", self.sha256.as_deref().unwrap_or("unknown")))
    }

    pub fn all(paths: &[PathBuf]) -> Result<Vec<Self>> {
        use rayon::prelude::*;
        let describe = |path: &PathBuf| {
            let metadata = std::fs::metadata(path)?;
            let sha256 = metadata.is_file().then(|| io::sha256(std::fs::File::open(path)?)).transpose()?;
            Ok(Self { path: path.display().to_string(), bytes: metadata.len(), sha256 })
        };
        io::expand(paths)?
            .par_iter()
            .map(|path| describe(path).map_err(|cause: std::io::Error| Error::unreadable(path, cause)))
            .collect()
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct EarlyEnd {
    pub member: usize,
    pub last_hour: usize,
    pub reason: Ending,
}

/// What the settings and the storm led to.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Setup {
    pub levels_hpa: Vec<f64>,
    pub inner_radius_km: f64,
    pub outer_radius_km: f64,
    pub domain: crate::geo::Grid,
    pub vortex: SyntheticVortex,
    /// Where the global model's vortex was found and removed.
    pub removed_vortices: Vec<(Time, Option<LatLon>)>,
    /// What the winds were taken to be: `auto` if that is not known, and absent without winds.
    pub wind_kind: Option<WindKind>,
    /// The resting depth that the control ran with, and the greatest of any member's. Trajectories have none, and
    /// formats before 4 did not record them.
    pub depth_m: Option<f32>,
    pub deepest_m: Option<f32>,
    /// A sentence on each setting that was not taken as given, or that breaks the vortex.
    #[serde(default)]
    pub cautions: Vec<String>,
}

/// The content of run.json.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Record {
    pub format_version: u64,
    pub barotrope_version: String,
    pub storm: Storm,
    pub start: Time,
    pub hours: u32,
    pub members: usize,
    /// Every perturbation method, a caller's own included.
    pub method: String,
    pub guidance: GuidanceSummary,
    pub idealised: bool,
    pub backend: String,
    pub cell_steps: u64,
    /// What the GPUs did, if any was used.
    pub gpu: Option<crate::engine::gpu::Counts>,
    pub seconds: BTreeMap<String, f64>,
    pub ended_early: Vec<EarlyEnd>,
    pub warnings: Vec<String>,
    pub inputs: Vec<InputFile>,
    pub outputs: Vec<String>,
    pub config: Config,
    pub advisory: Advisory,
    pub setup: Setup,
    pub sites: Vec<Site>,
    pub intensity: Outlook,
    pub past_track: Vec<LatLon>,
    /// The steering baseline, hourly.
    pub steering_track: Vec<LatLon>,
}

impl Record {
    pub const VERSION: u64 = 4;

    /// How old a cycle was at the start.
    fn age_words(&self, cycle: Time) -> String {
        match self.start.hours_since(cycle) {
            0.0 => "this cycle".into(),
            hours => format!("{hours} h old"),
        }
    }

    fn source_words(&self, source: &GatheredSource) -> String {
        match source.cycle {
            Some(cycle) => format!("{}: {}, {}", source.name, cycle.spoken(), self.age_words(cycle)),
            None => format!("{}: not used", source.name),
        }
    }

    /// Where the run came from, for the page.
    pub fn provenance(&self) -> Vec<Fact> {
        let Self { setup, config, advisory, .. } = self;
        let levels = listing(&setup.levels_hpa, 30);
        let winds = match setup.wind_kind {
            None => "in calm air".into(),
            Some(WindKind::Forecast) => format!("in a forecast's winds at {levels} hPa"),
            Some(WindKind::Analysis) => format!("in analysed winds at {levels} hPa"),
            Some(WindKind::Auto) => format!("in winds of unknown kind at {levels} hPa"),
        };
        let Setup { inner_radius_km, outer_radius_km, .. } = setup;
        let model = if config.is_trajectory() {
            format!("points in the steering flow, with β drift, {winds}")
        } else {
            let depth = setup.depth_m.map_or(String::new(), |depth_m| format!(", {depth_m} m deep"));
            format!(
                "{}°{depth}, free to {inner_radius_km:.0} km, relaxed to {outer_radius_km:.0} km, {winds}",
                setup.domain.dlat
            )
        };
        let aids = self.guidance.aids.iter().map(|aid| {
            let age = self
                .guidance
                .cycles
                .get(&aid.name)
                .map_or(String::new(), |&cycle| format!(" ({})", self.age_words(cycle)));
            format!("{} {:.0}%{age}", aid.name, 100.0 * aid.weight)
        });
        let ensemble = format!(
            "{} members, {}, seed {}; {} ended early",
            self.members,
            self.method,
            config.run.seed,
            self.ended_early.len()
        );
        let mut facts = vec![
            Fact::new("Program", format!("barotrope {}, {}", self.barotrope_version, self.backend)),
            Fact::new(
                "Advisory",
                format!("{}, {:.0} m/s, from {}", advisory.fix.position, advisory.max_wind_ms, advisory.source),
            ),
            Fact::new("Guidance", listing(aids, 40)),
            Fact::new("Model", model),
            Fact::new("Ensemble", ensemble),
        ];
        facts.extend(self.guidance.sources.iter().map(|source| Fact::new("Source", self.source_words(source))));
        facts.extend(
            PassedOver::sentences(&self.guidance.passed_over).into_iter().map(|words| Fact::new("Passed over", words)),
        );
        facts.extend(advisory.estimated.iter().map(|estimate| Fact::new("Estimated", estimate)));

        facts.extend(self.inputs.iter().take(NAMED_INPUTS).map(InputFile::fact));
        if self.inputs.len() > NAMED_INPUTS {
            facts.push(Fact::new("Input", format!("{} more, listed in run.json", self.inputs.len() - NAMED_INPUTS)));
        }
        facts
    }
}
