//! A gridded ensemble at a site.

use super::climate::Climate;
use crate::error::{Result, require};
use crate::geo::{Field, Grid};
use crate::stats::Sample;
use crate::wind::Site;

pub struct Plume {
    pub site: Site,
    /// Indexed `[member][time]`. Missing values are NaN.
    pub values: Vec<Vec<f64>>,
    weights: Vec<f64>,
    /// The climate's percentiles 0 to 100 there.
    pub climate: Option<Vec<f64>>,
}

fn at_site(site: &Site, fields: &[Field]) -> Vec<f64> {
    fields.iter().map(|field| field.linear_at(site.position()).unwrap_or(f64::NAN)).collect()
}

impl Plume {
    pub(super) fn new(site: &Site, grid: Grid, climate: Option<&Climate>) -> Result<Self> {
        let inside = Field::zeros(grid).linear_at(site.position()).is_some();
        require!(
            inside,
            "site {:?} at {} lies outside the fields, which cover {}",
            site.name,
            site.position(),
            grid.region()
        );
        let climate = climate.map(|climate| at_site(site, &climate.quantiles));
        Ok(Self { site: site.clone(), values: vec![], weights: vec![], climate })
    }

    /// Takes the next member.
    pub(super) fn add(&mut self, fields: &[Field], weight: f64) {
        self.values.push(at_site(&self.site, fields));
        self.weights.push(weight);
    }

    /// The members' values at one time.
    pub fn sample(&self, time: usize) -> Sample {
        self.values.iter().map(|member| member[time]).zip(self.weights.iter().copied()).collect()
    }
}
