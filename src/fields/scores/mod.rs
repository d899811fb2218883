//! Scores of gridded ensembles against analyses (Tracton and Kalnay 1993, section 5; Lalaurette and van der
//! Grijn, Fig. 9).

mod analyses;

use crate::io::Input;
pub use analyses::AnalysisChoice;

use super::climate::Climate;
use super::series::Members;
use super::statistics::{has_quorum, is_absent};
use super::{Clustering, FieldSelection};
use crate::error::{Result, bad, listing};
use crate::geo::Field;
use crate::io::gridded::Catalog;
use crate::products::extreme::{below_climate, efi};
use crate::products::fields::{Moments, anomaly_correlation, mean_difference, rms_difference};
use crate::progress::{Progress, go_on};
use crate::stats::Sample;
use crate::time::Time;
use crate::verify::events::Tally;
use analyses::Analyses;
use std::collections::BTreeSet;

/// An extreme is a value above this percentile of the climate.
pub const EXTREME_PERCENTILE: usize = 95;

pub struct FieldScoreOptions {
    pub choice: FieldSelection,
    pub analysis: AnalysisChoice,
    pub climate: Option<Input>,
    pub anomaly_deviations: f64,
    pub clustering: Option<Clustering>,
}

/// Which field of an ensemble.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ScoredField {
    Mean,
    /// By its own number.
    Member(u32),
    /// By size, from 1.
    Cluster(usize),
}

/// One field against its analysis. Points are weighted by their area.
pub struct FieldScore {
    pub subject: ScoredField,
    pub rms_error: f64,
    pub bias: f64,
    /// It needs a climate.
    pub anomaly_correlation: Option<f64>,
}

/// One forecast at one lead.
pub struct FieldCase {
    pub start: Time,
    pub valid: Time,
    /// The root of the members' mean variance.
    pub spread: f64,
    /// The mean's is first.
    pub scores: Vec<FieldScore>,
}

impl FieldCase {
    pub fn lead_hours(&self) -> f64 {
        self.valid.hours_since(self.start)
    }
}

/// Forecasts of events at each point, and their outcomes.
#[derive(Default)]
pub struct Events {
    /// The chances of a high anomaly and of a low one.
    pub anomalies: [Tally; 2],
    /// The Extreme Forecast Index, where it is positive, against extremes.
    pub extremes: Tally,
}

pub struct FieldScores {
    pub quantity: String,
    pub units: String,
    pub anomaly_deviations: f64,
    pub cases: Vec<FieldCase>,
    /// All leads together. They need a climate.
    pub events: Option<Events>,
}

fn score(subject: ScoredField, field: &Field, analysis: &Field, climate: Option<&Climate>) -> FieldScore {
    FieldScore {
        subject,
        rms_error: rms_difference(field, analysis),
        bias: mean_difference(field, analysis),
        anomaly_correlation: climate
            .map(|climate| anomaly_correlation(&climate.anomaly(field), &climate.anomaly(analysis))),
    }
}

impl Events {
    fn add(&mut self, fields: &[Field], analysis: &Field, climate: &Climate, deviations: f64) {
        for (point, &analysed) in analysis.values.indexed_iter() {
            let at = |field: &Field| f64::from(field.values[point]);
            let (mean, deviation, analysed) = (at(&climate.mean), at(&climate.deviation), f64::from(analysed));
            let sample: Sample = fields.iter().map(|field| (at(field), 1.0)).collect();
            if sample.pairs().len() < fields.len() || (analysed + mean).is_nan() {
                continue;
            }
            for (tally, sign) in self.anomalies.iter_mut().zip([1.0, -1.0]).filter(|_| deviation > 0.0) {
                let is_beyond = |value: f64| sign * (value - mean) >= deviations * deviation;
                let count = sample.pairs().iter().filter(|(value, _)| is_beyond(*value)).count();
                tally.add(count as f64 / fields.len() as f64, is_beyond(analysed));
            }
            let quantiles: Vec<f64> = climate.quantiles.iter().map(at).collect();
            self.extremes
                .add(efi(&below_climate(&sample, &quantiles)).max(0.0), analysed > quantiles[EXTREME_PERCENTILE]);
        }
    }
}

