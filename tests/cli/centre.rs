//! A centre's own forecast, districts, rules and words.

use crate::cycle::{QUICK, advisory, call, with_inbox};
use crate::{Shell, number};
use barotrope::LatLon;
use serde_json::Value;

const TRACK: &str = include_str!("../../examples/centre/track.csv");
const FORECAST: &str = "forecast --official track.csv --time 2026022300 --backend cpu --out run";

fn at_centre() -> Shell {
    let shell = Shell::new();
    shell.write("track.csv", TRACK);
    shell.write("districts.geojson", include_str!("../../examples/centre/districts.geojson"));
    shell.write("centre.toml", include_str!("../../examples/centre/centre.toml"));
    shell
}

#[test]
fn the_control_and_the_median_follow_a_table_of_four_rows() {
    let shell = at_centre();
    assert!(shell.run(&format!("{FORECAST} --members 40")).contains("about the centre's own forecast"));
    for (row, lead) in shell.rows("track.csv").iter().zip(["0", "24", "48", "72"]) {
        let control = shell.row("run/tracks.csv", &[("member", "0"), ("lead_hours", lead)]);
        let [given, made] = [row, &control].map(|row| LatLon::new(number(row, "lat"), number(row, "lon")));
        assert!(given.distance_km(made) < 20.0, "{lead}: {made}");
        let median_kt = number(&shell.row("run/intensity.csv", &[("lead_hours", lead)]), "median_kt");
        assert!((median_kt - number(row, "wind_kt")).abs() < 4.0, "{lead}: {median_kt}");
    }
    // Official forecasts err by some 100 to 200 km at three days.
    let spread_km = number(&shell.row("run/spread.csv", &[("lead_hours", "72")]), "spread_km");
    assert!((100.0..260.0).contains(&spread_km), "{spread_km}");
}

#[test]
fn the_centres_forecast_and_radii_replace_the_decks_and_an_aid_is_left_out_by_name() {
    let shell = Shell::new();
    let turned = |aid: &str| advisory(1, 0, aid).split_once('\n').unwrap().1.replace("24, 150N", "24, 170N");
    shell.write("a.dat", advisory(1, 0, "OFCL") + &turned("AVNO") + &turned("AVNI"));
    let forecast = format!("forecast --storm a.dat --time 2025090100 --hours 24 --members 4 {QUICK} --out run");
    let last_lat = || number(&shell.row("run/tracks.csv", &[("member", "0"), ("lead_hours", "24")]), "lat");
    assert!(shell.run(&format!("{forecast} --without AVNO")).contains("The forecaster left out AVNI, AVNO"));
    assert!((last_lat() - 15.0).abs() < 0.05);
    assert!(
        shell.exits(0, &format!("{forecast} --without AVN0"))[1]
            .contains("AVN0 is to be left out, and no aid has that name")
    );

    let radii = "r34_ne_km,r34_se_km,r34_sw_km,r34_nw_km";
    shell.write("own.csv", format!("time,lat,lon,wind_10min_kt,{radii}\n2025090112,14,-42,56,400,400,400,400\n2025090200,13,-44,56,400,400,400,400\n"));
    shell.run(&format!("{forecast} --official own.csv"));
    assert!((last_lat() - 13.0).abs() < 0.05);
    let control = shell.read("run/tracks.atcf");
    let line = control.lines().find(|line| line.contains("BC00,  24,")).unwrap();
    assert!(line.contains("  60, ") && line.contains("216,  216"), "{line}");
}

/// Every path to a value, with the items of a list taken together.
fn shape(value: &Value, path: &str, paths: &mut std::collections::BTreeSet<String>) {
    match value {
        Value::Object(fields) => fields.iter().for_each(|(name, inner)| shape(inner, &format!("{path}.{name}"), paths)),
        Value::Array(items) => items.iter().for_each(|item| shape(item, path, paths)),
        Value::Null => {}
        _ => drop(paths.insert(path.into())),
    }
}

