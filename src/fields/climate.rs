//! The climate file: percentiles, mean and deviation at each point.

use super::series::{FieldSelection, Members, crop};
use crate::error::{Result, bad, require};
use crate::geo::{Field, Grid};
use crate::io::Input;
use crate::io::gridded::{Catalog, Stored};
use crate::io::netcdf_out::Dataset;
use crate::products::extreme::QUANTILES;
use crate::products::fields::Moments;
use crate::progress::Progress;
use crate::stats::Sample;
use ndarray::{Array2, Array3, ArrayViewMut3, Axis, Ix2, Ix3, s};
use rayon::prelude::*;

const KIND: &str = "climate";
const VERSION: i32 = 1;
const FEWEST_SAMPLES: usize = 10;
/// Samples are held for as many rows as fit in this, and the files are read again for the rest.
const BAND_BYTES: usize = 1 << 30;

/// What a climate is a climate of.
fn identity(members: &Members, choice: &FieldSelection) -> [(&'static str, String); 4] {
    let entry = members.first();
    let hours = match (choice.accumulate_hours, choice.mean_hours) {
        (Some(hours), _) => format!("{hours} h"),
        (None, Some(hours)) => format!("mean of {hours} h"),
        (None, None) => "none".into(),
    };
    [
        ("variable", members.name.clone()),
        ("level", entry.level.to_string()),
        ("variable_units", entry.variable.units.clone()),
        ("accumulation", hours),
    ]
}

/// The forecasts in some files. Those that overlap in time are separate samples, and runs are told apart by their folders.
fn forecasts<'a>(catalog: &'a Catalog, choice: &FieldSelection) -> Result<Vec<Members<'a>>> {
    let by_cycle = choice.accumulation.is_none_or(|kind| kind == super::Accumulation::Running);
    let entries = choice.fields(catalog)?;
    // Each analysis may be a cycle of its own, and a mean needs several.
    let by_cycle = by_cycle && (choice.mean_hours.is_none() || super::has_leads(&entries));
    let all = Members::grouped(entries, choice, |entry, folder| (folder, entry.base_time.filter(|_| by_cycle)))?;
    let (grid, first) = (all[0].grid, all[0].first());
    if let Some(other) = all.iter().find(|other| !other.grid.matches(&grid)) {
        return Err(bad!(
            "{}: its grid ({}) differs from that of {first} ({grid}). Give --region a box that both cover",
            other.first(),
            other.grid
        ));
    }
    Ok(all)
}

/// The indices of each time and member that falls in some months, or in any if none is given.
fn in_season(members: &Members, months: &[i8]) -> Vec<(usize, usize)> {
    let times = members.times().into_iter().enumerate();
    let wanted = times.filter(|(_, time)| months.is_empty() || months.contains(&time.civil().month()));
    wanted.flat_map(|(time, _)| (0..members.numbers().len()).map(move |member| (time, member))).collect()
}

/// Fills a band of rows with the percentiles of its samples.
fn fill_percentiles(mut band: ArrayViewMut3<f32>, samples: &[Array2<f32>]) {
    let (_, rows, columns) = band.dim();
    let of_point = |point: usize| {
        let sample: Sample =
            samples.iter().map(|field| (f64::from(field[[point / columns, point % columns]]), 1.0)).collect();
        std::array::from_fn(|k| sample.quantile(k as f64 / 100.0).map_or(f32::NAN, |value| value as f32))
    };
    let points: Vec<[f32; QUANTILES]> = (0..rows * columns).into_par_iter().map(of_point).collect();
    band.indexed_iter_mut().for_each(|((k, j, i), value)| *value = points[j * columns + i][k]);
}

