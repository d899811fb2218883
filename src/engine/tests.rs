//! The engines against each other, and against failure.

use super::cpu::Cpu;
use super::gpu::{Form, GpuOptions, Precision};
use super::*;
use crate::geo::{LatLon, Offset, Velocity};
use crate::init::{Perturbation, Start};
use crate::storm::Ending;
use crate::testing::{Warnings, gpu, model, start, zonal};
use rustfft::num_complex::Complex32;
use std::sync::Arc;

const CENTRE: LatLon = LatLon { lat: -18.0, lon: 179.6 };

/// Three fast members that between them use everything an engine does: a moving window, their own
/// time-varying driving fields, waves, factors on the tendency, a steering flow, and different time steps.
pub(super) fn members() -> (Start, Vec<Member>) {
    let model = Model::stepping(0.6, model(CENTRE, 0.5, [500.0, 1000.0]).grid, [500.0, 1000.0], 25.0);
    let start = start(model, CENTRE, 35.0, [125.0, 250.0]);
    let member = |k: usize| {
        let speed = [14.0, -16.0, 5.0][k];
        let frames = [1.0, 1.2, 0.9]
            .map(|factor| zonal(start.model.grid, |lat| factor * speed + 0.2 * lat).driving.frames[0].clone());
        let mut environment = zonal(start.model.grid, |_| speed);
        environment.driving = Arc::new(Driving { hours: vec![0.0, 3.0, 8.0], frames: frames.into() });
        let numbers = std::array::from_fn(|w| [0.03 * (w as f32).cos(), 0.03 * (w as f32).sin(), 10.0]);
        let amplitudes = (0..9)
            .map(|hour| std::array::from_fn(|w| Complex32::from_polar(4e6, 0.2 * hour as f32 + w as f32)))
            .collect();
        let factors = [0.5, 1.4]
            .map(|even| std::array::from_fn(|j| std::array::from_fn(|i| if (i + j) % 2 == 0 { even } else { 1.0 })))
            .into();
        let waves = Some(Waves { numbers, amplitudes });
        let tendencies = Some(TendencyMap { period_hours: 2, factors, greatest: 1.4 });
        let perturbation = Perturbation {
            shift: Offset::new(30.0 * k as f64, 0.0),
            waves: waves.filter(|_| k != 1),
            tendencies: tendencies.filter(|_| k != 0),
            steering: (0..4 * k).map(|hour| Velocity::toward(40.0 * hour as f64, 3.0)).collect(),
            ..Perturbation::default()
        };
        start.member(&environment, perturbation)
    };
    let members = (0..3).map(member).collect();
    (start, members)
}

pub(super) fn run(engine: &dyn Engine, hours: u32) -> Vec<Outcome> {
    let (start, members) = members();
    engine.collect(&start.model, hours, Some(1), &members).unwrap()
}

/// Compares every cell at every hour, and what the centre finder found.
pub(super) fn assert_alike(ours: &[Outcome], theirs: &[Outcome], wind_ms: f32, km: f64) {
    assert_eq!(ours.len(), theirs.len());
    for (a, b) in ours.iter().zip(theirs) {
        assert_eq!((a.ending, a.centres.len(), a.snapshots.len()), (b.ending, b.centres.len(), b.snapshots.len()));
        for (a, b) in a.centres.iter().zip(&b.centres) {
            assert!(
                a.position.distance_km(b.position) < km && (a.peak_wind_ms - b.peak_wind_ms).abs() < wind_ms,
                "{a:?} {b:?}"
            );
        }
        for (a, b) in a.snapshots.iter().zip(&b.snapshots) {
            let gap = a.state.minus(&b.state);
            // A gravity wave has 9 m of height for each m/s of wind.
            assert!(
                gap.peak_wind() < wind_ms && gap.h.iter().all(|h| h.abs() < 9.0 * wind_ms),
                "hour {}: {}",
                a.hour,
                gap.peak_wind()
            );
        }
    }
}

#[test]
fn simd_matches_scalar_and_threads_change_nothing() {
    let on = |threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| run(&Cpu::detect(), 8))
    };
    let reference = on(1);
    assert_eq!(reference, on(3));
    assert_alike(&reference, &run(&Cpu::scalar(), 8), 2e-3, 0.02);
    assert!(reference[1].snapshots[8].window.i0 + 6 < reference[1].snapshots[0].window.i0, "the window must move");
}

#[test]
fn every_shader_matches_its_cpu_twin_in_every_cell() {
    let reference = run(&Cpu::detect(), 8);
    let precisions = [(Precision::F32, [32, 8], 2e-3, 0.02), (Precision::F16, [8, 8], 0.1, 0.5)];
    for (form, (precision, workgroup, wind_ms, km)) in
        [Form::Tiled, Form::Plain].into_iter().flat_map(|form| precisions.map(|rest| (form, rest)))
    {
        let warnings = Warnings::default();
        let Some(gpu) = gpu(GpuOptions { precision, form, workgroup, ..GpuOptions::default() }, &warnings) else {
            return;
        };
        assert_alike(&run(&gpu, 8), &reference, wind_ms, km);
        assert_eq!(*warnings.0.lock().unwrap(), [""; 0]);
    }
}

#[test]
fn a_bad_member_ends_with_its_reason_and_spoils_no_other() {
    let (start, good) = members();
    let mut members = vec![good[0].clone(); 4];
    members[1].initial.u[[20, 20]] = f32::NAN;
    members[2].initial = members[2].target(&start.model, start.window(), 0);
    members[3] = start.member(
        &zonal(start.model.grid, |_| 14.0),
        Perturbation { shift: Offset::new(1500.0, 0.0), ..Perturbation::default() },
    );
    let check = |engine: &dyn Engine| {
        let outcomes = engine.collect(&start.model, 9, None, &members).unwrap();
        let endings: Vec<Ending> = outcomes.iter().map(|outcome| outcome.ending).collect();
        assert_eq!(endings, [Ending::Completed, Ending::BlewUp, Ending::Dissipated, Ending::LeftDomain]);
        assert_eq!(outcomes[..1], engine.collect(&start.model, 9, None, &members[..1]).unwrap());
    };
    check(&Cpu::detect());
    gpu(GpuOptions::default(), &()).iter().for_each(|gpu| check(gpu));
}

#[test]
fn driving_fields_follow_a_parabola_between_even_times() {
    let frame = |hour: f64| State { h: ndarray::arr2(&[[(hour * hour) as f32]]), ..State::zeros((1, 1)) };
    let driving = Driving { hours: vec![0.0, 6.0, 12.0, 18.0], frames: [0.0, 6.0, 12.0, 18.0].map(frame).into() };
    let at = |hour| driving.sample(hour, Window { i0: 0, j0: 0, nx: 1, ny: 1 }).h[[0, 0]];
    approx::assert_relative_eq!(&[at(8.0), at(12.0), at(30.0)][..], &[64.0, 144.0, 324.0][..], epsilon = 1e-4);
}
