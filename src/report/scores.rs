//! Writes a verification's tables and diagrams, and picks what the terminal shows of them.

use crate::error::Result;
use crate::fields::scores::FieldScores;
use crate::io::output::Output;
use crate::io::sheet::{self, Sheet};
use crate::report::figures;
use crate::report::figures::score_charts;
use crate::report::tables::field_scores;
use crate::report::tables::scores::{
    self as rows, CliperRow, ComparisonRow, EnsembleRow, ScoreRow, StratumRow, StrikeRow,
};
use crate::report::tables::{pressure_scores, spread_skill, wind_scores};
use crate::verify::Verification;
use rayon::prelude::*;

/// What is written only when there are ensembles.
const ENSEMBLE_FILES: [&str; 10] = [
    "spread_skill.csv",
    "ensemble_scores.csv",
    "strike_scores.csv",
    "rank_histogram.csv",
    "reliability.csv",
    "roc.csv",
    "spread.png",
    "ranks.png",
    "reliability.png",
    "roc.png",
];

struct Writer<'a> {
    verification: &'a Verification,
    output: &'a Output,
    /// Members of an ensemble would swamp the picture and the terminal. The files have them.
    shown_aids: Vec<&'a str>,
    longest_lead: u32,
}

impl Writer<'_> {
    /// Whether the terminal shows a lead.
    fn prints(&self, lead: u32) -> bool {
        lead > 0
            && (self.longest_lead < 48
                || lead.is_multiple_of(12)
                || !12u32.is_multiple_of(self.verification.step_hours))
    }

    fn tracks(&self) -> Result<Vec<Sheet>> {
        let Verification { errors, reference, strata, cliper, .. } = self.verification;
        let output = self.output;
        let scores = errors.scores();
        let comparisons = errors.comparisons(reference);
        let compared = |comparison| ComparisonRow::new(comparison, reference);
        sheet::save(output, "scores.csv", scores.iter().map(ScoreRow::new))?;
        sheet::save(output, "comparison.csv", comparisons.iter().map(compared))?;
        sheet::save(output, "cases.csv", rows::cases(errors))?;
        sheet::save(output, "strata.csv", strata.iter().map(StratumRow::new))?;
        if let Some(cliper) = cliper {
            sheet::save(output, "cliper_scores.csv", cliper.iter().map(CliperRow::new))?;
        }
        score_charts::errors(errors, &self.shown_aids).save_png(output)?;

        let shows = |aid: &str, lead: u32| self.shown_aids.contains(&aid) && self.prints(lead);
        let scores = scores.iter().filter(|score| shows(score.aid, score.lead_hours)).map(ScoreRow::new);
        let comparisons = comparisons.iter().filter(|row| shows(row.aid, row.lead_hours)).map(compared);
        Ok(vec![
            Sheet::of(scores)
                .select("aid,lead_hours,cases,mean_error_km,deviation_km,along_track_bias_km,cross_track_bias_km"),
            Sheet::of(comparisons)
                .select("aid,lead_hours,reference,cases,weber_skill_pct,skill_pct,better_pct,p_value"),
        ])
    }

    /// The scores of positions and of strikes, at the leads that are wanted.
    fn ensemble_tables(&self, wanted: impl Fn(u32) -> bool) -> [Sheet; 2] {
        let (mut positions, mut strikes) = (vec![], vec![]);
        for system in &self.verification.systems {
            let leads = system.by_lead.iter().filter(|(lead, _)| wanted(**lead));
            positions.extend(leads.map(|(&lead, cases)| EnsembleRow::new(system, lead, cases)));
            let days = system.strikes.iter().filter(|(lead, _)| wanted(**lead));
            strikes.extend(days.map(|(&lead, strikes)| StrikeRow::new(system, lead, strikes)));
        }
        [Sheet::of(positions), Sheet::of(strikes)]
    }

    fn ensembles(&self) -> Result<Vec<Sheet>> {
        let Verification { systems, radius_km, .. } = self.verification;
        let output = self.output;
        let [positions, strikes] = self.ensemble_tables(|_| true);
        positions.save(output, "ensemble_scores.csv")?;
        strikes.save(output, "strike_scores.csv")?;
        sheet::save(output, "spread_skill.csv", systems.iter().flat_map(spread_skill::rows))?;
        sheet::save(output, "rank_histogram.csv", systems.iter().flat_map(rows::ranks))?;
        sheet::save(output, "reliability.csv", systems.iter().flat_map(rows::reliability))?;
        sheet::save(output, "roc.csv", systems.iter().flat_map(rows::roc))?;
        let figures = [
            score_charts::spread(systems),
            score_charts::ranks(systems),
            score_charts::reliability(systems, *radius_km),
            score_charts::roc(systems, *radius_km),
        ];
        figures.par_iter().try_for_each(|figure| figure.save_png(output))?;

        let [positions, strikes] = self.ensemble_tables(|lead| self.prints(lead));
        Ok(vec![
            positions.select("ensemble,lead_hours,cases,spread_km,mean_error_km,spread_error_ratio,inside_cone_pct"),
            strikes.select("ensemble,lead_hours,cases,brier_score,brier_skill,ranked_probability_score,roc_area"),
        ])
    }
}

/// What a verification writes only when it has something to put there.
pub fn optional_files() -> Vec<String> {
    ENSEMBLE_FILES.into_iter().chain(wind_scores::FILES).chain(pressure_scores::FILES).map(String::from).collect()
}

/// Writes the tables and diagrams of tracks and winds, and returns the main tables as text.
pub fn write(verification: &Verification, output: &Output) -> Result<String> {
    let aids = verification.errors.aids();
    let is_member = |aid: &&str| verification.member_aids.contains(*aid);
    let only_members = aids.iter().all(is_member);
    let shown_aids = aids.into_iter().filter(|aid| only_members || !is_member(aid)).collect();
    let writer = Writer { verification, output, shown_aids, longest_lead: verification.errors.longest_lead() };

    let mut tables = writer.tracks()?;
    if !verification.systems.is_empty() {
        tables.extend(writer.ensembles()?);
    }
    let shown = |aid: &str, lead: u32| !verification.member_aids.contains(aid) && writer.prints(lead);
    tables.extend(wind_scores::write(&verification.winds, output, shown)?);
    if !verification.winds.events.is_empty() {
        figures::wind_scores::reliability(&verification.winds).save_png(output)?;
    }
    if !verification.pressure.is_empty() {
        pressure_scores::write(&verification.pressure, output)?;
        figures::pressure_scores::figure(&verification.pressure, &writer.shown_aids).save_png(output)?;
    }
    if let Some(calibration) = &verification.calibration {
        output.json("calibration.json", calibration)?;
    }
    tables.retain(|table| !table.rows.is_empty());
    Ok(tables.iter().map(Sheet::to_string).collect::<Vec<_>>().join("\n"))
}

/// The same for gridded ensembles.
pub fn write_fields(scores: &FieldScores, output: &Output) -> Result<String> {
    let leads = field_scores::FieldLead::all(scores);
    figures::field_scores::all(scores, &leads).iter().try_for_each(|figure| figure.save_png(output))?;
    field_scores::write(scores, &leads, output)
}
