//! The one error type, which tells the user's mistakes from everything else.

use std::fmt::Display;
use std::path::Path;

/// Why an operation failed. The message names the file, the place, the cause and the fix.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Bad arguments, configuration or input files. The command exits with 2.
    #[error("{0}")]
    Input(String),
    /// Any other failure, such as a full disk or a lost connection. The command exits with 1.
    #[error("{0}")]
    Failed(String),
    /// Some inputs or storms were bad, and the rest were done. The command exits with 3.
    #[error("{0}")]
    Partial(String),
    /// Another copy is at work in the same folder. The command exits with 4.
    #[error("{0}")]
    Busy(String),
    /// The caller stopped it, through [`Progress::cancelled`](crate::Progress::cancelled).
    #[error("cancelled")]
    Cancelled,
}

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn unreadable(path: &Path, cause: impl Display) -> Self {
        Self::Input(format!("{}: cannot read it: {cause}. Check the path and its permissions", path.display()))
    }

    pub(crate) fn unwritable(path: &Path, cause: impl Display) -> Self {
        Self::Failed(format!("{}: cannot write it: {cause}. Check the folder's permissions and space", path.display()))
    }

    /// Whether a reader found that its file ends too soon, as one that is still being written does. Each says so in these words.
    pub(crate) fn is_cut_short(&self) -> bool {
        matches!(self, Self::Input(message) if message.contains("cut short") || message.contains("zip archive is damaged"))
    }

    /// Puts the place where the error arose in front of its message.
    pub(crate) fn within(self, place: impl Display) -> Self {
        match self {
            Self::Input(message) => Self::Input(format!("{place}: {message}")),
            Self::Failed(message) => Self::Failed(format!("{place}: {message}")),
            other => other,
        }
    }
}

/// Builds an [`Error::Input`] from a format string.
macro_rules! bad {
    ($($arg:tt)*) => { $crate::error::Error::Input(format!($($arg)*)) };
}

/// Returns an [`Error::Input`] unless the condition holds.
macro_rules! require {
    ($condition:expr, $($arg:tt)*) => {
        match $condition {
            true => {}
            false => return Err($crate::error::bad!($($arg)*)),
        }
    };
}

pub(crate) use {bad, require};

/// Joins the first few items for a message, and counts the rest.
pub(crate) fn listing<T: Display>(items: impl IntoIterator<Item = T>, most: usize) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    match items.len() {
        0 => "none".into(),
        n if n <= most => items.join(", "),
        n => format!("{} and {} more", items[..most].join(", "), n - most),
    }
}
