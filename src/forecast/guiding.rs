//! Decides what guides a forecast, and says so.

use super::Config;
use super::inputs::Inputs;
use crate::error::{Error, Result, bad, listing, require};
use crate::geo::LatLon;
use crate::guidance::aids::{Aid, Picker};
use crate::guidance::{Coefficients, Guidance, Source};
use crate::init::Environment;
use crate::io::gridded::WindKind;
use crate::io::gridded::winds::Evidence;
use crate::io::tracks;
use crate::progress::Progress;
use crate::storm::{Advisory, Guided, Path, Track, Waypoint};
use std::collections::BTreeSet;

/// What the storm that is tracked in the winds is called among the aids.
pub const WINDS: &str = "winds";

/// What the winds are: what the user says, unless their base times show that to be unsafe.
pub fn wind_kind(said: WindKind, evidence: &Evidence, progress: &dyn Progress) -> WindKind {
    if evidence.later_cycles.is_empty() {
        return if said == WindKind::Auto { evidence.kind } else { said };
    }
    let hindcast = format!("some winds come from cycles after the start ({})", listing(&evidence.later_cycles, 2));
    match said {
        WindKind::Forecast => {
            progress.warn(&format!("input.kind is forecast, but {hindcast}, so they do not guide it"))
        }
        _ => progress.note(&format!("this is a hindcast: {hindcast}")),
    }
    if said == WindKind::Analysis { said } else { evidence.kind }
}

/// One further file's tracks of the storm. Centres number storms differently, so a name also matches.
fn read_further(path: &std::path::Path, advisory: &Advisory, progress: &dyn Progress) -> Result<Vec<Track>> {
    let mut tracks = tracks::read_aloud(&[path.into()], progress)?.tracks;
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

/// The forecasts that a start could follow.
pub struct Candidates<'a> {
    picker: Picker<'a>,
    config: &'a Config,
    inputs: &'a Inputs,
    /// The tracks of each of `guidance.files`.
    further: Vec<Vec<Track>>,
}

impl<'a> Candidates<'a> {
    pub fn new(
        inputs: &'a Inputs,
        advisory: &Advisory,
        config: &'a Config,
        coefficients: &'a Coefficients,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let (origin, start) = (advisory.fix.position, advisory.fix.time);
        let picker = Picker { origin, start, hours: config.run.hours, coefficients, remarks: vec![] };
        let mut further = vec![];
        for path in &config.guidance.files {
            let tracks = read_further(path, advisory, progress)?;
            require!(
                !picker.recent(&tracks).is_empty(),
                "{}: it has no forecast from {start} or the 12 h before. Observed tracks and later cycles cannot guide",
                path.display()
            );
            further.push(tracks);
        }
        Ok(Self { picker, config, inputs, further })
    }

    fn tracks(&self) -> Vec<&Track> {
        let further = self.further.iter().flat_map(|tracks| self.picker.recent(tracks));
        self.picker.current(&self.inputs.storm.tracks).into_iter().chain(further).collect()
    }

    /// An error that ends with the aids there are.
    fn refusal(&self, cause: &str) -> Error {
        let names = |tracks: Vec<&Track>| listing(tracks.iter().map(|track| &track.aid).collect::<BTreeSet<_>>(), 80);
        let mut message = format!("{cause}. The aids from {} are: {}", self.picker.start, names(self.tracks()));
        let forecasts = self.inputs.storm.tracks.iter().filter(|track| track.aid != "CARQ");
        let starts: BTreeSet<String> = forecasts.filter_map(|track| Some(track.base_time?.compact())).collect();
        if self.tracks().is_empty() && !starts.is_empty() {
            message += &format!(". There are aids from: {}", listing(starts, 40));
        }
        if !self.picker.remarks.is_empty() {
            message += &format!(". {}", self.picker.remarks.join("; "));
        }
        self.inputs.storm_path.iter().fold(Error::Input(message), |error, path| error.within(path.display()))
    }

    /// The aids that the settings choose among the track files.
    pub fn aids(&mut self) -> Result<Vec<Aid>> {
        let mut picker = Picker { remarks: vec![], ..self.picker };
        let aids = match &self.config.guidance.source {
            Source::None | Source::Winds => vec![],
            Source::Auto => {
                let mut aids = picker.known(&picker.current(&self.inputs.storm.tracks));
                for tracks in &self.further {
                    let given = picker.given(&picker.recent(tracks));
                    aids.retain(|known| known.source.is_none() || given.iter().all(|aid| aid.source != known.source));
                    aids.extend(given);
                }
                aids
            }
            Source::Aids(patterns) => {
                let tracks = self.tracks();
                if let Some(idle) =
                    patterns.each().find(|pattern| !tracks.iter().any(|track| pattern.matches(&track.aid)))
                {
                    return Err(self.refusal(&format!("guidance.source: no forecast matches {:?}", idle.to_string())));
                }
                picker.named(&tracks, patterns)
            }
        };
        self.picker.remarks = picker.remarks;
        Ok(aids)
    }

    /// The track ensemble that members are to follow.
    fn members(&self) -> Result<Vec<Aid>> {
        let Some(patterns) = &self.config.guidance.members else { return Ok(vec![]) };
        let mut picker = Picker { remarks: vec![], ..self.picker };
        let matching = self.tracks().into_iter().filter(|track| patterns.matches(&track.aid));
        let members: Vec<Aid> = matching.filter_map(|track| picker.track(track)).collect();
        match members.len() {
            0 | 1 => {
                Err(self
                    .refusal(&format!("guidance.members: {:?} matches fewer than two forecasts", patterns.to_string())))
            }
            _ => Ok(members),
        }
    }

