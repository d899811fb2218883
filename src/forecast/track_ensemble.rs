//! Turns a run, or anyone's tracks, into what products are made from.

use super::demand::ProductDemand;
use super::reading::centre::read_centre;
use super::reading::coefficients::{read_calibration, read_wind_coefficients};
use super::{Config, Run, reading::intensity};
use crate::error::{Result, bad, listing, require};
use crate::io::Input;
use crate::io::tracks::{Loaded, read_storm};
use crate::products::calibration::Calibration;
use crate::products::districts::District;
use crate::products::{Background, Fact, ProductInputs, Products, Selection, extent};
use crate::progress::{Progress, Recorder};
use crate::storm::{Advisory, AidPatterns, Ensemble, Track};
use crate::time::Time;
use crate::wind::{Hazard, Outlook, Site, check_sites};
use std::collections::BTreeSet;
use std::sync::Arc;

/// An ensemble of tracks from any source, with all that its products need.
pub struct TrackEnsemble {
    pub ensemble: Ensemble,
    /// Without it there are no wind products.
    pub outlook: Option<Outlook>,
    pub config: Config,
    pub sites: Vec<Site>,
    pub background: Background,
    /// The districts of `config`, if a run has just read them. Otherwise they are read when they are needed.
    districts: Option<Vec<Arc<District>>>,
}

/// Which tracks of a file make the ensemble.
pub struct TrackChoice<'a> {
    pub storm_id: Option<&'a str>,
    pub aids: Option<&'a AidPatterns>,
    pub time: Option<Time>,
    pub hours: Option<u32>,
}

impl TrackChoice<'_> {
    /// The forecasts by some aids from one start or, with no aid named, the observed or only track; and their start.
    fn among<'t>(&self, tracks: &'t [Track]) -> Result<(Vec<&'t Track>, Time)> {
        let named: Vec<&Track> =
            tracks.iter().filter(|track| self.aids.is_none_or(|aids| aids.matches(&track.aid))).collect();
        if let Some(&observed) = named.iter().find(|track| track.base_time.is_none()) {
            // Winds are hourly, on the hour.
            let first = observed.fixes[0].time;
            let first_hour = first.plus_hours((-first.unix()).rem_euclid(3600) as f64 / 3600.0);
            return Ok((vec![observed], self.time.unwrap_or(first_hour)));
        }
        let starts: BTreeSet<Time> = named.iter().filter_map(|track| track.base_time).collect();
        let only = starts.first().copied().filter(|_| starts.len() == 1);
        match (self.aids, self.time.or(only)) {
            (Some(aids), Some(time)) => Ok((aids.forecasts(tracks, time)?, time)),
            (None, Some(time)) if only == Some(time) => Ok((named, time)),
            _ => Err(bad!("it holds several forecasts. Choose with --aid and --time; `barotrope inspect` lists them")),
        }
    }
}

impl TrackEnsemble {
    pub fn of_run(run: &Run) -> Self {
        let record = &run.record;
        Self {
            ensemble: run.ensemble.clone(),
            outlook: Some(record.intensity.clone()),
            config: record.config.clone(),
            sites: record.sites.clone(),
            districts: run.districts.clone(),
            background: Background {
                past: record.past_track.clone(),
                advisory: Some(record.advisory.clone()),
                idealised: record.idealised,
                is_on_site: false,
                guidance: Some(record.guidance.clone()),
                provenance: record.provenance(),
                warnings: record.warnings.clone(),
            },
        }
    }

    /// A run, cut to `hours`. Its intensity is taken afresh if `config` names another source for it.
    pub fn reconfigured(run: &Run, hours: Option<u32>, config: Config, progress: &dyn Progress) -> Result<Self> {
        run.warnings().iter().for_each(|warning| progress.warn(&format!("when it was run: {warning}")));
        let whole = run.ensemble.hours;
        let hours = hours.unwrap_or(whole);
        require!(hours <= whole, "that run is {whole} h long. Give --hours no more than that");
        let mut source = Self { config, districts: None, ..Self::of_run(run) };
        source.ensemble.cut_to(hours);
        source.background.guidance.iter_mut().for_each(|guidance| guidance.cut_to(hours));
        let (now, then) = (&source.config.wind, &run.config().wind);
        if (&now.intensity_aid, &now.intensity_file) != (&then.intensity_aid, &then.intensity_file) {
            let progress = &Recorder::new(progress);
            let outlook = intensity::outlook(run.advisory(), &Loaded::default(), &source.config, hours, progress)?;
            source.outlook = Some(Outlook { analysed: run.record.intensity.analysed.clone(), ..outlook });
            source.background.warnings.extend(progress.warnings());
        } else if let Some(outlook) = source.outlook.as_mut().filter(|_| now.coefficients != then.coefficients) {
            outlook.coefficients = read_wind_coefficients(now)?.map(Box::new);
        }
        Ok(source)
    }

    /// An ensemble whose intensity comes from the advisory among a storm's tracks, if there is one.
    fn advised(
        ensemble: Ensemble,
        advisory: Option<Advisory>,
        storm: &Loaded,
        config: Config,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let advisory = advisory.filter(|advisory| advisory.fix.max_wind_ms.is_some());
        let outlook =
            advisory.as_ref().map(|advisory| intensity::outlook(advisory, storm, &config, ensemble.hours, progress));
        let provenance = vec![
            Fact::program(),
            Fact::new("Members", listing(ensemble.members.iter().map(|member| &member.name), 60)),
        ];
        let background = Background {
            past: Advisory::past_positions(&storm.tracks, ensemble.start),
            advisory,
            provenance,
            ..Background::default()
        };
        Ok(Self { outlook: outlook.transpose()?, ensemble, config, sites: vec![], background, districts: None })
    }

