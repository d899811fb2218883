//! The products that exist at every time.

use super::climate::Climate;
use super::series::Members;
use super::{FieldProductOptions, cf_units};
use crate::error::{Result, listing};
use crate::geo::Field;
use crate::storm::Ensemble;

use crate::products::extreme::{below_climate, efi, efi_of_order, shift_of_tails};
use crate::products::fields::{Moments, Range};
use crate::progress::Progress;

use crate::stats::Sample;
use rayon::prelude::*;

/// The kind of values that a field has, which decides its colours.
#[derive(Debug, Clone, Copy)]
pub enum Colouring {
    /// Light to dark over its own range.
    Range,
    Probability,
    /// From zero up to this. Negative values are left clear.
    Positive(f64),
    /// About zero, out to this size or to its own.
    Signed(Option<f64>),
}

/// One product: a field for each time, or a single one for the whole period.
pub struct Product {
    pub name: String,
    pub meaning: String,
    pub units: String,
    pub colouring: Colouring,
    pub fields: Vec<Field>,
    pub is_for_period: bool,
}

impl Product {
    fn new(name: &str, meaning: &str, units: &str, colouring: Colouring, fields: Vec<Field>) -> Self {
        Self {
            name: name.into(),
            meaning: meaning.into(),
            units: units.into(),
            colouring,
            fields,
            is_for_period: false,
        }
    }

    pub fn at(&self, time: usize) -> &Field {
        &self.fields[if self.is_for_period { 0 } else { time }]
    }
}

/// The weight of the members for which something holds: at each time, at any time, and at all times.
struct Chance {
    each: Vec<Field>,
    any_and_all: [Field; 2],
    /// The weight of the members that have a field at each time, and at all of them.
    present: Vec<f32>,
    whole: f32,
}

/// Whether a member has no field at all, as after one of this program's has ended.
pub(super) fn is_absent(field: &Field) -> bool {
    field.values.iter().all(|value| value.is_nan())
}

/// Whether the members that are present weigh enough to speak for the rest.
pub(super) fn has_quorum(weight: f64) -> bool {
    weight >= Ensemble::QUORUM
}

impl Chance {
    fn new(members: &Members) -> Self {
        let zeros = Field::zeros(members.grid);
        Self {
            each: vec![zeros.clone(); members.times().len()],
            any_and_all: [zeros.clone(), zeros],
            present: vec![0.0; members.times().len()],
            whole: 0.0,
        }
    }

    fn add(&mut self, indicators: Vec<Field>, weight: f32) {
        for ((sum, present), indicator) in self.each.iter_mut().zip(&mut self.present).zip(&indicators) {
            if !is_absent(indicator) {
                sum.values.scaled_add(weight, &indicator.values);
                *present += weight;
            }
        }
        if indicators.iter().any(is_absent) {
            return;
        }
        self.whole += weight;
        // Unlike `max` and `min`, these keep a missing value missing.
        let joins: [fn(f32, f32) -> f32; 2] = [|a, b| a + b - a * b, |a, b| a * b];
        for (sum, join) in self.any_and_all.iter_mut().zip(joins) {
            let joined = indicators[1..].iter().fold(indicators[0].clone(), |so_far, next| so_far.zip(next, join));
            sum.values.scaled_add(weight, &joined.values);
        }
    }

    fn products(self, name: &str, event: &str) -> Vec<Product> {
        let share = |sum: &Field, of: f32| {
            sum.map(|sum| if has_quorum(of.into()) { (sum / of).clamp(0.0, 1.0) } else { f32::NAN })
        };
        let each: Vec<Field> = self.each.iter().zip(&self.present).map(|(sum, &present)| share(sum, present)).collect();
        let product = |suffix: &str, when: &str, fields: Vec<Field>| Product {
            is_for_period: !suffix.is_empty(),
            ..Product::new(
                &format!("{name}{suffix}"),
                &format!("probability of {event}{when}"),
                "1",
                Colouring::Probability,
                fields,
            )
        };
        let ([any, all], several) = (self.any_and_all.map(|sum| share(&sum, self.whole)), each.len() > 1);
        let over_period = [
            product("_any_time", " at any time of the period", vec![any]),
            product("_all_times", " throughout the period", vec![all]),
        ];
        [product("", "", each)].into_iter().chain(over_period.into_iter().filter(|_| several)).collect()
    }
}

/// The chance of an anomaly on one side of the climate.
struct Tail {
    name: &'static str,
    range: Range,
    chance: Chance,
}

impl Tail {
    fn both(members: &Members, deviations: f64) -> Vec<Self> {
        let high = Range { low: deviations, high: f64::INFINITY };
        let low = Range { low: f64::NEG_INFINITY, high: -deviations };
        [("high", high), ("low", low)].map(|(name, range)| Self { name, range, chance: Chance::new(members) }).into()
    }

    fn product(self) -> Product {
        let event = format!("an anomaly {} standard deviations", self.range);
        self.chance.products(&format!("{}_anomaly_probability", self.name), &event).swap_remove(0)
    }
}

fn against_climate(mean: &Product, spread: &Product, climate: &Climate) -> [Product; 2] {
    let anomaly = mean.fields.iter().map(|field| climate.anomaly(field)).collect();
    let normalised = spread.fields.iter().map(|field| climate.normalised(field)).collect();
    [
        Product::new("anomaly", "ensemble mean less the climate mean", &mean.units, Colouring::Signed(None), anomaly),
        Product::new(
            "normalised_spread",
            "spread over the climate's standard deviation",
            "1",
            Colouring::Range,
            normalised,
        ),
    ]
}

