//! Where a run's values go as it makes them: into memory, or into a file.

use super::diagnostics::Diagnostic;
use super::layout::{BLEW_UP, ResultLayout, TRACKS};
use crate::error::Result;
use crate::io::netcdf_stream::{Header, Storage, StreamedFile};
use ndarray::{ArrayView, ArrayView1, ArrayView2, ArrayView3, ArrayView4, Dimension};
use std::sync::{Mutex, PoisonError};

/// Takes values from any thread. A variable is known by its place in the header, and a value by its place in row order.
pub trait Logbook: Sync {
    fn header(&self) -> &Header;
    fn put_singles(&self, variable: usize, first: usize, values: &[f32]) -> Result<()>;
    fn put_doubles(&self, variable: usize, first: usize, values: &[f64]) -> Result<()>;

    /// Writes what is known before the run.
    fn put_coordinates(&self, layout: &ResultLayout) -> Result<()> {
        layout
            .coordinates()
            .iter()
            .enumerate()
            .try_for_each(|(variable, (_, values))| self.put_doubles(variable, 0, values))
    }
}

impl Logbook for StreamedFile {
    fn header(&self) -> &Header {
        &self.header
    }

    fn put_singles(&self, variable: usize, first: usize, values: &[f32]) -> Result<()> {
        self.put(variable, first, values)
    }

    fn put_doubles(&self, variable: usize, first: usize, values: &[f64]) -> Result<()> {
        self.put(variable, first, values)
    }
}

/// One variable's values. Fields are singles, and all else doubles.
#[derive(Debug, Clone, Default)]
#[expect(missing_docs, reason = "only the hidden `bindings` module exports it")]
pub struct HeldValues {
    pub singles: Vec<f32>,
    pub doubles: Vec<f64>,
}

pub struct InMemory {
    header: Header,
    values: Vec<Mutex<HeldValues>>,
}

impl InMemory {
    pub fn new(header: Header) -> Self {
        let mut values = vec![];
        for variable in &header.variables {
            let count = header.shape(variable).into_iter().product();
            values.push(Mutex::new(match variable.storage {
                Storage::Single => HeldValues { singles: vec![0.0; count], doubles: vec![] },
                _ => HeldValues { singles: vec![], doubles: vec![0.0; count] },
            }));
        }
        Self { header, values }
    }

    pub fn finish(self) -> Results {
        let values = self.values.into_iter().map(|values| values.into_inner().unwrap_or_else(PoisonError::into_inner));
        Results { header: self.header, values: values.collect() }
    }
}

impl Logbook for InMemory {
    fn header(&self) -> &Header {
        &self.header
    }

    fn put_singles(&self, variable: usize, first: usize, values: &[f32]) -> Result<()> {
        let mut held = self.values[variable].lock().unwrap_or_else(PoisonError::into_inner);
        held.singles[first..][..values.len()].copy_from_slice(values);
        Ok(())
    }

    fn put_doubles(&self, variable: usize, first: usize, values: &[f64]) -> Result<()> {
        let mut held = self.values[variable].lock().unwrap_or_else(PoisonError::into_inner);
        held.doubles[first..][..values.len()].copy_from_slice(values);
        Ok(())
    }
}

/// What a run gives. Every value of a member is NaN from the time that it blew up.
#[derive(Debug, Clone)]
pub struct Results {
    pub(crate) header: Header,
    pub(crate) values: Vec<HeldValues>,
}

impl Results {
    fn view<T, D: Dimension>(&self, name: &str, pick: fn(&HeldValues) -> &[T]) -> Option<ArrayView<'_, T, D>> {
        let k = self.header.position(name)?;
        let shape = self.header.shape(&self.header.variables[k]);
        ArrayView::from_shape(shape, pick(&self.values[k])).ok()?.into_dimensionality().ok()
    }

    fn doubles<D: Dimension>(&self, name: &str) -> Option<ArrayView<'_, f64, D>> {
        self.view(name, |values| &values.doubles)
    }

    fn always<D: Dimension>(&self, name: &str) -> ArrayView<'_, f64, D> {
        self.doubles(name).expect("every result has this variable")
    }

    /// The time of each output, since the simulation's start.
    pub fn hours(&self) -> ArrayView1<'_, f64> {
        self.always("time")
    }

    /// A field on member, time, y and x, if it was kept.
    pub fn field(&self, diagnostic: Diagnostic) -> Option<ArrayView4<'_, f32>> {
        self.view(diagnostic.name(), |values| &values.singles)
    }

    /// ∫h dA, on member and time.
    pub fn mass(&self) -> ArrayView2<'_, f64> {
        self.always("mass")
    }

    /// ∫(h|𝐯|² + gη²)/2 dA, where η is the surface's height above the resting depth.
    pub fn energy(&self) -> ArrayView2<'_, f64> {
        self.always("energy")
    }

    /// ∫ζ²/2 dA.
    pub fn enstrophy(&self) -> ArrayView2<'_, f64> {
        self.always("enstrophy")
    }

    /// ∫(ζ + f)²/(2h) dA.
    pub fn potential_enstrophy(&self) -> ArrayView2<'_, f64> {
        self.always("potential_enstrophy")
    }

    /// Each vortex's x, y and strongest wind, on member, vortex and time. `None` if none was followed.
    /// A track runs on past an edge that wraps, and is NaN once its vortex has died away.
    pub fn tracks(&self) -> Option<[ArrayView3<'_, f64>; 3]> {
        let [x, y, wind] = TRACKS.map(|name| self.doubles(name));
        Some([x?, y?, wind?])
    }

    /// Each member's value of a parameter that differs among them, such as `core_km` or `drag_per_s`.
    pub fn parameter(&self, name: &str) -> Option<ArrayView1<'_, f64>> {
        self.doubles(name)
    }

    /// The time at which each member blew up, or NaN if it did not.
    pub fn blew_up_hours(&self) -> ArrayView1<'_, f64> {
        self.always(BLEW_UP)
    }
}
