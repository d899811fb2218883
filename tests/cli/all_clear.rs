//! No output may say that a place is safe when it is not, or when that is not known.

use crate::{MITCHELL, Shell, number};
use barotrope::ndarray::Array4;
use barotrope::{Config, Ending, Fix, Forecast, LatLon, Products, Run, Site, Storm, Time, Track, WindArrays};

/// A typhoon bound for Luzon in an easterly of 10 m/s, whose winds end at some longitude.
fn typhoon(west_edge: i32) -> Run {
    let start: Time = "2026080100".parse().unwrap();
    let times = [0.0, 24.0, 48.0, 72.0].map(|hour| start.plus_hours(hour));
    let [lats, lons] = [-10..=50, west_edge..=175].map(|range| range.map(f64::from).collect::<Vec<_>>());
    let shape = (4, 2, lats.len(), lons.len());
    let winds =
        WindArrays::new(&times, &[850.0, 500.0], &lats, &lons, Array4::from_elem(shape, -10.0), Array4::zeros(shape));
    let mut fix = Fix::new(start, LatLon::new(15.0, 145.0));
    fix.max_wind_ms = Some(51.0);
    let mut config = Config::default();
    for (key, value) in
        [("run.members", "20"), ("run.backend", "cpu"), ("model.resolution_deg", "1"), ("output.fields_hours", "24")]
    {
        config.set(key, value).unwrap();
    }
    let forecast =
        Forecast::from_arrays([winds.unwrap()], start).tracks([Track::observed(Storm::new("WP012026", ""), vec![fix])]);
    let sites = [Site::new("Aparri", LatLon::new(18.35, 121.64)), Site::new("Perth", LatLon::new(-32.0, 116.0))];
    sites.into_iter().fold(forecast.config(config), Forecast::site).compute(&()).unwrap()
}

#[test]
fn members_that_leave_the_winds_make_what_lies_ahead_unknown() {
    let (whole, cut) = (typhoon(90), typhoon(128));
    assert!(Products::of_run(&whole).unwrap().sites[0].wind_probabilities[0] > Some(0.2));
    assert!(cut.warnings().iter().any(|warning| warning.contains("edge of the winds") && warning.contains("would do")));
    for (short, long) in cut.ensemble.members.iter().zip(&whole.ensemble.members) {
        let last = short.points.last().unwrap();
        assert!(short.ending == Ending::LeftDomain && last.position.distance_km(long.at(last.hour).unwrap()) < 60.0);
    }

    let shell = Shell::new();
    let said = cut.write(shell.path("run")).unwrap().sentences.join(" ");
    assert!(
        said.contains("Members were lost, so places that are not named may be at risk")
            && said.contains("Aparri: the chance that the centre passes within 120 km is unknown")
    );
    let [near, far] = ["Aparri", "Perth"].map(|name| shell.row("run/sites.csv", &[("name", name)]));
    for column in ["strike_probability", "wind_probability_34kt", "wind_probability_64kt"] {
        assert!(near[column].is_empty() && number(&far, column) == 0.0, "{column}");
    }
    assert!(near["closest_km"].is_empty() && shell.rows("run/site_thresholds.csv")[0]["reason"].starts_with("unknown"));
    for (table, column) in
        [("landfall", "probability_so_far"), ("intensity", "median_kt"), ("intensity", "probability_64kt")]
    {
        assert!(shell.row(&format!("run/{table}.csv"), &[("lead_hours", "72")])[column].is_empty(), "{table}");
    }
    assert!(["map", "wind-34kt"].iter().all(|name| shell.read(&format!("run/figures/{name}.svg")).contains("Unknown")));
    let strike = Products::of_run(&cut).unwrap().strike_probability;
    assert!(
        strike.linear_at(LatLon::new(17.0, 129.5)).unwrap().is_nan()
            && strike.linear_at(LatLon::new(15.0, 145.0)) > Some(0.5)
    );

    // Field products are of the members that remain.

    let mut mixed = whole;
    mixed.fields[1].states[3].h.fill(f32::NAN);
    mixed.write(shell.path("mixed")).unwrap();
    assert!(
        shell.exits(0, "products --fields mixed --variable h --out fields")[1].contains("member(s) 1 have no values")
    );
}

