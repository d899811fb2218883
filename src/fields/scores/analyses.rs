//! The analyses that a gridded ensemble is scored against.

use crate::error::{Result, bad, listing, require};
use crate::fields::is_spelled_alike;
use crate::fields::series::{FieldSelection, Members, crop};
use crate::geo::Field;
use crate::io::gridded::Catalog;
use crate::products::fields::Moments;
use crate::progress::Progress;
use crate::time::Time;

/// Where the analyses' names differ from the forecasts', or they are an ensemble.
#[derive(Debug, Clone, Default)]
pub struct AnalysisChoice {
    pub variable: Option<String>,
    pub level: Option<String>,
    pub member: Option<u32>,
}

pub struct Analyses<'a> {
    members: Members<'a>,
    is_averaged: bool,
}

impl<'a> Analyses<'a> {
    /// The same variable as a forecast's.
    pub fn open(
        catalog: &'a Catalog,
        own: &AnalysisChoice,
        (forecast, choice): (&Members, &FieldSelection),
        progress: &dyn Progress,
    ) -> Result<Self> {
        let is_averaged = choice.mean_hours.is_some();
        let choice = FieldSelection {
            variable: own.variable.clone().or(choice.variable.clone()).or(Some(forecast.name.clone())),
            level: own.level.clone().or(choice.level.clone()).or(forecast
                .first()
                .level
                .hpa()
                .map(|hpa| hpa.to_string())),
            region: None,
            mean_hours: None,
            ..*choice
        };
        let renamed = |error: crate::Error| {
            error.within("among the analyses, which take --analysis-variable and --analysis-level")
        };
        let mut entries = choice.fields(catalog).map_err(renamed)?;
        let numbers: std::collections::BTreeSet<u32> = entries.iter().map(|entry| entry.member.unwrap_or(0)).collect();
        let member = own.member.or(numbers.first().copied()).unwrap_or(0);
        require!(
            numbers.contains(&member),
            "{}: give --analysis-member one of: {}",
            catalog.label(),
            listing(&numbers, 30)
        );
        if own.member.is_none() && numbers.len() > 1 {
            progress.warn(&format!("the analyses are an ensemble, and member {member} is taken as the truth. --analysis-member chooses another"));
        }
        entries.retain(|entry| entry.member.unwrap_or(0) == member);
        let members = Members::new(&entries, &choice)?;
        let (ours, theirs) = (&members.first().variable.units, &forecast.first().variable.units);
        require!(
            is_spelled_alike(ours, theirs),
            "{}: its units are {ours:?}, and the forecast's are {theirs:?}. Convert one",
            members.first()
        );
        Ok(Self { members, is_averaged })
    }

    pub fn times(&self) -> Vec<Time> {
        self.members.times()
    }

    /// What verifies one time of a forecast, on its grid. A time mean takes the forecast's own instants.
    pub fn verifying(&self, forecast: &Members, time: usize) -> Result<Option<Field>> {
        let instants = if self.is_averaged { forecast.instants(time) } else { vec![forecast.times()[time]] };
        let times = self.times();
        let wanted: Option<Vec<_>> =
            instants.iter().map(|instant| Some((times.binary_search(instant).ok()?, 0))).collect();
        let Some(wanted) = wanted else { return Ok(None) };
        let mut moments = Moments::new(self.members.grid);
        self.members.read(&wanted)?.iter().for_each(|field| moments.add(field, 1.0));
        let whole = moments.mean();
        let interpolated = || Field::from_fn(forecast.grid, |place| whole.linear_at(place).unwrap_or(f64::NAN));
        let field = crop(&whole, forecast.grid).unwrap_or_else(interpolated);
        field.range().map(|_| Some(field)).ok_or_else(|| {
            let (first, region) = (self.members.first(), forecast.grid.region());
            bad!("{first}: it has no values in {region}, where the forecast is. Give analyses that cover it")
        })
    }
}
