//! The open engine. `_simulation.py` gives it arrays as bytes, and makes a Dataset of what it returns.

use crate::inputs::{Given, Inputs, parsed};
use crate::job::{Failure, Job, checked, refusal};
use barotrope::bindings::{self, Attribute, ResultVariable};
use barotrope::ndarray::Array3;
use barotrope::simulation::{Coefficient, Diagnostic, Domain, ForcingField, Schedule, Vortex};
use barotrope::tasks::{SimulateRequest, SweepPlace};
use barotrope::{Progress, Result};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyByteArray;
use std::path::PathBuf;

/// An `_arrays.Packed`: a shape, and doubles in row order.
#[derive(FromPyObject)]
struct Packed([usize; 3], PyBackedBytes);

impl Packed {
    fn array(&self) -> PyResult<Array3<f64>> {
        let values = self.1.as_chunks().0.iter().map(|&bytes| f64::from_ne_bytes(bytes)).collect();
        Array3::from_shape_vec(self.0, values).map_err(|cause| refusal(cause.to_string()))
    }
}

fn bytes_of<'py, T: Copy, const N: usize>(
    py: Python<'py>,
    values: &[T],
    spell: fn(T) -> [u8; N],
) -> PyResult<Bound<'py, PyByteArray>> {
    PyByteArray::new_with(py, N * values.len(), |bytes| {
        bytes.as_chunks_mut().0.iter_mut().zip(values).for_each(|(place, &value)| *place = spell(value));
        Ok(())
    })
}

#[derive(IntoPyObject)]
enum Note {
    Text(String),
    Number(f64),
}

fn notes(attributes: Vec<(String, Attribute)>) -> Vec<(String, Note)> {
    let note = |(name, attribute)| match attribute {
        Attribute::Text(text) => Some((name, Note::Text(text))),
        Attribute::Numbers(numbers) => Some((name, Note::Number(*numbers.first()?))),
    };
    attributes.into_iter().filter_map(note).collect()
}

#[derive(IntoPyObject)]
struct Variable<'py> {
    name: String,
    dimensions: Vec<(&'static str, usize)>,
    attributes: Vec<(String, Note)>,
    is_single: bool,
    values: Bound<'py, PyByteArray>,
}

impl<'py> Variable<'py> {
    fn new(py: Python<'py>, ResultVariable { name, dimensions, attributes, values }: ResultVariable) -> PyResult<Self> {
        let is_single = values.doubles.is_empty();
        let values = if is_single {
            bytes_of(py, &values.singles, f32::to_ne_bytes)
        } else {
            bytes_of(py, &values.doubles, f64::to_ne_bytes)
        }?;
        Ok(Self { name, dimensions, attributes: notes(attributes), is_single, values })
    }
}

#[derive(IntoPyObject)]
struct Outputs<'py> {
    attributes: Vec<(String, Note)>,
    variables: Vec<Variable<'py>>,
}

/// A `_requests.Schedule`.
#[derive(FromPyObject, IntoPyObject)]
struct GivenSchedule {
    hours: f64,
    every_hours: f64,
    variables: Option<Vec<String>>,
}

impl GivenSchedule {
    fn schedule(self) -> PyResult<Schedule> {
        let schedule = Schedule::new(self.hours, self.every_hours);
        let Some(names) = self.variables else { return Ok(schedule) };
        let variables: Vec<Diagnostic> = names.iter().map(|name| parsed("variables", name)).collect::<PyResult<_>>()?;
        Ok(schedule.keeping(&variables))
    }
}

#[derive(IntoPyObject)]
struct Outline {
    domain: String,
    members: usize,
    hours: f64,
    x: Vec<f64>,
    y: Vec<f64>,
}

/// A `_requests.Simulate`.
#[derive(FromPyObject)]
pub struct Simulate {
    case: PathBuf,
    settings: Vec<(String, String)>,
    slurm: bool,
    tasks: usize,
    sbatch: Vec<String>,
}

impl From<Simulate> for SimulateRequest {
    fn from(given: Simulate) -> Self {
        let mut request = Self::new(given.case);
        request.settings = given.settings;
        if given.slurm {
            request.place = SweepPlace::Slurm { tasks: given.tasks, options: given.sbatch };
        }
        request
    }
}

#[pyfunction]
pub fn simulate(given: Simulate, folder: PathBuf, job: Job) -> PyResult<String> {
    let request = SimulateRequest::from(given);
    job.run(&Failure::default(), |progress| request.run(&folder, progress))
}

#[pyclass]
pub struct Simulation(barotrope::Simulation);

impl Simulation {
    fn with<T: Send>(
        &mut self,
        job: &Job,
        work: impl FnOnce(&mut barotrope::Simulation, &dyn Progress) -> Result<T> + Send,
    ) -> PyResult<T> {
        job.run(&Failure::default(), |progress| work(&mut self.0, progress))
    }
}

#[pymethods]
impl Simulation {
    #[staticmethod]
    fn create(domain: &str, members: Option<usize>, job: Job) -> PyResult<Self> {
        let domain: Domain = checked(bindings::from_json(domain))?;
        job.run(&Failure::default(), |_| {
            let simulation = barotrope::Simulation::new(domain)?;
            members.into_iter().try_fold(simulation, barotrope::Simulation::with_members).map(Self)
        })
    }

    #[staticmethod]
    fn of_case(given: Simulate, job: Job) -> PyResult<(Self, GivenSchedule)> {
        let request = SimulateRequest::from(given);
        let (simulation, schedule) = job.run(&Failure::default(), |progress| request.simulation(progress))?;
        let variables = Some(schedule.variables.iter().map(|variable| variable.name().into()).collect());
        Ok((Self(simulation), GivenSchedule { hours: schedule.hours, every_hours: schedule.every_hours, variables }))
    }

