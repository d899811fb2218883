//! The paper's worked values, and the properties that any wind field must have.

use super::exposure::exposure_factor;
use super::forecast::{Absence, SiteForecast};
use super::outlook::Knot;
use super::probability::wind_probabilities;
use super::regression::Regression;
use super::structure::{Size, Structure, Vitals, land_reduction};
use super::*;
use crate::geo::LatLon;
use crate::geo::{Grid, Offset, Region, Velocity};
use crate::storm::{Advisory, AdvisorySettings, MemberTrack};
use crate::storm::{Ending, Ensemble};
use approx::assert_abs_diff_eq;
use proptest::prelude::*;

#[test]
fn worked_radii_exposure_factors_and_reductions() {
    let regression = Regression::default();
    assert_abs_diff_eq!(regression.max_wind_radius_km(100.0), 33.1, epsilon = 0.05);
    let expected = [[109.5, 179.8, 304.7], [112.0, 190.0, 381.1], [100.1, 148.1, 272.9], [95.2, 151.7, 248.9]];
    assert_abs_diff_eq!(
        regression.radii_km(-22.0, 100.0, 10.0).as_flattened(),
        expected.as_flattened(),
        epsilon = 0.06
    );
    assert_abs_diff_eq!(
        &[0.004, 0.03, 0.2].map(|z| exposure_factor(10.0, z))[..],
        &[0.935, 0.995, 1.109][..],
        epsilon = 5e-4
    );
    assert_abs_diff_eq!(
        &[10.0, 50.0, 140.0, 230.0, 900.0].map(land_reduction)[..],
        &[0.75, 0.75, 0.65, 0.55, 0.55][..],
        epsilon = 1e-12
    );
}

#[test]
fn gust_factors_give_the_roughness_of_table_3() {
    for (gust, roughness) in [(1.35, 0.04), (1.36, 0.05), (1.49, 0.2), (1.25, 0.004)] {
        let site: Site =
            toml::from_str(&format!("name='a'\nlat=0\nlon=0\nsectors=[{{from_deg=0,to_deg=360,gust_factor={gust}}}]"))
                .unwrap();
        site.check().unwrap();
        assert_abs_diff_eq!(
            site.exposure(Surface::Land, 10.0).speed_factor,
            1.0 / exposure_factor(10.0, roughness),
            epsilon = 0.004
        );
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(300))]
    #[test]
    fn the_wind_is_continuous_bounded_and_mirrored(
        max_wind_kt in 1.0..185.0, lat in 0.1..60.0, heading in 0.0..360.0, speed in 0.0..20.0, bearing in 0.0..360.0,
        given in proptest::option::of((34.0..150.0, 8.0..150.0, proptest::array::uniform3(proptest::option::of(proptest::array::uniform4(0.0..500.0))))),
    ) {
        let settings = WindSettings::default();
        let structure = |sign: f64| {
            let Velocity { east_ms: east, north_ms: north } = Velocity::toward(heading, speed);
            // The mirror image swaps north and south, which reverses the order of the quadrants.
            let mirrored = |[a, b, c, d]: [f64; 4]| if sign < 0.0 { [b, a, d, c] } else { [a, b, c, d] };
            let size = given.map(|(kt, core, radii)| Size { max_wind_kt: kt, max_wind_radius_km: Some(core), radii_km: radii.map(|r| r.map(mirrored).map(Into::into)) });
            Structure::new(&Vitals { lat: sign * lat, max_wind_kt, motion: Velocity::new(east, sign * north) }, size.as_ref(), &settings)
        };
        let (north, south) = (structure(1.0), structure(-1.0));
        prop_assert_eq!(north.sea_speed_kt(0.0, bearing), 0.0);
        for r in (0..8000).map(|k| 0.25 * f64::from(k)) {
            let here = north.sea_speed_kt(r, bearing);
            prop_assert!((0.0..=max_wind_kt + 1e-9).contains(&here));
            prop_assert!((here - south.sea_speed_kt(r, 180.0 - bearing)).abs() < 1e-6);
            // Knots are at least 1 km apart, so no slope exceeds the peak wind per km.
            prop_assert!((here - north.sea_speed_kt(r + 0.25, bearing)).abs() <= 0.25 * max_wind_kt);
            prop_assert!(here < 34.0 || r <= north.reach_km(34.0) + 1e-6);
        }
        for degrees in (0..360).map(f64::from) {
            prop_assert!((north.sea_speed_kt(80.0, degrees) - north.sea_speed_kt(80.0, degrees + 1.0)).abs() <= max_wind_kt / 89.0);
        }
        let mirrored = south.direction_deg(180.0 - bearing, Surface::Land) + north.direction_deg(bearing, Surface::Land);
        prop_assert!(crate::geo::wrap_lon(mirrored - 180.0).abs() < 1e-9);
    }
}