/// The members that have not ended by some time, with their numbers. `None` if they are too few.
fn present(members: &Members, time: usize) -> Result<Option<(Vec<u32>, Vec<Field>)>> {
    let numbered = members.numbers().iter().copied().zip(members.at(time, usize::MAX)?);
    let (numbers, fields): (Vec<u32>, Vec<Field>) = numbered.filter(|(_, field)| !is_absent(field)).unzip();
    Ok(has_quorum(numbers.len() as f64 / members.numbers().len() as f64).then_some((numbers, fields)))
}

impl FieldScoreOptions {
    /// The spread, and the scores of the mean, the members and the clusters.
    fn scores(
        &self,
        numbers: &[u32],
        fields: &[Field],
        analysis: &Field,
        climate: Option<&Climate>,
    ) -> Result<(f64, Vec<FieldScore>)> {
        let mut moments = Moments::new(analysis.grid);
        fields.iter().for_each(|field| moments.add(field, 1.0));
        let mut scores = vec![score(ScoredField::Mean, &moments.mean(), analysis, climate)];
        scores.extend(
            numbers
                .iter()
                .zip(fields)
                .map(|(&number, field)| score(ScoredField::Member(number), field, analysis, climate)),
        );
        if let Some(rule) = self.clustering {
            let mut groups = rule.apply(fields, &vec![1.0; fields.len()], climate)?.groups;
            groups.sort_by(|a, b| b.share.total_cmp(&a.share));
            scores.extend(
                (1..)
                    .zip(&groups)
                    .map(|(rank, group)| score(ScoredField::Cluster(rank), &group.mean, analysis, climate)),
            );
        }
        let zero_where_analysed = analysis.map(|value| if value.is_nan() { value } else { 0.0 });
        Ok((rms_difference(&moments.spread(), &zero_where_analysed), scores))
    }

    pub fn verify(&self, forecasts: &Catalog, analyses: &Catalog, progress: &dyn Progress) -> Result<FieldScores> {
        let entries = self.choice.fields(forecasts)?;
        // Forecasts are told apart by their cycles, and files that give none by their folders.
        let by_cycle = super::has_leads(&entries);
        let all = Members::grouped(entries, &self.choice, |entry, folder| {
            entry.base_time.map(|base| by_cycle.then_some(base)).ok_or(folder)
        })?;
        let truth = Analyses::open(analyses, &self.analysis, (&all[0], &self.choice), progress)?;
        let (mut cases, mut events) = (vec![], Events::default());
        progress.begin("Verifying", all.iter().map(|members| members.times().len()).sum());
        for members in &all {
            let climate = self.climate.as_ref().map(|path| Climate::read(path, members, &self.choice)).transpose()?;
            for (time, valid) in members.times().into_iter().enumerate() {
                go_on(progress)?;
                progress.advance();
                let Some(analysis) = truth.verifying(members, time)? else { continue };
                let Some((numbers, fields)) = present(members, time)? else { continue };
                let (spread, scores) = self.scores(&numbers, &fields, &analysis, climate.as_ref())?;
                cases.push(FieldCase { start: members.start, valid, spread, scores });
                climate.iter().for_each(|climate| events.add(&fields, &analysis, climate, self.anomaly_deviations));
            }
        }
        if cases.is_empty() {
            let wanted: BTreeSet<Time> = all.iter().flat_map(Members::times).collect();
            return Err(bad!(
                "{}: no analysis verifies the forecasts. It has {}, and they are for {}. Give analyses of those times",
                analyses.label(),
                listing(truth.times(), 4),
                listing(wanted, 4)
            ));
        }
        Ok(FieldScores {
            quantity: super::quantity(&all[0], &self.choice),
            units: all[0].first().variable.units.clone(),
            anomaly_deviations: self.anomaly_deviations,
            cases,
            events: self.climate.is_some().then_some(events),
        })
    }
}
