//! Symmetric vortices of any radial profile.

use super::domain::Geometry;
use crate::error::{Result, bad, require};
use crate::stats::interpolate;
use ndarray::Array2;
use serde::{Deserialize, Serialize};

/// A vortex's wind begins to fade at this share of the way to where it would meet itself or the domain's edge.
const FADE_FROM: f64 = 0.7;
/// With this in its exponent, the Lamb-Oseen wind peaks at the core's radius.
const LAMB_OSEEN: f64 = 1.256_431;
/// The points of the table that a ring's wind is summed on.
const RING_POINTS: usize = 2000;

/// How a vortex's wind V changes with radius. In these, x is the radius over the core's.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum VortexProfile {
    /// V = Vₘ x exp((1 − xᵇ)/b), where b is the shape (Chan and Williams 1987). A shape of 2 is the Gaussian vortex.
    #[default]
    ChanWilliams,
    /// V = Vₘ x within the core, and Vₘ x⁻ᵇ beyond it.
    Rankine,
    /// V goes as (1 − exp(−1.26 x²))/x: its vorticity is a Gaussian.
    LambOseen,
    /// All its vorticity lies between the eye and the core's radius, with smooth edges (Schubert and others 1999).
    Ring,
    /// Straight lines between the points of a table, and no wind beyond the last.
    Table,
}

/// A symmetric vortex. A positive wind is cyclonic: clockwise where f is negative, and otherwise anticlockwise.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Vortex {
    /// Its centre: km east of a plane's middle, or a longitude. By default it is in the middle.
    pub x: Option<f64>,
    /// The same northward, or a latitude.
    pub y: Option<f64>,
    /// Its kind. A vortex that has a table needs none.
    pub profile: Option<VortexProfile>,
    /// Vₘ.
    pub max_wind_ms: Option<f64>,
    /// The radius of that wind.
    pub core_km: Option<f64>,
    /// b, which sets how fast the wind falls off. 1 by default.
    pub shape: Option<f64>,
    /// The inner radius of a ring.
    pub eye_km: Option<f64>,
    /// The rising radii of a table.
    pub radius_km: Vec<f64>,
    /// The wind at each.
    pub wind_ms: Vec<f64>,
}

impl Vortex {
    /// Chan and Williams's vortex, in the middle of the domain.
    pub fn new(max_wind_ms: f64, core_km: f64) -> Self {
        Self { max_wind_ms: Some(max_wind_ms), core_km: Some(core_km), ..Self::default() }
    }

    /// A vortex with a wind at each of some radii.
    pub fn tabulated(radius_km: Vec<f64>, wind_ms: Vec<f64>) -> Self {
        Self { radius_km, wind_ms, ..Self::default() }
    }

    /// The same vortex somewhere else.
    pub fn at(self, x: f64, y: f64) -> Self {
        Self { x: Some(x), y: Some(y), ..self }
    }

    /// The same with another profile.
    pub fn with_profile(self, profile: VortexProfile) -> Self {
        Self { profile: Some(profile), ..self }
    }

    /// Its numbers, each with its name and its units.
    pub(crate) fn numbers(&self, is_sphere: bool) -> [(&'static str, &'static str, Option<f64>); 6] {
        let place_units = if is_sphere { "degree" } else { "km" };
        [
            ("max_wind_ms", "m s-1", self.max_wind_ms),
            ("core_km", "km", self.core_km),
            ("shape_b", "1", self.shape),
            ("eye_km", "km", self.eye_km),
            ("start_x", place_units, self.x),
            ("start_y", place_units, self.y),
        ]
    }

