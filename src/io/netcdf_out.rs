//! Writes CF-1.8 NetCDF: in the classic format, which every reader opens, or compressed as NetCDF-4.

use super::output::Output;
use crate::error::{Error, Result};
use crate::geo::{Grid, wrap_lon};
use crate::time::Time;
use netcdf_writer::{DimensionId, NcAttrValue, NcFileBuilder, NcWriteFormat, NcWriteOptions, NcWriteType, VariableId};
use std::collections::HashMap;
use std::io;

const FILL: f32 = 9.969_21e36;
const SHORT_FILL: i16 = -32_767;

fn failed(cause: netcdf_writer::Error) -> Error {
    Error::Failed(format!("cannot build the NetCDF file: {cause}"))
}

/// Attribute names and their text.
pub type Attributes<'a> = &'a [(&'a str, &'a str)];

/// A file under construction.
pub struct Dataset {
    builder: NcFileBuilder,
    dimensions: HashMap<String, DimensionId>,
    /// The shape of its grid, if its fields are to be compressed.
    compressed: Option<[u64; 2]>,
    /// Room for one variable's values, which spares each the cost of fresh memory.
    spare: Vec<f32>,
}

impl Dataset {
    /// `kind` and `version` let a later release know what it is reading.
    pub fn without_grid(title: &str, kind: &str, version: i32) -> Result<Self> {
        let mut dataset =
            Self { builder: NcFileBuilder::new(), dimensions: HashMap::new(), compressed: None, spare: vec![] };
        let source = concat!("barotrope ", env!("CARGO_PKG_VERSION"));
        let history = format!("Written by {source}");
        dataset.describe(&[
            ("Conventions", "CF-1.8"),
            ("title", title),
            ("source", source),
            ("history", &history),
            ("barotrope_kind", kind),
        ])?;
        dataset.builder.add_attribute("format_version", NcAttrValue::Ints(vec![version])).map_err(failed)?;
        Ok(dataset)
    }

    /// The same with the dimensions `lat` and `lon`, in which every field ends.
    pub fn new(title: &str, kind: &str, version: i32, grid: Grid) -> Result<Self> {
        let mut dataset = Self::without_grid(title, kind, version)?;
        // Longitudes must increase, so across the dateline they run past 180.
        let west = if grid.is_cyclic() { grid.west } else { wrap_lon(grid.west) };
        let axis = |first: f64, step: f64, count: usize| {
            (0..count).map(|k| ((first + step * k as f64) * 1e6).round() / 1e6).collect::<Vec<_>>()
        };
        let (lats, lons) = (axis(grid.south, grid.dlat, grid.ny), axis(west, grid.dlon, grid.nx));
        dataset.axis(
            "lat",
            &lats,
            &[("standard_name", "latitude"), ("long_name", "latitude"), ("units", "degrees_north"), ("axis", "Y")],
        )?;
        dataset.axis(
            "lon",
            &lons,
            &[("standard_name", "longitude"), ("long_name", "longitude"), ("units", "degrees_east"), ("axis", "X")],
        )?;
        Ok(dataset)
    }

    /// The same as NetCDF-4, with its fields compressed.
    pub fn compressed(title: &str, kind: &str, version: i32, grid: Grid) -> Result<Self> {
        Ok(Self { compressed: Some([grid.ny as u64, grid.nx as u64]), ..Self::new(title, kind, version, grid)? })
    }

    /// Adds global attributes.
    pub fn describe(&mut self, attributes: Attributes) -> Result<()> {
        attributes.iter().try_for_each(|&(name, text)| {
            self.builder.add_attribute(name, NcAttrValue::Chars(text.into())).map_err(failed)
        })
    }

    fn variable<T: NcWriteType>(
        &mut self,
        name: &str,
        dimensions: &[&str],
        attributes: Attributes,
        values: &[T],
    ) -> Result<VariableId> {
        let dimensions: Vec<DimensionId> = dimensions.iter().map(|name| self.dimensions[*name]).collect();
        let id = self.builder.add_variable::<T>(name, &dimensions).map_err(failed)?;
        for &(key, text) in attributes.iter().filter(|(_, text)| !text.is_empty()) {
            self.builder.add_variable_attribute(id, key, NcAttrValue::Chars(text.into())).map_err(failed)?;
        }
        self.builder.write_variable(id, values).map_err(failed)?;
        Ok(id)
    }

    pub fn dimension(&mut self, name: &str, length: usize) -> Result<()> {
        self.dimensions.insert(name.into(), self.builder.add_dimension(name, length as u64).map_err(failed)?);
        Ok(())
    }

    /// Adds a dimension whose coordinate counts from zero.
    pub fn numbered_axis(&mut self, name: &str, length: usize, attributes: Attributes) -> Result<()> {
        self.dimension(name, length)?;
        self.numbers(name, name, length, attributes)
    }

