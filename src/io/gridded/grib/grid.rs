//! A GRIB grid's latitudes and longitudes.

use super::message::{Order, Quirks};
use crate::io::gridded::{Axes, MAX_POINTS};
use grib_core::GridDefinition;

/// Fails with a description of the grid if it cannot be used.
pub fn axes(grid: &GridDefinition, quirks: &Quirks) -> std::result::Result<Axes, String> {
    // The first and last points are used, because a step such as 1/3° is stored rounded.
    let line = |first: i32, span: f64, count: u32| -> Vec<f64> {
        (0..count).map(|k| f64::from(first) / 1e6 + span * f64::from(k) / f64::from(count.max(2) - 1)).collect()
    };
    let lons = |first: i32, last: i32, count: u32, mode: u8| {
        let (sign, span) = (if mode & 0x80 == 0 { 1.0 } else { -1.0 }, (f64::from(last) - f64::from(first)) / 1e6);
        let span = (sign * span).rem_euclid(360.0);
        line(first, sign * if span == 0.0 { 360.0 } else { span }, count)
    };
    let (nx, ny) = grid.shape();
    if nx.saturating_mul(ny) > MAX_POINTS {
        return Err(format!("a grid of over {MAX_POINTS} points"));
    }
    let gaussian = |parallels: u32, ends: [i32; 2], rows: u32| {
        let lats = gaussian_latitudes(parallels, ends.map(|micro| f64::from(micro) / 1e6));
        if lats.len() == rows as usize { Ok(lats) } else { Err("a Gaussian grid whose rows do not match its header") }
    };
    match (grid, quirks.parallels) {
        (GridDefinition::LatLon(g), parallels) => {
            let (mut ni, mut nj) = (g.ni, g.nj);
            if let Order::Reduced(rows) = &quirks.order {
                (ni, nj) = (rows.iter().copied().max().unwrap_or(0), rows.len() as u32);
                let span = (f64::from(g.lon_last) - f64::from(g.lon_first)).rem_euclid(360e6) / 1e6;
                if (span + 360.0 / f64::from(ni) - 360.0).abs() > 0.01 || ni as usize * nj as usize > MAX_POINTS {
                    return Err("a reduced grid that does not circle the globe".into());
                }
            }
            let lats = match parallels {
                Some(parallels) => gaussian(parallels, [g.lat_first, g.lat_last], nj)?,
                None => line(g.lat_first, (f64::from(g.lat_last) - f64::from(g.lat_first)) / 1e6, nj),
            };
            Axes::new(&lats, &lons(g.lon_first, g.lon_last, ni, g.scanning_mode))
        }
        (GridDefinition::RegularGaussian(g), _) => {
            let lats = gaussian(g.number_of_parallels, [g.lat_first, g.lat_last], g.nj)?;
            Axes::new(&lats, &lons(g.lon_first, g.lon_last, g.ni, g.scanning_mode))
        }
        (GridDefinition::RotatedLatLon(_), _) => Err("a rotated latitude-longitude grid".into()),
        (GridDefinition::Mercator(_), _) => Err("a Mercator grid".into()),
        (GridDefinition::AlbersEqualArea(_), _) => Err("an Albers equal-area grid".into()),
        (GridDefinition::LambertConformal(_), _) => Err("a Lambert conformal grid".into()),
        (GridDefinition::PolarStereographic(_), _) => Err("a polar stereographic grid".into()),
        (other, _) => Err(match other.template_number() {
            1 => "a Mercator grid".into(),
            3 => "a Lambert conformal grid".into(),
            5 => "a polar stereographic grid".into(),
            10 => "a rotated latitude-longitude grid".into(),
            50 => "spherical harmonics".into(),
            101 => "an unstructured grid".into(),
            number => format!("a grid of GRIB type {number}"),
        }),
    }
}

/// The Gaussian latitudes from `first` to `last`, by Tricomi's formula for Legendre roots (good to 0.003°).
fn gaussian_latitudes(parallels: u32, [first, last]: [f64; 2]) -> Vec<f64> {
    let n = 2.0 * f64::from(parallels.min(8000));
    let root = |k: u32| {
        (1.0 - (n - 1.0) / (8.0 * n.powi(3))) * (std::f64::consts::PI * (f64::from(k) - 0.25) / (n + 0.5)).cos()
    };
    let within = first.min(last) - 45.0 / n..first.max(last) + 45.0 / n;
    let mut lats: Vec<f64> =
        (1..=n as u32).map(|k| root(k).asin().to_degrees()).filter(|lat| within.contains(lat)).collect();
    if first < last {
        lats.reverse();
    }
    lats
}
