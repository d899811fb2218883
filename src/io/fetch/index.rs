//! The indexes that say where each message lies in a GRIB file: NOAA's `.idx` and ECMWF's `.index`.

use crate::error::{Result, listing, require};
use std::collections::BTreeSet;

/// A byte range. The last message of a NOAA file has no listed length.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Message {
    pub offset: u64,
    pub length: Option<u64>,
}

/// A wind field, and where it is.
struct WindMessage {
    is_u: bool,
    hpa: u32,
    /// Absent in a file that has one member.
    member: Option<u32>,
    message: Message,
}

/// The winds of one file.
pub struct Index(Vec<WindMessage>);

/// The longest stretch of other fields that is downloaded to save a request, and the longest range.
const LONGEST_GAP: u64 = 2 << 20;
const LONGEST_RANGE: u64 = 32 << 20;
/// The most that is downloaded in vain, for each byte that is wanted.
const MOST_WASTE: u64 = 2;

fn noaa(index: &str) -> Vec<WindMessage> {
    let lines: Vec<Vec<&str>> = index.lines().map(|line| line.split(':').collect()).collect();
    let offset_of = |line: &Vec<&str>| line.get(1)?.parse::<u64>().ok();
    let offsets: BTreeSet<u64> = lines.iter().filter_map(offset_of).collect();
    let wind = |line: &Vec<&str>| {
        let (offset, name, hpa) = (offset_of(line)?, *line.get(3)?, line.get(4)?.strip_suffix(" mb")?.parse().ok()?);
        let length = offsets.range(offset..).nth(1).map(|next| next - offset);
        matches!(name, "UGRD" | "VGRD").then_some(WindMessage {
            is_u: name == "UGRD",
            hpa,
            member: None,
            message: Message { offset, length },
        })
    };
    lines.iter().filter_map(wind).collect()
}

fn ecmwf(index: &str) -> Vec<WindMessage> {
    let wind = |line: &str| {
        let record: serde_json::Value = serde_json::from_str(line).ok()?;
        let number = |key: &str| record[key].as_u64().or_else(|| record[key].as_str()?.parse().ok());
        let (name, message) = (
            record["param"].as_str()?,
            Message { offset: number("_offset")?, length: Some(number("_length").filter(|n| *n > 0)?) },
        );
        let wanted = matches!(name, "u" | "v") && record["levtype"].as_str().is_none_or(|kind| kind == "pl");
        let member = Some(number("number").unwrap_or(0) as u32);
        wanted.then_some(WindMessage {
            is_u: name == "u",
            hpa: u32::try_from(number("levelist")?).ok()?,
            member,
            message,
        })
    };
    index.lines().filter_map(wind).collect()
}

impl Index {
    pub fn parse(text: &str) -> Self {
        Self(if text.trim_start().starts_with('{') { ecmwf(text) } else { noaa(text) })
    }

    fn of(&self, member: u32) -> impl Iterator<Item = &WindMessage> {
        self.0.iter().filter(move |wind| wind.member.is_none_or(|own| own == member))
    }

    pub fn has(&self, member: u32) -> bool {
        self.of(member).next().is_some()
    }

    /// The messages with u and v on whichever of these levels the file has, in file order and each once.
    pub fn winds(&self, levels_hpa: &[u32], member: u32) -> Result<Vec<Message>> {
        require!(self.has(member), "it lists no winds on pressure levels for member {member}. Check --base-url");
        let has = |is_u: bool, hpa: u32| self.of(member).any(|wind| (wind.is_u, wind.hpa) == (is_u, hpa));
        let wanted = self
            .of(member)
            .filter(|wind| levels_hpa.contains(&wind.hpa) && has(true, wind.hpa) && has(false, wind.hpa));
        let messages: BTreeSet<Message> = wanted.map(|wind| wind.message).collect();
        let offered = || listing(self.of(member).map(|wind| wind.hpa).collect::<BTreeSet<_>>(), 50);
        require!(!messages.is_empty(), "it has none of the levels asked for. Give --levels some of: {}", offered());
        Ok(messages.into_iter().collect())
    }
}

/// Groups messages, which are in file order, so that one range fetches each group. The shortest gaps are bridged.
pub fn ranges(messages: &[Message]) -> Vec<Vec<Message>> {
    let gap = |pair: &[Message]| {
        pair[0]
            .length
            .and_then(|length| pair[1].offset.checked_sub(pair[0].offset.saturating_add(length)))
            .unwrap_or(u64::MAX)
    };
    let mut gaps: Vec<(u64, usize)> =
        messages.windows(2).map(gap).zip(1..).filter(|(gap, _)| *gap <= LONGEST_GAP).collect();
    gaps.sort_unstable();
    let mut spare =
        messages.iter().filter_map(|message| message.length).fold(0, u64::saturating_add).saturating_mul(MOST_WASTE);
    let bridged: BTreeSet<usize> = gaps
        .into_iter()
        .map_while(|(gap, k)| {
            spare = spare.checked_sub(gap)?;
            Some(k)
        })
        .collect();
    let mut groups: Vec<Vec<Message>> = vec![];
    for (k, &message) in messages.iter().enumerate() {
        match groups.last_mut().filter(|group| bridged.contains(&k) && message.offset - group[0].offset < LONGEST_RANGE)
        {
            Some(group) => group.push(message),
            None => groups.push(vec![message]),
        }
    }
    groups
}

#[cfg(test)]
mod tests {
    use super::*;

    fn winds(index: &str, levels_hpa: &[u32], member: u32) -> Result<Vec<Message>> {
        Index::parse(index).winds(levels_hpa, member)
    }

    #[test]
    fn near_messages_share_a_range_and_far_ones_do_not() {
        let messages = [0, 100, 300, 5000, 9_000_000].map(|offset| Message { offset, length: Some(100) });
        assert_eq!(ranges(&messages).iter().map(Vec::len).collect::<Vec<_>>(), [3, 1, 1]);
    }

    #[test]
    fn fields_that_share_a_message_are_fetched_once() {
        let index = "1:0:d=1:TMP:850 mb:anl:\n2.1:10:d=1:UGRD:850 mb:anl:\n2.2:10:d=1:VGRD:850 mb:anl:\n\
                     3:50:d=1:UGRD:500 mb:anl:\n4:70:d=1:VGRD:500 mb:anl:\n";
        let found: Vec<_> = winds(index, &[850, 500], 0).unwrap().iter().map(|m| (m.offset, m.length)).collect();
        assert_eq!(found, [(10, Some(40)), (50, Some(20)), (70, None)]);
        assert!(winds(index, &[300], 0).unwrap_err().to_string().contains("500, 850"));
    }

    #[test]
    fn a_real_gfs_index_gives_two_messages_a_level() {
        let Some(path) = crate::testing::data("grids/gfs.t00z.pgrb2.0p25.f021.idx") else { return };
        assert_eq!(winds(&std::fs::read_to_string(path).unwrap(), &[850, 700, 500, 200], 0).unwrap().len(), 8);
    }
}
