//! Settings to lay over a configuration.

use crate::error::Result;
use crate::forecast::Config;
use std::path::PathBuf;

/// Settings to lay over the defaults, or over those that a run was made with.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ConfigChanges {
    /// A TOML file, which is applied first.
    pub file: Option<PathBuf>,
    /// Keys and values, as [`Config::set`] takes them, in order.
    pub settings: Vec<(String, String)>,
}

impl ConfigChanges {
    /// Adds one setting.
    #[must_use]
    pub fn set(mut self, key: impl Into<String>, value: impl Into<String>) -> Self {
        self.settings.push((key.into(), value.into()));
        self
    }

    /// A configuration with these changes.
    pub fn over(&self, mut config: Config) -> Result<Config> {
        self.file.iter().try_for_each(|path| config.load(path))?;
        self.settings.iter().try_for_each(|(key, value)| config.set(key, value))?;
        Ok(config)
    }
}
