//! The variables of a run's result, which are the same in memory and in a file.

use super::diagnostics::{Diagnostic, TOTALS};
use super::domain::Geometry;
use crate::error::{Result, require};
use crate::io::netcdf_stream::{Annotation, Declaration, Header, Storage};
use crate::time::Time;
use serde::{Deserialize, Serialize};

const FORMAT_VERSION: f64 = 1.0;
const MOST_OUTPUTS: f64 = 1e6;
/// The names of each vortex's x, y and strongest wind, and of the time at which a member blew up.
pub const TRACKS: [&str; 3] = ["vortex_x", "vortex_y", "vortex_max_wind"];
pub const BLEW_UP: &str = "blew_up_hours";

/// How long to run, and what to keep.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Schedule {
    /// The length of the run. It need not be whole.
    pub hours: f64,
    /// The time between outputs. The start and the end are always among them.
    pub every_hours: f64,
    /// The fields to keep. Totals and tracks are always kept.
    pub variables: Vec<Diagnostic>,
}

impl Schedule {
    /// With every field.
    pub fn new(hours: f64, every_hours: f64) -> Self {
        Self { hours, every_hours, variables: Diagnostic::ALL.into() }
    }

    /// The same with only some fields, or none.
    pub fn keeping(self, variables: &[Diagnostic]) -> Self {
        Self { variables: variables.into(), ..self }
    }

    /// The hours from each output to the next.
    pub(crate) fn intervals(&self) -> Result<Vec<f64>> {
        let Self { hours, every_hours, .. } = *self;
        require!(hours >= 0.0 && hours.is_finite(), "hours is {hours}. Give zero or more");
        if hours == 0.0 {
            return Ok(vec![]);
        }
        require!(every_hours > 0.0 && every_hours.is_finite(), "every_hours is {every_hours}. Give more than zero");
        let count = hours / every_hours;
        require!(
            count <= MOST_OUTPUTS,
            "{hours} h with output every {every_hours} h is over a million outputs. Raise every_hours"
        );
        // A length that is a multiple of the interval but for rounding gets no sliver at its end.
        let whole = (count * (1.0 + 1e-9)).floor();
        let mut intervals = vec![every_hours; whole as usize];
        if count - whole > 1e-9 * count {
            intervals.push(hours - whole * every_hours);
        }
        Ok(intervals)
    }
}

/// A parameter's value in each member.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Label {
    pub name: String,
    pub units: String,
    pub values: Vec<f64>,
}

impl Label {
    pub fn varies(&self) -> bool {
        self.values.iter().any(|&value| value != self.values[0])
    }
}

