//! From stored numbers to values: scales, offsets and the marks for "missing", as producers really write them.

use crate::error::Result;
use crate::io::gridded::store::{Array, Store, ValueKind, Values};

/// A float that was never written holds NetCDF's default fill of 9.97e36.
const UNWRITTEN: f64 = 9e36;

#[derive(Debug)]
pub struct Packing {
    scale: f64,
    offset: f64,
    /// What a negative integer gains, if it is really unsigned.
    wrap: f64,
    /// They are compared in single precision, because a mark and its array may differ in type.
    marks: Vec<f32>,
    /// Marks that no stored integer could equal, and so are in unpacked units.
    unpacked_marks: Vec<f64>,
    valid: [f64; 2],
}

impl Packing {
    pub fn of(array: &Array) -> Self {
        let first = |name: &str| array.numbers(name).first().copied().filter(|number| number.is_finite());
        let bits = if let ValueKind::Integer(bits) = array.kind { Some(bits as i32) } else { None };
        let wrap =
            bits.filter(|_| array.text("_Unsigned").eq_ignore_ascii_case("true")).map_or(0.0, |bits| 2f64.powi(bits));
        let unsigned = |number: f64| if number < 0.0 { number + wrap } else { number };
        let marks = ["_FillValue", "missing_value", "fmissing_value"]
            .into_iter()
            .flat_map(|name| array.numbers(name))
            .filter(|mark| !mark.is_nan());
        let (marks, unpacked_marks): (Vec<f64>, Vec<f64>) =
            marks.partition(|mark| bits.is_none_or(|bits| mark.fract() == 0.0 && mark.abs() < 2f64.powi(bits)));
        let [low, high] = match array.numbers("valid_range")[..] {
            [low, high] => [low, high].map(unsigned),
            _ => [
                first("valid_min").map_or(f64::NEG_INFINITY, unsigned),
                first("valid_max").map_or(f64::INFINITY, unsigned),
            ],
        };
        Self {
            scale: first("scale_factor").filter(|&scale| scale != 0.0).unwrap_or(1.0),
            offset: first("add_offset").unwrap_or(0.0),
            wrap,
            marks: marks.into_iter().map(|mark| unsigned(mark) as f32).collect(),
            unpacked_marks,
            valid: if low < high { [low, high] } else { [f64::NEG_INFINITY, f64::INFINITY] },
        }
    }

    /// Whether [`written`] is all that its values need.
    pub fn is_plain(&self) -> bool {
        let marks_are_huge = self.marks.iter().all(|&mark| written(mark).is_nan()) && self.unpacked_marks.is_empty();
        marks_are_huge
            && [self.scale, self.offset, self.wrap] == [1.0, 0.0, 0.0]
            && self.valid.iter().all(|end| end.is_infinite())
    }

    /// NaN if it is missing. A valid range may be in stored or in unpacked units, and either will do.
    #[inline]
    pub fn unpack(&self, stored: f64) -> f64 {
        let stored = if stored < 0.0 { stored + self.wrap } else { stored };
        let value = stored * self.scale + self.offset;
        let is_valid = |number: f64| self.valid[0] <= number && number <= self.valid[1];
        let is_marked = self.marks.contains(&(stored as f32))
            || self.unpacked_marks.iter().any(|mark| (value - mark).abs() <= 0.5 * self.scale.abs());
        if is_marked || !(is_valid(stored) || is_valid(value)) || value.abs() >= UNWRITTEN { f64::NAN } else { value }
    }
}

/// NaN for a value so large that it can only mark a gap.
#[inline]
pub fn written(value: f32) -> f32 {
    if f64::from(value.abs()) < UNWRITTEN { value } else { f32::NAN }
}

/// All of a small array, unpacked.
pub fn read_whole(store: &dyn Store, array: &Array) -> Result<Vec<f64>> {
    let packing = Packing::of(array);
    let ranges: Vec<_> = array.shape.iter().map(|&length| 0..length).collect();
    Ok(match store.read(array, &ranges)? {
        Values::Single(values) => values.into_iter().map(|value| packing.unpack(value.into())).collect(),
        Values::Double(values) => values.into_iter().map(|value| packing.unpack(value)).collect(),
    })
}
