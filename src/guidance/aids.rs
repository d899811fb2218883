//! Picks the aids that may guide a start, and makes them comparable.

use super::Aid;
use super::coefficients::TrackCoefficients;
use super::consensus::Consensus;
use crate::geo::{LatLon, Offset};
use crate::storm::{Advisory, Aids, MemberTrack, Track};
use crate::time::Time;
use std::collections::BTreeMap;

/// Each source of forecasts that `auto` knows, and its ATCF names in order of preference. A model's own
/// cycle and an earlier one shifted to the present ("early") are separate sources, with their own weights.
pub const SOURCES: [(&str, &[&str]); 25] = [
    ("official", &["OFCL", "JTWC"]),
    ("official early", &["OFCI", "JTWI", "OFC2"]),
    ("agency consensus", &["TVCN", "CONW"]),
    ("gfs", &["AVNO", "GFSO"]),
    ("gfs early", &["AVNI", "GFSI", "AVN2"]),
    ("gefs", &["AEMN"]),
    ("gefs early", &["AEMI", "AEM2"]),
    ("ecmwf", &["EMX", "ECMF", "ECMO"]),
    ("ecmwf early", &["EMXI", "ECMI", "EMX2", "ECM2"]),
    ("ecmwf ensemble", &["EEMN", "EEMO"]),
    ("ecmwf ensemble early", &["EMNI", "EMN2"]),
    ("ukmet", &["UKM", "UKX", "EGRR"]),
    ("ukmet early", &["UKMI", "UKXI", "EGRI", "UKM2", "UKX2", "EGR2"]),
    ("hwrf", &["HFSA", "HWRF"]),
    ("hwrf early", &["HFAI", "HWFI", "HWF2"]),
    ("hmon", &["HFSB", "HMON", "GFDL"]),
    ("hmon early", &["HFBI", "HMNI", "GHMI"]),
    ("coamps", &["CTCX"]),
    ("coamps early", &["CTCI", "CTC2"]),
    ("navgem", &["NVGM"]),
    ("navgem early", &["NVGI", "NVG2"]),
    ("cmc", &["CMC"]),
    ("cmc early", &["CMCI", "CMC2"]),
    ("jma", &["JGSM"]),
    ("jma early", &["JGSI", "JGS2"]),
];
/// An aid that starts farther than this from the storm is tracking something else.
const FARTHEST_START_KM: f64 = 400.0;
/// No storm moves faster. An aid is cut where it does.
const FASTEST_MS: f64 = 40.0;
/// The e-folding time of the shift that puts an aid's start on the storm.
const SHIFT_HOURS: f64 = 24.0;
/// An ensemble has at least this many members.
const FEWEST_MEMBERS: usize = 4;
/// The oldest cycle of a further file that is used.
const OLDEST_HOURS: f64 = 12.0;

/// Turns tracks into the aids of one start.
pub struct AidSelector<'a> {
    pub origin: LatLon,
    pub start: Time,
    pub hours: u32,
    pub coefficients: &'a TrackCoefficients,
    /// A sentence on each aid that was cut or left out.
    pub remarks: Vec<String>,
}

fn source_of(name: &str) -> Option<&'static str> {
    SOURCES
        .iter()
        .find(|(_, names)| names.iter().any(|known| known.eq_ignore_ascii_case(name)))
        .map(|(source, _)| *source)
}

/// For a name such as `AP07`: the mean of its ensemble, and that mean's source.
fn ensemble_of(name: &str) -> Option<(String, Option<&'static str>)> {
    let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
    (stem.len() < name.len() && source_of(name).is_none()).then_some(())?;
    Some(match stem {
        "AP" | "AC" => ("GEFS mean".into(), Some("gefs")),
        "EC" | "EE" | "EN" | "EP" => ("ECMWF ensemble mean".into(), Some("ecmwf ensemble")),
        _ => (format!("{stem}* mean"), None),
    })
}

impl<'a> AidSelector<'a> {
    pub fn new(advisory: &Advisory, hours: u32, coefficients: &'a TrackCoefficients) -> Self {
        Self { origin: advisory.fix.position, start: advisory.fix.time, hours, coefficients, remarks: vec![] }
    }