/// What a result holds.
#[derive(Debug, Clone)]
pub struct ResultLayout {
    pub geometry: Geometry,
    /// Each member's number.
    pub members: std::ops::Range<usize>,
    /// Since the simulation's start.
    pub hours: Vec<f64>,
    pub start: Time,
    pub variables: Vec<Diagnostic>,
    pub vortices: usize,
    /// Each has a value for every member from number 0. Those that vary are coordinates, and the others attributes.
    pub labels: Vec<Label>,
    /// Further global attributes.
    pub notes: Vec<(&'static str, String)>,
}

fn declared(name: &str, dimensions: &[&'static str], storage: Storage, attributes: &[(&str, &str)]) -> Declaration {
    let attributes =
        attributes.iter().filter(|(_, text)| !text.is_empty()).map(|&(key, text)| (key.into(), text.into()));
    Declaration { name: name.into(), dimensions: dimensions.into(), storage, attributes: attributes.collect() }
}

impl ResultLayout {
    /// The times of a run's outputs. Rounding does not build up, so that a time can be selected by its value.
    pub fn output_hours(from_hours: f64, intervals: &[f64]) -> Vec<f64> {
        let mut hours = vec![from_hours];
        for (k, interval) in intervals.iter().enumerate() {
            let sum = from_hours + k as f64 * intervals[0] + interval;
            hours.push(format!("{sum:.13e}").parse().unwrap_or(sum));
        }
        hours
    }

    /// The standard name, the meaning and the units of x and of y.
    fn axes(&self) -> [[&'static str; 3]; 2] {
        if self.geometry.is_sphere {
            return [["longitude", "longitude", "degrees_east"], ["latitude", "latitude", "degrees_north"]];
        }
        [["projection_x_coordinate", "x", "km"], ["projection_y_coordinate", "y", "km"]]
    }

    /// The variables that are known before the run, with their values.
    pub fn coordinates(&self) -> Vec<(Declaration, Vec<f64>)> {
        let since = self.start.format("hours since %Y-%m-%d %H:%M:%S");
        let time = [
            ("standard_name", "time"),
            ("long_name", "time"),
            ("units", &*since),
            ("calendar", "standard"),
            ("axis", "T"),
        ];
        let member = [("standard_name", "realization"), ("long_name", "member"), ("units", "1")];
        let mut coordinates = vec![
            (
                declared("member", &["member"], Storage::Integer, &member),
                self.members.clone().map(|k| k as f64).collect(),
            ),
            (declared("time", &["time"], Storage::Double, &time), self.hours.clone()),
        ];
        let axes = [("x", "X", &self.geometry.x), ("y", "Y", &self.geometry.y)];
        for ((name, axis, values), [standard_name, meaning, units]) in axes.into_iter().zip(self.axes()) {
            let attributes =
                [("standard_name", standard_name), ("long_name", meaning), ("units", units), ("axis", axis)];
            coordinates.push((declared(name, &[name], Storage::Double, &attributes), values.clone()));
        }
        for label in self.labels.iter().filter(|label| label.varies()) {
            let attributes = [("long_name", &*label.name), ("units", &*label.units)];
            coordinates.push((
                declared(&label.name, &["member"], Storage::Double, &attributes),
                label.values[self.members.clone()].into(),
            ));
        }
        coordinates
    }

    /// The variables that the run fills in. Each has the members as its first dimension.
    fn outputs(&self) -> Vec<Declaration> {
        let labels: Vec<&str> = self.labels.iter().filter(|label| label.varies()).map(|label| &*label.name).collect();
        let labels = labels.join(" ");
        let output = |[name, meaning, units]: [&str; 3], dimensions: &[&'static str], storage: Storage| {
            let mut variable = declared(
                name,
                dimensions,
                storage,
                &[("long_name", meaning), ("units", units), ("coordinates", &labels)],
            );
            variable.attributes.push(("_FillValue".into(), Annotation::Number(storage, f64::NAN)));
            variable
        };
        let mut outputs = vec![output(
            [BLEW_UP, "hours from the start at which the member blew up", "h"],
            &["member"],
            Storage::Double,
        )];
        outputs.extend(TOTALS.map(|total| output(total, &["member", "time"], Storage::Double)));
        if self.vortices > 0 {
            let units = if self.geometry.is_sphere { "degree" } else { "km" };
            let meanings =
                [["x of the vortex", units], ["y of the vortex", units], ["strongest wind of the vortex", "m s-1"]];
            for (name, [meaning, units]) in TRACKS.into_iter().zip(meanings) {
                outputs.push(output([name, meaning, units], &["member", "vortex", "time"], Storage::Double));
            }
        }
        outputs.extend(
            self.variables
                .iter()
                .map(|field| output(field.description(), &["member", "time", "y", "x"], Storage::Single)),
        );
        outputs
    }

    pub fn header(&self) -> Header {
        let (ny, nx) = self.geometry.shape();
        let mut dimensions = vec![("member", self.members.len()), ("time", self.hours.len()), ("y", ny), ("x", nx)];
        if self.vortices > 0 {
            dimensions.push(("vortex", self.vortices));
        }
        let source = concat!("barotrope ", env!("CARGO_PKG_VERSION"));
        let texts = [
            ("Conventions", "CF-1.8"),
            ("title", "A shallow-water simulation"),
            ("source", source),
            ("history", concat!("Written by barotrope ", env!("CARGO_PKG_VERSION"))),
            ("barotrope_kind", "simulation"),
        ];
        let notes = self.notes.iter().map(|(key, text)| (*key, &**text));
        let mut attributes: Vec<(String, Annotation)> =
            texts.into_iter().chain(notes).map(|(key, text)| (key.into(), text.into())).collect();
        attributes.push(("format_version".into(), Annotation::Number(Storage::Integer, FORMAT_VERSION)));
        for label in self.labels.iter().filter(|label| !label.varies()) {
            attributes.push((label.name.clone(), Annotation::Number(Storage::Double, label.values[0])));
        }
        let variables = self.coordinates().into_iter().map(|(variable, _)| variable).chain(self.outputs()).collect();
        Header { dimensions, attributes, variables }
    }
}