/// Reads the members one at a time, so that memory does not grow with their number. `visit` sees each.
/// The first two products are the mean and the spread.
pub(super) fn stream(
    members: &Members,
    weights: &[f64],
    request: &FieldProductOptions,
    climate: Option<&Climate>,
    progress: &dyn Progress,
    mut visit: impl FnMut(usize, &[Field]),
) -> Result<Vec<Product>> {
    let mut moments = vec![Moments::new(members.grid); members.times().len()];
    let mut ranges: Vec<(Range, Chance)> = request.ranges.iter().map(|&range| (range, Chance::new(members))).collect();
    let mut tails = climate.map_or(vec![], |_| Tail::both(members, request.anomaly_deviations));
    let mut ended = vec![];
    progress.begin("Reading members", weights.len());
    for (member, &weight) in weights.iter().enumerate() {
        let fields = members.member(member)?;
        moments
            .iter_mut()
            .zip(&fields)
            .filter(|(_, field)| !is_absent(field))
            .for_each(|(moments, field)| moments.add(field, weight));
        ended.extend(fields.iter().any(is_absent).then_some(members.numbers()[member]));
        for (range, chance) in &mut ranges {
            chance.add(fields.iter().map(|field| range.indicator(field)).collect(), weight as f32);
        }
        for (Tail { range, chance, .. }, climate) in tails.iter_mut().zip(climate.iter().cycle()) {
            let indicator = |field| range.indicator(&climate.normalised(&climate.anomaly(field)));
            chance.add(fields.iter().map(indicator).collect(), weight as f32);
        }
        visit(member, &fields);
        progress.advance();
    }

    if !ended.is_empty() {
        progress.warn(&format!(
            "member(s) {} have no values at some times, as after a member ends. The products there are of the others, or missing if those weigh under 40%",
            listing(ended, 10)
        ));
    }
    let given_units = &members.first().variable.units;
    let moment = |name, meaning, pick: fn(&Moments) -> Field| {
        let field =
            |moments: &Moments| pick(moments).map(|value| if has_quorum(moments.weight()) { value } else { f32::NAN });
        Product::new(name, meaning, &cf_units(given_units), Colouring::Range, moments.iter().map(field).collect())
    };
    let mut products = vec![
        moment("mean", "ensemble mean", Moments::mean),
        moment("spread", "ensemble standard deviation", Moments::spread),
    ];
    for (k, (range, chance)) in ranges.into_iter().enumerate() {
        let name = if k == 0 { "probability".into() } else { format!("probability{}", k + 1) };
        products.extend(chance.products(&name, format!("a value {range} {given_units}").trim()));
    }
    if let Some(climate) = climate {
        products.extend(against_climate(&products[0], &products[1], climate));
    }
    products.extend(tails.into_iter().map(Tail::product));
    Ok(products)
}

/// The EFI in both forms and the shifts of tails. These need every member at once, one time at a time.
pub(super) fn extremes(
    members: &Members,
    weights: &[f64],
    climate: &Climate,
    order: i32,
    progress: &dyn Progress,
) -> Result<Vec<Product>> {
    let (grid, times) = (members.grid, members.times().len());
    let mut products = [
        ("efi", "Extreme Forecast Index", Colouring::Signed(Some(1.0))),
        (
            &*format!("efi_order_{order}"),
            &*format!("Extreme Forecast Index of order {order}"),
            Colouring::Signed(Some(1.0)),
        ),
        ("shift_of_tails_high", "shift of tails at the 90th percentile", Colouring::Positive(5.0)),
        ("shift_of_tails_low", "shift of tails at the 10th percentile", Colouring::Positive(5.0)),
    ]
    .map(|(name, meaning, colouring)| Product::new(name, meaning, "1", colouring, vec![]));
    progress.begin("Comparing with the climate", times);
    for time in 0..times {
        let fields = members.at(time, usize::MAX)?;
        let present: Vec<f64> =
            fields.iter().zip(weights).filter(|(field, _)| !is_absent(field)).map(|(_, &weight)| weight).collect();
        let is_quorate = has_quorum(present.iter().sum());
        let indices = |point: usize| {
            let at = |field: &Field| f64::from(field.values[[point / grid.nx, point % grid.nx]]);
            let (sample, quantiles): (Sample, Vec<f64>) = (
                fields.iter().map(at).zip(weights.iter().copied()).collect(),
                climate.quantiles.iter().map(at).collect(),
            );
            if !is_quorate || sample.pairs().len() < present.len() || quantiles[0].is_nan() {
                return [f64::NAN; 4];
            }
            let shares = below_climate(&sample, &quantiles);
            [
                efi(&shares),
                efi_of_order(&shares, order),
                shift_of_tails(&sample, &quantiles, true),
                shift_of_tails(&sample, &quantiles, false),
            ]
        };
        let points: Vec<[f64; 4]> = (0..grid.nx * grid.ny).into_par_iter().map(indices).collect();
        for (k, product) in products.iter_mut().enumerate() {
            product.fields.push(Field {
                grid,
                values: ndarray::Array2::from_shape_fn(grid.shape(), |(j, i)| points[j * grid.nx + i][k] as f32),
            });
        }
        progress.advance();
    }
    Ok(products.into())
}
