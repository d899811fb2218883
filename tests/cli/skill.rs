//! Skill on real cases. Each limit is about a tenth beyond today's figure, so a model that is a fifth worse fails.

use crate::{Shell, number, repository};

#[test]
#[ignore = "a long run: see docs/architecture.md"]
fn the_fourteen_hindcasts_are_accurate_and_calibrated() {
    let Some(shell) = Shell::with_data() else { return };
    let mut decks = String::new();
    for (storm, last_day) in [("bsh192026", 4), ("bsh202026", 7), ("bwp022026", 6)] {
        decks += &format!(" @storms/feb2026/{storm}.dat");
        for day in 2..=last_day {
            let (inputs, hours) = (
                format!("--winds @storms/feb2026/gfs_uv.nc --storm @storms/feb2026/{storm}.dat"),
                (24 * (8 - day)).min(72),
            );
            shell.run(&format!(
                "forecast {inputs} --time 202602{day:02}00 --hours {hours} --backend cpu --set input.kind=analysis --out runs/{storm}-{day}"
            ));
        }
    }
    shell.run(&format!("verify runs --best-track {decks} --baselines --fit-calibration --out scores"));
    // The limits on the control and the mean, and persistence as an independent implementation scored it.
    for (lead, cases, control, mean, persistence) in
        [("24", 14.0, 215.0, 206.0, 217.0), ("48", 11.0, 258.0, 257.0, 454.0), ("72", 8.0, 362.0, 344.0, 696.0)]
    {
        let error = |aid: &str| {
            let row = shell.row("scores/scores.csv", &[("aid", aid), ("lead_hours", lead)]);
            assert_eq!(number(&row, "cases"), cases);
            number(&row, "mean_error_km")
        };
        assert!(error("control") <= control && error("mean") <= mean, "{lead} h");
        approx::assert_relative_eq!(error("persistence"), persistence, max_relative = 0.03);
        let row = shell.row("scores/ensemble_scores.csv", &[("lead_hours", lead)]);
        assert!(
            (0.8..=1.2).contains(&number(&row, "spread_error_ratio"))
                && (55.0..=85.0).contains(&number(&row, "inside_cone_pct")),
            "{row:?}"
        );
    }
    shell.run("products runs/bsh202026-5 --site Broome=-17.96,122.24 --set products.calibration=scores/calibration.json --out calibrated");
    let broome = &shell.rows("calibrated/sites.csv")[0];
    let points: Vec<[f64; 2]> = serde_json::from_value(shell.json("scores/calibration.json")["points"].take()).unwrap();
    let raw = number(broome, "strike_probability");
    let [[x0, y0], [x1, y1]] = points.windows(2).map(|pair| [pair[0], pair[1]]).find(|pair| raw < pair[1][0]).unwrap();
    assert!(raw > 0.05, "{raw}");
    approx::assert_abs_diff_eq!(
        number(broome, "calibrated_strike_probability"),
        y0 + (y1 - y0) * (raw - x0) / (x1 - x0),
        epsilon = 1e-5
    );

    let one = "verify runs/bsh202026-5 --out one --best-track";
    assert!(shell.exits(0, &format!("{one} {decks}"))[1].contains("too few cases (1)"));
    shell.refuses(&format!("{one} {decks} --fit-calibration"), "too few cases");
    shell.refuses(&format!("{one} @tracks/bdeck/bal092021.dat"), "do not overlap the best track");
}

#[test]
#[ignore = "a long run: see docs/architecture.md"]
fn guided_forecasts_beat_the_official_ones_and_are_calibrated() {
    let Some((shell, decks)) = Shell::with_data().zip(crate::support::data("guidance")) else { return };
    // Nothing of 2017 is in the fit, and only the aids that the official forecaster had are used.
    let archives = "@guidance/bdecks @tracks/archives/jtwc";
    shell.run(&format!("calibrate @guidance/adecks --advisories @nhc/advisories --best-track {archives} @tracks/archives/hurdat2-atl-1988-2024.txt --leave-out 2016,2017,2018,2019,2020,2021,2022,2023,2024 --out fitted"));
    let config = "[config]\nrun = { members = 26, hours = 48, backend = 'cpu' }\nguidance.late = false\n\
        guidance.coefficients = 'fitted/track.json'\nwind.coefficients = 'fitted/wind.json'";
    let cases = format!(
        "adecks = '{0}/adecks/awp*2017*'\nbest_track = '{0}/bdecks'\nwith_aids = 'JTWC'\nevery_hours = 6",
        decks.display()
    );
    shell.write("sweep.toml", format!("keep_runs = true\n{config}\n[[cases]]\n{cases}\n"));
    shell.run("sweep sweep.toml --out swept");
    let files =
        std::fs::read_dir(decks.join("adecks")).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let files: String = files
        .filter(|name| name.starts_with("awp") && name.contains("2017"))
        .map(|name| format!(" @guidance/adecks/{name}"))
        .collect();
    shell.run(&format!("verify swept/runs {files} --best-track @guidance/bdecks --run-starts --tropical-only --step 24 --aid mean,JTWC --reference JTWC --out scores"));
    for (lead, least_skill_pct) in [("24", 12.6), ("48", 16.1)] {
        let row =
            |table: &str, key: (&str, &str)| shell.row(&format!("scores/{table}.csv"), &[key, ("lead_hours", lead)]);
        let (track, spread) = (row("comparison", ("aid", "mean")), row("ensemble_scores", ("ensemble", "barotrope")));
        let (intensity, gales) =
            (row("intensity_scores", ("aid", "median")), row("wind_scores", ("threshold_kt", "34")));
        assert!(number(&track, "cases") > 80.0 && number(&track, "skill_pct") > least_skill_pct, "{track:?}");
        assert!((0.85..=1.15).contains(&number(&spread, "spread_error_ratio")));
        assert!(
            (72.0..=90.0).contains(&number(&intensity, "inside_10_90_pct")) && number(&gales, "brier_skill") > 0.52
        );
    }
}

