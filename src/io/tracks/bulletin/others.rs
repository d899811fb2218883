//! Bulletins that are known, and not read.

const WARNING: &str = "Give the warning, once the system has a number";
const FORECAST_ADVISORY: &str = "Give NHC's forecast/advisory (TCM) of the same number";
const BY_HAND: &str = "Give that centre's advisory for aviation (TC ADVISORY), or its CXML or BUFR; or type the storm in \
    with the advisory.* settings";

/// A kind of bulletin, and what to give in its place.
#[derive(Debug, Clone, Copy)]
pub struct OtherBulletin {
    /// Words that tell it, in capitals.
    marks: &'static [&'static str],
    pub kind: &'static str,
    pub way_on: &'static str,
    /// Whether a bulletin that is read has all that it says of a storm, or it tells of none. Then nothing is lost with it.
    pub is_harmless: bool,
}

const fn harmless(marks: &'static [&'static str], kind: &'static str, way_on: &'static str) -> OtherBulletin {
    OtherBulletin { marks, kind, way_on, is_harmless: true }
}

const fn unread(marks: &'static [&'static str], kind: &'static str, way_on: &'static str) -> OtherBulletin {
    OtherBulletin { marks, kind, way_on, is_harmless: false }
}

/// The first that fits is taken.
const OTHERS: [OtherBulletin; 14] = [
    harmless(&["SIGNIFICANT TROPICAL WEATHER ADVISORY"], "JTWC's tropical weather advisory", WARNING),
    harmless(&["PROGNOSTIC REASONING"], "a prognostic reasoning", "Give the warning that it goes with"),
    harmless(&["ALERT      ATCF MIL", "CYCLONE FORMATION ALERT"], "JTWC's formation alert", WARNING),
    harmless(&["DISCUSSION NUMBER"], "NHC's discussion", FORECAST_ADVISORY),
    harmless(&["WIND SPEED PROBABILITIES NUMBER"], "NHC's table of wind speed probabilities", FORECAST_ADVISORY),
    harmless(&["TROPICAL CYCLONE UPDATE"], "NHC's update", "Give NHC's latest forecast/advisory (TCM)"),
    harmless(
        &["\nTCPAT", "\nTCPEP", "\nTCPCP", "MIATCP", "HFOTCP", "INTERMEDIATE ADVISORY NUMBER"],
        "NHC's public advisory",
        FORECAST_ADVISORY,
    ),
    harmless(&["TROPICAL WEATHER OUTLOOK"], "a tropical weather outlook", "Give a storm's advisory, once it has one"),
    unread(&["RSMC TROPICAL CYCLONE ADVISORY"], "JMA's advisory", BY_HAND),
    unread(&["TROPICAL CYCLONE TECHNICAL BULLETIN"], "the Bureau of Meteorology's technical bulletin", BY_HAND),
    unread(&["TROPICAL CYCLONE FORECAST WARNING", "CMRS/CENTRE DES CYCLONES"], "La Réunion's warning", BY_HAND),
    unread(&["TROPICAL DISTURBANCE ADVISORY"], "Fiji's advisory", BY_HAND),
    harmless(&[" ADVISORY NUMBER "], "NHC's public advisory", FORECAST_ADVISORY),
    unread(
        &[
            "TROPICAL CYCLONE ADVISORY",
            "TROPICAL CYCLONE WARNING",
            "TROPICAL CYCLONE ADVICE",
            "TROPICAL CYCLONE BULLETIN",
            "SUBJECTIVE FORECAST",
        ],
        "a centre's bulletin of a kind that is not read",
        BY_HAND,
    ),
];

/// A bulletin says what it is within so many bytes.
const HEADING_BYTES: usize = 1500;

pub fn recognise(text: &str) -> Option<OtherBulletin> {
    let heading = text[..text.floor_char_boundary(HEADING_BYTES)].to_ascii_uppercase();
    OTHERS.into_iter().find(|other| other.marks.iter().any(|mark| heading.contains(mark)))
}
