//! The library as a program uses it: arrays in, plain data out.

use barotrope::Input;
use barotrope::ndarray::{Array4, Axis};
use barotrope::tasks::{
    EnsembleInput, ForecastInput, Report, SiteInput, SiteRequest, TrackProductsRequest, TracksRequest, VerifyRequest,
};
use barotrope::{
    Config, Draft, Ending, Ensemble, Error, Fix, Forecast, LatLon, Method, Offset, Path, Products, Progress, Run, Site,
    Storm, Time, Track, WindArrays,
};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

#[expect(dead_code, reason = "these tests need no real files")]
mod support;

const CENTRE: LatLon = LatLon { lat: 15.0, lon: 145.0 };

fn start() -> Time {
    "2026080100".parse().unwrap()
}

fn storm() -> Storm {
    Storm::new("WP012026", "Test")
}

fn observed() -> Track {
    let mut fix = Fix::new(start(), CENTRE);
    fix.max_wind_ms = Some(40.0);
    Track::observed(storm(), vec![fix])
}

fn config(settings: &[(&str, &str)]) -> Config {
    let mut config = Config::default();
    let usual = [("run.members", "5"), ("run.hours", "12"), ("run.backend", "cpu"), ("model.resolution_deg", "1")];
    usual.iter().chain(settings).for_each(|(key, value)| config.set(key, value).unwrap());
    config
}

/// An easterly that weakens to the north, with its latitudes running either way.
fn winds(southward: bool) -> barotrope::Result<WindArrays> {
    let mut lats: Vec<f64> = (-10..=25).map(|k| 2.0 * f64::from(k)).collect();
    let lons: Vec<f64> = (50..=90).map(|k| 2.0 * f64::from(k)).collect();
    let mut u = Array4::from_shape_fn((2, 2, lats.len(), lons.len()), |(_, _, j, _)| -8.0 + 0.1 * lats[j] as f32);
    if southward {
        lats.reverse();
        u.invert_axis(Axis(2));
    }
    let v = Array4::zeros(u.dim());
    WindArrays::new(&[start(), start().plus_hours(12.0)], &[850.0, 500.0], &lats, &lons, u, v)
}

fn forecast(settings: &[(&str, &str)]) -> Forecast {
    Forecast::from_arrays([winds(false).unwrap()], start()).tracks([observed()]).config(config(settings))
}

#[test]
fn arrays_give_a_run_that_is_written_and_read_back_whole() {
    let run = forecast(&[("output.fields_hours", "6")])
        .site(Site::new("Ahead", LatLon::new(15.1, 143.8)))
        .compute(&())
        .unwrap();
    // 6.5 m/s for 12 h is 281 km, and β drift adds a little.
    let moved = CENTRE.offset_to(run.ensemble.members[0].at(12.0).unwrap());
    assert!((-340.0..-250.0).contains(&moved.east_km) && moved.north_km.abs() < 60.0, "{moved:?}");
    assert!(run.ensemble.members.iter().all(|member| member.ending == Ending::Completed && member.weight == 0.2));
    assert!(run.max_wind_kt.iter().all(|winds| winds.len() == 13) && (run.max_wind_kt[0][0] - 77.75).abs() < 0.01);
    assert_eq!((run.fields.len(), run.fields[4].member, run.fields[4].states.len()), (5, 4, 3));

    let flipped = Forecast::from_arrays([winds(true).unwrap()], start()).tracks([observed()]).config(config(&[]));
    assert_eq!(flipped.compute(&()).unwrap().ensemble, run.ensemble);

    let folder = tempfile::tempdir().unwrap();
    run.write(folder.path()).unwrap();
    let stored = Run::read(folder.path()).unwrap();
    assert_eq!((&stored.ensemble, &stored.max_wind_kt), (&run.ensemble, &run.max_wind_kt));
    let [own, again] = [&run, &stored].map(|run| Products::of_run(run).unwrap());
    assert_eq!(own.strike_probability.values, again.strike_probability.values);
    assert!(own.sites[0].strike_probability > Some(0.5) && folder.path().join("fields/member-00004.nc").is_file());
}

#[test]
fn bad_arrays_and_tracks_are_refused_in_words() {
    let says =
        |error: Error, words: &str| assert!(matches!(&error, Error::Input(text) if text.contains(words)), "{error}");
    let make = |levels: &[f64], lats: &[f64]| {
        WindArrays::new(&[start()], levels, lats, &[0.0, 1.0], Array4::zeros((1, 1, 3, 2)), Array4::zeros((1, 1, 3, 2)))
            .unwrap_err()
    };
    says(make(&[850.0], &[0.0, 1.0]), "shape [1, 1, 3, 2]");
    says(make(&[85_000.0], &[0.0, 1.0, 2.0]), "in hPa");
    says(make(&[850.0], &[0.0, 1.0, 5.0]), "unevenly spaced");
    let twice = [winds(false).unwrap(), winds(true).unwrap()];
    says(Forecast::from_arrays(twice, start()).tracks([observed()]).compute(&()).unwrap_err(), "given twice");
    says(forecast(&[("run.hours", "48")]).compute(&()).unwrap_err(), "the winds in memory: the winds end at");
    let mut absurd = observed();
    absurd.fixes[0].max_wind_ms = Some(f64::NAN);
    says(forecast(&[]).tracks([absurd]).compute(&()).unwrap_err(), "Give m/s");
}

