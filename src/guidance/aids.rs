//! Makes the tracks that may guide a start comparable.

use super::aid::{Aid, AidEnsemble};
use super::catalogue::Quantity;
use super::coefficients::TrackCoefficients;
use super::consensus::Consensus;
use super::roster::{FEWEST_MEMBERS, Lineage, ModelRun, Offer, Roster, Selected};
use crate::geo::{LatLon, Offset};
use crate::storm::{AidPatterns, MemberTrack, Track};
use crate::time::Time;

/// An aid that starts farther than this from the storm is tracking something else.
const FARTHEST_START_KM: f64 = 400.0;
/// No storm moves faster. An aid is cut where it does.
const FASTEST_MS: f64 = 40.0;
/// The e-folding time of the shift that puts an aid's start on the storm.
const SHIFT_HOURS: f64 = 24.0;

/// The forecasts in a start's files that are neither later than it nor too old.
pub struct OfferedTracks<'t> {
    pub offers: Vec<Offer<'t>>,
    pub tracks: Vec<&'t Track>,
}

impl<'t> OfferedTracks<'t> {
    /// The storm's own file comes first. CARQ is an analysis, and a track without a start is an observation.
    pub fn new(files: impl IntoIterator<Item = &'t [Track]>, roster: &Roster) -> Self {
        let mut offered = Self { offers: vec![], tracks: vec![] };
        for (file, tracks) in files.into_iter().enumerate() {
            for track in tracks.iter().filter(|track| track.aid != "CARQ") {
                if let Some(cycle) = track.base_time.filter(|&cycle| roster.age(cycle).is_some()) {
                    offered.offers.push(Offer { aid: &track.aid, cycle, file });
                    offered.tracks.push(track);
                }
            }
        }
        offered
    }
}

/// Turns tracks into the aids of one start.
pub struct AidSelector<'a> {
    pub origin: LatLon,
    pub hours: u32,
    pub roster: Roster<'a>,
    pub coefficients: &'a TrackCoefficients,
    /// A sentence on each aid that was cut or left out.
    pub remarks: Vec<String>,
}

impl<'a> AidSelector<'a> {
    pub fn new(origin: LatLon, hours: u32, roster: Roster<'a>, coefficients: &'a TrackCoefficients) -> Self {
        Self { origin, hours, roster, coefficients, remarks: vec![] }
    }

    /// A path's points on the plane about the storm, up to any leap.
    fn nodes(&mut self, path: &MemberTrack) -> Option<Vec<(f64, Offset)>> {
        let name = &path.name;
        let leap = path.legs().position(|[from, to]| {
            from.position.distance_km(to.position) > 100.0 + 3.6 * FASTEST_MS * (to.hour - from.hour)
        });
        if let Some(k) = leap {
            self.remarks.push(format!("{name} jumps after {} h, and is cut there", path.points[k].hour));
        }
        let kept = &path.points[..leap.map_or(path.points.len(), |k| k + 1)];
        let mut nodes: Vec<(f64, Offset)> =
            kept.iter().map(|point| (point.hour, self.origin.offset_to(point.position))).collect();
        let &(first_hour, first) = nodes.first()?;
        if first_hour > 24.0 || first.length_km() > FARTHEST_START_KM + 3.6 * FASTEST_MS * first_hour {
            self.remarks.push(format!(
                "{name} starts {:.0} km from the storm at +{first_hour} h, and is left out",
                first.length_km()
            ));
            return None;
        }
        if first_hour > 0.0 {
            nodes.insert(0, (0.0, Offset::default()));
        }
        Some(nodes)
    }

    /// Hourly. `None` for a track that starts on another system, or has no forecast position.
    fn offsets(&mut self, path: &MemberTrack) -> Option<Vec<Offset>> {
        let nodes = self.nodes(path).filter(|nodes| nodes.len() > 1)?;
        let hours = (0..=nodes[nodes.len() - 1].0 as u32).map(f64::from);
        Some(hours.map(|hour| between(&nodes, hour) - nodes[0].1 * (-hour / SHIFT_HOURS).exp()).collect())
    }