    /// The global model's own storm, for as long as it is found.
    fn in_winds(&mut self, environment: &Environment) -> Option<Aid> {
        let found = environment
            .driving
            .hours
            .iter()
            .zip(&environment.centres)
            .map_while(|(&hour, &centre)| Some(Waypoint::new(hour, centre?)));
        let path = Path::new(WINDS, found.collect()).between(0.0, self.picker.hours.into());
        self.picker.aid(&path, None)
    }

    /// Adds the storm in the winds to `aids` where that is allowed, and makes their consensus. `None` is the free model.
    pub fn guidance(
        mut self,
        mut aids: Vec<Aid>,
        winds: Option<(&Environment, WindKind)>,
        progress: &dyn Progress,
    ) -> Result<Option<Guidance>> {
        let source = &self.config.guidance.source;
        match (source, winds) {
            (Source::Auto | Source::Winds, Some((environment, WindKind::Forecast))) => {
                aids.extend(self.in_winds(environment))
            }
            (Source::Winds, Some((_, WindKind::Auto))) => {
                return Err(bad!(
                    "guidance.source is winds, and they are not known to be a forecast from the start. If they are one, set input.kind=forecast"
                ));
            }
            (Source::Winds, Some(_)) => {
                return Err(bad!(
                    "guidance.source is winds, and they are analyses, which hold the answer. Set it to auto or none"
                ));
            }
            _ => {}
        }
        let members = self.members()?;
        let guidance = Guidance::new(self.picker.origin, aids, members);
        let cause = match (source, &guidance) {
            (_, Some(_)) => None,
            (Source::None | Source::Winds, _) if winds.is_none() => {
                Some("there are no winds. Give --winds, or set guidance.source to auto or to an aid")
            }
            (Source::Auto, _) if winds.is_none() => {
                Some("there are neither winds nor guidance. Give --winds, or set guidance.source to an aid")
            }
            (Source::Winds, _) => Some("guidance.source is winds, and the storm is not found in them. Set it to auto"),
            (Source::Aids(_), _) => Some("guidance.source: no matching forecast has a usable track"),
            _ if self.config.guidance.members.is_some() => {
                Some("guidance.members needs guidance. Set guidance.source to the same aids")
            }
            _ => None,
        };
        if let Some(cause) = cause {
            return Err(self.refusal(cause));
        }
        self.picker.remarks.iter().for_each(|remark| progress.warn(&format!("guidance: {remark}")));
        Ok(guidance)
    }
}

fn free_words(kind: WindKind) -> &'static str {
    match kind {
        WindKind::Analysis => {
            "Nothing guides this hindcast: it is the free model, in analysed winds, and its spread is too small for a forecast."
        }
        _ => {
            "Nothing guides this forecast: it is the free model, which errs about twice as much as an official forecast."
        }
    }
}

fn guided_words(guidance: &Guidance, hours: u32, has_winds: bool) -> String {
    let names = guidance.aids.iter().map(|aid| if aid.name == WINDS { "the storm in the winds" } else { &aid.name });
    let mut words = match guidance.aids.len() {
        1 => format!("The track is guided by {}", listing(names, 1)),
        count => format!("The track is guided by a consensus of {count} forecasts ({})", listing(names, 5)),
    };
    if guidance.hours() < hours as usize {
        let after = if has_winds { "the winds take over" } else { "it only keeps its last motion" };
        words += &format!(" to +{} h; after that {after}", guidance.hours());
    }
    if !guidance.members.is_empty() {
        words += &format!(". Members follow {} ensemble tracks in turn", guidance.members.len());
    }
    if !has_winds {
        words += ". There are no winds, so the model has no opinion of its own, and knows nothing of shear or of how the flow would part or gather the members";
    }
    words + "."
}

/// To the four decimals that files keep.
fn rounded(mut path: Path) -> Path {
    path.points.iter_mut().for_each(|point| point.position = super::experiment::stored(point.position));
    path
}

/// The account of a run's guidance. `kind` is `None` without winds.
pub fn describe(guidance: Option<&Guidance>, kind: Option<WindKind>, hours: u32) -> Guided {
    let Some(guidance) = guidance else { return Guided::free(free_words(kind.unwrap_or_default())) };
    let every_six_hours = |mut path: Path| {
        let last = path.last_hour();
        path.points.retain(|point| point.hour % 6.0 == 0.0 || Some(point.hour) == last);
        rounded(path)
    };
    Guided {
        label: if let [only] = &guidance.aids[..] { only.name.clone() } else { "consensus".into() },
        description: guided_words(guidance, hours, kind.is_some()),
        track: Some(rounded(Path::hourly("guidance", guidance.track()))),
        aids: guidance.aid_paths().into_iter().map(every_six_hours).collect(),
        free_control: None,
    }
}

/// The places that the domain must hold, if these aids guide.
pub fn reach(origin: LatLon, aids: &[Aid], hours: u32) -> Vec<LatLon> {
    let guidance = Guidance::new(origin, aids.to_vec(), vec![]);
    guidance.map_or(vec![], |guidance| crate::guidance::extrapolated(guidance.track(), hours as usize))
}
