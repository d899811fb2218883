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

/// The real bulletins of one agency, by their files' names.
fn real(agency: &str) -> Option<Vec<(String, String)>> {
    let files = crate::io::expand(&[data(&format!("bulletins/{agency}"))?]).unwrap();
    let named = |path: &std::path::PathBuf| {
        (path.file_name().unwrap().to_string_lossy().into(), crate::io::text::read(path).unwrap())
    };
    Some(files.iter().map(named).collect())
}

#[test]
fn every_real_advisory_of_nhcs_is_read() {
    let Some(years) = real("nhc") else { return };
    let advisories: Vec<&str> =
        years.iter().flat_map(|(_, text)| text.split('\x0c')).filter(|text| text.trim() != "").collect();
    assert_eq!(advisories.len(), 2092);
    for text in advisories {
        let read = tracks(text).unwrap_or_else(|error| panic!("{error}\n{text}"));
        let winds =
            text.lines().filter(|line| line.starts_with("MAX WIND") || line.starts_with("MAX SUSTAINED")).count();
        // A regular advisory also has its cycle's position.
        assert!((winds..=winds + 1).contains(&read[1].fixes.len()), "{text}");
    }
}

#[test]
fn each_real_warning_in_prose_gives_its_coded_twins_track_and_each_alert_is_named() {
    let Some(files) = real("jtwc") else { return };
    assert!(files.len() >= 56);
    for twins in files.chunks(2) {
        let [(name, coded), (_, prose)] = twins else { panic!("{twins:?}") };
        if name.contains("alert") {
            assert!(
                [coded, prose].iter().all(|text| tracks(text).unwrap_err().to_string().contains("formation alert")),
                "{name}"
            );
        } else {
            assert_eq!(tracks(coded).unwrap(), tracks(prose).unwrap(), "{name}");
        }
    }
}

#[test]
fn remarks_and_oddities_stop_nothing() {
    let expected = tracks(NHC).unwrap();
    for (usual, odd) in [
        ("AT 01/0300Z\nAT", "AT 01/0300Z...ON COAST\nAT"),
        ("Z...DISSIPATED", "Z..DISSIPATED"),
        ("Z...DISSIPATED", "Z 21.5N  76.0W...DISSIPATED"),
        ("NUMBER  12", "NUMBER\n12...CORRECTED"),
        ("TEST FORECAST/", "TEST\nFORECAST/"),
        ("55 KT.\n", "55 KT.\nMAX WINDS ARE VALID OVER WATER\nA NEW HEADER 1200 UTC\n"),
    ] {
        assert_eq!(tracks(&NHC.replace(usual, odd)).unwrap(), expected, "{odd}");
    }
    let greenwich =
        NHC.replace("70.5W", "  .5W").replace("70.0W", "  .1W").replace("72.0W", " 2.0W").replace("74.0W", " 4.0W");
    assert_eq!(tracks(&greenwich).unwrap()[1].fixes[1].position, LatLon::new(20.1, -0.5));
    assert_eq!(tracks(&CODED.replace("T000", "A NEW HEADER\nT000")).unwrap(), tracks(CODED).unwrap());
}

#[test]
fn a_feed_gives_every_storm_in_it() {
    let other = NHC.replace("AL05", "AL06").replace("TEST", "OTHER");
    let items =
        [format!("Issued <![CDATA[<pre>{NHC}</pre>]]>"), format!("&lt;pre&gt;{}", other.replace('\n', "&lt;br/&gt;"))];
    let items = items.map(|text| {
        format!("<item><title>Forecast Advisory Number 12</title><description>{text}</description></item>")
    });
    let summary = "<item><description>The center was located near 20.1, -70.5</description></item>";
    let feed = format!("<?xml version=\"1.0\"?>\n<rss><channel>{summary}{}</channel></rss>", items.concat());
    assert_eq!(tracks(&feed).unwrap(), tracks(&[NHC, &other].concat()).unwrap());
    assert!(tracks(&feed[..feed.len() - 30]).is_err());
}

