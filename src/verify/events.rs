//! Scores of strike probabilities: Brier score, ranked probability score, reliability and ROC.

use super::Truth;
use crate::geo::{Grid, Region};
use crate::products::calibration::Bin;
use crate::products::strike::strike_probability;
use crate::storm::{Ensemble, MemberTrack};

const GRID_DEG: f64 = 0.5;
/// Bin 0 holds forecasts of zero, and the rest steps of 0.1.
const BINS: usize = 11;

/// Forecast probabilities and outcomes, summed by bin of probability.
#[derive(Debug, Clone, Default)]
pub struct Tally {
    /// The number of points, the sum of their probabilities, and the number that were struck.
    bins: [[f64; 3]; BINS],
    squared_error: f64,
}

/// Warnings issued wherever the probability exceeds a threshold.
pub struct WarningRates {
    pub threshold: f64,
    pub count: f64,
    pub hit_rate: f64,
    /// Per point that was not struck.
    pub false_alarm_rate: f64,
    pub false_alarms_per_warning: f64,
}

impl Tally {
    pub fn add(&mut self, probability: f64, struck: bool) {
        let bin = &mut self.bins[((probability * 10.0 - 1e-5).ceil() as usize).min(BINS - 1)];
        *bin = [bin[0] + 1.0, bin[1] + probability, bin[2] + f64::from(struck)];
        self.squared_error += (probability - f64::from(struck)).powi(2);
    }

    pub fn merge(&mut self, other: &Self) {
        self.bins.as_flattened_mut().iter_mut().zip(other.bins.as_flattened()).for_each(|(sum, more)| *sum += more);
        self.squared_error += other.squared_error;
    }

    pub fn points(&self) -> f64 {
        self.bins.iter().map(|bin| bin[0]).sum()
    }

    pub fn strikes(&self) -> f64 {
        self.bins.iter().map(|bin| bin[2]).sum()
    }

    pub fn mean_probability(&self) -> f64 {
        self.bins.iter().map(|bin| bin[1]).sum::<f64>() / self.points()
    }

    pub fn brier(&self) -> f64 {
        self.squared_error / self.points()
    }

    /// The Brier score of always forecasting the sample's own frequency.
    pub fn climate_brier(&self) -> f64 {
        let frequency = self.strikes() / self.points();
        frequency * (1.0 - frequency)
    }

    /// Each bin that has any points.
    pub fn reliability(&self) -> Vec<Bin> {
        let bins = self.bins.iter().map(|&[count, sum, struck]| Bin {
            forecast: sum / count,
            observed: struck / count,
            count,
        });
        bins.filter(|bin| bin.count > 0.0).collect()
    }

    pub fn warnings(&self) -> Vec<WarningRates> {
        let above = |first: usize| {
            let [count, hits] = [0, 2].map(|k| self.bins[first..].iter().map(|bin| bin[k]).sum::<f64>());
            WarningRates {
                threshold: (first - 1) as f64 / 10.0,
                count,
                hit_rate: hits / self.strikes(),
                false_alarm_rate: (count - hits) / (self.points() - self.strikes()),
                false_alarms_per_warning: (count - hits) / count,
            }
        };
        (1..BINS).map(above).collect()
    }

    /// False alarm rate and hit rate, from warning everywhere to warning nowhere.
    pub fn roc(&self) -> Vec<[f64; 2]> {
        [[1.0; 2]]
            .into_iter()
            .chain(self.warnings().iter().map(|w| [w.false_alarm_rate, w.hit_rate]))
            .chain([[0.0; 2]])
            .collect()
    }

    pub fn roc_area(&self) -> f64 {
        self.roc().windows(2).map(|pair| 0.5 * (pair[0][0] - pair[1][0]) * (pair[0][1] + pair[1][1])).sum()
    }
}