    fn table(&self) -> Result<WindLaw> {
        let Self { radius_km, wind_ms, .. } = self;
        require!(
            self.max_wind_ms.or(self.core_km).or(self.shape).or(self.eye_km).is_none(),
            "a vortex with a table takes no max_wind_ms, core_km, shape or eye_km. Leave them out"
        );
        require!(
            radius_km.len() == wind_ms.len() && radius_km.len() >= 2,
            "a vortex's radius_km has {} values, and its wind_ms {}. Give a wind for each of two or more radii",
            radius_km.len(),
            wind_ms.len()
        );
        require!(
            radius_km[0] >= 0.0 && radius_km.is_sorted_by(|a, b| a < b) && radius_km.iter().all(|km| km.is_finite()),
            "a vortex's radius_km must start at zero or more, and rise"
        );
        require!(wind_ms.iter().all(|wind| wind.is_finite()), "a vortex's wind_ms holds NaN or infinity. Give numbers");
        let centre = (radius_km[0] > 0.0).then_some([0.0, 0.0]);
        Ok(WindLaw::Table(centre.into_iter().chain(radius_km.iter().zip(wind_ms).map(|(&km, &ms)| [km, ms])).collect()))
    }

    fn law(&self) -> Result<WindLaw> {
        let has_table = !self.radius_km.is_empty() || !self.wind_ms.is_empty();
        let profile = self.profile.unwrap_or(if has_table { VortexProfile::Table } else { VortexProfile::default() });
        if profile == VortexProfile::Table {
            return self.table();
        }
        require!(!has_table, "a vortex has both a table and another profile. Leave one out");
        let (Some(max_wind_ms), Some(core_km)) = (self.max_wind_ms, self.core_km) else {
            return Err(bad!("a vortex needs max_wind_ms and core_km, or else radius_km and wind_ms"));
        };
        require!(max_wind_ms.abs() <= 1e4, "max_wind_ms is {max_wind_ms}. Give a wind in m/s");
        require!(core_km > 0.0 && core_km.is_finite(), "core_km is {core_km}. Give a positive radius");
        let has_shape = matches!(profile, VortexProfile::ChanWilliams | VortexProfile::Rankine);
        require!(
            has_shape || self.shape.is_none(),
            "only the chan-williams and rankine vortices have a shape. Leave it out"
        );
        let shape = self.shape.unwrap_or(1.0);
        require!((0.01..=20.0).contains(&shape), "shape is {shape}. Give 0.01 to 20");
        match (profile, self.eye_km) {
            (VortexProfile::Ring, Some(eye_km)) if eye_km > 0.0 && eye_km < core_km => {
                Ok(ring(max_wind_ms, eye_km, core_km))
            }
            (VortexProfile::Ring, _) => {
                Err(bad!("a ring needs an eye_km between zero and its core_km, which is {core_km}"))
            }
            (_, Some(_)) => Err(bad!("only a ring has an eye_km. Leave it out, or set the profile to ring")),
            (_, None) => Ok(WindLaw::Formula { profile, max_wind_ms, core_km, shape }),
        }
    }

    /// Checks it, and puts it on a domain.
    pub(crate) fn placed(&self, geometry: &Geometry) -> Result<PlacedVortex> {
        let middle = geometry.middle();
        let centre = [self.x.unwrap_or(middle[0]), self.y.unwrap_or(middle[1])];
        let [column, row] = geometry.locate(centre);
        let (ny, nx) = geometry.shape();
        require!(
            (-0.5..=nx as f64 - 0.5).contains(&column) && (-0.5..=ny as f64 - 0.5).contains(&row),
            "a vortex at x = {}, y = {} is outside the domain, whose cells run from x = {} to {} and y = {} to {}",
            centre[0],
            centre[1],
            geometry.x[0],
            geometry.x[nx - 1],
            geometry.y[0],
            geometry.y[ny - 1]
        );
        let law = self.law()?;
        let [core_km, max_wind_ms] = law.peak();
        let reach_km = 0.5 * geometry.least_width_km();
        require!(
            core_km < FADE_FROM * reach_km,
            "a vortex's wind peaks at {core_km} km, and the domain has room for only {:.4} km. Make the domain larger",
            FADE_FROM * reach_km
        );
        Ok(PlacedVortex { centre, core_km, max_wind_ms, reach_km, law })
    }
}

