//! Every perturbation method.

use crate::{MADE, MITCHELL, Shell, number};

fn assert_distinct(shell: &Shell, run: &str, members: usize) {
    let ends: std::collections::BTreeSet<String> =
        shell.positions(run, 12).iter().map(|place| format!("{place:?}")).collect();
    assert_eq!(ends.len(), members, "{run}");
}

/// Other than that the idealised winds hold no storm.
fn warnings(notes: &str) -> Vec<&str> {
    notes.lines().filter(|line| line.contains("warning") && !line.contains("global model's vortex")).collect()
}

/// The trial members that size the flow outnumber such an ensemble.
#[test]
fn the_smallest_ensemble_runs_with_any_method_and_a_flow() {
    let shell = Shell::with_storm();
    for method in ["eof", "breeding", "singular-vectors", "lagged", "scaled-lagged", "layer+asymmetry"] {
        shell
            .run(&format!("{MADE} --hours 12 --backend cpu --members 2 --set ensemble.method={method}+flow --out run"));
        assert_distinct(&shell, "run", 2);
    }
}

#[test]
fn each_method_gives_distinct_members() {
    let shell = Shell::with_storm();
    let methods = [
        ("position", 7),
        ("size", 5),
        ("layer", 3),
        ("eof", 15),
        ("monte-carlo", 4),
        ("breeding", 5),
        ("singular-vectors", 21),
        ("lagged", 5),
        ("scaled-lagged", 9),
        ("stochastic", 4),
        ("flow", 5),
    ];
    for (method, members) in methods {
        let [_, notes] = shell.exits(
            0,
            &format!(
                "{MADE} --hours 12 --backend cpu --members {members} --set ensemble.method={method} --out {method}"
            ),
        );
        let warnings = warnings(&notes);
        assert_eq!(warnings.len(), usize::from(method != "flow"), "{method}: {notes}");
        assert!(warnings.iter().all(|warning| warning.contains("overconfident")), "{method}: {notes}");
        assert_distinct(&shell, method, members);
    }
    // The paper's five positions, each with none, plus and minus.
    let starts = shell.positions("eof", 0);
    assert!(
        (1..5).all(|k| (starts[k].distance_km(starts[0]) - 50.0).abs() < 0.1)
            && starts[..5] == starts[5..10]
            && starts[..5] == starts[10..]
    );
    let weight = |member: &str| number(&shell.row("lagged/members.csv", &[("member", member)]), "weight");
    approx::assert_relative_eq!(weight("4") / weight("0"), 0.5);

    shell.run(&format!("{MADE} --hours 12 --backend cpu --set ensemble.method=tracton-kalnay --out preset"));
    assert_distinct(&shell, "preset", 14);
    shell.run(&format!("{MADE} --hours 12 --backend cpu --members 140 --set ensemble.method=eof --set model.resolution_deg=1 --out many"));
    assert_distinct(&shell, "many", 140);
    let [_, notes] =
        shell.exits(0, &format!("{MADE} --hours 12 --backend cpu --members 8 --set ensemble.method=layer --out few"));
    assert!(notes.contains("only 3 distinct members"));
    assert_distinct(&shell, "few", 8);
}

#[test]
fn a_real_analysed_storm_gives_nine_members_by_layer_and_asymmetry() {
    let Some(shell) = Shell::with_data() else { return };
    shell.run(&format!(
        "{MITCHELL} --hours 12 --backend cpu --members 9 --set ensemble.method=layer+asymmetry --out run"
    ));
    assert_distinct(&shell, "run", 9);
}

#[test]
fn the_methods_together_agree_on_both_engines() {
    let Some(shell) = Shell::with_storm().and_gpu() else { return };
    let method = "size+layer+asymmetry+eof+monte-carlo+breeding+singular-vectors+lagged+scaled-lagged+stochastic+flow";
    for backend in ["cpu", "gpu"] {
        shell.run(&format!("{MADE} --hours 12 --members 6 --backend {backend} --set ensemble.method={method} --set model.resolution_deg=1 --out {backend}"));
    }
    assert_distinct(&shell, "gpu", 6);
    assert!(shell.positions("cpu", 12).iter().zip(shell.positions("gpu", 12)).all(|(a, b)| a.distance_km(b) < 5.0));
}

#[test]
fn bred_vectors_carry_over_to_the_next_cycle_on_the_same_grid_only() {
    let shell = Shell::with_storm();
    let options = "--hours 12 --members 3 --backend cpu --set ensemble.method=breeding";
    shell.run(&format!("{MADE} {options} --out first"));
    let next = format!("{} {options}", MADE.replace("2030090300", "2030090312"));
    shell.run(&format!("{next} --out fresh"));
    let [_, notes] = shell.exits(0, &format!("{next} --set ensemble.bred_file=first/bred.nc --out cycled"));
    let [fresh, cycled] = ["fresh", "cycled"].map(|run| shell.positions(run, 12));
    assert!(warnings(&notes).iter().all(|line| line.contains("overconfident")), "{notes}");
    assert!(fresh[0] == cycled[0] && fresh[1] != cycled[1] && cycled[1] != cycled[0]);
    shell.refuses(
        &format!("{next} --set ensemble.bred_file=first/bred.nc --set model.resolution_deg=1 --out other"),
        "on a 0.400° grid",
    );
    shell.refuses(
        &format!("{next} --set ensemble.bred_file=first/products.nc --out other"),
        "not a barotrope bred vectors file",
    );
}
