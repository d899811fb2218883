//! districts.csv.

use super::tracks::{guidance, valid};
use crate::error::Result;
use crate::io::output::Output;
use crate::io::sheet::{self, Fixed, Sheet, Text};
use crate::products::Products;
use crate::products::districts::DistrictRisk;
use crate::time::Time;
use serde::Serialize;

/// The chance of each of the centre's own thresholds follows these columns.
#[derive(Default, Serialize)]
struct DistrictRow {
    name: Text,
    wind_probability_34kt: Fixed<4>,
    wind_probability_50kt: Fixed<4>,
    wind_probability_64kt: Fixed<4>,
    core_probability: Fixed<4>,
    earliest_gales: Option<Time>,
    median_gales: Option<Time>,
    end_of_gales: Option<Time>,
    /// The rules that it meets, and those that it is not known to meet or to miss.
    proposals: Text,
    undecided: Text,
    guidance: Text,
}

impl DistrictRow {
    fn new(products: &Products, risk: &DistrictRisk) -> Self {
        let [wind_probability_34kt, wind_probability_50kt, wind_probability_64kt] =
            risk.wind_probabilities.map(Fixed::from);
        let [earliest_gales, median_gales, end_of_gales] =
            [risk.earliest_gale_hour, risk.median_gale_hour, risk.gale_end_hour]
                .map(|hour| Some(valid(&products.ensemble, hour?)));
        let standings = products.settings.rules.iter().zip(&risk.standings);
        let undecided: Vec<&str> =
            standings.filter(|(_, standing)| standing.is_met.is_none()).map(|(rule, _)| &*rule.name).collect();
        Self {
            name: Text::of(&risk.name),
            wind_probability_34kt,
            wind_probability_50kt,
            wind_probability_64kt,
            core_probability: risk.core_probability.into(),
            earliest_gales,
            median_gales,
            end_of_gales,
            proposals: Text::of(risk.proposals.join("; ")),
            undecided: Text::of(undecided.join("; ")),
            guidance: guidance(products),
        }
    }
}

/// A table's own headings, and then one for each of the centre's thresholds, named as a site's are.
pub(super) fn with_thresholds<R: Serialize + Default>(products: &Products) -> Vec<String> {
    let own = products.own_winds.thresholds_kt.iter().map(|kt| format!("probability_{kt}kt"));
    Sheet::headings_of::<R>().into_iter().chain(own).collect()
}

pub(super) fn cells(chances: &[Option<f64>]) -> Vec<Fixed<4>> {
    chances.iter().map(|&chance| chance.into()).collect()
}

pub fn write(products: &Products, output: &Output) -> Result<()> {
    if products.districts.is_empty() {
        return Ok(());
    }
    let rows =
        products.districts.iter().map(|risk| (DistrictRow::new(products, risk), cells(&risk.threshold_probabilities)));
    sheet::save_under(output, "districts.csv", &with_thresholds::<DistrictRow>(products), rows)
}
