//! Each term that a member may have, against its analytic effect.

use super::*;
use approx::assert_relative_eq;
use std::f64::consts::TAU;

const DAY_S: f64 = 86_400.0;

#[test]
fn a_shear_wave_decays_at_each_members_own_rate() {
    let k = TAU / 3.2e6;
    for processor in engines() {
        let mut simulation = Simulation::new(Plane::new(4, 32, 100.0)).unwrap().on(processor);
        simulation.set(Coefficient::Depth, &[10.0]).unwrap();
        simulation.set(Coefficient::Drag, &[1.0 / DAY_S, 0.0, 0.0, 0.0]).unwrap();
        simulation.set(Coefficient::Viscosity, &[0.0, 0.5 / DAY_S / (k * k), 0.0, 0.0]).unwrap();
        simulation.set(Coefficient::Hyperviscosity, &[0.0, 0.0, 0.02 / DAY_S / k.powi(4), 0.0]).unwrap();
        let u = field(&simulation, |_, y_km| 0.01 * (1e3 * k * y_km).sin());
        simulation.set_state(Some(u.view()), None, None).unwrap();
        step(&mut simulation, 6.0);
        let left = simulation.state().u / &u;
        for (member, per_day) in [1.0, 0.5, 0.02, 0.0].into_iter().enumerate() {
            assert_relative_eq!(-4.0 * left[[member, 8, 0]].ln(), per_day, max_relative = 0.01, epsilon = 1e-4);
        }
    }
}

#[test]
fn sources_and_relaxation_act_as_their_equations_say() {
    for processor in engines() {
        let mut simulation = Simulation::new(Plane::new(8, 8, 100.0)).unwrap().on(processor);
        // Relaxation is implicit, and so of first order in time.
        simulation.set(Coefficient::Step, &[100.0]).unwrap();
        let fields = [
            (ForcingField::USource, 1e-4),
            (ForcingField::MassSource, 1e-3),
            (ForcingField::TargetV, 5.0),
            (ForcingField::Relaxation, 1.0 / DAY_S),
            (ForcingField::HeightRelaxation, 1.0 / DAY_S),
        ];
        for (field, value) in fields {
            simulation.set_field(field, uniform(value).view()).unwrap();
        }
        step(&mut simulation, 24.0);
        let state = simulation.state();
        let [once, twice] = [1.0_f64, 2.0].map(|times| (1.0 - (-times).exp()) / times);
        assert_relative_eq!(state.u[[0, 3, 3]], 1e-4 * DAY_S * once, max_relative = 1e-3);
        assert_relative_eq!(state.v[[0, 3, 3]], 5.0 * once, max_relative = 1e-3);
        assert_relative_eq!(state.h[[0, 3, 3]] - 1000.0, 1e-3 * DAY_S * twice, max_relative = 1e-3);
    }
}

#[test]
fn a_lake_over_a_mountain_stays_at_rest() {
    for processor in engines() {
        let mut simulation = Simulation::new(Plane::new(16, 16, 50.0).rotating(1e-4, 0.0)).unwrap().on(processor);
        simulation.set(Coefficient::Hyperviscosity, &[1e13]).unwrap();
        let ground = field(&simulation, |x, y| 600.0 * (-(x * x + y * y) / 4e4).exp());
        simulation.set_field(ForcingField::Topography, ground.view()).unwrap();
        step(&mut simulation, 6.0);
        let state = simulation.state();
        assert!(
            state.u.iter().all(|u| u.abs() < 1e-3) && (state.h + ground).iter().all(|top| (top - 1000.0).abs() < 1e-2)
        );
    }
}

/// Williamson and others (1992), test 2, whose exact solution is its first state. The row beside a wall is only of first
/// order, so this looks where nothing from there has yet come.
#[test]
fn solid_rotation_on_the_sphere_is_steady_to_second_order() {
    for processor in engines() {
        let errors = [8.0, 4.0].map(|degrees: f64| {
            let recipe = crate::simulation::recipe::Recipe::read(
                "williamson-2".as_ref(),
                &[("band.resolution_deg".into(), degrees.to_string())],
            );
            let mut simulation = recipe.unwrap().whole(&()).unwrap().on(processor);
            let first = simulation.state().h;
            let inner: Vec<usize> = (0..simulation.y().len()).filter(|&row| simulation.y()[row].abs() < 40.0).collect();
            step(&mut simulation, 3.0);
            (simulation.state().h - first).select(ndarray::Axis(1), &inner).pow2().mean().unwrap().sqrt()
        });
        assert!(errors[1] < 3.0 && errors[0] / errors[1] > 3.2, "{processor:?}: {errors:?} m");
    }
}
