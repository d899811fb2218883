//! BUFR editions 3 and 4 (WMO-No. 306, volume I.2), as far as the descriptors of cyclone tracks go.

use crate::error::{Error, Result, bad, require};
use crate::io::gridded::damaged;

/// The most values in a message. An ensemble's track has some 200,000.
const MAX_VALUES: usize = 5_000_000;

/// Written as the decimal FXXYYY.
pub type Descriptor = u32;

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Missing,
    Number(f64),
    Text(String),
}

/// One subset's elements, in order.
pub type Subset = Vec<(Descriptor, Value)>;

#[derive(Clone, Copy)]
enum Element {
    /// A code table's entry, which no operator widens.
    Code {
        bits: usize,
    },
    Number {
        bits: usize,
        scale: i32,
        reference: i64,
    },
    Text {
        bytes: usize,
    },
}

/// From table B.
fn element(descriptor: Descriptor) -> Option<Element> {
    let number = |bits, scale, reference| Element::Number { bits, scale, reference };
    Some(match descriptor {
        1025 => Element::Text { bytes: 3 },
        1026 => Element::Text { bytes: 8 },
        1027 => Element::Text { bytes: 10 },
        1130 => Element::Text { bytes: 4 },
        1030 => Element::Text { bytes: 16 },
        1032 | 1033 | 1034 | 1090 | 1092 | 31001 => Element::Code { bits: 8 },
        1031 | 1035 | 31002 => Element::Code { bits: 16 },
        8005 | 8055 => Element::Code { bits: 4 },
        8021 => Element::Code { bits: 5 },
        31000 => Element::Code { bits: 1 },
        1091 => number(10, 0, 0),
        4001 => number(12, 0, 0),
        4002 => number(4, 0, 0),
        4003 | 4005 => number(6, 0, 0),
        4004 => number(5, 0, 0),
        4024 => number(12, 0, -2048),
        5001 => number(25, 5, -9_000_000),
        5002 => number(15, 2, -9000),
        5021 => number(16, 2, 0),
        6001 => number(26, 5, -18_000_000),
        6002 => number(16, 2, -18_000),
        11024 | 11025 => number(13, 1, -4096),
        7004 | 10051 => number(14, -1, 0),
        11012 => number(12, 1, 0),
        19003 => number(8, 0, 0),
        19004 => number(12, -2, 0),
        _ => return None,
    })
}

/// From table D. 316082 is the track with wind radii. 316083 adds a model's name, a fourth threshold and the mean
/// winds round the vortex.
fn sequence(descriptor: Descriptor) -> Option<Vec<Descriptor>> {
    const RUN: [Descriptor; 7] = [1090, 1091, 1092, 301_011, 301_012, 8005, 301_023];
    let track = |thresholds: Descriptor| {
        let fix = [
            8005,
            301_023,
            10051,
            8005,
            301_023,
            11012,
            107_000 + thresholds,
            19003,
            105_004,
            5021,
            5021,
            201_131,
            19004,
            201_000,
        ];
        [&RUN[..], &fix, &[116_000, 31001, 8021, 4024], &fix].concat()
    };
    Some(match descriptor {
        301_011 => vec![4001, 4002, 4003],
        301_012 => vec![4004, 4005],
        301_021 => vec![5001, 6001],
        301_023 => vec![5002, 6002],
        316_082 => [vec![1033, 1034, 1032, 1025, 1027], track(3)].concat(),
        316_083 => [vec![1033, 1034, 1032, 1130, 1027, 1030], track(4), vec![104_000, 31001, 8055, 7004, 11024, 11025]]
            .concat(),
        _ => return None,
    })
}

fn unknown(descriptor: Descriptor) -> Error {
    bad!(
        "it is BUFR, but has the descriptor {descriptor:06}, which is not read. Those of the sequences 316082 and 316083 are. Convert it to CSV, as `pdbufr` does"
    )
}

struct BitReader<'a> {
    bytes: &'a [u8],
    /// In bits.
    at: usize,
    is_compressed: bool,
    /// Compressed subsets are read all at once, and others one at a time.
    subsets: Vec<Subset>,
    values: usize,
    /// The changes that operators 201 and 202 make.
    extra_bits: isize,
    extra_scale: i32,
}

