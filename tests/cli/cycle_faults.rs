//! `cycle` says `ok` only if every storm had all that was delivered for it, and no damage stops it.

use crate::Shell;
use crate::cycle::{QUICK, advisory, call, with_inbox};
use rand::prelude::*;
use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

fn problems(shell: &Shell) -> String {
    shell.json("site/status.json")["problems"].to_string()
}

fn make_old(shell: &Shell, name: &str) {
    let file = File::options().append(true).open(shell.path(name)).unwrap();
    file.set_modified(SystemTime::now() - Duration::from_secs(7200)).unwrap();
}

/// The demo's winds and storm, moved from 2030 to 2025.
fn demo_inputs(shell: &Shell) -> (Vec<u8>, String) {
    shell.run(&format!("demo --members 1 --hours 24 {QUICK} --out demo"));
    let mut winds = fs::read(shell.path("demo/idealised-winds.nc")).unwrap();
    let at = winds.windows(10).position(|bytes| bytes == b"since 2030").unwrap();
    winds[at..at + 10].copy_from_slice(b"since 2025");
    (winds, shell.read("demo/idealised-storm.dat").replace("2030", "2025").replace("AL, 99", "AL, 07"))
}

#[test]
fn winds_that_change_bring_a_rerun_and_winds_that_are_cut_are_named() {
    let shell = with_inbox();
    let (mut winds, storm) = demo_inputs(&shell);
    fs::remove_file(shell.path("inbox/aal012025.dat")).unwrap();
    shell.write("inbox/storm.dat", storm);
    shell.write("inbox/gfs.nc", &winds);
    assert_eq!(call(&shell, 0, QUICK).len(), 1);
    // The last bit of one value, so the size is the same.
    *winds.last_mut().unwrap() ^= 1;
    shell.write("inbox/gfs.nc", &winds);
    assert_eq!(call(&shell, 0, QUICK).len(), 1);

    shell.write("inbox/gfs.nc", &winds[..winds.len() / 3]);
    assert!(call(&shell, 0, QUICK).is_empty() && shell.json("site/status.json")["waiting"][0] == "gfs.nc");
    make_old(&shell, "inbox/gfs.nc");
    call(&shell, 3, QUICK);
    call(&shell, 3, QUICK);
    assert!(problems(&shell).contains("gfs.nc"), "{}", problems(&shell));
}

#[test]
#[cfg(target_os = "linux")]
fn a_name_that_is_not_unicode_and_a_link_to_nothing_are_named_and_stop_nothing() {
    use std::os::unix::ffi::OsStrExt;
    let shell = with_inbox();
    fs::write(shell.path("inbox").join(std::ffi::OsStr::from_bytes(b"m\xe9t\xe9o.nc")), demo_inputs(&shell).0).unwrap();
    std::os::unix::fs::symlink("nowhere", shell.path("inbox/feed")).unwrap();
    assert_eq!(call(&shell, 3, QUICK), ["AL012025 from 2025090100"]);
    assert!(problems(&shell).contains("not Unicode") && problems(&shell).contains("feed: cannot read"));
}

#[test]
fn a_wrong_year_is_a_bad_file_and_does_no_lasting_harm() {
    let shell = with_inbox();
    shell.write("inbox/aal012025.dat", advisory(1, 0, "OFCL").replace("2025", "2152"));
    assert!(call(&shell, 3, QUICK).is_empty() && problems(&shell).contains("in the future"));
    shell.write("inbox/aal012025.dat", advisory(1, 0, "OFCL"));
    assert_eq!(call(&shell, 0, QUICK), ["AL012025 from 2025090100"]);
}

#[test]
fn a_wrong_date_in_the_past_is_withdrawn_when_its_file_is_corrected() {
    let shell = with_inbox();
    call(&shell, 0, QUICK);
    shell.write("inbox/next.dat", advisory(1, 1, "OFCL").replace("202509", "202511"));
    assert_eq!(call(&shell, 0, QUICK), ["AL012025 from 2025110106"]);
    shell.write("inbox/next.dat", advisory(1, 1, "OFCL"));
    assert_eq!(call(&shell, 0, QUICK), ["AL012025 from 2025090106"]);
    assert_eq!(shell.json("site/status.json")["newest_cycle"], "2025-09-01T06:00:00Z");
    assert!(!shell.path("site/storms/AL012025/2025110106").exists());
}