#[test]
fn districts_meet_rules_as_proposals_in_each_language_and_the_facts_are_as_documented() {
    let shell = at_centre();
    let options =
        "--config centre.toml --districts districts.geojson --template en --template es --template fr --template cap";
    let said = shell.run(&format!("{FORECAST} {QUICK} {options} --site Harbour=-19.68,63.42 --set wind.thresholds_kt=[34,48] --set wind.ten_minute_factor=1"));
    assert!(
        said.contains(
            "Proposed, and not issued: alerte (50% for 1-minute winds of 93 km/h within 36 h) for Rodrigues."
        ),
        "{said}"
    );
    let [island, far] = ["Rodrigues", "Saint-Brandon"].map(|name| shell.row("run/districts.csv", &[("name", name)]));
    assert!(island["proposals"] == "vigilance; alerte" && far["proposals"].is_empty());
    let town = shell.row("run/places.csv", &[("name", "Port Mathurin")]);
    for row in [&island, &town] {
        let [gale, own, storm] =
            ["wind_probability_34kt", "probability_48kt", "wind_probability_50kt"].map(|column| number(row, column));
        assert!(gale == number(row, "probability_34kt") && (storm..gale).contains(&own), "{row:?}");
    }
    assert!(number(&island, "wind_probability_64kt") > number(&town, "wind_probability_64kt"));
    for (language, words) in [
        ("en", "PROPOSED, NOT ISSUED: alerte"),
        ("es", "PROPUESTO, NO EMITIDO: alerte"),
        ("fr", "cyclone tropical (vent moyen sur 10 min de 146 km/h)"),
    ] {
        let bulletin = shell.read(&format!("run/bulletin-{language}.txt"));
        assert!(bulletin.contains(words) && bulletin.contains("model-translated") == (language != "en"), "{bulletin}");
    }
    assert_eq!(shell.read("run/cap.xml").matches("<areaDesc>Rodrigues<").count(), 1);

    let [mut made, mut documented] = [(); 2].map(|()| Default::default());
    shape(&shell.json("run/facts.json"), "", &mut made);
    shape(
        &serde_json::from_str(include_str!("../../assets/bulletins/example-facts.json")).unwrap(),
        "",
        &mut documented,
    );
    assert!(made.is_subset(&documented), "{:?}", made.difference(&documented));
    let absent = [".later", ".warnings", ".proposals.undecided", ".storm.motion"];
    assert!(
        documented.difference(&made).all(|path| absent.iter().any(|start| path.starts_with(start))),
        "{:?}",
        documented.difference(&made)
    );
}

#[test]
fn a_rule_beyond_the_forecast_is_undecided_and_never_unmet() {
    let shell = at_centre();
    let said = shell.run(&format!("{FORECAST} {QUICK} --hours 12 --config centre.toml --districts districts.geojson"));
    assert!(said.contains("because the forecast is shorter than the rule"), "{said}");
    assert_eq!(shell.row("run/districts.csv", &[("name", "Maurice sud")])["undecided"], "vigilance; alerte");
}

#[test]
fn a_likely_slip_is_warned_of_in_the_bulletin_too() {
    let shell = at_centre();
    for (slip, words) in [(["60.6", "66.6"], "turns sharply back"), ([",100", ",10"], "far weaker")] {
        shell.write("track.csv", TRACK.replace(slip[0], slip[1]));
        shell.run(&format!("{FORECAST} {QUICK} --members 2 --template fr"));
        assert!(shell.read("run/bulletin-fr.txt").contains(words), "{words}");
    }
}

