//! Steps an ensemble's members on an engine.

use super::perturb::Experiment;
use crate::engine::{Engine, Job, Member, Outcome};
use crate::error::{Error, Result};
use crate::forecast::MemberFields;
use crate::progress::Progress;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

/// Takes each member's fields as soon as it ends, from any thread.
pub type FieldSink<'a> = &'a (dyn Fn(MemberFields) -> Result<()> + Sync);

pub struct Stepped {
    /// In the members' order, without their snapshots.
    pub outcomes: Vec<Outcome>,
    /// The share of the wall-clock time that went on making members, which is done between others' steps.
    pub making_seconds: f64,
}

/// Makes members when the engine asks, and keeps what it hands back.
struct Collector<'a> {
    experiment: &'a Experiment<'a>,
    sink: FieldSink<'a>,
    progress: &'a dyn Progress,
    slots: Vec<OnceLock<Result<Outcome>>>,
    making_ns: AtomicU64,
}

impl Collector<'_> {
    fn make(&self, index: usize) -> Member {
        let began = Instant::now();
        let member = self.experiment.member(index);
        self.making_ns.fetch_add(began.elapsed().as_nanos() as u64, Ordering::Relaxed);
        member
    }

    fn keep(&self, index: usize, outcome: Outcome) {
        let Experiment { case, config, .. } = self.experiment;
        let handed = match config.output.fields_hours {
            Some(every) => (self.sink)(MemberFields::new(case, index, &self.make(index), &outcome, every)),
            None => Ok(()),
        };
        drop(self.slots[index].set(handed.map(|()| Outcome { snapshots: vec![], ..outcome })));
        self.progress.advance();
    }
}

pub fn step(experiment: &Experiment, engine: &dyn Engine, sink: FieldSink, progress: &dyn Progress) -> Result<Stepped> {
    if experiment.config.is_trajectory() {
        return Ok(Stepped { outcomes: experiment.trajectories(), making_seconds: 0.0 });
    }
    let count = experiment.members();
    let slots = (0..count).map(|_| OnceLock::new()).collect();
    let collector = Collector { experiment, sink, progress, slots, making_ns: AtomicU64::new(0) };
    progress.begin("Stepping members", count);
    engine.run(&Job {
        model: &experiment.case.start.model,
        hours: experiment.case.hours,
        snapshot_hours: experiment.config.output.fields_hours,
        count,
        member: &|index| collector.make(index),
        done: &|index, outcome| collector.keep(index, outcome),
        progress,
    })?;

    let making_seconds = collector.making_ns.into_inner() as f64 / 1e9 / rayon::current_num_threads().min(count) as f64;
    let outcomes = collector.slots.into_iter().map(OnceLock::into_inner);
    let outcomes =
        outcomes.map(|outcome| outcome.unwrap_or_else(|| Err(Error::Failed("the engine lost a member".into()))));
    Ok(Stepped { outcomes: outcomes.collect::<Result<_>>()?, making_seconds })
}
