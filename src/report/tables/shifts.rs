//! How far each point of a sweep moves the forecast from the first point's. It needs no observed track.

use super::sweep::{firsts, keys, settings};
use crate::geo::LatLon;
use crate::io::sheet::{Fixed, Sheet};
use crate::stats::mean;
use crate::sweep::Finished;
use crate::sweep::plan::SweepPlan;
use crate::verify::significance::mean_interval;
use serde::Serialize;
use std::collections::BTreeMap;

/// One forecast at one lead, against the first point's from the same start.
pub struct Shift<'a> {
    pub start: usize,
    pub storm: &'a str,
    pub control_km: Option<f64>,
    pub mean_km: Option<f64>,
    pub spread_km: Option<f64>,
}

/// By point and lead.
pub type Shifts<'a> = BTreeMap<(usize, u32), Vec<Shift<'a>>>;

fn distance_km(first: Option<LatLon>, own: Option<LatLon>) -> Option<f64> {
    Some(first?.distance_km(own?))
}

pub fn shifts(results: &[Finished]) -> Shifts<'_> {
    let firsts = firsts(results);
    let mut shifts = Shifts::new();
    for Finished { start, point, scored } in results {
        for (first, own) in firsts.get(start).iter().flat_map(|first| &first.leads).zip(&scored.leads).skip(1) {
            shifts.entry((*point, own.hours)).or_default().push(Shift {
                start: *start,
                storm: scored.storm.as_deref().unwrap_or_default(),
                control_km: distance_km(first.control, own.control),
                mean_km: distance_km(first.mean, own.mean),
                spread_km: own.spread_km,
            });
        }
    }
    shifts
}

/// The columns of shifts.csv after the parameters.
#[derive(Default, Serialize)]
struct ShiftCells {
    lead_hours: u32,
    cases: usize,
    control_shift_km: Fixed<1>,
    mean_shift_km: Fixed<1>,
    mean_shift_low_km: Fixed<1>,
    mean_shift_high_km: Fixed<1>,
    spread_km: Fixed<1>,
}

pub fn table(plan: &SweepPlan, shifts: &Shifts, every_hours: u32) -> Sheet {
    let wanted = shifts.iter().filter(|((_, hours), _)| hours % every_hours == 0);
    let rows = wanted.map(|(&(point, lead_hours), cases)| {
        let means: Vec<(&str, f64)> = cases.iter().filter_map(|case| Some((case.storm, case.mean_km?))).collect();
        let interval = mean_interval(&means);
        let cells = ShiftCells {
            lead_hours,
            cases: means.len(),
            control_shift_km: mean(cases.iter().filter_map(|case| case.control_km)).into(),
            mean_shift_km: mean(cases.iter().filter_map(|case| case.mean_km)).into(),
            mean_shift_low_km: interval.map(|km| km.low.max(0.0)).into(),
            mean_shift_high_km: interval.map(|km| km.high).into(),
            spread_km: mean(cases.iter().filter_map(|case| case.spread_km)).into(),
        };
        (settings(plan, point), cells)
    });
    Sheet::under([keys(plan), Sheet::headings_of::<ShiftCells>()].concat(), rows)
}