#[test]
fn a_whole_run_or_storm_that_is_removed_is_named_and_forecast_again() {
    let shell = with_inbox();
    call(&shell, 0, QUICK);
    for folder in ["site/storms/AL012025/2025090100", "site/storms"] {
        fs::remove_dir_all(shell.path(folder)).unwrap();
        assert_eq!(call(&shell, 3, QUICK), ["AL012025 from 2025090100"]);
        assert!(problems(&shell).contains("2025090100 was gone") && call(&shell, 0, QUICK).is_empty());
    }
    ["inbox/aal012025.dat", "site/.cycle/storms/AL012025.json"]
        .iter()
        .for_each(|name| fs::remove_file(shell.path(name)).unwrap());
    fs::remove_dir_all(shell.path("site/storms")).unwrap();
    call(&shell, 3, QUICK);
    call(&shell, 0, QUICK);
}

#[test]
fn a_file_that_is_being_packed_is_waited_for_and_a_whole_last_line_needs_no_newline() {
    let shell = with_inbox();
    let mut packer = flate2::write::GzEncoder::new(vec![], Default::default());
    packer.write_all(advisory(2, 0, "OFCL").as_bytes()).unwrap();
    shell.write("inbox/aal022025.dat.gz", &packer.finish().unwrap()[..40]);
    shell.write("inbox/aal032025.dat", advisory(3, 0, "OFCL").trim_end());
    shell.write("inbox/alert.txt", "WTPN21 PGTW 220800\nSUBJ/TROPICAL CYCLONE FORMATION ALERT//\n");
    assert_eq!(call(&shell, 0, QUICK), ["AL012025 from 2025090100", "AL032025 from 2025090100"]);
    assert_eq!(shell.json("site/status.json")["waiting"], serde_json::json!(["aal022025.dat.gz"]));
}

#[test]
fn an_exercise_never_appears_and_an_invest_gives_way_to_its_storm() {
    let shell = with_inbox();
    shell.write("inbox/aal812025.dat", advisory(3, 0, "OFCL").replace("AL, 03", "AL, 81"));
    shell.write("inbox/aal942025.dat", advisory(2, 0, "OFCL").replace("AL, 02", "AL, 94"));
    call(&shell, 0, QUICK);
    assert_eq!(shell.json("site/status.json")["active"], serde_json::json!(["AL012025", "AL942025"]));
    shell.write("inbox/aal022025.dat", advisory(2, 1, "OFCL"));
    call(&shell, 0, QUICK);
    assert_eq!(shell.json("site/status.json")["active"], serde_json::json!(["AL012025", "AL022025"]));
    assert!(!shell.path("site/storms/AL812025").exists());
}

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<PathBuf> = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| !path.ends_with("damaged") && !path.ends_with("lock"));
    paths.sort();
    paths.into_iter().flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

#[test]
fn damage_to_any_file_is_reported_and_every_storm_goes_on() {
    let shell = with_inbox();
    let mut chance = rand_chacha::ChaCha8Rng::seed_from_u64(31);
    let kinds = [
        "state.json",
        ".cycle/storms",
        "cycle.json",
        "register.json",
        ".cycle/guidance",
        "site/index.html",
        "inputs/",
        "newest.js",
        "2025/index.html",
        "status.json",
        "00/",
        "state.json",
    ];
    for cycle in 0..=kinds.len() as u32 {
        // The feed overwrites its files, so earlier advisories are only on the site.
        [1, 2]
            .into_iter()
            .for_each(|number| shell.write(&format!("inbox/aal0{number}2025.dat"), advisory(number, cycle, "OFCL")));
        let Some(kind) = kinds.get((cycle as usize).wrapping_sub(1)) else {
            call(&shell, 0, QUICK);
            continue;
        };
        let mut files = files_below(&shell.path("site"));
        files.retain(|path| path.to_string_lossy().contains(kind));
        let victim = files.choose(&mut chance).unwrap();
        let mut bytes = fs::read(victim).unwrap();
        match chance.random_range(0..3) {
            0 => fs::remove_file(victim).unwrap(),
            1 => fs::write(victim, &bytes[..bytes.len() / 2]).unwrap(),
            _ => {
                bytes[0] ^= 4;
                fs::write(victim, bytes).unwrap();
            }
        }
        let forecast = call(&shell, 3, QUICK).concat();
        let time = format!("202509{:02}{:02}", 1 + cycle / 4, 6 * (cycle % 4));
        assert!(
            [1, 2].iter().all(|number| forecast.contains(&format!("AL0{number}2025 from {time}"))),
            "{victim:?}: {forecast}"
        );
        assert!(
            problems(&shell).contains(&*victim.file_name().unwrap().to_string_lossy()),
            "{victim:?}: {}",
            problems(&shell)
        );
        assert!(call(&shell, 0, QUICK).is_empty(), "{victim:?}");
    }
    for storm in ["AL012025", "AL022025"] {
        let history = shell.read(&format!("site/storms/{storm}/index.html"));
        assert!(history.contains("2025090100/report.html") && history.contains("2025090318/report.html"));
        assert_eq!(fs::read_dir(shell.path("site/storms").join(storm)).unwrap().count(), kinds.len() + 3);
    }
}
