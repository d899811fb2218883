//! The main job.

use crate::{MADE, MITCHELL, NORU, Shell, number};

#[test]
fn the_demo_says_that_it_is_idealised_and_writes_every_output() {
    let shell = Shell::new();
    let [said, notes] = shell.exits(0, "demo --members 7 --hours 24 --site =cmd=22.5,-72.5 --out run");
    assert!(said.contains("idealised") && notes.contains("backend: ") && !notes.contains("software"));
    let (rows, record) = (shell.rows("run/tracks.csv"), shell.json("run/run.json"));
    assert_eq!((rows.len(), &*rows[24]["valid_time"]), (7 * 25, "2030-09-02T00:00:00Z"));
    assert!(record["cell_steps"].as_u64().unwrap() > 0 && record["seconds"]["stepping"].as_f64().unwrap() > 0.0);
    assert_eq!(record["inputs"][0]["sha256"].as_str().unwrap().len(), 64);
    assert_eq!(shell.json("run/tracks.geojson")["features"].as_array().unwrap().len(), 8);
    assert!(std::fs::read(shell.path("run/map.png")).unwrap().starts_with(b"\x89PNG"));
    assert!(shell.read("run/report.html").contains("idealised") && shell.path("run/products.nc").is_file());
    assert_eq!(shell.rows("run/sites.csv")[0]["name"], "'=cmd");

    shell.write("deck.csv", shell.run("tracks run/tracks.atcf --aid BC00"));
    assert!(crate::place(&shell.rows("deck.csv")[4]).distance_km(shell.positions("run", 24)[0]) < 8.0);
}

#[test]
fn a_member_depends_on_the_seed_and_its_index_alone() {
    let shell = Shell::new();
    for (out, options) in [
        ("a", "--members 9 --threads 1"),
        ("b", "--members 9 --threads 3"),
        ("c", "--members 4"),
        ("d", "--members 4 --seed 1"),
    ] {
        shell.run(&format!("demo --backend cpu --hours 12 {options} --out {out}"));
    }
    for name in ["tracks.csv", "products.nc"] {
        assert_eq!(
            std::fs::read(shell.path("a").join(name)).unwrap(),
            std::fs::read(shell.path("b").join(name)).unwrap()
        );
    }
    let [a, c, d] = ["a", "c", "d"].map(|run| shell.positions(run, 12));
    assert!(a[..4] == c && c[0] == d[0] && c[1] != d[1]);
}

#[test]
fn a_new_run_removes_what_only_the_old_one_wrote() {
    let shell = Shell::new();
    shell.run("demo --members 2 --hours 3 --set output.fields_hours=3 --out run");
    shell.write("run/notes.txt", "mine");
    shell.run("demo --members 1 --hours 3 --set output.fields_hours=3 --out run");
    assert!(shell.path("run/fields/member-00000.nc").exists() && !shell.path("run/fields/member-00001.nc").exists());
    shell.run("demo --members 1 --hours 3 --out run");
    shell.refuses("products --fields run --variable u --out fields", "saved no fields");
    assert_eq!(shell.read("run/notes.txt"), "mine");
}

#[test]
fn the_track_is_the_same_at_every_resolution_and_long_runs_end_cleanly() {
    let shell = Shell::new();
    let at = |resolution: f64| {
        shell.run(&format!(
            "demo --members 1 --hours 6 --backend cpu --set model.resolution_deg={resolution} --out run"
        ));
        shell.positions("run", 6)[0]
    };
    let finest = at(0.1);
    assert!([0.25, 0.5, 1.0].iter().all(|&resolution| at(resolution).distance_km(finest) < 25.0));
    shell.run("demo --members 3 --hours 240 --backend cpu --out run");
    assert!(
        shell
            .rows("run/tracks.csv")
            .iter()
            .all(|row| row["ending"] != "blew_up" && number(row, "model_wind_ms") < 70.0)
    );
    assert_eq!(shell.positions("run", 120).len(), 3);
}

#[test]
fn noru_is_within_60_km_at_18_hours() {
    let Some(shell) = Shell::with_data() else { return };
    shell.run(&format!(
        "forecast --winds @storms/noru2017/era5_uv.nc --hours 18 --members 1 --backend cpu {NORU} --out run"
    ));
    assert!(shell.positions("run", 18)[0].distance_km(barotrope::LatLon::new(25.0, 136.7)) < 60.0);
}

#[test]
fn later_fixes_are_not_used() {
    let shell = Shell::with_storm();
    let forecast = format!("{MADE} --hours 18 --members 3 --backend cpu");
    shell.run(&format!("{forecast} --out whole"));
    shell.write("storm.csv", shell.read("storm.csv").split_inclusive('\n').take(10).collect::<String>());
    assert!(shell.read("storm.csv").lines().last().unwrap().contains("2030-09-03T00"));
    shell.run(&format!("{forecast} --out cut"));
    for name in ["tracks.csv", "products.nc"] {
        assert_eq!(
            std::fs::read(shell.path("whole").join(name)).unwrap(),
            std::fs::read(shell.path("cut").join(name)).unwrap()
        );
    }
}

