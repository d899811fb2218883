//! What holds whatever the members are: their mass, their independence, and restarts.

use super::*;
use crate::testing::Warnings;

/// Eddies in members of some depths, with every kind of damping that keeps mass.
fn eddies(domain: Domain, depths_m: &[f64], processor: Processor) -> Simulation {
    let mut simulation = Simulation::new(domain).unwrap().on(processor);
    simulation.set(Coefficient::Depth, depths_m).unwrap();
    simulation.set(Coefficient::Viscosity, &[1e5]).unwrap();
    simulation.set(Coefficient::Hyperviscosity, &[1e16]).unwrap();
    simulation.add_eddies(&[5.0], &[4000.0], &[7]).unwrap();
    simulation
}

fn domains() -> [Domain; 3] {
    let plane = Plane::new(37, 21, 400.0).rotating(5e-5, 0.0);
    [plane.into(), plane.rotating(5e-5, 1e-11).with_walls().into(), Band::new(5.0, -60.0, 70.0).into()]
}

#[test]
fn mass_is_kept_to_rounding_and_the_engines_agree() {
    for domain in domains() {
        let mut depths = vec![];
        for processor in engines() {
            let mut simulation = eddies(domain, &[800.0], processor);
            let before = simulation.state().h;
            let results = step(&mut simulation, 24.0);
            assert!(
                (results.mass()[[0, 1]] / results.mass()[[0, 0]] - 1.0).abs() < 1e-7,
                "{domain:?} on {processor:?}"
            );
            assert!(results.energy()[[0, 1]] < results.energy()[[0, 0]]);
            assert!((simulation.state().h - before).iter().any(|change| change.abs() > 1.0));
            depths.push(simulation.state().h);
        }
        assert!((&depths[0] - &depths[depths.len() - 1]).iter().all(|gap| gap.abs() < 0.01), "{domain:?}");
    }
}

#[test]
fn a_member_depends_neither_on_its_batch_nor_on_the_threads() {
    for processor in engines() {
        let last = |depths_m: &[f64], threads: usize| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            let mut simulation = eddies(domains()[1], depths_m, processor);
            pool.install(|| step(&mut simulation, 12.0));
            simulation.state().u.slice(s![-1, .., ..]).to_owned()
        };
        let alone = last(&[800.0], 1);
        assert_eq!(alone, last(&[800.0], 3));
        assert_eq!(alone, last(&[3000.0, 200.0, 800.0], 2));
    }
}

#[test]
fn a_restart_and_a_state_that_is_read_and_set_change_nothing() {
    for processor in engines() {
        let mut whole = eddies(domains()[2], &[500.0, 900.0], processor);
        let mut halves = whole.clone();
        whole.run(&Schedule::new(12.0, 6.0), &()).unwrap();
        step(&mut halves, 6.0);
        let mut restarted = Simulation::from_bytes(&halves.to_bytes().unwrap()).unwrap();
        let state = restarted.state();
        restarted.set_state(Some(state.u.view()), Some(state.v.view()), Some(state.h.view())).unwrap();
        assert_eq!(step(&mut restarted, 6.0).hours().to_vec(), [6.0, 12.0]);
        assert_eq!(restarted.state(), whole.state());
    }
}

#[test]
fn a_member_that_runs_dry_is_marked_and_the_rest_go_on() {
    for processor in engines() {
        let mut simulation = Simulation::new(Plane::new(8, 8, 100.0)).unwrap().on(processor);
        // The first member's 1000 m are gone in 5 h.
        let sinks = Array3::from_shape_vec((2, 1, 1), vec![-1000.0 / 18_000.0, 0.0]).unwrap();
        simulation.set_field(ForcingField::MassSource, sinks.view()).unwrap();
        let warnings = Warnings::default();
        let results = simulation.run(&Schedule::new(12.0, 4.0), &warnings).unwrap();
        let hours = results.blew_up_hours();
        assert!((5.0..=8.0).contains(&hours[0]) && hours[1].is_nan(), "{hours}");
        assert!(results.mass()[[0, 1]] > 0.0 && results.mass()[[0, 2]].is_nan() && results.mass()[[1, 3]] > 0.0);
        assert!(warnings.0.lock().unwrap().concat().contains("member 0 by"));
    }
}

