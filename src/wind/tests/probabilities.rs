//! Chances and site winds whose values follow from the geometry.

use super::*;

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
    // Due south of a northern storm the wind is a westerly turned 20° inward, at 0.93 of 34 kt. The motion's part
    // of it blows toward 250°, straight against it, and so does not turn it.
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
    let (maps, sites) = wind_probabilities(hazard, grid, 24, &places);
    assert_eq!([0, 1, 2].map(|k| sites[k].chances[0]), [Some(1.0), None, Some(0.0)]);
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
    let (_, chances) =
        wind_probabilities(&Hazard::new(&ensemble, &outlook, &settings, 0), grid, 48, &[ahead.position()]);
    assert_eq!(chances[0].chances[0], None);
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
    let (maps, chances) = wind_probabilities(hazard, grid, 48, &[sites[0].position()]);
    assert_eq!((chances[0].chances[0], maps.cumulative[0][0].range()), (Some(1.0), Some([1.0; 2])));
}

#[test]
fn a_grids_chances_are_within_a_hundredth_of_a_count_point_by_point() {
    let start = advisory(LatLon::new(15.0, 179.0));
    let mut stream = crate::random::Stream::new(1, "test", 0);
    let mut path = |_| {
        let (first, hourly) = (
            Offset::new(stream.normal(), stream.normal()) * 60.0,
            Offset::new(stream.normal() * 8.0 + 25.0, stream.normal() * 8.0),
        );
        MemberTrack::hourly("", (0..=18).map(|hour| start.fix.position.moved(first + hourly * f64::from(hour))))
    };
    let ensemble = Ensemble::new(start.storm.clone(), start.fix.time, 18, (0..200).map(&mut path).collect(), false);
    let (outlook, settings) = (Outlook::modelled(&start), WindSettings::default());
    let hazard = Hazard::new(&ensemble, &outlook, &settings, 0);
    let grid = Grid::within(Region::at(start.fix.position).padded_km(700.0), 0.5);
    let points: Vec<LatLon> = ndarray::indices(grid.shape()).into_iter().map(|(j, i)| grid.point(j, i)).collect();
    let (maps, counted) = wind_probabilities(&hazard, grid, 12, &points);
    for (threshold, map) in maps.cumulative[1].iter().enumerate() {
        assert!(map.range().unwrap()[1] > 0.2);
        for (&chance, point) in map.values.iter().zip(&counted) {
            assert_abs_diff_eq!(f64::from(chance), point.least_chances[threshold], epsilon = 0.01);
        }
    }
}
