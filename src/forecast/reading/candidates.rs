//! The forecasts in a start's track files that the settings choose to guide it.

use super::further::FurtherFiles;
use super::inputs::Inputs;
use crate::error::{Error, Result, listing};
use crate::forecast::Config;
use crate::guidance::aids::{AidSelector, OfferedTracks};
use crate::guidance::roster::Selected;
use crate::guidance::{Aid, AidEnsemble, CENTRE, GuidanceSource, WINDS};
use crate::storm::{AidPatterns, PassedOver};
use crate::time::Time;
use std::collections::BTreeSet;

pub struct Candidates {
    /// Those for the consensus.
    pub aids: Vec<Aid>,
    /// The track ensemble that members are to follow.
    pub members: Vec<Aid>,
    /// Those that inform the spread.
    pub ensembles: Vec<AidEnsemble>,
    pub passed_over: Vec<PassedOver>,
    /// A sentence on each aid that was cut or left out.
    pub remarks: Vec<String>,
    /// Which aids the files have, for the end of an error.
    menu: String,
}

fn menu(offered: &OfferedTracks, inputs: &Inputs, start: Time) -> String {
    let names: BTreeSet<&str> = offered.offers.iter().map(|offer| offer.aid).collect();
    let mut menu = format!("The aids from {start} are: {}", listing(names, 80));
    let forecasts = inputs.storm.tracks.iter().filter(|track| track.aid != "CARQ");
    let starts: BTreeSet<String> = forecasts.filter_map(|track| Some(track.base_time?.compact())).collect();
    if offered.offers.is_empty() && !starts.is_empty() {
        menu += &format!(". There are aids from: {}", listing(starts, 40));
    }
    menu
}

fn unmatched(patterns: &AidPatterns, offered: &OfferedTracks) -> Option<AidPatterns> {
    patterns.each().find(|pattern| !offered.offers.iter().any(|offer| pattern.matches(offer.aid)))
}

impl Candidates {
    pub fn choose(inputs: &Inputs, further: &FurtherFiles, mut selector: AidSelector, config: &Config) -> Result<Self> {
        let settings = &config.guidance;
        let offered = OfferedTracks::new(further.after(&inputs.storm.tracks), &selector.roster);
        let menu = menu(&offered, inputs, selector.roster.start);
        let Selected { used: mut aids, mut passed_over } = match &settings.source {
            GuidanceSource::None | GuidanceSource::Winds => Selected { used: vec![], passed_over: vec![] },
            GuidanceSource::Auto => selector.automatic(&offered),
            GuidanceSource::Aids(patterns) => selector.named(&offered, patterns),
        };
        if settings.official.is_some() {
            aids.retain(|aid| aid.name == CENTRE);
            passed_over.clear();
        }
        let left_out: BTreeSet<&str> = offered
            .offers
            .iter()
            .map(|offer| offer.aid)
            .filter(|aid| selector.roster.catalogue.leaves_out(aid))
            .collect();
        passed_over.extend(left_out.into_iter().map(PassedOver::by_request));
        let idle = settings
            .without
            .iter()
            .flat_map(AidPatterns::each)
            .filter(|pattern| !pattern.matches(WINDS) && unmatched(pattern, &offered).is_some());
        selector
            .remarks
            .extend(idle.map(|pattern| format!("{pattern} is to be left out, and no aid has that name. {menu}")));
        let remarks = std::mem::take(&mut selector.remarks);
        let mut found = Self { aids, members: vec![], ensembles: vec![], passed_over, remarks, menu };
        if settings.official.is_some() && found.aids.is_empty() {
            return Err(found.refusal("guidance.official has no usable forecast from this start", inputs));
        }
        if let GuidanceSource::Aids(patterns) = &settings.source
            && let Some(idle) = unmatched(patterns, &offered)
        {
            return Err(found.refusal(&format!("guidance.source: no forecast matches {:?}", idle.to_string()), inputs));
        }
        if let Some(patterns) = &settings.members {
            found.members = selector.each_named(&offered, patterns);
            if found.members.len() < 2 {
                let cause = format!("guidance.members: {:?} matches fewer than two forecasts", patterns.to_string());
                return Err(found.refusal(&cause, inputs));
            }
        } else if settings.ensembles && !found.aids.is_empty() {
            found.ensembles = selector.ensembles(&offered);
        }
        Ok(found)
    }

    /// An error that ends with the aids there are.
    pub fn refusal(&self, cause: &str, inputs: &Inputs) -> Error {
        let remarks: Vec<String> =
            self.remarks.iter().cloned().chain(PassedOver::sentences(&self.passed_over)).collect();
        let remarks = if remarks.is_empty() { String::new() } else { format!(". {}", remarks.join("; ")) };
        inputs.of_storm_file(Error::Input(format!("{cause}. {}{remarks}", self.menu)))
    }
}