const ICAO: &str = "FKPQ31 RJTD 311800
TC ADVISORY
DTG:                 20300831/1800Z
TCAC:                TOKYO
TC:                  TEST
ADVISORY NR:         2030/12
OBS PSN:             31/1800Z N2130 E12815
CB:                  WI 120NM OF TC CENTRE TOP FL540
MOV:                 NW 10KT
C:                   950HPA
MAX WIND:            93KT
FCST PSN +6 HR:      01/0000Z N2210 E12730
FCST MAX WIND +6 HR: 40MPS
FCST PSN +12 HR:     01/0600Z N2250 E12645
FCST MAX WIND +12 HR: ///
RMK:                 NIL
NXT MSG:             20300901/0000Z=
";

#[test]
fn an_advisory_for_aviation_has_minutes_of_arc_and_ten_minute_winds() {
    let read = tracks(ICAO).unwrap();
    let Track { storm, fixes, .. } = &read[1];
    assert_eq!((&*storm.id, fixes.len(), fixes[0].pressure_hpa), ("TEST-2030", 2, Some(950.0)));
    assert_eq!((fixes[0].position, numbers(&fixes[0])[3]), (LatLon::new(21.5, 128.25), 100));
    approx::assert_relative_eq!(fixes[1].max_wind_ms.unwrap(), 40.0 / 0.93, epsilon = 1e-9);
    assert_eq!(numbers(&tracks(&ICAO.replace("TOKYO", "KNHC")).unwrap()[1].fixes[0])[3], 93);
    assert!(tracks(&ICAO.replace("DTG:", "STATUS: EXER\nDTG:")).is_err());
    let jma = tracks("WTPQ50 RJTD 080600\nRSMC TROPICAL CYCLONE ADVISORY\n").unwrap_err().to_string();
    assert!(jma.contains("JMA's advisory") && jma.contains("advisory.*"), "{jma}");
}

/// One bulletin of each kind, with the words that end what is read of it. The first three are real, where the data are here.
fn samples() -> &'static [(String, &'static str)] {
    static SAMPLES: std::sync::LazyLock<Vec<(String, &str)>> = std::sync::LazyLock::new(|| {
        let text = |name: &str| data(&format!("bulletins/{name}")).map(|path| crate::io::text::read(&path).unwrap());
        let nhc = text("nhc/2017.txt.gz")
            .map(|year| year.split('\x0c').find(|one| one.contains("HURRICANE HARVEY FORECAST")).unwrap().into());
        let made_up = [(NHC, "$$"), (CODED, "AMP"), (PROSE, "31DEC30"), (ICAO, "RMK")];
        let real = [
            nhc.map(|text| (text, "$$")),
            text("jtwc/cp0126-041.tcw").map(|text| (text, "AMP")),
            text("jtwc/cp0126-041.txt").map(|text| (text, "22AUG26")),
        ];
        real.into_iter().flatten().chain(made_up.map(|(text, last)| (text.into(), last))).collect()
    });
    &SAMPLES
}

proptest! {
    #![proptest_config(seeded(1000))]
    #[test]
    fn a_truncated_bulletin_is_refused(kind: prop::sample::Index, share in 0.0..1.0) {
        let (text, last) = kind.get(samples());
        let end = text.find(last).unwrap() + last.len() - 1;
        prop_assert!(tracks(&text[..(share * end as f64) as usize]).is_err());
    }

    #[test]
    fn a_corrupted_bulletin_is_refused_at_a_line_or_gives_the_same_numbers(kind: prop::sample::Index, share in 0.0..1.0, junk in "[#?~*]") {
        let (text, _) = kind.get(samples());
        let at = (share * text.len() as f64) as usize;
        let forecast = |tracks: Vec<Track>| tracks[1].fixes.iter().map(numbers).collect::<Vec<_>>();
        match tracks(&[&text[..at], &junk, &text[at + 1..]].concat()) {
            Ok(read) => prop_assert_eq!(forecast(read), forecast(tracks(text).unwrap()), "{}", &text[at.saturating_sub(30)..=at]),
            Err(error) => prop_assert!(error.to_string().contains("line "), "{error}"),
        }
    }
}
