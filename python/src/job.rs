//! Runs work on other threads without the GIL, while the calling thread passes on news and watches for Ctrl-C.

use crate::terms::in_python_terms;
use barotrope::{Error, Progress};
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

pyo3::import_exception!(barotrope._errors, InputError);
pyo3::import_exception!(barotrope._errors, BarotropeError);

const WATCH_INTERVAL: Duration = Duration::from_millis(50);

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Input(message) => InputError::new_err(in_python_terms(&message)),
        Error::Cancelled => PyKeyboardInterrupt::new_err(()),
        other => BarotropeError::new_err(in_python_terms(&other.to_string())),
    }
}

/// The first exception that Python raised during a job. It cancels the job, and is raised again at its end.
#[derive(Debug, Clone, Default)]
pub struct Failure(Arc<OnceLock<PyErr>>);

impl Failure {
    pub fn has_happened(&self) -> bool {
        self.0.get().is_some()
    }

    pub fn catch<T>(&self, result: PyResult<T>) -> Option<T> {
        result.map_err(|error| self.0.set(error)).ok()
    }
}

enum News {
    Begin(String, usize),
    Advance,
    Note(String),
    Warning(String),
}

struct Reporter {
    news: Sender<News>,
    failure: Failure,
}

impl Reporter {
    fn send(&self, news: News) {
        // The receiver outlives the job.
        drop(self.news.send(news));
    }
}

impl Progress for Reporter {
    fn begin(&self, phase: &str, parts: usize) {
        self.send(News::Begin(phase.into(), parts));
    }

    fn advance(&self) {
        self.send(News::Advance);
    }

    fn note(&self, message: &str) {
        self.send(News::Note(in_python_terms(message)));
    }

    fn warn(&self, message: &str) {
        self.send(News::Warning(in_python_terms(message)));
    }

    fn cancelled(&self) -> bool {
        self.failure.has_happened()
    }
}

/// A `_job.Job`.
pub struct Job<'py>(Bound<'py, PyAny>);

impl<'py> FromPyObject<'_, 'py> for Job<'py> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(Self(object.to_owned()))
    }
}

impl Job<'_> {
    fn tell(&self, news: News) -> PyResult<()> {
        match news {
            News::Begin(phase, parts) => self.0.call_method1("begin", (phase, parts)),
            News::Advance => self.0.call_method0("advance"),
            News::Note(message) => self.0.call_method1("note", (message,)),
            News::Warning(message) => self.0.call_method1("warn", (message,)),
        }
        .map(drop)
    }

    /// Returns when the work has dropped its reporter.
    fn watch(&self, mut news: Receiver<News>, failure: &Failure) {
        let py = self.0.py();
        loop {
            let waiting = &mut news;
            let next = py.detach(move || waiting.recv_timeout(WATCH_INTERVAL));
            failure.catch(py.check_signals());
            match next {
                Ok(news) if !failure.has_happened() => drop(failure.catch(self.tell(news))),
                Ok(_) | Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    pub fn run<T: Send>(
        &self,
        failure: &Failure,
        work: impl FnOnce(&dyn Progress) -> barotrope::Result<T> + Send,
    ) -> PyResult<T> {
        let py = self.0.py();
        // Each job has its own threads, so that a process forked between jobs does not wait for ones that it lacks.
        let threads: Option<usize> = self.0.getattr("threads")?.extract()?;
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
        let pool = pool.map_err(|cause| BarotropeError::new_err(format!("cannot start threads: {cause}")))?;
        let (news, received) = channel();
        let reporter = Reporter { news, failure: failure.clone() };
        let result = std::thread::scope(|scope| {
            let worker = scope.spawn(move || pool.install(|| work(&reporter)));
            self.watch(received, failure);
            py.detach(|| worker.join()).unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        });
        match failure.0.get() {
            Some(error) => Err(error.clone_ref(py)),
            None => result.map_err(exception),
        }
    }
}

/// An `InputError` with a message.
pub fn refusal(message: impl Into<String>) -> PyErr {
    exception(Error::Input(message.into()))
}

/// A library's result as Python's.
pub fn checked<T>(result: barotrope::Result<T>) -> PyResult<T> {
    result.map_err(exception)
}