    fn weighed(&self, name: &str, lineage: &Lineage, cycle: Time, offsets: Vec<Offset>) -> Aid {
        Aid {
            name: name.into(),
            lineage: lineage.clone(),
            cycle,
            weight: lineage.weight(&self.coefficients.weights),
            relative_error: self.coefficients.relative_error(lineage),
            offsets,
        }
    }

    /// A path from the start, of a model of which only the name is known.
    pub fn path(&mut self, path: &MemberTrack) -> Option<Aid> {
        let offsets = self.offsets(path)?;
        Some(self.weighed(&path.name, &Lineage::of(&path.name), self.roster.start, offsets))
    }

    fn track(&mut self, track: &Track, run: &ModelRun) -> Option<Aid> {
        let offsets = self.offsets(&MemberTrack::of(track, self.roster.start, self.hours.into()))?;
        Some(self.weighed(&track.aid, &run.lineage, run.cycle, offsets))
    }

    /// Each of a run's tracks. One outlying member of many is not worth a remark.
    fn members(&mut self, offered: &OfferedTracks, run: &ModelRun) -> Vec<Aid> {
        let remarks = self.remarks.len();
        let members = run.offers.iter().filter_map(|&k| self.track(offered.tracks[k], run)).collect();
        self.remarks.truncate(remarks);
        members
    }

    /// A run's track, or its members' mean.
    fn aid(&mut self, offered: &OfferedTracks, run: &ModelRun) -> Option<Aid> {
        if !run.is_ensemble() {
            return self.track(offered.tracks[run.offers[0]], run);
        }
        let mean = Consensus::mean_of(&self.members(offered, run))?;
        Some(self.weighed(&run.name, &run.lineage, run.cycle, mean))
    }

    /// The freshest run of each model that is listed, or that `is_learnt`.
    pub fn admitting(&mut self, offered: &OfferedTracks, is_learnt: &dyn Fn(&str) -> bool) -> Selected<Aid> {
        let roster = self.roster;
        roster.automatic(&offered.offers, Quantity::Track, is_learnt, |run| self.aid(offered, run))
    }

    /// The freshest run of each model that is listed or has a fitted weight.
    pub fn automatic(&mut self, offered: &OfferedTracks) -> Selected<Aid> {
        let weights = &self.coefficients.weights;
        self.admitting(offered, &|model| weights.contains_key(model))
    }

    /// The aids that match some patterns, equally weighted. An ensemble's members count as one.
    pub fn named(&mut self, offered: &OfferedTracks, patterns: &AidPatterns) -> Selected<Aid> {
        let (roster, weight) = (self.roster, Lineage::of("").weight(&self.coefficients.weights));
        roster.named(&offered.offers, patterns, |run| Some(Aid { weight, ..self.aid(offered, run)? }))
    }

    /// The aids that the catalogue lists as not to be used.
    pub fn unused(&mut self, offered: &OfferedTracks) -> Vec<Aid> {
        let roster = self.roster;
        roster.unused(&offered.offers).iter().filter_map(|run| self.aid(offered, run)).collect()
    }

    /// Each track that some patterns match.
    pub fn each_named(&mut self, offered: &OfferedTracks, patterns: &AidPatterns) -> Vec<Aid> {
        let roster = self.roster;
        roster.named(&offered.offers, patterns, |run| Some(self.members(offered, run))).used.concat()
    }

    /// The freshest run of each ensemble.
    pub fn ensembles(&mut self, offered: &OfferedTracks) -> Vec<AidEnsemble> {
        let roster = self.roster;
        roster.ensembles(&offered.offers, |run| {
            let members = Some(self.members(offered, run)).filter(|members| members.len() >= FEWEST_MEMBERS)?;
            Some(AidEnsemble { name: run.name.clone(), lineage: run.lineage.clone(), members })
        })
    }
}

/// Linear between two or more points in order of lead.
fn between(nodes: &[(f64, Offset)], hour: f64) -> Offset {
    let k = nodes.partition_point(|node| node.0 < hour).clamp(1, nodes.len() - 1);
    let ((early, from), (late, to)) = (nodes[k - 1], nodes[k]);
    from + (to - from) * ((hour - early) / (late - early))
}