/// A 100 kt storm with 34 kt winds to 200 km all round.
fn advisory(centre: LatLon) -> Advisory {
    let (lat, lon) = (Some(centre.lat), Some(centre.lon));
    let typed = AdvisorySettings {
        lat,
        lon,
        max_wind_kt: Some(100.0),
        max_wind_radius_km: Some(30.0),
        radii_34kt_km: Some([200.0; 4].into()),
        ..AdvisorySettings::default()
    };
    Advisory::at(&[], "2026010100".parse().unwrap(), &typed, 12.0).unwrap()
}

/// The advisory's wind and radii, unchanged.
fn unchanging(start: &Advisory) -> Outlook {
    Outlook { basis: outlook::Basis::Fixed, ..Outlook::modelled(start) }
}

/// Members that move west along parallels at 25 km/h, each so far north of a start and with its weight.
fn westward(start: &Advisory, members: &[(f64, f64)]) -> Ensemble {
    let path = |&(north, weight): &(f64, f64)| {
        let first = start.fix.position.moved(Offset::new(0.0, north));
        MemberTrack::hourly("", (0..=48).map(|hour| first.moved(Offset::new(-25.0 * f64::from(hour), 0.0))))
            .weighted(weight)
    };
    Ensemble::new(start.storm.clone(), start.fix.time, 48, members.iter().map(path).collect(), true)
}

#[test]
fn probabilities_arrival_and_site_winds_follow_from_the_geometry() {
    let (start, settings) = (
        advisory(LatLon::new(2.0, -175.0)),
        WindSettings { quadrant_factor: 1.0, thresholds_kt: vec![30.0], ..WindSettings::default() },
    );
    let (ensemble, outlook) = (westward(&start, &[(0.0, 3.0), (300.0, 1.0)]), unchanging(&start));
    let hazard = &Hazard::new(&ensemble, &outlook, &settings, 0);
    let grid = Grid::within(Region::at(start.fix.position).padded_km(1500.0), 0.1);
    let (winds, _) = wind_probabilities(hazard, grid, 24, &[]);
    let place = |north: f64| start.fix.position.moved(Offset::new(-690.0, north));
    let nearest = |field: &crate::geo::Field, north: f64| field.at_index(grid.locate(place(north)).map(f64::round));
    for (north, expected) in [(-215.0, 0.0), (-185.0, 0.75), (150.0, 1.0), (300.0, 0.25)] {
        assert_abs_diff_eq!(nearest(&winds.cumulative[1][0], north), expected, epsilon = 1e-6);
    }
    // The gales reach a point 690 km ahead after (690 − 200)/25 = 19.6 h, and the core passes on day 2.
    let [x, y] = grid.locate(place(0.0)).map(|at| at.round() as usize);
    assert_eq!(winds.earliest_arrival[0].values[[y, x]], 20.0);
    assert_eq!([0, 1].map(|period| nearest(&winds.by_period[period][2], 0.0)), [0.0, 0.75]);

    let sites = [format!("sea={},{}", place(-200.0).lat, place(-200.0).lon), "far=40,0".into()]
        .map(|text| text.parse().unwrap());
    let forecasts = SiteForecast::all(hazard, &sites, None);
    // Due south of a northern storm the wind is a westerly turned 20° inward, at 0.93 of 34 kt.
    let wind = forecasts[0].hours[28].control.unwrap();
    assert_abs_diff_eq!(wind.speed_kt, 0.93 * 34.0, epsilon = 0.2);
    assert_abs_diff_eq!(wind.direction_deg, 250.0, epsilon = 4.0);
    let runway = wind.on_runway(wind.direction_deg - 30.0);
    assert_abs_diff_eq!(
        &[runway.head_kt, runway.cross_kt][..],
        &[0.866 * wind.speed_kt, 0.5 * wind.speed_kt][..],
        epsilon = 0.01
    );
    assert_abs_diff_eq!(forecasts[0].spells[0].probability.unwrap(), 0.75);
    assert!(matches!(forecasts[1].hours[0].control, Err(Absence::OutOfRange { .. })));
    assert_eq!(forecasts[1].spells[0].probability, None);
}

