//! Finds the intensity forecast that goes with an ensemble's tracks.

use super::coefficients::read_wind_coefficients;
use crate::error::{Result, bad, listing, require};
use crate::io::tracks::{Loaded, read_storm};
use crate::progress::Progress;
use crate::storm::Advisory;
use crate::wind::aids::IntensityAids;
use crate::wind::outlook::Knot;
use crate::wind::{self, Outlook};
use std::collections::BTreeSet;
use std::path::Path;

/// What an intensity forecast is called, and what it gives.
type NamedKnots = (String, Vec<Knot>);

fn deck<'a>(loaded: &'a Loaded, advisory: &Advisory) -> IntensityAids<'a> {
    IntensityAids { tracks: &loaded.tracks, intensities: &loaded.intensities, start: advisory.fix.time }
}

/// The official forecast, or else the consensus of the intensity aids.
fn usual(deck: &IntensityAids, advisory: &Advisory) -> Option<NamedKnots> {
    let consensus = || deck.consensus(advisory.max_wind_ms / crate::geo::MS_PER_KNOT);
    let official = deck.official().map(|(aid, knots)| (format!("the {aid} forecast"), knots));
    official.or_else(|| consensus().map(|(aids, knots)| (format!("the consensus of {}", listing(aids, 6)), knots)))
}

fn named(deck: &IntensityAids, aid: &str) -> Result<NamedKnots> {
    let aid = aid.to_uppercase();
    let knots = deck.knots(&aid).ok_or_else(|| {
        let alone = deck.intensities.keys().map(|(_, aid, _)| aid);
        let names: BTreeSet<&String> = deck.tracks.iter().map(|track| &track.aid).chain(alone).collect();
        let offered = listing(names.into_iter().filter(|aid| deck.knots(aid).is_some()), 40);
        bad!("there is no {aid} intensity forecast from {}. Set wind.intensity_aid to auto, none, persistence or one of: {offered}", deck.start)
    })?;
    Ok((format!("the {aid} forecast"), knots))
}

/// A file's only track, if it has no start. That is a table typed for the purpose, or else observations.
fn table(loaded: &Loaded, advisory: &Advisory, progress: &dyn Progress) -> Result<Option<NamedKnots>> {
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
    let knots: Vec<Knot> = track.fixes.iter().filter_map(|fix| Knot::of(fix, advisory.fix.time)).collect();
    require!(
        knots.iter().any(|knot| knot.hour > 0.0),
        "it has no wind after {}. Add a max_wind_kt column, and later rows",
        advisory.fix.time
    );
    Ok(Some(("the given table (which may hold observations)".into(), knots)))
}

/// `aid` is `None` for whatever the file offers.
fn from_file(path: &Path, aid: Option<&str>, advisory: &Advisory, progress: &dyn Progress) -> Result<NamedKnots> {
    let start = Some(advisory.fix.time);
    let input = &path.into();
    let loaded = read_storm(input, None, start, &())
        .or_else(|_| read_storm(input, Some(&advisory.storm.id), start, progress))?;
    let deck = deck(&loaded, advisory);
    let forecast = || {
        aid.is_none().then(|| usual(&deck, advisory)).flatten().map_or_else(|| named(&deck, aid.unwrap_or("OFCL")), Ok)
    };
    let given = table(&loaded, advisory, progress).and_then(|table| table.map_or_else(forecast, Ok));
    given.map_err(|error| error.within(path.display()))
}

/// What an ensemble's intensities are centred on.
pub fn outlook(
    advisory: &Advisory,
    storm: &Loaded,
    settings: &wind::WindSettings,
    hours: u32,
    progress: &dyn Progress,
) -> Result<Outlook> {
    let own = Outlook { coefficients: read_wind_coefficients(settings)?.map(Box::new), ..Outlook::modelled(advisory) };
    let centred = |(name, knots): NamedKnots| own.clone().centred_on(&name, knots, hours);
    let outlook = match (&*settings.intensity_aid.to_lowercase(), &settings.intensity_file) {
        ("none", _) => own.clone(),
        ("persistence", None) => own.clone().persisted(),
        ("auto" | "ofcl", None) => usual(&deck(storm, advisory), advisory).map_or_else(|| own.clone(), centred),
        ("auto" | "ofcl", Some(path)) => centred(from_file(path, None, advisory, progress)?),
        (aid, Some(path)) => centred(from_file(path, Some(aid), advisory, progress)?),
        (aid, None) => centred(named(&deck(storm, advisory), aid)?),
    };
    if advisory.fix.max_wind_ms.is_none() {
        progress
            .warn("the advisory has no maximum wind, so every wind product rests on a guess. Set advisory.max_wind_kt");
    }
    progress.note(&format!("intensity: {}", outlook.source));
    Ok(outlook)
}
