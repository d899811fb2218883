//! An engine that gives each job to whichever of the CPU and the GPU's forms is fastest for it here.

use super::memory::{ChoiceCache, EngineChoice, JobKind};
use crate::engine::cpu::Cpu;
use crate::engine::gpu::{Counts, Gpu, GpuOptions};
use crate::engine::{Engine, Job, Member};
use crate::error::Result;
use crate::progress::Progress;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

/// The first trial only warms caches and compiles. The other two tell a fixed cost from an hourly one.
const TRIAL_HOURS: [u32; 3] = [1, 1, 5];

pub struct Fastest<'a> {
    gpu: Gpu<'a>,
    options: GpuOptions,
    /// The first is preferred if none can be measured.
    choices: Vec<EngineChoice>,
    memory: Mutex<ChoiceCache>,
    /// Whether the latest job went to the CPU.
    is_on_cpu: AtomicBool,
    progress: &'a dyn Progress,
}

impl<'a> Fastest<'a> {
    pub fn new(
        gpu: Gpu<'a>,
        options: GpuOptions,
        choices: Vec<EngineChoice>,
        memory: ChoiceCache,
        progress: &'a dyn Progress,
    ) -> Self {
        Self { gpu, options, choices, memory: Mutex::new(memory), is_on_cpu: false.into(), progress }
    }

    fn kind(&self, job: &Job) -> JobKind {
        JobKind {
            barotrope_version: env!("CARGO_PKG_VERSION").into(),
            cpu: format!("{}, {}", crate::engine::cpu::processor(), Cpu::detect().describe()),
            gpu: self.gpu.describe(),
            precision: self.options.precision,
            workgroup: self.options.workgroup,
            batch: self.options.batch,
            choices: self.choices.clone(),
            size: [job.count, job.hours as usize, job.model.most_cells()].map(usize::next_power_of_two),
        }
    }

    /// The time that a job would take, from short runs of copies of one member. `None` if those fail.
    fn seconds(&self, job: &Job, sample: &Member, choice: EngineChoice) -> Option<f64> {
        let at_once =
            if choice == EngineChoice::Cpu { 4 * rayon::current_num_threads() } else { self.gpu.members_at_once(job) };
        let count = at_once.min(job.count);
        let timed = |hours: u32| {
            let trial =
                Job { hours, count, snapshot_hours: None, member: &|_| sample.clone(), done: &|_, _| {}, ..*job };
            let began = Instant::now();
            let is_done = match choice {
                EngineChoice::Cpu => Cpu::detect().run(&trial).is_ok(),
                EngineChoice::Gpu(form) => self.gpu.attempt(&trial, form, &()).0.is_empty(),
            };
            is_done.then(|| began.elapsed().as_secs_f64())
        };
        let [_, short, long] = TRIAL_HOURS.map(timed);
        let hourly = (long? - short?).max(0.0) / f64::from(TRIAL_HOURS[2] - TRIAL_HOURS[1]);
        Some((short? + hourly * f64::from(job.hours.saturating_sub(TRIAL_HOURS[1]))) * job.count as f64 / count as f64)
    }

    fn choose(&self, job: &Job) -> Result<EngineChoice> {
        let kind = self.kind(job);
        let mut memory = self.memory.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(choice) = memory.recall(&kind) {
            return Ok(choice);
        }
        self.progress.note(&format!("measuring the engines on a job of {} members, once for its kind", job.count));
        let sample = (job.member)(job.count - 1);
        let timed = self.choices.iter().filter_map(|&choice| Some((choice, self.seconds(job, &sample, choice)?)));
        let fastest = timed.min_by(|a, b| a.1.total_cmp(&b.1));
        crate::progress::go_on(job.progress)?;
        let Some((choice, _)) = fastest else { return Ok(self.choices[0]) };
        memory.remember(kind, choice);
        Ok(choice)
    }
}

impl Engine for Fastest<'_> {
    fn describe(&self) -> String {
        if self.is_on_cpu.load(Ordering::Relaxed) { Cpu::detect().describe() } else { self.gpu.describe() }
    }

    fn run(&self, job: &Job) -> Result<()> {
        if job.count == 0 {
            return Ok(());
        }
        let choice = self.choose(job)?;
        self.is_on_cpu.store(choice == EngineChoice::Cpu, Ordering::Relaxed);
        match choice {
            EngineChoice::Cpu => Cpu::detect().run(job),
            EngineChoice::Gpu(form) => self.gpu.run_as(job, form),
        }
    }

    fn counts(&self) -> Option<Counts> {
        self.gpu.counts().filter(|counts| counts.batches > 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::gpu::Form;
    use crate::geo::LatLon;
    use crate::testing::{gpu, model, start, zonal};

    #[derive(Default)]
    struct Measurements(std::sync::atomic::AtomicUsize);

    impl Progress for Measurements {
        fn note(&self, _: &str) {
            self.0.fetch_add(1, Ordering::Relaxed);
        }
    }

    #[test]
    fn each_kind_of_job_is_measured_once_and_goes_where_the_memory_says() {
        if gpu(GpuOptions::default(), &()).is_none() {
            return;
        }
        let centre = LatLon::new(15.0, 140.0);
        let start = start(model(centre, 1.0, [400.0, 1300.0]), centre, 30.0, [200.0, 400.0]);
        let member = start.member(&zonal(start.model.grid, |_| -4.0), Default::default());
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("engines.json");
        let measurements = Measurements::default();
        let run = |count: usize| {
            let choices = vec![EngineChoice::Gpu(Form::Plain), EngineChoice::Cpu];
            let gpu = gpu(GpuOptions::default(), &()).unwrap();
            let engine =
                Fastest::new(gpu, GpuOptions::default(), choices, ChoiceCache::at(Some(path.clone())), &measurements);
            assert_eq!(engine.collect(&start.model, 2, None, &vec![member.clone(); count]).unwrap().len(), count);
            assert_eq!(engine.describe().starts_with("gpu"), engine.counts().is_some());
            (measurements.0.load(Ordering::Relaxed), engine.counts().map(|counts| counts.batches))
        };
        std::fs::write(&path, "spoilt").unwrap();
        assert_eq!(run(3).0, 1);
        for (choice, batches) in [(EngineChoice::Gpu(Form::Plain), Some(1)), (EngineChoice::Cpu, None)] {
            let mut stored: serde_json::Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
            stored["chosen"][0][1] = serde_json::json!(choice);
            std::fs::write(&path, stored.to_string()).unwrap();
            assert_eq!(run(4), (1, batches));
        }
        assert_eq!(run(1).0, 2);
    }
}
