//! One storm is not taken for another, and what a file says is not dropped in silence.

use crate::{Shell, number};

const SMALL: &str = "--time 2026020500 --hours 24 --members 3 --set model.kind=trajectory --out run";
const ADVISORY: &str = "SH, 20, 2026020500, 01, CARQ, 0, 169S, 1255E, 60, 990, TS, 34, NEQ, 90, 80, 60, 80\n";

fn forecast(basin: &str, number: u32, aid: &str, lon: u32) -> String {
    let line = |(lead, lat, lon): (u32, u32, u32)| {
        format!("{basin}, {number}, 2026020500, 03, {aid}, {lead}, {lat}S, {lon}E, 70\n")
    };
    [(0, 169, lon), (24, 180, lon - 20)].map(line).concat()
}

/// The rows that `tracks` prints for a file.
fn tracks(shell: &Shell, name: &str, content: &str) -> Vec<crate::Row> {
    shell.write(name, content);
    shell.write("read.csv", shell.run(&format!("tracks {name}")));
    shell.rows("read.csv")
}

#[test]
fn a_further_file_guides_by_position_whatever_its_number_and_never_for_another_storm() {
    let shell = Shell::new();
    shell.write("storm.dat", ADVISORY);
    shell.write("same.dat", forecast("IO", 7, "FNV3", 1255) + &forecast("SH", 20, "EMX", 800));
    shell.write("other.dat", forecast("SH", 20, "AVNO", 1700));
    shell.write("quiet.dat", "# BEGIN DATA\n");
    let files = r#"--set guidance.files=["same.dat","other.dat","quiet.dat"]"#;
    let [_, said] = shell.exits(0, &format!("forecast --storm storm.dat {files} {SMALL}"));
    assert_eq!(shell.json("run/run.json")["guidance"]["label"], "FNV3");
    assert!(
        said.contains("passed over other.dat: it has no SH202026") && said.contains("passed over quiet.dat"),
        "{said}"
    );
    shell.refuses(&format!("forecast --storm storm.dat --set guidance.files=other.dat {SMALL}"), "it has no SH202026");
    shell.refuses("tracks quiet.dat", "no storm position");

    // The best track is 1° south of the first forecast, and the second is of another storm.
    shell.write(
        "best.dat",
        "SH, 20, 2026020500, , BEST, 0, 169S, 1255E, 60\nSH, 20, 2026020600, , BEST, 0, 190S, 1235E, 60\n",
    );
    shell.run("verify same.dat quiet.dat --best-track best.dat --out scores");
    approx::assert_abs_diff_eq!(
        number(&shell.row("scores/scores.csv", &[("lead_hours", "24")]), "mean_error_km"),
        111.2,
        epsilon = 0.1
    );
}

#[test]
fn an_unknown_aid_is_named_until_it_is_listed_and_late_ones_can_be_left_out() {
    let shell = Shell::new();
    let aids = ["JTWC", "GDMN", "NEXT"].map(|aid| forecast("SH", 20, aid, 1255));
    shell.write("a.dat", ADVISORY.to_string() + &aids.concat());
    let used = |settings: &str| {
        let [_, said] = shell.exits(0, &format!("forecast --storm a.dat {SMALL} {settings}"));
        (
            shell.json("run/run.json")["guidance"]["cycles"]
                .as_object()
                .unwrap()
                .keys()
                .cloned()
                .collect::<Vec<_>>()
                .join(","),
            said,
        )
    };
    let (names, said) = used("");
    assert!(names == "GDMN,JTWC" && said.contains("passed over NEXT") && said.contains("guidance.aids"), "{said}");
    assert!(shell.read("run/report.html").contains("Passed over"));
    shell.write("aids.toml", "[[model]]\nname = 'next'\naids = ['NEXT']\nlike = 'ecmwf'\n");
    assert_eq!(used("--set guidance.aids=aids.toml").0, "GDMN,JTWC,NEXT");
    let (names, said) = used("--set guidance.late=false");
    assert!(names == "JTWC" && said.contains("guidance.late=true"), "{said}");
    shell.write("aids.toml", "[[model]]\nname = 'next'\naids = ['NEXT']\nlike = 'ecwmf'\n");
    shell.refuses(&format!("forecast --storm a.dat {SMALL} --set guidance.aids=aids.toml"), "aids.toml: next is like");

    shell.write("a.dat", shell.read("a.dat").replace("2026020500", "2025020500"));
    let [_, said] = shell.exits(0, &format!("forecast --storm a.dat {}", SMALL.replace("2026", "2025")));
    assert!(said.contains("fitted on storms of 2025"), "{said}");
}

