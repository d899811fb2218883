//! Keeps requests to one service within its limit.
//!
//! NOMADS blocks a client above 120 requests a minute, and a block is hard to lift. The other services publish no
//! limit, and are held to the same.

use crate::io::output::write_atomically;
use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, UNIX_EPOCH};

const MOST_REQUESTS: usize = 90;
/// A little over a minute, because a server counts requests as they arrive.
const WINDOW_MS: u64 = 61_000;

pub struct Pace {
    /// When the last requests were made or are booked for, in milliseconds since 1970, the oldest first.
    times_ms: Mutex<VecDeque<u64>>,
    /// Where those are kept, so that the next call counts them too.
    record: Option<PathBuf>,
}

fn now_ms() -> u64 {
    UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as u64
}

impl Pace {
    pub fn new(record: Option<PathBuf>) -> Self {
        let kept = record.as_ref().and_then(|path| std::fs::read_to_string(path).ok()).unwrap_or_default();
        // A time that is far ahead comes from a clock that was wrong.
        let times_ms = kept.lines().filter_map(|line| line.parse().ok()).filter(|&time| time <= now_ms() + WINDOW_MS);
        Self { times_ms: Mutex::new(times_ms.collect()), record }
    }

    fn book_at(&self, now_ms: u64) -> Duration {
        let mut times_ms = self.times_ms.lock().unwrap_or_else(PoisonError::into_inner);
        let mut turn_ms = now_ms;
        while times_ms.len() >= MOST_REQUESTS {
            turn_ms = turn_ms.max(times_ms.pop_front().unwrap_or_default() + WINDOW_MS);
        }
        times_ms.push_back(turn_ms);
        Duration::from_millis(turn_ms - now_ms)
    }

    /// Books one request, and returns how long it must wait for its turn.
    pub fn book(&self) -> Duration {
        self.book_at(now_ms())
    }
}

impl Drop for Pace {
    /// Without the record the next call is only less careful, so a failure to write it is not reported.
    fn drop(&mut self) {
        let times_ms = self.times_ms.get_mut().unwrap_or_else(PoisonError::into_inner);
        if let Some(path) = self.record.as_ref().filter(|_| !times_ms.is_empty()) {
            let lines: Vec<String> = times_ms.iter().map(u64::to_string).collect();
            drop(write_atomically(path, lines.join("\n").as_bytes()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_minute_has_a_hundred_requests_even_across_two_calls() {
        let folder = tempfile::tempdir().unwrap();
        let start_ms = now_ms() - 1_000_000;
        let mut made_ms: Vec<u64> = vec![];
        for requests in [70, 200] {
            let pace = Pace::new(Some(folder.path().join("pace")));
            for _ in 0..requests {
                let now_ms = made_ms.last().map_or(start_ms, |last| last + 10);
                made_ms.push(now_ms + pace.book_at(now_ms).as_millis() as u64);
            }
        }
        assert!(made_ms.windows(100).all(|hundred| hundred[99] - hundred[0] > 60_000));
        assert!(made_ms[69] - made_ms[0] < 1000 && made_ms[269] - made_ms[0] < 130_000);
    }
}
