//! Tables as agencies, trackers and libraries write them.

use super::{first_fix, outline, parse, warns};

#[test]
fn headings_give_the_hemisphere_the_unit_and_the_averaging_time() {
    for (text, expected) in [
        (
            "track_id, year, month, day, hour, lon, lat, slp\n0, 2026, 2, 5, 6, 125.5, -16.9, 1.002e+05\n",
            "2026-02-05 06:00 -16.9 125.5 - 1002",
        ),
        ("time,Lat (°S),Lon (°E),Wind (kt)\n2026020500,16.9,125.5,70\n", "2026-02-05 00:00 -16.9 125.5 70 -"),
        (
            "Date,Time (UTC),Latitude (N),Longitude (W)\n2021-08-28,30,22.6,83.5\n2021-08-28,600,23.5,84.7\n",
            "2021-08-28 00:30 22.6 -83.5 - -",
        ),
        ("name,year,month,day,time,lat,lon\nM,2026,2,5,0600,-17.2,124.8\n", "2026-02-05 06:00 -17.2 124.8 - -"),
        // 10-minute means of 93 kt, and of 47.85 m/s, are 100 kt over one minute.
        (
            "Year,Month,Day,Time (UTC),Latitude (0.01 degree N),Longitude (0.01 degree E),Maximum winds (knot),HKO Code\n2023,9,1,6,2190,11620,93,2309\n",
            "2023-09-01 06:00 21.9 116.2 100 -",
        ),
        (
            "NAME,DISTURBANCE_ID,TM,LAT,LON,CENTRAL_PRES,MAX_WIND_SPD\nM,AU202526_21U,2026-02-05 00:00,-16.9,125.5,950,47.85\n",
            "2026-02-05 00:00 -16.9 125.5 100 950",
        ),
        (
            "SID,ISO_TIME,LAT,LON,WMO_WIND,WMO_AGENCY\nX,2017080100,22.9,140.7,93,tokyo\n",
            "2017-08-01 00:00 22.9 140.7 100 -",
        ),
        ("SID,ISO_TIME,LAT,LON,WMO_WIND\nX,2017080100,-15,60,93\n", "2017-08-01 00:00 -15.0 60.0 100 -"),
        ("SID,ISO_TIME,LAT,LON,WMO_WIND\nX,2017080100,25,-70,93\n", "2017-08-01 00:00 25.0 -70.0 93 -"),
    ] {
        assert_eq!(first_fix(&parse(text).unwrap()), expected, "{text}");
    }
}

#[test]
fn what_is_not_understood_is_named() {
    let loaded =
        parse("time,lat,lon,wind_speed,central_pressure,type,agency\n2021082800,22.6,-83.5,70,987,HU,x\n").unwrap();
    assert_eq!(first_fix(&loaded), "2021-08-28 00:00 22.6 -83.5 - 987");
    assert!(warns(&loaded, "wind_speed names no unit") && warns(&loaded, "not used: agency"));
    assert_eq!(loaded.tracks[0].fixes[0].stage.as_deref(), Some("HU"));
    for (text, says) in [
        ("when,lat,lon\n2026020500,1,2\n", "no heading is that of a time"),
        (
            "time,lat,lon\n13/02/2026 00:00,1,2\n02/14/2026 00:00,1,2\n",
            "line 3: the date \"02/14/2026 00:00\" has its day and month the other way",
        ),
        ("time,lat_s,lon\n2026020500,-16.9,125\n", "both a sign and a hemisphere"),
        ("init_time,valid_time,lead_hours,lat,lon\n2026020500,2026020512,24,1,2\n", "is not 24 h after"),
    ] {
        assert!(parse(text).unwrap_err().to_string().contains(says), "{}", parse(text).unwrap_err());
    }
}

#[test]
fn a_sample_is_a_member_and_a_start_makes_a_forecast() {
    let rows = ["0.0", "1.0", "-1"]
        .map(|sample| format!("2026-02-05 00:00:00,SH202026,{sample},2026-02-05 12:00:00,-17,124,998,50\n"));
    let heading = "# terms\ninit_time,track_id,sample,valid_time,lat,lon,minimum_sea_level_pressure_hpa,maximum_sustained_wind_speed_knots\n";
    let loaded = parse(&(heading.to_string() + &rows.concat())).unwrap();
    assert_eq!(outline(&loaded), ["SH202026 F000 1", "SH202026 F001 1", "SH202026 MEAN 1"]);
    assert_eq!(first_fix(&loaded), "2026-02-05 12:00 -17.0 124.0 50 998");
    let european = (heading.to_string() + &rows.concat()).replace(',', ";").replace('.', ",");
    assert_eq!(outline(&parse(&european).unwrap()), outline(&loaded));
    assert!(
        loaded.warnings.is_empty() && loaded.tracks.iter().all(|track| track.base_time == "2026020500".parse().ok())
    );
}

#[test]
fn an_archives_spur_stays_apart_and_its_own_identifier_finds_a_storm() {
    let text = "SID,ISO_TIME,NATURE,LAT,LON,TRACK_TYPE,USA_ATCF_ID\nMAIN,1994090600,ET,18.8,-119.5,main,\nMAIN,1994090606,TS,19,-121,main,EP141994\n\
SPUR,1994090600,TS,21,-125,spur-merge,EP141994\nSPUR,1994090606,TS,19,-121,spur-merge,EP141994\n";
    let loaded = parse(text).unwrap();
    assert_eq!(outline(&loaded), ["EP141994 BEST 2", "SPUR BEST 2"]);
    let main = loaded.one_storm(Some("main"), None).unwrap();
    assert_eq!(
        (&*first_fix(&main), main.tracks[0].fixes[0].stage.as_deref()),
        ("1994-09-06 00:00 18.8 -119.5 - -", Some("EX"))
    );
}