#[test]
fn an_agencys_cxml_keeps_its_winds_and_each_disturbance_is_one_storm() {
    let data = r#"<cycloneData><maximumWind><speed units="kt">80</speed><averagingPeriod units="min">10</averagingPeriod>
        <radius units="nm">30</radius></maximumWind><windContours><windSpeed units="kt">48<radius sector="SSS" units="km">90</radius>
        </windSpeed></windContours></cycloneData>"#;
    let disturbance = |id: &str, number: &str, lon: u32| {
        format!(
            r#"<disturbance ID="{id}"><cycloneNumber>{number}</cycloneNumber><fix hour="12"><validTime>2026-02-05T12:00:00Z</validTime>
            <latitude units="deg S">16</latitude><longitude units="deg E">{lon}</longitude>{data}</fix></disturbance>"#
        )
    };
    let all = [disturbance("a", "7", 118), disturbance("b", "7", 170), disturbance("c", "20S", 60)].concat();
    let xml = format!(
        r#"<cxml><header><productionCenter>BoM</productionCenter></header><data type="forecast">{all}</data></cxml>"#
    );
    let shell = Shell::new();
    let rows = tracks(&shell, "agency.xml", &xml);
    assert_eq!(rows.iter().map(|row| &*row["storm"]).collect::<Vec<_>>(), ["SH072026", "SH072026-2", "SH202026"]);
    assert_eq!(rows[0]["base_time"], "2026-02-05T00:00:00Z");
    let read = ["max_wind_ms", "max_wind_radius_km", "r50_ne_km", "r50_sw_km"].map(|column| number(&rows[0], column));
    approx::assert_abs_diff_eq!(&read[..], &[44.25, 55.56, 0.0, 90.0][..], epsilon = 0.05);

    shell.write("odd.xml", xml.replace("\"nm\"", "\"leagues\""));
    shell.refuses("tracks odd.xml", "line 1: a radius is in \"leagues\"");
    shell.write("deep.xml", format!("<cxml>{}", "<a>".repeat(100_000)));
    shell.refuses("tracks deep.xml", "limit");
}

#[test]
fn other_programs_wind_columns_are_read_and_a_totals_row_is_no_site() {
    let shell = Shell::new();
    let wind_ms = |columns: &str, cells: &str| {
        number(
            &tracks(&shell, "t.csv", &format!("time,lat,lon,{columns}\n2026020500,20,130,{cells}\n"))[0],
            "max_wind_ms",
        )
    };
    let winds = [
        wind_ms("max_sustained_wind_speed", "90"),
        wind_ms("max_sustained_wind", "90"),
        wind_ms("max_sustained_wind,max_sustained_wind_unit", "46.3,m/s"),
    ];
    approx::assert_abs_diff_eq!(&winds[..], &[46.3; 3][..], epsilon = 0.01);

    shell.write("a.dat", ADVISORY.to_string() + &forecast("SH", 20, "JTWC", 1255));
    shell.write("sites.csv", "name,lat,lon\nA,-17,124\nB,-18,12\nTotal,-35,136\n");
    shell.run(&format!("forecast --storm a.dat --site-file sites.csv {SMALL}"));
    assert_eq!(shell.rows("run/sites.csv").len(), 2);
    shell.write("sites.csv", "name,lat,lon\nA,NaN,124\n");
    shell.refuses(&format!("forecast --storm a.dat --site-file sites.csv {SMALL}"), "Fill it in or remove the row");
}

#[test]
fn ecmwfs_unformed_storms_of_one_number_stay_apart() {
    let Some(shell) = Shell::with_data() else { return };
    let [listed, warnings] = shell.exits(0, "inspect @recent/ecmwf/2023090700-enfo-tf.bufr.gz");
    assert!(listed.contains("SH702024-") && !warnings.contains("two positions"), "{listed}{warnings}");
}

#[test]
fn a_further_file_with_another_of_the_agencys_numbers_is_named() {
    let shell = Shell::new();
    shell.write("own.dat", crate::cycle::advisory(1, 0, "OFCL").replace("60, 80,\n", "60, 80, 1008, 200,\n"));
    shell.write("other.dat", crate::cycle::advisory(1, 0, "AEMN").replace("AL, 01", "AL, 02"));
    let small = "--time 2025090100 --members 2 --hours 12 --set model.kind=trajectory --out run";
    let [_, said] = shell.exits(0, &format!("forecast --storm own.dat --set guidance.files=other.dat {small}"));
    assert!(said.contains("other.dat: the forecasts of AL022025 guide AL012025"), "{said}");
    assert!(shell.read("run/tracks.atcf").lines().all(|line| line.split(',').nth(18).unwrap().trim() == "200"));
}
