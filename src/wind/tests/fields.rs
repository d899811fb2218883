//! One storm's wind field and pressure.

use super::*;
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
            Structure::new(&Vitals { lat: sign * lat, max_wind_kt, motion: Velocity::new(east, sign * north), extratropical: 0.0 }, size.as_ref(), &settings)
        };
        let (north, south) = (structure(1.0), structure(-1.0));
        prop_assert_eq!(north.sea_speed_kt(0.0, bearing), 0.0);
        for r in (0..8000).map(|k| 0.25 * f64::from(k)) {
            let here = north.sea_speed_kt(r, bearing);
            prop_assert!((0.0..=max_wind_kt + 1e-9).contains(&here));
            prop_assert!((here - south.sea_speed_kt(r, 180.0 - bearing)).abs() < 1e-6);
            // LeadPoints are at least 1 km apart, so no slope exceeds the peak wind per km.
            prop_assert!((here - north.sea_speed_kt(r + 0.25, bearing)).abs() <= 0.25 * max_wind_kt);
            prop_assert!(here < 34.0 || r <= north.reach_km(34.0) + 1e-6);
        }
        for degrees in (0..360).map(f64::from) {
            prop_assert!((north.sea_speed_kt(80.0, degrees) - north.sea_speed_kt(80.0, degrees + 1.0)).abs() <= max_wind_kt / 89.0);
        }
        let mirrored = south.direction_deg(180.0 - bearing, 40.0, Surface::Land) + north.direction_deg(bearing, 40.0, Surface::Land);
        prop_assert!(crate::geo::wrap_lon(mirrored - 180.0).abs() < 1e-9);
    }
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
        for lead_point in outlook
            .lead_points
            .iter()
            .filter(|lead_point| lead_point.hour.fract() == 0.0 && lead_point.hour <= ensemble.hours.into())
        {
            let structure = hazard.moment(&hazard.storm(0), lead_point.hour as u32).unwrap().structure;
            let reach_km = |kt: f64| structure.reach_km(kt * settings.ten_minute_factor - 1e-6);
            assert!(reach_km(lead_point.max_wind_kt) > 0.0, "{} {lead_point:?}", track.storm);
            // Each lesser wind blows in a ring of some width, on some bearing.
            for kt in crate::storm::RADII_KT.into_iter().filter(|&kt| kt < lead_point.max_wind_kt) {
                let blows = |bearing: f64| {
                    [0.01, 0.1].iter().all(|inside| {
                        structure.sea_speed_kt(reach_km(kt) - inside, bearing) >= kt * settings.ten_minute_factor - 1e-3
                    })
                };
                assert!([45.0, 135.0, 225.0, 315.0].into_iter().any(blows), "{} {kt} {lead_point:?}", track.storm);
            }
            count += 1;
        }
    }
    assert!(count > 8000, "{count}");
}

#[test]
fn a_fast_storm_has_a_strong_side_and_still_meets_its_radii() {
    for (lat, heading_deg) in [(30.0, 0.0), (30.0, 45.0), (-30.0, 180.0), (-30.0, 100.0)] {
        let mut start = advisory(LatLon::new(lat, -150.0));
        start.max_wind_ms = 80.0 * MS_PER_KNOT;
        let motion = Velocity::toward(heading_deg, 30.0 * MS_PER_KNOT);
        let path = MemberTrack::hourly("", (0..=6).map(|hour| start.fix.position.carried(motion, hour.into())));
        let ensemble = Ensemble::new(start.storm.clone(), start.fix.time, 6, vec![path], true);
        let (outlook, settings) = (Outlook::modelled(&start), WindSettings::default());
        let hazard = Hazard::new(&ensemble, &outlook, &settings, 0);
        let structure = hazard.moment(&hazard.storm(0), 0).unwrap().structure;
        let peak_kt = |side: f64| {
            (0..300)
                .map(|km| structure.sea_speed_kt(km.into(), heading_deg + side * 90f64.copysign(lat)))
                .fold(0.0, f64::max)
        };
        assert!((15.0..50.0).contains(&(peak_kt(1.0) - peak_kt(-1.0))), "{} and {} kt", peak_kt(1.0), peak_kt(-1.0));
        for bearing in [45.0, 135.0, 225.0, 315.0] {
            assert_abs_diff_eq!(structure.sea_speed_kt(0.85 * 200.0, bearing), 0.93 * 34.0, epsilon = 1e-6);
        }
    }
}

#[test]
fn the_motion_turns_the_wind_as_a_sum_of_vectors_does() {
    let vitals =
        Vitals { lat: 20.0, max_wind_kt: 100.0, motion: Velocity::toward(0.0, 10.0 * MS_PER_KNOT), extratropical: 0.0 };
    // Due north the vortex blows toward 250°, and the motion adds 5.5 kt toward 340°.
    let sum = Offset::toward(250.0, 40.0) + Offset::toward(340.0, 5.5);
    let from_deg =
        Structure::new(&vitals, None, &WindSettings::default()).direction_deg(180.0, sum.length_km(), Surface::Sea);
    assert_abs_diff_eq!(from_deg, (sum * -1.0).heading_deg(), epsilon = 1e-9);
}

#[test]
fn central_pressure_is_within_7_hpa_of_best_tracks_given_their_winds() {
    for name in ["tracks/archives/hurdat2-atl-1988-2024.txt", "recent/jtwc"] {
        let Some(path) = crate::testing::data(name) else { return };
        let mut errors_hpa = vec![];
        for mut best in crate::io::tracks::read_archive(&[path.into()], &()).unwrap().tracks {
            let observed: Vec<Option<f64>> = best.fixes.iter_mut().map(|fix| fix.pressure_hpa.take()).collect();
            let ensemble = Ensemble::of_tracks(&[&best], best.fixes[0].time, None);
            let Some(outlook) =
                Outlook::of_track(&best, ensemble.start).filter(|_| ensemble.start.civil().year() > 2015)
            else {
                continue;
            };
            let settings = WindSettings::default();
            let hazard = Hazard::new(&ensemble, &outlook, &settings, 0);
            for (fix, hpa) in best.fixes.iter().zip(observed).filter(|(fix, _)| fix.max_wind_ms > Some(17.0)) {
                let ours = hazard.fix(&hazard.storm(0), fix.time.hours_since(ensemble.start) as u32);
                errors_hpa.extend(ours.and_then(|ours| Some((ours.pressure_hpa? - hpa?).abs())));
            }
        }
        let (count, mean) = (errors_hpa.len(), crate::stats::mean(errors_hpa).unwrap());
        println!("{name}: {mean:.1} hPa on {count} fixes");
        assert!(count > 2000 && mean < 7.0, "{name}: {mean} hPa on {count} fixes");
    }
}
