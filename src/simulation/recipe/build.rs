//! Makes some of a file's members.

use super::Recipe;
use super::arrays::FieldFile;
use super::keys::{MemberRecipe, NumberOrFile};
use super::patterns::{StatePattern, galewsky_bump, mountain_m};
use crate::error::{Result, require};
use crate::progress::Progress;
use crate::simulation::Simulation;
use crate::simulation::layout::ResultLayout;
use crate::simulation::physics::{Coefficient, ForcingField};
use crate::simulation::results::Logbook;
use crate::simulation::stepping::Itinerary;
use ndarray::{Array3, Axis};
use std::ops::Range;
use std::path::Path;

/// The cells of the members that are made and run together. They fill a large GPU, and take about 1 GiB.
const PART_CELLS: usize = 4 << 20;

/// One value of each of some members.
fn each<T>(members: &[MemberRecipe], pick: impl Fn(&MemberRecipe) -> Option<T>) -> Option<Vec<T>> {
    members.iter().map(pick).collect()
}

impl Simulation {
    /// Changes each member's first state, given its place and each cell's row and column.
    fn adjust(&mut self, what: &str, change: impl Fn(usize, [usize; 2]) -> [f64; 2] + Sync) -> Result<()> {
        self.change(what, self.members(), |geometry, member, k| {
            let state = &mut member.fluid.state;
            ndarray::Zip::indexed(&mut state.u).and(&mut state.h).for_each(|(row, column), u, h| {
                let [eastward_ms, height_m] = change(k, [row, column]);
                *u += eastward_ms as f32;
                *h += height_m as f32;
            });
            member.check_depth(geometry, "Raise depth_m")
        })
    }

    fn add_pattern(&mut self, pattern: StatePattern) -> Result<()> {
        let (x, y) = (self.x().to_vec(), self.y().to_vec());
        if pattern == StatePattern::Williamson5 && !self.members[0].fields.contains_key(&ForcingField::Topography) {
            let ground = Array3::from_shape_fn((1, y.len(), x.len()), |(_, row, column)| mountain_m(x[column], y[row]));
            self.set_field(ForcingField::Topography, ground.view())?;
        }
        let rotations = self.members.iter().map(|member| member.get(Coefficient::Rotation));
        let profiles: Vec<Vec<[f64; 2]>> =
            rotations.map(|rotation| y.iter().map(|&lat| pattern.zonal(lat, rotation)).collect()).collect();
        self.adjust("state.pattern", |k, [row, _]| profiles[k][row])
    }

    /// Raises the surface by a bump that is not in balance: Galewsky's, or else a Gaussian in the domain's middle.
    fn add_bumps(&mut self, members: &[MemberRecipe]) -> Result<()> {
        let geometry = self.geometry.clone();
        self.adjust("state.bump_m", |k, [row, column]| {
            let state = &members[k].state;
            let shape = match state.bump_km {
                Some(km) => (-(geometry.offset(geometry.middle(), row, column).length_km() / km).powi(2)).exp(),
                None => galewsky_bump(geometry.x[column], geometry.y[row]),
            };
            [0.0, state.bump_m * shape]
        })
    }
}

impl Recipe {
    /// Does something with a file, and names the file in any error.
    fn with_file(&self, path: &Path, work: impl FnOnce(&FieldFile) -> Result<()>) -> Result<()> {
        let path = self.folder.join(path);
        FieldFile::open(&path).and_then(|file| work(&file)).map_err(|error| error.within(path.display()))
    }

    fn set_physics(&self, simulation: &mut Simulation, range: &Range<usize>, members: &[MemberRecipe]) -> Result<()> {
        for &coefficient in Coefficient::ALL {
            if let Some(values) = each(members, |member| member.coefficient(coefficient)) {
                simulation.set(coefficient, &values)?;
            }
        }
        for &field in ForcingField::ALL {
            if let Some(NumberOrFile::File(path)) = self.first.physics.get(field.name()) {
                self.with_file(path, |file| {
                    let values = file.field(field.name(), &simulation.geometry, range, self.members())?;
                    simulation.set_field(field, values.view())
                })?;
            }
            let uniform = each(members, |member| match member.physics.get(field.name())? {
                NumberOrFile::Number(value) => Some(*value),
                NumberOrFile::File(_) => None,
            });
            if let Some(values) = uniform {
                simulation.set_field(field, ndarray::aview1(&values).insert_axis(Axis(1)).insert_axis(Axis(2)))?;
            }
        }
        Ok(())
    }