#[test]
fn an_analysis_gives_its_own_radii_and_corrects_only_the_first_30_hours() {
    // 80 kt at 40 km, falling as 1/√r, and half as strong in the west.
    let speed =
        |r: f64, bearing: f64| (2.0 * r).min(80.0 * (40.0 / r).sqrt()) * if bearing < 180.0 { 1.0 } else { 0.5 };
    let points = (1..=45).flat_map(|ring| (0..360).map(move |k| (20.0 * f64::from(ring), 0.5 + f64::from(k))));
    let analysis = Analysis::new(points.map(|(r, bearing)| [r, bearing, speed(r, bearing)]).collect()).unwrap();
    let radii = analysis.radii_km(50.0, false).map(Option::unwrap);
    assert_abs_diff_eq!(&radii[..], &[102.4, 102.4, 0.0, 0.0][..], epsilon = 0.5);

    let (start, settings) =
        (advisory(LatLon::new(2.0, -175.0)), WindSettings { range_km: 900.0, ..WindSettings::default() });
    let (ensemble, outlook) = (westward(&start, &[(0.0, 1.0)]), unchanging(&start));
    let place = start.fix.position.moved(Offset::new(-400.0, 0.0));
    let sites = [format!("sea={},{}", place.lat, place.lon).parse().unwrap()];
    let hazard = &Hazard::new(&ensemble, &outlook, &settings, 0);
    let [plain, corrected] =
        [None, Some(&analysis)].map(|analysis| SiteForecast::all(hazard, &sites, analysis).remove(0));
    assert_abs_diff_eq!(corrected.hours[0].control.unwrap().speed_kt, 0.66 * speed(400.0, 270.0), epsilon = 1e-3);
    assert!(
        corrected.hours[30].control != plain.hours[30].control
            && corrected.hours[31].control == plain.hours[31].control
    );
}

fn site(place: LatLon) -> Site {
    format!("sea={},{}", place.lat, place.lon).parse().unwrap()
}

#[test]
fn a_lost_member_makes_what_it_could_reach_unknown() {
    let start = advisory(LatLon::new(2.0, -175.0));
    let mut ensemble = westward(&start, &[(0.0, 1.0), (10.0, 1.0)]);
    ensemble.members[1].points.truncate(13);
    ensemble.members[1].ending = Ending::LeftDomain;
    let (outlook, settings) = (unchanging(&start), WindSettings::default());
    let hazard = &Hazard::new(&ensemble, &outlook, &settings, 0);
    // Passed by both, ahead of the lost one, and beyond all that it could reach.
    let places = [-100.0, -1100.0, 4000.0].map(|east| start.fix.position.moved(Offset::new(east, 50.0)));
    let grid = Grid::within(Region::at(places[1]).padded_km(300.0), 0.5);
    let (maps, sites) = wind_probabilities(hazard, grid, 24, &places.map(site));
    assert_eq!([sites[0][0], sites[1][0], sites[2][0]], [Some(1.0), None, Some(0.0)]);
    assert!(maps.cumulative[1][0].values.iter().all(|chance| chance.is_nan()));
    let ahead = SiteForecast::all(hazard, &[site(places[1])], None).remove(0);
    assert!(ahead.spells.iter().all(|spell| spell.is_unknown && spell.probability.is_none()));
    assert!(ahead.hours[44].speed_kt.is_none() && ahead.hours[44].probabilities[0].is_none());
}

