//! The tables that `barotrope site` writes, and every briefing with sites.

use crate::error::Result;
use crate::io::output::Output;
use crate::io::sheet::{self, Exact, Fixed, Sheet, Text};
use crate::storm::{Ensemble, RADII_KT};
use crate::time::Time;
use crate::verify::stations::{StationErrors, StationScores};
use crate::wind::surface::site_forecast::{Absence, SiteForecast, SiteHour, Spell};
use crate::wind::{Analysis, Site};
use serde::Serialize;

/// A site's winds, and the ensemble that they come from.
#[derive(Clone, Copy)]
pub struct SiteView<'a> {
    pub site: &'a Site,
    pub forecast: &'a SiteForecast,
    pub ensemble: &'a Ensemble,
    /// What guided it, in a word.
    pub guidance: &'a str,
}

/// The probability of each threshold follows these columns, and then the guidance.
#[derive(Default, Serialize)]
struct WindRow {
    name: Text,
    valid_time: Time,
    speed_kt: Fixed<1>,
    direction_deg: Fixed<0>,
    gust_kt: Fixed<1>,
    lead_hours: u32,
    distance_km: Fixed<0>,
    median_kt: Fixed<1>,
    p10_kt: Fixed<1>,
    p25_kt: Fixed<1>,
    p75_kt: Fixed<1>,
    p90_kt: Fixed<1>,
    min_kt: Fixed<1>,
    max_kt: Fixed<1>,
    median_gust_kt: Fixed<1>,
    p90_gust_kt: Fixed<1>,
    share_in_range: Fixed<3>,
    reason: String,
}

#[derive(Default, Serialize)]
struct SpellRow {
    name: Text,
    threshold_kt: Exact,
    probability: Fixed<3>,
    onset_earliest: Option<Time>,
    onset_median: Option<Time>,
    end_median: Option<Time>,
    end_latest: Option<Time>,
    reason: String,
    intensity_source: Text,
    guidance: Text,
}

#[derive(Default, Serialize)]
struct RunwayRow {
    name: Text,
    runway: Text,
    valid_time: Time,
    headwind_kt: Fixed<1>,
    crosswind_kt: Fixed<1>,
    crosswind_gust_kt: Fixed<1>,
    median_headwind_kt: Fixed<1>,
    p10_headwind_kt: Fixed<1>,
    median_crosswind_size_kt: Fixed<1>,
    p90_crosswind_size_kt: Fixed<1>,
    guidance: Text,
}

impl SiteView<'_> {
    fn time(self, hour: f64) -> Time {
        self.ensemble.start.plus_hours(hour.round())
    }

    fn reason(self, absence: Absence) -> String {
        match absence {
            Absence::OutOfRange { distance_km } => {
                format!("out of range: the centre is {distance_km:.0} km away (limit {} km)", self.forecast.range_km)
            }
            Absence::Lost => "unknown: the control was lost before this time".into(),
            Absence::NoStorm => "the track has no storm at this time".into(),
        }
    }

    fn wind_row(self, lead_hours: u32, hour: &SiteHour) -> (WindRow, Vec<Fixed<3>>, Text) {
        let control = hour.control.ok();
        let row = WindRow {
            name: Text::of(&self.site.name),
            valid_time: self.time(lead_hours.into()),
            speed_kt: control.map(|wind| wind.speed_kt).into(),
            direction_deg: control.map(|wind| wind.direction_deg).into(),
            gust_kt: control.map(|wind| wind.gust_kt).into(),
            lead_hours,
            distance_km: control.map(|wind| wind.distance_km).into(),
            median_kt: hour.speed_kt.map(|kt| kt.median).into(),
            p10_kt: hour.speed_kt.map(|kt| kt.p10).into(),
            p25_kt: hour.speed_kt.map(|kt| kt.p25).into(),
            p75_kt: hour.speed_kt.map(|kt| kt.p75).into(),
            p90_kt: hour.speed_kt.map(|kt| kt.p90).into(),
            min_kt: hour.speed_kt.map(|kt| kt.min).into(),
            max_kt: hour.speed_kt.map(|kt| kt.max).into(),
            median_gust_kt: hour.gust_kt.map(|kt| kt.median).into(),
            p90_gust_kt: hour.gust_kt.map(|kt| kt.p90).into(),
            share_in_range: hour.share_in_range.into(),
            reason: hour.control.err().map_or(String::new(), |absence| self.reason(absence)),
        };
        (row, hour.probabilities.iter().map(|&probability| probability.into()).collect(), Text::of(self.guidance))
    }

    fn spell_row(self, spell: &Spell, intensity_source: &str) -> SpellRow {
        SpellRow {
            name: Text::of(&self.site.name),
            threshold_kt: spell.threshold_kt.into(),
            probability: spell.probability.into(),
            onset_earliest: spell.onset_hour.map(|hours| self.time(hours.p10)),
            onset_median: spell.onset_hour.map(|hours| self.time(hours.median)),
            end_median: spell.median_end_hour().map(|hour| self.time(hour)),
            end_latest: spell.latest_end_hour().map(|hour| self.time(hour)),
            reason: match spell.probability {
                Some(_) if spell.end_hour.is_some() && spell.latest_end_hour().is_none() => {
                    "its end is unknown: the wind may last beyond the forecast".into()
                }
                Some(_) => String::new(),
                None if spell.is_unknown => "unknown: members were lost that could have brought this wind".into(),
                None => format!("out of range: no centre comes within {} km", self.forecast.range_km),
            },
            intensity_source: Text::of(intensity_source),
            guidance: Text::of(self.guidance),
        }
    }

    fn runway_rows(self) -> Vec<RunwayRow> {
        let mut rows = vec![];
        for (k, runway) in self.site.runways.iter().enumerate() {
            for (lead, winds) in self.forecast.hours.iter().map(|hour| &hour.runways[k]).enumerate() {
                rows.push(RunwayRow {
                    name: Text::of(&self.site.name),
                    runway: Text::of(&runway.name),
                    valid_time: self.time(lead as f64),
                    headwind_kt: winds.control.map(|wind| wind.head_kt).into(),
                    crosswind_kt: winds.control.map(|wind| wind.cross_kt).into(),
                    crosswind_gust_kt: winds.control.map(|wind| wind.cross_gust_kt).into(),
                    median_headwind_kt: winds.head_kt.map(|kt| kt.median).into(),
                    p10_headwind_kt: winds.head_kt.map(|kt| kt.p10).into(),
                    median_crosswind_size_kt: winds.cross_size_kt.map(|kt| kt.median).into(),
                    p90_crosswind_size_kt: winds.cross_size_kt.map(|kt| kt.p90).into(),
                    guidance: Text::of(self.guidance),
                });
            }
        }
        rows
    }
}

