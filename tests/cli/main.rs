//! Runs the real binary, as a user would.

mod all_clear;
mod bad_input;
mod briefing;
mod centre;
mod cycle;
mod cycle_faults;
mod fetch;
mod flow;
mod forecast;
mod guidance;
mod identity;
mod methods;
mod plausible;
mod products;
mod released;
mod skill;
#[path = "../support/mod.rs"]
mod support;
mod sweep;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;

type Row = HashMap<String, String>;

/// A scratch folder to run commands in. In a command, `@name` is a real data file.
struct Shell(tempfile::TempDir);

impl Shell {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// `None`, aloud, without the real files.
    fn with_data() -> Option<Self> {
        support::data("").map(|_| Self::new())
    }

    /// With the files of [`MADE`]: idealised winds for three days, and a storm observed every 6 h as it moves through them.
    fn with_storm() -> Self {
        let shell = Self::new();
        shell.run("demo --members 1 --backend cpu --set model.resolution_deg=1 --out made");
        let rows = shell.rows("made/tracks.csv");
        let fixes = rows
            .iter()
            .step_by(6)
            .map(|row| format!("AL992030,{},{},{},70\n", row["valid_time"], row["lat"], row["lon"]));
        shell.write("storm.csv", "storm,time,lat,lon,max_wind_kt\n".to_string() + &fixes.collect::<String>());
        shell
    }

    /// `None`, aloud, without an adapter.
    fn and_gpu(self) -> Option<Self> {
        if self.run("devices").contains("gpu 0") { Some(self) } else { support::skip("there is no GPU adapter") }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn command(&self, line: &str) -> Command {
        let word = |word: &str| word.strip_prefix('@').map_or(PathBuf::from(word), |name| support::data(name).unwrap());
        let mut command = Command::new(env!("CARGO_BIN_EXE_barotrope"));
        command.args(line.split_whitespace().map(word)).current_dir(self.0.path());
        command
    }

    /// Returns standard output and standard error, after checking the exit code.
    fn exits(&self, code: i32, line: &str) -> [String; 2] {
        let output = self.command(line).output().unwrap();
        let texts = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(code), "{line}\n{}", texts[1]);
        texts
    }

    fn run(&self, line: &str) -> String {
        self.exits(0, line)[0].clone()
    }

    /// Checks that a command is refused as bad input, with some words in its message.
    fn refuses(&self, line: &str, words: &str) {
        let [_, message] = self.exits(2, line);
        assert!(message.contains(words), "{line}\n{message}");
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    fn json(&self, name: &str) -> serde_json::Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    fn rows(&self, name: &str) -> Vec<Row> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    /// The one row with these cells.
    fn row(&self, name: &str, cells: &[(&str, &str)]) -> Row {
        let found: Vec<Row> =
            self.rows(name).into_iter().filter(|row| cells.iter().all(|(key, value)| row[*key] == *value)).collect();
        assert_eq!(found.len(), 1, "{name} {cells:?}");
        found[0].clone()
    }

    /// Each member's position at a lead.
    fn positions(&self, run: &str, lead: u32) -> Vec<barotrope::LatLon> {
        self.rows(&format!("{run}/tracks.csv"))
            .iter()
            .filter(|row| row["lead_hours"] == lead.to_string())
            .map(place)
            .collect()
    }
}

fn number(row: &Row, column: &str) -> f64 {
    row[column].parse().unwrap_or_else(|_| panic!("{column} is {:?}", row[column]))
}

fn place(row: &Row) -> barotrope::LatLon {
    barotrope::LatLon::new(number(row, "lat"), number(row, "lon"))
}

fn repository(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

const MADE: &str = "forecast --winds made/idealised-winds.nc --storm storm.csv --time 2030090300";
const MITCHELL: &str =
    "forecast --winds @storms/feb2026/gfs_uv.nc --storm @storms/feb2026/bsh202026.dat --time 2026020500";
const NORU: &str = "--storm @storms/noru2017/bwp072017.dat --time 2017080100";