    /// Adds a variable that counts along an axis from 0.
    pub fn numbers(&mut self, name: &str, axis: &str, length: usize, attributes: Attributes) -> Result<()> {
        self.variable(name, &[axis], attributes, &(0..length as i32).collect::<Vec<_>>()).map(drop)
    }

    /// Adds a dimension and its coordinate.
    pub fn axis(&mut self, name: &str, values: &[f64], attributes: Attributes) -> Result<()> {
        self.dimension(name, values.len())?;
        self.variable(name, &[name], attributes, values).map(drop)
    }

    /// Adds a variable with one value for each place on an axis.
    pub fn along(&mut self, name: &str, axis: &str, attributes: Attributes, values: &[f64]) -> Result<()> {
        self.variable(name, &[axis], attributes, values).map(drop)
    }

    /// Adds the `time` dimension.
    pub fn times(&mut self, start: Time, times: &[Time]) -> Result<()> {
        let hours: Vec<f64> = times.iter().map(|time| time.hours_since(start)).collect();
        let units = start.format("hours since %Y-%m-%d %H:%M:%S");
        self.axis(
            "time",
            &hours,
            &[
                ("standard_name", "time"),
                ("long_name", "valid time"),
                ("units", &units),
                ("calendar", "standard"),
                ("axis", "T"),
            ],
        )
    }

    /// Adds a variable on some dimensions. NaN becomes the fill value.
    pub fn floats<'a>(
        &mut self,
        name: &str,
        dimensions: &[&str],
        attributes: Attributes,
        values: impl IntoIterator<Item = &'a f32>,
    ) -> Result<()> {
        // On nested iterators this is several times as quick as `collect`.
        let mut filled = std::mem::take(&mut self.spare);
        values.into_iter().for_each(|&value| filled.push(if value.is_nan() { FILL } else { value }));
        let id = self.variable(name, dimensions, attributes, &filled)?;
        filled.clear();
        self.spare = filled;
        if let Some(plane) = self.compressed {
            let chunk: Vec<u64> = dimensions.iter().skip(2).map(|_| 1).chain(plane).collect();
            self.builder.set_variable_chunking(id, chunk).map_err(failed)?;
            self.builder.set_variable_deflate(id, Some(1), false).map_err(failed)?;
        }
        self.builder.add_variable_attribute(id, "_FillValue", NcAttrValue::Floats(vec![FILL])).map_err(failed)
    }

    /// The same, rounded and in 16 bits.
    pub fn whole_numbers(
        &mut self,
        name: &str,
        dimensions: &[&str],
        attributes: Attributes,
        values: impl Iterator<Item = f32>,
    ) -> Result<()> {
        let values: Vec<i16> = values
            .map(|value| if value.is_nan() { SHORT_FILL } else { (value + 0.5f32.copysign(value)) as i16 })
            .collect();
        let id = self.variable(name, dimensions, attributes, &values)?;
        self.builder.add_variable_attribute(id, "_FillValue", NcAttrValue::Shorts(vec![SHORT_FILL])).map_err(failed)
    }

    /// Adds a variable on some dimensions and the grid. NaN becomes the fill value.
    pub fn field<'a>(
        &mut self,
        name: &str,
        leading: &[&str],
        attributes: Attributes,
        values: impl IntoIterator<Item = &'a f32>,
    ) -> Result<()> {
        self.floats(name, &[leading, &["lat", "lon"]].concat(), attributes, values)
    }

    /// The same in 16 bits. NetCDF has no half type, so the values are packed as CF describes.
    pub fn packed_field<'a>(
        &mut self,
        name: &str,
        leading: &[&str],
        attributes: Attributes,
        values: impl Iterator<Item = &'a f32> + Clone,
    ) -> Result<()> {
        let scale = values.clone().fold(1e-20f32, |most, value| most.max(value.abs())) / 32_000.0;
        let values: Vec<i16> =
            values.map(|value| if value.is_nan() { SHORT_FILL } else { (value / scale).round() as i16 }).collect();
        let id = self.variable(name, &[leading, &["lat", "lon"]].concat(), attributes, &values)?;
        self.builder.add_variable_attribute(id, "_FillValue", NcAttrValue::Shorts(vec![SHORT_FILL])).map_err(failed)?;
        self.builder.add_variable_attribute(id, "scale_factor", NcAttrValue::Floats(vec![scale])).map_err(failed)
    }

    fn options(&self) -> NcWriteOptions {
        if self.compressed.is_some() {
            NcWriteOptions { format: NcWriteFormat::Nc4Classic }
        } else {
            NcWriteOptions::offset64()
        }
    }

    /// Streams the file, which spares a copy of it in memory.
    pub fn save(&self, output: &Output, name: &str) -> Result<()> {
        output.stream(name, |file| self.builder.write(file, self.options()).map(drop).map_err(io::Error::other))
    }

    pub fn bytes(self) -> Result<Vec<u8>> {
        self.builder.to_vec(self.options()).map(|(_, bytes)| bytes).map_err(failed)
    }
}
