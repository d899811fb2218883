//! The agencies' own formats: who is who in them, and damaged copies.

use super::{first_fix, outline, parse, warns};
use crate::geo::{KM_PER_NMI, LatLon};
use crate::io::tracks::{read, read_bytes, read_storm_until};
use crate::random::Stream;
use crate::storm::{Ending, MemberTrack, Storm};
use crate::testing::data;
use std::io::Read;

#[test]
fn jma_cma_and_the_genesis_tracker_are_read() {
    let jma = parse("66666 1705  001 0007 1705 0 6   NORU   20170920\n17080100 002 5 229 1407  940  093  90060 0060 20200 0100  #\n").unwrap();
    assert_eq!(
        (&*first_fix(&jma), jma.tracks[0].storm.to_string()),
        ("2017-08-01 00:00 22.9 140.7 100 940", "NORU (JMA1705)".into())
    );
    // A circle of 150 nmi that is centred 50 to the east reaches √(150² − 50²) to the north.
    let [gale, storm, _] = jma.tracks[0].fixes[0]
        .wind_radii_km
        .map(|radii| radii.map(|km| km.clockwise().map(|km| (km / KM_PER_NMI).round())));
    assert_eq!((gale, storm), (Some([200.0, 200.0, 141.0, 141.0]), Some([60.0; 4])));
    let cma = parse("66666 1705    1 0007 1705 0 6 NORU   20180501\n2017080100 5 229 1407  940  48\n").unwrap();
    assert_eq!((cma.format, &*first_fix(&cma)), ("CMA", "2017-08-01 00:00 22.9 140.7 93 940"));
    let genesis =
        parse("SI, 20, 2026020500_F000_169S_1255E_20S, 2026020500, 03, GFSO, 006, 172S, 1248E, 22, 1002, XX\n")
            .unwrap();
    assert_eq!(
        (&*outline(&genesis)[0], &*first_fix(&genesis)),
        ("SH202026 GFSO 1", "2026-02-05 06:00 -17.2 124.8 22 1002")
    );
    let hurdat =
        parse("AL011967, UNNAMED, 1,\n19670610, 1800,  , TD, 17.3N, 99.0W, 25, -999, -999, -999-999\n").unwrap();
    assert_eq!((&*first_fix(&hurdat), hurdat.warnings.len()), ("1967-06-10 18:00 17.3 -99.0 25 -", 0));
}

#[test]
fn a_number_that_is_used_again_is_another_storm() {
    let line = |stamp: &str, place: &str| {
        format!("NHC  90L INVEST    {stamp} {place} 270 050 1008 1012 0278 13 093 -999 -999 -999 -999 M\n")
    };
    let fixes = [
        ("20210726 0000", "297N 0797W"),
        ("20210727 1200", "320N 0811W"),
        ("20210728 1200", "090N 0169W"),
        ("20210927 1200", "072N 0144W"),
    ];
    let loaded = parse(&fixes.map(|(stamp, place)| line(stamp, place)).concat()).unwrap();
    assert_eq!(outline(&loaded), ["AL902021 TCVITALS 2", "AL902021-0728 TCVITALS 1", "AL902021-0927 TCVITALS 1"]);
    assert_eq!(
        outline(&loaded.one_storm(Some("90L"), "2021092712".parse().ok()).unwrap()),
        ["AL902021-0927 TCVITALS 1"]
    );
}

#[test]
fn observations_that_no_storm_could_join_are_not_joined_and_conflicts_are_told() {
    let fixes = [
        "00, , BEST, 0, 200N, 600W",
        "06, , BEST, 0, 205N, 610W",
        "12, , BEST, 0, 210N, 620E",
        "00, , BEST, 0, 210N, 600W",
    ];
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, fixes.map(|fix| format!("AL, 09, 20210828{fix}, 50\n")).concat()).unwrap();
    let loaded = read(&[file.path().into()]).unwrap();
    assert!(warns(&loaded, "1 pair(s) of fixes are too far apart") && warns(&loaded, "1 time(s) have two positions"));
    let (track, start) = (&loaded.tracks[0], loaded.tracks[0].fixes[0].time);
    assert!(track.position_at(start.plus_hours(3.0)).is_some() && track.position_at(start.plus_hours(9.0)).is_none());
    let path = MemberTrack::of(track, start, 12.0);
    assert_eq!((path.last_hour(), path.ending), (Some(6.0), Ending::LeftDomain));
    let warnings_until =
        |hours| read_storm_until(&file.path().into(), None, start.plus_hours(hours), &()).unwrap().warnings;
    assert_eq!([-6.0, 6.0, 12.0].map(|hours| warnings_until(hours).len()), [0, 1, 2]);
}