    /// The forecasts from this start. CARQ is an analysis, and a track without a start is an observation.
    pub fn current<'t>(&self, tracks: &'t [Track]) -> Vec<&'t Track> {
        tracks.iter().filter(|track| track.base_time == Some(self.start) && track.aid != "CARQ").collect()
    }

    /// The forecasts from the newest cycle that is no later than this start, and not much older.
    pub fn recent<'t>(&self, tracks: &'t [Track]) -> Vec<&'t Track> {
        let forecasts = || tracks.iter().filter(|track| track.aid != "CARQ");
        let usable = |base: &Time| (0.0..=OLDEST_HOURS).contains(&self.start.hours_since(*base));
        let newest = forecasts().filter_map(|track| track.base_time).filter(usable).max();
        forecasts().filter(|track| newest.is_some() && track.base_time == newest).collect()
    }

    /// A path's points on the plane about the storm, up to any leap.
    fn knots(&mut self, path: &MemberTrack) -> Option<Vec<(f64, Offset)>> {
        let name = &path.name;
        let leap = path.legs().position(|[from, to]| {
            from.position.distance_km(to.position) > 100.0 + 3.6 * FASTEST_MS * (to.hour - from.hour)
        });
        if let Some(k) = leap {
            self.remarks.push(format!("{name} jumps after {} h, and is cut there", path.points[k].hour));
        }
        let kept = &path.points[..leap.map_or(path.points.len(), |k| k + 1)];
        let mut knots: Vec<(f64, Offset)> =
            kept.iter().map(|point| (point.hour, self.origin.offset_to(point.position))).collect();
        let &(first_hour, first) = knots.first()?;
        if first_hour > 24.0 || first.length_km() > FARTHEST_START_KM + 3.6 * FASTEST_MS * first_hour {
            self.remarks.push(format!(
                "{name} starts {:.0} km from the storm at +{first_hour} h, and is left out",
                first.length_km()
            ));
            return None;
        }
        if first_hour > 0.0 {
            knots.insert(0, (0.0, Offset::default()));
        }
        Some(knots)
    }

    /// `None` for a track that starts on another system, or has no forecast position.
    pub fn aid(&mut self, path: &MemberTrack, source: Option<&'static str>) -> Option<Aid> {
        let knots = self.knots(path).filter(|knots| knots.len() > 1)?;
        let at = |hour: f64| {
            let k = knots.partition_point(|knot| knot.0 < hour).clamp(1, knots.len() - 1);
            let ((early, from), (late, to)) = (knots[k - 1], knots[k]);
            from + (to - from) * ((hour - early) / (late - early)) - knots[0].1 * (-hour / SHIFT_HOURS).exp()
        };
        let offsets = (0..=knots[knots.len() - 1].0 as u32).map(|hour| at(hour.into())).collect();
        Some(self.weighed(&path.name, source, offsets))
    }

    fn weighed(&self, name: &str, source: Option<&'static str>, offsets: Vec<Offset>) -> Aid {
        let weight = self.coefficients.weight(source);
        Aid {
            name: name.into(),
            source,
            weight,
            relative_error: self.coefficients.relative_error(name, source),
            offsets,
        }
    }

    pub fn track(&mut self, track: &Track) -> Option<Aid> {
        self.aid(&MemberTrack::of(track, self.start, self.hours.into()), source_of(&track.aid))
    }

    /// The mean of each ensemble among some tracks, and the tracks that belong to none.
    fn means<'t>(&mut self, tracks: &[&'t Track], wanted: impl Fn(Option<&str>) -> bool) -> (Vec<Aid>, Vec<&'t Track>) {
        let mut groups = BTreeMap::<_, Vec<&Track>>::new();
        tracks.iter().for_each(|track| groups.entry(ensemble_of(&track.aid)).or_default().push(track));
        let (mut means, mut singles) = (vec![], vec![]);
        for (group, tracks) in groups {
            match group.filter(|_| tracks.len() >= FEWEST_MEMBERS) {
                Some((name, source)) if wanted(source) => {
                    // One outlying member of many is not worth a remark.
                    let remarks = self.remarks.len();
                    let members: Vec<Aid> = tracks.iter().filter_map(|track| self.track(track)).collect();
                    self.remarks.truncate(remarks);
                    means.extend(Consensus::mean_of(&members).map(|offsets| self.weighed(&name, source, offsets)));
                }
                Some(_) => {}
                None => singles.extend(tracks),
            }
        }
        (means, singles)
    }

    /// The preferred aid of each known source. An ensemble's members stand in for its published mean.
    pub fn known(&mut self, tracks: &[&Track]) -> Vec<Aid> {
        let mut aids = vec![];
        for (_, names) in SOURCES {
            let mut offered =
                names.iter().filter_map(|name| tracks.iter().find(|track| track.aid.eq_ignore_ascii_case(name)));
            aids.extend(offered.find_map(|track| self.track(track)));
        }
        let is_lacking = |source: Option<&str>| source.is_some() && aids.iter().all(|aid: &Aid| aid.source != source);
        let (means, _) = self.means(tracks, is_lacking);
        aids.extend(means);
        aids
    }

    /// What a file that was given for guidance offers: its known aids and other ensembles, or else all that it has.
    pub fn given(&mut self, tracks: &[&Track]) -> Vec<Aid> {
        let mut aids = self.known(tracks);
        let (means, singles) = self.means(tracks, |source| source.is_none());
        aids.extend(means);
        if aids.is_empty() { singles.iter().filter_map(|track| self.track(track)).collect() } else { aids }
    }

    /// The aids that match some patterns, equally weighted. An ensemble's members count as one.
    pub fn named(&mut self, tracks: &[&Track], patterns: &Aids) -> Vec<Aid> {
        let matching: Vec<&Track> = tracks.iter().copied().filter(|track| patterns.matches(&track.aid)).collect();
        let (mut aids, singles) = self.means(&matching, |_| true);
        aids.extend(singles.iter().filter_map(|track| self.track(track)));
        let weight = self.coefficients.weight(None);
        aids.into_iter().map(|aid| Aid { weight, ..aid }).collect()
    }
}
