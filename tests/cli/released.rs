//! What each release stored still opens, and what it offered is still there.

use crate::{Shell, number, repository, support};
use serde_json::Value;
use std::path::Path;

fn copy(from: &Path, to: &Path) {
    if from.is_file() {
        return std::fs::write(to, std::fs::read(from).unwrap()).unwrap();
    }
    std::fs::create_dir_all(to).unwrap();
    std::fs::read_dir(from).unwrap().flatten().for_each(|entry| copy(&entry.path(), &to.join(entry.file_name())));
}

const FIRST: &str = "9f00853";
const SECOND: &str = "02fd538";
const THIRD: &str = "2406c9f";
/// Each release's stored runs.
const RUNS: [(&str, &str); 4] =
    [(FIRST, "old/run"), (SECOND, "old/free"), (SECOND, "old/guided"), (THIRD, "old/guided")];

/// A scratch folder with a copy of a release's files in `old`.
fn with_release(commit: &str) -> Option<Shell> {
    let shell = Shell::new();
    copy(&support::released(commit)?, &shell.path("old"));
    Some(shell)
}

/// Every dotted key below a value, with its own value.
fn leaves(prefix: &str, value: &Value) -> Vec<(String, Value)> {
    match value.as_object() {
        Some(table) => table.iter().flat_map(|(key, inner)| leaves(&format!("{prefix}{key}."), inner)).collect(),
        None => vec![(prefix.trim_end_matches('.').into(), value.clone())],
    }
}

/// New columns go at the end.
fn assert_columns_kept(shell: &Shell, old: &str, new: &str) {
    let tables =
        std::fs::read_dir(shell.path(old)).unwrap().flatten().map(|entry| entry.file_name().into_string().unwrap());
    for name in tables.filter(|name| name.ends_with(".csv")) {
        let [then, now] =
            [old, new].map(|folder| shell.read(&format!("{folder}/{name}")).lines().next().unwrap().to_string() + ",");
        assert!(now.starts_with(&then), "{name}: {now}");
    }
}

#[test]
fn a_released_run_gives_the_products_that_it_was_stored_with() {
    for (commit, run) in RUNS {
        let Some(shell) = with_release(commit) else { return };
        shell.run(&format!("products {run} --out again"));
        for name in ["means.csv", "spread.csv", "members.csv", "landfall.csv", "sites.csv"] {
            let [then, now] = [run, "again"].map(|folder| shell.rows(&format!("{folder}/{name}")));
            assert_eq!(then.len(), now.len(), "{run}/{name}");
            for (then, now) in then.iter().zip(&now) {
                let is_kept = |(column, cell): (&String, &String)| match column.starts_with("wind_probability") {
                    // Each track now has several draws of its storm, where these small runs had one.
                    true => (number(now, column) - number(then, column)).abs() <= 1.0 / 9.0,
                    // The coast is finer now, and has islands in the demo's path that it lacked.
                    false
                        if column.contains("landfall") || name == "landfall.csv" && column.contains("probability") =>
                    {
                        true
                    }
                    false => now[column] == *cell,
                };
                assert!(then.iter().all(is_kept), "{run}/{name}: {then:?} {now:?}");
            }
        }
        // `products` leaves the members themselves where they are.
        std::fs::remove_file(shell.path(&format!("{run}/tracks.csv"))).unwrap();
        assert_columns_kept(&shell, run, "again");
        assert!(shell.run(&format!("inspect {run}/products.nc")).contains("strike_probability"));
    }
}

#[test]
fn released_coefficients_and_vectors_open() {
    let Some(shell) = with_release(SECOND) else { return };
    let demo = "demo --members 3 --hours 6 --backend cpu --set model.resolution_deg=1";
    let fitted = "--set guidance.coefficients=old/fitted/track.json --set wind.coefficients=old/fitted/wind.json";
    shell.run(&format!("{demo} {fitted} --out fitted"));
    assert_eq!(
        shell.json("fitted/run.json")["intensity"]["coefficients"]["cases"],
        shell.json("old/fitted/wind.json")["cases"]
    );
    shell.run(&format!("{demo} --set ensemble.method=breeding --set ensemble.bred_file=old/free/bred.nc --out cycled"));
    shell.run("inspect old/free/singular-vectors.nc");
    shell.run("products --fields old/free --variable h --out fields");
}