#[test]
fn a_bad_track_polygon_rule_or_template_is_refused_before_the_run() {
    let shell = at_centre();
    // Stepping these would take minutes.
    let forecast = format!("{FORECAST} --members 20000");
    for (ring, cause) in [
        ("[0,0],[1,1],[1,0],[0,1],[0,0]", "d.json: feature 1 (A): ring 1: it crosses itself"),
        ("[0,0],[1,0],[1,1],[0,1]", "does not end where it starts"),
        ("[0,0],[1,0],[1,1],[0,0]],[[5,5],[6,5],[6,6],[5,5]", "lies outside ring 1"),
        ("[0,0],[500000,0],[1,1],[0,0]", "point 2: [500000, 0] is off the globe"),
    ] {
        shell.write("d.json", format!(r#"{{"type":"Feature","properties":{{"name":"A"}},"geometry":{{"type":"Polygon","coordinates":[[{ring}]]}}}}"#));
        shell.refuses(&format!("{forecast} --districts d.json"), cause);
    }
    shell.write("c.toml", "[products]\nrules = ['watch: 20% for 34 kt']");
    shell.refuses(&format!("{forecast} --config c.toml --districts districts.geojson"), "is not a rule");
    shell.write("own.txt", "{{ storm.name }}\n{% for at in lands %}{{ at.contry }}{% endfor %}");
    shell.refuses(&format!("{forecast} --template own.txt"), "own.txt: line 2: undefined value");
    shell.refuses(&format!("{forecast} --template cap"), "set products.rules");
    shell.write("track.csv", TRACK.replace("02-26", "03-26"));
    shell.refuses(&forecast, "no position between 2026-02-25T00:00:00Z and 2026-03-26T00:00:00Z");
    shell.write("track.csv", TRACK.replace("-20.6", "20.6"));
    shell.refuses(&forecast, "track.csv: at 2026-02-25T00:00:00Z it is at 20.6°N");
}

#[test]
fn a_file_in_the_inbox_takes_charge_of_one_storm_until_it_goes() {
    let shell = with_inbox();
    shell.write("inbox/aal022025.dat", advisory(2, 0, "OFCL"));
    call(&shell, 0, QUICK);
    let guide = |cycle: &str| shell.json(&format!("site/storms/AL012025/{cycle}/run.json"))["guidance"]["label"].take();
    let own = "time,lat,lon,wind_kt\n2025090100,15,-40,60\n2025090200,13,-44,80\n";
    shell.write("inbox/AL012025.official.csv", own);
    assert_eq!(
        (call(&shell, 0, QUICK), guide("2025090100")),
        (vec!["AL012025 from 2025090100".into()], "CENTRE".into())
    );
    std::fs::remove_file(shell.path("inbox/AL012025.official.csv")).unwrap();
    assert_eq!((call(&shell, 0, QUICK).len(), guide("2025090100")), (1, "OFCL".into()));

    // One that cannot be used is a problem, and the storm is forecast all the same.
    shell.write("inbox/AL012025.official.csv", own.replace(",-4", ",4"));
    assert_eq!((call(&shell, 3, QUICK).len(), guide("2025090100")), (1, "OFCL".into()));
    shell.write("inbox/AL012025.official.csv", own.replace("202509", "202510"));
    call(&shell, 3, QUICK);
    shell.write("inbox/AL012025.official.csv", own);
    shell.write("inbox/AL012025.oficial.csv", own);
    assert_eq!(call(&shell, 3, QUICK), ["AL012025 from 2025090100"]);
    std::fs::remove_file(shell.path("inbox/AL012025.oficial.csv")).unwrap();
    call(&shell, 0, QUICK);
    let next = advisory(1, 1, "OFCL") + advisory(1, 1, "AVNO").split_once('\n').unwrap().1;
    shell.write("inbox/aal012025.dat", advisory(1, 0, "OFCL") + &next);
    shell.write("inbox/al012025.without.txt", "OFCL\n");
    assert_eq!(call(&shell, 0, QUICK), ["AL012025 from 2025090106"]);
    assert_eq!([guide("2025090100"), guide("2025090106")], ["CENTRE", "AVNO"]);
    shell.write("inbox/AL072025.without.txt", "AVNO");
    call(&shell, 3, QUICK);
}
