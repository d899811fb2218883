//! Round trips of each text format, their quirks in real files, and damaged copies.

use super::parse;
use crate::geo::{KM_PER_NMI, LatLon, MS_PER_KNOT, Velocity};
use crate::io::tracks::*;
use crate::storm::{BEST, Fix};
use crate::testing::{data, seeded};
use proptest::prelude::*;

type Draw = (i32, bool, i32, i32, i32, [i32; 4], i32, i32);

/// Values that every format holds exactly: tenths of a degree, whole knots and miles.
fn any_track() -> impl Strategy<Value = Track> {
    let fix = (1..600, any::<bool>(), -1799..1800, 20..170, 880..1015, proptest::array::uniform4(0..300), 5..90, 0..60);
    (0..200_000, proptest::collection::vec(fix, 1..8)).prop_map(|(start, fixes)| {
        let fix = |(k, (lat, south, lon, kt, hpa, radii, core, minutes)): (i32, Draw)| Fix {
            max_wind_ms: Some(f64::from(kt) * MS_PER_KNOT),
            pressure_hpa: Some(hpa.into()),
            stage: Some("HU".into()),
            max_wind_radius_km: Some(f64::from(core) * KM_PER_NMI),
            wind_radii_km: [Some(radii.map(|nmi| f64::from(nmi) * KM_PER_NMI).into()), None, None],
            ..Fix::new(
                Time::from_unix(f64::from(start + 6 * k + 260_000) * 3600.0 + 60.0 * f64::from(minutes)).unwrap(),
                LatLon::new(f64::from(if south { -lat } else { lat }) / 10.0, f64::from(lon) / 10.0),
            )
        };
        let fixes: Vec<Fix> = (0..).zip(fixes).map(fix).collect();
        Track {
            storm: Storm { id: Storm::atcf_id("AL", 9, fixes[0].time), name: "IDA".into() },
            aid: BEST.into(),
            base_time: None,
            fixes,
        }
    })
}

fn lettered(degrees: f64, scale: f64, decimals: usize, width: usize, [plus, minus]: [char; 2]) -> String {
    format!("{:0width$.decimals$}{}", degrees.abs() * scale, if degrees < 0.0 { minus } else { plus })
}

/// The track in each format that can be read.
fn spellings(track: &Track) -> [String; 5] {
    let (mut deck, mut table) = (vec![], vec![]);
    atcf::write(&mut deck, track, 0).unwrap();
    csv::sheet(std::slice::from_ref(track)).write_csv(&mut table).unwrap();
    let (mut hurdat, mut vitals) = (format!("{}, IDA, {},\n", track.storm.id, track.fixes.len()), String::new());
    let mut ibtracs = "SID,NAME,ISO_TIME,LAT,LON,USA_ATCF_ID,USA_WIND,USA_PRES,USA_RMW,USA_R34_NE,USA_R34_SE,USA_R34_SW,USA_R34_NW\n , , ,degrees_north\n".to_string();
    for fix in &track.fixes {
        let (LatLon { lat, lon }, wind, hpa, core) =
            (fix.position, fix.max_wind_ms.unwrap(), fix.pressure_hpa.unwrap(), fix.max_wind_radius_km.unwrap());
        let radii = |unit: f64, width: usize, gap: &str| {
            fix.wind_radii_km[0].unwrap().clockwise().map(|km| format!("{:0width$.0}", km / unit)).join(gap)
        };
        let (kt, core_nmi, miles) = (wind / MS_PER_KNOT, core / KM_PER_NMI, radii(KM_PER_NMI, 1, ","));
        let (north, east) = (lettered(lat, 1.0, 1, 1, ['N', 'S']), lettered(lon, 1.0, 1, 1, ['E', 'W']));
        hurdat += &format!(
            "{}, , HU, {north}, {east}, {kt:.0}, {hpa}, {miles}, {}{core_nmi:.0}\n",
            fix.time.format("%Y%m%d, %H%M"),
            "-999, ".repeat(8)
        );
        let (north, east) = (lettered(lat, 10.0, 0, 3, ['N', 'S']), lettered(lon, 10.0, 0, 4, ['E', 'W']));
        vitals += &format!(
            "NHC  09L IDA       {} {north} {east} -99 -99 {hpa:04} -999 -999 {wind:02.0} {core:03.0} {} D\n",
            fix.time.format("%Y%m%d %H%M"),
            radii(1.0, 4, " ")
        );
        ibtracs += &format!(
            "X,IDA,{},{lat},{},{},{kt:.0},{hpa},{core_nmi:.0},{miles}\n",
            fix.time.format("%F %T"),
            lon.rem_euclid(360.0),
            track.storm.id
        );
    }
    [String::from_utf8(deck).unwrap(), String::from_utf8(table).unwrap(), hurdat, vitals, ibtracs]
}

