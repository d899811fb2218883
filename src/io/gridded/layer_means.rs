//! Averages winds over a layer as they are read, and deals with the values that are missing.

use super::winds::{Wanted, WindIndex};
use super::{Entry, Extent};
use crate::error::{Result, bad, require};
use crate::geo::{Field, Grid, LatLon, Region};
use crate::time::Time;
use std::collections::BTreeMap;

/// No layer wind is stronger, in m/s. More means wrong units or an unmarked missing value.
const STRONGEST_WIND: f32 = 200.0;
/// No ground is higher than this level.
const HIGHEST_GROUND_HPA: f64 = 450.0;
/// The most of a field near the storm that may be missing: where it may lie below ground, and higher up.
const MOST_MISSING: [f64; 2] = [0.5, 0.02];
/// Two fields that differ by no more than packing could explain are the same, m/s.
const SAME_MS: f32 = 0.2;

/// What to read.
#[derive(Debug, PartialEq)]
pub struct LayerRequest {
    pub times: Vec<Time>,
    /// Each level in hPa, and its weight.
    pub layer: Vec<(f64, f64)>,
    pub region: Region,
    /// The storm, and the distance from it within which the winds matter most.
    pub centre: LatLon,
    pub near_km: f64,
    /// The indices of the times at which to take the shear too.
    pub shear_at: Vec<usize>,
}

pub struct LayerMeans {
    /// The files' whole grid. Only the requested region of it is read.
    pub covered: Grid,
    /// u and v at each time.
    pub winds: Vec<[Field; 2]>,
    /// The wind at the top of the troposphere less that at 850 hPa, at each time asked for. Empty without those levels.
    pub shear: Vec<[Field; 2]>,
}

/// A weighted sum of levels, and the weight of those that each point lacks.
struct Sum {
    total: Field,
    lost: Option<Field>,
}

impl Sum {
    fn add(&mut self, field: &Field, weight: f32, has_holes: bool) {
        if !has_holes {
            return self.total.values.scaled_add(weight, &field.values);
        }
        let lost = self.lost.get_or_insert_with(|| Field::zeros(field.grid));
        ndarray::Zip::from(&mut self.total.values).and(&mut lost.values).and(&field.values).for_each(
            |total, lost, value| {
                if value.is_nan() { *lost += weight.abs() } else { *total += weight * value }
            },
        );
    }

    /// The other levels stand in for one that is missing, unless over `most_lost` is. Then the neighbours do.
    fn finish(self, most_lost: f32) -> Field {
        let Some(lost) = &self.lost else { return self.total };
        filled(self.total.zip(lost, |total, lost| if lost > most_lost { f32::NAN } else { total / (1.0 - lost) }))
    }
}

/// Fills each hole with the mean of the nearest values in its row and column, the nearer weighing more.
fn filled(mut field: Field) -> Field {
    while field.values.iter().any(|value| value.is_nan()) && field.range().is_some() {
        let mut sums = ndarray::Array2::from_elem(field.grid.shape(), (0.0, 0.0));
        for (axis, step) in [(0, 1), (0, -1), (1, 1), (1, -1)] {
            for (line, mut sums) in
                field.values.lanes(ndarray::Axis(axis)).into_iter().zip(sums.lanes_mut(ndarray::Axis(axis)))
            {
                let mut last: Option<(f32, f32)> = None;
                for (&value, (sum, weight)) in
                    line.slice(ndarray::s![..;step]).iter().zip(sums.slice_mut(ndarray::s![..;step]))
                {
                    last =
                        if value.is_nan() { last.map(|(value, away)| (value, away + 1.0)) } else { Some((value, 0.0)) };
                    if let Some((known, away)) = last.filter(|_| value.is_nan()) {
                        *sum += known / away;
                        *weight += 1.0 / away;
                    }
                }
            }
        }
        field.values.zip_mut_with(&sums, |value, (sum, weight)| {
            if value.is_nan() {
                *value = sum / weight;
            }
        });
    }
    field
}

impl LayerRequest {
    /// Converts a field to m/s, and refuses what no mountain explains. Returns whether any of it is missing.
    fn check(&self, entry: &Entry, field: &mut Field) -> Result<bool> {
        let units = &entry.variable.units;
        let factor =
            entry.speed_factor().ok_or_else(|| bad!("{entry}: its units are {units:?}. Give m/s, knots or km/h"))?;
        if factor != 1.0 {
            field.values *= factor;
        }
        if field.values.fold(true, |all, value| all & (value.abs() < STRONGEST_WIND)) {
            return Ok(false);
        }
        if let Some(((j, i), value)) = field.values.indexed_iter().find(|(_, value)| value.abs() >= STRONGEST_WIND) {
            return Err(bad!(
                "{entry}: it is {} {units} at {}, which no wind is. Check its units and missing value",
                value / factor,
                field.grid.point(j, i)
            ));
        }
        let (rows, columns) = field.grid.near(self.centre, self.near_km);
        let near = field.values.slice(ndarray::s![rows, columns]);
        let share = near.iter().filter(|value| value.is_nan()).count() as f64 / near.len().max(1) as f64;
        let most = MOST_MISSING[usize::from(entry.level.hpa() < Some(HIGHEST_GROUND_HPA))];
        require!(
            share <= most,
            "{entry}: it is NaN (missing) at {:.0}% of the points near the storm, which no mountains explain. Give complete fields, or leave that level out with --set init.levels_hpa=[...]",
            100.0 * share
        );
        Ok(true)
    }
}

