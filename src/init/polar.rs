//! Azimuthal Fourier analysis of the wind about a centre (Weber, section 3c).

use super::Winds;
use crate::geo::{EARTH_RADIUS_KM, Grid, LatLon, Velocity, dot};
use std::f64::consts::TAU;
use std::sync::LazyLock;

const RING_KM: f64 = 25.0;
const AZIMUTHS: usize = 24;
/// A storm's circulation is taken to end between these radii.
const NARROWEST_KM: f64 = 400.0;
const BROADEST_KM: f64 = 2200.0;

/// Weber's taper 1 − s² exp(1 − s²), which falls from 1 at the inner radius to 0 at the outer.
#[derive(Debug, Clone, Copy)]
pub struct Taper {
    inner_km: f64,
    outer_km: f64,
}

impl Taper {
    pub fn new(inner_km: f64, outer_km: f64) -> Self {
        Self { inner_km, outer_km }
    }

    pub fn at(self, r_km: f64) -> f64 {
        let squared = ((r_km - self.inner_km) / (self.outer_km - self.inner_km)).clamp(0.0, 1.0).powi(2);
        1.0 - squared * (1.0 - squared).exp()
    }
}

/// A wind as seen from a centre.
#[derive(Debug, Clone, Copy, Default)]
pub struct Swirl {
    /// Outward.
    pub radial_ms: f64,
    /// Anticlockwise.
    pub tangential_ms: f64,
}

/// A point as seen from a centre.
#[derive(Debug, Clone, Copy)]
pub struct Polar {
    pub r_km: f64,
    /// The unit vector toward the point at the centre, east and north.
    pub azimuth: [f64; 2],
    /// The unit vector away from the centre at the point, east and north.
    pub outward: [f64; 2],
}

/// `atan2`, by the series of its half angle to 1 cm within 3,700 km. The library's would be most of a vortex's cost.
fn angle(sine: f64, cosine: f64) -> f64 {
    let tangent = sine / (1.0 + cosine);
    let squared = tangent * tangent;
    if squared > 0.09 {
        return sine.atan2(cosine);
    }
    2.0 * tangent * [15.0, 13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0].iter().fold(0.0, |sum, odd| 1.0 / odd - squared * sum)
}

impl Polar {
    fn between(centre: &[[f64; 3]; 3], point: &[[f64; 3]; 3]) -> Self {
        let [east, north, up] = centre.map(|axis| dot(axis, point[2]));
        let sine = (east * east + north * north).sqrt();
        let scale = 1.0 / sine.max(1e-12);
        let outward = [0, 1].map(|k| -dot(point[k], centre[2]) * scale);
        Self { r_km: EARTH_RADIUS_KM * angle(sine, up), azimuth: [east * scale, north * scale], outward }
    }

    pub fn to_velocity(self, Swirl { radial_ms, tangential_ms }: Swirl) -> Velocity {
        let [x, y] = self.outward;
        Velocity::new(radial_ms * x - tangential_ms * y, radial_ms * y + tangential_ms * x)
    }

    fn to_swirl(self, Velocity { east_ms: u, north_ms: v }: Velocity) -> Swirl {
        let [x, y] = self.outward;
        Swirl { radial_ms: u * x + v * y, tangential_ms: v * x - u * y }
    }
}

/// Visits the grid points within a distance of a centre.
pub fn each_near(grid: Grid, centre: LatLon, km: f64, mut visit: impl FnMut([usize; 2], Polar)) {
    let ((rows, columns), frame) = (grid.near(centre, km), centre.frame());
    let meridians: Vec<(f64, f64)> = columns.clone().map(|i| grid.lon(i).to_radians().sin_cos()).collect();
    for j in rows {
        let (sp, cp) = grid.lat(j).to_radians().sin_cos();
        for (i, &(sl, cl)) in columns.clone().zip(&meridians) {
            let polar = Polar::between(&frame, &[[-sl, cl, 0.0], [-sp * cl, -sp * sl, cp], [cp * cl, cp * sl, sp]]);
            if polar.r_km < km {
                visit([j, i], polar);
            }
        }
    }
}

/// Adds a wind within a distance of a centre.
pub fn add_near([u, v]: &mut Winds, centre: LatLon, km: f64, wind: impl Fn(Polar) -> Velocity) {
    each_near(u.grid, centre, km, |at, polar| {
        let extra = wind(polar);
        u.values[at] += extra.east_ms as f32;
        v.values[at] += extra.north_ms as f32;
    });
}