#[test]
fn a_stray_early_line_does_not_take_a_numbered_storms_identifier() {
    let lines =
        ["2014010300", "2014061200", "2014061206"].map(|time| format!("WP, 04, {time}, , BEST, 0, 100N, 1380E, 30\n"));
    assert_eq!(outline(&parse(&lines.concat()).unwrap()), ["WP042014 BEST 3"]);
}

#[test]
fn central_america_parts_the_basins() {
    let basins = [(12.0, -95.0), (10.0, -88.0), (20.0, -95.0), (12.0, -82.0), (17.0, -87.0)]
        .map(|(lat, lon)| Storm::basin_at(LatLon::new(lat, lon)));
    assert_eq!(basins, ["EP", "EP", "AL", "AL", "AL"]);
}

#[test]
fn weather_labs_csv_and_atcf_of_one_cycle_agree() {
    let Some(folder) = data("tracks/weatherlab") else { return };
    let [table, deck] = ["paired.csv", "atcf_a_deck.txt"].map(|end| {
        let mut loaded = read(&[folder.join(format!("FNV3_2025_09_27T18_00_{end}.gz"))]).unwrap();
        loaded.tracks.sort_by_key(|track| (track.storm.id.clone(), track.aid.clone()));
        loaded
    });
    assert_eq!((outline(&table), table.tracks.len(), table.warnings.len()), (outline(&deck), 250, 0));
    let fixes = |loaded: crate::io::tracks::Loaded| loaded.tracks.into_iter().flat_map(|track| track.fixes);
    for (a, b) in fixes(table).zip(fixes(deck)) {
        // ATCF has tenths of a degree, and whole knots, hPa and miles.
        let near = |a: Option<f64>, b: Option<f64>, most: f64| a.zip(b).map_or(a == b, |(a, b)| (a - b).abs() <= most);
        assert!(a.time == b.time && a.position.distance_km(b.position) < 8.0, "{a:?} {b:?}");
        assert!(near(a.max_wind_ms, b.max_wind_ms, 0.26) && near(a.pressure_hpa, b.pressure_hpa, 0.5), "{a:?} {b:?}");
        let gale = |fix: &crate::Fix| fix.wind_radii_km[0].map_or(0.0, |km| km.ne_km);
        assert!((gale(&a) - gale(&b)).abs() < 1.0, "{a:?} {b:?}");
    }
}

#[test]
fn cxml_has_an_observation_a_forecast_and_members() {
    let Some(path) = data("tracks/cxml/z_tigge_c_ecmf_20140905120000_ifs_glob_prod_all_glo.xml.gz") else { return };
    let mut loaded = read(&[path]).unwrap();
    let aids: Vec<&str> = loaded.tracks.iter().map(|track| &*track.aid).collect();
    assert_eq!(
        (&aids[..4], aids.len(), loaded.tracks[0].storm.to_string()),
        (&["CARQ", "ECMF", "EC00", "EC01"][..], 53, "NORBERT (EP142014)".into())
    );
    loaded.tracks.remove(0);
    assert_eq!(first_fix(&loaded), "2014-09-05 12:00 22.9 -111.6 62 980");
}

#[test]
fn cut_copies_are_reported_and_corrupt_ones_never_panic() {
    let Some(folder) = data("tracks") else { return };
    let mut stream = Stream::new(2, "test", 0);
    for name in [
        "bufr/20240823060000-240h-oper-tf.bufr",
        "bufr/tropical_cyclone.bufr",
        "cxml/z_tigge_c_ecmf_20140905120000_ifs_glob_prod_all_glo.xml.gz",
        "archives/jma_bst_2015_2021.txt.gz",
    ] {
        let mut whole = vec![];
        crate::io::unpack::content(std::fs::File::open(folder.join(name)).unwrap())
            .unwrap()
            .read_to_end(&mut whole)
            .unwrap();
        for round in 0..24 {
            let length = stream.between(1.0, whole.len().min(60_000) as f64 - 100.0) as usize;
            let cut = read_bytes(name, &whole[..length]);
            assert!(cut.is_err() || warns(&cut.unwrap(), "fewer fixes"), "{name} cut to {length}");

            let mut bytes = whole.clone();
            let reach = [120, 120, 2000, whole.len()][round % 4] as f64;
            (0..2).for_each(|_| bytes[stream.between(0.0, reach) as usize] = stream.between(0.0, 256.0) as u8);
            let tracks = read_bytes(name, &bytes).map_or(vec![], |loaded| loaded.tracks);
            assert!(tracks.iter().flat_map(|track| &track.fixes).all(|fix| fix.check().is_ok()));
        }
    }
}