#[test]
fn the_third_releases_coefficients_and_files_open() {
    let Some(shell) = with_release(THIRD) else { return };
    let fitted = "--set guidance.coefficients=old/fitted/track.json --set wind.coefficients=old/fitted/wind.json";
    shell.run(&format!("demo --members 3 --hours 6 --set model.kind=trajectory {fitted} --out fitted"));
    assert_eq!(
        shell.json("fitted/run.json")["intensity"]["coefficients"]["growth"],
        shell.json("old/fitted/wind.json")["growth"]
    );
    assert!(shell.run("inspect old/guided/peak_winds.nc").contains("peak_wind"));

    // Its runs had Weber's ring and smoother, which are no longer the defaults.
    barotrope::Run::read(shell.path("old/guided")).unwrap().write(shell.path("again")).unwrap();
    let model = shell.json("again/run.json")["config"]["model"].take();
    assert_eq!([&model["ring"], &model["smoothing"]], [&Value::from("weber"), &Value::from(1.0)]);
}

#[test]
fn a_released_season_goes_on_and_keeps_its_history() {
    let Some(shell) = with_release(THIRD) else { return };
    let storm = "old/season/site/storms/AL132025";
    let earlier = ["2025102600", "2025102606"];
    let stored = earlier.map(|cycle| shell.read(&format!("{storm}/{cycle}/tracks.csv")));
    shell.run("cycle --inbox old/season/next --out old/season/site --settle 0 --members 9 --hours 48");
    let status = shell.json("old/season/site/status.json");
    assert_eq!(status["outcome"], "ok");
    assert_eq!(status["forecast"], serde_json::json!(["AL132025 from 2025102612"]));
    assert_eq!(earlier.map(|cycle| shell.read(&format!("{storm}/{cycle}/tracks.csv"))), stored);
    let history = shell.read(&format!("{storm}/index.html"));
    assert!(earlier.iter().chain(&["2025102612"]).all(|cycle| history.contains(&format!("{cycle}/report.html"))));
}

#[test]
fn a_released_run_gives_site_winds_and_scores() {
    let Some(shell) = with_release(FIRST) else { return };
    shell.run("site old/run --site Near=22,-72 --out site");
    assert!(number(&shell.row("site/site_winds.csv", &[("lead_hours", "6")]), "speed_kt") > 34.0);

    shell.write("best.csv", "storm,time,lat,lon\nAL992030,2030090100,21.6,-70.8\nAL992030,2030090112,22.3,-72.5\n");
    shell.run("verify old/run --best-track best.csv --baselines --out scores");
    assert!(
        number(&shell.row("scores/scores.csv", &[("aid", "control"), ("lead_hours", "12")]), "mean_error_km") < 100.0
    );
}

#[test]
fn a_released_run_keeps_its_official_intensity_until_that_went_inland() {
    let Some(shell) = with_release(FIRST) else { return };
    let mut record = shell.json("old/run/run.json");
    let given: Vec<f64> =
        (0..=12).map(|hour| 95.0 + f64::from(if hour <= 6 { 2 * hour } else { 54 - 7 * hour })).collect();
    record["intensity"]["at_sea_kt"] =
        given.iter().enumerate().map(|(hour, &kt)| if hour <= 6 { kt } else { 107.0 }).collect();
    record["intensity"]["max_wind_kt"] = given.into();
    record["intensity"]["source"] = "the OFCL forecast, with inland decay".into();
    shell.write("old/run/run.json", record.to_string());
    shell.run("products old/run --out again");
    let at = |lead: &str| shell.row("again/intensity.csv", &[("lead_hours", lead)]);
    approx::assert_abs_diff_eq!(number(&at("6"), "control_kt"), 107.0, epsilon = 0.1);
    assert!(
        number(&at("12"), "control_kt") > 95.0 && at("12")["intensity_source"].starts_with("the OFCL forecast to 6 h")
    );
}

#[test]
fn released_fields_climates_calibrations_and_bred_vectors_open() {
    let Some(shell) = with_release(FIRST) else { return };
    shell.run("products --fields old/run --variable h --climate old/climate.nc --out fields");
    assert!(shell.path("fields/figures/efi.svg").is_file());

    // This calibration's own points give the expected value for a site that every member strikes.
    shell
        .run("products old/run --site Eye=21.6,-70.8 --set products.calibration=old/calibration.json --out calibrated");
    let most = shell.json("old/calibration.json")["points"].as_array().unwrap().last().unwrap()[1].as_f64().unwrap();
    approx::assert_abs_diff_eq!(
        number(&shell.rows("calibrated/sites.csv")[0], "calibrated_strike_probability"),
        most,
        epsilon = 1e-6
    );

    let demo = "demo --members 3 --hours 6 --backend cpu --set model.resolution_deg=1 --set ensemble.method=breeding";
    shell.run(&format!("{demo} --out fresh"));
    shell.run(&format!("{demo} --set ensemble.bred_file=old/run/bred.nc --out cycled"));
    assert_ne!(shell.positions("fresh", 6)[1], shell.positions("cycled", 6)[1]);
}

