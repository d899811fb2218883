//! Forecasts that follow other forecasts, and the calibration of their spread.

use crate::{MADE, Shell, number, place};
use barotrope::LatLon;

const COARSE: &str = "--backend cpu --set model.resolution_deg=1";

/// An aid's ATCF lines from a start, with a position every 12 h.
fn aid(name: &str, start: &str, track: &[(f64, f64)]) -> String {
    let line = |(k, &(lat, lon)): (usize, &(f64, f64))| {
        let LatLon { lat, lon } = LatLon::new(lat, lon);
        let [ns, ew] = [if lat < 0.0 { 'S' } else { 'N' }, if lon < 0.0 { 'W' } else { 'E' }];
        format!(
            "WP, 01, {start}, 03, {name}, {}, {:.0}{ns}, {:.0}{ew}, 70\n",
            12 * k,
            10.0 * lat.abs(),
            10.0 * lon.abs()
        )
    };
    track.iter().enumerate().map(line).collect()
}

/// A straight track from 15°N 140°E, in degrees for each 12 h.
pub fn straight(north: f64, east: f64, legs: u32) -> Vec<(f64, f64)> {
    (0..=legs).map(|k| (15.0 + north * f64::from(k), 140.0 + east * f64::from(k))).collect()
}

/// A folder whose a.dat holds some aids, and an advisory where the first of them starts.
pub fn with_deck(aids: &[(&str, Vec<(f64, f64)>)]) -> Shell {
    let shell = Shell::new();
    let lines: String = aids.iter().map(|(name, track)| aid(name, "2030090100", track)).collect();
    shell.write("a.dat", aid("CARQ", "2030090100", &aids[0].1[..1]) + &lines);
    shell
}

pub const CALM: &str = "forecast --storm a.dat --time 2030090100";

#[test]
fn the_control_follows_its_guidance_round_a_bend_over_the_dateline_and_at_speed() {
    let recurving =
        [(20.0, 172.0), (22.0, 170.0), (24.5, 169.5), (27.5, 171.5), (31.0, 177.0), (35.0, 185.0), (39.0, 195.0)];
    for sign in [1.0, -1.0] {
        let track: Vec<(f64, f64)> = recurving.iter().map(|&(lat, lon)| (sign * lat, lon)).collect();
        let shell = with_deck(&[("JTWC", track.clone())]);
        let said = shell.run(&format!("{CALM} --members 1 --backend cpu --out run"));
        for (lead, &(lat, lon)) in (0..).step_by(12).zip(&track) {
            assert!(shell.positions("run", lead)[0].distance_km(LatLon::new(lat, lon)) < 30.0, "{lead} h");
        }
        assert!(said.contains("JTWC") && said.contains("There are no winds"));
        assert_eq!(shell.rows("run/tracks.csv")[0]["guidance"], "JTWC");
    }
}

#[test]
fn a_violent_storm_spreads_no_more_than_a_modest_one_and_stays_possible() {
    let shell = with_deck(&[("OFCL", straight(1.0, -2.0, 6))]);
    let run = |kt: u32| {
        shell.run(&format!("{CALM} --members 21 --backend cpu --set advisory.max_wind_kt={kt} --set wind.intensity_aid=persistence --out run"));
        let end = shell.row("run/spread.csv", &[("lead_hours", "72")]);
        assert!(place(&end).distance_km(LatLon::new(21.0, 128.0)) < 40.0, "{end:?}");
        number(&end, "spread_km")
    };
    assert!(run(70) > run(150));
    // Of HURDAT2's storms of 150 kt, only Patricia gained 15 kt in the next 12 h.
    assert!(number(&shell.row("run/intensity.csv", &[("lead_hours", "12")]), "p90_kt") < 170.0);
}

