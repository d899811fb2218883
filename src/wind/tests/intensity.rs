//! How storms grow, decay and end.

use super::*;
use crate::wind::environment::surroundings::{Analysed, CoarseField};
use crate::wind::intensity::transition::StormStage;

/// Members that stay where they are for three days.
fn still(start: &Advisory, places: &[LatLon]) -> Ensemble {
    let paths = places.iter().map(|&place| MemberTrack::hourly("", [place; 73])).collect();
    Ensemble::new(start.storm.clone(), start.fix.time, 72, paths, true)
}

fn lead_point(hour: f64, max_wind_kt: f64, position: LatLon) -> LeadPoint {
    LeadPoint { position: Some(position), ..LeadPoint::new(hour, max_wind_kt) }
}

#[test]
fn the_control_repeats_an_aid_and_members_at_sea_outlive_its_landfall() {
    let (gulf, inland) = (LatLon::new(25.0, -90.0), LatLon::new(36.0, -90.0));
    let mut start = advisory(gulf);
    start.fix.time = "2026090100".parse().unwrap();
    let settings = WindSettings::default();
    let control =
        |outlook: &Outlook| Hazard::new(&still(&start, &[gulf]), outlook, &settings, 0).storm(0).max_wind_kt.to_vec();
    let growing = Outlook::modelled(&start).centred_on(
        "OFCL",
        [lead_point(12.0, 112.0, gulf), lead_point(24.0, 135.0, gulf)],
        72,
    );
    let winds = control(&growing);
    assert_abs_diff_eq!(&[winds[12], winds[24]][..], &[112.0, 135.0][..], epsilon = 0.1);
    assert!(growing.source.contains("OFCL to 24 h"));
    assert_abs_diff_eq!(control(&Outlook::modelled(&start).persisted())[72], 100.0, epsilon = 0.1);

    let winds = control(&Outlook::modelled(&start).centred_on(
        "OFCL",
        [lead_point(24.0, 50.0, inland), lead_point(48.0, 20.0, inland)],
        72,
    ));
    assert!(winds.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 3.0) && winds[72] > 70.0, "{winds:?}");
}

#[test]
fn storms_decay_inland_weaken_over_cold_seas_and_can_intensify_rapidly_or_die() {
    let sample = |place: LatLon, wind_kt: f64, hour: usize| {
        let mut start = advisory(place);
        (start.fix.time, start.max_wind_ms) = ("2026090100".parse().unwrap(), wind_kt * crate::geo::MS_PER_KNOT);
        // It drifts west at a usual speed, because a storm at rest cools its own sea.
        let path = MemberTrack::hourly("", (0..=72).map(|hour| place.moved([-16.0 * f64::from(hour), 0.0].into())));
        let ensemble = Ensemble::new(start.storm.clone(), start.fix.time, 72, vec![path; 400], true);
        let (outlook, settings) = (Outlook::modelled(&start), WindSettings::default());
        let hazard = Hazard::new(&ensemble, &outlook, &settings, 0);
        (0..400)
            .map(|member| (hazard.own_storm(member).max_wind_kt[hour] + 1e-9, 0.0025))
            .collect::<crate::stats::Sample>()
    };
    let (warm, cold, land) = (LatLon::new(17.0, 135.0), LatLon::new(28.0, -130.0), LatLon::new(36.0, -95.0));
    // Kaplan and DeMaria (1995): 26.7 + 73.3 exp(−0.095 × 12), with a mean error of 6.5 kt.
    assert_abs_diff_eq!(sample(land, 100.0, 12).quantile(0.5).unwrap(), 50.1, epsilon = 6.5);
    assert!(sample(land, 100.0, 72).weight_from(1.0) < 0.6);
    assert!(sample(cold, 100.0, 48).quantile(0.9).unwrap() < 70.0);
    // Kaplan and DeMaria (2003) call 30 kt in 24 h rapid. One day in twenty has it, and more over the warmest seas.
    assert!((0.05..0.35).contains(&sample(warm, 60.0, 24).weight_from(90.0)));
}

#[test]
fn the_sea_climatology_is_near_the_monthly_means() {
    let Some(path) = crate::testing::data("sst/ersst_v5_monthly_1991_2020.nc") else { return };
    let catalog = crate::io::gridded::Catalog::open(&[path], &Default::default(), &()).unwrap();
    let months = crate::io::gridded::series::pick(&catalog, Some("sst"), None).unwrap();
    let september = crate::io::gridded::read_all(&months[8..9], crate::io::gridded::Extent::Whole).unwrap().remove(0);
    let fitted = WindCoefficients::built_in().sea.field(september.grid, "2026091500".parse().unwrap());
    let gaps = september.zip(&fitted, |real, fitted| if real > 22.0 { (real - fitted).abs() } else { f32::NAN });
    assert!(crate::stats::mean(gaps.values.iter().filter(|gap| !gap.is_nan()).map(|&gap| gap.into())).unwrap() < 0.4);
}