/// Writes site_winds.csv and site_thresholds.csv, and runway_winds.csv if any site has runways.
pub fn write(output: &Output, sites: &[SiteView], intensity_source: &str) -> Result<()> {
    let Some(first) = sites.first() else { return Ok(()) };
    let mut headings = Sheet::headings_of::<WindRow>();
    headings.extend(first.forecast.spells.iter().map(|spell| format!("probability_{}kt", spell.threshold_kt)));
    headings.push("guidance".into());
    let winds =
        sites.iter().flat_map(|view| (0..).zip(&view.forecast.hours).map(|(lead, hour)| view.wind_row(lead, hour)));
    sheet::save_under(output, "site_winds.csv", &headings, winds)?;

    let spells =
        sites.iter().flat_map(|view| view.forecast.spells.iter().map(|spell| view.spell_row(spell, intensity_source)));
    sheet::save(output, "site_thresholds.csv", spells)?;
    if sites.iter().any(|view| !view.site.runways.is_empty()) {
        sheet::save(output, "runway_winds.csv", sites.iter().flat_map(|view| view.runway_rows()))?;
    }
    Ok(())
}

#[derive(Default, Serialize)]
struct RadiiRow {
    level: &'static str,
    speed_kt: Exact,
    ne_km: Fixed<1>,
    se_km: Fixed<1>,
    sw_km: Fixed<1>,
    nw_km: Fixed<1>,
}

pub fn write_analysed_radii(output: &Output, analysis: &Analysis) -> Result<()> {
    let rows = [("700 hPa", false), ("sea surface", true)].into_iter().flat_map(|(level, at_surface)| {
        RADII_KT.map(|kt| {
            let [ne_km, se_km, sw_km, nw_km] = analysis.radii_km(kt, at_surface).map(Fixed::from);
            RadiiRow { level, speed_kt: kt.into(), ne_km, se_km, sw_km, nw_km }
        })
    });
    sheet::save(output, "analysed_radii.csv", rows)
}

#[derive(Default, Serialize)]
struct SiteScoreRow {
    name: Text,
    quantity: &'static str,
    cases: usize,
    bias: Fixed<2>,
    rmse: Fixed<2>,
}

/// A row for each site and quantity that has cases.
pub fn scores<'a>(sites: impl IntoIterator<Item = (&'a Site, StationScores)>) -> Sheet {
    let rows = sites.into_iter().flat_map(|(site, scores)| {
        let row = |quantity, StationErrors { cases, bias, rmse }| SiteScoreRow {
            name: Text::of(&site.name),
            quantity,
            cases,
            bias: bias.into(),
            rmse: rmse.into(),
        };
        [row("speed_kt", scores.speed_kt), row("direction_deg", scores.direction_deg)]
    });
    Sheet::of(rows.filter(|row| row.cases > 0))
}
