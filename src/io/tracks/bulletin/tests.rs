//! Bulletins against NHC's decks, made-up ones, and damaged ones.

use crate::geo::{KM_PER_NMI, LatLon, MS_PER_KNOT};
use crate::io::tracks::{read, read_bytes};
use crate::storm::{Fix, Track};
use crate::testing::{data, seeded};
use proptest::prelude::*;

const NHC: &str = "HURRICANE TEST FORECAST/ADVISORY NUMBER  12
NWS NATIONAL HURRICANE CENTER MIAMI FL       AL052030
0300 UTC SUN SEP 01 2030

HURRICANE CENTER LOCATED NEAR 20.1N  70.5W AT 01/0300Z
PRESENT MOVEMENT TOWARD THE WEST OR 280 DEGREES AT  10 KT
ESTIMATED MINIMUM CENTRAL PRESSURE  970 MB
MAX SUSTAINED WINDS  60 KT WITH GUSTS TO  75 KT.
50 KT....... 40NE  30SE  20SW  30NW.
34 KT.......120NE  90SE  60SW 100NW.
12 FT SEAS..200NE 150SE  90SW 150NW.

REPEAT...CENTER LOCATED NEAR 20.1N  70.5W AT 01/0300Z
AT 01/0000Z CENTER WAS LOCATED NEAR 20.0N  70.0W

FORECAST VALID 01/1200Z 20.5N  72.0W
MAX WIND  45 KT...GUSTS  55 KT.
34 KT...110NE  80SE   0SW  90NW.

FORECAST VALID 02/0000Z 21.0N  74.0W...POST-TROP/REMNT LOW
MAX WIND  30 KT...GUSTS  40 KT.

FORECAST VALID 02/1200Z...DISSIPATED

$$
";
const CODED: &str = "WARNING    ATCG MIL 07S SIO 301231195500
2030123118 07S TEST-ONE   004  01 245 08 SATL 030
T000 150S 0800E 055 R050 030 NE QD 025 SE QD 000 SW QD 020 NW QD R034 090 NE QD 080 SE QD 060 SW QD 070 NW QD
T012 158S 0785E 040 R034 070 NE QD 060 SE QD 050 SW QD 040 NW QD
T024 170S 0770E 030
AMP
    024HR EXTRATROPICAL
MINIMUM CENTRAL PRESSURE AT 311800Z IS
985 MB.
";
const PROSE: &str = "1. TROPICAL CYCLONE 07S (TEST-ONE) WARNING NR 004
   WARNING POSITION:
   311800Z --- NEAR 15.0S 80.0E
     MOVEMENT PAST SIX HOURS - 245 DEGREES AT 08 KTS
   MAX SUSTAINED WINDS - 055 KT, GUSTS 070 KT
   RADIUS OF 050 KT WINDS - 030 NM NORTHEAST QUADRANT
                            025 NM SOUTHEAST QUADRANT
                            000 NM SOUTHWEST QUADRANT
                            020 NM NORTHWEST QUADRANT
   RADIUS OF 034 KT WINDS - 090 NM NORTHEAST QUADRANT
                            080 NM SOUTHEAST QUADRANT
                            060 NM SOUTHWEST QUADRANT
                            070 NM NORTHWEST QUADRANT
   12 HRS, VALID AT:
   010600Z --- 15.8S 78.5E
   MAX SUSTAINED WINDS - 040 KT, GUSTS 050 KT
   RADIUS OF 034 KT WINDS - 070 NM NORTHEAST QUADRANT
                            060 NM SOUTHEAST QUADRANT
                            050 NM SOUTHWEST QUADRANT
                            040 NM NORTHWEST QUADRANT
   24 HRS, VALID AT:
   011800Z --- 17.0S 77.0E
   MAX SUSTAINED WINDS - 030 KT, GUSTS 040 KT
   EXTRATROPICAL
REMARKS:
31DEC30. MINIMUM CENTRAL PRESSURE AT 311800Z IS 985 MB.
";

fn tracks(text: &str) -> crate::Result<Vec<Track>> {
    read_bytes("test", text.as_bytes()).map(|loaded| loaded.tracks)
}

/// What a deck keeps of a fix, in its own whole units.
fn numbers(fix: &Fix) -> Vec<i64> {
    let radii = fix.wind_radii_km.iter().flat_map(|radii| radii.map_or([0.0; 4], |radii| radii.clockwise()));
    let first = [
        fix.time.unix() as f64,
        10.0 * fix.position.lat,
        10.0 * fix.position.lon,
        fix.max_wind_ms.unwrap() / MS_PER_KNOT,
    ];
    first.into_iter().chain(radii.map(|km| km / KM_PER_NMI)).map(|value| value.round() as i64).collect()
}