/// In September, with some wind.
fn september(place: LatLon, max_wind_kt: f64) -> Advisory {
    let mut start = advisory(place);
    (start.fix.time, start.max_wind_ms) = ("2026090100".parse().unwrap(), max_wind_kt * MS_PER_KNOT);
    start
}

#[test]
fn the_potential_intensity_is_demaria_and_kaplans_raised_by_under_a_tenth() {
    let (start, settings) = (september(LatLon::new(15.0, -50.0), 60.0), WindSettings::default());
    let over_theirs = |celsius: f64| {
        let grid = Grid::within(Region::at(start.fix.position).padded_km(500.0), 1.0);
        let analysed = Analysed { sea_c: Some(CoarseField::new(grid, |_| Some(celsius))), ..Analysed::default() };
        let outlook = Outlook { analysed, ..Outlook::modelled(&start) };
        let ours_kt = Hazard::new(&still(&start, &[start.fix.position]), &outlook, &settings, 0).potential_kt(0, 12);
        ours_kt.unwrap() * MS_PER_KNOT / (28.2 + 55.8 * (0.1813 * (celsius - 30.0)).exp())
    };
    assert!((1.0..1.1).contains(&over_theirs(28.0)));
    assert_abs_diff_eq!(over_theirs(22.0), over_theirs(28.0), epsilon = 0.001);
}

#[test]
fn each_member_feels_the_shear_on_its_own_track_and_a_forecast_of_it_adds_spread() {
    let (calm, sheared) = (LatLon::new(16.0, 133.0), LatLon::new(16.0, 140.0));
    let (start, settings) = (september(calm, 70.0), WindSettings::default());
    let grid = Grid::within(Region::at(calm).padded_km(1500.0), 1.0);
    let field = CoarseField::new(grid, |place| Some(if place.lon < 136.0 { 4.0 } else { 18.0 }));
    let ensemble = still(&start, &[[calm; 200], [sheared; 200]].concat());
    let winds_kt = |is_hindcast: bool| {
        let analysed =
            Analysed { sea_c: None, shear_ms: vec![(0.0, field.clone()), (72.0, field.clone())], is_hindcast };
        let outlook = Outlook { analysed, ..Outlook::modelled(&start) };
        Hazard::new(&ensemble, &outlook, &settings, 0).storms().map(|storm| storm.max_wind_kt[48]).collect::<Vec<f64>>()
    };
    let (forecast, hindcast) = (winds_kt(false), winds_kt(true));
    let [in_calm, in_shear] =
        [&forecast[..400], &forecast[400..]].map(|winds| crate::stats::mean(winds.iter().copied()).unwrap());
    assert!(in_calm > in_shear + 15.0, "{in_calm} and {in_shear} kt");
    assert!(crate::stats::deviation(&forecast[400..]) > crate::stats::deviation(&hindcast[400..]));
}

#[test]
fn an_extratropical_storm_outlasts_a_cold_sea_with_a_wider_core() {
    let (start, settings) = (september(LatLon::new(40.0, -55.0), 70.0), WindSettings::default());
    let motion = Velocity::toward(55.0, 14.0);
    let path = MemberTrack::hourly("", (0..=36).map(|hour| start.fix.position.carried(motion, hour.into())));
    let (ensemble, outlook) =
        (Ensemble::new(start.storm.clone(), start.fix.time, 36, vec![path], true), Outlook::modelled(&start));
    let hazard = Hazard::new(&ensemble, &outlook, &settings, 0);
    let [first, last] = [0, 36].map(|hour| hazard.fix(&hazard.storm(0), hour).unwrap());
    assert_eq!(last.stage.as_deref(), Some("EX"));
    assert!(
        last.max_wind_ms > Some(40.0 * MS_PER_KNOT)
            && last.max_wind_radius_km > first.max_wind_radius_km.map(|km| 1.5 * km),
        "{last:?}"
    );
}

#[test]
fn a_storm_that_is_forecast_to_end_seldom_comes_back() {
    let place = LatLon::new(16.0, -108.0);
    let (start, settings) = (september(place, 30.0), WindSettings::default());
    let official =
        [lead_point(12.0, 30.0, place), LeadPoint { stage: Some(StormStage::Low), ..lead_point(24.0, 25.0, place) }];
    let cut_short = Outlook::modelled(&start).centred_on("OFCL", official.clone(), 72);
    let ensemble = still(&start, &[place; 100]);
    let [usual, after_end] = [cut_short.clone(), cut_short.staged_as(&official, true)].map(|outlook| {
        let hazard = Hazard::new(&ensemble, &outlook, &settings, 0);
        hazard.storms().filter(|storm| storm.max_wind_kt[72] >= 34.0).map(|storm| storm.weight).sum::<f64>()
    });
    assert!(after_end < 0.12 && usual > 2.0 * after_end, "{after_end} against {usual}");
}
