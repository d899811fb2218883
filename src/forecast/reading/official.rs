//! The centre's own forecast (`guidance.official`), which the control follows in track, intensity and size.

use crate::error::{Result, bad, listing, require};
use crate::geo::MS_PER_KNOT;
use crate::guidance::CENTRE;
use crate::guidance::roster::OLDEST_HOURS;
use crate::io::Input;
use crate::io::tracks::{Loaded, read_and_warn};
use crate::progress::Progress;
use crate::storm::{Advisory, Fix, Sighting, Storm, Track};
use crate::time::Time;
use std::path::Path;

/// A forecast that starts farther than this from the advisory is of another storm, or has a wrong sign.
const FARTHEST_START_KM: f64 = 300.0;
/// No storm moves faster.
const FASTEST_KMH: f64 = 130.0;
/// A forecast with a longer gap between its rows, or before its first, has a wrong date.
const LONGEST_GAP_HOURS: f64 = 48.0;
/// The aids that are taken for the centre's, where a file has several.
const OFFICIAL_AIDS: [&str; 3] = [CENTRE, "OFCL", "JTWC"];

/// The one forecast in a file that is for a start. `sighting` is the storm as its advisory has it, if there is one.
fn choose<'a>(file: &'a Loaded, start: Time, sighting: Option<Sighting>) -> Result<&'a Track> {
    let is_one_storm = file.tracks.iter().all(|track| track.storm.id == file.tracks[0].storm.id);
    let storm = match sighting.and_then(|sighting| sighting.find_in(&file.tracks)) {
        _ if is_one_storm => {
            &file
                .tracks
                .first()
                .ok_or_else(|| bad!("it holds no storm position. Give a table of time, lat, lon and wind_kt"))?
                .storm
        }
        Some(storm) => storm,
        None => {
            return Err(bad!(
                "it holds several storms, and none is known to be this one. Give a file with this storm alone"
            ));
        }
    };
    let own = || file.tracks.iter().filter(|track| track.storm.id == storm.id && track.aid != "CARQ");
    let cycles = own()
        .filter_map(|track| track.base_time)
        .filter(|&cycle| (0.0..=OLDEST_HOURS).contains(&start.hours_since(cycle)));
    let Some(cycle) = cycles.max() else {
        let table = own().find(|track| track.base_time.is_none());
        let table = table
            .ok_or_else(|| bad!("it has no forecast from {start} or the {OLDEST_HOURS} h before. Check the start"))?;
        require!(
            file.format == "CSV",
            "it is a best track, and what was observed after the start is no forecast. Give a forecast, or a table"
        );
        return Ok(table);
    };
    let forecasts: Vec<&Track> = own().filter(|track| track.base_time == Some(cycle)).collect();
    let official = OFFICIAL_AIDS.iter().find_map(|aid| forecasts.iter().find(|track| track.aid == *aid));
    match (official, &forecasts[..]) {
        (Some(&track), _) | (None, &[track]) => Ok(track),
        _ => Err(bad!(
            "it has several forecasts ({}), and none is OFCL. Give a file with one, as `barotrope tracks --aid` writes",
            listing(forecasts.iter().map(|track| &track.aid), 8)
        )),
    }
}

/// Refuses a track that no storm could follow.
fn check_legs(fixes: &[Fix]) -> Result<()> {
    for pair in fixes.windows(2) {
        require!(
            pair[1].time.hours_since(pair[0].time) <= LONGEST_GAP_HOURS,
            "it has no position between {} and {}. Check its dates and the start, or add a row",
            pair[0].time,
            pair[1].time
        );
        let km = pair[0].position.distance_km(pair[1].position);
        require!(
            km <= FASTEST_KMH * pair[1].time.hours_since(pair[0].time),
            "at {} it is at {}, which is {km:.0} km from where it was at {}. Correct that position, or its sign",
            pair[1].time,
            pair[1].position,
            pair[0].time
        );
    }
    Ok(())
}

/// What is possible at the middle one of three rows, but more likely a slip of the hand.
fn doubt([before, at, after]: &[Fix; 3]) -> Option<&'static str> {
    const BRISK_KMH: f64 = 8.0;
    const SPIKE_KT: f64 = 40.0;
    let [coming, going] = [(before, at), (at, after)]
        .map(|(from, to)| from.position.offset_to(to.position) / to.time.hours_since(from.time));
    let speeds_kmh = [coming, going].map(|way| way.length_km());
    let turns_back = coming.dot(going) < -0.5 * speeds_kmh[0] * speeds_kmh[1];
    let rise_kt = |from: &Fix, to: &Fix| Some((to.max_wind_ms? - from.max_wind_ms?) / MS_PER_KNOT);
    let dips = rise_kt(at, before) >= Some(SPIKE_KT) && rise_kt(at, after) >= Some(SPIKE_KT);
    if turns_back && speeds_kmh.iter().all(|&kmh| kmh > BRISK_KMH) {
        Some("turns sharply back")
    } else {
        dips.then_some("is far weaker than in the rows on both sides")
    }
}

