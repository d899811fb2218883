//! Runs a simulation's file or a named case to a folder: here, in shares, or on Slurm.

use super::SweepPlace;
use crate::error::{Error, Result, require};
use crate::io::netcdf_stream::StreamedFile;
use crate::io::output::Output;
use crate::io::{self, room};
use crate::progress::{Progress, Recorder, go_on};
use crate::report::figures::simulation::{NAMES, SimulationPictures};
use crate::simulation::layout::{BLEW_UP, ResultLayout};
use crate::simulation::recipe::{self, CASES, Recipe};
use crate::simulation::results::Logbook;
use crate::simulation::run::{KEEP_LESS, warn_of_blow_ups};
use crate::simulation::{Schedule, Simulation};
use crate::sweep::slurm;
use std::path::{Path, PathBuf};

const FILE: &str = "simulation.nc";
/// The most values that are copied from a share at once.
const COPIED_VALUES: usize = 1 << 22;

/// `barotrope simulate`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SimulateRequest {
    /// The name of a standard case, or the path of a TOML file.
    pub case: PathBuf,
    /// Keys and values that replace the file's, such as `vortex.core_km` and `[80, 100]`.
    pub settings: Vec<(String, String)>,
    /// Slurm needs every node to see the same files.
    pub place: SweepPlace,
}

/// Some consecutive members, which one task runs to a file of its own.
struct Share {
    layout: ResultLayout,
    path: PathBuf,
}

impl Share {
    /// The shares of a run are in the folder's `parts`, under names that change with anything that their content would.
    fn folder(recipe: &Recipe, layout: &ResultLayout, folder: &Path) -> PathBuf {
        let stamps: Vec<String> = recipe.files().iter().map(|path| crate::sweep::stamp(path)).collect();
        let identity = format!("{} {:?} {stamps:?}", env!("CARGO_PKG_VERSION"), layout.notes);
        folder.join("parts").join(&io::sha256(identity.as_bytes()).unwrap_or_default()[..16])
    }

    fn new(layout: &ResultLayout, parts: &Path, members: std::ops::Range<usize>) -> Self {
        Self {
            path: parts.join(format!("members-{}-{}.nc", members.start, members.end)),
            layout: ResultLayout { members, ..layout.clone() },
        }
    }

    /// The longest finished share that starts with a member.
    fn finished_from(layout: &ResultLayout, parts: &Path, first: usize) -> Option<(Self, StreamedFile)> {
        let end_of = |entry: std::fs::DirEntry| -> Option<usize> {
            entry.file_name().to_str()?.strip_prefix(&format!("members-{first}-"))?.strip_suffix(".nc")?.parse().ok()
        };
        let ends = std::fs::read_dir(parts).ok()?.flatten().filter_map(end_of);
        let share =
            Self::new(layout, parts, first..ends.filter(|&end| end > first && end <= layout.members.end).max()?);
        StreamedFile::open(&share.path, share.layout.header()).map(|file| (share, file))
    }

    fn run(&self, recipe: &Recipe, progress: &dyn Progress) -> Result<()> {
        let output = Output::beside(&self.path)?;
        let staged = output.staged(&self.path.file_name().unwrap_or_default().to_string_lossy())?;
        recipe.run(&self.layout, &create(&staged, &self.layout, progress)?, progress)?;
        output.commit(&[])
    }
}

fn create(path: &Path, layout: &ResultLayout, progress: &dyn Progress) -> Result<StreamedFile> {
    let header = layout.header();
    room::claim_disk(header.data_bytes(), path.parent().unwrap_or(path), "the result", KEEP_LESS, progress)?;
    StreamedFile::create(path, header)
}

/// Finished shares that hold every member in order, if there are such.
fn finished_shares(layout: &ResultLayout, parts: &Path) -> std::result::Result<Vec<Share>, usize> {
    let mut shares: Vec<Share> = vec![];
    let mut next = 0;
    while next < layout.members.end {
        let (share, _) = Share::finished_from(layout, parts, next).ok_or(next)?;
        next = share.layout.members.end;
        shares.push(share);
    }
    Ok(shares)
}

/// Copies each share's members into the whole file.
fn merge(shares: &[Share], layout: &ResultLayout, whole: &StreamedFile, progress: &dyn Progress) -> Result<()> {
    progress.begin("Merging", shares.len());
    whole.put_coordinates(layout)?;
    for share in shares {
        let part = StreamedFile::open(&share.path, share.layout.header())
            .ok_or_else(|| Error::unreadable(&share.path, "it has changed"))?;
        for (variable, declared) in
            part.header.variables.iter().enumerate().filter(|(_, declared)| declared.dimensions[0] == "member")
        {
            let count: usize = part.header.shape(declared).into_iter().product();
            let offset = count / share.layout.members.len() * share.layout.members.start;
            for first in (0..count).step_by(COPIED_VALUES) {
                go_on(progress)?;
                whole.put_bytes(
                    variable,
                    offset + first,
                    &part.get_bytes(variable, first, COPIED_VALUES.min(count - first))?,
                )?;
            }
        }
        progress.advance();
    }
    Ok(())
}