/// Starts each member so many kilometres farther north, and gives it its index as a weight.
struct Ladder(f64);

impl Method for Ladder {
    fn vary(&self, index: usize, member: &mut Draft) {
        member.shift(Offset::new(0.0, self.0 * index as f64));
    }

    fn weight(&self, index: usize) -> f64 {
        index as f64
    }
}

#[test]
fn a_programs_own_method_shifts_and_weighs_its_members() {
    let alone = forecast(&[("ensemble.method", "none")]);
    let run = alone.clone().method("ladder", Ladder(30.0)).compute(&()).unwrap();
    for (index, member) in run.ensemble.members.iter().enumerate() {
        approx::assert_abs_diff_eq!(
            CENTRE.offset_to(member.points[0].position).north_km,
            30.0 * index as f64,
            epsilon = 0.02
        );
        approx::assert_abs_diff_eq!(member.weight, index.max(1) as f64 / 11.0);
    }
    assert!(run.warnings().iter().any(|warning| warning.starts_with("ladder alone")));
    let error = alone.method("ladder", Ladder(f64::NAN)).compute(&()).unwrap_err();
    assert!(error.to_string().contains("ladder cannot start member"), "{error}");
}

/// Cancels once so many members are done.
struct Impatient(usize, AtomicUsize);

impl Progress for Impatient {
    fn advance(&self) {
        self.1.fetch_add(1, Ordering::Relaxed);
    }

    fn cancelled(&self) -> bool {
        self.1.load(Ordering::Relaxed) >= self.0
    }
}

#[test]
fn a_cancelled_forecast_stops_early_and_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let progress = Impatient(3, AtomicUsize::new(0));
    let result = forecast(&[("run.members", "5000")]).run(folder.path().join("run"), &progress);
    assert!(matches!(result, Err(Error::Cancelled)));
    assert!(progress.1.into_inner() < 500 && !folder.path().join("run").exists());
}

#[test]
fn anyones_tracks_give_products() {
    let westward =
        |north_km: f64| (0..=24).map(move |hour| CENTRE.moved(Offset::new(-20.0 * f64::from(hour), north_km)));
    let members = vec![Path::hourly("a", westward(0.0)).weighted(3.0), Path::hourly("b", westward(400.0))];
    let ensemble = Ensemble::new(storm(), start(), 24, members, false);
    let sites = [Site::new("On a's track", CENTRE.moved(Offset::new(-300.0, 0.0)))];
    let products = Products::of_tracks(ensemble.clone(), &[observed()], &sites, &Config::default()).unwrap();
    assert_eq!(
        (products.sites[0].strike_probability, products.strike_probability.linear_at(sites[0].position())),
        (Some(0.75), Some(0.75))
    );
    approx::assert_abs_diff_eq!(products.sites[0].first_member.unwrap().hour, 15.0, epsilon = 0.01);
    assert!(
        products.winds.is_some()
            && Products::of_tracks(ensemble, &[], &[], &Config::default()).unwrap().winds.is_none()
    );

    let empty = Ensemble::new(storm(), start(), 24, vec![Path::new("c", vec![])], false);
    assert!(Products::of_tracks(empty, &[], &[], &Config::default()).unwrap_err().to_string().contains("no position"));
}

#[test]
fn requests_work_in_memory_and_refuse_in_the_librarys_terms() {
    let run = Arc::new(forecast(&[]).compute(&()).unwrap());
    let control = &run.ensemble.members[0];
    let beside = control.at(6.0).unwrap().moved(Offset::new(0.0, 400.0));
    let mut request = TrackProductsRequest::new(EnsembleInput::Run(run.clone()));
    request.sites = vec![SiteInput::Site(Site::new("Beside", beside))];
    let chances = [60.0, 700.0].map(|radius_km| {
        request.radius_km = Some(radius_km);
        request.compute(&()).unwrap().products.sites[0].strike_probability
    });
    assert_eq!(chances, [Some(0.0), Some(1.0)]);
    request.radius_km = Some(-1.0);
    assert!(matches!(request.compute(&()), Err(Error::Input(_))));

    let winds = SiteRequest::new(EnsembleInput::Run(run.clone()), request.sites).compute(&()).unwrap();
    assert!(winds.forecasts[0].hours.len() == 13 && winds.summary().unwrap().contains("Beside"));

    // The storm is observed 50 km north of the control.
    let later = Fix::new(start().plus_hours(12.0), control.at(12.0).unwrap().moved(Offset::new(0.0, 50.0)));
    let truth = Input::Tracks(vec![Track::observed(storm(), vec![Fix::new(start(), CENTRE), later])]);
    let scores = VerifyRequest::new(vec![ForecastInput::Run(run.clone())], vec![truth.clone()]).compute(&()).unwrap();
    let score = scores.tracks().into_iter().find(|score| score.aid == "control" && score.lead_hours == 12).unwrap();
    approx::assert_abs_diff_eq!(score.mean_error_km.unwrap(), 50.0, epsilon = 0.1);
    assert_eq!(TracksRequest::new(vec![truth]).compute(&()).unwrap()[0].fixes.len(), 2);
}

