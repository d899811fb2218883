//! A twin experiment: what does the shallow-water model add to a guided ensemble, if it is itself the truth?
//!
//! In each of three idealised flows, the free control's track is the guidance. Members of the full model with another
//! seed stand for the truth in turn. Against them, the full model is compared with trajectories and with calm air.
//! The truth is the full model's own, so this is the most that it could add. `docs/skill.md` has the results.
//!
//!     cargo run --example twin

use barotrope::ndarray::Array4;
use barotrope::{Config, Fix, Forecast, LatLon, Offset, Result, Run, Storm, Time, Track, WindArrays};

const CENTRE: LatLon = LatLon { lat: 20.0, lon: 145.0 };
const HOURS: u32 = 72;

/// In km²/s, at an offset from the storm's first position.
type Streamfunction = fn(Offset) -> f64;

/// It doubles an eastward displacement in 32 h.
fn saddle(at: Offset) -> f64 {
    -6e-6 * at.east_km * at.north_km * (-(at.length_km() / 2000.0).powi(4)).exp()
}

/// A westerly jet of 20 m/s, 1,000 km to the north.
fn jet(at: Offset) -> f64 {
    -0.02 * 600.0 * ((at.north_km - 1000.0) / 600.0).tanh()
}

/// A low to the south-west and a high to the north-east, each with winds of 10 m/s.
fn vortex_pair(at: Offset) -> f64 {
    let bump = |east_km: f64, north_km: f64| {
        9.3 * (-((at - Offset::new(east_km, north_km)).length_km() / 800.0).powi(2)).exp()
    };
    bump(700.0, 900.0) - bump(-1300.0, -700.0)
}

fn winds(stream: Streamfunction, start: Time) -> Result<WindArrays> {
    let lats: Vec<f64> = (-20..=65).map(f64::from).collect();
    let lons: Vec<f64> = (95..=205).map(f64::from).collect();
    let slope_ms = |j: usize, i: usize, step: Offset| {
        let at = CENTRE.offset_to(LatLon::new(lats[j], lons[i]));
        (500.0 * (stream(at + step) - stream(at - step))) as f32
    };
    let shape = (4, 2, lats.len(), lons.len());
    let u = Array4::from_shape_fn(shape, |(_, _, j, i)| -slope_ms(j, i, Offset::new(0.0, 1.0)));
    let v = Array4::from_shape_fn(shape, |(_, _, j, i)| slope_ms(j, i, Offset::new(1.0, 0.0)));
    WindArrays::new(&[0.0, 24.0, 48.0, 72.0].map(|hours| start.plus_hours(hours)), &[850.0, 500.0], &lats, &lons, u, v)
}

fn run(winds: &WindArrays, tracks: &[Track], settings: &[(&str, &str)]) -> Result<Run> {
    let mut config = Config::default();
    for (key, value) in [("run.members", "201"), ("run.backend", "cpu")].iter().chain(settings) {
        config.set(key, value)?;
    }
    Forecast::from_arrays([winds.clone()], tracks[0].fixes[0].time).tracks(tracks.to_vec()).config(config).compute(&())
}

fn ends(run: &Run) -> Vec<LatLon> {
    run.ensemble.members.iter().skip(1).filter_map(|member| member.at(HOURS.into())).collect()
}

fn mean_distance_km(these: &[LatLon], those: &[LatLon]) -> f64 {
    let distances = these.iter().flat_map(|a| those.iter().map(|&b| a.distance_km(b)));
    distances.sum::<f64>() / (these.len() * those.len()) as f64
}

/// The mean energy score of an ensemble, over some truths.
fn energy_score_km(members: &[LatLon], truths: &[LatLon]) -> f64 {
    mean_distance_km(members, truths) - 0.5 * mean_distance_km(members, members)
}

fn main() -> Result<()> {
    let (start, storm): (Time, Storm) = ("2030090100".parse()?, Storm::new("WP012030", "Twin"));
    let mut fix = Fix::new(start, CENTRE);
    fix.max_wind_ms = Some(35.0);
    let observed = Track::observed(storm.clone(), vec![fix]);

    println!(
        "Energy score at {HOURS} h, km\n{:12} {:>10} {:>10} {:>10}",
        "flow", "full model", "trajectory", "calm air"
    );
    for (name, stream) in [("saddle", saddle as Streamfunction), ("jet", jet), ("vortex pair", vortex_pair)] {
        let winds = winds(stream, start)?;
        let free = run(&winds, std::slice::from_ref(&observed), &[("run.members", "1")])?;
        let fixes =
            free.ensemble.members[0].points.iter().map(|point| Fix::new(start.plus_hours(point.hour), point.position));
        let tracks = [observed.clone(), Track::forecast(storm.clone(), "JTWC", start, fixes.collect())];

        let truths = ends(&run(&winds, &tracks, &[("run.seed", "1")])?);
        print!("{name:12}");
        for setting in [("model.kind", "shallow-water"), ("model.kind", "trajectory"), ("model.calm_air", "true")] {
            print!(" {:10.1}", energy_score_km(&ends(&run(&winds, &tracks, &[setting])?), &truths));
        }
        println!();
    }
    Ok(())
}
