//! The one rule by which a storm is known in another source: by its name, then by its position and time. Centres
//! number storms differently, so a number is only a hint.

use super::{Storm, Track};
use crate::geo::LatLon;
use crate::time::Time;
use std::collections::BTreeMap;

/// Two sources' positions of one storm are within this distance, and this much more for each hour between them.
const SAME_STORM_KM: f64 = 400.0;
const SAME_STORM_KM_PER_HOUR: f64 = 30.0;
/// A position says nothing of a time more than this far from its own.
const LONGEST_GAP_HOURS: f64 = 24.0;
/// Two centres may issue one cycle's advisories at different hours, but less than this far apart.
const BETWEEN_CYCLES_HOURS: f64 = 6.0;
/// In units of that distance: how far a storm of the same name may be, how near one of another name must be, and
/// what a shared number is worth.
const NAMESAKE_REACH: f64 = 4.0;
const RENAMED_REACH: f64 = 0.35;
const NUMBER_CREDIT: f64 = 0.25;

const PLACEHOLDERS: [&str; 9] =
    ["", "INVEST", "NAMELESS", "UNNAMED", "NOT_NAMED", "NONAME", "NONAMED", "STORM", "GENESIS"];
const NUMBER_WORDS: [&str; 22] = [
    "ONE",
    "TWO",
    "THREE",
    "FOUR",
    "FIVE",
    "SIX",
    "SEVEN",
    "EIGHT",
    "NINE",
    "TEN",
    "ELEVEN",
    "TWELVE",
    "THIRTEEN",
    "FOURTEEN",
    "FIFTEEN",
    "SIXTEEN",
    "SEVENTEEN",
    "EIGHTEEN",
    "NINETEEN",
    "TWENTY",
    "THIRTY",
    "FORTY",
];

impl Storm {
    /// Its name in capitals, unless that only stands in for one, as INVEST, 11W and TWENTY-TWO do. Spaces and
    /// hyphens are left out, and it is cut to the nine letters that every format keeps.
    pub(crate) fn proper_name(&self) -> Option<String> {
        let upper = self.name.to_uppercase();
        let first_word = upper.split(['-', ' ']).next().unwrap_or_default();
        let is_number =
            NUMBER_WORDS.contains(&first_word) || ["TWENTY", "THIRTY"].iter().any(|tens| upper.starts_with(tens));
        let is_proper = !is_number && !PLACEHOLDERS.contains(&&*upper) && !upper.contains(|c: char| c.is_ascii_digit());
        is_proper.then(|| upper.chars().take(9).filter(|c| c.is_alphabetic()).collect())
    }
}

/// A storm as one source has it at one time.
#[derive(Debug, Clone, Copy)]
pub struct Sighting<'a> {
    pub storm: &'a Storm,
    pub time: Time,
    pub position: LatLon,
}

impl Sighting<'_> {
    /// How far a track is from it, where 1 is as far as one storm's can be. `None` if the track is of another time.
    fn remoteness(&self, track: &Track) -> Option<f64> {
        let is_near_in_time = |time: Time| self.time.hours_since(time).abs() <= LONGEST_GAP_HOURS;
        track.base_time.is_none_or(is_near_in_time).then_some(())?;
        if let Some(position) = track.position_at(self.time) {
            return Some(position.distance_km(self.position) / SAME_STORM_KM);
        }
        let ends = [track.fixes.first()?, track.fixes.last()?];
        let nearest = ends
            .into_iter()
            .filter(|fix| is_near_in_time(fix.time))
            .min_by_key(|fix| (fix.time.unix() - self.time.unix()).abs())?;
        let reach_km = SAME_STORM_KM + SAME_STORM_KM_PER_HOUR * self.time.hours_since(nearest.time).abs();
        Some(nearest.position.distance_km(self.position) / reach_km)
    }

    /// How poor a match a storm is, where less than zero is a match by name. `None` if it is another storm.
    fn mismatch(&self, storm: &Storm, remoteness: f64) -> Option<f64> {
        let is_namesake = self.storm.proper_name().zip(storm.proper_name()).map(|(own, theirs)| own == theirs);
        let shares_number = storm.id == self.storm.id;
        match is_namesake {
            Some(true) => (remoteness <= NAMESAKE_REACH).then_some(remoteness - NAMESAKE_REACH - 1.0),
            Some(false) => (remoteness <= RENAMED_REACH).then_some(remoteness + NUMBER_CREDIT),
            None => (remoteness <= 1.0).then_some(remoteness + if shares_number { 0.0 } else { NUMBER_CREDIT }),
        }
    }

    /// Whether it is an invest, or a storm with a name alone, that has since been given a better identifier in some track.
    pub fn gives_way_to(&self, track: &Track) -> bool {
        let is_as_new = track.fixes.last().is_some_and(|fix| self.time.hours_since(fix.time) < BETWEEN_CYCLES_HOURS);
        is_as_new && track.storm.standing() > self.storm.standing() && self.find_in([track]).is_some()
    }

    /// Which of the storms of some tracks it is, if any.
    pub fn find_in<'t>(&self, tracks: impl IntoIterator<Item = &'t Track>) -> Option<&'t Storm> {
        let mut storms = BTreeMap::<&str, (&Storm, f64)>::new();
        for track in tracks {
            if let Some(remoteness) = self.remoteness(track) {
                let (_, least) = storms.entry(&track.storm.id).or_insert((&track.storm, remoteness));
                *least = least.min(remoteness);
            }
        }
        let matches =
            storms.into_values().filter_map(|(storm, remoteness)| Some((storm, self.mismatch(storm, remoteness)?)));
        matches.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(storm, _)| storm)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::storm::Fix;

    #[test]
    fn a_name_comes_first_then_a_position_and_a_number_is_only_a_hint() {
        let time: Time = "2024082306".parse().unwrap();
        let at = |id: &str, name: &str, lon: f64| {
            Track::forecast(Storm::new(id, name), "ECMF", time, vec![Fix::new(time, LatLon::new(18.0, lon))])
        };
        let found = |name: &str, tracks: &[Track]| {
            let storm = &Storm::new("WP112024", name);
            Sighting { storm, time, position: LatLon::new(18.0, 141.0) }.find_in(tracks).map(|storm| storm.id.clone())
        };
        let cases = [
            ("SHANSHAN", vec![at("WP112024", "", 141.0), at("WP122024", "Shanshan", 143.0)], Some("WP122024")),
            ("ELEVEN", vec![at("WP112024", "", 160.0), at("WP122024", "SHANSHAN", 142.0)], Some("WP122024")),
            ("", vec![at("WP702024", "", 141.5), at("WP112024", "", 142.0)], Some("WP112024")),
            ("SHANSHAN", vec![at("WP112024", "JONGDARI", 143.5)], None),
            ("SHANSHAN", vec![at("WP112024", "", 150.0), at("EP012024", "SHANSHAN", -120.0)], None),
        ];
        for (name, tracks, expected) in cases {
            assert_eq!(found(name, &tracks).as_deref(), expected, "{tracks:?}");
        }
    }
}
