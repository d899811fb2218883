//! The second moments of some offsets on a plane.

use super::Offset;

/// A symmetric matrix of second moments.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Covariance {
    pub east_east: f64,
    pub east_north: f64,
    pub north_north: f64,
}

impl Covariance {
    /// The weighted mean products of some offsets, about zero.
    pub fn of(offsets: impl IntoIterator<Item = (Offset, f64)>) -> Self {
        let (mut sum, mut total) = (Self::default(), 0.0);
        for (Offset { east_km, north_km }, weight) in offsets {
            sum.east_east += weight * east_km * east_km;
            sum.east_north += weight * east_km * north_km;
            sum.north_north += weight * north_km * north_km;
            total += weight;
        }
        sum.scaled(1.0 / f64::max(total, f64::MIN_POSITIVE))
    }

    /// Of an ellipse with a deviation along a heading, and another across it.
    pub fn of_ellipse(heading_deg: f64, along: f64, across: f64) -> Self {
        Self::of([(Offset::toward(heading_deg, along), 1.0), (Offset::toward(heading_deg + 90.0, across), 1.0)])
            .scaled(2.0)
    }

    fn scaled(self, factor: f64) -> Self {
        Self::default().blended(self, factor)
    }

    fn trace(self) -> f64 {
        self.east_east + self.north_north
    }

    /// The same shape, with a mean squared length of one.
    pub fn normalised(self) -> Self {
        self.scaled(1.0 / self.trace().max(f64::MIN_POSITIVE))
    }

    /// A share of the way to some others.
    pub fn blended(self, other: Self, share: f64) -> Self {
        let mix = |own: f64, theirs: f64| own + share * (theirs - own);
        Self {
            east_east: mix(self.east_east, other.east_east),
            east_north: mix(self.east_north, other.east_north),
            north_north: mix(self.north_north, other.north_north),
        }
    }

    /// The heading of the major axis, from −90° to 90°.
    pub fn major_heading_deg(self) -> f64 {
        0.5 * (2.0 * self.east_north).atan2(self.north_north - self.east_east).to_degrees()
    }

    /// The deviations along the major and the minor axis.
    pub fn deviations(self) -> [f64; 2] {
        let half_gap = (0.5 * (self.east_east - self.north_north)).hypot(self.east_north);
        [half_gap, -half_gap].map(|gap| (0.5 * self.trace() + gap).max(0.0).sqrt())
    }

    /// The log-likelihood of an offset's direction under a normal distribution of this shape, up to a constant
    /// (Tyler 1987).
    pub fn direction_likelihood(self, offset: Offset) -> f64 {
        let Offset { east_km: x, north_km: y } = offset / offset.length_km();
        let determinant = self.east_east * self.north_north - self.east_north * self.east_north;
        let form = self.north_north * x * x - 2.0 * self.east_north * x * y + self.east_east * y * y;
        0.5 * determinant.ln() - form.ln()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_abs_diff_eq;

    #[test]
    fn an_ellipse_gives_back_its_axes_and_its_directions_have_a_density() {
        let moments = Covariance::of_ellipse(-30.0, 3.0, 1.0);
        assert_abs_diff_eq!(moments.major_heading_deg(), -30.0, epsilon = 1e-9);
        assert_abs_diff_eq!(&moments.deviations()[..], &[3.0, 1.0][..], epsilon = 1e-9);
        let density = |degrees: u32| moments.direction_likelihood(Offset::toward(degrees.into(), 5.0)).exp();
        assert_abs_diff_eq!((0..360).map(density).sum::<f64>() / 360.0, 1.0, epsilon = 1e-9);
    }
}