#[test]
fn guidance_carries_members_on_where_the_model_cannot() {
    let shell = with_deck(&[("OFCL", straight(6.0, 2.0, 9))]);
    shell.run(&format!("{CALM} --hours 108 --members 41 {COARSE} --out run"));
    let ends = shell.positions("run", 108);
    assert!(ends.len() == 41 && ends[0].distance_km(LatLon::new(69.0, 158.0)) < 30.0, "{ends:?}");
    let spread = |lead: &str| number(&shell.row("run/spread.csv", &[("lead_hours", lead)]), "spread_km");
    assert!(spread("108") > spread("72") && shell.rows("run/tracks.csv")[108]["model_wind_ms"].is_empty());
}

#[test]
fn guided_members_agree_on_both_engines() {
    let Some(shell) = with_deck(&[("OFCL", straight(1.0, -2.0, 2))]).and_gpu() else { return };
    for backend in ["cpu", "gpu"] {
        shell.run(&format!(
            "{CALM} --hours 24 --members 5 --backend {backend} --set model.resolution_deg=1 --out {backend}"
        ));
    }
    assert!(shell.positions("cpu", 24).iter().zip(shell.positions("gpu", 24)).all(|(a, b)| a.distance_km(b) < 5.0));
}

#[test]
fn nothing_from_after_the_start_guides() {
    let shell = with_deck(&[("OFCL", straight(1.0, -2.0, 2))]);
    let forecast = format!("{CALM} --hours 24 --members 3 {COARSE}");
    shell.run(&format!("{forecast} --out then"));
    let later = aid("OFCL", "2030090106", &straight(-2.0, 2.0, 2)) + &aid("CARQ", "2030090112", &[(12.0, 143.0)]);
    shell.write("later.dat", &later);
    shell.write("a.dat", shell.read("a.dat") + &later + "WP, 01, 2030090200, , BEST, 0, 100N, 1450E, 120\n");
    shell.run(&format!("{forecast} --out now"));
    for name in ["tracks.csv", "intensity.csv"] {
        assert_eq!(shell.read(&format!("then/{name}")), shell.read(&format!("now/{name}")));
    }
    shell.refuses(&format!("{forecast} --set guidance.files=later.dat --out now"), "later cycles cannot guide");
}

#[test]
fn a_pattern_that_matches_nothing_and_a_start_with_nothing_list_the_aids() {
    let shell = with_deck(&[("CLP5", straight(1.0, -2.0, 2)), ("TABM", straight(1.0, -1.0, 2))]);
    for (setting, words) in
        [("auto", "neither winds nor guidance"), ("EMX*", "no forecast matches"), ("none", "there are no winds")]
    {
        for words in [words, "CLP5, TABM"] {
            shell.refuses(&format!("{CALM} --set guidance.source={setting} --out run"), words);
        }
    }
}

#[test]
fn a_split_in_a_track_ensemble_survives() {
    let names = ["AP01", "AP02", "AP03", "AP04"];
    let shell = with_deck(
        &names
            .into_iter()
            .zip([2.0, -0.5, 2.0, -0.5])
            .map(|(name, north)| (name, straight(north, -1.5, 4)))
            .collect::<Vec<_>>(),
    );
    shell.run(&format!("{CALM} --hours 48 --members 21 {COARSE} --set guidance.members=AP* --out run"));
    let lats: Vec<f64> = shell.positions("run", 48).iter().skip(1).map(|end| end.lat).collect();
    let near = |lat: f64| lats.iter().filter(|own| (*own - lat).abs() < 3.0).count();
    assert_eq!([near(23.0), near(13.0)], [10, 10], "{lats:?}");
}

