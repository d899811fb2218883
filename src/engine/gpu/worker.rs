//! Takes batches from a job's queue to one device, and survives its failures.

use super::batch::Batch;
use super::device::Device;
use super::division::Division;
use super::driving_buffer::{DrivingBuffer, sources_within};
use super::{Counts, Form};
use crate::engine::{Driving, Job, Member};
use crate::error::{Error, Result};
use crate::progress::Progress;
use rayon::prelude::*;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The members that no device has finished yet.
pub type Waiting = Mutex<VecDeque<usize>>;

/// One device's part in one job. Two threads work it, so that one makes members while the other's run.
pub struct Station<'a> {
    device: &'a Device,
    job: &'a Job<'a>,
    waiting: &'a Waiting,
    progress: &'a dyn Progress,
    form: Form,
    batch_size: usize,
    driving: Mutex<Option<DrivingBuffer>>,
    has_failed: AtomicBool,
}

impl<'a> Station<'a> {
    pub fn new(
        device: &'a Device,
        job: &'a Job<'a>,
        form: Form,
        batch_size: usize,
        waiting: &'a Waiting,
        progress: &'a dyn Progress,
    ) -> Self {
        Self { device, job, waiting, progress, form, batch_size, driving: Mutex::default(), has_failed: false.into() }
    }

    fn give_back(&self, indices: &[usize]) {
        let mut waiting = lock(self.waiting);
        indices.iter().rev().for_each(|&index| waiting.push_front(index));
    }

    /// Makes the next members. Those whose driving fields there is no room for go back.
    fn next_members(&self, size: usize) -> (Vec<(usize, Member)>, Vec<Arc<Driving>>) {
        let indices: Vec<usize> = {
            let mut waiting = lock(self.waiting);
            let count = size.min(waiting.len());
            waiting.drain(..count).collect()
        };
        let members: Vec<Member> = indices.par_iter().map(|&index| (self.job.member)(index)).collect();
        let (sources, admitted) = sources_within(&members, self.device);
        let (taken, deferred): (Vec<_>, Vec<_>) =
            indices.into_iter().zip(members).zip(admitted).partition(|(_, is_admitted)| *is_admitted);
        self.give_back(&deferred.iter().map(|((index, _), _)| *index).collect::<Vec<_>>());
        (taken.into_iter().map(|(member, _)| member).collect(), sources)
    }

    fn load(&self, members: Vec<Member>, sources: &[Arc<Driving>], counts: &mut Counts) -> Result<Batch<'a>> {
        let driving = {
            let mut kept = lock(&self.driving);
            let driving =
                self.device.guarded(|| DrivingBuffer::stocked(self.device, kept.as_ref(), sources, counts))?;
            kept.insert(driving).clone()
        };
        let division = Division::new(self.device, self.job, self.form, members.len());
        self.device.guarded(|| Batch::new(self.device, self.job, division, members, &driving, counts))
    }

    fn give_up(&self, error: &Error) {
        if !self.has_failed.swap(true, Ordering::Relaxed) {
            self.progress.warn(&format!("{error}. Giving up on {}", self.device.name));
        }
    }

    /// Runs batches until none is left. One that does not fit is halved. A device that fails in its work gets no more.
    pub fn work(&self) -> Counts {
        let mut counts = Counts::default();
        let mut size = self.batch_size;
        while !self.has_failed.load(Ordering::Relaxed) {
            let (taken, sources) = self.next_members(size);
            if taken.is_empty() {
                break;
            }
            let (indices, members): (Vec<usize>, Vec<Member>) = taken.into_iter().unzip();
            let outcomes = match self.load(members, &sources, &mut counts) {
                Err(error) if indices.len() > 1 => {
                    self.give_back(&indices);
                    size = indices.len() / 2;
                    self.progress.warn(&format!("{error}. Retrying in batches of {size}"));
                    continue;
                }
                loaded => loaded.and_then(|batch| self.device.guarded(|| batch.run(&mut counts))),
            };
            match outcomes {
                Ok(outcomes) => {
                    indices.par_iter().zip(outcomes).for_each(|(&index, outcome)| (self.job.done)(index, outcome))
                }
                Err(Error::Cancelled) => break,
                Err(error) => {
                    self.give_back(&indices);
                    self.give_up(&error);
                }
            }
        }
        counts
    }
}
