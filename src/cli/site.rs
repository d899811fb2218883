//! `barotrope site`.

use super::options::{Settings, Sites};
use crate::error::{Result, bad, listing, require};
use crate::forecast::Config;
use crate::forecast::source::{Choice, Source};
use crate::io::output::Output;
use crate::io::sites::{read_analysis, read_observations};
use crate::progress::Progress;
use crate::report::sentences::{ending_words, sampling_words, wind_words};
use crate::report::site_charts::site_charts;
use crate::report::site_tables::{self, SiteView};
use crate::storm::Aids;
use crate::time::Time;
use crate::verify::stations;
use crate::wind::forecast::SiteForecast;
use crate::wind::{Observation, Site};
use std::path::PathBuf;

/// What only some runs of the command write.
const OPTIONAL_FILES: [&str; 3] = ["runway_winds.csv", "site_scores.csv", "analysed_radii.csv"];

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("source").required(true).args(["run", "tracks"]))]
pub struct Args {
    /// A folder that `barotrope forecast` wrote
    #[arg(value_name = "RUN_DIR")]
    run: Option<PathBuf>,
    /// A track file: its observed track, or with --aid and --time its forecasts
    #[arg(long, value_name = "FILE")]
    tracks: Option<PathBuf>,
    /// Which storm of the file
    #[arg(long, value_name = "ID", requires = "tracks")]
    storm_id: Option<String>,
    /// The forecast to use, or a pattern for an ensemble
    #[arg(long, value_name = "GLOB", requires = "tracks")]
    aid: Option<Aids>,
    /// The start [default: an observed track's first fix]
    #[arg(long, requires = "tracks")]
    time: Option<Time>,
    /// Stop this long after the start
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    hours: Option<u32>,
    #[command(flatten)]
    sites: Sites,
    /// A CSV of observed winds to score against
    #[arg(long, visible_alias = "obs", value_name = "FILE")]
    observations: Option<PathBuf>,
    /// A polar analysis of the 700 hPa wind at the start, to correct the first 30 h
    #[arg(long, value_name = "FILE")]
    analysis: Option<PathBuf>,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    settings: Settings,
}

impl Args {
    fn source(&self, progress: &dyn Progress) -> Result<Source> {
        let sites = self.sites.read(progress)?;
        let mut source = match &self.tracks {
            Some(path) => {
                let choice = Choice {
                    storm_id: self.storm_id.as_deref(),
                    aids: self.aid.as_ref(),
                    time: self.time,
                    hours: self.hours,
                };
                Source::of_file(path, &choice, self.settings.over(Config::default())?, progress)?
            }
            None => {
                let folder = self.run.as_deref().unwrap_or(&self.out);
                Source::of_folder(folder, self.hours, |config| self.settings.over(config), progress)?
            }
        };
        if !sites.is_empty() {
            source.sites = sites;
        }
        require!(!source.sites.is_empty(), "there is no site. Give --site NAME=LAT,LON or --site-file FILE");
        Ok(source)
    }

    /// Each site's own observations.
    fn observed(&self, sites: &[Site], progress: &dyn Progress) -> Result<Vec<Vec<Observation>>> {
        let all =
            self.observations.as_deref().map(|path| read_observations(path, progress)).transpose()?.unwrap_or_default();
        let names: std::collections::BTreeSet<&String> = all.iter().map(|(name, _)| name).collect();
        let is_known =
            |name: &&String| name.is_empty() || sites.iter().any(|site| name.eq_ignore_ascii_case(&site.name));
        require!(
            names.is_empty() || names.iter().any(is_known),
            "the observations are from {}, and no site has such a name. Call the site as its station is called",
            listing(&names, 10)
        );
        require!(
            sites.len() == 1 || all.iter().all(|(name, _)| !name.is_empty()),
            "with several sites, the observations need a name column"
        );
        let own = |site: &Site| {
            let rows = all.iter().filter(|(name, _)| name.is_empty() || name.eq_ignore_ascii_case(&site.name));
            rows.map(|(_, seen)| *seen).collect()
        };
        Ok(sites.iter().map(own).collect())
    }

    /// Writes site_scores.csv, if there are observations, and returns it as text.
    fn score(&self, views: &[SiteView], observed: &[Vec<Observation>], output: &Output) -> Result<Option<String>> {
        let Some(path) = &self.observations else { return Ok(None) };
        let pairs = views.iter().zip(observed);
        let scores = site_tables::scores(
            pairs.map(|(view, seen)| (view.site, stations::score(view.forecast, view.ensemble.start, seen))),
        );
        require!(
            !scores.rows.is_empty(),
            "{}: none is from {} while the storm is within range. Check their names, and that their times are UTC",
            path.display(),
            listing(views.iter().map(|view| &view.site.name), 5)
        );
        scores.save(output, "site_scores.csv")?;
        Ok(Some(format!("\n{scores}")))
    }

    pub fn run(self, progress: &dyn Progress) -> Result<String> {
        let source = self.source(progress)?;
        let hazard = source.hazard().ok_or_else(|| {
            bad!(
                "the track has no intensity, so it has no winds. Add a max_wind_kt column, or set advisory.max_wind_kt"
            )
        })?;
        let analysis = self.analysis.as_deref().map(read_analysis).transpose()?;
        let observed = self.observed(&source.sites, progress)?;
        let forecasts = SiteForecast::all(&hazard, &source.sites, analysis.as_ref());
        let view = |(site, forecast)| SiteView {
            site,
            forecast,
            ensemble: &source.ensemble,
            guidance: source.background.guidance_label(),
        };
        let views: Vec<SiteView> = source.sites.iter().zip(&forecasts).map(view).collect();

        let output = Output::new(&self.out)?;
        site_tables::write(&output, &views, &hazard.outlook.source)?;
        analysis.iter().try_for_each(|analysis| site_tables::write_analysed_radii(&output, analysis))?;
        for figure in views.iter().enumerate().flat_map(|(k, &view)| site_charts(view, k + 1, &observed[k])) {
            figure.save(&output)?;
            figure.save_png(&output)?;
        }
        let mut lines = vec![hazard.describe()];
        lines.extend(
            views.iter().map(|view| format!("{}: {}.", view.site.name, wind_words(view.forecast, view.ensemble))),
        );
        lines.extend(ending_words(&source.ensemble));
        lines.extend(sampling_words(&source.ensemble));
        lines.extend(source.background.guidance.iter().map(|guidance| guidance.description.clone()));
        lines.extend(self.score(&views, &observed, &output)?);
        output.commit(&OPTIONAL_FILES.map(String::from))?;
        Ok(lines.join("\n"))
    }
}