#[test]
fn a_wind_radius_inside_the_eyewall_still_has_its_wind() {
    let shell = Shell::new();
    let line = |time: &str, lon: u32, kt: u32, nmi: u32| {
        format!(
            "AL, 06, {time}, , BEST, 0, 200N, {lon}W, 95, 965, HU, {kt}, NEQ, {nmi}, {nmi}, {nmi}, {nmi}, 1012, 180, 15\n"
        )
    };
    let fix = |(time, lon)| [(34, 70), (50, 30), (64, 15)].map(|(kt, nmi)| line(time, lon, kt, nmi)).concat();
    shell.write("b.dat", [("2018090500", 440), ("2018090506", 450)].map(fix).concat());
    shell.run(
        "products --tracks b.dat --aid BEST --time 2018090500 --site Ahead=20,-44.5 --site Aside=20.5,-44.5 --out run",
    );
    let chances = |site: &str| {
        [34, 64].map(|kt| number(&shell.row("run/sites.csv", &[("name", site)]), &format!("wind_probability_{kt}kt")))
    };
    assert_eq!([chances("Ahead"), chances("Aside")], [[1.0, 1.0], [1.0, 0.0]]);
}

#[test]
fn a_best_track_is_no_intensity_forecast() {
    let shell = Shell::new();
    shell.write(
        "b.dat",
        "AL, 99, 2030090100, , BEST, 0, 216N, 708W, 70\nAL, 99, 2030090112, , BEST, 0, 223N, 725W, 130\n",
    );
    let demo = "demo --members 1 --hours 12 --backend cpu --out run --set wind.intensity_file=";
    shell.refuses(&format!("{demo}b.dat"), "b.dat: it is a best track");
    shell.write("typed.csv", shell.run("tracks b.dat"));
    assert!(shell.exits(0, &format!("{demo}typed.csv"))[1].contains("this is a hindcast"));
    let row = shell.row("run/intensity.csv", &[("lead_hours", "12")]);
    assert!(
        (number(&row, "median_kt") - 130.0).abs() < 3.0 && row["intensity_source"].contains("may hold observations")
    );
}

#[test]
fn a_weak_storm_can_strengthen_and_bring_wind_to_karratha() {
    let Some(shell) = Shell::with_data() else { return };
    shell.run(&format!("{MITCHELL} --site Karratha=-20.74,116.85 --out run"));
    // This 20 kt low was a hurricane within two days, and passed 80 km from the town. Neither may read as negligible.
    assert!(number(&shell.row("run/intensity.csv", &[("lead_hours", "72")]), "probability_64kt") >= 0.05);
    assert!(number(&shell.row("run/site_thresholds.csv", &[("threshold_kt", "22")]), "probability") >= 0.05);
    assert!(number(&shell.rows("run/sites.csv")[0], "wind_probability_34kt") >= 0.02);
}

#[test]
fn a_remnant_low_seldom_comes_back() {
    let Some(shell) = Shell::with_data() else { return };
    // The official forecast ends at 36 h, as a remnant low. Of such storms, 3% had gales two days later: we may be 5 points off.
    shell.run("forecast --storm @guidance/adecks/aep042019.dat.gz --time 2019071306 --hours 96 --set model.kind=trajectory --out run");
    for lead in ["84", "96"] {
        assert!(number(&shell.row("run/intensity.csv", &[("lead_hours", lead)]), "probability_34kt") <= 0.03 + 0.05);
    }
}

#[test]
fn sandy_brings_gales_to_boston_in_the_table_as_on_the_map() {
    let Some(shell) = Shell::with_data() else { return };
    shell.run("products --tracks @tracks/bdeck/bal182012.dat --aid BEST --time 2012102812 --hours 48 --site Boston=42.36,-71.06 --out run");
    assert_eq!(number(&shell.rows("run/sites.csv")[0], "wind_probability_34kt"), 1.0);
    assert_eq!(number(&shell.row("run/site_thresholds.csv", &[("threshold_kt", "22")]), "probability"), 1.0);
}

#[test]
fn few_members_and_a_late_window_are_said_beside_the_chances() {
    let shell = Shell::new();
    // 0.549⁵ is one in twenty, and a bound is rounded up.
    let caution = "With only 5 members, a chance of up to 46% can be missed";
    assert!(shell.run("demo --members 5 --hours 12 --backend cpu --out run").contains(caution));
    assert!(shell.read("run/report.html").contains(caution));
    assert!(shell.run("site run --site A=22,-72 --out site").contains(caution));
    assert!(shell.run("products run --from-hour 6 --out late").contains("within 120 km after +6 h"));
    assert!(shell.read("late/report.html").contains("within 120 km after +6 h, and of"));
}

#[test]
fn one_tracks_sentence_gives_the_gales_that_its_map_does() {
    let Some(shell) = Shell::with_data() else { return };
    let sandy = "--tracks @tracks/bdeck/bal182012.dat --aid BEST --time 2012102812 --hours 48";
    let said = shell.run(&format!("products {sandy} --site Boston=42.36,-71.06 --out sandy"));
    assert_eq!(number(&shell.rows("sandy/sites.csv")[0], "wind_probability_34kt"), 1.0);
    assert!(said.contains("this track brings winds of 34 kt or more"), "{said}");
}
