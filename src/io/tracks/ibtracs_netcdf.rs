//! IBTrACS in NetCDF. Its variables are the columns of its CSV, so it is read as that table.

use super::{Sink, csv};
use crate::error::{Result, bad, require};
use crate::io::gridded::cf::{packing::read_whole, time};
use crate::io::gridded::netcdf::Backing;
use crate::io::gridded::netcdf::NetCdf;
use crate::io::gridded::store::{Array, Store, ValueKind};
use crate::io::gridded::{damaged, guarded};
use crate::time::Time;
use std::path::Path;

const COLUMNS: [&str; 18] = [
    "sid",
    "name",
    "track_type",
    "lat",
    "lon",
    "nature",
    "wmo_wind",
    "wmo_pres",
    "wmo_agency",
    "usa_atcf_id",
    "usa_status",
    "usa_wind",
    "usa_pres",
    "usa_rmw",
    "usa_roci",
    "usa_r34",
    "usa_r50",
    "usa_r64",
];
/// The whole archive has a tenth of this in its largest variable.
const MAX_VALUES: usize = 200_000_000;

fn find<'a>(store: &'a NetCdf, name: &str) -> Option<&'a Array> {
    store.arrays().iter().find(|array| array.name == name)
}

fn is_archive(store: &NetCdf) -> bool {
    find(store, "lat").is_some_and(|lat| lat.dimensions == ["storm", "date_time"] || lat.dimensions == ["date_time"])
}

pub fn is_netcdf_archive(path: &Path) -> bool {
    guarded("", || NetCdf::open(Backing::File(path.into()))).is_ok_and(|store| is_archive(&store))
}

/// A variable's headings, and its cells at each of some indices among all storms' times.
fn cells(store: &NetCdf, array: &Array, slots: &[usize], per_storm: usize) -> Result<(Vec<String>, Vec<Vec<String>>)> {
    require!(array.count() <= MAX_VALUES, "{} is too large. Cut it to the storms needed", array.name);
    let has_quadrants = array.dimensions.last().is_some_and(|last| last == "quadrant");
    let headings = if has_quadrants {
        ["ne", "se", "sw", "nw"].map(|side| format!("{}_{side}", array.name)).into()
    } else {
        vec![array.name.clone()]
    };
    let is_by_storm = !array.dimensions.iter().any(|name| name == "date_time");
    let width = headings.len();
    let pick = |cell: &dyn Fn(usize) -> Option<String>| {
        let row = |&slot: &usize| {
            (0..width).map(|k| cell(if is_by_storm { slot / per_storm } else { slot } * width + k)).collect()
        };
        slots.iter().map(row).collect::<Option<Vec<_>>>().ok_or_else(|| damaged(format!("{} is too short", array.name)))
    };
    let cells = if array.kind == ValueKind::Other {
        let strings = store.strings(array)?;
        pick(&|k| strings.get(k).cloned())?
    } else {
        let numbers = read_whole(store, array)?;
        pick(&|k| numbers.get(k).map(|&number| (number as f32).to_string()))?
    };
    Ok((headings, cells))
}

fn as_csv(store: &NetCdf) -> Result<String> {
    let (Some(times), Some(lat), true) = (find(store, "time"), find(store, "lat"), is_archive(store)) else {
        return Err(bad!(
            "it is NetCDF, and not IBTrACS's. Give gridded files to --winds, and save other tracks as CSV"
        ));
    };
    require!(
        times.shape == lat.shape && lat.count() <= MAX_VALUES,
        "its time and lat differ in shape. Download it again"
    );
    let seconds = time::decode(&read_whole(store, times)?, times.text("units"), times.text("calendar"))?;
    let lats = read_whole(store, lat)?;
    let slots: Vec<usize> = (0..lats.len()).filter(|&k| seconds[k].is_finite() && lats[k].is_finite()).collect();
    let per_storm = lat.shape[lat.shape.len() - 1];
    let stamp = |&slot: &usize| {
        vec![Time::from_unix(time::rounded(seconds[slot], 0.0)).map(|time| time.to_string()).unwrap_or_default()]
    };
    let mut headings = vec!["time".to_string()];
    let mut rows: Vec<Vec<String>> = slots.iter().map(stamp).collect();
    for array in COLUMNS.iter().filter_map(|name| find(store, name)) {
        let (more, cells) = cells(store, array, &slots, per_storm)?;
        headings.extend(more);
        rows.iter_mut().zip(cells).for_each(|(row, cells)| row.extend(cells));
    }
    if find(store, "sid").is_none() {
        headings.push("sid".into());
        rows.iter_mut().zip(&slots).for_each(|(row, slot)| row.push(format!("STORM{}", slot / per_storm + 1)));
    }
    let mut table = ::csv::Writer::from_writer(vec![]);
    std::iter::once(&headings).chain(&rows).try_for_each(|row| table.write_record(row)).map_err(damaged)?;
    Ok(String::from_utf8_lossy(&table.into_inner().map_err(damaged)?).into_owned())
}

pub(super) fn read(bytes: &[u8], sink: &mut Sink) -> Result<&'static str> {
    let text = guarded("as NetCDF", || as_csv(&NetCdf::open(Backing::Memory(bytes.into()))?))?;
    csv::read(&csv::find(&text).ok_or_else(|| damaged("it has no lon"))?, sink)
}
