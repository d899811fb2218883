//! Opens one GRIB message. Where the decoder lacks a grid or a template, it is shown a plainer one that packs
//! the same values, and what differs is kept apart. Offsets count from zero, so each is its octet less one.

use super::framing::number;
use crate::error::{Error, Result, bad, require};
use crate::io::gridded::{MAX_POINTS, Processing, damaged};
use grib_reader::GribFile;
use std::ops::Range;

/// The scanning mode's bit for values that run down the columns.
const BY_COLUMNS: u8 = 0x20;
const REPACK: &str = "Repack it, as `grib_set -r -s packingType=grid_simple` does";

/// How a field's values follow one another.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Order {
    #[default]
    Rows,
    Columns,
    /// By rows, which have these numbers of points.
    Reduced(Vec<u32>),
}

/// What the decoder is not told of a grid.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Quirks {
    pub order: Order,
    /// A Gaussian grid's rows between a pole and the equator.
    pub parallels: Option<u32>,
}

/// What the decoder does not report of a field.
#[derive(Debug, Clone, Default)]
pub struct Extra {
    pub quirks: Quirks,
    /// These two are of GRIB 1's local extensions.
    pub member: Option<u32>,
    pub product: Processing,
    /// Where GRIB 2's packed values are in the message, if there is one for every point.
    pub packed: Option<Range<usize>>,
}

pub struct Parsed {
    pub fields: GribFile,
    /// One for each field.
    pub extras: Vec<Extra>,
}

/// Why a message was not opened.
pub(super) enum Refusal {
    /// It is whole, and of a kind that is not read. The file's other messages may be.
    Unread(Error),
    Damaged(Error),
}

impl From<Refusal> for Error {
    fn from((Refusal::Unread(error) | Refusal::Damaged(error)): Refusal) -> Self {
        error
    }
}

/// Tells what the decoder lacks from what the file lacks.
pub(super) fn refusal(cause: impl std::fmt::Display) -> Refusal {
    let text = cause.to_string();
    match text.to_lowercase() {
        lower if lower.contains("50002") || lower.contains("50001") => {
            Refusal::Unread(bad!("it has second-order packing, which is not read. {REPACK}"))
        }
        lower if lower.contains("quasi") || lower.contains("grid") && lower.contains("unsupported") => Refusal::Unread(
            bad!("its grid is not read ({text}). Put it on a regular latitude-longitude one, as `cdo remapbil` does"),
        ),
        lower if lower.contains("unsupported") => {
            Refusal::Unread(bad!("it is of a kind that is not read ({text}). {REPACK}"))
        }
        _ => Refusal::Damaged(damaged(text)),
    }
}

fn row_lengths(list: &[u8], width: usize, rows: usize) -> Result<Vec<u32>> {
    let lengths: Vec<u32> = list.chunks_exact(width.max(1)).take(rows).map(|bytes| number(bytes) as u32).collect();
    let points: u64 = lengths.iter().map(|&length| u64::from(length)).sum();
    if lengths.len() < rows || lengths.contains(&0) || points > MAX_POINTS as u64 {
        return Err(damaged("a reduced grid's rows are impossible"));
    }
    Ok(lengths)
}

fn take_order(scanning_mode: &mut u8) -> Order {
    let order = if *scanning_mode & BY_COLUMNS == 0 { Order::Rows } else { Order::Columns };
    *scanning_mode &= !BY_COLUMNS;
    order
}

/// ECMWF's and NCEP's extensions of the product section.
fn local_extension(product: &[u8]) -> (Option<u32>, Processing) {
    match (product[4], product.get(40), product.get(41..44), product.get(49..51)) {
        (98, Some(_), Some(&[_, 17, _]), _) | (7, Some(1), Some(&[4 | 5, _, 1 | 2]), _) => (None, Processing::Mean),
        (98, Some(_), Some(&[_, 18, _]), _) | (7, Some(1), Some(&[4 | 5, _, 11 | 12]), _) => {
            (None, Processing::Other("spread"))
        }
        (98, Some(_), Some(&[_, 16, _]), _) | (7, Some(1), Some(&[4 | 5, ..]), _) => {
            (None, Processing::Other("statistic"))
        }
        (98, Some(1 | 15 | 26 | 30 | 36), _, Some(&[number, total])) if total > 0 || number > 0 => {
            (Some(number.into()), Processing::Plain)
        }
        (7, Some(1), Some(&[1, ..]), _) => (Some(0), Processing::Plain),
        (7, Some(1), Some(&[kind, number, _]), _) => {
            (Some((2 * u32::from(number) + u32::from(kind == 2)).saturating_sub(1)), Processing::Plain)
        }
        _ => (None, Processing::Plain),
    }
}

/// Makes a Gaussian or reduced grid of edition 1 a plain one with as many points.
fn plain_grid_1(section: &mut [u8]) -> Result<Quirks> {
    if section.len() < 28 || !matches!(section[5], 0 | 4) {
        return Ok(Quirks::default());
    }
    let parallels = (section[5] == 4).then(|| number(&section[25..27]) as u32);
    let mut order = take_order(&mut section[27]);
    section[5] = 0;
    if section[6..8] == [255, 255] {
        let list = usize::from(section[4]).saturating_sub(1) + 4 * usize::from(section[3]);
        let rows = row_lengths(section.get(list..).unwrap_or_default(), 2, number(&section[8..10]) as usize)?;
        let points: u32 = rows.iter().sum();
        let columns = (1..u32::from(u16::MAX)).rev().find(|&columns| points.is_multiple_of(columns)).unwrap_or(1);
        require!(
            points / columns < u32::from(u16::MAX),
            "its reduced grid is not read. Make it regular, as `cdo setgridtype,regular` does"
        );
        section[6..8].copy_from_slice(&(columns as u16).to_be_bytes());
        section[8..10].copy_from_slice(&((points / columns) as u16).to_be_bytes());
        section[3..5].copy_from_slice(&[0, 255]);
        section[23..25].copy_from_slice(&[0, 1]);
        order = Order::Reduced(rows);
    }
    Ok(Quirks { order, parallels })
}

