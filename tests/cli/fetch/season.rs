//! `cycle --fetch` in a busy season.

use super::server::Server;
use crate::Shell;
use std::collections::BTreeSet;

const TIME: &str = "2026082206";

fn line(id: &str, time: &str, aid: &str, lead: u32, lon: &str) -> String {
    format!("{}, {}, {time}, 03, {aid}, {lead}, {}N, {lon}, 60, 990, TS,\n", &id[..2], &id[2..], 150 + lead)
}

/// Puts a storm's two decks, with its last advisory at some time, on NHC's server.
fn advise(server: &Server, id: &str, time: &str, lon: &str) {
    let lower = id.to_lowercase();
    server.put(&format!("/nhc/btk/b{lower}2026.dat"), line(id, time, "BEST", 0, lon));
    let deck = [line(id, time, "CARQ", 0, lon), line(id, time, "OFCL", 0, lon), line(id, time, "OFCL", 24, lon)];
    server.put(&format!("/nhc/aid_public/a{lower}2026.dat.gz"), deck.concat());
}

#[test]
fn five_systems_share_their_files_and_each_real_storm_is_on_the_site_once() {
    let (shell, server) = (Shell::new(), Server::start());
    let active = [("AL05", "400W"), ("AL06", "600W"), ("EP09", "1100W"), ("EP10", "1300W")];
    active.iter().for_each(|(id, lon)| advise(&server, id, TIME, lon));
    // An exercise, the invest that AL06 was, a storm that is long over, and one that has crossed the dateline.
    advise(&server, "AL81", TIME, "800W");
    advise(&server, "AL94", "2026082200", "595W");
    advise(&server, "AL01", "2026062000", "500W");
    advise(&server, "CP01", "2026082118", "1795W");
    let ids = ["al05", "al06", "ep09", "ep10", "al81", "al94", "al01", "cp01"];
    server.put("/nhc/btk/", ids.map(|id| format!("b{id}2026.dat ")).concat());
    server.put(
        "/jtwc/wtpn51.pgtw..txt",
        format!("WARNING    ATCG MIL 01C NWP 260822074500\n{TIME} 01C LALA       041  02 280 10 SATL 020\nT000 152N 1785E 075\nT024 160N 1750E 070\nAMP\n"),
    );
    for aid in ["aemn".into(), "ac00".into()].into_iter().chain((1..=30).map(|k| format!("ap{k:02}"))) {
        let upper = aid.to_uppercase();
        let tracks = active.map(|(id, lon)| line(id, TIME, &upper, 0, lon) + &line(id, TIME, &upper, 24, lon));
        server.put(&format!("/nomads/gefs.20260822/06/tctrack/{aid}.t06z.cyclone.trackatcfunix"), tracks.concat());
    }
    let mirrors = [
        ("atcf", "nhc"),
        ("tracks", "ecmwf"),
        ("vitals", "gfs"),
        ("ucar", "ucar"),
        ("nomads", "nomads"),
        ("jtwc", "jtwc"),
    ];
    let options = mirrors.map(|(option, service)| format!("--{option}-url {}/{service}", server.url)).join(" ");
    let command = format!(
        "cycle --fetch guidance --cache cache --time {TIME} --out site --members 3 --hours 24 --set model.kind=trajectory {options}"
    );
    shell.run(&command);
    let expected = ["AL052026", "AL062026", "CP012026", "EP092026", "EP102026"];
    assert_eq!(shell.json("site/status.json")["active"], serde_json::json!(expected));
    assert!(shell.path(&format!("site/storms/CP012026/{TIME}")).exists());
    let first: Vec<String> = std::mem::take(&mut server.site().log).into_iter().map(|(path, _)| path).collect();
    assert_eq!(first.iter().collect::<BTreeSet<_>>().len(), first.len());
    for (_, service) in mirrors {
        assert!(first.iter().filter(|path| path.starts_with(&format!("/{service}/"))).count() < 100, "{service}");
    }

    // The pace of the first call would otherwise hold this one back for a minute.
    std::fs::remove_dir_all(shell.path("cache/pace")).unwrap();
    assert!(shell.run(&command).starts_with("Nothing is new"));
    let is_finished = |path: &String| path.contains("gefs.20260822/06") || path.contains("bal012026");
    assert!(first.iter().any(is_finished) && !server.site().log.iter().any(|(path, _)| is_finished(path)));
}

#[test]
fn a_start_without_its_winds_is_not_ok() {
    let (shell, server) = (Shell::new(), Server::start());
    advise(&server, "AL05", TIME, "400W");
    server.put("/nhc/btk/", "bal052026.dat");
    let mirrors = format!("--base-url {0} --atcf-url {0}/nhc --tracks-url {0}", server.url);
    let small = "--out site --members 3 --hours 24 --set model.kind=trajectory";
    let [_, said] = shell.exits(3, &format!("cycle --fetch gfs --cache cache --time {TIME} {small} {mirrors}"));
    assert!(said.contains("there are no winds for") && said.contains("Forecast AL052026"), "{said}");
}
