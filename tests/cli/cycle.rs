//! `barotrope cycle` on an inbox of made-up storms. The real season is replayed in tests/oracles.

use crate::Shell;
use std::fs::{self, File};
use std::time::{Duration, SystemTime};

pub const CYCLE: &str = "cycle --inbox inbox --out site --settle 0 --members 4 --hours 24";
pub const QUICK: &str = "--set model.kind=trajectory";

/// The advisory and an aid's forecast of a storm that goes west, at so many six-hour cycles into September 2025.
pub fn advisory(number: u32, cycle: u32, aid: &str) -> String {
    let time = format!("202509{:02}{:02}", 1 + cycle / 4, 6 * (cycle % 4));
    let line = |aid: &str, lead: u32| {
        let (lat, lon) = (100 + 50 * number, 400 + 10 * cycle + 10 * lead / 6);
        format!("AL, {number:02}, {time}, 01, {aid}, {lead}, {lat}N, {lon}W, 60, 990, TS, 34, NEQ, 90, 80, 60, 80,\n")
    };
    [line("CARQ", 0), line(aid, 0), line(aid, 12), line(aid, 24)].concat()
}

pub fn with_inbox() -> Shell {
    let shell = Shell::new();
    fs::create_dir(shell.path("inbox")).unwrap();
    shell.write("inbox/aal012025.dat", advisory(1, 0, "OFCL"));
    shell
}

/// Makes one call, and returns the cycles that it forecast.
pub fn call(shell: &Shell, code: i32, options: &str) -> Vec<String> {
    shell.exits(code, &format!("{CYCLE} {options}"));
    serde_json::from_value(shell.json("site/status.json")["forecast"].take()).unwrap()
}

#[test]
fn only_news_is_forecast_and_late_guidance_brings_a_rerun() {
    let shell = with_inbox();
    assert_eq!(call(&shell, 0, QUICK), ["AL012025 from 2025090100"]);
    assert!(call(&shell, 0, QUICK).is_empty());
    shell.write("inbox/aal012025.dat", advisory(1, 0, "OFCL") + &advisory(1, 1, "OFCL"));
    assert_eq!(call(&shell, 0, QUICK), ["AL012025 from 2025090106"]);

    shell.write("inbox/late.dat", advisory(1, 1, "GDMN").split_once('\n').unwrap().1);
    assert_eq!(call(&shell, 0, QUICK), ["AL012025 from 2025090106"]);
    assert!(shell.read("site/storms/AL012025/2025090106/guidance.csv").contains("GDMN"));
    fs::remove_file(shell.path("inbox/late.dat")).unwrap();
    assert!(call(&shell, 0, QUICK).is_empty(), "a feed may clear its files away");
}

#[test]
fn a_bad_file_is_reported_until_it_is_mended_and_stops_no_other_storm() {
    let shell = with_inbox();
    shell.write("inbox/aal022025.dat", advisory(2, 0, "OFCL").replace("200N", "2X0N"));
    assert_eq!(call(&shell, 3, QUICK), ["AL012025 from 2025090100"]);
    assert!(call(&shell, 3, QUICK).is_empty());
    assert_eq!(shell.json("site/status.json")["outcome"], "partial");
    assert!(shell.read("site/index.html").contains("aal022025.dat"));
    shell.write("inbox/aal022025.dat", advisory(2, 0, "OFCL"));
    assert_eq!(call(&shell, 0, QUICK), ["AL022025 from 2025090100"]);
    assert!(!shell.read("site/index.html").contains("aal022025.dat"));
}

#[test]
fn a_half_written_file_is_waited_for_and_then_reported() {
    let (shell, whole) = (with_inbox(), advisory(2, 0, "OFCL"));
    // What is there would read as a storm of 6 kt.
    shell.write("inbox/aal022025.dat", &whole[..whole.find("60, 990").unwrap() + 1]);
    assert_eq!(call(&shell, 0, QUICK), ["AL012025 from 2025090100"]);
    assert_eq!(shell.json("site/status.json")["waiting"][0], "aal022025.dat");
    let file = File::options().append(true).open(shell.path("inbox/aal022025.dat")).unwrap();
    file.set_modified(SystemTime::now() - Duration::from_secs(3600)).unwrap();
    assert!(call(&shell, 3, QUICK).is_empty());
    shell.write("inbox/aal022025.dat", whole);
    assert_eq!(call(&shell, 0, QUICK), ["AL022025 from 2025090100"]);
}

