//! Results in plain words.

mod briefing;

pub use briefing::{ending_words, sampling_words, wind_words};
pub(in crate::report) use briefing::{spoken, strike_words, window_words};

pub const IDEALISED: &str = "Idealised demo, not a real storm";

/// A chance as people say it. `None` is unknown.
pub fn chance(probability: Option<f64>) -> String {
    probability.map_or("unknown".into(), percent)
}

/// A share as people say it, without claiming certainty from a finite ensemble.
pub fn percent(share: f64) -> String {
    match share {
        ..0.01 => "under 1%".into(),
        0.99.. => "over 99%".into(),
        _ => format!("{:.0}%", 100.0 * share),
    }
}
