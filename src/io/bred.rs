//! `bred.nc`: the bred vectors that one forecast leaves for the next.

use super::gridded::Stored;
use super::netcdf_out::Dataset;
use crate::error::{Result, require};
use crate::geo::{Field, Grid};
use crate::time::Time;
use ndarray::{Array2, Ix3};
use std::path::Path;

const VERSION: i32 = 1;
const KIND: &str = "bred vectors";

/// The file's bytes, from each vector's u and v.
pub fn write(grid: Grid, valid: Time, vectors: &[[&Array2<f32>; 2]]) -> Result<Vec<u8>> {
    let mut file = Dataset::new("Bred vectors for the next forecast", KIND, VERSION, grid)?;
    file.describe(&[("valid_time", &valid.to_string())])?;
    let numbers: Vec<f64> = (0..vectors.len()).map(|k| k as f64).collect();
    file.axis("vector", &numbers, &[("long_name", "vector number"), ("units", "1")])?;
    for (k, (name, meaning)) in
        [("u", "layer-mean eastward wind"), ("v", "layer-mean northward wind")].into_iter().enumerate()
    {
        let values = vectors.iter().flat_map(|vector| vector[k]);
        file.field(name, &["vector"], &[("long_name", meaning), ("units", "m s-1")], values)?;
    }
    file.bytes()
}

pub struct BredFile {
    pub grid: Grid,
    /// As the file spells it.
    pub valid_time: String,
    /// Each vector's u and v.
    pub vectors: Vec<[Field; 2]>,
}

pub fn read(path: &Path) -> Result<BredFile> {
    let file = Stored::open(&path.into(), KIND, VERSION as u64)?;
    let grid = file.grid()?;
    let u = file.values::<Ix3>("u")?;
    let v = file.values::<Ix3>("v")?;
    let fits = u.dim() == v.dim() && (u.dim().1, u.dim().2) == grid.shape();
    require!(
        fits && u.iter().chain(&v).all(|value| value.is_finite()),
        "{}: its vectors are damaged. Leave out ensemble.bred_file to breed afresh",
        path.display()
    );
    let pairs = u.outer_iter().zip(v.outer_iter());
    let vectors = pairs.map(|(u, v)| [u, v].map(|values| Field { grid, values: values.to_owned() })).collect();
    Ok(BredFile { grid, valid_time: file.text("valid_time"), vectors })
}