#[test]
fn both_forms_of_a_warning_give_one_forecast_over_new_year() {
    let coded = tracks(CODED).unwrap();
    assert_eq!(coded, tracks(PROSE).unwrap());
    let Track { storm, aid, fixes, .. } = &coded[1];
    assert_eq!((&*storm.id, &*storm.name, &**aid), ("SH072031", "TEST-ONE", "JTWC"));
    assert_eq!(numbers(&fixes[0])[1..12], [-150, 800, 55, 90, 80, 60, 70, 30, 25, 0, 20]);
    assert_eq!(
        (fixes[0].pressure_hpa, fixes[2].time.compact(), fixes[2].stage.as_deref()),
        (Some(985.0), "2031010118".into(), Some("EX"))
    );
}

#[test]
fn a_correction_replaces_its_advisory_and_a_special_one_starts_when_it_was_issued() {
    let corrected = NHC.replace("NUMBER  12", "NUMBER  12...CORRECTED").replace("01/1200Z 20.5N", "01/1800Z 20.6N");
    let special = NHC.replace("TEST FORECAST", "TEST SPECIAL FORECAST").replace("0300", "0530");
    let all = tracks(&[NHC, &corrected, &special].concat()).unwrap();
    let official: Vec<&Track> = all.iter().filter(|track| track.aid == "OFCL").collect();
    let hours = |track: &Track| {
        track.fixes.iter().map(|fix| fix.time.hours_since(official[0].fixes[0].time)).collect::<Vec<_>>()
    };
    assert_eq!([hours(official[0]), hours(official[1])], [vec![0.0, 3.0, 18.0, 24.0], vec![5.5, 12.0, 24.0]]);
    assert_eq!(official[1].base_time, Some(official[1].fixes[0].time));
    assert_eq!(
        (official[0].fixes[0].position, official[0].fixes[3].stage.as_deref()),
        (LatLon::new(20.0, -70.0), Some("LO"))
    );
}

#[test]
fn every_regular_bulletin_gives_its_deck() {
    let Some(folder) = data("recent/nhc") else { return };
    let [bulletins, decks] = ["bulletins", "advisories"].map(|name| read(&[folder.join(name)]).unwrap().tracks);
    let mut forecasts = 0;
    for deck in decks.iter().filter(|track| track.aid == "OFCL") {
        let is_same = |track: &&Track| {
            (&track.storm.id, &track.aid, track.base_time) == (&deck.storm.id, &deck.aid, deck.base_time)
        };
        let bulletin = bulletins.iter().find(is_same).unwrap_or_else(|| panic!("{} {:?}", deck.storm, deck.base_time));
        let [read, expected] = [bulletin, deck].map(|track| track.fixes.iter().map(numbers).collect::<Vec<_>>());
        assert_eq!(read, expected, "{} {:?}", deck.storm, deck.base_time);
        forecasts += 1;
    }
    assert!(forecasts > 1500);
}

proptest! {
    #![proptest_config(seeded(400))]
    #[test]
    fn a_truncated_bulletin_is_refused_at_a_line(kind in 0..3usize, share in 0.0..1.0) {
        let (text, last) = [(NHC, "$$"), (CODED, "AMP"), (PROSE, "31DEC30.")][kind];
        let (first, end) = (text.find('\n').unwrap(), text.find(last).unwrap() + last.len() - 1);
        let message = tracks(&text[..first + (share * (end - first) as f64) as usize]).unwrap_err().to_string();
        prop_assert!(message.contains("line "), "{message}");
    }

    #[test]
    fn a_corrupted_bulletin_is_refused_at_a_line_or_gives_the_same_numbers(kind in 0..3usize, share in 0.0..1.0, junk in "[#?~*]") {
        let text = [NHC, CODED, PROSE][kind];
        let at = (share * text.len() as f64) as usize;
        let forecast = |tracks: Vec<Track>| tracks[1].fixes.iter().map(numbers).collect::<Vec<_>>();
        match tracks(&[&text[..at], &junk, &text[at + 1..]].concat()) {
            Ok(read) => prop_assert_eq!(forecast(read), forecast(tracks(text).unwrap())),
            Err(error) => prop_assert!(error.to_string().contains("line "), "{error}"),
        }
    }
}