#[test]
fn bad_input_is_refused_by_name_and_changes_nothing() {
    let mut simulation = Simulation::new(Plane::new(8, 6, 100.0)).unwrap().with_members(2).unwrap();
    let before = simulation.state();
    let refusals = [
        (simulation.set_state(Some(uniform(f64::NAN).view()), None, None), "u "),
        (simulation.set_state(None, None, Some(uniform(-1.0).view())), "h "),
        (simulation.set_state(None, Some(Array3::zeros((1, 8, 6)).view()), None), "v "),
        (simulation.set(Coefficient::Depth, &[-5.0]), "depth_m"),
        (simulation.set(Coefficient::Drag, &[0.0; 3]), "3 members"),
        (simulation.set_field(ForcingField::Topography, uniform(2000.0).view()), "topography_m"),
        (Simulation::new(Plane::new(512, 512, 1.0)).unwrap().with_members(MOST_MEMBERS).map(drop), "memory"),
    ];
    for (refusal, name) in refusals {
        let message = refusal.unwrap_err().to_string();
        assert!(message.contains(name), "{message}");
    }
    assert_eq!(simulation.state(), before);
}

/// A plane that is too wide for one tile of the CPU, and that a few threads cut into bands too.
#[test]
fn tiles_change_no_bit_and_a_shifted_plane_gives_a_shifted_result() {
    let plane = Plane::new(301, 135, 100.0).rotating(5e-5, 0.0);
    let last_depth = |plane: Plane, coefficient: Coefficient, value: f64, threads: usize, shift: usize| {
        let mut simulation = Simulation::new(plane).unwrap().on(Processor::Cpu);
        simulation.set(coefficient, &[value]).unwrap();
        let bumps = |row: usize, column: usize| ((7 * row + 13 * ((column + shift) % 301)) % 23) as f64;
        let depths = Array3::from_shape_fn((1, 135, 301), |(_, row, column)| 1000.0 + bumps(row, column));
        simulation.set_state(None, None, Some(depths.view())).unwrap();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| step(&mut simulation, 9.0));
        let depths = simulation.state().h;
        Array3::from_shape_fn(depths.dim(), |(_, row, column)| depths[[0, row, (column + 301 - shift) % 301]])
    };
    for plane in [plane, plane.with_walls()] {
        for (coefficient, value) in
            [(Coefficient::Drag, 0.0), (Coefficient::Drag, 1e-6), (Coefficient::Hyperviscosity, 1e13)]
        {
            let alone = last_depth(plane, coefficient, value, 1, 0);
            assert!(alone == last_depth(plane, coefficient, value, 4, 0), "{plane:?} {coefficient:?}");
            assert!(alone == last_depth(plane, coefficient, value, 1, 77), "{plane:?} {coefficient:?}");
        }
    }
}

#[test]
fn members_of_every_kind_share_a_batch_and_agree_across_many_tiles() {
    let last_depths = |processor: Processor| {
        let mut simulation = Simulation::new(Plane::new(70, 45, 400.0).rotating(5e-5, 0.0)).unwrap().on(processor);
        simulation.set(Coefficient::Drag, &[0.0, 1e-5, 0.0]).unwrap();
        simulation.set(Coefficient::Viscosity, &[0.0, 0.0, 1e6]).unwrap();
        simulation.add_eddies(&[5.0], &[4000.0], &[7]).unwrap();
        step(&mut simulation, 10.0);
        simulation.state().h
    };
    let expected = last_depths(Processor::Cpu);
    let gap = |a: usize, b: usize| (&expected.slice(s![a, .., ..]) - &expected.slice(s![b, .., ..])).abs().sum();
    assert!(gap(0, 1) > 100.0 && gap(0, 2) > 100.0);
    for processor in engines() {
        assert!((last_depths(processor) - &expected).iter().all(|gap| gap.abs() < 0.01), "{processor:?}");
    }
}
