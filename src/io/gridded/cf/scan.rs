//! Lists the fields of a store. Whatever dimension or coordinate is not understood is named.

use super::coordinates::{Coordinate, Role, lists, names_members, role, times};
use super::packing::{Packing, read_whole};
use super::{ArrayLayout, ArraySlot, naming};
use crate::error::{Result, require};
use crate::io::gridded::store::{Array, Store, ValueKind};
use crate::io::gridded::{self, Axes, Entry, File, Level, MAX_FIELDS, MAX_POINTS, Processing, Variable, WindNames};
use std::sync::Arc;

/// Coordinates that say nothing of which field is which.
const HARMLESS: [&str; 4] = ["expver", "spatial_ref", "crs", "surface"];

/// One array, among those that it can see: its own group's, and then those of the groups above.
struct Scanner<'a> {
    store: &'a Arc<dyn Store>,
    data: &'a Array,
    others: Vec<&'a Array>,
    coordinates: Vec<Coordinate>,
}

impl<'a> Scanner<'a> {
    fn new(store: &'a Arc<dyn Store>, data: &'a Array) -> Result<Self> {
        let mut others: Vec<&Array> = store
            .arrays()
            .iter()
            .filter(|other| data.group.starts_with(&other.group) && other.name != data.name)
            .collect();
        others.sort_by_key(|other| (std::cmp::Reverse(other.group.len()), !other.is_axis()));
        let found = others.iter().filter_map(|other| Coordinate::of(&**store, data, other).transpose());
        let mut coordinates: Vec<Coordinate> = found.collect::<Result<_>>()?;
        if !coordinates.iter().any(|coordinate| coordinate.role.is_date()) {
            let lone = others.iter().filter_map(|other| Coordinate::lone_time(&**store, other).transpose());
            // Of several times that belong to no field, none can be told to be the fields' own.
            if let Ok([only]) = <[Coordinate; 1]>::try_from(lone.collect::<Result<Vec<_>>>()?) {
                coordinates.push(only);
            }
        }
        Ok(Self { store, data, coordinates, others })
    }

    fn find(&self, wanted: fn(Role) -> bool) -> Option<&Coordinate> {
        self.coordinates.iter().find(|coordinate| wanted(coordinate.role))
    }

    /// The dimensions of the rows and the columns, and their axes. `None` if it is not on a grid at all.
    fn grid(&self) -> Option<(usize, usize, std::result::Result<Axes, String>)> {
        let pair = self.find(|role| role == Role::Lat).zip(self.find(|role| role == Role::Lon));
        if let Some((lat, lon)) = pair.filter(|(lat, lon)| lat.along != lon.along) {
            return Some((lat.along[0].0, lon.along[0].0, Axes::new(&lat.values, &lon.values)));
        }
        let mapping = self.others.iter().find(|other| other.name == self.data.text("grid_mapping"));
        let is_curved = self.others.iter().any(|other| other.shape.len() >= 2 && role(other) == Some(Role::Lat));
        let kind = match mapping {
            _ if matches!(role(self.data), Some(Role::Lat | Role::Lon)) => return None,
            Some(mapping) => format!("a {} grid", mapping.text("grid_mapping_name")),
            None if is_curved => "a curvilinear or projected grid".into(),
            None if pair.is_some() => "an unstructured or reduced grid".into(),
            None => return None,
        };
        Some((self.data.shape.len() - 2, self.data.shape.len() - 1, Err(kind)))
    }

    /// Coordinates of one value that have no role, such as `height 10`.
    fn unexplained_scalars(&self) -> Vec<String> {
        let is_own =
            |other: &Array| lists(self.data, other) || (other.is_axis() && self.data.dimensions.contains(&other.name));
        let is_known = |other: &Array| {
            HARMLESS.contains(&&*other.name)
                || names_members(&other.name)
                || self.coordinates.iter().any(|known| known.name == other.name)
        };
        let describe = |other: &&Array| {
            let value = (other.kind != ValueKind::Other).then(|| read_whole(&**self.store, other).ok()).flatten();
            value.iter().flatten().fold(other.name.clone(), |name, value| format!("{name} {value}"))
        };
        self.others
            .iter()
            .filter(|other| other.count() == 1 && is_own(other) && !is_known(other))
            .map(describe)
            .collect()
    }

