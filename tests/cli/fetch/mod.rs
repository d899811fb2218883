//! Downloads, from servers on loopback alone.

mod season;
mod server;
mod storms;

use crate::{Shell, support};
use server::{Fault, Field, Server, real_winds, stand_in};

const GFS: &str = "/gfs.20260419/00/atmos/gfs.t00z.pgrb2.0p50.f000";
const NOW: &str = "--time 2026041900 --hours 0";
const DECK: &str = "AL, 05, 2026041900, 01, CARQ, 0, 150N, 500W, 60, 990, TS, 34, NEQ, 90, 80, 60, 80, 1010, 180, 25, 0, 0, L, 0, X, 280, 12, EDOUARD, D,\n";
const LEVELS: [u32; 7] = [200, 250, 300, 400, 500, 700, 850];

fn downloaded(shell: &Shell, folder: &str, member: u32) -> Vec<u8> {
    std::fs::read(shell.path(folder.trim()).join(format!("m{member:02}-f000.grib2"))).unwrap()
}

fn winds_of(fields: &[Field], member: u32) -> Vec<u8> {
    fields
        .iter()
        .filter(|field| field.0.ends_with("GRD") && field.2 == member)
        .flat_map(|field| field.3.clone())
        .collect()
}

/// The winds on every level, with so many other fields before each level's.
fn levels(member: u32, others: usize) -> Vec<Field> {
    let names = || std::iter::repeat_n("TMP", others).chain(["UGRD", "VGRD"]);
    LEVELS.into_iter().flat_map(|hpa| names().map(move |name| stand_in(name, hpa, member))).collect()
}

fn gefs(hour: u32, member: u32, step: u32) -> String {
    format!(
        "/gefs.20260419/{hour:02}/atmos/pgrb2ap5/ge{}{member:02}.t{hour:02}z.pgrb2a.0p50.f{step:03}",
        if member == 0 { 'c' } else { 'p' }
    )
}

