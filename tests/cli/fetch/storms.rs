//! From a name alone to a page, with the real files laid out as the services have them.

use super::server::Server;
use crate::{Shell, number, support};

const SMALL: &str = "-- --members 5 --set model.kind=trajectory";

fn real(name: &str) -> Option<Vec<u8>> {
    let bytes = std::fs::read(support::data(name)?).unwrap();
    let mut plain = vec![];
    let is_packed = std::io::Read::read_to_end(&mut flate2::read::GzDecoder::new(&bytes[..]), &mut plain).is_ok();
    Some(if is_packed { plain } else { bytes })
}

fn first_wind_kt(shell: &Shell) -> f64 {
    number(&shell.row("page/intensity.csv", &[("lead_hours", "0")]), "median_kt")
}

#[test]
fn a_south_indian_storm_has_its_vitals_whatever_else_is_dead_or_changed() {
    let (shell, server, Some(vitals)) = (Shell::new(), Server::start(), real("tracks/tcvitals/syndat_tcvitals.2021"))
    else {
        return;
    };
    let lines: String = String::from_utf8_lossy(&vitals)
        .lines()
        .filter(|line| line.contains("20210408 1200"))
        .map(|line| format!("{line}\n"))
        .collect();
    server.put("/gfs.20210408/12/atmos/gfs.t12z.syndata.tcvitals.tm00", lines);
    let name = "A_JSXX01ECEP081200_C_ECMP_20210408120000_tropical_cyclone_track_SEROJA_111p5degE_-17p5degS_bufr4.bin";
    server.put(
        "/20210408/12z/ifs/0p25/enfo/20210408120000-240h-enfo-tf.bufr",
        real(&format!("tracks/bufr/{name}")).unwrap(),
    );
    server.put("/gefs.20210408/12/tctrack/aemn.t12z.cyclone.trackatcfunix", "<html>We have moved</html>");
    // Nothing listens on a port that has just been given up.
    let dead = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let command =
        server.fetch(&format!("gfs Seroja --time 2021040812 --retries 0 --jtwc-url http://{dead} --forecast page"));
    let [_, said] = shell.exits(0, &format!("{command} {SMALL}"));

    // The vitals have 28 m/s.
    approx::assert_abs_diff_eq!(first_wind_kt(&shell), 54.4, epsilon = 0.5);
    assert!(shell.read("page/tracks.atcf").starts_with("SH, 26,"));
    let page = shell.read("page/report.html");
    assert!(
        page.contains("ECMWF ensemble mean") && page.contains("the vitals: 8 Apr 2021 12:00 UTC, this cycle"),
        "{said}"
    );
    for lack in ["JTWC", "GEFS", "GFS", "AIFS"] {
        assert!(said.contains(&format!("this forecast lacks {lack}'s")), "{said}");
    }
    assert!(
        server.site().log.iter().all(|(path, _)| !path.contains("paired")),
        "Weather Lab is not asked without consent"
    );
}

#[test]
fn a_typhoon_has_jtwcs_number_and_not_ecmwfs_and_guidance_of_any_recent_cycle() {
    let (shell, server, Some(tracks)) =
        (Shell::new(), Server::start(), real("recent/ecmwf/2023072700-enfo-tf.bufr.gz"))
    else {
        return;
    };
    server.put("/20230727/00z/ifs/0p25/enfo/20230727000000-240h-enfo-tf.bufr", tracks);
    let command =
        |storm: &str| server.fetch(&format!("guidance {storm} --time 2023072706 --weather-lab --forecast page"));
    // ECMWF calls Doksuri 07W.
    shell.refuses(&server.fetch("guidance 07W --time 2023072700"), "their numbers are not the agencies'");

    server.put(
        "/wtpn52.pgtw..txt",
        "WTPN52 PGTW 270900\nWARNING    ATCG MIL 05W NWP 230727074500\n2023072706 05W DOKSURI    025  02 325 08 SATL 020\n\
         T000 209N 1191E 100 R034 200 NE QD 200 SE QD 180 SW QD 170 NW QD\nT012 226N 1187E 095\nT024 251N 1181E 065\nAMP\n",
    );
    let member = |(sample, lat): (u32, f64)| {
        format!(
            "2023-07-27 06:00:00,WP052023,{sample},2023-07-27 06:00:00,20.9,119.1,100\n2023-07-27 06:00:00,WP052023,{sample},2023-07-28 06:00:00,{lat},118.3,70\n"
        )
    };
    let rows: String = (0..).zip([24.8, 25.0, 25.2, 25.4]).map(member).collect();
    server.put(
        "/OPER/ensemble/paired/csv/OPER_2023_07_27T06_00_paired.csv",
        format!(
            "# BEGIN DATA\ninit_time,track_id,sample,valid_time,lat,lon,maximum_sustained_wind_speed_knots\n{rows}"
        ),
    );
    shell.run(&format!("{} {SMALL}", command("Doksuri")));
    let record = shell.json("page/run.json");
    assert_eq!((record["storm"]["id"].as_str(), first_wind_kt(&shell)), (Some("WP052023"), 100.0));
    let cycles = &record["guidance"]["cycles"];
    let expected = [("JTWC", "06"), ("DeepMind mean", "06"), ("ECMWF ensemble mean", "00")];
    assert!(expected.iter().all(|(aid, hour)| cycles[aid] == format!("2023-07-27T{hour}:00:00Z")), "{cycles}");
    assert!(shell.read("page/report.html").contains("6 h old"));

    let listed = shell.run(&server.fetch("storms --time 2023072706"));
    assert!(listed.contains("WP052023") && !listed.contains("WP072023"), "{listed}");
}

#[test]
fn a_storm_is_found_among_ucars_best_tracks() {
    let (shell, server, Some(deck)) = (Shell::new(), Server::start(), real("recent/jtwc/bwp052023.dat.gz")) else {
        return;
    };
    server.put("/bdecks_open/2023/", r#"<a href="bwp052023.dat">x</a>"#);
    server.put("/bdecks_open/2023/bwp052023.dat", deck);
    server.put(
        "/20230727/00z/ifs/0p25/enfo/20230727000000-240h-enfo-tf.bufr",
        real("recent/ecmwf/2023072700-enfo-tf.bufr.gz").unwrap(),
    );
    shell.run(&format!("{} {SMALL}", server.fetch("guidance doksuri --time 2023072700 --forecast page")));
    assert!(shell.read("page/tracks.atcf").starts_with("WP, 05,") && first_wind_kt(&shell) >= 80.0);
}