/// A climate that has just been built.
pub struct Built {
    identity: [(&'static str, String); 4],
    grid: Grid,
    samples: usize,
    /// Indexed `[percentile, row, column]`.
    quantiles: Array3<f32>,
    moments: Moments,
}

/// Builds it from every member and time of a variable. `months`, if any, limits the times.
pub fn build(catalog: &Catalog, choice: &FieldSelection, months: &[i8], progress: &dyn Progress) -> Result<Built> {
    let all = forecasts(catalog, choice)?;
    let grid = all[0].grid;
    let count: usize = all.iter().map(|members| in_season(members, months).len()).sum();
    require!(
        count >= FEWEST_SAMPLES,
        "{}: there are {count} fields of {}, and a climate needs at least {FEWEST_SAMPLES}. Add times or members",
        catalog.label(),
        all[0].name
    );
    if count < 100 {
        progress.warn(&format!("the climate has only {count} samples, too few to fix its 1st and 99th percentiles"));
    }

    let mut quantiles = Array3::zeros((QUANTILES, grid.ny, grid.nx));
    let mut moments = Moments::new(grid);
    let band_rows = (BAND_BYTES / (4 * count * grid.nx)).max(1);
    progress.begin("Reading the climate", count * grid.ny.div_ceil(band_rows));
    for (number, band) in quantiles.axis_chunks_iter_mut(Axis(1), band_rows).enumerate() {
        let rows = number * band_rows..number * band_rows + band.dim().1;
        let mut samples = Vec::with_capacity(count);
        for members in &all {
            for chunk in in_season(members, months).chunks(32) {
                for field in members.read(chunk)? {
                    if number == 0 {
                        moments.add(&field, 1.0);
                    }
                    samples.push(field.values.slice(s![rows.clone(), ..]).to_owned());
                    progress.advance();
                }
            }
        }
        fill_percentiles(band, &samples);
    }
    Ok(Built { identity: identity(&all[0], choice), grid, samples: count, quantiles, moments })
}

impl Built {
    /// The file that [`Climate::read`] opens.
    pub fn file(&self) -> Result<Vec<u8>> {
        let [(_, name), (_, level), (_, units), _] = &self.identity;
        let units = super::cf_units(units);
        let mut file = Dataset::new(&format!("Climate of {name} {level}"), KIND, VERSION, self.grid)?;
        self.identity.iter().try_for_each(|(key, value)| file.describe(&[(key, value)]))?;
        file.describe(&[("samples", &self.samples.to_string())])?;
        let percentiles: Vec<f64> = (0..QUANTILES).map(|k| k as f64).collect();
        file.axis("percentile", &percentiles, &[("long_name", "percentile"), ("units", "percent")])?;
        let meaning = |text| [("long_name", text), ("units", &*units)];
        file.field("quantile", &["percentile"], &meaning("climate percentiles"), &self.quantiles)?;
        file.field("mean", &[], &meaning("climate mean"), &self.moments.mean().values)?;
        file.field("deviation", &[], &meaning("climate standard deviation"), &self.moments.spread().values)?;
        file.bytes()
    }
}

/// A climate on a forecast's grid.
pub struct Climate {
    /// One field for each percentile.
    pub quantiles: Vec<Field>,
    pub mean: Field,
    pub deviation: Field,
}

impl Climate {
    /// Reads a climate, which must be of the forecast's variable and cover its grid.
    pub fn read(input: &Input, members: &Members, choice: &FieldSelection) -> Result<Self> {
        let grid = members.grid;
        let (file, name) = (Stored::open(input, KIND, VERSION as u64)?, input);
        for (key, wanted) in identity(members, choice) {
            let found = file.text(key);
            require!(
                super::is_spelled_alike(&found, &wanted),
                "{name}: its {key} is {found:?}, and the forecast's is {wanted:?}. Build a climate to match"
            );
        }
        let own = file.grid()?;
        let fit = |values: ndarray::Array2<f32>| {
            let part = (values.dim() == own.shape()).then(|| crop(&Field { grid: own, values }, grid)).flatten();
            part.ok_or_else(|| bad!("{name}: its grid ({own}) does not hold the forecast's ({grid}). Build it on that grid, or give --region"))
        };
        let quantiles: Vec<Field> =
            file.values::<Ix3>("quantile")?.outer_iter().map(|values| fit(values.to_owned())).collect::<Result<_>>()?;
        require!(
            quantiles.len() == QUANTILES,
            "{name}: it has {} percentiles, not {QUANTILES}. Build it again",
            quantiles.len()
        );
        Ok(Self {
            quantiles,
            mean: fit(file.values::<Ix2>("mean")?)?,
            deviation: fit(file.values::<Ix2>("deviation")?)?,
        })
    }

    pub fn anomaly(&self, field: &Field) -> Field {
        field.zip(&self.mean, |value, mean| value - mean)
    }

    /// In units of the climate's standard deviation. Missing where that is zero.
    pub fn normalised(&self, field: &Field) -> Field {
        field.zip(&self.deviation, |value, deviation| if deviation > 0.0 { value / deviation } else { f32::NAN })
    }
}
