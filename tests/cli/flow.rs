//! The day's flow in the spread, and the trajectory model beside the shallow-water one.

use crate::guidance::{CALM, straight, with_deck};
use crate::{MADE, Shell, number};

const POINTS: &str = "--set model.kind=trajectory";

/// A deck with an official forecast, and 20 members that end evenly spaced along a meridian.
fn with_members(north_deg: impl Fn(f64) -> f64) -> Shell {
    let names: Vec<String> = (1..=20).map(|k| format!("AP{k:02}")).collect();
    let members =
        names.iter().zip(0..).map(|(name, k)| (&**name, straight(north_deg(f64::from(k) / 9.5 - 1.0) / 6.0, -2.0, 6)));
    with_deck(&[("OFCL", straight(0.0, -2.0, 6))].into_iter().chain(members).collect::<Vec<_>>())
}

fn at_72_hours(shell: &Shell, settings: &str) -> (String, crate::Row) {
    let said = shell.run(&format!("{CALM} --members 101 {POINTS} {settings} --out run"));
    (said, shell.row("run/spread.csv", &[("lead_hours", "72")]))
}

#[test]
fn a_track_ensemble_gives_the_spread_its_size_and_its_shape() {
    let [narrow, wide] = [1.0, 8.0].map(|degrees| with_members(|place| degrees * place.powi(3)));
    let ((sure, tight), (unsure, loose)) = (at_72_hours(&narrow, ""), at_72_hours(&wide, ""));
    // An ensemble eight times as wide earns a power of about 0.2 to 0.5.
    let ratio = number(&loose, "spread_km") / number(&tight, "spread_km");
    assert!((1.3..3.0).contains(&ratio), "{ratio}");
    assert!(sure.contains("more certain than is usual") && sure.contains("GEFS spread less"), "{sure}");
    assert!(!unsure.contains("two clusters"), "{unsure}");
    let north_over_east = |shell: &Shell| {
        let ends = shell.positions("run", 72);
        ends.iter().map(|end| (end.lat - ends[0].lat).abs()).sum::<f64>()
            / ends.iter().map(|end| (end.lon - ends[0].lon).abs()).sum::<f64>()
    };
    assert!(north_over_east(&wide) > 1.3);
    // A round cloud gives the cosine of its latitude. The ratio's sampling error is 0.2 with 101 members, and 0.05 with these.
    wide.run(&format!("{CALM} --hours 72 --members 1601 {POINTS} --set guidance.ensembles=false --out run"));
    approx::assert_abs_diff_eq!(north_over_east(&wide), 15f64.to_radians().cos(), epsilon = 0.1);
}

#[test]
fn members_of_several_sizes_spread_as_far_as_those_of_one() {
    let shell = with_deck(&[("OFCL", straight(1.0, -2.0, 6))]);
    let [alone, sized] = ["flow", "size+flow"]
        .map(|method| number(&at_72_hours(&shell, &format!("--set ensemble.method={method}")).1, "spread_km"));
    approx::assert_relative_eq!(sized, alone, max_relative = 0.05);
}

#[test]
fn a_split_survives_by_default_and_the_page_says_so() {
    let shell = with_members(|place| 5.0 * place.signum() + 0.5 * place);
    assert!(at_72_hours(&shell, "").0.contains("split into two clusters"));
    let ends = shell.positions("run", 72);
    let near = |lat: f64| ends.iter().filter(|end| (end.lat - lat).abs() < 2.5).count();
    assert!(near(20.2) >= 40 && near(9.8) >= 40 && near(15.0) <= 8, "{ends:?}");
    assert!(shell.read("run/report.html").contains("two clusters"));
}

#[test]
fn guided_points_go_where_guided_vortices_do() {
    let shell = with_deck(&[("OFCL", straight(1.0, -2.0, 4))]);
    let forecast = format!("{CALM} --hours 48 --members 21 --set ensemble.method=flow");
    shell.run(&format!("{forecast} --backend cpu --out vortices"));
    shell.run(&format!("{forecast} {POINTS} --out points"));
    assert!(shell.positions("points", 48)[0].distance_km(barotrope::LatLon::new(19.0, 132.0)) < 1.0);
    assert!(
        shell.positions("points", 48).iter().zip(shell.positions("vortices", 48)).all(|(a, b)| a.distance_km(b) < 40.0)
    );
    assert!(shell.path("points/products.nc").is_file());
    for setting in ["ensemble.method=eof+flow", "output.fields_hours=6", "run.backend=gpu"] {
        shell.refuses(&format!("{CALM} {POINTS} --set {setting} --out run"), "model.kind=trajectory has no fields");
    }
}

#[test]
fn a_sweep_pairs_the_trajectory_and_calm_air_with_the_full_model() {
    let shell = Shell::with_storm();
    let config = "config = { run = { members = 5, hours = 24, backend = 'cpu' }, model = { resolution_deg = 1 } }";
    let cases = "winds = 'made/idealised-winds.nc'\nstorm = 'storm.csv'\ntimes = [2030090112, 2030090200]";
    let parameters = "'model.kind' = ['shallow-water', 'trajectory']\n'model.calm_air' = [false, true]";
    shell.write("sweep.toml", format!("{config}\n[[cases]]\n{cases}\n[parameters]\n{parameters}\n"));
    shell.run("sweep sweep.toml --out swept");
    let row = |table: &str, [kind, calm]: [&str; 2], more: &[(&str, &str)]| {
        shell.row(
            &format!("swept/{table}.csv"),
            &[&[("model.kind", kind), ("model.calm_air", calm), ("lead_hours", "24")], more].concat(),
        )
    };
    for point in [["trajectory", "false"], ["shallow-water", "true"]] {
        let errors =
            [["shallow-water", "false"], point].map(|point| number(&row("summary", point, &[]), "mean_error_km"));
        approx::assert_abs_diff_eq!(
            number(&row("paired", point, &[("score", "mean_error")]), "change_km"),
            errors[1] - errors[0],
            epsilon = 0.11
        );
    }
    assert!(shell.run(&format!("{MADE} --hours 12 --members 3 {POINTS} --out run")).contains("starts at"));
}
