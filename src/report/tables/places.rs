//! Where, when and how strong: landfalls.csv, places.csv and site_peaks.csv.

use super::districts::{cells, with_thresholds};
use super::tracks::{guidance, valid};
use crate::error::Result;
use crate::io::output::Output;
use crate::io::sheet::{self, Exact, Fixed, Text};
use crate::products::Products;
use crate::products::coasts::CoastLandfall;
use crate::products::places::PlaceRisk;
use crate::storm::Ending;
use crate::time::Time;
use serde::Serialize;

#[derive(Default, Serialize)]
struct CoastRow {
    country: Text,
    near: Text,
    probability: Fixed<4>,
    median_time: Time,
    median_kt: Fixed<1>,
    p10_kt: Fixed<1>,
    p90_kt: Fixed<1>,
    category: &'static str,
    p10_time: Time,
    p90_time: Time,
    lat: Fixed<2>,
    lon: Fixed<2>,
    spread_km: Fixed<0>,
    least_probability: Fixed<4>,
    guidance: Text,
    region: Text,
    island: Text,
    core_probability: Fixed<4>,
    least_core_probability: Fixed<4>,
    category_kt: Fixed<0>,
    category_minutes: Option<u32>,
}

impl CoastRow {
    fn new(products: &Products, coast: &CoastLandfall) -> Self {
        let (ensemble, winds) = (&products.ensemble, coast.max_wind_kt);
        Self {
            country: Text::of(coast.country),
            near: Text::of(coast.near.unwrap_or_default()),
            probability: coast.probability.into(),
            median_time: valid(ensemble, coast.hours.median),
            median_kt: winds.map(|kt| kt.median).into(),
            p10_kt: winds.map(|kt| kt.p10).into(),
            p90_kt: winds.map(|kt| kt.p90).into(),
            category: coast.category.unwrap_or_default(),
            p10_time: valid(ensemble, coast.hours.p10),
            p90_time: valid(ensemble, coast.hours.p90),
            lat: coast.position.lat.into(),
            lon: coast.position.lon.into(),
            spread_km: coast.spread_km.into(),
            least_probability: coast.least_probability.into(),
            guidance: guidance(products),
            region: Text::of(coast.region),
            island: Text::of(coast.island.unwrap_or_default()),
            core_probability: coast.core_probability.into(),
            least_core_probability: coast.least_core_probability.into(),
            category_kt: coast.class.map(|class| class.wind_kt).into(),
            category_minutes: coast.class.map(|class| class.minutes),
        }
    }
}

#[derive(Default, Serialize)]
struct PlaceRow {
    name: Text,
    country: Text,
    lat: Fixed<2>,
    lon: Fixed<2>,
    wind_probability_34kt: Fixed<4>,
    wind_probability_50kt: Fixed<4>,
    wind_probability_64kt: Fixed<4>,
    earliest_gales: Time,
    median_gales: Time,
    kind: &'static str,
    population: Option<u32>,
    guidance: Text,
    region: Text,
    island: Text,
    end_of_gales: Option<Time>,
}

impl PlaceRow {
    fn new(products: &Products, risk: &PlaceRisk) -> Self {
        let [wind_probability_34kt, wind_probability_50kt, wind_probability_64kt] =
            risk.wind_probabilities.map(Fixed::from);
        Self {
            name: Text::of(risk.place.name),
            country: Text::of(risk.place.country),
            lat: risk.place.position.lat.into(),
            lon: risk.place.position.lon.into(),
            wind_probability_34kt,
            wind_probability_50kt,
            wind_probability_64kt,
            earliest_gales: valid(&products.ensemble, risk.earliest_gale_hour),
            median_gales: valid(&products.ensemble, risk.median_gale_hour),
            kind: if risk.place.population.is_some() { "town" } else { "airport" },
            population: risk.place.population.filter(|&people| people > 0),
            guidance: guidance(products),
            region: Text::of(risk.place.region),
            island: Text::of(risk.place.land.get().island),
            end_of_gales: risk.gale_end_hour.map(|hour| valid(&products.ensemble, hour)),
        }
    }
}

#[derive(Default, Serialize)]
struct PeakRow {
    name: Text,
    member: usize,
    weight: Exact,
    /// Empty for a member that was lost, whose peak so far is the next.
    peak_kt: Fixed<1>,
    least_peak_kt: Fixed<1>,
    peak_time: Time,
    guidance: Text,
}

fn peaks(products: &Products) -> impl Iterator<Item = PeakRow> {
    products.sites.iter().flat_map(move |site| {
        site.peak_winds.iter().zip(&products.ensemble.members).enumerate().map(move |(member, (peak, path))| PeakRow {
            name: Text::of(&site.site.name),
            member,
            weight: path.weight.into(),
            peak_kt: (path.ending == Ending::Completed).then_some(peak.speed_kt).into(),
            least_peak_kt: peak.speed_kt.into(),
            peak_time: valid(&products.ensemble, peak.hour),
            guidance: guidance(products),
        })
    })
}

pub fn write(products: &Products, output: &Output) -> Result<()> {
    sheet::save(output, "landfalls.csv", products.coasts.iter().map(|coast| CoastRow::new(products, coast)))?;
    if products.winds.is_some() {
        let own = |k: usize| products.own_winds.at_places.get(k).map_or(vec![], |chances| cells(chances));
        let rows = products.places.iter().enumerate().map(|(k, risk)| (PlaceRow::new(products, risk), own(k)));
        sheet::save_under(output, "places.csv", &with_thresholds::<PlaceRow>(products), rows)?;
    }
    if peaks(products).next().is_some() { sheet::save(output, "site_peaks.csv", peaks(products)) } else { Ok(()) }
}