    fn scan(&self, file: &Arc<File>, names: &WindNames, entries: &mut Vec<Entry>) -> Result<()> {
        let data = self.data;
        let Some((lat, lon, axes)) = self.grid() else { return Ok(()) };
        let mut shape = data.shape.clone();
        let versions = data.dimensions.iter().position(|name| name == "expver").map(|k| (k, shape[k]));
        [lat, lon].into_iter().chain(versions.map(|(k, _)| k)).for_each(|k| shape[k] = 1);
        let pressure = self.find(|role| matches!(role, Role::Pressure(_)));
        let member = self.find(|role| role == Role::Member);
        let is_described =
            |k: usize| self.coordinates.iter().flat_map(|coordinate| &coordinate.along).any(|along| along.0 == k);
        let mut unknown: Vec<usize> = (0..shape.len()).filter(|&k| shape[k] > 1 && !is_described(k)).collect();
        let unlabelled_members = unknown
            .iter()
            .position(|&k| names_members(&data.dimensions[k]))
            .filter(|_| member.is_none())
            .map(|at| unknown.remove(at));
        let (name, named_level) = naming::name_and_level(data, self.store.arrays(), names);
        let variable = Arc::new(Variable {
            stored_name: data.name.clone(),
            product: if name == "u" || name == "v" { naming::product(data) } else { Processing::Plain },
            unknown_dimensions: unknown.iter().map(|&k| data.dimensions[k].clone()).collect(),
            unknown_scalars: self.unexplained_scalars(),
            has_leads: self.find(|role| role == Role::Step).is_some(),
            ..Variable::new(name, data.text("units").into(), axes.map(Arc::new))
        });
        let layout = Arc::new(ArrayLayout {
            store: self.store.clone(),
            array: data.clone(),
            packing: Packing::of(data),
            lat,
            lon,
            versions,
        });
        for index in ndarray::indices(&shape[..]) {
            let index = ndarray::Dimension::slice(&index).to_vec();
            let others: Vec<String> =
                unknown.iter().map(|&k| format!("{} index {}", data.dimensions[k], index[k])).collect();
            let level = match pressure.map(|pressure| pressure.at(&index)).or(named_level) {
                Some(hpa) if others.is_empty() => Level::Pressure((hpa * 1e4).round() / 1e4),
                _ => Level::Other(others.join(", ").into()),
            };
            let (valid_time, base_time) = times(&self.coordinates, &index);
            let member = member.map(|member| member.at(&index) as u32).or(unlabelled_members.map(|k| index[k] as u32));
            let slot = gridded::Slot::Array(ArraySlot { layout: layout.clone(), index });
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
}

/// Refuses arrays that are too large, by their shapes alone, before any coordinate is read.
fn check_sizes(store: &dyn Store, fields: &[&Array]) -> Result<()> {
    let is_on_map = |axis: &&Array| axis.shape.len() == 1 && matches!(role(axis), Some(Role::Lat | Role::Lon));
    let map_dimensions: Vec<&String> =
        store.arrays().iter().filter(is_on_map).map(|axis| &axis.dimensions[0]).collect();
    let mut count = 0usize;
    for data in fields {
        let on_map: Vec<usize> =
            (0..data.shape.len()).filter(|&k| map_dimensions.contains(&&data.dimensions[k])).collect();
        let [rows, columns] = if let [rows, columns] = on_map[..] {
            [rows, columns]
        } else {
            [data.shape.len() - 2, data.shape.len() - 1]
        };
        let points = data.shape[rows].saturating_mul(data.shape[columns]);
        require!(
            on_map.len() != 2 || points <= MAX_POINTS,
            "{} has over {MAX_POINTS} points in a field, which is the limit. Cut out a region",
            data.name
        );
        count = count.saturating_add(data.count() / points);
        require!(count <= MAX_FIELDS, "it has over {MAX_FIELDS} fields, which is the limit. Cut out the times needed");
    }
    Ok(())
}

pub fn scan(store: &Arc<dyn Store>, file: &Arc<File>, names: &WindNames) -> Result<Vec<Entry>> {
    let mut entries = vec![];
    let fields: Vec<&Array> = store
        .arrays()
        .iter()
        .filter(|data| data.shape.len() >= 2 && data.kind != ValueKind::Other && data.count() > 0)
        .collect();
    check_sizes(&**store, &fields)?;
    for data in &fields {
        Scanner::new(store, data)?.scan(file, names, &mut entries)?;
    }
    let wind = fields.iter().find(|data| naming::name_and_level(data, store.arrays(), names).0 == "u");
    if let Some(wind) = wind.filter(|_| entries.is_empty()) {
        return Err(crate::error::bad!(
            "{} has the dimensions {}, and no latitude and longitude among them. Give it coordinates called lat and lon, in degrees",
            wind.name,
            wind.dimensions.join(", ")
        ));
    }
    Ok(entries)
}
