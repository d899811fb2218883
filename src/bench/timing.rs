//! Repeats a timed job.

use crate::error::Result;
use serde::{Deserialize, Serialize};

/// The usual repeats of a job that takes up to so many seconds. A longer one is timed twice.
const USUAL_REPEATS: [(f64, usize); 2] = [(0.25, 5), (2.0, 3)];
const FEWEST_REPEATS: usize = 2;

/// The seconds of a job's repeats.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct RepeatedTime {
    /// The median.
    pub seconds: f64,
    /// The true median lies between these with a confidence of 1 − 2/2ⁿ: 75% for three repeats, and 94% for five.
    /// They are `None` in a file from before jobs were repeated.
    pub fastest_seconds: Option<f64>,
    pub slowest_seconds: Option<f64>,
    pub repeats: Option<usize>,
}

/// How often to time each job. `None` is the usual.
#[derive(Debug, Clone, Copy)]
pub struct Repeats(pub Option<usize>);

impl Repeats {
    /// `job` gives its own seconds, so that it can leave out its preparations, and its result. The last result is returned.
    pub fn time<T>(self, mut job: impl FnMut() -> Result<(f64, T)>) -> Result<(RepeatedTime, T)> {
        let (first_seconds, mut result) = job()?;
        let usual =
            USUAL_REPEATS.iter().find(|(seconds, _)| first_seconds <= *seconds).map_or(FEWEST_REPEATS, |usual| usual.1);
        let mut times = vec![first_seconds];
        for _ in 1..self.0.unwrap_or(usual) {
            let (seconds, again) = job()?;
            times.push(seconds);
            result = again;
        }
        times.sort_by(f64::total_cmp);
        let last = times.len() - 1;
        let time = RepeatedTime {
            seconds: 0.5 * (times[last / 2] + times[last.div_ceil(2)]),
            fastest_seconds: Some(times[0]),
            slowest_seconds: Some(times[last]),
            repeats: Some(times.len()),
        };
        Ok((time, result))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_median_and_the_range_are_of_every_repeat() {
        let mut times = [0.4, 0.1, 0.9, 0.2].into_iter();
        let (time, ()) = Repeats(Some(4)).time(|| Ok((times.next().unwrap(), ()))).unwrap();
        approx::assert_relative_eq!(time.seconds, 0.3);
        assert_eq!((time.fastest_seconds, time.slowest_seconds, time.repeats), (Some(0.1), Some(0.9), Some(4)));
    }
}
