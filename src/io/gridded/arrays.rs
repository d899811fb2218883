//! Winds that a program holds in memory. They join a catalog as a file's do, and meet the same checks.

use super::{Axes, Catalog, Entry, File, Level, Slot, Variable};
use crate::error::{Result, bad, require};
use crate::time::Time;
use ndarray::{ArcArray2, Array4, s};
use std::sync::Arc;

/// What messages call such winds, in place of a file's name.
const NAME: &str = "the winds in memory";

/// One global model run's winds on pressure levels, held in memory.
#[derive(Debug, Clone)]
pub struct WindArrays {
    entries: Vec<Entry>,
}

impl WindArrays {
    /// `u_ms` and `v_ms` are eastward and northward wind, indexed `[time, level, latitude, longitude]`,
    /// with NaN where they are missing. Coordinates are in degrees, evenly spaced, and may run either way.
    pub fn new(
        times: &[Time],
        levels_hpa: &[f64],
        lats: &[f64],
        lons: &[f64],
        u_ms: Array4<f32>,
        v_ms: Array4<f32>,
    ) -> Result<Self> {
        let shape = [times.len(), levels_hpa.len(), lats.len(), lons.len()];
        check_coordinates(times, levels_hpa)?;
        let axes = Axes::new(lats, lons)
            .map_err(|kind| bad!("{NAME}: they are on {kind}. Give a regular latitude-longitude grid"))?;
        let axes = Arc::new(axes);
        let file = Arc::new(File { name: NAME.into(), format: "memory", path: NAME.into(), _unpacked: None });
        let mut entries = vec![];
        for (name, values) in [("u", u_ms), ("v", v_ms)] {
            require!(
                values.shape() == shape,
                "{NAME}: {name} has the shape {:?}, and its coordinates {shape:?}. Index it by time, level, latitude and longitude",
                values.shape()
            );
            let values = values.into_shared();
            let variable = Arc::new(Variable::new(name.into(), "m s-1".into(), Ok(axes.clone())));
            for (time, level) in ndarray::indices((times.len(), levels_hpa.len())) {
                let plane: ArcArray2<f32> = values.clone().slice_move(s![time, level, .., ..]);
                entries.push(Entry {
                    file: file.clone(),
                    variable: variable.clone(),
                    level: Level::Pressure(levels_hpa[level]),
                    valid_time: Some(times[time]),
                    base_time: None,
                    accumulated_from: None,
                    member: None,
                    slot: Slot::Memory(plane),
                });
            }
        }
        Ok(Self { entries })
    }

    /// Says when the run that made them started.
    #[must_use]
    pub fn base_time(mut self, time: Time) -> Self {
        self.entries.iter_mut().for_each(|entry| entry.base_time = Some(time));
        self
    }

    /// Makes them one member of a global ensemble, for the `global` method. The lowest number is the control.
    #[must_use]
    pub fn member(mut self, number: u32) -> Self {
        self.entries.iter_mut().for_each(|entry| entry.member = Some(number));
        self
    }
}

fn check_coordinates(times: &[Time], levels_hpa: &[f64]) -> Result<()> {
    fn distinct<T: PartialEq>(values: &[T]) -> bool {
        !values.is_empty() && (0..values.len()).all(|k| !values[..k].contains(&values[k]))
    }
    require!(distinct(times), "{NAME}: they have no time, or the same time twice. Give each time once");
    require!(
        distinct(levels_hpa) && levels_hpa.iter().all(|hpa| (0.001..=1100.0).contains(hpa)),
        "{NAME}: their levels are {levels_hpa:?}. Give each level once, in hPa"
    );
    Ok(())
}

impl Catalog {
    pub fn of_arrays(arrays: &[WindArrays]) -> Result<Self> {
        let identity = |entry: &Entry| {
            (entry.member, entry.base_time, entry.valid_time, entry.level.to_string(), entry.variable.name.clone())
        };
        let entries: Vec<Entry> = arrays.iter().flat_map(|arrays| arrays.entries.clone()).collect();
        let mut seen = std::collections::BTreeSet::new();
        match entries.iter().find(|entry| !seen.insert(identity(entry))) {
            Some(entry) => Err(bad!("{entry}: it is given twice. Tell the arrays apart with `member` or `base_time`")),
            None => Ok(Self { entries, paths: vec![] }),
        }
    }
}