#[test]
fn a_broad_storm_that_is_lost_leaves_unknown_all_that_its_own_gales_could_reach() {
    let mut start = advisory(LatLon::new(2.0, -175.0));
    start.fix.wind_radii_km[0] = Some([900.0; 4].into());
    let mut ensemble = westward(&start, &[(0.0, 1.0)]);
    ensemble.members[0].points.truncate(45);
    ensemble.members[0].ending = Ending::LeftDomain;
    let (outlook, settings) = (unchanging(&start), WindSettings::default());
    // Its gales reach 765 km, and in its last four hours it would have come 100 km nearer.
    let ahead = site(start.fix.position.moved(Offset::new(-44.0 * 25.0 - 820.0, 0.0)));
    let grid = Grid::within(Region::at(ahead.position()).padded_km(30.0), 0.1);
    let (_, chances) = wind_probabilities(&Hazard::new(&ensemble, &outlook, &settings, 0), grid, 48, &[ahead]);
    assert_eq!(chances[0][0], None);
}

#[test]
fn a_broad_storm_brings_gales_to_a_site_beyond_the_range() {
    let mut start = advisory(LatLon::new(2.0, -175.0));
    start.fix.wind_radii_km[0] = Some([800.0; 4].into());
    let (ensemble, outlook, settings) = (westward(&start, &[(0.0, 1.0)]), unchanging(&start), WindSettings::default());
    let hazard = &Hazard::new(&ensemble, &outlook, &settings, 0);
    let sites = [site(start.fix.position.moved(Offset::new(-500.0, 550.0)))];
    let forecast = SiteForecast::all(hazard, &sites, None).remove(0);
    assert_eq!([0, 1, 2].map(|k| forecast.spells[k].probability), [Some(1.0), Some(1.0), Some(0.0)]);
    let grid = Grid::within(Region::at(sites[0].position()).padded_km(30.0), 0.1);
    let (maps, chances) = wind_probabilities(hazard, grid, 48, &sites);
    assert_eq!((chances[0][0], maps.cumulative[0][0].range()), (Some(1.0), Some([1.0; 2])));
}

/// Members that stay where they are for three days.
fn still(start: &Advisory, places: &[LatLon]) -> Ensemble {
    let paths = places.iter().map(|&place| MemberTrack::hourly("", [place; 73])).collect();
    Ensemble::new(start.storm.clone(), start.fix.time, 72, paths, true)
}

fn knot(hour: f64, max_wind_kt: f64, position: LatLon) -> Knot {
    Knot { hour, max_wind_kt, position: Some(position), size: None }
}

#[test]
fn the_control_repeats_an_aid_and_members_at_sea_outlive_its_landfall() {
    let (gulf, inland) = (LatLon::new(25.0, -90.0), LatLon::new(36.0, -90.0));
    let mut start = advisory(gulf);
    start.fix.time = "2026090100".parse().unwrap();
    let settings = WindSettings::default();
    let control =
        |outlook: &Outlook| Hazard::new(&still(&start, &[gulf]), outlook, &settings, 0).max_wind_kt(0).to_vec();
    let growing = Outlook::modelled(&start).centred_on("OFCL", [knot(12.0, 112.0, gulf), knot(24.0, 135.0, gulf)], 72);
    let winds = control(&growing);
    assert_abs_diff_eq!(&[winds[12], winds[24]][..], &[112.0, 135.0][..], epsilon = 0.1);
    assert!(growing.source.contains("OFCL to 24 h"));
    assert_abs_diff_eq!(control(&Outlook::modelled(&start).persisted())[72], 100.0, epsilon = 0.1);

    let winds = control(&Outlook::modelled(&start).centred_on(
        "OFCL",
        [knot(24.0, 50.0, inland), knot(48.0, 20.0, inland)],
        72,
    ));
    assert!(winds.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 3.0) && winds[72] > 70.0, "{winds:?}");
}

