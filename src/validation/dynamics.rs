//! Steady flow and β drift.

use crate::engine::cpu::Cpu;
use crate::engine::{Engine, Member, Model, RingShape, State};
use crate::geo::{EARTH_RADIUS_KM, Field, GRAVITY, Grid, LatLon};
use crate::init::{Balancer, Environment, Perturbation};
use crate::storm::Ending;
use crate::testing::{model, start};
use ndarray::s;

/// Williamson et al. (1992), test 2: solid-body rotation in geostrophic balance, which never changes.
fn williamson(grid: Grid) -> State {
    let (radius, omega) = (EARTH_RADIUS_KM * 1e3, 7.292e-5);
    let speed = std::f64::consts::TAU * radius / (12.0 * 86_400.0);
    let height = |place: LatLon| {
        -(radius * omega * speed + 0.5 * speed * speed) * place.lat.to_radians().sin().powi(2) / GRAVITY
    };
    let u = Field::from_fn(grid, |place| speed * place.lat.to_radians().cos()).values;
    State { u, h: Field::from_fn(grid, height).values, ..State::zeros(grid.shape()) }
}

fn assert_second_order(errors: [f64; 3]) {
    for pair in errors.windows(2) {
        let order = (pair[0] / pair[1]).log2();
        assert!((1.8..2.2).contains(&order), "order {order} from {errors:?}");
    }
}

fn rms(values: ndarray::ArrayView2<f32>) -> f64 {
    f64::from(values.mapv(|value| value * value).mean().unwrap()).sqrt()
}

#[test]
fn a_steady_balanced_flow_converges_at_second_order() {
    let centre = LatLon::new(24.0, 180.0);
    assert_second_order([2.0, 1.0, 0.5].map(|resolution| {
        let model = Model { follow: false, ..model(centre, resolution, [1500.0, 3400.0]) };
        let (driving, window) = (Environment::steady(williamson(model.grid)).driving, model.window_at(centre));
        let exact = driving.sample(0.0, window);
        let member = Member {
            centre,
            initial: exact.clone(),
            depth_m: 2998.0,
            driving,
            waves: None,
            tendencies: None,
            steering: None,
        };
        let outcome = Cpu::detect().collect(&model, 24, Some(24), &[member]).unwrap().remove(0);
        let (error, (rows, columns)) =
            (outcome.snapshots[1].state.minus(&exact), model.grid_of(window).near(centre, 1400.0));
        rms(error.u.slice(s![rows.clone(), columns.clone()])).hypot(rms(error.v.slice(s![rows, columns])))
    }));
}

#[test]
fn the_balanced_height_of_that_flow_converges_at_second_order() {
    assert_second_order([2.0, 1.0, 0.5].map(|resolution| {
        let grid = Grid::within(crate::geo::Region { south: -10.0, north: 50.0, west: 150.0, east: 210.0 }, resolution);
        let exact = williamson(grid);
        let error = Balancer::new(grid.nx).height(grid, [&exact.u, &exact.v]) - &exact.h;
        rms((&error - error.mean().unwrap()).view())
    }));
}

/// Hourly positions of a 40 m/s vortex in calm air, under Weber's scheme.
fn drift(centre: LatLon) -> Vec<LatLon> {
    // The synthetic core is 0.8 of the advisory's radius, so this makes it 100 km.
    let webers = Model { ring: RingShape::Weber, smoothing: 1.0, ..model(centre, 0.5, [1000.0, 2200.0]) };
    let start = start(webers, centre, 40.0, [125.0, 400.0]);
    let member = start.member(&Environment::steady(State::zeros(start.model.grid.shape())), Perturbation::default());
    let outcome = Cpu::detect().collect(&start.model, 72, None, &[member]).unwrap().remove(0);
    assert_eq!(outcome.ending, Ending::Completed);
    outcome.centres.iter().map(|centre| centre.position).collect()
}

#[test]
fn beta_drift_matches_an_independent_model_and_is_mirrored_in_the_south() {
    // A separate double-precision implementation moved 3.46° north and 3.91° west, on day 3 toward 306°.
    // The northern storm crosses the dateline, and the southern one Greenwich.
    let (north, south) = (drift(LatLon::new(20.0, -178.0)), drift(LatLon::new(-20.0, 2.0)));
    let miss = north[72].distance_km(LatLon::new(23.46, -181.91));
    assert!(miss < 120.0, "{} is {miss} km off", north[72]);
    assert!((north[48].offset_to(north[72]).heading_deg() - 306.0).abs() < 12.0);
    for (north, south) in north.iter().zip(&south) {
        assert!(north.distance_km(LatLon::new(-south.lat, south.lon - 180.0)) < 1.0, "{north} {south}");
    }
}