#[test]
fn every_released_setting_file_column_and_record_key_stays() {
    for (commit, run) in [RUNS[0], RUNS[1], RUNS[3]] {
        let Some(shell) = with_release(commit) else { return };
        let record = shell.json(&format!("{run}/run.json"));
        let settings = leaves("", &record["config"]).into_iter().filter(|(_, value)| !value.is_null());
        shell.write("old.toml", settings.map(|(key, value)| format!("{key} = {value}\n")).collect::<String>());
        // The third release's run was guided, and its record has keys that only such a run has.
        if commit == THIRD {
            let storm = "--storm old/season/next/advisory.dat --set guidance.files=old/season/next/deepmind.dat";
            shell.run(&format!(
                "forecast {storm} --time 2025102612 --site Kingston=17.97,-76.79 --config old.toml --out new"
            ));
        } else {
            shell.run("demo --config old.toml --out new");
        }

        let now = shell.json("new/run.json");
        let keys: Vec<String> = leaves("", &now).into_iter().map(|(key, _)| key).collect();
        // Format 2 holds the intensity as knots.
        let hourly = ["max_wind_kt", "at_sea_kt", "sizes", "varies"].map(|name| format!("intensity.{name}"));
        for (key, _) in leaves("", &record).into_iter().filter(|(key, _)| !hourly.contains(key)) {
            assert!(keys.contains(&key), "run.json has lost {key}");
        }
        for name in record["outputs"].as_array().unwrap() {
            assert!(shell.path("new").join(name.as_str().unwrap()).is_file(), "{name} is no longer written");
        }
        assert_columns_kept(&shell, run, "new");
    }
}

#[test]
fn a_released_sweep_runs_again_and_keeps_its_results() {
    for commit in [FIRST, SECOND, THIRD] {
        let Some((shell, data)) = with_release(commit).zip(support::data("")) else { return };
        shell.write("study.toml", shell.read("old/study.toml").replace("../../data", &data.display().to_string()));
        copy(&shell.path("old/study"), &shell.path("study"));
        shell.run("sweep study.toml --out study");
        assert_columns_kept(&shell, "old/study", "study");
        assert_eq!(shell.rows("study/sweep.csv").len(), shell.rows("old/study/sweep.csv").len());
        for result in std::fs::read_dir(shell.path("old/study/results")).unwrap().flatten() {
            assert!(shell.path("study/results").join(result.file_name()).is_file());
        }
    }
}

#[test]
fn every_released_flag_stays() {
    for commit in [FIRST, SECOND, THIRD] {
        let Some(shell) = with_release(commit) else { return };
        let (mut help, mut flags) = (String::new(), 0);
        for line in shell.read("old/help.txt").lines() {
            if let Some(usage) = line.strip_prefix("Usage: barotrope ") {
                let command =
                    usage.split(' ').next().filter(|word| word.starts_with(char::is_alphabetic)).unwrap_or("");
                help = shell.run(&format!("{command} --help"));
            }
            let words = line.split([' ', ',']).filter(|word| !word.is_empty());
            for flag in words.take_while(|word| word.starts_with('-') && word.len() > 1) {
                assert!(help.split([' ', ',', '\n']).any(|word| word == flag), "{flag} has gone from\n{help}");
                flags += 1;
            }
        }
        assert!(flags > 100, "{flags}");
    }
}

/// `cargo test` compiles the examples, and `.ci/run` runs them.
#[test]
fn the_released_programs_are_the_examples() {
    for (released, example) in [
        ("9f00853/example.rs", "examples/forecast.rs"),
        ("02fd538/forecast.rs", "examples/forecast.rs"),
        ("02fd538/own_method.rs", "examples/own_method.rs"),
        ("2406c9f/requests.rs", "examples/requests.rs"),
    ] {
        let Some(released) = support::released(released) else { return };
        assert_eq!(std::fs::read(repository(example)).unwrap(), std::fs::read(released).unwrap(), "{example}");
    }
}
