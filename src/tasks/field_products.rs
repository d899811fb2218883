//! Products of any gridded ensemble.

use super::inputs::{ForecastInput, SiteInput, field_catalog, read_sites};
use super::{ConfigChanges, FieldComparisons, FieldSelection, Report, check_range};
use crate::error::{Error, Result, bad, require};
use crate::fields::{FieldProductOptions, FieldProducts};
use crate::forecast::Config;
use crate::geo::Field;
use crate::io::output::Output;
use crate::products::fields::Range;
use crate::progress::Progress;
use crate::report::pages;
use crate::time::Time;

/// A range of a variable, in its own units. It parses from `LOW:HIGH`, `LOW:` or `:HIGH`.
#[derive(Debug, Clone, Copy)]
pub struct ValueRange(Range);

impl ValueRange {
    /// One end may be left open.
    pub fn new(low: Option<f64>, high: Option<f64>) -> Result<Self> {
        let range = Range { low: low.unwrap_or(f64::NEG_INFINITY), high: high.unwrap_or(f64::INFINITY) };
        require!(
            range.low <= range.high && (range.low.is_finite() || range.high.is_finite()),
            "write LOW:HIGH, LOW: or :HIGH, in the variable's units"
        );
        Ok(Self(range))
    }
}

/// An end of a range, which is open if it is blank. What is no number is NaN, which no range takes.
fn bound(text: &str) -> Option<f64> {
    Some(text.trim()).filter(|text| !text.is_empty()).map(|text| text.parse().unwrap_or(f64::NAN))
}

impl std::str::FromStr for ValueRange {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (low, high) =
            text.split_once(':').ok_or_else(|| bad!("write LOW:HIGH, LOW: or :HIGH, in the variable's units"))?;
        Self::new(bound(low), bound(high))
    }
}

/// `barotrope products --fields`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FieldProductsRequest {
    /// Gridded files, or a run that saved its fields.
    pub fields: Vec<ForecastInput>,
    /// Which variable.
    pub selection: FieldSelection,
    /// A climate and clusters.
    pub comparisons: FieldComparisons,
    /// Which forecast, where the files hold several.
    pub time: Option<Time>,
    /// The first lead.
    pub from_hour: Option<f64>,
    /// The last lead.
    pub hours: Option<u32>,
    /// The valid time that maps show. By default the last.
    pub at: Option<Time>,
    /// Each gets its probability.
    pub ranges: Vec<ValueRange>,
    /// The order of the original Extreme Forecast Index. By default 3.
    pub efi_order: i32,
    /// The spaghetti's contour. By default the middle of the range.
    pub contour: Option<f64>,
    /// The member whose difference from the first is split into EOFs. By default the second.
    pub eof_member: Option<u32>,
    /// One for each member, in order. If there are none, a run keeps its own and other members weigh the same.
    pub weights: Vec<f64>,
    /// Places to draw plumes for.
    pub sites: Vec<SiteInput>,
    /// Only the `input` keys matter.
    pub config: ConfigChanges,
}

/// What a [`FieldProductsRequest`] gives.
pub struct FieldStatistics {
    products: FieldProducts,
    contour: Option<f64>,
}

impl FieldProductsRequest {
    /// With every default.
    pub fn new(fields: Vec<ForecastInput>) -> Self {
        Self {
            fields,
            selection: FieldSelection::default(),
            comparisons: FieldComparisons::default(),
            time: None,
            from_hour: None,
            hours: None,
            at: None,
            ranges: vec![],
            efi_order: 3,
            contour: None,
            eof_member: None,
            weights: vec![],
            sites: vec![],
            config: ConfigChanges::default(),
        }
    }

    /// Streams the members, and reduces them.
    pub fn compute(&self, progress: &dyn Progress) -> Result<FieldStatistics> {
        check_range("hours", self.hours, 1..=1000)?;
        check_range("from_hour", self.from_hour, 0.0..=1000.0)?;
        check_range("efi_order", self.efi_order, 1..=9)?;
        check_range("contour", self.contour, -1e30..=1e30)?;
        self.weights.iter().try_for_each(|&weight| check_range("a weight", weight, 1e-9..=1e9))?;
        let weights = match &self.fields[..] {
            _ if !self.weights.is_empty() => Some(self.weights.clone()),
            [only] => only.weights()?,
            _ => None,
        };
        let options = FieldProductOptions {
            choice: self.selection.checked()?,
            cycle: self.time,
            leads: self.from_hour.unwrap_or(f64::NEG_INFINITY)..=self.hours.map_or(f64::INFINITY, f64::from),
            at: self.at,
            ranges: self.ranges.iter().map(|range| range.0).collect(),
            climate: self.comparisons.climate.clone(),
            anomaly_deviations: self.comparisons.anomaly,
            efi_order: self.efi_order,
            clustering: self.comparisons.clustering()?,
            eof_member: self.eof_member,
            weights,
            sites: read_sites(&self.sites, progress)?,
        };
        let catalog = field_catalog(&self.fields, &self.config.over(Config::default())?.input, progress)?;
        Ok(FieldStatistics { products: options.products(&catalog, progress)?, contour: self.contour })
    }
}

impl FieldStatistics {
    /// The valid times.
    pub fn times(&self) -> &[Time] {
        &self.products.times
    }

    /// The statistics' names, as in `products.nc`: `mean`, `spread` and the rest.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.products.statistics.iter().map(|product| &*product.name)
    }

    /// A statistic at a valid time. One that is of the whole period is the same at each.
    pub fn field(&self, name: &str, time: Time) -> Option<&Field> {
        let product = self.products.statistics.iter().find(|product| product.name == name)?;
        Some(product.at(self.times().binary_search(&time).ok()?))
    }
}

impl Report for FieldStatistics {
    fn stage(&self, output: &Output) -> Result<String> {
        pages::fields::write(&self.products, self.contour, output)
    }
}