    /// The names of the numbers that a member has, and of its fields.
    #[staticmethod]
    fn parameters() -> [Vec<&'static str>; 2] {
        [
            Coefficient::ALL.iter().map(|one| one.name()).collect(),
            ForcingField::ALL.iter().map(|one| one.name()).collect(),
        ]
    }

    fn use_backend(&mut self, backend: &str) -> PyResult<()> {
        self.0 = self.0.clone().on(checked(backend.parse())?);
        Ok(())
    }

    fn outline(&self) -> Outline {
        let own = &self.0;
        Outline {
            domain: bindings::domain_json(own),
            members: own.members(),
            hours: own.hours(),
            x: own.x().into(),
            y: own.y().into(),
        }
    }

    /// Sets all of some coefficients and fields, or none. The coefficients come first, since a depth moves the surface.
    fn set(&mut self, given: Vec<(String, Packed)>, job: Job) -> PyResult<()> {
        let given: Vec<(&str, Array3<f64>)> =
            given.iter().map(|(name, values)| Ok((&**name, values.array()?))).collect::<PyResult<_>>()?;
        self.with(&job, |simulation, _| {
            let mut changed = simulation.clone();
            for &coefficient in Coefficient::ALL {
                for (_, values) in given.iter().filter(|(name, _)| *name == coefficient.name()) {
                    changed.set(coefficient, &values.iter().copied().collect::<Vec<f64>>())?;
                }
            }
            for &field in ForcingField::ALL {
                for (_, values) in given.iter().filter(|(name, _)| *name == field.name()) {
                    changed.set_field(field, values.view())?;
                }
            }
            *simulation = changed;
            Ok(())
        })
    }

    fn set_state(&mut self, given: [Option<Packed>; 4], balance: bool, job: Job) -> PyResult<()> {
        let [u, v, h, vorticity] = given.map(|values| values.map(|values| values.array()).transpose());
        let (state, vorticity) = ([u?, v?, h?], vorticity?);
        self.with(&job, |simulation, progress| {
            let mut changed = simulation.clone();
            if let Some(vorticity) = &vorticity {
                changed.set_vorticity(vorticity.view(), progress)?;
            }
            let [u, v, h] = state.each_ref().map(|values| values.as_ref().map(|values| values.view()));
            changed.set_state(u, v, h)?;
            if balance {
                changed.balance()?;
            }
            *simulation = changed;
            Ok(())
        })
    }

    fn state<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyByteArray>>> {
        let state = self.0.state();
        [state.u, state.v, state.h]
            .into_iter()
            .map(|values| bytes_of(py, &values.into_raw_vec_and_offset().0, f64::to_ne_bytes))
            .collect()
    }

    fn set_winds(
        &mut self,
        winds: Vec<Given>,
        time: &str,
        levels_hpa: Vec<f64>,
        balance: bool,
        job: Job,
    ) -> PyResult<()> {
        let inputs = Inputs::default();
        let (winds, time) = (inputs.several(winds)?, parsed("time", time)?);
        let mut changed = self.0.clone();
        self.0 = job.run(&inputs.failure, move |progress| {
            changed.set_winds(&winds, time, &levels_hpa, progress)?;
            if balance {
                changed.balance()?;
            }
            Ok(changed)
        })?;
        Ok(())
    }

    fn add_vortex(&mut self, vortices: &str, job: Job) -> PyResult<()> {
        let vortices: Vec<Vortex> = checked(bindings::from_json(vortices))?;
        self.with(&job, |simulation, progress| simulation.add_vortex(&vortices, progress))
    }

    fn follow_vortex(&mut self, x: f64, y: f64, core_km: f64, job: Job) -> PyResult<()> {
        self.with(&job, |simulation, _| simulation.follow_vortex(x, y, core_km))
    }

    fn add_eddies(&mut self, wind_ms: Vec<f64>, wavelength_km: Vec<f64>, seeds: Vec<u64>, job: Job) -> PyResult<()> {
        self.with(&job, |simulation, _| simulation.add_eddies(&wind_ms, &wavelength_km, &seeds))
    }

    fn run<'py>(&mut self, py: Python<'py>, schedule: GivenSchedule, job: Job) -> PyResult<Outputs<'py>> {
        let schedule = schedule.schedule()?;
        let (attributes, variables) =
            bindings::variables_of(self.with(&job, |simulation, progress| simulation.run(&schedule, progress))?);
        let variables = variables.into_iter().map(|variable| Variable::new(py, variable)).collect::<PyResult<_>>()?;
        Ok(Outputs { attributes: notes(attributes), variables })
    }

    fn run_to_file(&mut self, schedule: GivenSchedule, path: PathBuf, job: Job) -> PyResult<()> {
        let schedule = schedule.schedule()?;
        self.with(&job, |simulation, progress| simulation.run_to_file(&schedule, &path, progress))
    }

    fn pack(&self) -> PyResult<Vec<u8>> {
        checked(self.0.to_bytes())
    }

    #[staticmethod]
    fn unpack(packed: &[u8], job: Job) -> PyResult<Self> {
        job.run(&Failure::default(), |_| barotrope::Simulation::from_bytes(packed).map(Self))
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        checked(self.0.save(path))
    }

    #[staticmethod]
    fn load(path: PathBuf, job: Job) -> PyResult<Self> {
        job.run(&Failure::default(), |_| barotrope::Simulation::load(&path).map(Self))
    }
}
