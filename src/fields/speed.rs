//! Wind speed, as a variable derived from a file's two components.

use crate::error::Result;
use crate::io::gridded::series::pick;
use crate::io::gridded::{Catalog, Entry};

/// Each name for a speed, and its components.
const SPEEDS: [(&str, [&str; 2]); 3] = [("speed", ["u", "v"]), ("wind_speed", ["u", "v"]), ("speed10", ["u10", "v10"])];

/// The fields of a variable at a level. For a speed that the files do not hold, those are both components'.
pub fn fields<'a>(catalog: &'a Catalog, name: Option<&str>, level: Option<&str>) -> Result<Vec<&'a Entry>> {
    let is_stored = |name: &str| catalog.entries.iter().any(|entry| entry.variable.name.eq_ignore_ascii_case(name));
    match SPEEDS
        .iter()
        .find(|(speed, _)| name.is_some_and(|name| name.eq_ignore_ascii_case(speed)) && !is_stored(speed))
    {
        Some((_, [u, v])) => Ok([pick(catalog, Some(u), level)?, pick(catalog, Some(v), level)?].concat()),
        None => pick(catalog, name, level),
    }
}

/// The fields of the first variable, and those of a second if there is one.
pub fn components<'a>(entries: &[&'a Entry]) -> (Vec<&'a Entry>, Vec<&'a Entry>) {
    entries.iter().partition(|entry| entry.variable.name == entries[0].variable.name)
}
