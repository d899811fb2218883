//! Reads the advisory, the aids and the winds of one start.

use crate::ensemble::{DrivingChoice, MethodKind};
use crate::error::Result;
use crate::forecast::Config;
use crate::forecast::domain::circles::Circles;
use crate::forecast::reading::candidates::Candidates;
use crate::forecast::reading::coefficients::catalogue_of;
use crate::forecast::reading::coefficients::read_coefficients;
use crate::forecast::reading::further::FurtherFiles;
use crate::forecast::reading::inputs::Inputs;
use crate::forecast::reading::layer_means::{Means, WindReader};
use crate::forecast::reading::whole_guidance::{LONGEST_GUIDANCE_HOURS, whole_track};
use crate::geo::MS_PER_KNOT;
use crate::guidance::AidCatalogue;
use crate::guidance::TrackCoefficients;
use crate::guidance::aids::AidSelector;
use crate::guidance::roster::Roster;
use crate::io::gridded::winds;
use crate::progress::Progress;
use crate::storm::lead_zero::LEAD_ZERO;
use crate::storm::{Advisory, Track};
use crate::time::Time;
use std::time::Instant;

/// What was read for one start.
pub struct Reading<'a> {
    pub advisory: Advisory,
    pub circles: Circles,
    pub coefficients: TrackCoefficients,
    pub catalogue: AidCatalogue,
    pub further: FurtherFiles,
    pub candidates: Candidates,
    pub whole_guidance: Option<Track>,
    /// The control's winds. `None` in calm air.
    pub means: Option<Means>,
    /// For the winds that other members choose.
    pub reader: WindReader<'a>,
    /// The time that went on decoding winds.
    pub seconds: f64,
}

fn remark_on_advisory(advisory: &Advisory, config: &Config, progress: &dyn Progress) {
    advisory.estimated.iter().for_each(|estimate| progress.note(estimate));
    if advisory.source == LEAD_ZERO && config.advisory.max_wind_kt.is_some() {
        progress.warn(&format!(
            "the file has no advisory, so all that you did not set comes from its forecast's lead 0. The storm starts at {}",
            advisory.fix.position
        ));
    } else if advisory.source == LEAD_ZERO {
        progress.warn(&format!(
            "the file has no advisory, so the storm starts from its forecast's lead 0: {:.0} kt at {}. A model may start \
            a storm far too weak. Check that against the agency's advisory, and if need be set advisory.max_wind_kt",
            advisory.max_wind_ms / MS_PER_KNOT,
            advisory.fix.position
        ));
    }
    if advisory.fix.max_wind_ms.is_none() {
        progress.warn(&format!(
            "the storm's intensity is not in the advisory, and {:.0} kt is a guess. It may be far stronger, so do not \
            rely on the winds until you set advisory.max_wind_kt",
            advisory.max_wind_ms / MS_PER_KNOT
        ));
    }
}

fn warn_if_fitted_on(advisory: &Advisory, years: &[i16], progress: &dyn Progress) {
    let year = advisory.fix.time.civil().year();
    if years.contains(&year) {
        progress.warn(&format!(
            "the coefficients were fitted on storms of {year}, so scores of this start may flatter them. For a fair \
            test, refit with `calibrate --leave-out {year}`"
        ));
    }
}

/// Says where the winds offer less, or more, than the forecast takes.
fn remark_on_winds(reader: &WindReader, means: &Means) {
    let WindReader { config, progress, members, .. } = reader;
    if let Some(last) = means.hours.last().filter(|&&last| last < f64::from(config.run.hours)) {
        progress.warn(&format!("the winds end {last} h after the start, and that last field is held from then on"));
    }
    if let ([level], None) = (&means.levels_hpa[..], &config.init.levels_hpa) {
        progress.warn(&format!(
            "only the {level} hPa winds steer the storm. Levels from 850 to 200 hPa would steer it better"
        ));
    }
    if members.len() > 1 && !config.ensemble.method.has(MethodKind::Global) {
        progress.note(&format!(
            "the winds have {} members and the first is used. Add `global` to ensemble.method to use all",
            members.len()
        ));
    }
}

pub fn read<'a>(inputs: &'a Inputs, time: Time, config: &'a Config, progress: &'a dyn Progress) -> Result<Reading<'a>> {
    let advisory = inputs.advisory(time, config)?;
    remark_on_advisory(&advisory, config, progress);
    if ["BUFR", "CXML"].contains(&inputs.storm.format) && config.advisory.id.is_none() {
        progress.note(&format!(
            "{} is this centre's own number. If the warning agency's differs, set advisory.id",
            advisory.storm.id
        ));
    }
    let circles = Circles::new(&advisory, config);
    let coefficients = read_coefficients(&config.guidance)?;
    warn_if_fitted_on(&advisory, &coefficients.years, progress);
    let catalogue = catalogue_of(&config.guidance)?;
    let roster = Roster { catalogue: &catalogue, start: time, late: config.guidance.late };
    let further = FurtherFiles::read(&config.guidance.files, advisory.sighting(), &roster, progress)?;
    let selector = AidSelector::new(advisory.fix.position, config.run.hours, roster, &coefficients);
    let candidates = Candidates::choose(inputs, &further, selector, config)?;
    let selector = AidSelector::new(advisory.fix.position, LONGEST_GUIDANCE_HOURS, roster, &coefficients);
    let whole_guidance = whole_track(&advisory, inputs, &further, selector);
    let reader = WindReader {
        catalog: &inputs.catalog,
        cache: &inputs.cache,
        config,
        progress,
        advisory: advisory.clone(),
        members: winds::members(&inputs.catalog),
        outer_radius_km: circles.outer_km,
        region: circles.reach(),
    };
    let began = Instant::now();
    let means =
        inputs.has_winds().then(|| reader.read(DrivingChoice::default(), time, config.run.hours)).transpose()?;
    means.iter().for_each(|means| remark_on_winds(&reader, means));
    Ok(Reading {
        advisory,
        circles,
        coefficients,
        catalogue,
        further,
        candidates,
        whole_guidance,
        means,
        reader,
        seconds: began.elapsed().as_secs_f64(),
    })
}
