//! Sets the members' coefficients and forcing.

use super::Simulation;
use super::domain::Geometry;
use super::layout::Label;
use super::physics::{Coefficient, ForcingField};
use crate::error::{Result, bad, require};
use ndarray::{ArcArray2, Array2, ArrayView2, ArrayView3, Axis};

/// A caller's array, once it is known to fit the domain and to hold only numbers.
pub struct CheckedArray<'a>(ArrayView3<'a, f64>);

impl<'a> CheckedArray<'a> {
    pub fn new(name: &str, values: ArrayView3<'a, f64>, geometry: &Geometry) -> Result<Self> {
        let (ny, nx) = geometry.shape();
        let (members, rows, columns) = values.dim();
        require!(
            members > 0 && [1, ny].contains(&rows) && [1, nx].contains(&columns),
            "{name} has {rows} rows and {columns} columns for {members} member(s), and the domain has {ny} rows and {nx} columns. \
            Give it on (y, x) or (member, y, x)"
        );
        let checked = Self(values);
        checked.refuse_any(name, "Give finite numbers", |value| !(value as f32).is_finite())?;
        Ok(checked)
    }

    /// Names the first value that is wrong in some way.
    pub fn refuse_any(&self, name: &str, remedy: &str, is_wrong: impl Fn(f64) -> bool) -> Result<()> {
        match self.0.indexed_iter().find(|(_, value)| is_wrong(**value)) {
            Some(((member, row, column), value)) => {
                Err(bad!("{name} is {value} in row {row}, column {column} of member {member}. {remedy}"))
            }
            None => Ok(()),
        }
    }

    pub fn members(&self) -> usize {
        self.0.len_of(Axis(0))
    }

    fn given(&self, member: usize) -> ArrayView2<'_, f64> {
        self.0.index_axis(Axis(0), member.min(self.members() - 1))
    }

    /// One member's values on every cell, each as some function makes it.
    pub fn on_cells<T>(&self, member: usize, geometry: &Geometry, convert: impl Fn(f64) -> T) -> Array2<T> {
        let given = self.given(member);
        let whole = given.broadcast(geometry.shape()).expect("its shape was checked");
        Array2::from_shape_fn(geometry.shape(), |cell| convert(whole[cell]))
    }

    /// Each member's value, if the field is the same in all of its cells.
    fn uniform_values(&self) -> Option<Vec<f64>> {
        (self.0.len() == self.members()).then(|| self.0.iter().copied().collect())
    }
}

impl Simulation {
    /// Sets a coefficient: one value for all members, or one for each. A new depth raises the surface with it.
    pub fn set(&mut self, coefficient: Coefficient, values: &[f64]) -> Result<()> {
        values.iter().try_for_each(|&value| coefficient.check(value, self.geometry.is_sphere))?;
        self.change(coefficient.name(), values.len(), |geometry, member, k| {
            if member.get(coefficient) != values[k] {
                member.forget_history();
            }
            member.coefficients.insert(coefficient, values[k]);
            match coefficient {
                Coefficient::Depth => member.check_depth(geometry, "Give a greater depth"),
                _ => Ok(()),
            }
        })
    }

    /// Sets a field of topography, of a source or of relaxation.
    pub fn set_field(&mut self, field: ForcingField, values: ArrayView3<f64>) -> Result<()> {
        let name = field.name();
        let values = CheckedArray::new(name, values, &self.geometry)?;
        if !field.may_be_negative() {
            values.refuse_any(name, "It may not be negative", |value| value < 0.0)?;
        }
        let shared: ArcArray2<f32> = values.on_cells(0, &self.geometry, |value| value as f32).into_shared();
        self.change(name, values.members(), |geometry, member, k| {
            let depth_m = member.depth_m();
            let own = match field {
                ForcingField::TargetH => values.on_cells(k, geometry, |h| (h - depth_m) as f32).into_shared(),
                _ if k == 0 => shared.clone(),
                _ => values.on_cells(k, geometry, |value| value as f32).into_shared(),
            };
            let earlier = member.fields.insert(field, own.clone());
            if earlier.as_ref() == Some(&own) {
                return Ok(());
            }
            member.forget_history();
            if field == ForcingField::Topography {
                earlier.iter().for_each(|ground| member.fluid.state.h += ground);
                member.fluid.state.h -= &own;
                member.check_depth(geometry, "The ground must lie under the surface. Lower it, or raise depth_m")?;
            }
            Ok(())
        })?;
        self.labels.retain(|label| label.name != name);
        if let Some(uniform) = values.uniform_values() {
            self.label(name.into(), field.units(), &uniform);
        }
        Ok(())
    }

    /// Every parameter's value in each member.
    pub(super) fn all_labels(&self) -> Vec<Label> {
        let mut labels = vec![];
        for coefficient in Coefficient::ALL.iter().filter(|coefficient| coefficient.applies(self.geometry.is_sphere)) {
            let values = self.members.iter().map(|member| member.get(*coefficient)).collect();
            labels.push(Label { name: coefficient.name().into(), units: coefficient.units().into(), values });
        }
        labels.extend(self.labels.iter().cloned());
        labels
    }
}
