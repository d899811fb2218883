//! Quick decoding of GRIB 2's simple and complex packing (templates 5.0, 5.2 and 5.3) without missing values.
//!
//! A forecast needs only some rows of a global field, and the general decoder unpacks and checks them all.
//! Whatever is unusual or damaged gives `None`, and is left to that decoder.

use grib_core::{ComplexPackingParams, DataRepresentation};

/// Reads unsigned numbers of up to 32 bits.
#[derive(Clone, Copy)]
struct Bits<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl Bits<'_> {
    /// Past the end it reads zeros.
    #[inline(always)]
    fn take(&mut self, width: usize) -> i64 {
        let rest = self.bytes.get(self.at / 8..).unwrap_or_default();
        let word =
            rest.first_chunk().copied().unwrap_or_else(|| std::array::from_fn(|k| rest.get(k).copied().unwrap_or(0)));
        let value = (u64::from_be_bytes(word) << (self.at % 8) >> 32) >> (32 - width);
        self.at += width;
        value as i64
    }

    /// The first bit is the sign.
    fn take_signed(&mut self, width: usize) -> i64 {
        let is_negative = self.take(1) == 1;
        let size = self.take(width - 1);
        if is_negative { -size } else { size }
    }

    /// Splits off a list of numbers, which is padded to a whole byte.
    fn list(&mut self, count: usize, width: usize) -> Self {
        let start = *self;
        self.at = (self.at + count * width).next_multiple_of(8);
        start
    }
}

/// The first `count` packed integers.
fn complex(bytes: &[u8], packing: &ComplexPackingParams, count: usize) -> Option<Vec<i32>> {
    let [reference_bits, width_bits, length_bits] =
        [packing.group_reference_bits, packing.group_width_bits, packing.scaled_group_length_bits].map(usize::from);
    let is_usual = packing.missing_value_management == 0
        && packing.group_splitting_method == 1
        && packing.num_groups <= packing.encoded_values;
    (is_usual && reference_bits.max(width_bits).max(length_bits) <= 30).then_some(())?;
    let mut bits = Bits { bytes, at: 0 };
    let (firsts, least) =
        match packing.spatial_differencing.map(|spatial| (spatial.order, 8 * usize::from(spatial.descriptor_octets))) {
            None => (vec![], 0),
            Some((order @ (1 | 2), width @ 8..=32)) => {
                ((0..order).map(|_| bits.take_signed(width) as i32).collect(), bits.take_signed(width))
            }
            Some(_) => return None,
        };
    let mut references = bits.list(packing.num_groups, reference_bits);
    let mut widths = bits.list(packing.num_groups, width_bits);
    let mut lengths = bits.list(packing.num_groups, length_bits);

    // Every group is counted, so that damage beyond the rows that are wanted still shows.
    let mut values: Vec<i32> = Vec::with_capacity(count);
    let mut total = 0;
    for group in 1..=packing.num_groups {
        let reference = references.take(reference_bits) + least;
        let width = widths.take(width_bits) as usize + usize::from(packing.group_width_reference);
        let scaled = packing.group_length_reference as usize
            + lengths.take(length_bits) as usize * usize::from(packing.group_length_increment);
        let length = if group == packing.num_groups { packing.true_length_last_group as usize } else { scaled };
        total += length;
        (width <= 30 && total <= packing.encoded_values).then_some(())?;
        let mut own = bits;
        values.extend((0..length.min(count - values.len())).map(|_| (reference + own.take(width)) as i32));
        bits.at += length * width;
    }
    (total == packing.encoded_values && bits.at <= 8 * bytes.len()).then_some(())?;

    values.get_mut(..firsts.len())?.copy_from_slice(&firsts);
    let mut last = firsts.last().copied().unwrap_or(0);
    match firsts[..] {
        [_] => values[1..].iter_mut().for_each(|value| {
            last = last.wrapping_add(*value);
            *value = last;
        }),
        [first, second] => {
            let mut rise = second.wrapping_sub(first);
            for value in &mut values[2..] {
                rise = rise.wrapping_add(*value);
                last = last.wrapping_add(rise);
                *value = last;
            }
        }
        _ => {}
    }
    Some(values)
}

enum Integers<'a> {
    Packed { bytes: &'a [u8], width: usize },
    Listed(Vec<i32>),
}

/// A field whose values are scaled only when they are asked for.
pub struct Unpacked<'a> {
    integers: Integers<'a>,
    reference: f64,
    binary: f64,
    decimal: f64,
}

impl<'a> Unpacked<'a> {
    /// The first `count` values of a field of `points`.
    pub fn new(bytes: &'a [u8], packing: &DataRepresentation, points: usize, count: usize) -> Option<Self> {
        let (integers, reference, binary, decimal) = match packing {
            DataRepresentation::SimplePacking(p) if p.encoded_values == points => {
                let width = usize::from(p.bits_per_value);
                (width <= 32 && points * width <= 8 * bytes.len()).then_some(())?;
                (Integers::Packed { bytes, width }, p.reference_value, p.binary_scale, p.decimal_scale)
            }
            DataRepresentation::ComplexPacking(p) if p.encoded_values == points => {
                (Integers::Listed(complex(bytes, p, count)?), p.reference_value, p.binary_scale, p.decimal_scale)
            }
            _ => return None,
        };
        Some(Self {
            integers,
            reference: reference.into(),
            binary: 2f64.powi(binary.into()),
            decimal: 10f64.powi(-i32::from(decimal)),
        })
    }

    #[inline]
    pub fn at(&self, index: usize) -> f32 {
        let integer = match &self.integers {
            Integers::Packed { bytes, width } => Bits { bytes, at: index * width }.take(*width),
            Integers::Listed(values) => values[index].into(),
        };
        ((self.reference + integer as f64 * self.binary) * self.decimal) as f32
    }
}
