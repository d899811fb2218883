//! GRIB editions 1 and 2, one message in memory at a time.

mod framing;
mod grid;
mod message;
mod product;
mod unpack;

pub use framing::find_start;

use super::axes::Subgrid;
use super::{Entry, File, MAX_FIELDS, Processing, Variable, WindNames, damaged};
use crate::error::{Error, Result, require};
use crate::geo::Field;
use crate::progress::Progress;
use framing::{bytes_at, message_length, seek_start};
use grib_core::DataRepresentation;
use message::{Order, Refusal, parse, refusal};
use product::{instant, level, member_and_start, name_and_units};
use std::sync::Arc;
use unpack::Unpacked;

#[derive(Debug, Clone)]
pub struct GribSlot {
    offset: u64,
    length: u64,
    /// Which of the message's fields.
    field: usize,
}

pub fn scan(file: &Arc<File>, names: &WindNames, progress: &dyn Progress) -> Result<Vec<Entry>> {
    let mut source = std::fs::File::open(&file.path).map_err(damaged)?;
    let mut entries: Vec<Entry> = vec![];
    let mut unread: Vec<Error> = vec![];
    let mut position = 0;
    let mut last_grid = None;
    loop {
        let (start, skipped) = seek_start(&mut source, position)?;
        if skipped {
            progress.warn(&format!(
                "{}: the bytes from {position} are damaged and were skipped, so a field may be missing",
                file.name
            ));
        }
        let Some(offset) = start else { break };
        let length = message_length(&mut source, offset)?;
        position = offset + length;
        let placed = |error: Error| error.within(format!("the message at byte {offset}"));
        let parsed = match parse(bytes_at(&mut source, offset, length)?) {
            Ok(parsed) => parsed,
            Err(Refusal::Damaged(error)) => return Err(placed(error)),
            Err(Refusal::Unread(error)) => {
                unread.push(placed(error));
                continue;
            }
        };
        for (field, (message, extra)) in parsed.fields.messages().zip(&parsed.extras).enumerate() {
            let grid = (message.grid_definition().clone(), extra.quirks.clone());
            let known = last_grid.take().filter(|(known, _)| *known == grid);
            let (_, axes) = last_grid.insert(known.unwrap_or_else(|| {
                let axes = grid::axes(&grid.0, &grid.1).map(Arc::new);
                (grid, axes)
            }));
            let (stored_name, units) = name_and_units(&message);
            let name = names.canonical(&stored_name, "");
            let (member, accumulated_from) = member_and_start(&message);
            let product = if extra.product == Processing::Plain {
                product::product(&message, name == "u" || name == "v")
            } else {
                extra.product
            };
            entries.push(Entry {
                file: file.clone(),
                variable: Arc::new(Variable {
                    stored_name,
                    product,
                    ..Variable::new(name, units.into(), axes.clone())
                }),
                level: level(&message),
                valid_time: message.valid_time().as_ref().and_then(instant),
                base_time: instant(message.reference_time()),
                accumulated_from,
                member: member.or(extra.member),
                slot: super::Slot::Grib(GribSlot { offset, length, field }),
            });
        }
        require!(entries.len() <= MAX_FIELDS, "it has over {MAX_FIELDS} fields. Split it, as `grib_copy` does");
    }
    match unread.first() {
        Some(error) if entries.is_empty() => return Err(error.clone()),
        Some(error) => {
            progress.warn(&format!("{}: {} message(s) were passed over, first {error}", file.name, unread.len()))
        }
        None => {}
    }
    Ok(entries)
}

/// Picks a field's points out of its values as they are stored. A reduced row is interpolated along its length.
fn gather(selection: &Subgrid, order: &Order, (nx, ny): (usize, usize), value: impl Fn(usize) -> f32) -> Field {
    match order {
        Order::Rows => selection.gather(|row, column| value(row * nx + column)),
        Order::Columns => selection.gather(|row, column| value(column * ny + row)),
        Order::Reduced(lengths) => {
            let longest = lengths.iter().copied().max().unwrap_or(1) as usize;
            let starts: Vec<usize> =
                lengths.iter().scan(0, |sum, &length| Some(std::mem::replace(sum, *sum + length as usize))).collect();
            selection.gather(|row, column| {
                let length = lengths[row] as usize;
                let (west, rest) = (column * length / longest, column * length % longest);
                let [here, next] = [west, (west + 1) % length].map(|point| value(starts[row] + point));
                if rest == 0 { here } else { here + (next - here) * (rest as f32 / longest as f32) }
            })
        }
    }
}

pub fn read(entry: &Entry, slot: &GribSlot, selection: &Subgrid) -> Result<Field> {
    let mut source = std::fs::File::open(&entry.file.path).map_err(damaged)?;
    let parsed = parse(bytes_at(&mut source, slot.offset, slot.length)?)?;
    let message = parsed.fields.message(slot.field).map_err(damaged)?;
    let (extra, packing) = (&parsed.extras[slot.field], &message.metadata().data_representation);
    // Complex packing with no groups is a constant field, which the decoder rejects.
    if let DataRepresentation::ComplexPacking(packing) = packing
        && packing.num_groups == 0
    {
        return Ok(selection.gather(|_, _| packing.reference_value / 10f32.powi(packing.decimal_scale.into())));
    }
    let (order, (nx, ny)) = (&extra.quirks.order, message.grid_shape());
    let needed = if *order == Order::Rows { selection.bounds()[0].end * nx } else { nx * ny };
    let turns_back = message.grid_definition().scanning_mode().is_none_or(|mode| mode & 0x10 != 0);
    let packed = extra.packed.clone().filter(|_| !turns_back).and_then(|packed| message.raw_bytes().get(packed));
    if let Some(values) = packed.and_then(|bytes| Unpacked::new(bytes, packing, nx * ny, needed)) {
        return Ok(gather(selection, order, (nx, ny), |index| values.at(index)));
    }
    let values = message.read_flat_data_as_f32().map_err(refusal)?;
    Ok(gather(selection, order, (nx, ny), |index| values[index]))
}
