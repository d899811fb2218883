//! Reads back the NetCDF files that this program stores.

use super::netcdf::{Backing, open};
use super::{Axes, damaged};
use crate::error::{Result, require};
use crate::io::Input;
use netcdf_reader::NcFile;

/// A NetCDF file that this program wrote, to be read back whole.
pub struct Stored {
    nc: NcFile,
    name: String,
}

impl Stored {
    /// Opens it if its `barotrope_kind` is `kind` and its format is no newer than `newest`.
    pub fn open(input: &Input, kind: &str, newest: u64) -> Result<Self> {
        let backing = match input {
            Input::File(path) => crate::io::head(path, 1).map(|_| Backing::File(path.clone()))?,
            Input::Bytes { bytes, .. } => Backing::Memory(bytes.clone()),
            _ => return Err(input.holds_no(kind)),
        };
        let name = input.to_string();
        let stored = Self { nc: super::guarded(&name, || open(&backing))?, name };
        require!(stored.text("barotrope_kind") == kind, "{}: it is not a barotrope {kind} file", stored.name);
        let version = stored.nc.global_attribute("format_version").ok().and_then(|found| found.value.as_f64());
        crate::io::text::check_version(version.map(|version| version as u64), newest)
            .map_err(|error| error.within(input))?;
        Ok(stored)
    }

    /// A global attribute, or nothing.
    pub fn text(&self, attribute: &str) -> String {
        self.nc.global_attribute(attribute).ok().and_then(|found| found.value.as_string()).unwrap_or_default()
    }

    pub fn values<D: ndarray::Dimension>(&self, variable: &str) -> Result<ndarray::Array<f32, D>> {
        super::guarded(&self.name, || {
            let values = self.nc.read_variable_unpacked_masked(variable).map_err(damaged)?;
            values.mapv(|value| value as f32).into_dimensionality().map_err(damaged)
        })
    }

    pub fn grid(&self) -> Result<crate::geo::Grid> {
        super::guarded(&self.name, || {
            let axis = |name: &str| {
                self.nc.read_variable_as_f64(name).map(|values| values.into_iter().collect::<Vec<_>>()).map_err(damaged)
            };
            Axes::new(&axis("lat")?, &axis("lon")?).map(|axes| axes.grid).map_err(damaged)
        })
    }
}