proptest! {
    #![proptest_config(seeded(150))]
    #[test]
    fn every_format_round_trips(track in any_track()) {
        for (text, format) in spellings(&track).iter().zip(["ATCF", "CSV", "HURDAT2", "TCVitals", "IBTrACS"]) {
            let loaded = parse(text).unwrap();
            prop_assert_eq!((loaded.format, loaded.tracks.len()), (format, 1));
            // The random fixes are anywhere on the globe.
            prop_assert!(loaded.warnings.iter().all(|warning| warning.contains("too far apart")), "{:?}", loaded.warnings);
            prop_assert_eq!((&loaded.tracks[0].storm, loaded.tracks[0].fixes.len()), (&track.storm, track.fixes.len()));
            for (read, written) in loaded.tracks[0].fixes.iter().zip(&track.fixes) {
                prop_assert!(read.time == written.time && read.position.distance_km(written.position) < 1e-6, "{text}");
                // TCVitals has whole m/s and km.
                let numbers = |fix: &Fix| [[fix.max_wind_ms, fix.pressure_hpa, fix.max_wind_radius_km].map(Option::unwrap).to_vec(), fix.wind_radii_km[0].unwrap().clockwise().to_vec()].concat();
                prop_assert!(numbers(read).iter().zip(numbers(written)).all(|(a, b)| (a - b).abs() <= if format == "TCVitals" { 0.5 } else { 0.051 }), "{text}");
            }
        }
    }

    #[test]
    fn a_damaged_file_never_panics_or_yields_a_place_off_the_globe(track in any_track(), cut in 0.0..1.0, edits in proptest::collection::vec((0.0..1.0, any::<u8>()), 0..6)) {
        for mut bytes in spellings(&track).map(String::into_bytes) {
            bytes.truncate(((0.3 + 0.7 * cut) * bytes.len() as f64) as usize);
            for &(at, byte) in &edits {
                let at = (at * bytes.len() as f64) as usize;
                bytes[at] = byte;
            }
            let tracks = read_bytes("test", &bytes).map_or(vec![], |loaded| loaded.tracks);
            prop_assert!(tracks.iter().flat_map(|track| &track.fixes).all(|fix| fix.position.lat.abs() <= 90.0 && fix.position.lon.abs() <= 180.0));
        }
    }
}

#[test]
fn a_table_reads_the_same_however_a_spreadsheet_saved_it() {
    let clean = parse("time,lat,lon,wind_kt\n2026-02-12T00:00Z,-16.9,125.5,45\n2026-02-13T06:00Z,-17.25,124.8,50\n")
        .unwrap()
        .tracks;
    for text in [
        "Cyclone fixes\n\nTime;Lat;Lon;Wind (kt)\n12.02.2026 00:00;-16,9;125,5;45\n;;;\n13.02.2026 06:00;-17,25;124,8;50\n",
        "DATE\tTIME\tLATITUDE\tLONGITUDE\tVMAX\n2/13/2026\t6:00\t17.25S\t124.8E\t50\n2/12/2026\t0:00\t16.9°S\t125.5°E\t45\n",
    ] {
        assert_eq!(parse(text).unwrap().tracks, clean, "{text}");
    }
    for (text, says) in [
        ("time,lat,lon\n\n01/02/2026 00:00,1,2\n", "line 3: the date \"01/02/2026 00:00\" could be day/month"),
        ("time,lat,lon\n2026020100,-16,9,125,5\n", "line 2: it has 5 cells"),
        ("time,lat,lon\n2026020100,125.5,-16.9\n", "off the globe"),
        ("time,lat,lon,pressure\n2026020100,1,2,\"1,004\"\n", "thousands"),
        ("time,lat,lon\n2026020100,1,2\n2026020100,5,6\n", "two positions"),
    ] {
        assert!(parse(text).unwrap_err().to_string().contains(says), "{}", parse(text).unwrap_err());
    }
}