/// Evenly spaced points of a circle, and the wind at each.
pub fn ring([u, v]: &Winds, centre: LatLon, r_km: f64) -> [(Polar, Swirl); AZIMUTHS] {
    static DIRECTIONS: LazyLock<[(f64, f64); AZIMUTHS]> =
        LazyLock::new(|| std::array::from_fn(|k| (TAU * k as f64 / AZIMUTHS as f64).sin_cos()));
    let [east, north, up] = centre.frame();
    let (sine, cosine) = (r_km / EARTH_RADIUS_KM).sin_cos();
    DIRECTIONS.map(|(to_east, to_north)| {
        let along = [0, 1, 2].map(|k| east[k] * to_east + north[k] * to_north);
        let point = [0, 1, 2].map(|k| along[k] * sine + up[k] * cosine);
        let away = [0, 1, 2].map(|k| along[k] * cosine - up[k] * sine);
        let secant = 1.0 / (point[0] * point[0] + point[1] * point[1]).sqrt().max(1e-12);
        let outward = [(point[0] * away[1] - point[1] * away[0]) * secant, away[2] * secant];
        let polar = Polar { r_km, azimuth: [to_east, to_north], outward };
        let at = u.grid.locate(LatLon::from_vector(point));
        (polar, polar.to_swirl(Velocity::new(u.at_index(at), v.at_index(at))))
    })
}

/// Wavenumbers 0 and 1 of the radial and tangential wind, each tapered to nothing between two radii.
#[derive(Debug, Clone)]
pub struct Harmonics {
    centre: LatLon,
    /// For each ring and each of the two winds: the mean, and the eastward and northward wavenumber-one parts.
    rings: Vec<[[f64; 3]; 2]>,
}

impl Harmonics {
    /// With no `asymmetric` taper, only the symmetric part is kept.
    pub fn analyse(winds: &Winds, centre: LatLon, symmetric: Taper, asymmetric: Option<Taper>) -> Self {
        let reach = symmetric.outer_km.max(asymmetric.map_or(0.0, |taper| taper.outer_km));
        let one_ring = |k: usize| {
            let r = (k as f64 * RING_KM).max(0.01);
            let mean = symmetric.at(r);
            let wave = 2.0 * asymmetric.map_or(0.0, |taper| taper.at(r));
            let samples = ring(winds, centre, r);
            let parts: [fn(&Swirl) -> f64; 2] = [|wind| wind.radial_ms, |wind| wind.tangential_ms];
            parts.map(|part| {
                let project = |basis: &dyn Fn(&Polar) -> f64| {
                    samples.iter().map(|(polar, wind)| basis(polar) * part(wind)).sum::<f64>() / AZIMUTHS as f64
                };
                [project(&|_| mean), project(&|at| wave * at.azimuth[0]), project(&|at| wave * at.azimuth[1])]
            })
        };
        Self { centre, rings: (0..=(reach / RING_KM).ceil() as usize).map(one_ring).collect() }
    }

    /// The symmetric wind of a cyclone, however broad.
    ///
    /// It ends where the mean cyclonic wind round the centre, outside its peak, vanishes or stops falling.
    /// What is left there is taken for the surroundings' own uniform rotation, and stays.
    pub fn of_cyclone(winds: &Winds, centre: LatLon, hemisphere: f64) -> Self {
        let mut cyclone = Self::analyse(winds, centre, Taper::new(BROADEST_KM, BROADEST_KM + RING_KM), None);
        let cyclonic: Vec<f64> = cyclone.rings.iter().map(|[_, tangential]| hemisphere * tangential[0]).collect();
        let [first, last] = [NARROWEST_KM, BROADEST_KM].map(|km| (km / RING_KM) as usize);
        let peak = (0..2 * first).max_by(|&a, &b| cyclonic[a].total_cmp(&cyclonic[b])).unwrap_or(0);
        let outside = first.max(peak + first / 2)..=last;
        let weakest = outside.clone().min_by(|&a, &b| cyclonic[a].total_cmp(&cyclonic[b])).unwrap_or(last);
        let end = outside.into_iter().find(|&k| cyclonic[k] <= 0.0).unwrap_or(weakest);
        cyclone.rings.truncate(end + 1);
        let edge = cyclone.rings[end];
        for (k, ring) in cyclone.rings.iter_mut().enumerate() {
            ring.iter_mut().zip(edge).for_each(|(wind, edge)| wind[0] -= edge[0] * k as f64 / end as f64);
        }
        cyclone
    }

    fn at(&self, r_km: f64) -> [[f64; 3]; 2] {
        let (k, share) = ((r_km / RING_KM) as usize, (r_km / RING_KM).fract());
        let Some([a, b]) = self.rings.get(k..k + 2) else { return [[0.0; 3]; 2] };
        [0, 1].map(|c| [0, 1, 2].map(|n| a[c][n] + share * (b[c][n] - a[c][n])))
    }

    pub fn symmetric(&self, r_km: f64) -> Swirl {
        let [radial_ms, tangential_ms] = self.at(r_km).map(|terms| terms[0]);
        Swirl { radial_ms, tangential_ms }
    }

    pub fn subtract_from(&self, winds: &mut Winds) {
        add_near(winds, self.centre, (self.rings.len() - 1) as f64 * RING_KM, |polar| {
            let [radial_ms, tangential_ms] =
                self.at(polar.r_km).map(|[mean, x, y]| -(mean + x * polar.azimuth[0] + y * polar.azimuth[1]));
            polar.to_velocity(Swirl { radial_ms, tangential_ms })
        });
    }
}