/// Warns of the members that blew up, and says what the run was.
fn summary(recipe: &Recipe, layout: &ResultLayout, file: &StreamedFile, progress: &dyn Progress) -> Result<String> {
    let members = layout.members.len();
    let times = file.header.position(BLEW_UP).map_or(Ok(vec![]), |variable| file.get(variable, 0, members))?;
    let blown: Vec<(usize, f64)> = times.into_iter().enumerate().filter(|(_, hours)| !hours.is_nan()).collect();
    warn_of_blow_ups(&blown, members, progress);
    let (ny, nx) = layout.geometry.shape();
    let ending = if blown.is_empty() { String::new() } else { format!(" {} blew up.", blown.len()) };
    Ok(format!(
        "{}: {members} member(s) of {nx} x {ny} cells ran for {} h, with {} outputs.{ending}",
        recipe.name,
        recipe.schedule().hours,
        layout.hours.len()
    ))
}

impl SimulateRequest {
    /// In this process, with the file's own settings.
    pub fn new(case: impl Into<PathBuf>) -> Self {
        Self { case: case.into(), settings: vec![], place: SweepPlace::Here }
    }

    /// The names of the standard cases.
    pub fn cases() -> impl Iterator<Item = &'static str> {
        CASES.iter().map(|(name, _)| *name)
    }

    /// The text of its case or its file.
    pub fn text(&self) -> Result<String> {
        recipe::source(&self.case).map(|(text, _)| text)
    }

    /// Makes the simulation without running it, and gives the schedule that its file has.
    pub fn simulation(&self, progress: &dyn Progress) -> Result<(Simulation, Schedule)> {
        let recipe = Recipe::read(&self.case, &self.settings)?;
        Ok((recipe.whole(progress)?, recipe.schedule()))
    }

    fn recipe(&self) -> Result<(Recipe, ResultLayout)> {
        let recipe = Recipe::read(&self.case, &self.settings)?;
        let layout = recipe.layout()?;
        Ok((recipe, layout))
    }

    /// Runs one of `tasks` equal shares of the members, counted from 0. A later [`run`](Self::run) merges them.
    pub fn run_share(&self, task: usize, tasks: usize, folder: &Path, progress: &dyn Progress) -> Result<()> {
        require!(task < tasks, "--task must be less than --tasks, which is {tasks}");
        let (recipe, layout) = self.recipe()?;
        let members = task * recipe.members() / tasks..(task + 1) * recipe.members() / tasks;
        let share = Share::new(&layout, &Share::folder(&recipe, &layout, folder), members);
        if share.layout.members.is_empty() || StreamedFile::open(&share.path, share.layout.header()).is_some() {
            return Ok(());
        }
        share.run(&recipe, &Recorder::new(progress))
    }

    /// The arguments with which a task on another node runs this request.
    fn arguments(&self) -> Result<Vec<String>> {
        let is_case = Self::cases().any(|name| Path::new(name) == self.case);
        let case = if is_case { self.case.display().to_string() } else { slurm::absolute(&self.case)? };
        let settings = self.settings.iter().map(|(key, value)| format!("--set={key}={value}"));
        Ok(["simulate".into(), case].into_iter().chain(settings).collect())
    }

    /// Writes `simulation.nc` and its pictures to a folder, and returns a summary. Shares that tasks have left there are
    /// merged and not run again. If it fails, the folder's earlier result is left as it was.
    pub fn run(&self, folder: &Path, progress: &dyn Progress) -> Result<String> {
        let progress = &Recorder::new(progress);
        let (recipe, layout) = self.recipe()?;
        let output = Output::new(folder)?;
        let file = create(&output.staged(FILE)?, &layout, progress)?;
        let parts = Share::folder(&recipe, &layout, folder);
        if let SweepPlace::Slurm { tasks, options } = &self.place
            && finished_shares(&layout, &parts).is_err()
        {
            let tasks = recipe.members().min(*tasks).max(1);
            let job = slurm::JobArray { arguments: &self.arguments()?, folder, tasks, options }.run(progress)?;
            finished_shares(&layout, &parts).map_err(|member| {
                Error::Failed(format!(
                    "Slurm job {job} ended, and member {member} has no result. Its logs are in {}. Run the same command again to resume",
                    folder.join("slurm").display()
                ))
            })?;
        }
        match finished_shares(&layout, &parts) {
            Ok(shares) => merge(&shares, &layout, &file, progress)?,
            Err(member) if parts.exists() => {
                return Err(crate::error::bad!(
                    "{} holds some of this run's members, but not member {member}. Run the task that has it, or remove that folder to run all here",
                    parts.display()
                ));
            }
            Err(_) => recipe.run(&layout, &file, progress)?,
        }

        let summary = summary(&recipe, &layout, &file, progress)?;
        progress.begin("Drawing", 0);
        SimulationPictures {
            title: &recipe.name,
            about: recipe.about(),
            layout: &layout,
            settings: recipe.picture(),
            file: &file,
        }
        .draw(&output)?;
        drop(file);
        go_on(progress)?;
        output.commit(&NAMES.map(String::from))?;
        // The whole file now holds all that the shares did.
        drop(std::fs::remove_dir_all(&parts));
        drop(parts.parent().map(std::fs::remove_dir));
        Ok(summary)
    }
}
