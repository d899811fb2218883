//! The forecasts in a start's track files that the settings choose to guide it.

use super::Config;
use super::inputs::Inputs;
use crate::error::{Error, Result, listing, require};
use crate::guidance::aids::AidSelector;
use crate::guidance::{Aid, GuidanceSource, TrackCoefficients};
use crate::io::{Input, tracks};
use crate::progress::Progress;
use crate::storm::{Advisory, Aids, Track};
use std::collections::BTreeSet;

pub struct Candidates {
    /// Those for the consensus.
    pub aids: Vec<Aid>,
    /// The track ensemble that members are to follow.
    pub members: Vec<Aid>,
    /// A sentence on each aid that was cut or left out.
    pub remarks: Vec<String>,
    /// Which aids the files have, for the end of an error.
    menu: String,
}

/// One further file's tracks of the storm. Centres number storms differently, so a name also matches.
fn read_further(path: &std::path::Path, advisory: &Advisory, progress: &dyn Progress) -> Result<Vec<Track>> {
    let mut tracks = tracks::read_and_warn(&[Input::from(path)], progress)?.tracks;
    let storms: BTreeSet<String> = tracks.iter().map(|track| track.storm.to_string()).collect();
    let ours = &advisory.storm;
    if storms.len() > 1 {
        tracks.retain(|track| track.storm.answers_to(&ours.id) || track.storm.answers_to(&ours.name));
        require!(
            !tracks.is_empty(),
            "{}: it has no {ours}, only {}. Give this storm's tracks",
            path.display(),
            listing(storms, 10)
        );
    }
    Ok(tracks)
}

fn menu(offered: &[&Track], inputs: &Inputs, advisory: &Advisory) -> String {
    let names: BTreeSet<&String> = offered.iter().map(|track| &track.aid).collect();
    let mut menu = format!("The aids from {} are: {}", advisory.fix.time, listing(names, 80));
    let forecasts = inputs.storm.tracks.iter().filter(|track| track.aid != "CARQ");
    let starts: BTreeSet<String> = forecasts.filter_map(|track| Some(track.base_time?.compact())).collect();
    if offered.is_empty() && !starts.is_empty() {
        menu += &format!(". There are aids from: {}", listing(starts, 40));
    }
    menu
}

/// The known aids of the storm's own file, and what each further file offers. A further file's run of a model wins.
fn automatic(selector: &mut AidSelector, own: &[Track], further: &[Vec<Track>]) -> Vec<Aid> {
    let mut aids = selector.known(&selector.current(own));
    for tracks in further {
        let given = selector.given(&selector.recent(tracks));
        aids.retain(|known| known.source.is_none() || given.iter().all(|aid| aid.source != known.source));
        aids.extend(given);
    }
    aids
}

fn unmatched(patterns: &Aids, offered: &[&Track]) -> Option<Aids> {
    patterns.each().find(|pattern| !offered.iter().any(|track| pattern.matches(&track.aid)))
}

impl Candidates {
    pub fn read(
        inputs: &Inputs,
        advisory: &Advisory,
        config: &Config,
        coefficients: &TrackCoefficients,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let mut selector = AidSelector::new(advisory, config.run.hours, coefficients);
        let mut further = vec![];
        for path in &config.guidance.files {
            let tracks = read_further(path, advisory, progress)?;
            require!(
                !selector.recent(&tracks).is_empty(),
                "{}: it has no forecast from {} or the 12 h before. Observed tracks and later cycles cannot guide",
                path.display(),
                advisory.fix.time
            );
            further.push(tracks);
        }
        let mut offered = selector.current(&inputs.storm.tracks);
        offered.extend(further.iter().flat_map(|tracks| selector.recent(tracks)));
        let mut found = Self { aids: vec![], members: vec![], remarks: vec![], menu: menu(&offered, inputs, advisory) };

        found.aids = match &config.guidance.source {
            GuidanceSource::None | GuidanceSource::Winds => vec![],
            GuidanceSource::Auto => automatic(&mut selector, &inputs.storm.tracks, &further),
            GuidanceSource::Aids(patterns) => {
                if let Some(idle) = unmatched(patterns, &offered) {
                    let cause = format!("guidance.source: no forecast matches {:?}", idle.to_string());
                    return Err(found.refusal(&cause, inputs));
                }
                selector.named(&offered, patterns)
            }
        };
        found.remarks = std::mem::take(&mut selector.remarks);
        if let Some(patterns) = &config.guidance.members {
            let matching = offered.iter().filter(|track| patterns.matches(&track.aid));
            found.members = matching.filter_map(|track| selector.track(track)).collect();
            if found.members.len() < 2 {
                let cause = format!("guidance.members: {:?} matches fewer than two forecasts", patterns.to_string());
                return Err(found.refusal(&cause, inputs));
            }
        }
        Ok(found)
    }

    /// An error that ends with the aids there are.
    pub fn refusal(&self, cause: &str, inputs: &Inputs) -> Error {
        let remarks = if self.remarks.is_empty() { String::new() } else { format!(". {}", self.remarks.join("; ")) };
        inputs.of_storm_file(Error::Input(format!("{cause}. {}{remarks}", self.menu)))
    }
}
