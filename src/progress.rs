//! How long work tells its caller what it is doing.

use crate::error::{Error, Result};
use std::sync::{Mutex, PoisonError};

/// Receives news from a running job. Every method does nothing by default, and may be called from any thread.
pub trait Progress: Send + Sync {
    /// A phase of so many parts has begun.
    fn begin(&self, _phase: &str, _parts: usize) {}
    /// One part of the current phase is done.
    fn advance(&self) {}
    /// Something worth knowing, such as which backend was chosen.
    fn note(&self, _message: &str) {}
    /// Something that may make the result worse than the user expects.
    fn warn(&self, _message: &str) {}
    /// Asked often. Once it is true, the job soon stops with [`Error::Cancelled`] and writes nothing.
    fn cancelled(&self) -> bool {
        false
    }
}

/// Reports nothing.
impl Progress for () {}

/// Fails if the caller has cancelled.
pub fn go_on(progress: &dyn Progress) -> Result<()> {
    if progress.cancelled() { Err(Error::Cancelled) } else { Ok(()) }
}

/// Passes news on, and keeps each warning once for the record.
pub struct Recorder<'a> {
    listener: &'a dyn Progress,
    warnings: Mutex<Vec<String>>,
}

impl<'a> Recorder<'a> {
    pub fn new(listener: &'a dyn Progress) -> Self {
        Self { listener, warnings: Mutex::default() }
    }

    pub fn warnings(&self) -> Vec<String> {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }
}

impl Progress for Recorder<'_> {
    fn begin(&self, phase: &str, parts: usize) {
        self.listener.begin(phase, parts);
    }

    fn advance(&self) {
        self.listener.advance();
    }

    fn note(&self, message: &str) {
        self.listener.note(message);
    }

    fn warn(&self, message: &str) {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        if !warnings.iter().any(|known| known == message) {
            warnings.push(message.into());
            self.listener.warn(message);
        }
    }

    fn cancelled(&self) -> bool {
        self.listener.cancelled()
    }
}
