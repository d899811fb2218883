//! Which storm: its identifier, its name, and the ways users call for it.

use serde::{Deserialize, Serialize};

/// Longitudes and latitudes along the land between the Atlantic and the Pacific.
const DIVIDE: [[f64; 2]; 5] = [[-100.0, 19.0], [-94.5, 17.0], [-87.0, 14.0], [-83.0, 9.0], [-78.0, 8.8]];

/// A storm's identity.
#[derive(Debug, Clone, PartialEq, Eq, Default, Serialize, Deserialize)]
pub struct Storm {
    /// `AL092021` where the source has an ATCF number, otherwise the source's own identifier. Where a number was
    /// used again, the later systems add their first date, as in `AL902021-0723`.
    pub id: String,
    /// Empty if it has none.
    pub name: String,
}

impl Storm {
    /// A storm with an identifier, such as `AL092021`, and a name, which may be empty.
    pub fn new(id: impl Into<String>, name: impl Into<String>) -> Self {
        Self { id: id.into(), name: name.into() }
    }

    /// The ATCF basin of a TCVitals or subregion letter.
    pub(crate) fn basin_of(letter: char) -> Option<&'static str> {
        Some(match letter.to_ascii_uppercase() {
            'L' => "AL",
            'E' => "EP",
            'C' => "CP",
            'W' => "WP",
            'A' | 'B' => "IO",
            'S' | 'P' | 'U' => "SH",
            'Q' => "SL",
            _ => return None,
        })
    }

    /// ATCF's code for a basin that a modelling centre calls otherwise.
    pub(crate) fn usual_basin(code: &str) -> &str {
        match code {
            "SI" | "SP" | "AU" => "SH",
            "AB" | "BB" | "NI" => "IO",
            "LS" => "SL",
            code => code,
        }
    }

    /// The same for a storm at a latitude. Some centres give a southern storm the code of the basin to its north.
    pub(crate) fn basin_at_latitude(code: &str, lat: f64) -> &str {
        match Self::usual_basin(code) {
            "IO" | "WP" | "CP" | "EP" if lat < -1.0 => "SH",
            usual => usual,
        }
    }

    /// The basin to file a storm under when its source has no ATCF identifier.
    pub(crate) fn basin_at(place: crate::geo::LatLon) -> &'static str {
        match (place.lat < 0.0, place.lon) {
            (true, -70.0..10.0) => "SL",
            (true, _) => "SH",
            (false, ..-140.0) => "CP",
            (false, lon) if lon < -100.0 || (lon < -78.0 && place.lat < crate::stats::interpolate(&DIVIDE, lon)) => {
                "EP"
            }
            (false, ..30.0) => "AL",
            (false, ..100.0) => "IO",
            _ => "WP",
        }
    }

    /// The basin and number of an ATCF identifier.
    pub(crate) fn atcf(&self) -> Option<(&str, u8)> {
        let bytes = self.id.split('-').next()?.as_bytes();
        let shaped = bytes.len() == 8
            && bytes[..2].iter().all(u8::is_ascii_alphabetic)
            && bytes[2..].iter().all(u8::is_ascii_digit);
        shaped.then(|| (&self.id[..2], self.id[2..4].parse().unwrap_or(0)))
    }

    /// Whether it has one of the numbers that agencies keep for exercises, 80 to 89.
    pub(crate) fn is_exercise(&self) -> bool {
        self.atcf().is_some_and(|(_, number)| (80..90).contains(&number))
    }

    /// How settled its identifier is: 2 for a numbered storm's, 1 for a name alone, and 0 for an invest's.
    pub(crate) fn standing(&self) -> u8 {
        self.atcf().map_or(1, |(_, number)| if number < 70 { 2 } else { 0 })
    }

    /// A warning, if another of the same agency's numbers is to guide this storm.
    pub(crate) fn caution_if_renumbered(&self, other: &Self) -> Option<String> {
        let (own, theirs) = self.atcf().zip(other.atcf())?;
        (own != theirs).then(|| {
            format!("the forecasts of {other} guide {self}, because it lies at the same place. Check that the two are one storm")
        })
    }

    /// Whether `AL092021`, `AL09`, `09L` or a name means this storm.
    pub(crate) fn answers_to(&self, query: &str) -> bool {
        let query = query.trim().to_uppercase();
        let short = self.atcf().is_some_and(|(basin, number)| {
            let letter = query.strip_prefix(&format!("{number:02}")).filter(|rest| rest.len() == 1);
            let usual = query.split_at_checked(2).map(|(basin, rest)| format!("{}{rest}", Self::usual_basin(basin)));
            usual.is_some_and(|usual| usual == self.id[..4] || usual == self.id[..8])
                || letter.and_then(|rest| Self::basin_of(rest.chars().next()?)) == Some(basin)
        });
        short || query == self.id.to_uppercase() || (!query.is_empty() && query == self.name.to_uppercase())
    }

    /// The ATCF identifier of a storm that formed at a time. A southern season is named for the year it ends in.
    pub(crate) fn atcf_id(basin: &str, number: u8, formed: crate::time::Time) -> String {
        let date = formed.civil();
        format!("{basin}{number:02}{:04}", date.year() + i16::from(basin == "SH" && date.month() >= 7))
    }

    /// Takes a name that a later record gives, unless it is a placeholder and a better one is known.
    pub(crate) fn rename(&mut self, name: &str) {
        let placeholder = ["", "INVEST", "NAMELESS", "UNNAMED", "NOT_NAMED", "NONAME"].contains(&&*name.to_uppercase());
        if !placeholder || self.name.is_empty() {
            self.name = name.to_string();
        }
    }
}

impl std::fmt::Display for Storm {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.name.is_empty() || self.name == self.id {
            true => f.pad(&self.id),
            false => f.pad(&format!("{} ({})", self.name, self.id)),
        }
    }
}
