//! The consensus on made-up aids, and the error model's draws.

use super::aids::{AidSelector, OfferedTracks};
use super::draws::between_nodes;
use super::errors::{ErrorModel, Expected};
use super::roster::{Roster, Selected};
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

fn roster(catalogue: &AidCatalogue, late: bool) -> Roster<'_> {
    Roster { catalogue, start: start(), late }
}

/// With equal weights. Returns the selector's remarks too.
fn guidance(tracks: &[Track]) -> (Option<Guidance>, Vec<String>) {
    let (coefficients, roster) = (TrackCoefficients::default(), roster(AidCatalogue::built_in(), true));
    let mut selector = AidSelector::new(ORIGIN, 120, roster, &coefficients);
    let aids = selector.automatic(&OfferedTracks::new([tracks], &roster)).used;
    (Guidance::new(ORIGIN, aids, vec![]), selector.remarks)
}

/// The sources that are used, each with its aid's name, and the names that are passed over.
fn chosen(tracks: &[Track], roster: Roster) -> [Vec<String>; 2] {
    let mut selector = AidSelector::new(ORIGIN, 120, roster, TrackCoefficients::built_in());
    let Selected { used, passed_over } = selector.automatic(&OfferedTracks::new([tracks], &roster));
    let used = used.iter().map(|aid| format!("{} as {}", aid.name, aid.lineage.source())).collect();
    [used, passed_over.into_iter().map(|one| one.aid).collect()]
}

fn end(tracks: &[Track]) -> Offset {
    guidance(tracks).0.unwrap().consensus.offsets().last().unwrap()
}

#[test]
fn the_built_in_coefficients_are_sound() {
    assert!(TrackCoefficients::built_in().is_sound() && AidCatalogue::built_in().fault().is_none());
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
}

#[test]
fn each_model_gives_its_freshest_run_that_is_in_time_and_the_rest_are_named() {
    let aged =
        |name: &str, hours: f64| Track { base_time: Some(start().plus_hours(-hours)), ..straight(name, 90.0, 48) };
    let names = ["OFCL", "GDMN", "GDMI", "AVNO", "CLP5", "NEW1"];
    let tracks =
        [&names.map(|name| aged(name, 0.0))[..], &[aged("AVNO", 6.0), aged("OFCL", 6.0), aged("EMX", 18.0)]].concat();
    let [used, passed_over] = chosen(&tracks, roster(AidCatalogue::built_in(), true));
    assert_eq!(used, ["GDMN as deepmind", "AVNO as gfs", "OFCL as official"]);
    assert_eq!(passed_over, ["CLP5", "NEW1", "GDMI"]);
    let [used, passed_over] = chosen(&tracks, roster(AidCatalogue::built_in(), false));
    assert_eq!(used, ["GDMI as deepmind early", "AVNO as gfs early", "OFCL as official"]);
    assert!(passed_over.contains(&"GDMN".into()));

    let own: AidCatalogue =
        toml::from_str("[[model]]\nname = 'next'\naids = ['new1']\n[[unused]]\nreason = 'broken'\naids = ['AVNO']")
            .unwrap();
    let [used, _] = chosen(&tracks, roster(&own.over_built_in(), true));
    assert_eq!(used, ["GDMN as deepmind", "NEW1 as next", "OFCL as official"]);
    for only in ["NEW1", "CLP5"] {
        assert_eq!(
            chosen(&[aged(only, 0.0)], roster(AidCatalogue::built_in(), true))[0],
            [format!("{only} as {only}")]
        );
    }
}

/// The scatter of members that move steadily on some headings.
fn scatter(headings_deg: impl Iterator<Item = f64>) -> Scatter {
    let tracks: Vec<Track> =
        (1..).zip(headings_deg).map(|(k, heading)| straight(&format!("AP{k:02}"), heading, 72)).collect();
    let roster = roster(AidCatalogue::built_in(), true);
    let mut selector = AidSelector::new(ORIGIN, 72, roster, TrackCoefficients::built_in());
    Scatter::of(&selector.ensembles(&OfferedTracks::new([&tracks[..]], &roster)), &Default::default()).unwrap()
}

#[test]
fn two_groups_are_a_split_and_a_normal_scatter_seldom_is() {
    // 5 m/s for 72 h is 1296 km, and headings 30° apart then lie 671 km apart.
    let split = scatter((0..20).map(|k| if k < 6 { 75.0 } else { 105.0 })).split.unwrap();
    assert_abs_diff_eq!(&[split.gap.north_km, split.larger_share][..], &[-670.9, 0.7][..], epsilon = 0.1);
    let mut stream = Stream::new(1, "test", 0);
    let splits = (0..200).filter(|_| scatter((0..20).map(|_| 90.0 + 15.0 * stream.normal())).split.is_some()).count();
    assert!(splits <= 6, "{splits}");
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

proptest! {
    #![proptest_config(crate::testing::seeded(40))]
    #[test]
    fn the_consensus_never_moves_against_all_of_its_aids(aids in proptest::array::uniform4((100.0..160.0, 0.5..12.0, 6..120u32))) {
        let aid = |(name, (heading_deg, speed_ms, hours)): (&str, (f64, f64, u32))| {
            let places = (0..=hours).map(|hour| ORIGIN.moved(Velocity::toward(heading_deg, speed_ms).over(hour.into())));
            Track::hourly(&Storm::default(), name, start(), places)
        };
        let tracks: Vec<Track> = ["AVNO", "EMX", "HWRF", "CMC"].into_iter().zip(aids).map(aid).collect();
        let offsets: Vec<Offset> = guidance(&tracks).0.unwrap().consensus.offsets().collect();
        for leg in offsets.windows(2) {
            // Every aid goes south-east, and the consensus stays within 30° of their mean.
            let heading_deg = (leg[1] - leg[0]).heading_deg();
            prop_assert!((69.9..190.1).contains(&heading_deg), "{}", heading_deg);
        }
    }
}

#[test]
fn draws_have_the_stated_size_stretch_and_persistence() {
    let expected = Expected {
        mean_km: 1.0,
        stretch: 2.0,
        motion: Velocity::new(5.0, 0.0),
        correlation: 0.8,
        for_disagreement: 1.0,
        for_ensembles: 1.0,
    };
    let model = ErrorModel { tail: 0.0, nodes: vec![expected; 3], ensembles: None };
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
        [0, 12, 24].map(|hour| between_nodes(&draws[0], hour).east_km as f32),
        [0, 1, 2].map(|node| draws[0][node].east_km as f32)
    );
}
