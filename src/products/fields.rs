//! Statistics of gridded members, gathered one member at a time.

use crate::geo::{Field, Grid, LatLon};
use ndarray::{Array2, Zip};

/// A running weighted mean and variance (West's update). A missing value makes its point missing.
#[derive(Debug, Clone)]
pub struct Moments {
    grid: Grid,
    weight: f64,
    mean: Array2<f64>,
    squares: Array2<f64>,
}

impl Moments {
    pub fn new(grid: Grid) -> Self {
        Self { grid, weight: 0.0, mean: Array2::zeros(grid.shape()), squares: Array2::zeros(grid.shape()) }
    }

    pub fn add(&mut self, field: &Field, weight: f64) {
        self.weight += weight;
        let share = weight / self.weight;
        Zip::from(&mut self.mean).and(&mut self.squares).and(&field.values).for_each(|mean, squares, &value| {
            let gap = f64::from(value) - *mean;
            *mean += share * gap;
            *squares += weight * gap * (f64::from(value) - *mean);
        });
    }

    pub fn weight(&self) -> f64 {
        self.weight
    }

    pub fn mean(&self) -> Field {
        Field { grid: self.grid, values: self.mean.mapv(|mean| mean as f32) }
    }

    /// The standard deviation about the mean, dividing by the total weight as xarray's `std` does.
    pub fn spread(&self) -> Field {
        Field { grid: self.grid, values: self.squares.mapv(|squares| (squares / self.weight).abs().sqrt() as f32) }
    }
}

/// Values from `low` to `high`, both included. Either may be infinite.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    /// 1 where a field is in the range and 0 elsewhere. Missing stays missing.
    pub fn indicator(&self, field: &Field) -> Field {
        let (low, high) = (self.low as f32, self.high as f32);
        field.map(|value| if value.is_nan() { value } else { f32::from(low <= value && value <= high) })
    }
}

impl std::fmt::Display for Range {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (self.low.is_finite(), self.high.is_finite()) {
            (true, true) => write!(f, "between {} and {}", self.low, self.high),
            (true, false) => write!(f, "at least {}", self.low),
            _ => write!(f, "at most {}", self.high),
        }
    }
}

/// The area-weighted mean of some function of two fields, over the points where it is defined.
fn area_mean(a: &Field, b: &Field, term: impl Fn(f64, f64) -> f64) -> f64 {
    let (mut sum, mut area) = (0.0, 0.0);
    for (j, (left, right)) in a.values.rows().into_iter().zip(b.values.rows()).enumerate() {
        let weight = a.grid.lat(j).to_radians().cos();
        for value in left.iter().zip(right).map(|(&x, &y)| term(x.into(), y.into())).filter(|value| !value.is_nan()) {
            (sum, area) = (sum + weight * value, area + weight);
        }
    }
    sum / area
}

pub fn rms_difference(a: &Field, b: &Field) -> f64 {
    area_mean(a, b, |x, y| (x - y).powi(2)).sqrt()
}

pub fn mean_difference(a: &Field, b: &Field) -> f64 {
    area_mean(a, b, |x, y| x - y)
}

/// The uncentred correlation of two anomaly fields, over the points that both have.
pub fn anomaly_correlation(a: &Field, b: &Field) -> f64 {
    let power = |own, other| area_mean(own, other, |x, y| if y.is_nan() { y } else { x * x });
    area_mean(a, b, |x, y| x * y) / (power(a, b) * power(b, a)).sqrt()
}

/// The points that are the highest (`sign` 1) or lowest (−1) for about 7.5° round, with their values.
pub fn extrema(field: &Field, sign: f32) -> Vec<(LatLon, f64)> {
    let grid = field.grid;
    let reach = ((7.5 / grid.dlat).round() as isize).min(grid.ny.min(grid.nx) as isize / 4).max(1);
    let tops = |j: isize, i: isize, reach: isize| {
        let here = sign * field.values[[j as usize, i as usize]];
        (-reach..=reach).flat_map(|dj| (-reach..=reach).map(move |di| (dj, di))).filter(|&offset| offset != (0, 0)).all(
            |(dj, di)| {
                let column = if grid.is_cyclic() { (i + di).rem_euclid(grid.nx as isize) } else { i + di };
                match field.values.get([(j + dj) as usize, column as usize]) {
                    // Of equal neighbours the first counts.
                    Some(other) => sign * other < here || (sign * other == here && (dj, di) > (0, 0)),
                    None => reach > 1,
                }
            },
        )
    };
    let found = field
        .values
        .indexed_iter()
        .filter(|&((j, i), _)| tops(j as isize, i as isize, 1) && tops(j as isize, i as isize, reach));
    found.map(|((j, i), &value)| (grid.point(j, i), value.into())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geo::Region;
    use approx::assert_abs_diff_eq;

    fn globe(value: impl Fn(LatLon) -> f64) -> Field {
        Field::from_fn(Grid::within(Region { south: -60.0, north: 60.0, west: 0.0, east: 357.0 }, 3.0), value)
    }

    #[test]
    fn weights_count_like_repeated_members() {
        let mut moments = Moments::new(globe(|_| 0.0).grid);
        moments.add(&globe(|_| 50_001.0), 3.0);
        moments.add(&globe(|_| 50_005.0), 1.0);
        assert_abs_diff_eq!(moments.mean().values[[0, 0]], 50_002.0);
        assert_abs_diff_eq!(moments.spread().values[[0, 0]], 3f32.sqrt());
    }

    #[test]
    fn waves_have_their_known_correlation_and_centres() {
        let wave = |phase: f64| globe(move |p| (2.0 * p.lon + phase).to_radians().cos() * p.lat.to_radians().cos());
        assert_abs_diff_eq!(anomaly_correlation(&wave(0.0), &wave(60.0)), 0.5, epsilon = 1e-6);
        let highs: Vec<LatLon> = extrema(&wave(0.0), 1.0).iter().map(|high| high.0).collect();
        assert_eq!(highs, [LatLon::new(0.0, 0.0), LatLon::new(0.0, 180.0)]);
    }
}
