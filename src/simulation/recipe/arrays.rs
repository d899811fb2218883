//! Reads a simulation's fields from a NetCDF file.

use crate::error::{Result, bad, require};
use crate::io::gridded::netcdf::{Backing, NetCdf};
use crate::io::gridded::store::{Array, Store, ValueKind, Values};
use crate::simulation::domain::Geometry;
use ndarray::Array3;
use std::ops::Range;
use std::path::Path;

/// Attributes that would change what the stored numbers mean.
const PACKING: [&str; 2] = ["scale_factor", "add_offset"];
/// The names that the rows' dimension and the columns' may have.
const ROW_NAMES: [&str; 3] = ["y", "lat", "latitude"];
const COLUMN_NAMES: [&str; 3] = ["x", "lon", "longitude"];
/// A band's coordinates match a file's to this share of a cell.
const SAME_CELLS: f64 = 0.05;

pub struct FieldFile(NetCdf);

impl FieldFile {
    pub fn open(path: &Path) -> Result<Self> {
        std::fs::metadata(path).map_err(|cause| bad!("cannot read it: {cause}. Check the path"))?;
        NetCdf::open(Backing::File(path.into())).map(Self)
    }

    fn find(&self, name: &str) -> Option<&Array> {
        self.0.arrays().iter().find(|array| array.name == name && array.kind != ValueKind::Other)
    }

    pub fn has(&self, name: &str) -> bool {
        self.find(name).is_some()
    }

    fn numbers(&self, array: &Array, ranges: &[Range<usize>]) -> Result<Vec<f64>> {
        let missing = [array.numbers("_FillValue"), array.numbers("missing_value")].concat();
        let [scale, offset] = PACKING.map(|name| array.numbers(name).first().copied());
        let stored = match self.0.read(array, ranges)? {
            Values::Single(values) => values.into_iter().map(f64::from).collect(),
            Values::Double(values) => values,
        };
        let meant = |value: f64| {
            if missing.contains(&value) { f64::NAN } else { value * scale.unwrap_or(1.0) + offset.unwrap_or(0.0) }
        };
        Ok(stored.into_iter().map(meant).collect())
    }

    /// Refuses a coordinate that falls, on a band one that is not the band's own, and on a plane one of another spacing.
    fn check_axis(&self, name: &str, own: &[f64], geometry: &Geometry) -> Result<()> {
        let Some(axis) = self.find(name).filter(|axis| axis.is_axis()) else { return Ok(()) };
        let whole = 0..axis.count();
        let values = self.numbers(axis, &[whole])?;
        require!(values.is_sorted(), "its {name} does not rise. Sort it, from west to east and from south to north");
        let span = |middles: &[f64]| middles[middles.len() - 1] - middles[0];
        let is_as_wide =
            [1.0, 1e-3].iter().any(|km| (km * span(&values) - span(own)).abs() < SAME_CELLS * geometry.step());
        require!(
            geometry.is_sphere || is_as_wide,
            "its {name} spans {}, and the plane's spans {} km. Interpolate it to the plane's cells, or drop its coordinates",
            span(&values),
            span(own)
        );
        let is_same =
            |(theirs, ours): (&f64, &f64)| crate::geo::wrap_lon(theirs - ours).abs() < SAME_CELLS * geometry.step();
        require!(
            !geometry.is_sphere || values.iter().zip(own).all(is_same),
            "its {name} starts at {}, and the band's cells start at {} and are {:.6}° apart. Interpolate it to those",
            values[0],
            own[0],
            geometry.step()
        );
        Ok(())
    }

    /// A variable for some of so many members, or once for all. Of several times it is the last.
    pub fn field(
        &self,
        name: &str,
        geometry: &Geometry,
        members: &Range<usize>,
        all_members: usize,
    ) -> Result<Array3<f64>> {
        let array = self.find(name).ok_or_else(|| bad!("it has no variable {name}. Add it, on (y, x)"))?;
        if let units @ ("km" | "cm" | "ft" | "kt" | "knots" | "km/h" | "mm/day") = array.text("units") {
            return Err(bad!("{name} is in {units}. Convert it to metres and seconds"));
        }
        let (ny, nx) = geometry.shape();
        let layout = format!("{name} is on ({}), of shape {:?}", array.dimensions.join(", "), array.shape);
        let [leading @ .., rows, columns] = &array.dimensions[..] else {
            return Err(bad!("{layout}. Give it on (y, x)"));
        };
        let is_transposed = COLUMN_NAMES.contains(&&**rows) || ROW_NAMES.contains(&&**columns);
        require!(
            !is_transposed && array.shape.ends_with(&[ny, nx]),
            "{layout}. Give it on (y, x), of shape [{ny}, {nx}]"
        );
        self.check_axis(rows, &geometry.y, geometry)?;
        self.check_axis(columns, &geometry.x, geometry)?;
        let mut ranges = vec![];
        for (dimension, &length) in leading.iter().zip(&array.shape) {
            ranges.push(match &**dimension {
                _ if length == 1 => 0..1,
                "time" if length > 0 => length - 1..length,
                "member" if length == all_members => members.clone(),
                "member" => {
                    return Err(bad!(
                        "{layout}, and the simulation has {all_members} member(s). Give one, or make a list as long"
                    ));
                }
                _ => return Err(bad!("{layout}. Before y and x it may have only member and time")),
            });
        }
        let count = ranges.iter().map(ExactSizeIterator::len).product();
        ranges.extend([0..ny, 0..nx]);
        Array3::from_shape_vec((count, ny, nx), self.numbers(array, &ranges)?)
            .map_err(|cause| bad!("{layout}: {cause}"))
    }
}
