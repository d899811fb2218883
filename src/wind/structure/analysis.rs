//! A polar analysis of the 700 hPa wind, such as a multi-platform satellite product.

use crate::error::{Result, require};
use crate::stats::{interpolate, mean};

/// Speeds in kt on rings about the storm's centre.
#[derive(Debug, Clone)]
pub struct Analysis {
    /// Each radius in km, with its bearings and speeds. The bearings wrap once at either end.
    rings: Vec<(f64, Vec<[f64; 2]>)>,
}

/// One radius, and its bearings and speeds with a point repeated beyond each end.
fn ring(points: &[[f64; 3]]) -> Result<(f64, Vec<[f64; 2]>)> {
    let (first, last) = (points[0], points[points.len() - 1]);
    let mut wrapped = vec![[last[1] - 360.0, last[2]]];
    wrapped.extend(points.iter().map(|&[_, bearing_deg, speed_kt]| [bearing_deg, speed_kt]));
    wrapped.push([first[1] + 360.0, first[2]]);
    require!(
        first[0] <= 0.0 || wrapped.windows(2).all(|pair| pair[1][0] - pair[0][0] <= 90.0),
        "the ring at {} km has a gap of over 90°. Give every radius the same azimuths, all the way round",
        first[0]
    );
    Ok((first[0], wrapped))
}

impl Analysis {
    /// From radius, bearing from the centre, and speed, in any order.
    pub fn new(mut points: Vec<[f64; 3]>) -> Result<Self> {
        points.iter_mut().for_each(|point| point[1] = point[1].rem_euclid(360.0));
        points.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        points.dedup_by(|a, b| a[..2] == b[..2]);
        let rings: Vec<_> = points.chunk_by(|a, b| a[0] == b[0]).map(ring).collect::<Result<_>>()?;
        require!(rings.len() >= 3, "it has {} radii, and a wind analysis needs at least 3", rings.len());
        Ok(Self { rings })
    }

    pub fn outer_radius_km(&self) -> f64 {
        self.rings[self.rings.len() - 1].0
    }

    /// Bilinear in radius and bearing, from calm at the centre. The outermost ring holds beyond it.
    pub fn speed_kt(&self, radius_km: f64, bearing_deg: f64) -> f64 {
        let after = self.rings.partition_point(|ring| ring.0 <= radius_km).min(self.rings.len() - 1);
        let on = |k: usize| [self.rings[k].0, interpolate(&self.rings[k].1, bearing_deg.rem_euclid(360.0))];
        interpolate(&[after.checked_sub(1).map_or([0.0; 2], on), on(after)], radius_km)
    }

    /// Section 3.1: in the NE, SE, SW and NW, where the mean along the arc first falls below a speed
    /// outside its maximum. Zero if it never reaches the speed; `None` if it never falls below.
    pub fn radii_km(&self, speed_kt: f64, at_surface: bool) -> [Option<f64>; 4] {
        [0.0, 90.0, 180.0, 270.0].map(|first| {
            let arc_mean = |(radius, ring): &(f64, Vec<[f64; 2]>)| {
                let speed = mean((0..90).map(|k| interpolate(ring, first + 0.5 + f64::from(k)))).unwrap_or(0.0);
                [speed * if at_surface { super::field::sea_reduction(*radius) } else { 1.0 }, *radius]
            };
            let means: Vec<[f64; 2]> = self.rings.iter().map(arc_mean).collect();
            let peak = (0..means.len()).max_by(|&a, &b| means[a][0].total_cmp(&means[b][0]))?;
            if means[peak][0] < speed_kt {
                return Some(0.0);
            }
            means[peak..]
                .windows(2)
                .find(|pair| pair[1][0] < speed_kt)
                .map(|pair| interpolate(&[pair[1], pair[0]], speed_kt))
        })
    }
}