enum WindLaw {
    Formula {
        profile: VortexProfile,
        max_wind_ms: f64,
        core_km: f64,
        shape: f64,
    },
    /// Radii and winds.
    Table(Vec<[f64; 2]>),
    /// The same, with no vorticity beyond the last radius.
    TableThenFree(Vec<[f64; 2]>),
}

/// A ring of even vorticity, each of whose edges is smoothed over three quarters of its width.
fn ring(max_wind_ms: f64, eye_km: f64, core_km: f64) -> WindLaw {
    let edge_km = 0.75 * (core_km - eye_km);
    let rise = |km: f64| {
        let share = (0.5 + km / edge_km).clamp(0.0, 1.0);
        share * share * (3.0 - 2.0 * share)
    };
    let step_km = (core_km + edge_km) / RING_POINTS as f64;
    let mut points = vec![[0.0, 0.0]];
    let mut circulation = 0.0;
    for k in 1..=RING_POINTS {
        let middle_km = (k as f64 - 0.5) * step_km;
        circulation += (rise(middle_km - eye_km) - rise(middle_km - core_km)) * middle_km;
        points.push([k as f64 * step_km, circulation / k as f64]);
    }
    let peak = points.iter().map(|point| point[1]).fold(0.0, f64::max);
    points.iter_mut().for_each(|point| point[1] *= max_wind_ms / peak);
    WindLaw::TableThenFree(points)
}

impl WindLaw {
    /// The radius of its strongest wind, and that wind.
    fn peak(&self) -> [f64; 2] {
        match self {
            Self::Formula { max_wind_ms, core_km, .. } => [*core_km, *max_wind_ms],
            Self::Table(points) | Self::TableThenFree(points) => points
                .iter()
                .copied()
                .fold([0.0; 2], |best, point| if point[1].abs() > best[1].abs() { point } else { best }),
        }
    }

    fn wind_ms(&self, radius_km: f64) -> f64 {
        match self {
            Self::Formula { profile, max_wind_ms, core_km, shape } => {
                let x = radius_km / core_km;
                max_wind_ms
                    * match profile {
                        VortexProfile::Rankine => x.min(x.powf(-shape)),
                        VortexProfile::LambOseen => (-LAMB_OSEEN * x * x).exp_m1() / ((-LAMB_OSEEN).exp_m1() * x),
                        _ => x * ((1.0 - x.powf(*shape)) / shape).exp(),
                    }
            }
            Self::Table(points) | Self::TableThenFree(points) => match points[points.len() - 1] {
                [last_km, _] if radius_km <= last_km => interpolate(points, radius_km),
                [last_km, last_ms] if matches!(self, Self::TableThenFree(_)) => last_ms * last_km / radius_km,
                _ => 0.0,
            },
        }
    }
}

/// A vortex that is known to fit its domain.
pub struct PlacedVortex {
    pub centre: [f64; 2],
    pub core_km: f64,
    pub max_wind_ms: f64,
    /// Its wind has faded away by this radius.
    reach_km: f64,
    law: WindLaw,
}

impl PlacedVortex {
    /// Its u and v. `cyclonic` is 1 where a cyclone turns anticlockwise, and otherwise −1.
    pub fn winds(&self, geometry: &Geometry, cyclonic: f64) -> [Array2<f32>; 2] {
        let mut u = Array2::zeros(geometry.shape());
        let mut v = u.clone();
        ndarray::Zip::indexed(&mut u).and(&mut v).for_each(|(j, i), u, v| {
            let offset = geometry.offset(self.centre, j, i);
            let radius_km = offset.length_km();
            let faded = ((radius_km / self.reach_km - FADE_FROM) / (1.0 - FADE_FROM)).max(0.0);
            if radius_km > 1e-9 * self.core_km && faded < 1.0 {
                let wind_ms =
                    cyclonic * self.law.wind_ms(radius_km) * (std::f64::consts::FRAC_PI_2 * faded).cos().powi(2);
                *u = (-wind_ms * offset.north_km / radius_km) as f32;
                *v = (wind_ms * offset.east_km / radius_km) as f32;
            }
        });
        [u, v]
    }
}
