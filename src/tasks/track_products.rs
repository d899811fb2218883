//! Products of any ensemble of tracks.

use super::inputs::{EnsembleInput, SiteInput, read_sites};
use super::{ConfigChanges, Report, check_range};
use crate::error::{Result, require};
use crate::geo::LatLon;
use crate::io::output::Output;
use crate::io::tracks::csv;
use crate::products::{Products, Selection, extent};
use crate::progress::Progress;
use crate::report::tables::exchange;
use crate::storm::Track;
use crate::time::Time;
use std::path::Path;

/// A fix from after the start. The members that pass near it make Zhang and Krishnamurti's selected mean.
#[derive(Debug, Clone, Copy)]
pub struct LaterFix {
    /// When it is valid.
    pub time: Time,
    /// The centre.
    pub position: LatLon,
    /// How near a member must be.
    pub radius_km: f64,
}

/// `barotrope products`, for tracks.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TrackProductsRequest {
    /// The members.
    pub ensemble: EnsembleInput,
    /// The last lead. By default a run's own length, and 120 h for other tracks.
    pub hours: Option<u32>,
    /// The first lead of the strike window.
    pub from_hour: Option<f64>,
    /// The radius of a strike. By default `products.strike_radius_km`.
    pub radius_km: Option<f64>,
    /// One for each member, in order. If there are none, a run keeps its own and other tracks weigh the same.
    pub weights: Vec<f64>,
    /// These replace a run's own, if there are any.
    pub sites: Vec<SiteInput>,
    /// Adds the mean of the members that pass near it.
    pub select: Option<LaterFix>,
    /// Laid over a run's settings, or else over the defaults.
    pub config: ConfigChanges,
}

/// What a [`TrackProductsRequest`] gives.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TrackProducts {
    /// Probabilities, means and site forecasts.
    pub products: Products,
    /// The tracks that the tracker found. Empty unless the ensemble was one of fields.
    pub tracked: Vec<Track>,
}

impl TrackProductsRequest {
    /// With every default.
    pub fn new(ensemble: EnsembleInput) -> Self {
        Self {
            ensemble,
            hours: None,
            from_hour: None,
            radius_km: None,
            weights: vec![],
            sites: vec![],
            select: None,
            config: ConfigChanges::default(),
        }
    }

    fn check(&self) -> Result<()> {
        check_range("hours", self.hours, 1..=1000)?;
        check_range("from_hour", self.from_hour, 0.0..=1000.0)?;
        check_range("radius_km", self.radius_km, 5.0..=2000.0)?;
        check_range("the radius to select within", self.select.map(|fix| fix.radius_km), 1.0..=5000.0)?;
        check_range("the latitude to select by", self.select.map(|fix| fix.position.lat), -90.0..=90.0)?;
        self.weights.iter().try_for_each(|&weight| check_range("a weight", weight, 1e-9..=1e9))
    }

    /// Makes the products.
    pub fn compute(&self, progress: &dyn Progress) -> Result<TrackProducts> {
        self.check()?;
        let sites = read_sites(&self.sites, progress)?;
        let is_run = matches!(self.ensemble, EnsembleInput::Run(_) | EnsembleInput::Folder(_));
        let hours = if is_run { self.hours } else { self.hours.or(Some(EnsembleInput::USUAL_HOURS)) };
        let (mut members, tracked) = self.ensemble.open(hours, &self.config, progress)?;
        let settings = &mut members.config.products;
        settings.strike_radius_km = self.radius_km.unwrap_or(settings.strike_radius_km);
        settings.strike_from_hour = self.from_hour.unwrap_or(settings.strike_from_hour);
        if !self.weights.is_empty() {
            members.weigh(&self.weights)?;
        }
        if !sites.is_empty() {
            members.sites = sites;
        }
        let selection = self.select.map(|LaterFix { time, position, radius_km }| Selection {
            hour: time.hours_since(members.ensemble.start),
            position,
            radius_km,
        });
        if let Some(tracks) = extent(&members.ensemble) {
            members.demand().claim_memory(tracks, tracks, progress)?;
        }
        progress.begin("Making products", 0);
        Ok(TrackProducts { products: members.products(selection)?, tracked })
    }
}

impl Report for TrackProducts {
    fn stage(&self, output: &Output) -> Result<String> {
        self.products.stage(output)?;
        if !self.tracked.is_empty() {
            csv::sheet(&self.tracked).save(output, "tracks.csv")?;
            exchange::write(output, &self.products.ensemble, None, None, None)?;
        }
        Ok(self.products.sentences().join("\n"))
    }

    fn replaces(&self, folder: &Path) -> Result<Vec<String>> {
        require!(
            self.tracked.is_empty() || !folder.join("run.json").exists(),
            "{}: it holds a run, whose tracks would be replaced. Give --out another folder",
            folder.display()
        );
        Ok(vec![])
    }
}