/// u = ax and v = −ay about the storm with a = 6e-6 /s, from a streamfunction that fades by 2,500 km.
fn saddle() -> WindArrays {
    let lats: Vec<f64> = (-25..=55).map(f64::from).collect();
    let lons: Vec<f64> = (100..=190).map(f64::from).collect();
    let stream =
        |Offset { east_km, north_km }| -6e-6 * east_km * north_km * (-(east_km.hypot(north_km) / 2000.0).powi(4)).exp();
    let slope = |j: usize, i: usize, step: Offset| {
        let offset = CENTRE.offset_to(LatLon::new(lats[j], lons[i]));
        (500.0 * (stream(offset + step) - stream(offset - step))) as f32
    };
    let shape = (4, 2, lats.len(), lons.len());
    let u = Array4::from_shape_fn(shape, |(_, _, j, i)| -slope(j, i, Offset::new(0.0, 1.0)));
    let v = Array4::from_shape_fn(shape, |(_, _, j, i)| slope(j, i, Offset::new(1.0, 0.0)));
    WindArrays::new(
        &[0.0, 24.0, 48.0, 72.0].map(|hours| start().plus_hours(hours)),
        &[850.0, 500.0],
        &lats,
        &lons,
        u,
        v,
    )
    .unwrap()
}

#[test]
fn a_saddle_widens_a_guided_ensemble_along_its_outflow_on_both_engines() {
    let still = (0..=6).map(|k| Fix::new(start().plus_hours(12.0 * f64::from(k)), CENTRE)).collect();
    let tracks = [observed(), Track::forecast(storm(), "JTWC", start(), still)];
    // The mean distance from the control, and its parts to the east and to the north.
    let spread_km = |winds: Option<WindArrays>, backend: &str| {
        let config = config(&[("run.members", "21"), ("run.hours", "72"), ("run.backend", backend)]);
        let run = Forecast::from_arrays(winds, start()).tracks(tracks.clone()).config(config).compute(&())?;
        let ends: Vec<Offset> = run.ensemble.at(72.0).iter().map(|(place, _)| CENTRE.offset_to(*place)).collect();
        let parts: [fn(&Offset) -> f64; 3] = [|end| end.length_km(), |end| end.east_km.abs(), |end| end.north_km.abs()];
        Ok::<_, Error>((parts.map(|part| ends.iter().map(part).sum::<f64>() / 20.0), run.guidance().certainty.concat()))
    };
    let ([calm, calm_east, calm_north], _) = spread_km(None, "cpu").unwrap();
    for backend in ["cpu", "gpu"] {
        let ([all, east, north], words) = match spread_km(Some(saddle()), backend) {
            Err(error) if error.to_string().contains("there is no GPU adapter") => {
                return support::skip::<()>("there is no GPU adapter").unwrap_or_default();
            }
            result => result.unwrap(),
        };
        assert!((1.08..1.45).contains(&(all / calm)), "{backend}: {all} km against {calm}");
        assert!(east / north > 1.5 * calm_east / calm_north, "{backend}: {east} by {north} km");
        assert!(words.contains("diffluent"), "{words}");
    }
}

#[test]
fn a_run_that_is_read_and_written_keeps_its_fields() {
    let folder = tempfile::tempdir().unwrap();
    let mut config = barotrope::Config::default();
    for (key, value) in [("run.members", "2"), ("run.hours", "6"), ("run.backend", "cpu"), ("output.fields_hours", "6")]
    {
        config.set(key, value).unwrap();
    }
    let run = folder.path().join("run");
    barotrope::Forecast::demo(folder.path(), config).unwrap().run(&run, &()).unwrap();
    let names = || {
        std::fs::read_to_string(run.join("run.json"))
            .map(|text| serde_json::from_str::<serde_json::Value>(&text).unwrap()["outputs"].take())
    };
    let (before, fields) = (names().unwrap(), std::fs::read(run.join("fields/member-00001.nc")).unwrap());
    barotrope::Run::read(&run).unwrap().write(&run).unwrap();
    assert_eq!(names().unwrap(), before);
    assert_eq!(std::fs::read(run.join("fields/member-00001.nc")).unwrap(), fields);
}
