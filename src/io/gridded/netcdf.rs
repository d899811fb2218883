//! NetCDF 3 and 4: finds each variable's coordinates, and reads only the part that is asked for.

use super::axes::Selection;
use super::{Axes, Entry, File, Level, MAX_FIELDS, MAX_POINTS, Variable, WindNames, cf_time, damaged};
use crate::error::{Result, bad, require};
use crate::geo::Field;
use crate::time::Time;
use netcdf_reader::{NcFile, NcSliceInfo, NcSliceInfoElem, NcType, NcVariable};
use std::ops::Range;
use std::sync::Arc;

/// The most values in one read. Reading many fields at once spares unpacking a large chunk for each.
const READ_VALUES: usize = 5_000_000;

/// The roles of a variable's dimensions.
#[derive(Debug)]
struct Layout {
    name: String,
    lat: usize,
    lon: usize,
    /// ERA5's `expver` dimension and its length: each value is present under just one of its indices.
    versions: Option<(usize, usize)>,
}

#[derive(Debug, Clone)]
pub struct Slot {
    layout: Arc<Layout>,
    /// The field's index on each dimension; zero on those of the layout.
    index: Vec<usize>,
}

impl Slot {
    pub fn order(&self) -> (&str, &[usize]) {
        (&self.layout.name, &self.index)
    }
}

/// Opens a file for positioned reads. Mapping it would count every page read against the process's memory.
pub fn open(path: &std::path::Path) -> Result<NcFile> {
    let storage = netcdf_reader::FileStorage::open(path).map_err(damaged)?;
    // A read visits each chunk once, so a cache of chunks would only take memory.
    let options = netcdf_reader::NcOpenOptions { chunk_cache_bytes: 1 << 20, ..Default::default() };
    NcFile::from_storage_with_options(Arc::new(storage), options).map_err(damaged)
}

fn text(variable: &NcVariable, attribute: &str) -> String {
    variable
        .attribute(attribute)
        .and_then(|found| found.value.as_string())
        .unwrap_or_default()
        .trim_matches([' ', '\0'])
        .into()
}