#[test]
fn a_second_copy_leaves_the_first_alone() {
    let shell = with_inbox();
    fs::create_dir_all(shell.path("site/.cycle")).unwrap();
    let lock = File::create(shell.path("site/.cycle/lock")).unwrap();
    lock.lock().unwrap();
    shell.exits(4, &format!("{CYCLE} {QUICK}"));
    assert!(!shell.path("site/status.json").exists());
    lock.unlock().unwrap();
    assert_eq!(call(&shell, 0, QUICK).len(), 1);
}

/// A limit on the size of files makes writes fail part of the way through, as a full disk does.
#[test]
#[cfg(unix)]
fn a_full_disk_publishes_nothing_and_the_next_call_catches_up() {
    let shell = with_inbox();
    call(&shell, 0, QUICK);
    let page = shell.read("site/index.html");
    shell.write("inbox/aal012025.dat", advisory(1, 0, "OFCL") + &advisory(1, 1, "OFCL"));
    let limited = format!("trap '' XFSZ; ulimit -f 20; exec \"$0\" {CYCLE} {QUICK}");
    let mut command = std::process::Command::new("sh");
    let output = command.args(["-c", &limited, env!("CARGO_BIN_EXE_barotrope")]).current_dir(shell.path("")).output();
    assert_eq!(output.unwrap().status.code(), Some(1));
    assert_eq!(shell.json("site/status.json")["outcome"], "failed");
    assert!(!shell.path("site/storms/AL012025/2025090106").exists() && shell.read("site/index.html") == page);
    assert_eq!(call(&shell, 0, QUICK), ["AL012025 from 2025090106"]);
}

#[test]
fn a_call_that_stops_at_its_pages_keeps_the_guidance_of_the_cycles_that_it_was_closing() {
    let shell = with_inbox();
    let deck = advisory(1, 0, "OFCL") + &advisory(1, 1, "OFCL");
    shell.write("inbox/aal012025.dat", &deck);
    call(&shell, 0, QUICK);
    // At 90 h the first cycle can guide no open one.
    shell.write("inbox/aal012025.dat", deck + &advisory(1, 15, "OFCL"));
    fs::remove_file(shell.path("site/index.html")).unwrap();
    fs::create_dir(shell.path("site/index.html")).unwrap();
    assert_eq!(call(&shell, 1, QUICK), ["AL012025 from 2025090418"]);
    fs::remove_dir(shell.path("site/index.html")).unwrap();
    assert_eq!(call(&shell, 3, QUICK), [""; 0]);
    assert!(!shell.path("site/.cycle/guidance/2025090100.json").exists());
}

#[test]
fn old_runs_are_pruned_only_on_request_and_keep_their_history() {
    let shell = with_inbox();
    call(&shell, 0, QUICK);
    shell.write("inbox/aal012025.dat", advisory(1, 0, "OFCL") + &advisory(1, 24, "OFCL"));
    call(&shell, 0, QUICK);
    let has = |name: &str| shell.path("site/storms/AL012025").join(name).exists();
    assert!(has("2025090100/products.nc"));
    call(&shell, 0, &format!("{QUICK} --keep-days 5"));
    assert!(!has("2025090100/products.nc") && has("2025090100/cycle.json") && has("2025090700/products.nc"));
    assert!(shell.read("site/storms/AL012025/index.html").contains("Pruned"));
}

#[test]
fn bred_vectors_go_from_cycle_to_cycle() {
    let shell = with_inbox();
    shell.write("inbox/aal012025.dat", advisory(1, 0, "OFCL") + &advisory(1, 1, "OFCL"));
    call(&shell, 0, "--backend cpu --set ensemble.method=breeding+flow --set model.resolution_deg=1");
    let bred_file = |start: &str| {
        shell.json(&format!("site/storms/AL012025/{start}/run.json"))["config"]["ensemble"]["bred_file"].clone()
    };
    assert!(bred_file("2025090100").is_null());
    assert_eq!(bred_file("2025090106"), "storms/AL012025/2025090100/bred.nc");
}
