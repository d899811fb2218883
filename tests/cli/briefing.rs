//! The briefing's words may be read aloud: above all, a small island is told of the hurricane that is coming.

use crate::{Shell, number};

const QUICK: &str = "--set model.kind=trajectory --out run";

/// An advisory and its official forecast, from positions in tenths of a degree at every 12 h.
fn deck(basin: &str, stage: &str, kt: u32, positions: &[&str]) -> String {
    let line = |aid: &str, step: usize| {
        format!(
            "{basin}, 09, 2026022300, 01, {aid}, {}, {}, {kt}, 0, {stage}, 34, NEQ, 90, 90, 90, 90,\n",
            12 * step,
            positions[step]
        )
    };
    line("CARQ", 0) + &(0..positions.len()).map(|step| line("OFCL", step)).collect::<String>()
}

fn lead(shell: &Shell, options: &str) -> Vec<String> {
    let said = shell.run(&format!("forecast {options} {QUICK}"));
    said.lines().take_while(|line| !line.contains(" starts at ")).map(String::from).collect()
}

#[test]
fn rodrigues_is_told_by_the_core_and_the_winds() {
    let shell = Shell::new();
    shell.write("a.dat", deck("SH", "TY", 120, &["187S, 642E", "197S, 634E", "207S, 626E", "217S, 618E"]));
    let lead = lead(&shell, "--storm a.dat --time 2026022300 --hours 36");
    assert!(lead[0].contains("an intense tropical cyclone (10-minute winds of 112 kt)"), "{lead:?}");
    assert!(lead[1].starts_with("Within 36 h, Rodrigues (Mauritius) is expected to be hit"), "{lead:?}");
    let coast = &shell.rows("run/landfalls.csv")[0];
    assert!(
        coast["region"] == "Rodrigues" && number(coast, "core_probability") > 0.5 && number(coast, "probability") < 0.3
    );
    let town = shell.row("run/places.csv", &[("name", "Port Mathurin")]);
    assert!(town["region"] == "Rodrigues" && town["end_of_gales"] > town["median_gales"]);
    let rescaled = shell.run("products run --set products.scale=saffir-simpson --out again");
    assert!(rescaled.contains("a Category 4 hurricane (1-minute winds of 120 kt)"), "{rescaled}");
}

#[test]
fn real_islands_lead_and_provinces_are_named() {
    let Some(shell) = Shell::with_data() else { return };
    let imelda = lead(&shell, "--storm @recent/nhc/advisories/aal092025.dat.gz --time 2025100112");
    assert!(imelda[1].starts_with("Within 72 h, Bermuda is expected to be hit"), "{imelda:?}");
    let irma = lead(&shell, "--storm @nhc/advisories/aal112017.dat.gz --time 2017090518");
    assert!(irma[1].starts_with("Within 72 h, Barbuda (Antigua and Barbuda) is expected to be hit"), "{irma:?}");
    assert!(irma.concat().contains("St. Martin"), "{irma:?}");
    let lee = lead(&shell, "--storm @recent/nhc/advisories/aal132023.dat.gz --time 2023091512");
    assert!(lee[1].contains("Nova Scotia"), "{lee:?}");
}

#[test]
fn a_landfall_after_the_forecast_is_told_and_a_run_can_go_on_to_it() {
    let shell = Shell::new();
    let track: Vec<String> = (0..=10).map(|step| format!("270N, {}W", 690 + 14 * step)).collect();
    shell.write("a.dat", deck("AL", "HU", 90, &track.iter().map(String::as_str).collect::<Vec<_>>()));
    let said = lead(&shell, "--storm a.dat --time 2026022300");
    let last = &said[said.len() - 1];
    assert!(
        last.contains("does not end with these 72 h") && last.contains("Florida") && last.contains("26 Feb"),
        "{said:?}"
    );
    let said = lead(&shell, "--storm a.dat --time 2026022300 --hours all").concat();
    assert!(
        said.contains("Within 120 h, the United States is expected to be hit") && !said.contains("does not end"),
        "{said}"
    );
}

#[test]
fn small_islands_are_not_passed_over_within_the_forecast_or_after_it() {
    let Some(shell) = Shell::with_data() else { return };
    let ragasa = lead(&shell, "--storm @recent/weatherlab/awp242025.dat.gz --time 2025092112 --hours 24").concat();
    assert!(ragasa.contains("Calayan Island") && ragasa.contains("Babuyan Island"), "{ragasa}");
    let irma =
        |options: &str| lead(&shell, &format!("--storm @nhc/advisories/aal112017.dat.gz {options}")).pop().unwrap();
    let last = irma("--time 2017090412 --hours 24");
    let of_hurricane = last.split_once("at least gales").map_or(&*last, |(before, _)| before);
    assert!(["Barbuda", "St. Martin", "Tortola"].iter().all(|island| of_hurricane.contains(island)), "{last}");
    let last = irma("--time 2017090212");
    assert!(last.starts_with("The danger does not end with these 72 h"), "{last}");
}

#[test]
fn the_present_stage_and_motion_are_the_advisorys() {
    let shell = Shell::new();
    for (stage, kind, in_deck) in [
        ("DB", "a disturbance", " DB,"),
        ("PT", "a post-tropical cyclone", " EX,"),
        ("SS", "a subtropical storm", " SS,"),
    ] {
        shell.write("a.dat", deck("AL", stage, 45, &["290N, 760W", "300N, 770W", "310N, 780W"]));
        let said = lead(
            &shell,
            "--storm a.dat --time 2026022300 --hours 24 --set advisory.heading_deg=275 --set advisory.speed_kt=3",
        );
        assert!(
            said[0].contains(&format!("is {kind} (1-minute winds of 45 kt)"))
                && said[0].ends_with("moving west at 3 kt."),
            "{said:?}"
        );
        assert!(shell.read("run/tracks.atcf").lines().next().unwrap().contains(in_deck), "{stage}");
    }
}

#[test]
fn a_site_has_the_peak_between_two_hours_and_no_false_end() {
    let shell = Shell::new();
    let line = |hour: u32, lon: u32| {
        let radii = [(34, 40), (50, 22), (64, 14)];
        radii.map(|(kt, nmi)| format!("AL, 06, 20180905{hour:02}, , BEST, 0, 200N, {lon}W, 80, 975, HU, {kt}, NEQ, {nmi}, {nmi}, {nmi}, {nmi}, 1012, 120, 8\n")).concat()
    };
    // At 30 kt it goes 56 km in an hour. Each site is 10 km from the track, well within its 64 kt winds.
    shell.write("b.dat", line(0, 440) + &line(6, 472));
    let sites: String = (0..5).map(|k| format!("--site S{k}=20.09,{} ", -45.0 - 0.13 * f64::from(k))).collect();
    let said = shell
        .run(&format!("site --tracks b.dat --aid BEST --time 2018090500 {sites} --site End=20.09,-47.2 --out site"));
    for k in 0..5 {
        let row = shell.row("site/site_thresholds.csv", &[("name", &format!("S{k}")), ("threshold_kt", "64")]);
        assert!(number(&row, "probability") == 1.0 && !row["end_median"].is_empty(), "{row:?}");
    }
    let unended = shell.row("site/site_thresholds.csv", &[("name", "End"), ("threshold_kt", "34")]);
    assert!(unended["end_median"].is_empty() && said.contains("still blowing when this forecast ends"), "{said}");
}
