//! Sweeps: resumed, shared among tasks, and through Slurm.

use crate::{Shell, support};
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// Two starts, of which one has no fix, by twelve points.
const SWEEP: &str = "
[config]
run = { members = 8, hours = 24, backend = 'cpu' }

[[cases]]
winds = 'demo/idealised-winds.nc'
storm = 'demo/idealised-storm.dat'
best_track = 'best.csv'
from = 2030090100
to = 2030-09-01T06:00:00Z
every_hours = 6

[parameters]
'ensemble.flow_ms' = [0.5, 1, 2]
init.motion_weight = [0, 0.5, 1, 1.5]
";

/// A folder with the sweep, run once without interruption into `whole`.
fn prepared() -> Shell {
    let shell = Shell::new();
    shell.run("demo --members 8 --hours 24 --backend cpu --set ensemble.flow_ms=2 --out demo");
    shell.write("best.csv", "storm,time,lat,lon\nAL992030,2030090100,21.6,-70.8\nAL992030,2030090200,23,-74\n");
    shell.write("sweep.toml", SWEEP);
    assert!(shell.exits(0, "sweep sweep.toml --out whole")[1].contains("12 of 24 forecasts failed"));
    shell
}

fn results(shell: &Shell, folder: &str) -> Vec<(std::path::PathBuf, std::time::SystemTime)> {
    let files = std::fs::read_dir(shell.path(folder).join("results")).into_iter().flatten().flatten();
    files
        .filter(|file| file.file_name().to_string_lossy().ends_with(".json"))
        .map(|file| (file.path(), file.metadata().unwrap().modified().unwrap()))
        .collect()
}

#[test]
fn a_killed_sweep_resumes_without_loss_or_repetition() {
    let shell = prepared();
    let packed =
        shell.row("whole/sweep.csv", &[("ensemble.flow_ms", "2"), ("init.motion_weight", "1"), ("lead_hours", "24")]);
    assert_eq!(packed["mean_lat"], shell.row("demo/means.csv", &[("aid", "mean"), ("lead_hours", "24")])["lat"]);
    assert!(
        shell.rows("whole/sweep.csv").last().unwrap()["message"].contains("has no fix")
            && shell.path("whole/sensitivity.png").is_file()
    );

    let (mut child, began) =
        (shell.command("sweep sweep.toml --threads 1 --quiet --out killed").spawn().unwrap(), Instant::now());
    while results(&shell, "killed").len() < 2 && began.elapsed() < Duration::from_secs(60) {
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    let before = results(&shell, "killed");
    assert!((2..24).contains(&before.len()));
    assert!(
        shell.exits(0, "sweep sweep.toml --out killed")[1].contains(&format!("{} forecasts to run", 24 - before.len()))
    );
    assert!(before.iter().all(|result| results(&shell, "killed").contains(result)));
    assert_eq!(shell.read("killed/sweep.csv"), shell.read("whole/sweep.csv"));

    shell.write("sweep.toml", SWEEP.replace("[0.5, 1, 2]", "[0.5, 1, 2, 3]"));
    assert!(shell.exits(0, "sweep sweep.toml --out killed")[1].contains("8 forecasts to run"));
    shell.write("sweep.toml", SWEEP.replace("flow_ms", "flow_mps"));
    shell.refuses("sweep sweep.toml --out killed", "Did you mean ensemble.flow_ms?");
}

/// Only the cluster of `.ci/slurm` is used, never one that this machine happens to belong to.
fn test_cluster() -> Option<std::ffi::OsString> {
    std::env::var_os("BAROTROPE_TEST_SLURM_CONF").or_else(|| support::skip("no test cluster is running: see .ci/slurm"))
}

#[test]
fn a_simulation_on_slurm_gives_the_same_file() {
    let Some(config) = test_cluster() else { return };
    let shell = Shell::new();
    let simulate = "simulate vortex-pair --hours 1 --backend cpu --set plane.nx=64 --set plane.ny=48";
    shell.run(&format!("{simulate} --out here"));
    let output =
        shell.command(&format!("{simulate} --slurm --tasks 3 --out there")).env("SLURM_CONF", config).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let [here, there] =
        ["here", "there"].map(|folder| std::fs::read(shell.path(folder).join("simulation.nc")).unwrap());
    assert!(here == there);
}

#[test]
fn a_sweep_of_a_typed_advisory_reports_how_far_each_point_moves_the_storm() {
    let shell = Shell::new();
    let config = "[config]\nrun = { members = 1, hours = 24 }\nmodel = { kind = 'trajectory', calm_air = true }\nguidance.source = 'none'\n";
    let cases = "[[cases]]\ntimes = [2030090100]\n";
    shell.write("sweep.toml", format!("{config}{cases}"));
    shell.refuses("sweep sweep.toml --out out", "set advisory.lat");
    shell.write(
        "sweep.toml",
        format!("{config}advisory.lat = 20\n{cases}[parameters]\nadvisory.lon = [140, 142, 141]\n"),
    );
    assert!(shell.run("sweep sweep.toml --out out").contains("No observed track"));
    let shift = shell.row("out/shifts.csv", &[("advisory.lon", "142"), ("lead_hours", "6")]);
    approx::assert_relative_eq!(
        crate::number(&shift, "control_shift_km"),
        2.0 * 111.2 * 20f64.to_radians().cos(),
        max_relative = 0.01
    );
}

#[test]
fn a_slurm_job_array_gives_the_same_table() {
    let Some(config) = test_cluster() else { return };
    let shell = prepared();
    // The first command is stopped once it has submitted, while its job is held.
    let command = || {
        let mut command = shell.command("sweep sweep.toml --slurm --tasks 9 --sbatch=--hold --out it's$HOME%j");
        command.env("SLURM_CONF", &config).stderr(Stdio::piped());
        command
    };
    let line_about_the_job = |child: &mut std::process::Child| {
        let mut lines = BufReader::new(child.stderr.as_mut().unwrap()).lines().map(Result::unwrap);
        lines.find(|line| line.contains("Slurm job")).unwrap()
    };
    let mut first = command().spawn().unwrap();
    let submitted = line_about_the_job(&mut first);
    first.kill().and_then(|()| first.wait()).unwrap();
    let job = shell.read("it's$HOME%j/slurm/job-id");
    assert!(submitted.contains(&format!("submitted Slurm job {job}")), "{submitted}");
    let mut second = command().spawn().unwrap();
    assert!(line_about_the_job(&mut second).contains(&format!("job {job} is already running")));
    assert!(Command::new("scontrol").args(["release", &job]).env("SLURM_CONF", &config).status().unwrap().success());
    let output = second.wait_with_output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(shell.read("it's$HOME%j/sweep.csv"), shell.read("whole/sweep.csv"));
    assert_eq!(
        std::fs::read_dir(shell.path("it's$HOME%j/slurm")).unwrap().count(),
        4,
        "the script, and a log for each of the three tasks that the cluster allows"
    );
}
