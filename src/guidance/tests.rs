//! The consensus on made-up aids, and the error model's draws.

use super::aids::AidSelector;
use super::draws::between_knots;
use super::errors::{ErrorModel, Expected};
use super::*;
use crate::geo::Velocity;
use crate::random::Stream;
use crate::storm::{Storm, Track};
use crate::time::Time;
use approx::assert_abs_diff_eq;
use proptest::prelude::*;

const ORIGIN: LatLon = LatLon { lat: -15.0, lon: 178.0 };

fn start() -> Time {
    "2026010100".parse().unwrap()
}

/// An aid that moves steadily for so many hours.
fn straight(name: &str, heading_deg: f64, hours: u32) -> Track {
    let places = (0..=hours).map(|hour| ORIGIN.carried(Velocity::toward(heading_deg, 5.0), hour.into()));
    Track::hourly(&Storm::default(), name, start(), places)
}

/// With equal weights. Returns the selector's remarks too.
fn guidance(tracks: &[Track]) -> (Option<Guidance>, Vec<String>) {
    let coefficients = TrackCoefficients::default();
    let mut selector =
        AidSelector { origin: ORIGIN, start: start(), hours: 120, coefficients: &coefficients, remarks: vec![] };
    let aids = selector.known(&selector.current(tracks));
    (Guidance::new(ORIGIN, aids, vec![]), selector.remarks)
}

fn end(tracks: &[Track]) -> Offset {
    guidance(tracks).0.unwrap().consensus.offsets().last().unwrap()
}

#[test]
fn the_built_in_coefficients_are_sound() {
    assert!(TrackCoefficients::built_in().is_sound());
}

#[test]
fn the_consensus_is_the_mean_and_a_model_counts_once() {
    // 5 m/s for 48 h is 864 km, and the mean of headings 30° to either side has cos 30° of that.
    let tracks = [
        straight("OFCL", 60.0, 48),
        straight("EMX", 120.0, 48),
        straight("ECMF", 120.0, 48),
        straight("CLP5", 0.0, 48),
    ];
    assert_abs_diff_eq!(end(&tracks).east_km, 748.25, epsilon = 0.01);
    assert_abs_diff_eq!(end(&tracks).north_km, 0.0, epsilon = 0.01);

    let members =
        [(1, 70.0), (2, 80.0), (3, 100.0), (4, 110.0)].map(|(k, heading)| straight(&format!("AP0{k}"), heading, 48));
    assert_abs_diff_eq!(end(&members).east_km, 831.38, epsilon = 0.01);
}

#[test]
fn a_wild_aid_is_outvoted_cut_or_left_out() {
    let sound = [straight("OFCL", 88.0, 72), straight("AVNO", 92.0, 72), straight("HWRF", 90.0, 72)];
    let with = |wild: Track| [&sound[..], &[wild]].concat();
    assert!((end(&with(straight("EMX", 250.0, 72))) - end(&sound)).length_km() < 10.0);

    let mut leaping = straight("EMX", 90.0, 72);
    leaping.fixes[30..].iter_mut().for_each(|fix| fix.position.lat *= -1.0);
    assert_eq!(guidance(&with(leaping.clone())).1, ["EMX jumps after 29 h, and is cut there"]);
    leaping.fixes[..30].iter_mut().for_each(|fix| fix.position.lat *= -1.0);
    assert!(guidance(&with(leaping)).1[0].contains("left out"));
}

#[test]
fn only_forecasts_from_the_start_can_guide() {
    let observed = Track { base_time: None, ..straight("OFCL", 90.0, 48) };
    let later = Track { base_time: Some(start().plus_hours(6.0)), ..straight("OFCL", 90.0, 48) };
    let tracks = [observed, later, straight("CARQ", 90.0, 48)];
    assert!(guidance(&tracks).0.is_none());
    let selector = AidSelector {
        origin: ORIGIN,
        start: start(),
        hours: 48,
        coefficients: TrackCoefficients::built_in(),
        remarks: vec![],
    };
    assert!(selector.recent(&tracks).is_empty());
}

proptest! {
    #![proptest_config(crate::testing::seeded(40))]
    #[test]
    fn the_consensus_never_jumps_when_aids_end(aids in proptest::array::uniform5((50.0..130.0, 6..120u32))) {
        let names = ["OFCL", "AVNO", "EMX", "HWRF", "CMC"];
        let tracks: Vec<Track> = names.iter().zip(aids).map(|(name, (heading, hours))| straight(name, heading, hours)).collect();
        let track = guidance(&tracks).0.unwrap().track();
        prop_assert_eq!(track.len() as u32 - 1, aids.iter().map(|aid| aid.1).max().unwrap());
        // Each aid moves 18 km an hour. Dropping one outright would move the mean by hundreds.
        prop_assert!(track.windows(2).all(|leg| leg[0].distance_km(leg[1]) < 75.0));
    }
}

#[test]
fn draws_have_the_stated_size_stretch_and_persistence() {
    let expected = Expected { mean_km: 1.0, stretch: 2.0, motion: Velocity::new(5.0, 0.0), correlation: 0.8 };
    let model = ErrorModel { tail: 0.0, knots: vec![expected; 3] };
    let draws: Vec<Vec<Offset>> =
        (0..200).flat_map(|block| model.unit_draws(&mut Stream::new(1, "test", block))).collect();
    let mean =
        |measure: &dyn Fn(&[Offset]) -> f64| draws.iter().map(|draw| measure(draw)).sum::<f64>() / draws.len() as f64;
    assert_abs_diff_eq!(mean(&|draw| draw[2].length_km()), 1.0, epsilon = 1e-9);
    assert_abs_diff_eq!(mean(&|draw| draw[2].east_km.abs()) / mean(&|draw| draw[2].north_km.abs()), 2.0, epsilon = 0.1);
    assert_abs_diff_eq!(
        mean(&|draw| draw[1].east_km * draw[2].east_km) / mean(&|draw| draw[2].east_km.powi(2)),
        0.8,
        epsilon = 0.03
    );
    assert_eq!(
        [0, 12, 24].map(|hour| between_knots(&draws[0], hour).east_km as f32),
        [0, 1, 2].map(|knot| draws[0][knot].east_km as f32)
    );
}