/// Returns whether the message has second-order packing too.
fn prepare_1(bytes: &mut [u8]) -> std::result::Result<(Extra, bool), Refusal> {
    let short = || Refusal::Damaged(damaged("a section is too short"));
    let end_of = |bytes: &[u8], start: usize| {
        bytes.get(start..start + 3).map(|length| start + number(length) as usize).ok_or_else(short)
    };
    let mut next = end_of(bytes, 8)?;
    let product = bytes.get(8..next).filter(|product| product.len() >= 28).ok_or_else(short)?;
    let (has_grid, has_bitmap) = (product[7] & 0x80 != 0, product[7] & 0x40 != 0);
    let (member, product) = local_extension(product);
    let mut quirks = Quirks::default();
    if has_grid {
        let end = end_of(bytes, next)?;
        let section = bytes.get_mut(next..end).ok_or_else(short)?;
        if section.get(5) == Some(&50) {
            return Err(Refusal::Unread(bad!("it holds spherical harmonics. Put it on a grid, as `cdo sp2gp` does")));
        }
        quirks = plain_grid_1(section).map_err(Refusal::Damaged)?;
        next = end;
    }
    if has_bitmap {
        next = end_of(bytes, next)?;
    }
    let is_second_order = bytes.get(next + 3).is_some_and(|flags| flags & 0x40 != 0);
    Ok((Extra { quirks, member, product, packed: None }, is_second_order))
}

/// Templates 3.0 and 3.40, which differ only in what octets 68 to 71 mean.
fn plain_grid_2(section: &mut [u8]) -> Result<Quirks> {
    if section.len() < 72 || !matches!(number(&section[12..14]), 0 | 40) {
        return Ok(Quirks::default());
    }
    let order = take_order(&mut section[71]);
    if section[10] == 0 || section[30..34] != [255; 4] {
        return Ok(Quirks { order, parallels: None });
    }
    let parallels = (section[13] == 40).then(|| number(&section[67..71]) as u32);
    let rows = row_lengths(&section[72..], section[10].into(), number(&section[34..38]) as usize)?;
    let is_whole = u64::from(rows.iter().sum::<u32>()) == number(&section[6..10]);
    section.copy_within(6..10, 30);
    section[34..38].copy_from_slice(&1u32.to_be_bytes());
    section[63..67].copy_from_slice(&1u32.to_be_bytes());
    section[10..14].fill(0);
    // A part of a reduced grid lists the whole rows' lengths. With none, it is refused by name.
    Ok(Quirks { order: Order::Reduced(if is_whole { rows } else { vec![] }), parallels })
}

/// Reforecasts, templates 4.60 and 4.61, are 4.1 and 4.11 with the model's date in octets 38 to 44.
fn plain_product_2(section: &mut [u8]) {
    if section.len() >= 44 && matches!(number(&section[7..9]), 60 | 61) {
        section[8] = if section[8] == 60 { 1 } else { 11 };
        section[37..].rotate_left(7);
    }
}

fn prepare_2(bytes: &mut [u8]) -> Result<Vec<Extra>> {
    let mut extras = vec![];
    let mut quirks = Quirks::default();
    let mut has_bitmap = false;
    let mut start = 16;
    while start + 9 <= bytes.len() {
        let end = start + number(&bytes[start..start + 4]) as usize;
        let section = bytes
            .get_mut(start..end)
            .filter(|section| section.len() >= 5)
            .ok_or_else(|| damaged("a section's length is impossible"))?;
        match section[4] {
            3 => quirks = plain_grid_2(section)?,
            4 => plain_product_2(section),
            6 => has_bitmap = section.get(5) != Some(&255),
            7 => extras.push(Extra {
                quirks: quirks.clone(),
                packed: (!has_bitmap).then_some(start + 5..end),
                ..Extra::default()
            }),
            _ => {}
        }
        start = end;
    }
    Ok(extras)
}

pub(super) fn parse(mut bytes: Vec<u8>) -> std::result::Result<Parsed, Refusal> {
    let (extras, is_second_order) = match bytes[7] {
        1 => prepare_1(&mut bytes).map(|(extra, is_second_order)| (vec![extra], is_second_order))?,
        _ => (prepare_2(&mut bytes).map_err(Refusal::Damaged)?, false),
    };
    let builder = GribFile::builder().max_decoded_points(MAX_POINTS).max_axis_points(MAX_POINTS);
    match builder.from_bytes(bytes) {
        Ok(fields) if fields.message_count() == extras.len() => Ok(Parsed { fields, extras }),
        Ok(_) => Err(Refusal::Damaged(damaged("its sections are out of order"))),
        Err(_) if is_second_order => {
            Err(Refusal::Unread(bad!("it has a form of second-order packing that is not read. {REPACK}")))
        }
        Err(cause) => Err(refusal(cause)),
    }
}
