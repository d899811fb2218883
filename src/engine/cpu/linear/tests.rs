//! The adjoint against the tangent-linear model, and that against the engine.

use crate::engine::cpu::Cpu;
use crate::engine::tests::members;
use crate::engine::{Engine, Member, Model, State};
use crate::random::Stream;

fn dot(a: &State, b: &State) -> f64 {
    let cells = a.planes().into_iter().zip(b.planes()).flat_map(|(a, b)| a.iter().zip(b));
    cells.map(|(&a, &b)| f64::from(a) * f64::from(b)).sum()
}

#[test]
fn the_adjoint_passes_the_dot_product_test_on_a_moving_window() {
    let (start, members) = members();
    let member = Member { tendencies: None, ..members[1].clone() };
    for (seed, cpu) in (0..).zip([Cpu::detect(), Cpu::scalar()]) {
        let trajectory = cpu.trace(&start.model, member.clone(), 8, &()).unwrap();
        assert_ne!(trajectory.last_window(), Some(start.model.window_at(member.centre)));
        let [x, y] = [0, 1].map(|k| Stream::new(seed, "test", k).white_noise(start.model.window, 1.0, 9.0));
        let forward = trajectory.tangent(&x);
        let size = (dot(&forward, &forward) * dot(&y, &y)).sqrt();
        let gap = (dot(&forward, &y) - dot(&x, &trajectory.adjoint(&y))) / size;
        assert!(size > 0.0 && gap.abs() < 2.0 * f64::from(f32::EPSILON), "{gap}");
    }
}

/// The error of the tangent-linear model, as a share of the engine's own difference, for changes of some sizes.
fn errors<const N: usize>(model: &Model, member: &Member, sizes: [f32; N]) -> [f64; N] {
    let mut change = Stream::new(1, "test", 0).eddies(model, 1.0, 200.0);
    change.add(1.0, &Stream::new(1, "test", 1).white_noise(model.window, 0.1, 2.0));
    let trajectory = Cpu::detect().trace(model, member.clone(), 6, &()).unwrap();
    let linear = trajectory.tangent(&change);
    sizes.map(|size| {
        let mut changed = member.clone();
        changed.initial.add(size, &change);
        let outcomes = Cpu::detect().collect(model, 6, Some(6), &[member.clone(), changed]).unwrap();
        let [before, after] = [0, 1].map(|k| &outcomes[k].snapshots[1]);
        assert_eq!([before.window, after.window].map(Some), [trajectory.last_window(); 2]);
        let difference = after.state.minus(&before.state);
        let mut error = difference.clone();
        error.add(-size, &linear);
        (dot(&error, &error) / dot(&difference, &difference)).sqrt()
    })
}

#[test]
fn the_tangent_linear_model_converges_to_the_nonlinear_difference() {
    let (start, members) = members();
    let fixed = Model { follow: false, steps_per_hour: Some(60), ..start.model.clone() };
    // What is left out is of second order, so its share falls as the change does.
    let [large, middling, small] = errors(&fixed, &members[0], [1.0, 0.25, 0.0625]);
    assert!(
        (3.5..4.5).contains(&(large / middling)) && (3.0..4.5).contains(&(middling / small)),
        "{large} {middling} {small}"
    );
    assert!(small < 0.01, "{small}");
}