    /// Some tracks of a storm. One alone keeps its own intensities; an ensemble takes the advisory's outlook.
    pub fn of_tracks(
        tracks: &[&Track],
        storm: &Loaded,
        start: Time,
        hours: Option<u32>,
        config: Config,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let ensemble = Ensemble::of_tracks(tracks, start, hours);
        require!(!ensemble.members.is_empty(), "{} has no position at or after {start}. Check --time", ensemble.storm);
        let is_own = tracks.len() == 1 && !config.wind.names_a_source();
        if let Some(own) = Outlook::of_track(tracks[0], start).filter(|_| is_own) {
            let own = Outlook { coefficients: read_wind_coefficients(&config.wind)?.map(Box::new), ..own };
            return Ok(Self { outlook: Some(own), ..Self::advised(ensemble, None, storm, config, progress)? });
        }
        // Without an advisory, the first member's own start stands in for one.
        let stand_in = [Track { base_time: None, ..tracks[0].clone() }];
        let candidates = [&storm.tracks[..], &stand_in];
        let advisory =
            candidates.into_iter().find_map(|tracks| Advisory::at(tracks, start, &config.advisory, 12.0).ok());
        Self::advised(ensemble, advisory, storm, config, progress)
    }

    pub fn of_file(input: &Input, choice: &TrackChoice, config: Config, progress: &dyn Progress) -> Result<Self> {
        let progress = &Recorder::new(progress);
        let storm = read_storm(input, choice.storm_id, choice.time, progress)?;
        let chosen = choice.among(&storm.tracks);
        let source =
            chosen.and_then(|(tracks, start)| Self::of_tracks(&tracks, &storm, start, choice.hours, config, progress));
        let mut source = source.map_err(|error| error.within(input))?;
        source.background.warnings = progress.warnings();
        source.background.provenance.push(Fact::new("Input", input.short_name()));
        Ok(source)
    }

    /// Replaces the members' weights.
    pub fn weigh(&mut self, weights: &[f64]) -> Result<()> {
        let members = &mut self.ensemble.members;
        require!(
            weights.len() == members.len(),
            "there are {} weights. Give one for each member, in this order: {}",
            weights.len(),
            listing(members.iter().map(|member| &member.name), 8)
        );
        let total: f64 = weights.iter().sum();
        members.iter_mut().zip(weights).for_each(|(member, weight)| member.weight = weight / total);
        Ok(())
    }

    pub fn hazard(&self) -> Option<Hazard<'_>> {
        self.outlook
            .as_ref()
            .map(|outlook| Hazard::new(&self.ensemble, outlook, &self.config.wind, self.config.run.seed))
    }

    /// The products of some draws of its storms. The settings must have passed their checks.
    pub fn products_of(
        &self,
        hazard: Option<&Hazard>,
        selection: Option<Selection>,
        calibration: Option<&Calibration>,
    ) -> Result<Products> {
        let Self { ensemble, config, sites, background, .. } = self;
        extent(ensemble).map_or(Ok(()), |tracks| self.demand().check_memory(tracks))?;
        let districts = &self.districts.clone().map_or_else(|| read_centre(&config.products), Ok)?;
        ProductInputs {
            ensemble,
            hazard,
            settings: &config.products,
            sites,
            districts,
            selection,
            calibration,
            background,
        }
        .products()
    }

    pub fn demand(&self) -> ProductDemand<'_> {
        let Ensemble { hours, ref members, .. } = self.ensemble;
        ProductDemand { settings: &self.config.products, hours, members: members.len(), sites: self.sites.len() }
    }

    pub fn products(&mut self, selection: Option<Selection>) -> Result<Products> {
        self.config.run.hours = self.ensemble.hours.max(1);
        self.config.check()?;
        check_sites(&self.sites)?;
        self.ensemble.check()?;
        self.products_of(self.hazard().as_ref(), selection, read_calibration(&self.config.products)?.as_ref())
    }
}

impl Products {
    /// A run's products, for its own sites and settings.
    pub fn of_run(run: &Run) -> Result<Self> {
        let mut source = TrackEnsemble::of_run(run);
        match &run.calibration {
            Some(calibration) => source.products_of(source.hazard().as_ref(), None, Some(calibration)),
            None => source.products(None),
        }
    }

    /// The products of anyone's tracks.
    ///
    /// There are wind products if the storm's intensity at the start is known: from an observed track
    /// among `storm`, or from the configuration's `advisory` keys.
    pub fn of_tracks(ensemble: Ensemble, storm: &[Track], sites: &[Site], config: &Config) -> Result<Self> {
        ensemble.check()?;
        let is_advised = !storm.is_empty() || config.advisory.lat.is_some();
        let storm = if storm.is_empty() {
            Loaded::default()
        } else {
            read_storm(&Input::Tracks(storm.into()), None, Some(ensemble.start), &())?
        };
        let advisory =
            is_advised.then(|| Advisory::at(&storm.tracks, ensemble.start, &config.advisory, config.init.motion_hours));
        let mut source = TrackEnsemble::advised(ensemble, advisory.transpose()?, &storm, config.clone(), &())?;
        source.sites = sites.to_vec();
        source.products(None)
    }
}