#[test]
fn an_advisory_comes_from_carq_or_from_the_configuration() {
    let shell = Shell::with_storm();
    shell.write(
        "a.dat",
        "AL, 01, 2030090100, 01, CARQ, 0, 216N, 708W, 40, 1006, TS, 34, NEQ, 60, 0, 0, 60, 1015, 250, 30\n\
        AL, 01, 2030090100, 03, OFCL, 12, 223N, 725W, 45, 0, TS\n",
    );
    let forecast = "forecast --winds made/idealised-winds.nc --time 2030090100 --members 1 --hours 6 --out run";
    shell.run(&format!("{forecast} --storm a.dat --storm-id 01L"));
    let record = shell.json("run/run.json");
    assert_eq!(
        (record["advisory"]["source"].as_str(), record["advisory"]["outer_radius_km"].as_f64()),
        (Some("CARQ"), Some(463.0))
    );
    assert!(record["intensity"]["source"].as_str().unwrap().contains("OFCL"));
    shell.write(
        "typed.toml",
        "[advisory]\nname = 'Typed'\nlat = 17\nlon = -65.5\nmax_wind_kt = 50\nheading_deg = 260\nspeed_kt = 10\n",
    );
    let [said, notes] = shell.exits(0, &format!("{forecast} --config typed.toml"));
    assert!(said.contains("Typed") && notes.contains("outermost isobar is not in the advisory"));
}

#[test]
#[ignore = "a long run: see docs/architecture.md"]
fn a_real_ensemble_on_the_gpu_stays_within_5_km_of_the_cpu() {
    let Some(shell) = Shell::with_data().and_then(Shell::and_gpu) else { return };
    for backend in ["cpu", "gpu"] {
        let [_, notes] =
            shell.exits(0, &format!("{MITCHELL} --members 15 --hours 24 --backend {backend} --out {backend}"));
        assert!(notes.contains(&format!("backend: {backend}")) && !notes.contains("warning"), "{notes}");
    }
    let (cpu, gpu) = (shell.positions("cpu", 24), shell.positions("gpu", 24));
    assert!(gpu.len() == 15 && cpu.iter().zip(&gpu).all(|(a, b)| a.distance_km(*b) < 5.0));
    for precision in ["f32", "f16"] {
        shell.run(&format!("{MITCHELL} --members 2 --backend gpu --precision {precision} --out {precision}"));
    }
    let [single, half] = ["f32", "f16"]
        .map(|run| crate::place(&shell.row(&format!("{run}/means.csv"), &[("aid", "mean"), ("lead_hours", "72")])));
    assert!(shell.read("f32/tracks.csv") != shell.read("f16/tracks.csv") && single.distance_km(half) < 10.0);
}

#[test]
fn bench_and_completions_describe_themselves() {
    let shell = Shell::new();
    let report: serde_json::Value = serde_json::from_str(
        &shell.run("bench --json --members 2 --resolution 1 --hours 2 --steps 20 --repeats 2 --out bench"),
    )
    .unwrap();
    let rows = report["measurements"].as_array().unwrap();
    assert!(rows[0]["backend"] == "cpu" && shell.path("bench/bench.png").is_file());
    assert!(rows[1..].iter().all(|row| row["track_difference_km"].as_f64().unwrap() < 1.0));
    assert!(rows[1..].iter().all(|row| (row["backend"] == "software-gpu") == report["gpu"]["is_software"]));
    let simulations = report["simulations"].as_array().unwrap();
    for row in simulations {
        assert!(row["is_right"] == true && row["fastest_seconds"].as_f64() <= row["seconds"].as_f64(), "{row}");
        let is_same_job = |cpu: &serde_json::Value| ["side", "members", "steps"].iter().all(|key| cpu[key] == row[key]);
        assert!(simulations.iter().any(|cpu| cpu["backend"] == "cpu" && is_same_job(cpu)), "{row}");
    }
    assert!(report["standard_cases"].as_array().unwrap().iter().all(|row| row["error"].as_f64().unwrap() < 0.01));

    // A file of an earlier release has no repeats and no simulations.
    let earlier = serde_json::json!({
        "format_version": 1, "barotrope_version": "0.2.0", "processor": "=Older", "cpu": "cpu (1 thread)", "gpu": null,
        "outer_radius_km": 3000.0, "commands": [], "gpu_wins_from_members": null,
        "measurements": [{"backend": "cpu", "precision": "f32", "resolution_deg": 1.0, "members": 2, "hours": 2,
            "seconds": 4.0, "cell_steps_per_second": 12_340.0, "bandwidth_share": null, "form": null}],
    });
    std::fs::write(shell.path("older.json"), earlier.to_string()).unwrap();
    assert!(shell.run("bench --merge bench older.json --out both").contains(" 0.0123"));
    let table = std::fs::read_to_string(shell.path("both/bench.csv")).unwrap();
    assert!(table.contains("\n'=Older,kernels,") && table.contains(",LARGE,cpu,2048,"), "{table}");
    assert!(shell.path("both/scaling-grid.png").is_file());
    shell.refuses("bench --merge bench both", "a merged folder");
    assert!(shell.run("completions bash").contains("--hold-winds"));
}

#[test]
fn a_usual_ensemble_and_a_few_fine_members_both_fill_a_device() {
    let Some(shell) = Shell::new().and_gpu() else { return };
    for (members, resolution, least) in [(100, 0.5, 100), (15, 0.1, 256)] {
        let command = format!(
            "demo --members {members} --hours 1 --set model.resolution_deg={resolution} --set ensemble.method=position"
        );
        shell.run(&format!("{command} --backend gpu --out gpu"));
        shell.run(&format!("{command} --backend cpu --out cpu"));
        let record = shell.json("gpu/run.json");
        assert!(
            record["gpu"]["stepping_workgroups"].as_u64() >= Some(least) && record["gpu"]["batches"] == 1,
            "{}",
            record["gpu"]
        );
        assert_eq!(record["gpu"]["cell_steps"], record["cell_steps"]);
        let bytes = record["gpu"]["traffic_bytes"].as_f64().unwrap() / record["cell_steps"].as_f64().unwrap();
        assert!(resolution > 0.1 || bytes <= 40.0, "{bytes}");
        assert!(
            shell
                .positions("gpu", 1)
                .iter()
                .zip(shell.positions("cpu", 1))
                .all(|(ours, theirs)| ours.distance_km(theirs) < 0.1)
        );
    }
}