/// NHC's files for one storm, whose later advisory is at 06 UTC.
fn publish_decks(server: &Server) {
    server.put("/aid_public/aal052026.dat.gz", format!("{DECK}{}", DECK.replace("041900", "041906")));
    server.put("/btk/", r#"<a href="bal052026.dat">x</a> <a href="bep062026.dat">y</a>"#);
    server.put("/btk/bal052026.dat", DECK.replace("01, CARQ", "  , BEST"));
}

#[test]
fn only_the_winds_are_kept_whatever_the_server_does_and_are_fetched_once() {
    let (shell, server, Some(fields)) = (Shell::new(), Server::start(), real_winds(None)) else { return };
    server.publish(GFS, &fields);
    server.misbehave(&[Fault::Busy, Fault::IgnoreRange, Fault::Cut]);
    let command = server.fetch(&format!("gfs {NOW}"));
    assert!(downloaded(&shell, &shell.run(&command), 0) == winds_of(&fields, 0));
    let starts: Vec<usize> =
        server.ranges().iter().map(|range| range.split('-').next().unwrap().parse().unwrap()).collect();
    assert_eq!((starts.len(), starts[3] - starts[2]), (4, 1000), "a cut range resumes where it stopped");
    server.misbehave(&[]);
    shell.run(&command);
    assert!(server.site().log.is_empty());
}

#[test]
fn retries_are_bounded_and_the_next_run_resumes() {
    let (shell, server) = (Shell::new(), Server::start());
    // The levels lie too far apart to share a range.
    let fields = levels(0, 40);
    server.publish(GFS, &fields);
    let command = server.fetch(&format!("gfs {NOW} --levels 850,200 --retries 2"));
    server.misbehave(&[Fault::None, Fault::Busy, Fault::Busy, Fault::Busy, Fault::Busy]);
    assert!(shell.exits(1, &command)[1].contains("503, after 3 tries"));
    assert_eq!(server.ranges().len(), 4);
    server.misbehave(&[]);
    assert_eq!((downloaded(&shell, &shell.run(&command), 0).len(), server.ranges().len()), (4 * fields[0].3.len(), 1));

    server.misbehave(&[]);
    shell.refuses(&server.fetch("gfs --time 2026041903"), "00, 06, 12 and 18");
    shell.refuses(&server.fetch("gfs --time 2026041900 --step 2"), "no step of 2 h");
    shell.refuses(&server.fetch("ecmwf --time 2026041900 --step 3 --hours 150"), "no step of 147 h");
    assert!(server.site().log.is_empty());
    shell.refuses(&server.fetch("gfs --time 2026041900 --hours 6"), "f006.idx: the server has no such file (404");
    assert!(server.ranges().is_empty(), "a missing step is found before any data are fetched");
}

#[test]
fn throttling_outlasts_the_usual_retries() {
    let (shell, server) = (Shell::new(), Server::start());
    server.publish(GFS, &levels(0, 0));
    server.misbehave(&[Fault::Busy; 6]);
    shell.run(&server.fetch(&format!("gfs {NOW}")));
    assert_eq!(server.ranges().len(), 7);
}

#[test]
fn whole_ensembles_take_few_requests_and_each_request_has_its_own_folder() {
    let (shell, server) = (Shell::new(), Server::start());
    let members: Vec<Field> = (1..=50).flat_map(|member| levels(member, 12)).collect();
    for step in [0, 6] {
        (0..31).for_each(|member| server.publish(&gefs(0, member, step), &levels(member, 3)));
        server.publish(&format!("/20260419/00z/ifs/0p25/oper/20260419000000-{step}h-oper-fc.grib2"), &levels(0, 12));
        server.publish(&format!("/20260419/00z/ifs/0p25/enfo/20260419000000-{step}h-enfo-ef.grib2"), &members);
    }
    // Fetched plainly, each member's step would take an index and 14 messages.
    for (source, count, most_share) in [("gefs", 31, 0.25), ("ecmwf", 51, 0.5)] {
        server.misbehave(&[]);
        let folder = shell.run(&server.fetch(&format!("{source} --time 2026041900 --hours 6 --members {count}")));
        let requests = server.site().log.len() as f64;
        assert!(requests <= most_share * f64::from(2 * count * 15), "{source}: {requests}");
        assert!((0..count).all(|member| downloaded(&shell, &folder, member) == winds_of(&levels(member, 0), member)));
        let fewer = shell.run(&server.fetch(&format!("{source} {NOW} --members 2")));
        assert_eq!(std::fs::read_dir(shell.path(fewer.trim())).unwrap().count(), 2);
    }
}

#[test]
fn gfss_new_layout_and_aifs_are_found() {
    let (shell, server) = (Shell::new(), Server::start());
    let fields = levels(0, 1);
    server.publish("/gfs.20260419/00/products/atmos/grib2/0p25/gfs.t00z.pres_a.0p25.f000.grib2", &fields);
    server.publish("/20260419/00z/aifs-single/0p25/oper/20260419000000-0h-oper-fc.grib2", &fields);
    for source in ["gfs", "aifs"] {
        let folder = shell.run(&server.fetch(&format!("{source} {NOW}")));
        assert!(folder.contains("0p25") && downloaded(&shell, &folder, 0) == winds_of(&fields, 0));
    }
}

#[test]
fn a_late_member_steps_back_a_cycle_and_decks_come_from_nhc_alone() {
    let (shell, weather, nhc) = (Shell::new(), Server::start(), Server::start());
    publish_decks(&nhc);
    weather.site().forbids = true;
    for (hour, member) in [(0, 0), (0, 1), (0, 2), (6, 0), (6, 2)] {
        weather.publish(&gefs(hour, member, 0), &levels(member, 0));
    }
    let urls = format!("--base-url {0} --atcf-url {1} --tracks-url {1}", weather.url, nhc.url);
    assert!(
        shell.run(&format!("fetch gefs 05L --hours 0 --members 3 --cache cache {urls}")).contains("--time 2026041900")
    );
    assert!(weather.site().log.iter().all(|(path, _)| path.starts_with("/gefs")));
    assert_eq!(shell.run(&nhc.fetch("atcf 05L")).lines().count(), 2);
    shell.refuses(&nhc.fetch("atcf Zeta"), "EDOUARD (AL052026)");
}

#[test]
fn a_name_leads_to_a_page_in_any_basin() {
    let (shell, server, Some(fields)) = (Shell::new(), Server::start(), real_winds(None)) else { return };
    publish_decks(&server);
    server.publish(GFS, &fields);
    let next = shell.run(&server.fetch("gfs Edouard --hours 0"));
    // The server has one step, so its winds are held.
    shell.run(&format!("{} --hold-winds --members 3", next.strip_prefix("barotrope ").unwrap()));
    assert!(shell.path("out/al052026-2026041900/map.png").is_file());

    let name =
        "A_JSXX02ECEP081200_C_ECMP_20230208120000_tropical_cyclone_track_GABRIELLE_152p7degE_-16p3degS_bufr4.bin";
    server.put(
        "/20230208/12z/ifs/0p25/enfo/20230208120000-240h-enfo-tf.bufr",
        std::fs::read(support::data(&format!("tracks/bufr/{name}")).unwrap()).unwrap(),
    );
    server.publish("/gfs.20230208/12/atmos/gfs.t12z.pgrb2.0p50.f000", &real_winds(Some([7, 231, 2, 8])).unwrap());
    let listed = shell.run(&server.fetch("storms --time 2023020812"));
    assert!(listed.contains("SH122023") && listed.contains("GABRIELLE") && listed.contains("EDOUARD"), "{listed}");
    let [_, said] = shell.exits(
        0,
        &format!(
            "{} -- --hold-winds --members 3",
            server.fetch("gfs Gabrielle --time 2023020812 --hours 0 --forecast page")
        ),
    );
    assert!(
        said.contains("intensity is not in the advisory") && shell.read("page/report.html").contains("ECMF"),
        "{said}"
    );
}

#[test]
fn a_cycle_downloads_each_active_storm_and_forecasts_it_once() {
    let (shell, server) = (Shell::new(), Server::start());
    let deck = format!("{DECK}{}", DECK.replace("CARQ, 0, 150N, 500W", "OFCL, 24, 160N, 540W"));
    server.put("/aid_public/aal052026.dat.gz", deck);
    server.put("/btk/", r#"<a href="bal052026.dat">x</a>"#);
    server.put("/btk/bal052026.dat", DECK.replace("01, CARQ", "  , BEST"));
    let small = "--time 2026041900 --out site --members 3 --hours 24 --set model.kind=trajectory";
    let command = server.fetch(&format!("guidance {small}")).replacen("fetch", "cycle --fetch", 1);
    assert!(shell.run(&command).starts_with("Forecast AL052026 from 2026041900"));
    assert!(shell.read("site/index.html").contains("storms/AL052026/2026041900/report.html"));
    assert!(shell.run(&command).starts_with("Nothing is new"));
}
