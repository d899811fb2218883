//! Says where a run did not take a setting as it was given, and where a setting breaks the vortex.

use super::Config;
use super::config::ModelSettings;
use crate::init::{InitSettings, OUTER_WIND_MS, Start, resolution};

/// The resting depths that the members ran with.
#[derive(Debug, Clone, Copy)]
pub struct Depths {
    pub control_m: f32,
    pub deepest_m: f32,
}

fn changed_radii(config: &Config, start: &Start) -> Vec<String> {
    let advisory = &start.advisory;
    let range = "the model was built for no such storm";
    let radii = [
        ("advisory.outer_radius_km", config.advisory.outer_radius_km, advisory.outer_radius_km, range),
        ("advisory.max_wind_radius_km", config.advisory.max_wind_radius_km, advisory.max_wind_radius_km, range),
        (
            "model.outer_radius_km",
            config.model.outer_radius_km,
            start.model.outer_radius_km,
            "the ring must be eight cells wide",
        ),
    ];
    let mut sentences = vec![];
    for (key, given, used, reason) in radii {
        if let Some(given) = given.filter(|&given| given != used) {
            sentences.push(format!("{key} is {given}, and {used:.0} was used: {reason}"));
        }
    }
    sentences
}

/// Every vortex has a broad core, which is only worth a warning to someone who asked for a narrow one.
fn ignored_eyewall(config: &Config) -> Option<String> {
    let least_km = config.init.min_core_radius_km;
    config.advisory.max_wind_radius_km.filter(|&given| given < least_km).map(|given| {
        format!(
            "advisory.max_wind_radius_km is {given}, which shapes the surface winds. The model's own vortex is built from \
            at least init.min_core_radius_km, which is {least_km}"
        )
    })
}

fn widened_core(config: &Config, start: &Start) -> Option<String> {
    let resolution_deg = start.model.grid.dlat;
    let wanted_km = config.init.wanted_radius_km(&start.advisory);
    let used_km = InitSettings::narrowest_radius_km(resolution_deg);
    let is_given = config.init.min_core_radius_km != InitSettings::default().min_core_radius_km;
    (is_given && used_km > wanted_km).then(|| {
        format!(
            "the vortex was built from a radius of maximum wind of {used_km:.0} km, and not {wanted_km:.0} km, because \
            a {resolution_deg}° grid holds nothing narrower. Set a finer model.resolution_deg to keep it"
        )
    })
}

/// The default depth is only a starting point, so a rise from it is recorded and not warned of.
fn raised_depth(config: &Config, depths: Depths) -> Option<String> {
    let given_m = config.model.depth_m;
    let Depths { control_m, deepest_m } = depths;
    (given_m != ModelSettings::default().depth_m && deepest_m > given_m as f32).then(|| {
        format!(
            "model.depth_m is {given_m}, which the vortex or a low near its path would drain. The control ran with \
            {control_m} m, and members with up to {deepest_m} m"
        )
    })
}

fn broken_vortex(config: &Config, start: &Start) -> Option<String> {
    let resolution_deg = start.model.grid.dlat;
    let smoothing = config.model.smoothing;
    if resolution::cells_to_spare(start.vortex(1.0), resolution_deg, smoothing) >= 0.0 {
        return None;
    }
    let enough_deg = resolution::for_storm(&start.advisory, &config.init, smoothing);
    let remedy = if enough_deg < resolution_deg {
        format!("Set model.resolution_deg to {enough_deg} or less")
    } else {
        "Raise init.min_core_radius_km, or set a finer model.resolution_deg".into()
    };
    Some(format!(
        "a {resolution_deg}° grid cannot carry this storm's vortex, which will weaken and may break up within days. \
        Its track is then not to be trusted. {remedy}"
    ))
}

fn confined_vortex(config: &Config, start: &Start) -> Option<String> {
    let is_given = config.model.inner_radius_km.or(config.model.outer_radius_km).is_some();
    let inner_km = start.model.inner_radius_km;
    let wind_ms = start.vortex(1.0).speed(inner_km);
    (is_given && wind_ms > OUTER_WIND_MS).then(|| {
        format!(
            "relaxation begins {inner_km:.0} km from the centre, where the vortex still blows at {wind_ms:.0} m/s. That \
            wears it down and holds back its drift. Raise model.inner_radius_km and model.outer_radius_km"
        )
    })
}

/// A sentence on each. `depths` is `None` for trajectories, which have no vortex.
pub fn sentences(config: &Config, start: &Start, depths: Option<Depths>) -> Vec<String> {
    let mut sentences = changed_radii(config, start);
    if let Some(depths) = depths {
        sentences.extend(ignored_eyewall(config));
        sentences.extend(widened_core(config, start));
        sentences.extend(raised_depth(config, depths));
        sentences.extend(broken_vortex(config, start));
        sentences.extend(confined_vortex(config, start));
    }
    sentences
}