impl BitReader<'_> {
    /// `None` if every bit is set, which means "missing".
    fn bits(&mut self, count: usize) -> Result<Option<u64>> {
        if count > 56 || self.at + count > 8 * self.bytes.len() {
            return Err(damaged("its data end early"));
        }
        let number = (self.at..self.at + count)
            .fold(0, |sum, bit| sum << 1 | u64::from(self.bytes[bit / 8] >> (7 - bit % 8) & 1));
        self.at += count;
        Ok(Some(number).filter(|&number| count <= 1 || number != (1 << count) - 1))
    }

    fn raw(&mut self, count: usize) -> Result<u64> {
        Ok(self.bits(count)?.unwrap_or((1 << count) - 1))
    }

    fn text(&mut self, bytes: usize) -> Result<Value> {
        let letters: Vec<u8> = (0..bytes).map(|_| self.raw(8).map(|byte| byte as u8)).collect::<Result<_>>()?;
        let text: String = letters.into_iter().filter(|byte| (b' '..=b'~').contains(byte)).map(char::from).collect();
        Ok(Value::Text(text.trim().into()))
    }

    fn texts(&mut self, bytes: usize) -> Result<Vec<Value>> {
        let shared = self.text(bytes)?;
        match if self.is_compressed { self.raw(6)? as usize } else { 0 } {
            0 => Ok(vec![shared; self.subsets.len()]),
            own => (0..self.subsets.len()).map(|_| self.text(own)).collect(),
        }
    }

    fn integers(&mut self, bits: usize) -> Result<Vec<Option<u64>>> {
        let least = self.bits(bits)?;
        match if self.is_compressed { self.raw(6)? as usize } else { 0 } {
            0 => Ok(vec![least; self.subsets.len()]),
            own => {
                let subsets = 0..self.subsets.len();
                let rise = |_| {
                    Ok(least
                        .zip(Some(self.raw(own)?).filter(|&rise| rise != (1 << own) - 1))
                        .map(|(least, rise)| least + rise))
                };
                subsets.map(rise).collect()
            }
        }
    }

    fn spend(&mut self, values: usize) -> Result<()> {
        self.values += values;
        if self.values <= MAX_VALUES { Ok(()) } else { Err(damaged("it repeats itself without end")) }
    }

    fn read_element(&mut self, descriptor: Descriptor) -> Result<()> {
        let Self { extra_bits, extra_scale, .. } = *self;
        let mut numbers = |bits: usize, scale: i32, reference: i64| {
            let value = |integer: u64| (integer as i64 + reference) as f64 / 10f64.powi(scale);
            self.integers(bits).map(|all| {
                all.into_iter().map(|integer| integer.map(value).map_or(Value::Missing, Value::Number)).collect()
            })
        };
        let values: Vec<Value> = match element(descriptor).ok_or_else(|| unknown(descriptor))? {
            Element::Text { bytes } => self.texts(bytes)?,
            Element::Code { bits } => numbers(bits, 0, 0)?,
            Element::Number { bits, scale, reference } => {
                numbers(bits.saturating_add_signed(extra_bits), scale + extra_scale, reference)?
            }
        };
        self.spend(values.len())?;
        self.subsets.iter_mut().zip(values).for_each(|(subset, value)| subset.push((descriptor, value)));
        Ok(())
    }

    /// The number of repeats that the data give. Every bit set is a count like any other.
    fn delayed_count(&mut self, descriptor: Option<&Descriptor>) -> Result<u64> {
        let Some(Element::Code { bits }) =
            descriptor.filter(|&&descriptor| descriptor / 1000 == 31).and_then(|&descriptor| element(descriptor))
        else {
            return Err(damaged("a replication has no count"));
        };
        Ok(self.integers(bits)?[0].unwrap_or((1 << bits) - 1))
    }

    fn read(&mut self, mut descriptors: &[Descriptor]) -> Result<()> {
        while let Some(&descriptor) = descriptors.split_off_first() {
            self.spend(1)?;
            let (class, x, y) = (descriptor / 100_000, descriptor / 1000 % 100, descriptor % 1000);
            let change = if y == 0 { 0 } else { y as i32 - 128 };
            match (class, x) {
                (0, _) => self.read_element(descriptor)?,
                (1, _) => {
                    let count = if y == 0 { self.delayed_count(descriptors.split_off_first())? } else { y.into() };
                    let repeated = descriptors
                        .split_off(..x as usize)
                        .filter(|repeated| !repeated.is_empty())
                        .ok_or_else(|| damaged("a replication is impossible"))?;
                    (0..count).try_for_each(|_| self.read(repeated))?;
                }
                (2, 1) => self.extra_bits = change as isize,
                (2, 2) => self.extra_scale = change,
                _ => self.read(&sequence(descriptor).ok_or_else(|| unknown(descriptor))?)?,
            }
        }
        Ok(())
    }
}

fn number(bytes: &[u8]) -> usize {
    bytes.iter().fold(0, |sum, &byte| sum << 8 | usize::from(byte))
}

/// Splits off a section that starts with its length and has at least so many bytes.
fn section<'a>(rest: &mut &'a [u8], least: usize) -> Result<&'a [u8]> {
    let length = rest.get(..3).map(number).filter(|&length| length >= least);
    length.and_then(|length| rest.split_off(..length)).ok_or_else(|| damaged("a section's length is impossible"))
}

/// Decodes the message that `bytes` start with, and returns its subsets and its length.
pub fn message(bytes: &[u8]) -> Result<(Vec<Subset>, usize)> {
    let length = bytes.get(4..7).map_or(0, number);
    let mut rest =
        bytes.get(8..length).filter(|body| body.ends_with(b"7777")).ok_or_else(|| damaged("it has no end"))?;
    let edition = bytes[7];
    require!(
        matches!(edition, 3 | 4),
        "it is BUFR of edition {edition}. Convert it to edition 4, as `bufr_set -s edition=4` does"
    );
    if section(&mut rest, 17)?[if edition == 4 { 9 } else { 7 }] & 0x80 != 0 {
        section(&mut rest, 4)?;
    }
    let description = section(&mut rest, 9)?;
    let (count, is_compressed) = (number(&description[4..6]), description[6] & 0x40 != 0);
    let decimal =
        |&[high, low]: &[u8; 2]| u32::from(high >> 6) * 100_000 + u32::from(high & 63) * 1000 + u32::from(low);
    let descriptors: Vec<Descriptor> = description[7..].as_chunks().0.iter().map(decimal).collect();

    let mut reader = BitReader {
        bytes: &section(&mut rest, 4)?[4..],
        at: 0,
        is_compressed,
        subsets: vec![],
        values: 0,
        extra_bits: 0,
        extra_scale: 0,
    };
    let mut subsets = vec![];
    while subsets.len() < count {
        reader.subsets = vec![vec![]; if is_compressed { count } else { 1 }];
        reader.read(&descriptors)?;
        subsets.append(&mut reader.subsets);
    }
    Ok((subsets, length))
}
