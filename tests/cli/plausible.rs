//! Tracks and intensities are ones that storms have, and no setting is changed in silence.

use crate::guidance::{CALM, straight, with_deck};
use crate::{MITCHELL, Shell, number};

const POINTS: &str = "--set model.kind=trajectory";
/// A typed storm in calm air, but for its latitude.
const TYPED: &str = "forecast --time 2025090100 --set model.calm_air=true --set advisory.lon=160";

#[test]
fn a_forecast_that_crosses_the_equator_is_one_storm() {
    let shell = with_deck(&[("OFCL", straight(-2.5, -1.0, 8))]);
    shell.run(&format!("{CALM} --hours 96 --members 3 {POINTS} --out run"));
    assert!((shell.positions("run", 96)[0].lat + 5.0).abs() < 0.1);
    shell.write("a.csv", shell.run("tracks a.dat"));
    assert!(!shell.run("tracks a.csv").contains("SH01"));

    // Two storms that a source gives one number are still told apart by their hemispheres.
    let line = |lead: u32, lat: &str| format!("IO, 01, 2025120100, 03, FNV3, {lead}, {lat}, 850E, 50\n");
    shell.write("both.dat", [line(0, "60N"), line(0, "60S"), line(12, "70N"), line(12, "70S")].concat());
    let rows = shell.run("tracks both.dat");
    assert_eq!([rows.matches("IO012025").count(), rows.matches("SH012026").count()], [2, 2]);
}

#[test]
fn a_storm_near_the_equator_grows_more_slowly() {
    let shell = Shell::new();
    let medians = [2, 6, 12].map(|lat| {
        let storm = format!("--set advisory.lat={lat} --set advisory.max_wind_kt=50");
        shell.run(&format!(
            "{TYPED} {storm} --set advisory.heading_deg=270 --set advisory.speed_kt=10 {POINTS} --hours 24 --out run"
        ));
        number(&shell.row("run/intensity.csv", &[("lead_hours", "24")]), "median_kt")
    });
    // In best tracks such storms gain 12 kt a day at 12°, and 5 kt at 6°.
    assert!(medians[0] + 2.0 < medians[1] && medians[1] + 2.0 < medians[2], "{medians:?}");
}

#[test]
fn no_member_of_a_caribbean_hurricane_runs_toward_the_equator() {
    let Some(shell) = Shell::with_data() else { return };
    let melissa = "--storm @recent/nhc/advisories/aal132025.dat.gz --time 2025102212 --hours 120";
    shell.run(&format!("forecast {melissa} --members 1000 {POINTS} --set products.resolution_deg=1 --out run"));
    let rows = shell.rows("run/tracks.csv");
    let least = rows.iter().map(|row| number(row, "lat")).fold(90.0, f64::min);
    // Since 1988 no storm of NHC's basins has come within five days to under 0.6 of its latitude. Members start 1° apart.
    let start = number(&rows[0], "lat");
    assert!(0.6 * start - 1.0 < least && least < 0.8 * start, "{least} from {start}");
}

#[test]
fn the_mean_of_a_major_hurricane_stays_with_its_control() {
    let Some(shell) = Shell::with_data() else { return };
    // Franklin and Melissa, both recurving. On a 0.5° grid their means strayed by 85 and 163 km.
    for (deck, start) in [("aal082023", "2023082812"), ("aal132025", "2025102712")] {
        let storm = format!("--storm @recent/nhc/advisories/{deck}.dat.gz --time {start} --hours 120");
        shell.run(&format!("forecast {storm} --members 21 --backend cpu --set products.resolution_deg=1 --out run"));
        let mean = shell.rows("run/means.csv").into_iter().find(|row| row["lead_hours"] == "120").unwrap();
        let gap_km = crate::place(&mean).distance_km(shell.positions("run", 120)[0]);
        assert!(gap_km < 45.0, "{deck}: {gap_km} km");
    }
}

