//! The products that compare members with one another: clusters, and EOFs of a difference.

use super::climate::Climate;
use super::series::Members;
use crate::error::{Result, bad};
use crate::geo::Field;
use crate::products::clusters::by_likeness;
use crate::products::fields::{Moments, anomaly_correlation, rms_difference};
use crate::products::modes::{Mode, modes};
use crate::stats::Sample;
use ndarray::Array2;
use rustfft::num_complex::Complex32;

const MODES: usize = 4;
/// Tracton and Kalnay's anomaly correlation for "similar".
const SIMILAR: f64 = 0.6;

/// How alike two members' fields are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Measure {
    /// Anomaly correlation, which needs a climate.
    Correlation,
    /// Root-mean-square difference.
    Rms,
}

/// When two members are alike.
#[derive(Debug, Clone, Copy)]
pub struct Clustering {
    pub measure: Measure,
    /// By default the paper's correlation, or the median pair's difference.
    pub threshold: Option<f64>,
}

pub struct FieldCluster {
    /// Indices among the members.
    pub members: Vec<usize>,
    pub share: f64,
    pub mean: Field,
}

pub struct Clusters {
    pub measure: Measure,
    pub threshold: f64,
    pub groups: Vec<FieldCluster>,
}

impl FieldCluster {
    fn new(members: Vec<usize>, fields: &[Field], weights: &[f64]) -> Self {
        let mut moments = Moments::new(fields[0].grid);
        members.iter().for_each(|&member| moments.add(&fields[member], weights[member]));
        Self { share: members.iter().map(|&member| weights[member]).sum(), mean: moments.mean(), members }
    }
}

impl Clustering {
    fn by_correlation(self, fields: &[Field], climate: &Climate) -> (Vec<Vec<usize>>, f64) {
        let anomalies: Vec<Field> = fields.iter().map(|field| climate.anomaly(field)).collect();
        let threshold = self.threshold.unwrap_or(SIMILAR);
        (by_likeness(fields.len(), |a, b| anomaly_correlation(&anomalies[a], &anomalies[b]), threshold), threshold)
    }

    fn by_difference(self, fields: &[Field]) -> (Vec<Vec<usize>>, f64) {
        let row = |a: usize| (0..a).map(|b| rms_difference(&fields[a], &fields[b])).collect();
        let table: Vec<Vec<f64>> = (0..fields.len()).map(row).collect();
        let pairs: Sample = table.iter().flatten().map(|&rms| (rms, 1.0)).collect();
        let threshold = self.threshold.or(pairs.quantile(0.5)).unwrap_or(0.0);
        (by_likeness(fields.len(), |a, b| -table[a.max(b)][a.min(b)], -threshold), threshold)
    }

    /// Clusters every member's field at one time.
    pub(super) fn apply(self, fields: &[Field], weights: &[f64], climate: Option<&Climate>) -> Result<Clusters> {
        let (groups, threshold) = match (self.measure, climate) {
            (Measure::Correlation, Some(climate)) => self.by_correlation(fields, climate),
            (Measure::Correlation, None) => return Err(bad!("clustering by anomaly correlation needs --climate")),
            (Measure::Rms, _) => self.by_difference(fields),
        };
        let groups = groups.into_iter().map(|members| FieldCluster::new(members, fields, weights)).collect();
        Ok(Clusters { measure: self.measure, threshold, groups })
    }
}

pub struct EofMode {
    /// With a mean square of one, so that the coefficients are in the variable's own units.
    pub pattern: Field,
    pub share: f64,
    /// One for each time.
    pub coefficients: Vec<f64>,
}

pub struct Eofs {
    /// The index of the member whose difference from the first they describe.
    pub member: usize,
    pub modes: Vec<EofMode>,
}

/// Zhang and Krishnamurti's Fig. 3: the EOFs of one member's difference from the first, and how their coefficients grow.
pub(super) fn eofs(members: &Members, member: usize) -> Result<Eofs> {
    let grid = members.grid;
    let area = Field::from_fn(grid, |place| place.lat.to_radians().cos().max(1e-6).sqrt());
    let weighted = |(own, control): (&Field, &Field)| -> Vec<Complex32> {
        let gaps = own.zip(control, |a, b| a - b).zip(&area, |gap, area| if gap.is_nan() { 0.0 } else { gap * area });
        gaps.values.iter().map(Into::into).collect()
    };
    let differences: Vec<_> = members.member(member)?.iter().zip(&members.member(0)?).map(weighted).collect();
    let norm = area.values.iter().map(|root| root * root).sum::<f32>().sqrt();
    let eof = |mode: Mode| {
        let value = |(j, i): (usize, usize)| mode.pattern[j * grid.nx + i].re * norm / area.values[[j, i]];
        EofMode {
            pattern: Field { grid, values: Array2::from_shape_fn(grid.shape(), value) },
            share: mode.share,
            coefficients: mode.coefficients.iter().map(|z| z.re / f64::from(norm)).collect(),
        }
    };
    Ok(Eofs { member, modes: modes(&differences, MODES).into_iter().map(eof).collect() })
}
