//! Finds the intensity forecast that goes with an ensemble's tracks.

use super::coefficients::catalogue_of;
use super::coefficients::read_wind_coefficients;
use crate::error::{Result, bad, listing, require};
use crate::forecast::Config;
use crate::geo::MS_PER_KNOT;
use crate::guidance::CENTRE;
use crate::guidance::roster::Roster;
use crate::io::tracks::read_and_warn;
use crate::io::tracks::{Loaded, read_storm};
use crate::progress::Progress;
use crate::storm::Advisory;
use crate::time::Time;
use crate::wind::WindCoefficients;
use crate::wind::intensity::aids::OfferedWinds;
use crate::wind::intensity::lead_point::LeadPoint;
use crate::wind::{self, Outlook};
use std::collections::BTreeSet;
use std::path::Path;

/// What an intensity forecast is called, and what it gives.
type NamedLeadPoints = (String, Vec<LeadPoint>);

/// What the aids of intensity agree on.
fn consensus(offered: &OfferedWinds, advisory: &Advisory, coefficients: &WindCoefficients) -> Option<NamedLeadPoints> {
    let (aids, lead_points) = offered.consensus(advisory.max_wind_ms / MS_PER_KNOT, coefficients)?;
    let name = match &aids[..] {
        [only] => format!("the {only} forecast"),
        _ => format!("the consensus of {}", listing(aids, 6)),
    };
    Some((name, lead_points))
}

fn named(offered: &OfferedWinds, aid: &str, start: Time) -> Result<NamedLeadPoints> {
    let found = offered.named(&aid.parse()?).ok_or_else(|| {
        bad!(
            "there is no {} intensity forecast from {start}. Set wind.intensity_aid to auto, none, persistence or one of: {}",
            aid.to_uppercase(),
            listing(offered.names().collect::<BTreeSet<_>>(), 40)
        )
    })?;
    Ok((format!("the {} forecast", found.name), found.lead_points))
}

/// `own`, centred on what `wind.intensity_aid`, in lower case, chooses. `OFCL` is any official forecast, and else the consensus.
fn chosen(
    offered: &OfferedWinds,
    aid: &str,
    advisory: &Advisory,
    own: &Outlook,
    hours: u32,
) -> Result<Option<Outlook>> {
    let (start, agreed) = (advisory.fix.time, || consensus(offered, advisory, own.coefficients()));
    let forecast = match aid {
        "auto" => agreed(),
        "ofcl" => named(offered, "OFCL,JTWC", start).ok().or_else(agreed),
        aid => Some(named(offered, aid, start)?),
    };
    let centred = forecast.map(|(name, lead_points)| own.clone().centred_on(&name, lead_points, hours));
    Ok(if ["auto", "ofcl", "jtwc"].contains(&aid) { centred.map(|outlook| offered.staged(outlook)) } else { centred })
}

/// A file's only track, if it has no start. That is a table typed for the purpose, or else observations.
fn table(loaded: &Loaded, advisory: &Advisory, progress: &dyn Progress) -> Result<Option<NamedLeadPoints>> {
    let [track] = &loaded.tracks[..] else { return Ok(None) };
    if track.base_time.is_some() {
        return Ok(None);
    }
    require!(
        loaded.format == "CSV",
        "it is a best track, and what was observed after the start is no forecast. Give wind.intensity_file an a-deck, or a table of forecast winds"
    );
    progress
        .warn("wind.intensity_file has no start time. If its winds were observed, this is a hindcast and no forecast");
    let lead_points: Vec<LeadPoint> =
        track.fixes.iter().filter_map(|fix| LeadPoint::of(fix, advisory.fix.time)).collect();
    require!(
        lead_points.iter().any(|lead_point| lead_point.hour > 0.0),
        "it has no wind after {}. Add a max_wind_kt column, and later rows",
        advisory.fix.time
    );
    Ok(Some(("the given table (which may hold observations)".into(), lead_points)))
}

/// What `wind.intensity_file` gives.
fn from_file(
    path: &Path,
    aid: &str,
    advisory: &Advisory,
    own: &Outlook,
    roster: Roster,
    hours: u32,
    progress: &dyn Progress,
) -> Result<Outlook> {
    let (start, input) = (advisory.fix.time, &path.into());
    let loaded = read_storm(input, None, Some(start), &()).or_else(|_| {
        let all = read_and_warn(std::slice::from_ref(input), progress)?;
        let id = advisory.sighting().find_in(&all.tracks).unwrap_or(&advisory.storm).id.clone();
        all.one_storm(Some(&id), Some(start)).map_err(|error| error.within(input))
    })?;
    let offered = OfferedWinds::new([&loaded.tracks[..]], &loaded.intensities, roster);
    let centred = |(name, lead_points): NamedLeadPoints| own.clone().centred_on(&name, lead_points, hours);
    let forecast =
        || chosen(&offered, aid, advisory, own, hours)?.map_or_else(|| named(&offered, "OFCL", start).map(centred), Ok);
    let given = table(&loaded, advisory, progress).and_then(|table| table.map(centred).map_or_else(forecast, Ok));
    given.map_err(|error| error.within(path.display()))
}

/// What the intensities of an ensemble of tracks are centred on, given one file of its storm.
pub fn outlook(
    advisory: &Advisory,
    storm: &Loaded,
    config: &Config,
    hours: u32,
    progress: &dyn Progress,
) -> Result<Outlook> {
    let catalogue = catalogue_of(&config.guidance)?;
    let roster = Roster { catalogue: &catalogue, start: advisory.fix.time, late: config.guidance.late };
    let offered = OfferedWinds::new([&storm.tracks[..]], &storm.intensities, roster);
    outlook_among(advisory, &offered, roster, &config.wind, hours, progress)
}

/// The same among the forecasts of any number of files.
pub fn outlook_among(
    advisory: &Advisory,
    offered: &OfferedWinds,
    roster: Roster,
    settings: &wind::WindSettings,
    hours: u32,
    progress: &dyn Progress,
) -> Result<Outlook> {
    let own = Outlook { coefficients: read_wind_coefficients(settings)?.map(Box::new), ..Outlook::modelled(advisory) };
    let of_centre = offered.named(&CENTRE.parse()?);
    let outlook = match (&*settings.intensity_aid.to_lowercase(), &settings.intensity_file) {
        ("auto" | "ofcl", None) if let Some(centre) = of_centre => own
            .centred_on("the centre's own forecast", centre.lead_points.clone(), hours)
            .staged_without_end(&centre.lead_points),
        ("none", _) => own.clone(),
        ("persistence", None) => own.clone().persisted(),
        (aid, Some(path)) => from_file(path, aid, advisory, &own, roster, hours, progress)?,
        (aid, None) => chosen(offered, aid, advisory, &own, hours)?.unwrap_or(own),
    };
    if advisory.fix.max_wind_ms.is_none() {
        progress
            .warn("the advisory has no maximum wind, so every wind product rests on a guess. Set advisory.max_wind_kt");
    }
    progress.note(&format!("intensity: {}", outlook.source));
    Ok(outlook)
}
