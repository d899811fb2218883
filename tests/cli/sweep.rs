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

#[test]
fn a_slurm_job_array_gives_the_same_table() {
    // Only the cluster of `.ci/slurm` is used, never one that this machine happens to belong to.
    let Some(config) = std::env::var_os("BAROTROPE_TEST_SLURM_CONF")
        .or_else(|| support::skip("no test cluster is running: see .ci/slurm"))
    else {
        return;
    };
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