fn is_numeric(variable: &NcVariable) -> bool {
    variable.dtype.is_primitive() && !matches!(variable.dtype, NcType::Char | NcType::String)
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Role {
    Lat,
    Lon,
    /// With the factor to hPa, if the units give it.
    Pressure(Option<f64>),
    Member,
    Step,
    Base,
    Valid,
    /// A time that is valid unless a step goes with it.
    Time,
}

fn role(variable: &NcVariable) -> Option<Role> {
    let (name, units, standard) =
        (variable.name.to_lowercase(), text(variable, "units").to_lowercase(), text(variable, "standard_name"));
    let starts = |stems: &[&str]| stems.iter().any(|stem| name.starts_with(stem));
    let named = |names: &[&str]| names.contains(&&*name);
    let degrees = |side: &str| {
        units.starts_with("degree") && units.trim_start_matches(|c| "degrs_ ".contains(c)).starts_with(side)
    };
    Some(match units.as_str() {
        _ if standard == "latitude" || degrees("n") || named(&["lat", "latitude"]) => Role::Lat,
        _ if standard == "longitude"
            || units.ends_with("east")
            || units.ends_with("_e")
            || named(&["lon", "longitude"]) =>
        {
            Role::Lon
        }
        "hpa" | "mb" | "mbar" | "millibar" | "millibars" | "hectopascal" | "hectopascals" => Role::Pressure(Some(1.0)),
        "pa" | "pascal" | "pascals" => Role::Pressure(Some(0.01)),
        "" if named(&["level", "lev", "plev", "pressure", "pressure_level"]) || starts(&["isobaric"]) => {
            Role::Pressure(None)
        }
        _ if standard == "realization"
            || named(&["number", "member", "realization", "ens"])
            || starts(&["ensemble"]) =>
        {
            Role::Member
        }
        _ if units.contains(" since ") => match () {
            () if standard == "forecast_reference_time"
                || starts(&["reftime", "ref_time", "init", "forecast_reference", "base"]) =>
            {
                Role::Base
            }
            () if starts(&["valid"]) => Role::Valid,
            () => Role::Time,
        },
        _ if standard == "forecast_period"
            || named(&["step", "lead"])
            || starts(&["lead_time", "leadtime", "forecast_"]) =>
        {
            Role::Step
        }
        _ => return None,
    })
}

/// A coordinate's values in hPa, seconds or degrees, and the data variable's dimensions that it runs along.
struct Coordinate {
    role: Role,
    /// Each dimension and its length.
    along: Vec<(usize, usize)>,
    values: Vec<f64>,
}

impl Coordinate {
    /// `None` if `candidate` is not a coordinate of `data`.
    fn of(nc: &NcFile, data: &NcVariable, candidate: &NcVariable) -> Result<Option<Self>> {
        let place = |dimension: &netcdf_reader::NcDimension| {
            Some((data.dimensions.iter().position(|own| own.name == dimension.name)?, dimension.size as usize))
        };
        let along: Option<Vec<_>> = candidate.dimensions.iter().map(place).collect();
        let (Some(along), Some(role)) = (along, role(candidate).filter(|_| is_numeric(candidate))) else {
            return Ok(None);
        };
        let listed = text(data, "coordinates").split_whitespace().any(|name| name == candidate.name);
        let small = candidate.num_elements().is_ok_and(|count| count <= MAX_FIELDS as u64);
        let fits = match role {
            Role::Lat | Role::Lon => along.len() == 1,
            Role::Pressure(_) => candidate.is_coordinate_variable() || (listed && along.is_empty()),
            _ => along.len() <= 2 && along.len() + 2 <= data.ndim(),
        };
        if !fits || !small {
            return Ok(None);
        }
        let mut values: Vec<f64> = nc.read_variable_unpacked(&candidate.name).map_err(damaged)?.into_iter().collect();
        let (units, name) = (text(candidate, "units"), &candidate.name);
        let factor = match role {
            Role::Pressure(Some(factor)) => factor,
            // Without units, only round numbers can be told from model levels.
            Role::Pressure(None)
                if values.iter().any(|level| level % 5.0 != 0.0) || values.iter().all(|&level| level < 150.0) =>
            {
                return Ok(None);
            }
            Role::Pressure(None) if values.iter().any(|&level| level > 2000.0) => 0.01,
            Role::Step => cf_time::unit_seconds(&units)
                .ok_or_else(|| bad!("{name} has units {units:?}. Give it a unit of time, such as \"hours\""))?,
            Role::Base | Role::Valid | Role::Time => {
                values = cf_time::decode(&values, &units, &text(candidate, "calendar"))
                    .map_err(|error| error.within(name))?;
                1.0
            }
            _ => 1.0,
        };
        Ok(Some(Self { role, along, values: values.into_iter().map(|value| value * factor).collect() }))
    }

    fn at(&self, index: &[usize]) -> f64 {
        self.values[self.along.iter().fold(0, |flat, &(dimension, length)| flat * length + index[dimension])]
    }
}

/// The level in a name such as `UGRD_850mb`, as wgrib2 writes it.
fn level_in_name(name: &str) -> Option<f64> {
    name.strip_suffix("mb")?.rsplit_once('_')?.1.parse().ok()
}

/// What to call a grid that has no latitude and longitude axes, if the variable is on a grid at all.
fn other_grid(all: &[NcVariable], data: &NcVariable) -> Option<String> {
    let mapping = all.iter().find(|variable| variable.name == text(data, "grid_mapping"));
    let curved = all.iter().any(|variable| variable.ndim() == 2 && role(variable) == Some(Role::Lat));
    let projected = mapping.map(|mapping| format!("a {} grid", text(mapping, "grid_mapping_name")));
    projected
        .or(curved.then(|| "a curvilinear or projected grid".into()))
        .filter(|_| !matches!(role(data), Some(Role::Lat | Role::Lon)))
}

/// The valid time and the start time of a field.
fn times(coordinates: &[Coordinate], index: &[usize]) -> (Option<Time>, Option<Time>) {
    let find = |role: Role| coordinates.iter().filter(|c| c.role == role).max_by_key(|c| c.along.len());
    let [valid, time, base, step] =
        [Role::Valid, Role::Time, Role::Base, Role::Step].map(|role| find(role).map(|c| c.at(index)));
    // A step beside a lone time is added to it, unless both run along the same dimension.
    let lead_of_time = find(Role::Step)
        .zip(find(Role::Time))
        .is_some_and(|(step, time)| !step.along.is_empty() && step.along == time.along);
    let (valid, base) = match (valid, time, base, step) {
        (Some(valid), time, base, step) => (Some(valid), base.or(step.map(|step| valid - step)).or(time)),
        (None, Some(time), Some(base), _) => (Some(time), Some(base)),
        (None, Some(time), None, Some(step)) if lead_of_time => (Some(time), Some(time - step)),
        (None, time, base, Some(step)) => (time.or(base).map(|start| start + step), time.or(base)),
        (None, time, base, None) => (time.or(base), None),
    };
    // Times stored as fractions of a day miss the minute by a little.
    let instant = |seconds: f64| Time::from_unix((seconds / 60.0).round() * 60.0);
    (valid.and_then(instant), base.and_then(instant))
}

fn scan_variable(
    nc: &NcFile,
    file: &Arc<File>,
    data: &NcVariable,
    names: &WindNames,
    entries: &mut Vec<Entry>,
) -> Result<()> {
    let all = nc.variables().map_err(damaged)?;
    let found = all.iter().filter(|other| other.name != data.name).map(|other| Coordinate::of(nc, data, other));
    let coordinates: Vec<Coordinate> = found.filter_map(Result::transpose).collect::<Result<_>>()?;
    let find = |wanted: fn(Role) -> bool| coordinates.iter().find(|coordinate| wanted(coordinate.role));
    let (lat, lon, axes) = match (find(|role| role == Role::Lat), find(|role| role == Role::Lon)) {
        (Some(lat), Some(lon)) if lat.along != lon.along => {
            (lat.along[0].0, lon.along[0].0, Axes::new(&lat.values, &lon.values))
        }
        _ => match other_grid(all, data) {
            Some(kind) => (data.ndim() - 2, data.ndim() - 1, Err(kind)),
            None => return Ok(()),
        },
    };
    let mut shape: Vec<usize> = data.shape().into_iter().map(|length| length as usize).collect();
    require!(
        shape[lat].saturating_mul(shape[lon]) <= MAX_POINTS,
        "{} has over {MAX_POINTS} points in a field. Cut out a region",
        data.name
    );
    let versions = data.dimensions.iter().position(|dimension| dimension.name == "expver").map(|k| (k, shape[k]));
    [lat, lon].into_iter().chain(versions.map(|(k, _)| k)).for_each(|k| shape[k] = 1);
    let count = shape.iter().fold(1usize, |count, &length| count.saturating_mul(length));
    require!(count <= MAX_FIELDS - entries.len(), "it has over {MAX_FIELDS} fields. Cut out the times needed");

    let name = names.canonical(&data.name, &text(data, "standard_name"));
    let variable = Arc::new(Variable { name, units: text(data, "units"), axes: axes.map(Arc::new) });
    let layout = Arc::new(Layout { name: data.name.clone(), lat, lon, versions });
    let (pressure, member) = (find(|role| matches!(role, Role::Pressure(_))), find(|role| role == Role::Member));
    let described = |k: &usize| coordinates.iter().any(|coordinate| coordinate.along.iter().any(|along| along.0 == *k));
    let unknown: Vec<usize> = (0..shape.len()).filter(|k| shape[*k] > 1 && !described(k)).collect();
    let unlabelled_members =
        unknown.iter().find(|&&k| ["number", "member", "realization", "ens"].contains(&&*data.dimensions[k].name));
    for index in ndarray::indices(&shape[..]) {
        let index = ndarray::Dimension::slice(&index).to_vec();
        let others = unknown.iter().filter(|k| Some(*k) != unlabelled_members);
        let others: Vec<String> = others.map(|&k| format!("{} index {}", data.dimensions[k].name, index[k])).collect();
        let level = match pressure.map(|pressure| pressure.at(&index)).or(level_in_name(&data.name)) {
            Some(hpa) if others.is_empty() => Level::Pressure((hpa * 1e4).round() / 1e4),
            _ => Level::Other(others.join(", ").into()),
        };
        let (valid_time, base_time) = times(&coordinates, &index);
        let member = member.map(|member| member.at(&index) as u32).or(unlabelled_members.map(|&k| index[k] as u32));
        let slot = super::Slot::NetCdf(Slot { layout: layout.clone(), index });
        entries.push(Entry {
            file: file.clone(),
            variable: variable.clone(),
            level,
            valid_time,
            base_time,
            accumulated_from: None,
            member,
            slot,
        });
    }
    Ok(())
}

pub fn scan(file: &Arc<File>, names: &WindNames) -> Result<Vec<Entry>> {
    let (nc, mut entries) = (open(&file.path)?, vec![]);
    for data in nc.variables().map_err(damaged)?.iter().filter(|data| data.ndim() >= 2 && is_numeric(data)) {
        scan_variable(&nc, file, data, names, &mut entries)?;
    }
    Ok(entries)
}

fn slot_of(entry: &Entry) -> Option<&Slot> {
    match &entry.slot {
        super::Slot::NetCdf(slot) => Some(slot),
        super::Slot::Grib(_) | super::Slot::Memory(_) => None,
    }
}

/// The smallest box of indices that holds some fields of one variable.
fn enclose(slots: &[&Slot], selection: &Selection) -> Vec<Range<usize>> {
    let (layout, [rows, columns]) = (&slots[0].layout, selection.bounds());
    let range = |k: usize| match layout.versions {
        _ if k == layout.lat => rows.clone(),
        _ if k == layout.lon => columns.clone(),
        Some((dimension, length)) if dimension == k => 0..length,
        _ => slots.iter().fold(slots[0].index[k]..slots[0].index[k], |range, slot| {
            range.start.min(slot.index[k])..range.end.max(slot.index[k] + 1)
        }),
    };
    (0..slots[0].index.len()).map(range).collect()
}

/// Whether a field can join others in one read.
pub fn reads_with<'a>(others: impl Iterator<Item = &'a Entry>, entry: &'a Entry, selection: &Selection) -> bool {
    let Some(slots) = others.chain([entry]).map(slot_of).collect::<Option<Vec<_>>>() else { return false };
    slots.len() <= 256
        && slots.iter().all(|slot| Arc::ptr_eq(&slot.layout, &slots[0].layout))
        && enclose(&slots, selection).iter().map(Range::len).product::<usize>() <= READ_VALUES
}

