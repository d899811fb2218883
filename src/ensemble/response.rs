//! How the model's flow stretches and squeezes a displacement, as four trial members measure it.

use crate::geo::{Covariance, Offset};
use nalgebra::{Matrix2, Vector2};

/// The directions in which trial members are steered.
pub const TRIAL_HEADINGS_DEG: [f64; 4] = [0.0, 90.0, 180.0, 270.0];
/// Beyond these gains the response is no longer linear.
const LEAST_GAIN: f64 = 0.35;
const MOST_GAIN: f64 = 3.0;

/// A linear map of offsets.
#[derive(Debug, Clone, Copy)]
pub struct Deformation(Matrix2<f64>);

fn column(offset: Offset) -> Vector2<f64> {
    Vector2::new(offset.east_km, offset.north_km)
}

impl Deformation {
    pub fn uniform(factor: f64) -> Self {
        Self(Matrix2::identity() * factor)
    }

    /// From where the trial members went, for each km that they were steered. If they did not answer linearly, it
    /// has only their mean gain.
    pub fn measured([north, east, south, west]: [Offset; 4]) -> Self {
        let matrix = Matrix2::from_columns(&[column((east - west) * 0.5), column((north - south) * 0.5)]);
        let [major, minor] = Self(matrix).axes().deviations();
        if matrix.determinant() > 0.0 && minor >= LEAST_GAIN && major <= MOST_GAIN {
            return Self(matrix);
        }
        let gain = [north, east, south, west].iter().map(|offset| offset.length_km()).sum::<f64>() / 4.0;
        Self::uniform(gain.clamp(LEAST_GAIN, MOST_GAIN))
    }

    pub fn of(self, offset: Offset) -> Offset {
        let moved = self.0 * column(offset);
        Offset::new(moved.x, moved.y)
    }

    /// The ellipse that it makes of a circle of unit radius.
    fn axes(self) -> Covariance {
        let product = self.0 * self.0.transpose();
        Covariance { east_east: product.m11, east_north: product.m12, north_north: product.m22 }
    }

    /// The mean length that it gives to offsets of unit length.
    pub fn gain(self) -> f64 {
        (0..12).map(|k| self.of(Offset::toward(15.0 * f64::from(k), 1.0)).length_km()).sum::<f64>() / 12.0
    }

    /// A stretch along the same axes with a gain of one, whose elongation is its own to a power.
    pub fn shape(self, power: f64) -> Self {
        let (axes, [major, minor]) = (self.axes(), self.axes().deviations());
        let [along, across] = [0.0, 90.0].map(|turn| column(Offset::toward(axes.major_heading_deg() + turn, 1.0)));
        let shape = Self(along * along.transpose() * (major / minor).powf(power) + across * across.transpose());
        Self(shape.0 / shape.gain())
    }

    /// The steering that makes `wanted`, given that this steering made `measured`.
    pub fn corrected(self, measured: Self, wanted: Self) -> Self {
        measured.0.try_inverse().map_or(self, |inverse| Self(self.0 * inverse * wanted.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_abs_diff_eq;

    #[test]
    fn a_stretch_is_measured_shrunk_and_undone() {
        let stretch = |offset: Offset| Offset::new(2.0 * offset.east_km, 0.5 * offset.north_km);
        let measured = Deformation::measured(TRIAL_HEADINGS_DEG.map(|heading| stretch(Offset::toward(heading, 1.0))));
        // The mean radius of an ellipse is its perimeter, here 8.578, over 2π.
        assert_abs_diff_eq!(measured.gain(), 1.3653, epsilon = 1e-3);
        let shrunk = measured.shape(0.5);
        let [east, north] = [90.0, 0.0].map(|heading| shrunk.of(Offset::toward(heading, 1.0)).length_km());
        assert_abs_diff_eq!(&[east / north, shrunk.gain()][..], &[2.0, 1.0][..], epsilon = 1e-3);

        let steering = Deformation::uniform(1.0).corrected(measured, shrunk);
        let offset = Offset::new(3.0, -7.0);
        assert_abs_diff_eq!((stretch(steering.of(offset)) - shrunk.of(offset)).length_km(), 0.0, epsilon = 1e-9);
    }
}