#[test]
fn members_that_outrun_the_domain_are_told_its_limit_and_not_to_get_wider_winds() {
    use barotrope::{Config, Forecast, WindArrays};
    let lats: Vec<f64> = (-18..=18).map(|k| 5.0 * f64::from(k)).collect();
    let lons: Vec<f64> = (0..72).map(|k| 5.0 * f64::from(k)).collect();
    let start: barotrope::Time = "2025090100".parse().unwrap();
    let times: Vec<_> = (0..4).map(|day| start.plus_hours(24.0 * f64::from(day))).collect();
    let jet = ndarray::Array4::from_elem((4, 1, 37, 72), 30.0);
    let winds = WindArrays::new(&times, &[500.0], &lats, &lons, jet.clone(), jet * 0.0).unwrap();
    let mut config = Config::default();
    let settings =
        [("advisory.lat", "38"), ("advisory.lon", "-70"), ("model.kind", "trajectory"), ("run.members", "3")];
    settings.into_iter().for_each(|(key, value)| config.set(key, value).unwrap());
    let run = Forecast::from_arrays([winds], start).config(config).compute(&()).unwrap();
    let warnings = run.warnings().join("\n");
    assert!(warnings.contains("3 of 3 members reach the edge of the model's own domain"), "{warnings}");
    assert!(!warnings.contains("edge of the winds"), "{warnings}");
}

#[test]
fn a_forecast_without_an_advisory_runs_from_its_lead_0_and_says_so() {
    let shell = with_deck(&[("FNV3", straight(1.0, -1.0, 4))]);
    shell.write("a.dat", shell.read("a.dat").split_once('\n').unwrap().1);
    let [_, warnings] = shell.exits(0, &format!("{CALM} --hours 48 --members 3 {POINTS} --out run"));
    assert!(warnings.contains("no advisory, so the storm starts from its forecast's lead 0: 70 kt"), "{warnings}");
    assert!(shell.positions("run", 48)[0].distance_km(barotrope::LatLon::new(19.0, 136.0)) < 5.0);
    shell.refuses("forecast --storm a.dat --time 2030090112 --out later", "the nearest start is 2030-09-01");
}

#[test]
fn with_no_guidance_in_calm_air_a_storm_drifts_poleward_and_west() {
    let shell = Shell::new();
    for kind in ["shallow-water", "trajectory"] {
        let free = format!("--set guidance.source=none --set model.kind={kind} --members 1 --backend cpu");
        shell.run(&format!("{TYPED} --set advisory.lat=20 {free} --out run"));
        let end = shell.positions("run", 72)[0];
        assert!(end.lat > 21.5 && end.lon < 158.5, "{kind}: {end}");
        assert_eq!(shell.json("run/run.json")["guidance"]["label"], "none");
    }
}

#[test]
fn the_depth_is_the_one_that_was_set_unless_the_run_says_otherwise() {
    let Some(shell) = Shell::with_data() else { return };
    let run = |depth_m: u32| {
        let [_, warnings] =
            shell.exits(0, &format!("{MITCHELL} --members 1 --backend cpu --set model.depth_m={depth_m} --out run"));
        let used_m = shell.json("run/run.json")["setup"]["depth_m"].as_f64().unwrap();
        (used_m, warnings.contains("model.depth_m is"))
    };
    // A low at 52°S, 3,500 km from the storm, is deeper than this.
    assert_eq!(run(300), (300.0, false));
    let (used_m, is_said) = run(100);
    assert!(used_m > 100.0 && is_said, "{used_m}");
}

#[test]
fn a_sweep_shows_the_radii_and_the_depth_that_it_used() {
    let shell = with_deck(&[("OFCL", straight(1.0, -1.0, 2))]);
    shell.write("b.dat", "WP, 01, 2030090100, , BEST, 0, 150N, 1400E, 70\n");
    let case = "[[cases]]\nstorm = 'a.dat'\nbest_track = 'b.dat'\ntimes = [2030090100]";
    let parameters = "[parameters]\n'advisory.outer_radius_km' = [100, 400]";
    shell.write(
        "sweep.toml",
        format!("config.run = {{ members = 1, hours = 6, backend = 'cpu' }}\n{case}\n{parameters}"),
    );
    assert!(shell.exits(0, "sweep sweep.toml --out swept")[1].contains("1 of 2 forecasts have a caution"));
    let row = |km| shell.row("swept/sweep.csv", &[("advisory.outer_radius_km", km), ("lead_hours", "6")]);
    let [small, large] = [row("100"), row("400")];
    assert_eq!([&small, &large].map(|row| number(row, "used_storm_radius_km")), [200.0, 400.0]);
    assert!(small["message"].contains("is 100, and 200 was used") && large["message"].is_empty());
    assert!(number(&small, "used_resolution_deg") < number(&large, "used_resolution_deg"));
    assert_eq!(number(&large, "used_depth_m"), 750.0);
}
