//! `products`, `climate` and `site`. `tests/oracles` checks their numbers against other tools.

use crate::{NORU, Shell, number, place};

#[test]
fn products_of_a_stored_run_equal_its_own_and_take_weights_and_a_selection() {
    let shell = Shell::new();
    shell.run("demo --members 5 --hours 24 --backend cpu --out run");
    shell.run("products run --out again");
    for name in ["sites.csv", "means.csv", "site_winds.csv", "landfall.csv"] {
        assert_eq!(shell.read(&format!("run/{name}")), shell.read(&format!("again/{name}")), "{name}");
    }
    let (fix, end) = (shell.positions("run", 12)[3], shell.positions("run", 24)[3]);
    let select = format!("--select 2030090112,{},{}", fix.lat, fix.lon);
    shell.run(&format!(
        "products run {select} --select-km 1 --weights 1,1,1,96,1 --radius-km 5 --site X={},{} --out again",
        fix.lat, fix.lon
    ));
    assert!(
        place(&shell.row("again/means.csv", &[("aid", "selected-mean"), ("lead_hours", "24")])).distance_km(end) < 0.02
    );
    assert!(number(&shell.rows("again/sites.csv")[0], "strike_probability") >= 0.96);
    shell.refuses("products run --select 2030090112,0,0 --out again", "Raise --select-km");
    shell.refuses("products run --weights 1,2 --out again", "one for each member");
}

#[test]
fn verify_scores_a_deck_by_its_geometry() {
    let shell = Shell::new();
    let line = |day: u32, aid: &str, lead: u32, lat: u32| {
        format!("WP, 01, 2030090{day}00, , {aid}, {lead}, {lat}N, {}E, 50\n", 1500 - 20 * (day + lead / 24))
    };
    shell.write("b.dat", (1..=7).map(|day| line(day, "BEST", 0, 100)).collect::<String>());
    let aids = |day: u32| {
        [("AP01", 110), ("AP02", 94)].map(|(aid, lat)| line(day, aid, 0, 100) + &line(day, aid, 24, lat)).concat()
    };
    shell.write("a.dat", (1..=6).map(aids).collect::<String>());
    shell.run("verify a.dat --best-track b.dat --aid AP* --reference AP01 --step 24 --out scores");
    // A degree of latitude is 111.19 km, and north is to the right of a westward track.
    let row = shell.row("scores/scores.csv", &[("aid", "AP01"), ("lead_hours", "24")]);
    assert_eq!((&*row["cases"], &*row["mean_error_km"], &*row["cross_track_bias_km"]), ("6", "111.19", "111.19"));
    assert_eq!(shell.rows("scores/comparison.csv")[0]["skill_pct"], "40.0");
    assert_eq!(shell.rows("scores/ensemble_scores.csv")[0]["spread_error_ratio"], "4.000");
}

#[test]
fn the_tracker_follows_noru_within_60_km() {
    let Some(shell) = Shell::with_data() else { return };
    shell.run(&format!("products --fields @storms/noru2017/era5_uv.nc {NORU} --out tracked"));
    shell.run("verify tracked/tracks.csv --best-track @storms/noru2017/bwp072017.dat --out scores");
    let rows = shell.rows("scores/scores.csv");
    assert!(rows.len() == 4 && rows.iter().all(|row| number(row, "mean_error_km") < 60.0), "{rows:?}");
}

