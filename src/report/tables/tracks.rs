//! The track products as tables.

use crate::error::Result;
use crate::geo::land::land_km2;
use crate::io::output::Output;
use crate::io::sheet::{self, Exact, Fixed, Text};
use crate::products::Products;
use crate::products::landfall::LandfallPeriod;
use crate::products::sites::SiteProducts;
use crate::products::spread::LeadSpread;
use crate::storm::Ending;
use crate::storm::{Ensemble, MemberTrack};
use crate::time::Time;
use serde::Serialize;

/// A lead as a valid time, to the minute.
pub(super) fn valid(ensemble: &Ensemble, hour: f64) -> Time {
    ensemble.start.plus_hours((hour * 60.0).round() / 60.0)
}

pub(super) fn guidance(products: &Products) -> Text {
    Text::of(products.background.guidance_label())
}

#[derive(Default, Serialize)]
struct MeanRow {
    aid: Text,
    lead_hours: Exact,
    valid_time: Time,
    lat: Fixed<4>,
    lon: Fixed<4>,
    share: Fixed<4>,
    guidance: Text,
}

fn path_rows<'a>(
    products: &'a Products,
    paths: impl Iterator<Item = &'a MemberTrack>,
) -> impl Iterator<Item = MeanRow> {
    paths.flat_map(|path| {
        path.points.iter().map(|point| MeanRow {
            aid: Text::of(&path.name),
            lead_hours: point.hour.into(),
            valid_time: valid(&products.ensemble, point.hour),
            lat: point.position.lat.into(),
            lon: point.position.lon.into(),
            share: path.weight.into(),
            guidance: guidance(products),
        })
    })
}

fn means(products: &Products) -> impl Iterator<Item = MeanRow> {
    let clusters = products.clusters.iter().map(|cluster| &cluster.mean);
    path_rows(products, [&products.mean].into_iter().chain(&products.selected_mean).chain(clusters))
}

#[derive(Default, Serialize)]
struct SpreadRow {
    lead_hours: Exact,
    valid_time: Time,
    lat: Fixed<4>,
    lon: Fixed<4>,
    share_alive: Fixed<4>,
    spread_km: Fixed<1>,
    cone_radius_km: Fixed<1>,
    ellipse_major_km: Fixed<1>,
    ellipse_minor_km: Fixed<1>,
    ellipse_bearing_deg: Fixed<1>,
    guidance: Text,
}

fn spreads(products: &Products) -> impl Iterator<Item = SpreadRow> {
    products.spreads.iter().map(|&LeadSpread { hour, spread }| SpreadRow {
        lead_hours: hour.into(),
        valid_time: valid(&products.ensemble, hour),
        lat: spread.centre.lat.into(),
        lon: spread.centre.lon.into(),
        share_alive: spread.alive.into(),
        spread_km: spread.mean_distance_km.into(),
        cone_radius_km: spread.cone_km.into(),
        ellipse_major_km: spread.major_km.into(),
        ellipse_minor_km: spread.minor_km.into(),
        ellipse_bearing_deg: spread.bearing_deg.into(),
        guidance: guidance(products),
    })
}

#[derive(Default, Serialize)]
struct MemberRow {
    member: usize,
    aid: Text,
    weight: Exact,
    cluster: Option<usize>,
    last_lead_hours: Exact,
    landfall_time: Option<Time>,
    landfall_lat: Fixed<2>,
    landfall_lon: Fixed<2>,
    guidance: Text,
    ending: Ending,
    landfall_land_km2: Fixed<0>,
    coast_landfall_time: Option<Time>,
    coast_landfall_lat: Fixed<2>,
    coast_landfall_lon: Fixed<2>,
}

fn members(products: &Products) -> impl Iterator<Item = MemberRow> {
    let row = |(member, path): (usize, &MemberTrack)| {
        let cluster = products.clusters.iter().position(|cluster| cluster.members.binary_search(&member).is_ok());
        let landfall = products.landfalls.members[member];
        let on_coast = products.coast_landfalls.members[member];
        MemberRow {
            member,
            aid: Text::of(&path.name),
            weight: path.weight.into(),
            cluster: cluster.map(|index| index + 1),
            last_lead_hours: path.last_hour().into(),
            landfall_time: landfall.map(|point| valid(&products.ensemble, point.hour)),
            landfall_lat: landfall.map(|point| point.position.lat).into(),
            landfall_lon: landfall.map(|point| point.position.lon).into(),
            guidance: guidance(products),
            ending: path.ending,
            landfall_land_km2: landfall.and_then(|point| land_km2(point.position)).into(),
            coast_landfall_time: on_coast.map(|point| valid(&products.ensemble, point.hour)),
            coast_landfall_lat: on_coast.map(|point| point.position.lat).into(),
            coast_landfall_lon: on_coast.map(|point| point.position.lon).into(),
        }
    };
    products.ensemble.members.iter().enumerate().map(row)
}