/// Reads fields of one variable, unpacked, with NaN for missing values.
pub fn read(entries: &[&Entry], selection: &Selection) -> Result<Vec<Field>> {
    let slots: Vec<&Slot> = entries.iter().filter_map(|entry| slot_of(entry)).collect();
    let (layout, ranges) = (&slots[0].layout, enclose(&slots, selection));
    let selections =
        ranges.iter().map(|r| NcSliceInfoElem::Slice { start: r.start as u64, end: r.end as u64, step: 1 }).collect();
    let block = open(&entries[0].file.path)?
        .read_variable_slice_unpacked_masked(&layout.name, &NcSliceInfo { selections })
        .map_err(damaged)?;
    let block = block.as_standard_layout();
    let (values, strides) = (block.as_slice().unwrap_or_default(), block.strides());
    let step = |k: usize, index: usize| (index - ranges[k].start) * strides[k] as usize;
    let (version_stride, versions) = layout.versions.map_or((0, 1), |(k, length)| (strides[k] as usize, length));
    let field = |slot: &&Slot| {
        let first: usize =
            (0..ranges.len()).filter(|&k| k != layout.lat && k != layout.lon).map(|k| step(k, slot.index[k])).sum();
        selection.gather(|row, column| {
            let at = first + step(layout.lat, row) + step(layout.lon, column);
            // A float that was never written holds NetCDF's default fill of 9.97e36.
            (0..versions)
                .map(|version| values[at + version * version_stride] as f32)
                .find(|value| value.abs() < 9e36)
                .unwrap_or(f32::NAN)
        })
    };
    Ok(slots.iter().map(field).collect())
}