#[test]
fn tcvitals_motion_run_together_columns_and_junk() {
    let text = "JTWC 09W IN-FA\t   20210719 1200 240N 1315E 330 026 0979 1001 028728 046 0361 0287 0148 -999 D\nnot a record\n\
                NHC  84L TEST      20210719 1200 240N 0715W 330 026 0979 1001 0287 28 046 0361 0287 0148 0222 D\n";
    let loaded = parse(text).unwrap();
    let fix = &loaded.tracks[0].fixes[0];
    assert_eq!(
        (fix.outer_radius_km, fix.max_wind_ms, fix.motion),
        (Some(287.0), Some(28.0), Some(Velocity::toward(330.0, 2.6)))
    );
    assert_eq!((loaded.tracks.len(), fix.wind_radii_km[0]), (1, Some([361.0, 287.0, 148.0, 0.0].into())));
    assert!(
        loaded.warnings[0].contains("skipped 1 unreadable line(s); the first is line 2")
            && loaded.warnings[1].contains("1 test record")
    );
}

#[test]
fn real_files_keep_minutes_cross_the_dateline_and_drop_placeholders() {
    let Some(folder) = data("tracks") else { return };
    let tracks = |name: &str| read(&[folder.join(name)]).unwrap().tracks;
    assert!(tracks("bdeck/bal092021.dat")[0].fix_at("2021-08-27T23:25Z".parse().unwrap()).is_some());
    for name in ["bdeck/bcp032015.dat", "bdeck/bsh112016.dat"] {
        let [track] = &tracks(name)[..] else { panic!("{name} has one track") };
        assert!(track.fixes.windows(2).any(|pair| (pair[0].position.lon - pair[1].position.lon).abs() > 350.0));
        assert!(track.fixes.windows(2).all(|pair| pair[0].position.distance_km(pair[1].position) < 500.0));
        let mut json = vec![];
        geojson::write(&mut json, [track.clone()], None).unwrap();
        assert_eq!(
            serde_json::from_slice::<serde_json::Value>(&json).unwrap()["features"][0]["geometry"]["type"],
            "MultiLineString"
        );
    }
    let decks = read(&[folder.join("adeck")]).unwrap();
    assert!(decks.tracks.iter().flat_map(|track| &track.fixes).all(|fix| fix.position != LatLon::default()));
    assert!(decks.intensities.keys().any(|key| key.1 == "IVCN"));
    // A spreadsheet rewrote this archive's dates as 2/1/00.
    let archive = tracks("archives/hdx_subset_v04r01.csv");
    // Each identifier starts with the year and the day of the year on which the storm formed.
    for Track { storm, fixes, .. } in &archive {
        let formed = Time::from_civil([storm.id[..4].parse().unwrap(), 1, 1, 0, 0, 0]).unwrap();
        let days = fixes[0].time.hours_since(formed) / 24.0 + 1.0 - storm.id[4..7].parse::<f64>().unwrap();
        assert!(days.abs() < 10.0, "{storm}: {days}");
    }
    assert_eq!(
        archive.iter().find(|track| track.storm.id == "1900032S20050").unwrap().fixes[0].time.to_string(),
        "1900-02-01T06:00:00Z"
    );
}
