//! The data files of a gridded ensemble's products: its tables and products.nc.

use crate::error::Result;
use crate::fields::patterns::{Clusters, Eofs};
use crate::fields::plumes::Plume;
use crate::fields::{Extremum, FieldProducts, cf_units};
use crate::io::netcdf_out::Dataset;
use crate::io::output::Output;
use crate::io::sheet::{self, Fixed, Significant, Text};
use crate::time::Time;
use serde::Serialize;

const VERSION: i32 = 1;

#[derive(Default, Serialize)]
struct CentreRow {
    member: u32,
    kind: Extremum,
    lat: Fixed<2>,
    lon: Fixed<2>,
    value: Significant,
}

fn centres(products: &FieldProducts) -> impl Iterator<Item = CentreRow> {
    products.centres.iter().map(|centre| CentreRow {
        member: centre.member,
        kind: centre.kind,
        lat: centre.position.lat.into(),
        lon: centre.position.lon.into(),
        value: centre.value.into(),
    })
}

#[derive(Default, Serialize)]
struct PlumeRow {
    name: Text,
    valid_time: Time,
    control: Significant,
    mean: Significant,
    min: Significant,
    p10: Significant,
    median: Significant,
    p90: Significant,
    max: Significant,
}

fn plume_rows<'a>(plume: &'a Plume, times: &'a [Time]) -> impl Iterator<Item = PlumeRow> + 'a {
    times.iter().enumerate().map(|(time, &valid_time)| {
        let sample = plume.sample(time);
        let [min, p10, median, p90, max] = [0.0, 0.1, 0.5, 0.9, 1.0].map(|share| sample.quantile(share).into());
        let control = plume.values[0][time].into();
        PlumeRow {
            name: Text::of(&plume.site.name),
            valid_time,
            control,
            mean: sample.mean().into(),
            min,
            p10,
            median,
            p90,
            max,
        }
    })
}

#[derive(Default, Serialize)]
struct ClusterRow {
    cluster: usize,
    share: Fixed<4>,
    members: String,
}

fn cluster_rows<'a>(clusters: &'a Clusters, numbers: &'a [u32]) -> impl Iterator<Item = ClusterRow> + 'a {
    (1..).zip(&clusters.groups).map(|(cluster, group)| {
        let members: Vec<String> = group.members.iter().map(|&member| numbers[member].to_string()).collect();
        ClusterRow { cluster, share: group.share.into(), members: members.join(" ") }
    })
}

#[derive(Default, Serialize)]
struct EofRow {
    mode: usize,
    share: Fixed<4>,
    valid_time: Time,
    coefficient: Significant,
}

fn eof_rows<'a>(eofs: &'a Eofs, times: &'a [Time]) -> impl Iterator<Item = EofRow> + 'a {
    (1..).zip(&eofs.modes).flat_map(move |(mode, eof)| {
        let row = move |(&valid_time, &value): (&Time, &f64)| EofRow {
            mode,
            share: eof.share.into(),
            valid_time,
            coefficient: value.into(),
        };
        times.iter().zip(&eof.coefficients).map(row)
    })
}

/// Which difference some EOFs are of, in words.
pub fn difference(products: &FieldProducts, eofs: &Eofs) -> String {
    format!("member {} less member {}", products.numbers[eofs.member], products.numbers[0])
}

fn numbered_axis(file: &mut Dataset, name: &str, meaning: &str, count: usize) -> Result<()> {
    file.axis(name, &(1..=count).map(|k| k as f64).collect::<Vec<_>>(), &[("long_name", meaning), ("units", "1")])
}

/// `when` describes the time of the clusters.
fn netcdf(products: &FieldProducts, when: &str) -> Result<Vec<u8>> {
    let quantity = &products.quantity;
    let mut file =
        Dataset::new(&format!("Ensemble products for {quantity}"), "field products", VERSION, products.grid)?;
    file.describe(&[("variable", quantity), ("members", &products.numbers.len().to_string())])?;
    file.times(products.start, &products.times)?;
    for product in &products.statistics {
        let leading: &[&str] = if product.is_for_period { &[] } else { &["time"] };
        let values = product.fields.iter().flat_map(|field| &field.values);
        file.field(&product.name, leading, &[("long_name", &product.meaning), ("units", &product.units)], values)?;
    }
    if let Some(Clusters { groups, .. }) = &products.clusters {
        numbered_axis(&mut file, "cluster", "cluster number", groups.len())?;
        let (meaning, units) = (format!("cluster mean, {when}"), cf_units(&products.units));
        let values = groups.iter().flat_map(|group| &group.mean.values);
        file.field("cluster_mean", &["cluster"], &[("long_name", &meaning), ("units", &units)], values)?;
    }
    if let Some(eofs) = &products.eofs {
        numbered_axis(&mut file, "mode", "EOF number", eofs.modes.len())?;
        let meaning = format!("EOF of {}", difference(products, eofs));
        let values = eofs.modes.iter().flat_map(|eof| &eof.pattern.values);
        file.field("eof_pattern", &["mode"], &[("long_name", &meaning), ("units", "1")], values)?;
    }
    file.bytes()
}

pub fn write(products: &FieldProducts, when: &str, output: &Output) -> Result<()> {
    sheet::save(output, "centres.csv", centres(products))?;
    if !products.plumes.is_empty() {
        sheet::save(output, "plumes.csv", products.plumes.iter().flat_map(|plume| plume_rows(plume, &products.times)))?;
    }
    if let Some(clusters) = &products.clusters {
        sheet::save(output, "clusters.csv", cluster_rows(clusters, &products.numbers))?;
    }
    if let Some(eofs) = &products.eofs {
        sheet::save(output, "eof_coefficients.csv", eof_rows(eofs, &products.times))?;
    }
    output.write("products.nc", &netcdf(products, when)?)
}
