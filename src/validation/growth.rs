//! Perturbations that are meant to grow must outgrow random ones.

use crate::engine::cpu::Cpu;
use crate::engine::{Engine, Member, Model, State};
use crate::ensemble::{EnsembleSettings, difference, methods::breeding, methods::eof};
use crate::geo::LatLon;
use crate::init::{Balancer, Perturbation};
use crate::random::Stream;
use crate::testing::{model, start, zonal};

const CENTRE: LatLon = LatLon { lat: 20.0, lon: 140.0 };

/// The factor by which a perturbation's kinetic energy changes.
fn growth(model: &Model, member: &dyn Fn(Perturbation) -> Member, perturbation: &State, hours: u32) -> f32 {
    let members = [member(Perturbation::default()), member(Perturbation::adding(1.0, perturbation))];
    let outcomes = Cpu::detect().collect(model, hours, Some(hours), &members).unwrap();
    let energy = |k: usize| {
        difference(model, &outcomes[1], &outcomes[0], k)
            .map(|d| d.u.iter().chain(&d.v).map(|x| x * x).sum::<f32>())
            .unwrap()
    };
    energy(1) / energy(0)
}

#[test]
fn eof_perturbations_outgrow_white_noise() {
    let start = start(model(CENTRE, 0.5, [900.0, 1800.0]), CENTRE, 35.0, [125.0, 350.0]);
    let environment = zonal(start.model.grid, |lat| -4.0 + 0.5 * (lat - 20.0));
    let member = |perturbation| start.member(&environment, perturbation);
    let noise = growth(&start.model, &member, &Stream::new(9, "test", 0).white_noise(start.model.window, 3.0, 0.0), 36);
    for perturbation in
        eof::perturbations(&Cpu::detect(), &start, &environment, &EnsembleSettings::default(), 1, 3).unwrap()
    {
        // An independent implementation found 0.01 or less for noise, and 0.13 to 1.34 for its EOF.
        let own = growth(&start.model, &member, &perturbation, 36);
        assert!(own > 0.13 && own > 10.0 * noise, "{own} against {noise}");
    }
}

#[test]
fn bred_vectors_outgrow_random_ones_on_an_unstable_jet() {
    // A Bickley jet. Its curvature, up to 2U/L² = 7e-10 /(m s), is thirty times β, so Kuo's criterion holds.
    // An easterly of 9 m/s keeps the growing waves from leaving the circle.
    let model = Model { follow: false, ..model(CENTRE, 0.5, [2200.0, 3200.0]) };
    let driving = zonal(model.grid, |lat| 15.0 / ((lat - CENTRE.lat) / 1.8).cosh().powi(2) - 9.0).driving;
    let window = model.window_at(CENTRE);
    let member = |perturbation: Perturbation| {
        let (jet, mut initial) = (driving.sample(0.0, window), driving.sample(0.0, window));
        perturbation.addition.iter().for_each(|addition| initial.add(1.0, addition));
        initial.h +=
            &Balancer::new(window.nx).height_change(model.grid_of(window), [&initial.u, &initial.v], [&jet.u, &jet.v]);
        Member {
            centre: CENTRE,
            initial,
            depth_m: 750.0,
            driving: driving.clone(),
            waves: None,
            tendencies: None,
            steering: None,
        }
    };
    let mut vectors: Vec<State> = (0..2).map(|k| Stream::new(4, "test", k).eddies(&model, 0.1, 300.0)).collect();
    let rates =
        |vectors: &[State]| vectors.iter().map(|vector| growth(&model, &member, vector, 24)).collect::<Vec<f32>>();
    let random = rates(&vectors);
    for _ in 0..6 {
        breeding::cycle(&Cpu::detect(), &model, &member, &mut vectors, (12, 0.5)).unwrap();
    }
    // The inviscid jet's fastest mode grows at 0.16 U/L, which is 8 times in energy in a day.
    for (bred, random) in rates(&vectors).into_iter().zip(random) {
        assert!((2.5..9.0).contains(&bred) && bred > 2.0 * random, "{bred} against {random}");
    }
}
