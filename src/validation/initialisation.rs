//! Vortex removal, the steering adjustment and the balanced height, on fields whose parts are known.

use crate::engine::{Engine, State, cpu::Cpu};
use crate::geo::{Field, GRAVITY, Grid, LatLon, Offset, Velocity, coriolis};
use crate::init::{Environment, Perturbation, Start, SyntheticVortex, Winds};
use crate::testing::{model, start};
use approx::assert_relative_eq;

const CENTRE: LatLon = LatLon { lat: -16.0, lon: -179.0 };
const EASTERLY_MS: f64 = -5.0;

fn storm() -> Start {
    start(model(CENTRE, 0.5, [900.0, 1800.0]), CENTRE, 30.0, [125.0, 300.0])
}

/// An easterly with compact vortices of 20 m/s in it.
fn winds(grid: Grid, vortices: &[LatLon]) -> Winds {
    let mut winds = [Field::from_fn(grid, |_| EASTERLY_MS), Field::zeros(grid)];
    vortices.iter().for_each(|&place| SyntheticVortex::new(20.0, 110.0, 330.0).implant(&mut winds, place, None));
    winds
}

/// The strongest departure from the easterly within 400 km of a place.
fn remnant(grid: Grid, frame: &State, place: LatLon) -> f64 {
    let near = frame.u.indexed_iter().filter(|((j, i), _)| grid.point(*j, *i).distance_km(place) < 400.0);
    near.map(|(at, &u)| (f64::from(u) - EASTERLY_MS).hypot(frame.v[at].into())).fold(0.0, f64::max)
}

#[test]
fn a_misplaced_vortex_is_followed_across_the_dateline_and_removed_from_every_field() {
    let (start, hours) = (storm(), [0.0, 12.0, 24.0]);
    let places =
        hours.map(|hour| CENTRE.moved(Offset::new(-90.0, 110.0)).carried(Velocity::new(EASTERLY_MS, -1.0), hour));
    let environment = start.environment(&places.map(|place| winds(start.model.grid, &[place])), &hours, 1.0);
    for ((place, found), frame) in places.iter().zip(&environment.centres).zip(&environment.driving.frames) {
        assert!(found.unwrap().distance_km(*place) < 10.0);
        // What stays is the vortex's share of the waves longer than the filter's cutoff.
        assert!(remnant(start.model.grid, frame, *place) < 0.15 * 20.0, "{}", remnant(start.model.grid, frame, *place));
    }
}

#[test]
fn in_calm_air_the_path_of_the_analysed_vortex_hardly_moves_our_storm() {
    let centre = LatLon::new(18.0, 140.0);
    let start = start(model(centre, 0.5, [900.0, 1800.0]), centre, 35.0, [110.0, 300.0]);
    let hours: Vec<f64> = (0..=12).map(|k| 6.0 * f64::from(k)).collect();
    let broad = SyntheticVortex { max_wind_ms: 25.0, core_km: 150.0, shape: 0.6 };
    for (vortex, most_km) in [(SyntheticVortex::new(35.0, 110.0, 600.0), 70.0), (broad, 150.0)] {
        let member = |motion: Velocity| {
            let frame = |&hour: &f64| {
                let mut winds = [0, 1].map(|_| Field::zeros(start.model.grid));
                vortex.implant(&mut winds, centre.carried(motion, hour), None);
                winds
            };
            let environment = start.environment(&hours.iter().map(frame).collect::<Vec<_>>(), &hours, 1.0);
            assert!(environment.centres.iter().all(Option::is_some));
            start.member(&environment, Perturbation::default())
        };
        let members =
            [(0.0, 0.0), (-4.0, 0.0), (0.0, 4.0), (3.0, -1.0)].map(|(east, north)| member(Velocity::new(east, north)));
        let outcomes = Cpu::detect().collect(&start.model, 72, None, &members).unwrap();
        let ends: Vec<LatLon> = outcomes.iter().map(|outcome| outcome.centres[72].position).collect();
        let widest = ends.iter().flat_map(|a| ends.iter().map(|b| a.distance_km(*b))).fold(0.0, f64::max);
        assert!(widest < most_km, "{widest} km");
    }
}

#[test]
fn a_neighbouring_vortex_goes_only_when_asked() {
    let (mut start, neighbour) = (storm(), CENTRE.moved(Offset::new(1050.0, 0.0)));
    let left = |start: &Start| {
        let environment = start.environment(&[winds(start.model.grid, &[CENTRE, neighbour])], &[0.0], 1.0);
        remnant(start.model.grid, &environment.driving.frames[0], neighbour)
    };
    assert!(left(&start) < 6.0, "{}", left(&start));
    start.settings.remove_neighbours = false;
    assert!(left(&start) > 17.0);
}

#[test]
fn the_flow_at_the_centre_is_the_observed_motion_and_the_height_is_in_gradient_balance() {
    let mut start = start(model(CENTRE, 0.1, [900.0, 1800.0]), CENTRE, 30.0, [125.0, 300.0]);
    let (calm, grid) =
        (Environment::steady(State::zeros(start.model.grid.shape())), start.model.grid_of(start.window()));
    let field = |values| Field { grid, values };
    let height = field(start.member(&calm, Perturbation::default()).initial.h);
    // g dh/dr = V²/r + |f| V, summed from the centre to 800 km.
    let (vortex, f) = (start.vortex(1.0), coriolis(CENTRE.lat).abs());
    let rise: f64 =
        (0..800).map(|km| f64::from(km) + 0.5).map(|r| vortex.speed(r).powi(2) / r + 1e3 * f * vortex.speed(r)).sum();
    assert_relative_eq!(
        height.at(CENTRE.moved(Offset::new(800.0, 0.0))) - height.at(CENTRE),
        rise / GRAVITY,
        max_relative = 0.03
    );

    start.advisory.motion = Some(Velocity::new(-3.0, 4.0));
    let State { u, v, .. } = start.member(&calm, Perturbation::default()).initial;
    assert_relative_eq!(&[field(u).at(CENTRE), field(v).at(CENTRE)][..], &[-3.0, 4.0][..], epsilon = 0.05);
}

#[test]
fn the_depth_rises_by_hundreds_until_a_violent_vortex_fits() {
    let mut start = start(model(CENTRE, 0.25, [900.0, 1800.0]), CENTRE, 85.0, [125.0, 500.0]);
    start.settings.max_wind_ms = 85.0;
    let member = start.member(&Environment::steady(State::zeros(start.model.grid.shape())), Perturbation::default());
    assert!(member.depth_m > 750.0 && member.depth_m % 100.0 == 50.0);
    assert!(member.initial.h.iter().all(|h| h + member.depth_m > 0.0));
}
