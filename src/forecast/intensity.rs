//! Finds the intensity forecast that goes with an ensemble's tracks.

use crate::error::{Result, require};
use crate::io::tracks::{Loaded, read_storm};
use crate::progress::Progress;
use crate::storm::{Advisory, Fix, Track};
use crate::wind::{self, Outlook};

/// The intensity for an ensemble: the chosen aid's from the same start if the files have it, otherwise persistence.
pub fn outlook(
    advisory: &Advisory,
    storm: &Loaded,
    settings: &wind::Settings,
    hours: u32,
    progress: &dyn Progress,
) -> Result<Outlook> {
    let start = advisory.fix.time;
    let aid = settings.intensity_aid.to_uppercase();
    let own = settings.intensity_file.as_ref().map(|path| {
        let only = read_storm(path, None, Some(start), &());
        only.or_else(|_| read_storm(path, Some(&advisory.storm.id), Some(start), progress))
    });
    let own = own.transpose()?;
    let loaded = own.as_ref().unwrap_or(storm);
    let named =
        loaded.tracks.iter().find(|track| track.aid.eq_ignore_ascii_case(&aid) && track.base_time == Some(start));
    // A file given for the purpose may be a plain table, whose one track has no aid name or start.
    let table = own
        .as_ref()
        .and_then(|own| own.tracks.first().filter(|track| own.tracks.len() == 1 && track.base_time.is_none()));
    let id = loaded.tracks.first().map_or(String::new(), |track| track.storm.id.clone());
    let alone = loaded.intensities.get(&(id, aid.clone(), start)).map(|winds| {
        let fix = |(&time, &wind)| Fix { max_wind_ms: Some(wind), ..Fix::new(time, advisory.fix.position) };
        Track::forecast(advisory.storm.clone(), &aid, start, winds.iter().map(fix).collect())
    });
    let found = alone.as_ref().map(|track| (track, false)).or(named.or(table).map(|track| (track, true)));
    let asked = own.is_some() || !["OFCL", "PERSISTENCE"].contains(&&*aid);
    require!(
        found.is_some() || !asked,
        "there is no {aid} intensity forecast from {start}. Set wind.intensity_aid to an aid that the file has, or to persistence"
    );
    let outlook = Outlook::forecast(advisory, found, hours);
    progress.note(&format!("intensity: {}", outlook.source));
    Ok(outlook)
}
