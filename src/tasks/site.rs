//! Hourly winds at sites, and their scores against observations.

use super::inputs::{EnsembleInput, SiteInput, read_sites};
use super::{ConfigChanges, Report, check_range};
use crate::error::{Result, bad, listing, require};
use crate::io::Input;
use crate::io::output::{FileKind, Output};
use crate::io::sheet::Sheet;
use crate::io::sites::{read_analysis, read_observations};
use crate::products::Background;
use crate::progress::Progress;
use crate::report::figures::site_charts::site_charts;
use crate::report::sentences::{Phrasing, ending_words, sampling_words, wind_words};
use crate::report::tables::sites::{self as tables, SiteView};
use crate::storm::Ensemble;
use crate::verify::stations;
use crate::wind::surface::site_forecast::SiteForecast;
use crate::wind::{Analysis, Observation, Site};
use std::collections::BTreeSet;
use std::path::Path;

/// What only some results have.
const OPTIONAL_FILES: [&str; 3] = ["runway_winds.csv", "site_scores.csv", "analysed_radii.csv"];

/// `barotrope site`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SiteRequest {
    /// A run, or anyone's tracks.
    pub ensemble: EnsembleInput,
    /// These replace a run's own, if there are any.
    pub sites: Vec<SiteInput>,
    /// The last lead. By default the tracks' own.
    pub hours: Option<u32>,
    /// A CSV of observed winds to score against.
    pub observations: Option<Input>,
    /// A polar analysis of the 700 hPa wind at the start, to correct the first 30 h.
    pub analysis: Option<Input>,
    /// Laid over a run's settings, or else over the defaults.
    pub config: ConfigChanges,
}

/// What a [`SiteRequest`] gives.
#[non_exhaustive]
pub struct SiteWinds {
    /// The members that bring the winds.
    pub ensemble: Ensemble,
    /// In the order that they were given.
    pub sites: Vec<Site>,
    /// One for each site.
    pub forecasts: Vec<SiteForecast>,
    /// Each site's own.
    observed: Vec<Vec<Observation>>,
    scores: Option<Sheet>,
    analysis: Option<Analysis>,
    intensity_source: String,
    description: String,
    background: Background,
    words: Phrasing,
}

fn is_from(station: &str, site: &Site) -> bool {
    station.is_empty() || station.eq_ignore_ascii_case(&site.name)
}

/// Each site's own observations.
fn observed_at(sites: &[Site], all: &[(String, Observation)]) -> Result<Vec<Vec<Observation>>> {
    let stations: BTreeSet<&String> = all.iter().map(|(station, _)| station).collect();
    require!(
        stations.is_empty() || stations.iter().any(|station| sites.iter().any(|site| is_from(station, site))),
        "the observations are from {}, and no site has such a name. Call the site as its station is called",
        listing(&stations, 10)
    );
    require!(
        sites.len() == 1 || stations.iter().all(|station| !station.is_empty()),
        "with several sites, the observations need a name column"
    );
    let own = |site| all.iter().filter(|(station, _)| is_from(station, site)).map(|(_, seen)| *seen).collect();
    Ok(sites.iter().map(own).collect())
}

impl SiteRequest {
    /// With every default.
    pub fn new(ensemble: EnsembleInput, sites: Vec<SiteInput>) -> Self {
        Self { ensemble, sites, hours: None, observations: None, analysis: None, config: ConfigChanges::default() }
    }

    /// Forecasts the winds.
    pub fn compute(&self, progress: &dyn Progress) -> Result<SiteWinds> {
        check_range("hours", self.hours, 1..=u32::MAX)?;
        let given = read_sites(&self.sites, progress)?;
        let (members, _) = self.ensemble.open(self.hours, &self.config, progress)?;
        let sites = if given.is_empty() { members.sites.clone() } else { given };
        require!(!sites.is_empty(), "there is no site. Give --site NAME=LAT,LON or --site-file FILE");
        let hazard = members.hazard().ok_or_else(|| {
            bad!(
                "the track has no intensity, so it has no winds. Add a max_wind_kt column, or set advisory.max_wind_kt"
            )
        })?;
        let analysis = self.analysis.as_ref().map(read_analysis).transpose()?;
        let observations = self.observations.as_ref().map(|input| read_observations(input, progress)).transpose()?;
        let mut winds = SiteWinds {
            observed: observed_at(&sites, &observations.unwrap_or_default())?,
            forecasts: SiteForecast::all(&hazard, &sites, analysis.as_ref()),
            intensity_source: hazard.outlook.source.clone(),
            description: hazard.describe(),
            words: Phrasing::new(&members.ensemble, &members.config.products),
            ensemble: members.ensemble,
            background: members.background,
            scores: None,
            sites,
            analysis,
        };
        winds.scores = self.observations.as_ref().map(|input| winds.score(input)).transpose()?;
        Ok(winds)
    }
}

impl SiteWinds {
    fn views(&self) -> Vec<SiteView<'_>> {
        let (ensemble, guidance) = (&self.ensemble, self.background.guidance_label());
        self.sites
            .iter()
            .zip(&self.forecasts)
            .map(|(site, forecast)| SiteView { site, forecast, ensemble, guidance })
            .collect()
    }

    fn score(&self, observations: &Input) -> Result<Sheet> {
        let pairs = self.forecasts.iter().zip(&self.observed);
        let scored = pairs.map(|(forecast, seen)| stations::score(forecast, self.ensemble.start, seen));
        let scores = tables::scores(self.sites.iter().zip(scored));
        require!(
            !scores.rows.is_empty(),
            "{observations}: none is from {} while the storm is within range. Check their names, and that their times are UTC",
            listing(self.sites.iter().map(|site| &site.name), 5)
        );
        Ok(scores)
    }
}

impl Report for SiteWinds {
    fn stage(&self, output: &Output) -> Result<String> {
        let views = self.views();
        tables::write(output, &views, &self.intensity_source)?;
        self.analysis.iter().try_for_each(|analysis| tables::write_analysed_radii(output, analysis))?;
        self.scores.iter().try_for_each(|scores| scores.save(output, "site_scores.csv"))?;
        for (k, &view) in views.iter().enumerate().filter(|_| output.wants(FileKind::Picture)) {
            for figure in site_charts(view, k + 1, &self.observed[k], &self.words) {
                figure.save(output)?;
                figure.save_png(output)?;
            }
        }
        let mut lines = vec![self.description.clone()];
        lines.extend(
            views
                .iter()
                .map(|view| format!("{}: {}.", view.site.name, wind_words(view.forecast, view.ensemble, &self.words))),
        );
        lines.extend(ending_words(&self.ensemble));
        lines.extend(sampling_words(&self.ensemble));
        lines.extend(self.background.guidance.iter().map(|guidance| guidance.description.clone()));
        lines.extend(self.scores.iter().map(|scores| format!("\n{scores}")));
        Ok(lines.join("\n"))
    }

    fn replaces(&self, _: &Path) -> Result<Vec<String>> {
        Ok(OPTIONAL_FILES.map(String::from).into())
    }
}
