//! Singular vectors against a dense decomposition, and against other perturbations of a real typhoon.

use crate::engine::cpu::Cpu;
use crate::engine::{Engine, Member, State};
use crate::ensemble::methods::singular::{Energy, SingularVectors, TargetRegion, energies};
use crate::ensemble::{EnsembleSettings, methods::breeding, methods::eof};
use crate::forecast::Config;
use crate::forecast::case::Case;
use crate::forecast::reading::inputs::{Inputs, Origin};
use crate::geo::LatLon;
use crate::init::Perturbation;
use crate::random::Stream;
use crate::testing::{data, model, start, zonal};
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

#[test]
fn the_singular_values_are_those_of_the_dense_matrix() {
    let centre = LatLon::new(20.0, 140.0);
    let start = start(model(centre, 1.0, [300.0, 1200.0]), centre, 35.0, [200.0, 400.0]);
    let control = start.member(&zonal(start.model.grid, |lat| -4.0 + 0.5 * (lat - 20.0)), Perturbation::default());
    let target = TargetRegion { count: 8, hours: 4, radius_km: 350.0 };
    let trajectory = Cpu::detect().trace(&start.model, control.clone(), target.hours, &()).unwrap();
    let [before, after] = energies(&start.model, &control, &trajectory, target.radius_km);
    // The matrix is built column by column, with neither the adjoint nor Lanczos's method.
    let size = before.vector(&control.initial).len();
    let column = |k: usize| {
        after.vector(&trajectory.tangent(&before.state(&DVector::from_fn(size, |at, _| f64::from(at == k)))))
    };
    let matrix = DMatrix::from_columns(&(0..size).into_par_iter().map(column).collect::<Vec<_>>());
    let in_target: Vec<usize> = (0..size).filter(|&row| matrix.row(row).iter().any(|&value| value != 0.0)).collect();
    let dense = matrix.select_rows(&in_target).singular_values();

    let found = SingularVectors::find(&start.model, &control, target, &()).unwrap();
    let values: Vec<f64> = found.vectors.iter().map(|vector| vector.value).collect();
    approx::assert_relative_eq!(&values[..], &dense.as_slice()[..8], max_relative = 1e-3);
    let vectors =
        DMatrix::from_columns(&found.vectors.iter().map(|one| before.vector(&one.initial)).collect::<Vec<_>>());
    assert!((vectors.tr_mul(&vectors) - DMatrix::identity(8, 8)).amax() < 1e-5);
}

#[test]
fn on_noru_the_leading_vector_outgrows_other_perturbations_in_the_nonlinear_model() {
    let Some(folder) = data("storms/noru2017") else { return };
    let (mut config, time, hours) = (Config::default(), "2017080100".parse().unwrap(), 21);
    config.run.hours = hours;
    config.set("input.kind", "analysis").unwrap();
    let (winds, storm) = (vec![folder.join("era5_uv.nc").into()], Some(folder.join("bwp072017.dat").into()));
    let inputs = Inputs::open(&Origin { winds, storm, storm_id: None, time }, &config, &()).unwrap();
    let case = Case::new(&inputs, time, &config, &()).unwrap();
    let (start, environment, cpu) = (&case.start, case.environment.clone(), Cpu::detect());
    let (model, member) = (&start.model, |perturbation| start.member(&environment, perturbation));
    let control = member(Perturbation::default());

    let leading =
        SingularVectors::find(model, &control, TargetRegion { count: 1, hours, radius_km: 500.0 }, &()).unwrap();
    let random: Vec<State> = (0..3).map(|k| Stream::new(1, "test", k).eddies(model, 1.0, 300.0)).collect();
    let mut bred = random.clone();
    for _ in 0..4 {
        breeding::cycle(&cpu, model, &member, &mut bred, (12, 3.0)).unwrap();
    }
    let eofs = eof::perturbations(&cpu, start, &environment, &EnsembleSettings::default(), 1, 3).unwrap();

    // Each starts with the energy of a leading vector whose peak is 1 m/s, and is measured in the target.
    let whole = Energy::new(leading.grid, control.depth_m, |_| true);
    let size = 1.0 / f64::from(leading.vectors[0].initial.peak_wind());
    let growth = |change: &State| {
        let mut changed: Member = control.clone();
        changed.initial.add((size / whole.vector(change).norm()) as f32, change);
        let outcomes = cpu.collect(model, hours, Some(hours), &[control.clone(), changed]).unwrap();
        let [ours, theirs] = [0, 1].map(|k| &outcomes[k].snapshots[1]);
        let mut aligned = ours.state.clone();
        aligned.paste(ours.window, &theirs.state, theirs.window);
        let is_near = |place: LatLon| place.distance_km(leading.track[hours as usize]) <= 500.0;
        let target = Energy::new(model.grid_of(ours.window), control.depth_m, is_near);
        target.vector(&aligned.minus(&ours.state)).norm_squared() / (size * size)
    };
    let own = growth(&leading.vectors[0].initial);
    approx::assert_relative_eq!(own, leading.vectors[0].value.powi(2), max_relative = 0.2);
    for (name, changes) in [("random", random), ("bred", bred), ("eof", eofs)] {
        let balanced = |change: &State| member(Perturbation::adding(1.0, change)).initial.minus(&control.initial);
        let theirs = changes.iter().map(|change| growth(&balanced(change))).fold(0.0, f64::max);
        println!("energy grows {own:.1} times, and {theirs:.2} times at most for {name}");
        assert!(own > 2.0 * theirs, "{own} against {theirs} for {name}");
    }
}