fn warn_of_doubts(fixes: &[Fix], progress: &dyn Progress) {
    const HURRICANE_KT: f64 = 64.0;
    for three in fixes.array_windows() {
        if let Some(doubt) = doubt(three) {
            progress.warn(&format!("the centre's forecast {doubt} at {}. Check the rows about then", three[1].time));
        }
    }
    let has_calm_side = |fix: &&Fix| {
        fix.max_wind_ms >= Some(HURRICANE_KT * MS_PER_KNOT)
            && fix.wind_radii_km[0].is_some_and(|radii| radii.clockwise().contains(&0.0))
    };
    if let Some(fix) = fixes.iter().find(has_calm_side) {
        progress.warn(&format!(
            "the centre's forecast has no gales in a quadrant at {}, where its radius is blank or 0. Give all four, or none",
            fix.time
        ));
    }
}

/// Makes the storm start as the centre has it. Whatever the centre does not give stays as the advisory has it.
fn start_from(own: &Fix, advised: &Fix, tracks: &mut [Track], progress: &dyn Progress) -> Result<()> {
    let km = own.position.distance_km(advised.position);
    require!(
        km <= FARTHEST_START_KM,
        "it starts at {}, which is {km:.0} km from the advisory's {}. Check its signs, and that it is of this storm",
        own.position,
        advised.position
    );
    let changes_wind =
        own.max_wind_ms.zip(advised.max_wind_ms).is_some_and(|(own, theirs)| (own - theirs).abs() > MS_PER_KNOT);
    if km > 1.0 || changes_wind {
        progress
            .note("the storm starts with the position and the wind of the centre's forecast, and not the advisory's");
    }
    let analyses = tracks
        .iter_mut()
        .filter(|track| track.base_time.is_none() || (track.aid == "CARQ" && track.base_time == Some(own.time)));
    analyses
        .flat_map(|track| &mut track.fixes)
        .filter(|fix| fix.time == own.time)
        .for_each(|fix| fix.update(own.clone()));
    Ok(())
}

fn adopt_from(
    file: &Loaded,
    start: Time,
    tracks: &mut Vec<Track>,
    typed: Option<Fix>,
    progress: &dyn Progress,
) -> Result<()> {
    let history = Advisory::history(tracks, start);
    let advised = history.as_ref().and_then(|track| track.fix_at(start));
    let sighting = history.as_ref().zip(advised).map(|(track, fix)| Sighting {
        storm: &track.storm,
        time: start,
        position: fix.position,
    });
    let given = choose(file, start, sighting)?;
    let storm: Storm = tracks.first().map_or(&given.storm, |track| &track.storm).clone();
    let (past, ahead): (Vec<Fix>, Vec<Fix>) = given.fixes.iter().cloned().partition(|fix| fix.time <= start);
    require!(!ahead.is_empty(), "it has no position after the start at {start}. Add later rows, or check the start");
    match (given.fix_at(start), advised) {
        (Some(own), Some(advised)) => start_from(own, advised, tracks, progress)?,
        (Some(_), None) => {
            tracks.retain(|track| track.base_time.is_some());
            tracks.push(Track::observed(storm.clone(), past));
        }
        (None, _) => {}
    }
    let now = typed.or_else(|| Advisory::history(tracks, start)?.fix_at(start).cloned());
    let now =
        now.ok_or_else(|| bad!("it has no position at the start, {start}, and no advisory has one. Add that row"))?;
    if ahead.iter().all(|fix| fix.max_wind_ms.is_none()) {
        progress.warn("the centre's forecast has no winds, so the intensity is not the centre's. Add a wind_kt column");
    }
    let fixes = [vec![now], ahead].concat();
    check_legs(&fixes)?;
    warn_of_doubts(&fixes, progress);
    tracks.retain(|track| track.aid != CENTRE);
    tracks.push(Track::forecast(storm, CENTRE, start, fixes));
    Ok(())
}

/// Adds the forecast in a file to a storm's tracks, as the aid [`CENTRE`]. Its row for the start, if it has one, is laid
/// over the advisory, or serves as one. `typed` is the advisory that the settings give, if they give one.
pub fn adopt(
    path: &Path,
    start: Time,
    tracks: &mut Vec<Track>,
    typed: Option<Fix>,
    progress: &dyn Progress,
) -> Result<()> {
    let file = read_and_warn(&[Input::from(path.to_path_buf())], progress)?;
    adopt_from(&file, start, tracks, typed, progress).map_err(|error| error.within(path.display()))
}