#[test]
fn storms_decay_inland_weaken_over_cold_seas_and_can_intensify_rapidly_or_die() {
    let sample = |place: LatLon, knots: f64, hour: usize| {
        let mut start = advisory(place);
        (start.fix.time, start.max_wind_ms) = ("2026090100".parse().unwrap(), knots * crate::geo::MS_PER_KNOT);
        let (ensemble, outlook, settings) =
            (still(&start, &[place; 400]), Outlook::modelled(&start), WindSettings::default());
        let hazard = Hazard::new(&ensemble, &outlook, &settings, 0);
        (0..400).map(|member| (hazard.max_wind_kt(member)[hour] + 1e-9, 0.0025)).collect::<crate::stats::Sample>()
    };
    let (warm, cold, land) = (LatLon::new(17.0, 135.0), LatLon::new(28.0, -130.0), LatLon::new(36.0, -95.0));
    // Kaplan and DeMaria (1995): 26.7 + 73.3 exp(−0.095 × 12), with a mean error of 6.5 kt.
    assert_abs_diff_eq!(sample(land, 100.0, 12).quantile(0.5).unwrap(), 50.1, epsilon = 6.5);
    assert!(sample(land, 100.0, 72).weight_from(1.0) < 0.6);
    assert!(sample(cold, 100.0, 48).quantile(0.9) < Some(70.0));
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
    assert!(crate::stats::mean(gaps.values.iter().filter(|gap| !gap.is_nan()).map(|&gap| gap.into())) < Some(0.4));
}

#[test]
fn every_best_track_fix_reaches_its_maximum_wind_and_has_each_lesser_wind_somewhere() {
    let folders: Option<Vec<_>> = ["tracks/bdeck", "guidance/bdecks"].into_iter().map(crate::testing::data).collect();
    let Some(folders) = folders else { return };
    let settings = WindSettings::default();
    let mut count = 0;
    for track in
        crate::io::tracks::read_archive(&folders.iter().map(Into::into).collect::<Vec<_>>(), &()).unwrap().tracks
    {
        let ensemble = Ensemble::of_tracks(&[&track], track.fixes[0].time, None);
        let Some(outlook) = Outlook::of_track(&track, ensemble.start) else { continue };
        let hazard = Hazard::new(&ensemble, &outlook, &settings, 0);
        for knot in outlook.knots.iter().filter(|knot| knot.hour.fract() == 0.0 && knot.hour <= ensemble.hours.into()) {
            let structure = hazard.moment(0, knot.hour as u32).unwrap().structure;
            let reach_km = |kt: f64| structure.reach_km(kt * settings.ten_minute_factor - 1e-6);
            assert!(reach_km(knot.max_wind_kt) > 0.0, "{} {knot:?}", track.storm);
            // Each lesser wind blows in a ring of some width, on some bearing.
            for kt in crate::storm::RADII_KT.into_iter().filter(|&kt| kt < knot.max_wind_kt) {
                let blows = |bearing: f64| {
                    [0.01, 0.1].iter().all(|inside| {
                        structure.sea_speed_kt(reach_km(kt) - inside, bearing) >= kt * settings.ten_minute_factor - 1e-3
                    })
                };
                assert!([45.0, 135.0, 225.0, 315.0].into_iter().any(blows), "{} {kt} {knot:?}", track.storm);
            }
            count += 1;
        }
    }
    assert!(count > 8000, "{count}");
}