#[derive(Default, Serialize)]
struct LandfallRow {
    lead_hours: u32,
    valid_time: Time,
    probability_in_period: Fixed<4>,
    probability_so_far: Fixed<4>,
    guidance: Text,
    coast_probability_in_period: Fixed<4>,
    coast_probability_so_far: Fixed<4>,
}

fn landfalls(products: &Products) -> impl Iterator<Item = LandfallRow> {
    let periods = products.landfalls.periods.iter().zip(&products.coast_landfalls.periods);
    periods.map(|(period, coast): (&LandfallPeriod, &LandfallPeriod)| LandfallRow {
        lead_hours: period.end_hour,
        valid_time: valid(&products.ensemble, period.end_hour.into()),
        probability_in_period: period.probability.into(),
        probability_so_far: period.so_far.into(),
        guidance: guidance(products),
        coast_probability_in_period: coast.probability.into(),
        coast_probability_so_far: coast.so_far.into(),
    })
}

#[derive(Default, Serialize)]
struct SiteRow {
    name: Text,
    lat: Fixed<4>,
    lon: Fixed<4>,
    strike_probability: Fixed<6>,
    calibrated_strike_probability: Fixed<6>,
    closest_km: Fixed<1>,
    closest_p10_km: Fixed<1>,
    closest_p90_km: Fixed<1>,
    closest_time: Option<Time>,
    closest_p10_time: Option<Time>,
    closest_p90_time: Option<Time>,
    control_closest_km: Fixed<1>,
    control_closest_time: Option<Time>,
    wind_probability_34kt: Fixed<4>,
    wind_probability_50kt: Fixed<4>,
    wind_probability_64kt: Fixed<4>,
    guidance: Text,
    earliest_gales: Option<Time>,
    end_of_gales: Option<Time>,
}

impl SiteRow {
    fn new(all: &Products, products: &SiteProducts) -> Self {
        let ensemble = &all.ensemble;
        let SiteProducts { site, closest_km, closest_hour, .. } = products;
        let control = products.first_member.filter(|_| ensemble.has_control);
        let [wind_probability_34kt, wind_probability_50kt, wind_probability_64kt] =
            products.wind_probabilities.map(Fixed::from);
        Self {
            name: Text::of(&site.name),
            lat: site.lat.into(),
            lon: site.position().lon.into(),
            strike_probability: products.strike_probability.into(),
            calibrated_strike_probability: products.calibrated_strike_probability.into(),
            closest_km: closest_km.map(|km| km.median).into(),
            closest_p10_km: closest_km.map(|km| km.p10).into(),
            closest_p90_km: closest_km.map(|km| km.p90).into(),
            closest_time: closest_hour.map(|hours| valid(ensemble, hours.median)),
            closest_p10_time: closest_hour.map(|hours| valid(ensemble, hours.p10)),
            closest_p90_time: closest_hour.map(|hours| valid(ensemble, hours.p90)),
            control_closest_km: control.map(|closest| closest.km).into(),
            control_closest_time: control.map(|closest| valid(ensemble, closest.hour)),
            wind_probability_34kt,
            wind_probability_50kt,
            wind_probability_64kt,
            guidance: guidance(all),
            earliest_gales: products.earliest_gale_hour.map(|hour| valid(ensemble, hour)),
            end_of_gales: products.gale_end_hour.map(|hour| valid(ensemble, hour)),
        }
    }
}

pub fn write(products: &Products, output: &Output) -> Result<()> {
    sheet::save(output, "means.csv", means(products))?;
    if let Some(guidance) = products.background.guidance.as_ref().filter(|guidance| guidance.track.is_some()) {
        sheet::save(output, "guidance.csv", path_rows(products, guidance.paths()))?;
    }
    sheet::save(output, "spread.csv", spreads(products))?;
    sheet::save(output, "members.csv", members(products))?;
    sheet::save(output, "landfall.csv", landfalls(products))?;
    sheet::save(output, "sites.csv", products.sites.iter().map(|site| SiteRow::new(products, site)))
}