#[test]
#[ignore = "a long run: see docs/architecture.md"]
fn the_built_in_coefficients_are_what_the_documented_command_fits() {
    let Some(shell) = Shell::with_data() else { return };
    let archives = "@tracks/archives/hurdat2-atl-1988-2024.txt @tracks/archives/hurdat2-nepac-1949-2024-031725.txt @tracks/archives/jtwc";
    shell.run(&format!(
        "calibrate @guidance/adecks @recent/nhc/advisories --guidance @recent/weatherlab @recent/ecmwf \
        --forecasts @recent/weatherlab --advisories @nhc/advisories --sst @sst/ersst_v5_monthly_1991_2020.nc \
        --mixed-layer @environment/mixed_layer_depth.nc --shear @environment/era5_shear.csv.gz \
        --best-track @guidance/bdecks @recent/nhc/bdecks @recent/jtwc {archives} \
        --leave-out 2016,2018,2020,2022,2024 --out fitted"
    ));
    let numbers = |text: &str| text.split([' ', ',', '\n']).filter_map(|word| word.parse().ok()).collect::<Vec<f64>>();
    for name in ["track.json", "wind.json"] {
        let shipped = std::fs::read_to_string(repository("assets/fitted").join(name)).unwrap();
        approx::assert_abs_diff_eq!(
            &numbers(&shell.read(&format!("fitted/{name}")))[..],
            &numbers(&shipped)[..],
            epsilon = 0.005
        );
    }
}

#[test]
#[ignore = "a long run: see docs/architecture.md"]
fn cliper_beats_persistence_on_years_it_was_not_fitted_on() {
    let Some(shell) = Shell::with_data() else { return };
    let files = "@tracks/adeck/aal012021.dat.gz --best-track @tracks/bdeck/bal012021.dat --cliper @tracks/archives/hurdat2-atl-1988-2024.txt";
    shell.run(&format!("verify {files} --aid OFCL,CLP5 --homogeneous --out scores"));
    let row = shell.row("scores/cliper_scores.csv", &[("basin", "AL"), ("lead_hours", "72")]);
    assert!(
        number(&row, "cases") > 5000.0 && number(&row, "cliper_error_km") < 0.9 * number(&row, "persistence_error_km")
    );
    let cases = ["OFCL", "CLP5", "cliper"]
        .map(|aid| shell.row("scores/scores.csv", &[("aid", aid), ("lead_hours", "12")])["cases"].clone());
    assert!(cases[0] == cases[1] && cases[1] == cases[2]);
}

#[test]
fn winds_at_hong_kong_airport_match_the_anemometer() {
    let Some(shell) = Shell::with_data() else { return };
    shell.write("hkia.toml", std::fs::read(repository("examples/hong-kong-airport.toml")).unwrap());
    for site in ["--site-file hkia.toml", "--site HKIA=22.309,113.922"] {
        let mut sums = [[0.0; 2]; 2];
        for (name, deck, most_kt) in
            [("chaba", "bwp042022", 5.5), ("talim", "bwp042023", 4.4), ("saola", "bwp092023", 9.5)]
        {
            shell.run(&format!(
                "site --tracks @tracks/bdeck/{deck}.dat {site} --observations @stations/hkia-{name}.csv --out site"
            ));
            let rows = shell.rows("site/site_scores.csv");
            assert!(number(&rows[0], "rmse") <= most_kt, "{name}: {:?}", rows[0]);
            for ([squares, cases], row) in sums.iter_mut().zip(&rows) {
                (*squares, *cases) =
                    (*squares + number(row, "cases") * number(row, "rmse").powi(2), *cases + number(row, "cases"));
            }
        }
        let [speed, direction] = sums.map(|[squares, cases]| (squares / cases).sqrt());
        assert!(sums[0][1] >= 88.0 && speed <= 7.0 && direction <= 26.5, "{speed} {direction}");
    }
}