/// Strikes from the start to one lead, over many forecasts.
#[derive(Debug, Clone, Default)]
pub struct Strikes {
    pub cases: usize,
    /// For half the strike radius, the radius, and twice it.
    pub by_radius: [Tally; 3],
    /// The members' mean track, taken as certain.
    pub mean_track: Tally,
}

impl Strikes {
    /// Scores the points of a 0.5° grid within 500 km + 25 km/h of the start. That area depends on neither
    /// the forecast nor the outcome.
    pub fn new(forecasts: &[Ensemble], truth: &Truth, lead_hours: u32, radius_km: f64) -> Self {
        let (mut strikes, hours) = (Self::default(), f64::from(lead_hours));
        for ensemble in forecasts.iter().filter(|ensemble| ensemble.hours >= lead_hours) {
            let best = truth
                .of(&ensemble.storm, ensemble.start)
                .filter(|best| truth.position(best, ensemble.start, lead_hours).is_some());
            let Some((best, origin)) = best.and_then(|best| Some((best, best.position_at(ensemble.start)?))) else {
                continue;
            };
            let (reach_km, observed) = (500.0 + 25.0 * hours, [MemberTrack::of(best, ensemble.start, hours)]);
            let grid = Grid::within(Region::at(origin).padded_km(reach_km), GRID_DEG);
            let members: Vec<MemberTrack> = ensemble.members.iter().map(|member| member.between(0.0, hours)).collect();
            let inside =
                ndarray::Array2::from_shape_fn(grid.shape(), |(j, i)| origin.distance_km(grid.point(j, i)) <= reach_km);
            let score = |tally: &mut Tally, paths: &[MemberTrack], km: f64| {
                let (forecast, outcome) =
                    (strike_probability(paths, grid, km), strike_probability(&observed, grid, km));
                let points = forecast.values.iter().zip(&outcome.values).zip(&inside).filter(|(_, inside)| **inside);
                points.for_each(|((&probability, &struck), _)| tally.add(probability.into(), struck > 0.0));
            };
            strikes
                .by_radius
                .iter_mut()
                .zip([0.5, 1.0, 2.0])
                .for_each(|(tally, multiple)| score(tally, &members, multiple * radius_km));
            score(&mut strikes.mean_track, &[ensemble.mean().between(0.0, hours)], radius_km);
            strikes.cases += 1;
        }
        strikes
    }

    pub fn tally(&self) -> &Tally {
        &self.by_radius[1]
    }

    /// The ranked probability score of the four classes of closest approach that the three radii bound,
    /// divided by three.
    pub fn ranked_score(&self) -> f64 {
        self.by_radius.iter().map(Tally::brier).sum::<f64>() / 3.0
    }

    /// Its skill over always forecasting the sample's own frequencies.
    pub fn ranked_skill(&self) -> f64 {
        1.0 - self.ranked_score() / (self.by_radius.iter().map(Tally::climate_brier).sum::<f64>() / 3.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use approx::assert_abs_diff_eq;

    #[test]
    fn a_worked_table() {
        let mut tally = Tally::default();
        [(0.0, false), (0.0, false), (0.3, false), (0.3, true), (0.9, true)]
            .into_iter()
            .for_each(|(p, struck)| tally.add(p, struck));
        assert_abs_diff_eq!(tally.brier(), (0.09 + 0.49 + 0.01) / 5.0, epsilon = 1e-12);
        assert_abs_diff_eq!(tally.climate_brier(), 0.24, epsilon = 1e-12);
        // Of the six pairs of a strike and a miss, five are ranked rightly and one is tied.
        assert_abs_diff_eq!(tally.roc_area(), 5.5 / 6.0, epsilon = 1e-12);
        assert_abs_diff_eq!(tally.warnings()[0].false_alarms_per_warning, 1.0 / 3.0, epsilon = 1e-12);
        assert_eq!(tally.reliability()[1], Bin { forecast: 0.3, observed: 0.5, count: 2.0 });
    }
}
