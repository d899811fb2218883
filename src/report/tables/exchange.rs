//! Members' tracks for other programs: tracks.atcf, tracks.geojson and tracks.nc.

use super::trajectories;
use crate::error::Result;
use crate::io::output::{FileKind, Output};
use crate::io::tracks::{atcf, geojson};
use crate::storm::{Ensemble, Fix, GuidanceSummary, MemberTrack, Track};
use crate::wind::Hazard;
use rayon::prelude::*;

const ATCF_HOURS: usize = 6;
/// Tracks whose text is in memory at once.
const CHUNK: usize = 256;

/// An aid name of four characters: BC00 for the control, B001 to B999 and then C000 on for members.
fn aid_name(index: usize) -> String {
    if index == 0 { "BC00".into() } else { format!("{}{:03}", char::from(b'B' + (index / 1000) as u8), index % 1000) }
}

/// A member as an aid. With a hazard it has winds, and ends where its storm dies.
fn as_aid(aid: String, member: usize, ensemble: &Ensemble, hazard: Option<&Hazard>) -> Track {
    let fix = |hour: u32| match hazard {
        Some(hazard) => hazard.fix(&hazard.own_storm(member), hour).map(|mut fix| {
            // Surge models want a line of radii at every lead.
            fix.wind_radii_km[0].get_or_insert([0.0; 4].into());
            fix
        }),
        None => Some(Fix::new(ensemble.start.plus_hours(hour.into()), ensemble.members[member].at(hour.into())?)),
    };
    let fixes = (0..=ensemble.hours).step_by(ATCF_HOURS).filter_map(fix).collect();
    Track::forecast(ensemble.storm.clone(), aid, ensemble.start, fixes)
}

/// A track that is no member as an aid, with the unperturbed storm along it.
fn lone_aid(aid: &str, path: &MemberTrack, ensemble: &Ensemble, hazard: Option<&Hazard>) -> Track {
    let alone = &Ensemble::new(ensemble.storm.clone(), ensemble.start, ensemble.hours, vec![path.clone()], true);
    let hazard = hazard
        .filter(|_| !path.points.is_empty())
        .map(|all| Hazard::with_draws(alone, all.outlook, all.settings, 0, 1));
    as_aid(aid.into(), 0, alone, hazard.as_ref())
}

fn write_atcf(
    output: &Output,
    ensemble: &Ensemble,
    hazard: Option<&Hazard>,
    others: &[(&str, &MemberTrack)],
    outer_isobar_km: Option<f64>,
) -> Result<()> {
    let with_isobar = |mut track: Track| {
        track.fixes.iter_mut().for_each(|fix| fix.outer_radius_km = outer_isobar_km);
        track
    };
    let text = |member: usize| {
        let mut lines = vec![];
        atcf::write(&mut lines, &with_isobar(as_aid(aid_name(member), member, ensemble, hazard)), 99).map(|()| lines)
    };
    output.stream("tracks.atcf", |file| {
        for first in (0..ensemble.members.len()).step_by(CHUNK) {
            let members = (first..ensemble.members.len().min(first + CHUNK)).into_par_iter();
            members.map(text).collect::<Vec<_>>().into_iter().try_for_each(|lines| file.write_all(&lines?))?;
        }
        others
            .iter()
            .try_for_each(|(aid, path)| atcf::write(file, &with_isobar(lone_aid(aid, path, ensemble, hazard)), 99))
    })
}

/// Writes the members, and in ATCF and GeoJSON their mean and any free control too.
/// Every line of ATCF has the advisory's outermost isobar, because surge models put their own guess in place of a zero.
pub fn write(
    output: &Output,
    ensemble: &Ensemble,
    hazard: Option<&Hazard>,
    guidance: Option<&GuidanceSummary>,
    outer_isobar_km: Option<f64>,
) -> Result<()> {
    let mean = ensemble.mean();
    let free = guidance.and_then(|guidance| guidance.free_control.as_ref());
    let others: Vec<(&str, &MemberTrack)> =
        [("BEMN", &mean)].into_iter().chain(free.map(|path| ("BFRE", path))).collect();
    write_atcf(output, ensemble, hazard, &others, outer_isobar_km)?;
    let paths = ensemble.members.iter().chain(others.iter().map(|(_, path)| *path));
    let tracks = paths.map(|path| path.to_track(&ensemble.storm, ensemble.start));
    output.stream("tracks.geojson", |file| {
        geojson::write(file, tracks, guidance.map(|guidance| &*guidance.description))
    })?;
    if output.wants(FileKind::Grids) { trajectories::write(output, ensemble, hazard) } else { Ok(()) }
}