impl WindIndex<'_> {
    /// Warns if another field of the same member, start, time and level differs from one that is used.
    fn warn_of_conflicts(&self, used: &[&Entry], region: Region, warn: &dyn Fn(String)) -> Result<()> {
        for &(kept, twin) in
            self.twins().iter().filter(|(kept, _)| used.iter().any(|entry| std::ptr::eq(*entry, *kept)))
        {
            let is_same = super::common_grid(&[kept, twin]).is_ok() && {
                let pair = super::read_all(&[kept, twin], Extent::Part(region))?;
                let [ours, theirs] = [kept, twin].map(|entry| entry.speed_factor().unwrap_or(1.0));
                !pair[0].values.iter().zip(&pair[1].values).any(|(a, b)| (a * ours - b * theirs).abs() > SAME_MS)
            };
            if !is_same {
                warn(format!(
                    "{kept}: {} ({}) has other values for the same member, start, time and level, and is not used. Give one forecast, or number the members",
                    twin.file.name, twin.variable.stored_name
                ));
                break;
            }
        }
        Ok(())
    }

    /// The fields of the shear, if every time has them.
    fn shear_fields(&self, request: &LayerRequest) -> Vec<Wanted<'_>> {
        let at = |(k, &t): (usize, &usize)| {
            let time = [request.times[t]];
            let top = self.levels(&time).into_iter().find(|hpa| (200.0..=300.0).contains(hpa))?;
            let fields = self.fields(&time, &[(top, 1.0), (850.0, -1.0)]).ok()?;
            Some(fields.into_iter().map(move |field| Wanted { sum: request.times.len() + k, ..field }))
        };
        request
            .shear_at
            .iter()
            .enumerate()
            .map(at)
            .collect::<Option<Vec<_>>>()
            .into_iter()
            .flatten()
            .flatten()
            .collect()
    }

    /// Decodes each field once, whichever sums it enters.
    pub fn layer_means(&self, request: &LayerRequest, warn: &dyn Fn(String)) -> Result<LayerMeans> {
        let mut wanted = self.fields(&request.times, &request.layer)?;
        let grid = super::common_grid(&wanted.iter().map(|field| field.entry).collect::<Vec<_>>())?;
        let (label, centre) = (self.label(), request.centre);
        require!(
            grid.region().contains(centre)
                || (grid.is_cyclic() && centre.lat >= grid.south && centre.lat <= grid.region().north),
            "{label}: the winds cover {}, which misses the storm at {centre}. Get winds for 30° or more round it",
            grid.region()
        );
        let shear = self.shear_fields(request);
        if shear.iter().all(|field| field.entry.axes().is_ok_and(|axes| axes.grid.matches(&grid))) {
            wanted.extend(shear);
        }
        let mut entries: Vec<&Entry> = vec![];
        for field in &wanted {
            if !entries.iter().any(|known| std::ptr::eq(*known, field.entry)) {
                entries.push(field.entry);
            }
        }
        self.warn_of_conflicts(&entries, request.region, warn)?;
        if let Some(entry) = entries.iter().find(|entry| !entry.variable.unknown_scalars.is_empty()) {
            warn(format!(
                "{}: its coordinate {} is not understood. The values are taken as plain winds",
                entry.file.name,
                entry.variable.unknown_scalars.join(", ")
            ));
        }

        let mut sums: BTreeMap<(usize, usize), Sum> = BTreeMap::new();
        let mut has_any_holes = false;
        super::read(&entries, Extent::Part(request.region), |k, mut field| {
            let uses = || wanted.iter().filter(|one| std::ptr::eq(one.entry, entries[k]));
            let has_holes = match request.check(entries[k], &mut field) {
                // A level that only the shear needs is no reason to stop.
                Err(_) if uses().all(|one| one.sum >= request.times.len()) => {
                    field.values.fill(f32::NAN);
                    true
                }
                checked => checked?,
            };
            has_any_holes |= has_holes;
            for one in uses() {
                sums.entry((one.sum, one.component))
                    .or_insert_with(|| Sum { total: Field::zeros(field.grid), lost: None })
                    .add(&field, one.weight, has_holes);
            }
            Ok(())
        })?;
        if has_any_holes {
            warn(format!(
                "{label}: some winds are missing, as they are below ground. Other levels, or else the nearest points, stand in for them"
            ));
        }

        let mut fields =
            sums.into_iter().map(|((sum, _), total)| total.finish(if sum < request.times.len() { 0.999 } else { 0.0 }));
        let mut winds: Vec<[Field; 2]> = std::iter::from_fn(|| Some([fields.next()?, fields.next()?])).collect();
        Ok(LayerMeans { covered: grid, shear: winds.split_off(request.times.len()), winds })
    }
}