#[test]
fn with_winds_the_free_control_is_kept_and_only_a_forecast_may_guide() {
    let shell = Shell::with_storm();
    let forecast = format!("{MADE} --hours 24 --members 1 --backend cpu");
    shell.run(&format!("{forecast} --out free"));
    let start = shell.positions("free", 0)[0];
    let south: Vec<(f64, f64)> = (0..3).map(|k| (start.lat - f64::from(k), start.lon)).collect();
    shell.write("more.dat", aid("EMX", "2030090300", &south));
    shell.run(&format!("{forecast} --set guidance.files=more.dat --out guided"));
    assert!(shell.positions("guided", 24)[0].distance_km(LatLon::new(south[2].0, start.lon)) < 30.0);
    let free = place(&shell.row("guided/guidance.csv", &[("aid", "free-control"), ("lead_hours", "24")]));
    assert!(free.distance_km(shell.positions("free", 24)[0]) < 10.0);
    assert!(shell.read("guided/figures/map.svg").contains("Free control"));

    shell.refuses(&format!("{forecast} --set guidance.source=winds --out run"), "set input.kind=forecast");
    shell.refuses(
        &format!("{forecast} --set guidance.source=winds --set input.kind=analysis --out run"),
        "hold the answer",
    );
    shell.run(&format!("{forecast} --set guidance.files=more.dat --set run.preset=weber --out weber"));
    let record = shell.json("weber/run.json");
    assert_eq!(
        (record["guidance"]["label"].as_str(), record["config"]["init"]["layer"].as_str()),
        (Some("none"), Some("deep"))
    );
}

#[test]
fn unguided_members_spread_as_trajectories_in_forecast_winds_err() {
    let shell = Shell::new();
    shell.run(&format!("demo --members 51 {COARSE} --out run"));
    // The medium-layer trajectory's mean errors, on 1,100 to 2,800 real forecasts.
    for (lead, km) in [("24", 150.0), ("48", 280.0), ("72", 430.0)] {
        approx::assert_relative_eq!(
            number(&shell.row("run/spread.csv", &[("lead_hours", lead)]), "spread_km") / km,
            1.0,
            epsilon = 0.2
        );
    }
}

#[test]
fn a_sweep_takes_a_folder_of_decks_and_keeps_runs_to_verify() {
    let shell = with_deck(&[("OFCL", straight(0.0, -2.0, 2))]);
    for folder in ["a", "b"] {
        std::fs::create_dir(shell.path(folder)).unwrap();
    }
    let stray = "WP, 02, 2030083100, 03, AVNO, 0, 100N, 1600E, 20\n";
    shell.write("a/awp012030.dat", shell.read("a.dat") + stray);
    shell.write(
        "b/bwp012030.dat",
        "WP, 01, 2030090100, , BEST, 0, 150N, 1400E, 70\nWP, 01, 2030090200, , BEST, 0, 160N, 1360E, 80\n",
    );
    let config = "config = { run = { members = 5, hours = 24, backend = 'cpu' }, model = { resolution_deg = 1 } }";
    shell.write("sweep.toml", format!("keep_runs = true\n{config}\n[[cases]]\nadecks = 'a'\nbest_track = 'b'\n"));
    shell.run("sweep sweep.toml --out swept");
    shell.run("verify swept/runs a --run-starts --best-track b --out scores");
    let at_24 =
        |table: &str, aid: &str, column: &str| number(&shell.row(table, &[("aid", aid), ("lead_hours", "24")]), column);
    // The storm ends a degree north of the forecast, and 10 kt stronger.
    approx::assert_abs_diff_eq!(at_24("scores/scores.csv", "control", "mean_error_km"), 111.2, epsilon = 10.0);
    assert_eq!(at_24("scores/intensity_scores.csv", "OFCL", "bias_kt"), -10.0);
    shell.refuses("calibrate a --best-track b --out fitted", "only 1 starts");
}

#[test]
fn penha_which_the_winds_lose_for_another_low_is_warned_of() {
    let Some(shell) = Shell::with_data() else { return };
    let penha = "--winds @storms/feb2026/gfs_uv.nc --storm @storms/feb2026/bwp022026.dat --time 2026020200";
    assert!(shell.exits(0, &format!("forecast {penha} --members 1 --out run"))[1].contains("has not been removed"));
}

#[test]
fn a_global_storm_that_cannot_be_found_is_warned_of() {
    let shell = Shell::with_storm();
    assert!(
        shell.exits(0, &format!("{MADE} --hours 6 --members 1 --out run"))[1]
            .contains("vortex is not found in the winds")
    );
    let page = shell.read("run/report.html");
    assert!(page.find("is not found in the winds").unwrap() < page.find("starts at").unwrap());
}
