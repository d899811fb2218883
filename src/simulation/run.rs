//! Runs a simulation, in as many batches as its engine needs.

use super::Simulation;
use super::hardware::{OpenEngine, Processor};
use super::layout::{ResultLayout, Schedule};
use super::member::SimulatedMember;
use super::results::{InMemory, Logbook, Results};
use super::stepping::Itinerary;
use crate::engine::cpu::Cpu;
use crate::engine::rectangle::Physics;
use crate::error::{Error, Result, bad, listing};
use crate::io::netcdf_stream::StreamedFile;
use crate::io::output::Output;
use crate::io::room;
use crate::progress::Progress;
use rayon::prelude::*;
use std::path::Path;

/// What to do about a result that is too large.
pub const KEEP_LESS: &str = "Raise every_hours, or keep fewer variables";

/// Steps one batch, and returns its members as they end.
fn run_batch(
    hardware: &OpenEngine,
    itinerary: &Itinerary,
    first_index: usize,
    members: &[SimulatedMember],
) -> Result<Vec<SimulatedMember>> {
    let geometry = &itinerary.layout.geometry;
    let mut running: Vec<SimulatedMember> = members.iter().map(SimulatedMember::without_fluid).collect();
    let physics: Vec<Physics> = (&mut running, members)
        .into_par_iter()
        .map(|(copy, member)| copy.prepare(geometry, &member.fluid.state))
        .collect();
    let pairs: Vec<_> = physics.iter().zip(members.iter().map(|member| &member.fluid)).collect();
    let mut batch = hardware.lockstep(&geometry.mesh, &pairs)?;
    itinerary.run(first_index, &mut running, &physics, &mut *batch)?;
    let traffic = batch.traffic();
    if let Some(workgroups) = traffic.workgroups {
        itinerary.progress.note(&format!(
            "counted on the GPU: {workgroups} workgroups in each dispatch, and {:.1} bytes for each cell-step",
            traffic.bytes_per_cell_step()
        ));
    }
    Ok(running)
}

/// Warns of the members that blew up, each with its number and its time.
pub fn warn_of_blow_ups(blown: &[(usize, f64)], members: usize, progress: &dyn Progress) {
    if !blown.is_empty() {
        progress.warn(&format!(
            "{} of {members} members blew up or ran dry, and are NaN from then on: {}. Leave out or shorten any step_s, add viscosity, or take finer cells or a greater depth",
            blown.len(),
            listing(blown.iter().map(|(number, hours)| format!("member {number} by {hours:.2} h")), 5)
        ));
    }
}

impl Simulation {
    pub(super) fn layout(&self, schedule: &Schedule) -> Result<ResultLayout> {
        let mut variables = schedule.variables.clone();
        variables.sort();
        variables.dedup();
        Ok(ResultLayout {
            geometry: self.geometry.clone(),
            members: 0..self.members.len(),
            hours: ResultLayout::output_hours(self.hours, &schedule.intervals()?),
            start: self.start,
            variables,
            vortices: self.members[0].vortices.len(),
            labels: self.all_labels(),
            notes: vec![],
        })
    }

    /// The engine, which is opened if this is the first run.
    fn hardware(&mut self, progress: &dyn Progress) -> Result<OpenEngine> {
        if let Some(hardware) = &self.hardware {
            return Ok(hardware.clone());
        }
        let hardware = OpenEngine::open(self.processor, &self.geometry.mesh, progress)?;
        progress.note(&format!("backend: {}", hardware.describe()));
        Ok(self.hardware.insert(hardware).clone())
    }

    /// Steps every member, which the logbook has from `first_index`. Returns them as they end.
    pub(super) fn stepped(&mut self, itinerary: &Itinerary, first_index: usize) -> Result<Vec<SimulatedMember>> {
        let mut ended: Vec<SimulatedMember> = vec![];
        while ended.len() < self.members.len() {
            let hardware = self.hardware(itinerary.progress)?;
            let left = &self.members[ended.len()..];
            let batch = &left[..left.len().min(hardware.most_members(&self.geometry.mesh)?)];
            match (run_batch(&hardware, itinerary, first_index + ended.len(), batch), hardware) {
                (Err(error @ Error::Failed(_)), OpenEngine::Gpu(_)) if self.processor == Processor::Auto => {
                    itinerary.progress.warn(&format!("{error}. Using the CPU"));
                    self.hardware = Some(OpenEngine::Cpu(Cpu::detect()));
                }
                (members, _) => ended.extend(members?),
            }
        }
        Ok(ended)
    }

    /// Logs a whole run. The simulation goes on to its end only if `finish` succeeds too.
    fn log<L: Logbook, T>(
        &mut self,
        schedule: &Schedule,
        layout: &ResultLayout,
        logbook: L,
        finish: impl FnOnce(L) -> Result<T>,
        progress: &dyn Progress,
    ) -> Result<T> {
        let intervals = schedule.intervals()?;
        logbook.put_coordinates(layout)?;
        progress.begin("Stepping members", self.members.len() * intervals.len());
        let itinerary = Itinerary { layout, intervals: &intervals, logbook: &logbook, progress, keeps_fluids: true };
        let ended = self.stepped(&itinerary, 0)?;
        let mut blown = vec![];
        for (number, (before, after)) in self.members.iter().zip(&ended).enumerate() {
            if let (None, Some(hours)) = (before.blew_up_hours, after.blew_up_hours) {
                blown.push((number, hours));
            }
        }
        warn_of_blow_ups(&blown, ended.len(), progress);
        let finished = finish(logbook)?;
        self.members = ended;
        self.hours = layout.hours[layout.hours.len() - 1];
        Ok(finished)
    }

    /// Steps on from the present state, and returns the outputs. Pass `&()` for no progress reports.
    pub fn run(&mut self, schedule: &Schedule, progress: &dyn Progress) -> Result<Results> {
        let layout = self.layout(schedule)?;
        let header = layout.header();
        room::claim_memory(
            header.data_bytes(),
            "the result",
            &format!("{KEEP_LESS}, or write the run to a file"),
            progress,
        )?;
        self.log(schedule, &layout, InMemory::new(header), |held| Ok(held.finish()), progress)
    }

    /// The same, writing each output to a CF NetCDF file as it comes, so that memory does not grow with their number.
    /// The file appears when it is whole.
    pub fn run_to_file(&mut self, schedule: &Schedule, path: impl AsRef<Path>, progress: &dyn Progress) -> Result<()> {
        let path = path.as_ref();
        let layout = self.layout(schedule)?;
        let (Some(name), false) = (path.file_name(), path.is_dir()) else {
            return Err(bad!("{}: it is a folder. Give a file's name", path.display()));
        };
        let output = Output::beside(path)?;
        let staged = output.staged(&name.to_string_lossy())?;
        let header = layout.header();
        room::claim_disk(header.data_bytes(), staged.parent().unwrap_or(path), "the result", KEEP_LESS, progress)?;
        let finish = |file: StreamedFile| {
            drop(file);
            output.commit(&[])
        };
        self.log(schedule, &layout, StreamedFile::create(&staged, header)?, finish, progress)
    }
}