    /// Takes a file's u, v and h. Its vorticity is taken only if it has neither wind.
    fn set_state_from(
        &self,
        file: &FieldFile,
        simulation: &mut Simulation,
        range: &Range<usize>,
        progress: &dyn Progress,
    ) -> Result<()> {
        let read = |name: &str| {
            file.has(name).then(|| file.field(name, &simulation.geometry, range, self.members())).transpose()
        };
        let [u, v, h] = [read("u")?, read("v")?, read("h")?];
        let vorticity = if u.is_none() && v.is_none() { read("vorticity")? } else { None };
        require!(
            [&u, &v, &h, &vorticity].into_iter().any(Option::is_some),
            "it has none of u, v, h and vorticity. Give a file that has some of them"
        );
        if h.is_some() && self.first.state.balance {
            progress.warn("state.balance is true, so the balanced depth takes the place of the file's h");
        }
        let [u, v, h] = [&u, &v, &h].map(|values| values.as_ref().map(|values| values.view()));
        simulation.set_state(u, v, h)?;
        vorticity.map_or(Ok(()), |values| simulation.set_vorticity(values.view(), progress))
    }

    fn make(&self, range: &Range<usize>, progress: &dyn Progress) -> Result<Simulation> {
        let members: Vec<MemberRecipe> = range.clone().map(|index| self.lists.member(index)).collect::<Result<_>>()?;
        let mut simulation = Simulation::new(self.first.domain()?)?.on(self.processor());
        if self.members() > 1 {
            simulation = simulation.with_members(members.len())?;
        }
        self.set_physics(&mut simulation, range, &members)?;
        let state = &self.first.state;
        if let Some(pattern) = state.pattern {
            simulation.add_pattern(pattern)?;
        }
        if let Some(path) = &state.file {
            self.with_file(path, |file| self.set_state_from(file, &mut simulation, range, progress))?;
        }
        if let (Some(path), Some(time)) = (&state.winds, state.time) {
            simulation.set_winds(&[self.folder.join(path).into()], time, &state.levels_hpa, progress)?;
        }
        if state.balance {
            simulation.balance()?;
        }
        if members.iter().any(|member| member.state.bump_m != 0.0) {
            simulation.add_bumps(&members)?;
        }
        for number in 0..self.first.vortex.len() {
            let vortices: Vec<_> = members.iter().map(|member| member.vortex[number].clone()).collect();
            simulation.add_vortex(&vortices, progress)?;
        }
        if let Some((winds, wavelengths)) = each(&members, |member| member.state.eddy_wind_ms)
            .zip(each(&members, |member| member.state.eddy_wavelength_km))
        {
            simulation.add_eddies(
                &winds,
                &wavelengths,
                &members.iter().map(|member| member.state.seed).collect::<Vec<_>>(),
            )?;
        }
        Ok(simulation)
    }

    /// A simulation of some of its members, ready to run.
    pub fn build(&self, range: Range<usize>, progress: &dyn Progress) -> Result<Simulation> {
        let place = if range.start > 0 {
            format!("{}, counting from member {}", self.name, range.start)
        } else {
            self.name.clone()
        };
        self.make(&range, progress).map_err(|error| error.within(place))
    }

    /// A simulation of all its members, with every list among its parameters.
    pub fn whole(&self, progress: &dyn Progress) -> Result<Simulation> {
        let mut simulation = self.build(0..self.members(), progress)?;
        let known = simulation.all_labels();
        let further =
            self.layout()?.labels.into_iter().filter(|label| known.iter().all(|other| other.name != label.name));
        simulation.labels.extend(further);
        Ok(simulation)
    }

    /// Runs some of its members in parts, each as small as fills an engine, so that memory does not grow with their number.
    pub fn run(&self, layout: &ResultLayout, logbook: &dyn Logbook, progress: &dyn Progress) -> Result<()> {
        let intervals = self.schedule().intervals()?;
        let itinerary = Itinerary { layout, intervals: &intervals, logbook, progress, keeps_fluids: false };
        let at_once = (PART_CELLS / layout.geometry.cells()).max(rayon::current_num_threads());
        let mut hardware = None;
        logbook.put_coordinates(layout)?;
        progress.begin("Stepping members", layout.members.len() * intervals.len());
        for first in layout.members.clone().step_by(at_once) {
            let mut part = self.build(first..layout.members.end.min(first + at_once), progress)?;
            part.hardware = hardware;
            part.stepped(&itinerary, first - layout.members.start)?;
            hardware = part.hardware;
        }
        Ok(())
    }
}