#[test]
fn mismatched_members_and_climates_are_explained() {
    let shell = Shell::new();
    let demo = "demo --members 4 --backend cpu --set output.fields_hours=3 --set model.resolution_deg=1";
    shell.run(&format!("{demo} --hours 6 --out a"));
    shell.run(&format!("{demo} --hours 6 --seed 1 --out b"));
    shell.run(&format!("{demo} --hours 6 --set output.fields_hours=6 --out sparse"));
    shell.run(&format!("{demo} --hours 6 --set model.resolution_deg=0.5 --out fine"));
    shell.run("climate a b --variable h --region 10,35,-85,-55 --out h.nc");
    let products = "products --variable h --out out --fields";
    shell.run(&format!("{products} a --climate h.nc --region 15,30,-80,-60 --cluster correlation --site S=22,-72"));
    assert!(
        ["efi", "clusters", "eof-patterns", "distributions-1", "spaghetti", "stamps"]
            .iter()
            .all(|name| shell.path(&format!("out/figures/{name}.svg")).is_file())
    );

    let first = "a/fields/member-00000.nc";
    shell.refuses(&format!("{products} {first} fine/fields/member-00001.nc"), "differs from that of");
    shell.refuses(
        &format!("{products} {first} sparse/fields/member-00001.nc"),
        "member(s) 1 lack h at 2030-09-01T03:00:00Z",
    );
    shell.refuses(&format!("{products} {first} b/fields/member-00000.nc"), "has this member and time too");
    shell.refuses(&format!("{products} a --climate h.nc"), "does not hold the forecast's");
    shell.refuses("products --variable u --out out --fields a --climate h.nc", "its variable is \"h\"");
    shell.refuses("products --out out --fields a", "give --variable one of");
    shell.refuses(&format!("climate {first} --variable h --out few.nc"), "at least 10");
    assert!(
        shell.exits(0, &format!("{products} {first} a/fields/member-00002.nc"))[1].contains("member(s) 1 are missing")
    );
}

#[test]
fn a_site_out_of_range_is_empty_and_a_bad_site_file_is_explained() {
    let shell = Shell::new();
    shell.run("demo --members 5 --hours 12 --backend cpu --out run");
    let site = |rest: &str| shell.write("site.toml", format!("[[site]]\nname = 'Near'\nlon = -71.5\n{rest}"));
    shell.write("sites.csv", "name,lat\nNear,22.5\n");
    shell.refuses("site run --site-file sites.csv --out site", "no heading is that of a longitude");
    site("lat = 22.5\nrunways = [{ name = '09', heading_deg = 90 }]");
    shell.run("site run --site-file site.toml --site Far=50,0 --out site");
    let (near, far) = (
        shell.row("site/site_winds.csv", &[("name", "Near"), ("lead_hours", "3")]),
        shell.row("site/site_winds.csv", &[("name", "Far"), ("lead_hours", "3")]),
    );
    let ordered = ["min_kt", "p10_kt", "median_kt", "p90_kt", "max_kt"].map(|column| number(&near, column));
    assert!(ordered.is_sorted() && number(&near, "gust_kt") > number(&near, "speed_kt") && near["reason"].is_empty());
    assert!(
        ["speed_kt", "median_kt", "probability_34kt"].iter().all(|column| far[*column].is_empty())
            && far["reason"].contains("out of range")
    );
    let runway = &shell.rows("site/runway_winds.csv")[3];
    approx::assert_abs_diff_eq!(
        number(runway, "headwind_kt").hypot(number(runway, "crosswind_kt")),
        number(&near, "speed_kt"),
        epsilon = 0.15
    );
    for (rest, words) in [
        ("lat = 122.5", "off the globe"),
        ("lat = 22.5\nsectors = [{ from_deg = 0, to_deg = 360, roughness_m = 0 }]", "must be positive"),
        (
            "lat = 22.5\nsectors = [{ from_deg = 350, to_deg = 90, roughness_m = 1 }, { from_deg = 100, to_deg = 350, roughness_m = 1 }]",
            "gap between 90° and 100°",
        ),
        (
            "lat = 22.5\nsectors = [{ from_deg = 0, to_deg = 200, roughness_m = 1 }, { from_deg = 180, to_deg = 360, roughness_m = 1 }]",
            "overlaps",
        ),
    ] {
        site(rest);
        shell.refuses("site run --site-file site.toml --out site", words);
    }
}

#[test]
fn of_many_sites_the_page_keeps_those_at_risk_and_the_tables_keep_all() {
    let shell = Shell::new();
    let far: String = (0..300).map(|k| format!("far{k},-30,{}\n", f64::from(k) / 10.0)).collect();
    shell.run("demo --members 5 --hours 12 --out run");
    let start = shell.positions("run", 6)[0];
    shell.write("sites.csv", format!("name,lat,lon\n{far}struck,{},{}\n", start.lat, start.lon));
    let said = shell.run("products run --site-file sites.csv --out many");
    assert!(said.contains("struck: ") && said.contains("Of the other 261, 0 have"), "{said}");
    assert_eq!(shell.read("many/report.html").matches("<h3>").count(), 40);
    assert_eq!(shell.rows("many/sites.csv").len(), 301);
    assert_eq!(shell.rows("many/site_winds.csv").len(), 301 * 13);
}
