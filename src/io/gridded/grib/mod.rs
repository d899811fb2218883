//! GRIB editions 1 and 2, one message in memory at a time.

use super::axes::Selection;
use super::{Axes, Entry, File, Level, MAX_FIELDS, MAX_POINTS, Variable, WindNames, damaged};
use crate::error::{Result, bad, require};
use crate::geo::Field;
use crate::progress::Progress;
use crate::time::Time;
use grib_core::{DataRepresentation, GridDefinition, ProductDefinitionTemplate as Template, ReferenceTime};
use grib_reader::{GribFile, Message};
use std::io::{Read, Seek, SeekFrom};
use std::sync::Arc;

const MAX_MESSAGE_BYTES: u64 = 1 << 30;
/// The longest header that a bulletin puts in front of a message.
const BULLETIN_BYTES: usize = 100;

#[derive(Debug, Clone)]
pub struct Slot {
    offset: u64,
    length: u64,
    /// Which of the message's fields.
    field: usize,
}

/// Where the first message starts. Bulletins put a short header in front.
pub fn find_start(bytes: &[u8]) -> Option<usize> {
    bytes.windows(8).position(|window| window.starts_with(b"GRIB") && matches!(window[7], 1 | 2))
}

fn bytes_at(file: &mut std::fs::File, offset: u64, count: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::with_capacity(count as usize);
    file.seek(SeekFrom::Start(offset)).and_then(|_| file.take(count).read_to_end(&mut bytes)).map_err(damaged)?;
    Ok(bytes)
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// Where the next message starts, and whether anything but padding or a bulletin's header comes before it.
fn seek_start(file: &mut std::fs::File, from: u64) -> Result<(Option<u64>, bool)> {
    let (mut at, mut junk) = (from, 0);
    loop {
        let ahead = bytes_at(file, at, super::HEAD_BYTES)?;
        let start = find_start(&ahead);
        let passed = &ahead[..start.unwrap_or(ahead.len())];
        junk += passed.iter().filter(|byte| !b"\0\r\n\x03 ".contains(byte)).count();
        match start {
            Some(start) => return Ok((Some(at + start as u64), junk > BULLETIN_BYTES || passed.ends_with(b"7777"))),
            None if (ahead.len() as u64) < super::HEAD_BYTES => return Ok((None, junk > 0)),
            None => at += super::HEAD_BYTES - 7,
        }
    }
}

/// The length of the message at an offset.
fn message_length(file: &mut std::fs::File, offset: u64) -> Result<u64> {
    let (head, cut) = (bytes_at(file, offset, 16)?, || damaged(format!("the message at byte {offset} has no end")));
    let length = if head[7] == 1 { number(&head[4..7]) } else { number(head.get(8..).unwrap_or_default()) };
    require!(
        length <= MAX_MESSAGE_BYTES,
        "the message at byte {offset} claims to be over 1 GiB, so the file is damaged"
    );
    if length >= 16 && bytes_at(file, offset + length - 4, 4)? == b"7777" {
        return Ok(length);
    }
    // ECMWF counts a GRIB 1 message of over 8 MiB in units of 120 bytes.
    let rough =
        ((length & 0x7f_ffff) * 120).checked_sub(120).filter(|_| head[7] == 1 && length >> 23 == 1).ok_or_else(cut)?;
    let end = bytes_at(file, offset + rough, 128)?.windows(4).position(|window| window == b"7777").ok_or_else(cut)?;
    Ok(rough + end as u64 + 4)
}

/// One message's fields, and what the decoder does not report of a GRIB 1 message.
struct Parsed {
    fields: GribFile,
    member: Option<u32>,
    /// A Gaussian grid's rows between a pole and the equator.
    parallels: Option<u32>,
}

fn parse(mut bytes: Vec<u8>) -> Result<Parsed> {
    let (mut member, mut parallels) = (None, None);
    if bytes[7] == 1 {
        let grid = 8 + number(&bytes[8..11]) as usize;
        let product = bytes
            .get(8..grid)
            .filter(|product| product.len() >= 28)
            .ok_or_else(|| damaged("a short product section"))?;
        member = match (product[4], product.get(40), product.get(41..43), product.get(49..51)) {
            (98, Some(1 | 15 | 26 | 30 | 36), _, Some(&[number, total])) if total > 0 || number > 0 => {
                Some(number.into())
            }
            (7, Some(1), Some(&[kind, number]), _) => {
                Some(if kind == 1 { 0 } else { 2 * u32::from(number) + u32::from(kind == 2) - 1 })
            }
            _ => None,
        };
        let spectral = product[7] & 0x80 != 0 && bytes.get(grid + 5) == Some(&50);
        require!(!spectral, "it holds spherical harmonics. Put it on a grid, as `cdo sp2gp` does");
        // The decoder knows only the plain grid, whose section differs from the Gaussian one in two places.
        if product[7] & 0x80 != 0
            && let Some(section) = bytes.get_mut(grid..grid + 28).filter(|section| section[5] == 4)
        {
            require!(
                section[6..8] != [255, 255],
                "it is on a reduced Gaussian grid. Make it regular, as `cdo setgridtype,regular` does"
            );
            parallels = Some(number(&section[25..27]) as u32);
            section[5] = 0;
        }
    }
    let fields = GribFile::builder().max_decoded_points(MAX_POINTS).from_bytes(bytes).map_err(|cause| {
        match cause.to_string() {
            text if text.to_lowercase().contains("quasi") => {
                bad!("it is on a reduced (quasi-regular) grid. Make it regular, as `cdo setgridtype,regular` does")
            }
            text if text.to_lowercase().contains("unsupported") => {
                bad!("{text}. Convert it to a regular latitude-longitude grid with simple packing")
            }
            text => damaged(text),
        }
    })?;
    Ok(Parsed { fields, member, parallels })
}

fn axes(grid: &GridDefinition, parallels: Option<u32>) -> std::result::Result<Axes, String> {
    // The first and last points are used, because a step such as 1/3° is stored rounded.
    let line = |first: i32, span: f64, count: u32| -> Vec<f64> {
        (0..count).map(|k| f64::from(first) / 1e6 + span * f64::from(k) / f64::from(count.max(2) - 1)).collect()
    };
    let lons = |first: i32, last: i32, count: u32, mode: u8| {
        let (sign, span) = (if mode & 0x80 == 0 { 1.0 } else { -1.0 }, (f64::from(last) - f64::from(first)) / 1e6);
        let span = (sign * span).rem_euclid(360.0);
        line(first, sign * if span == 0.0 { 360.0 } else { span }, count)
    };
    let (nx, ny) = grid.shape();
    if nx.saturating_mul(ny) > MAX_POINTS {
        return Err(format!("a reduced grid, or one of over {MAX_POINTS} points"));
    }
    match (grid, parallels) {
        (GridDefinition::LatLon(g), Some(number_of_parallels)) => {
            let grib_core::LatLonGrid { ni, nj, lat_first, lon_first, lat_last, lon_last, di, scanning_mode, .. } = *g;
            let gaussian = grib_core::RegularGaussianGrid {
                ni,
                nj,
                lat_first,
                lon_first,
                lat_last,
                lon_last,
                di,
                number_of_parallels,
                scanning_mode,
            };
            axes(&GridDefinition::RegularGaussian(gaussian), None)
        }
        (GridDefinition::LatLon(g), None) => {
            let lats = line(g.lat_first, (f64::from(g.lat_last) - f64::from(g.lat_first)) / 1e6, g.nj);
            Axes::new(&lats, &lons(g.lon_first, g.lon_last, g.ni, g.scanning_mode))
        }
        (GridDefinition::RegularGaussian(g), _) => {
            let lats = gaussian_latitudes(
                g.number_of_parallels,
                [g.lat_first, g.lat_last].map(|micro| f64::from(micro) / 1e6),
            );
            if lats.len() != ny {
                return Err("a Gaussian grid whose rows do not match its header".into());
            }
            Axes::new(&lats, &lons(g.lon_first, g.lon_last, g.ni, g.scanning_mode))
        }
        (GridDefinition::RotatedLatLon(_), _) => Err("a rotated latitude-longitude grid".into()),
        (GridDefinition::Mercator(_), _) => Err("a Mercator grid".into()),
        (GridDefinition::AlbersEqualArea(_), _) => Err("an Albers equal-area grid".into()),
        (GridDefinition::LambertConformal(_), _) => Err("a Lambert conformal grid".into()),
        (GridDefinition::PolarStereographic(_), _) => Err("a polar stereographic grid".into()),
        (other, _) => Err(match other.template_number() {
            1 => "a Mercator grid".into(),
            3 => "a Lambert conformal grid".into(),
            5 => "a polar stereographic grid".into(),
            10 => "a rotated latitude-longitude grid".into(),
            50 => "spherical harmonics".into(),
            101 => "an unstructured grid".into(),
            number => format!("a grid of GRIB type {number}"),
        }),
    }
}

/// The Gaussian latitudes from `first` to `last`, by Tricomi's formula for Legendre roots (good to 0.003°).
fn gaussian_latitudes(parallels: u32, [first, last]: [f64; 2]) -> Vec<f64> {
    let n = 2.0 * f64::from(parallels.min(8000));
    let root = |k: u32| {
        (1.0 - (n - 1.0) / (8.0 * n.powi(3))) * (std::f64::consts::PI * (f64::from(k) - 0.25) / (n + 0.5)).cos()
    };
    let within = first.min(last) - 45.0 / n..first.max(last) + 45.0 / n;
    let mut lats: Vec<f64> =
        (1..=n as u32).map(|k| root(k).asin().to_degrees()).filter(|lat| within.contains(lat)).collect();
    if first < last {
        lats.reverse();
    }
    lats
}

/// The usual short name and the units, where this program makes use of the quantity.
fn known_name(message: &Message) -> Option<(&'static str, &'static str)> {
    let p = message.parameter();
    let ecmwf = p.table_version == Some(128) && message.center_id() != 7;
    let (wmo, local) =
        (p.table_version.filter(|table| *table < 128 || *table == 200).map(|_| p.number), ecmwf.then_some(p.number));
    Some(
        match (p.discipline.zip(p.category).map(|(discipline, category)| (discipline, category, p.number)), wmo, local)
        {
            (Some((0, 2, 2)), ..) | (_, Some(33), _) | (.., Some(131 | 165)) => ("u", "m s-1"),
            (Some((0, 2, 3)), ..) | (_, Some(34), _) | (.., Some(132 | 166)) => ("v", "m s-1"),
            (Some((0, 0, 0)), ..) | (_, Some(11), _) | (.., Some(130 | 167)) => ("t", "K"),
            (Some((0, 3, 4)), ..) | (_, Some(6), _) | (.., Some(129)) => ("z", "m2 s-2"),
            (Some((0, 3, 5)), ..) | (_, Some(7), _) | (.., Some(156)) => ("gh", "m"),
            (Some((0, 3, 1)), ..) | (_, Some(2), _) | (.., Some(151)) => ("msl", "Pa"),
            (Some((0, 3, 0)), ..) if message.product_definition()?.first_surface()?.surface_type == 101 => {
                ("msl", "Pa")
            }
            (Some((0, 2, 12)), ..) | (_, Some(43), _) | (.., Some(138)) => ("vo", "s-1"),
            (Some((0, 1, 1)), ..) | (_, Some(52), _) | (.., Some(157)) => ("r", "%"),
            (Some((0, 1, 0)), ..) | (_, Some(51), _) | (.., Some(133)) => ("q", "kg kg-1"),
            (Some((0, 1, 8)), ..) | (_, Some(61), _) => ("tp", "kg m-2"),
            (Some((0, 1, 52)), ..) if message.product_definition()?.end_of_overall_time_interval().is_some() => {
                ("tp", "kg m-2")
            }
            (Some((0, 1, 193)), ..) if message.center_id() == 98 => ("tp", "m"),
            (.., Some(228)) => ("tp", "m"),
            _ => return None,
        },
    )
}

fn name_and_units(message: &Message) -> (String, &'static str) {
    let p = message.parameter();
    match known_name(message) {
        Some((name, units)) => (name.into(), units),
        None if !p.short_name.to_lowercase().contains("unknown") => (p.short_name.to_lowercase(), ""),
        None => (
            format!("var{}_{}_{}", p.discipline.unwrap_or(0), p.category.or(p.table_version).unwrap_or(0), p.number),
            "",
        ),
    }
}

fn level(message: &Message) -> Level {
    let surface = |surface: &grib_core::FixedSurface| (surface.surface_type, surface.scaled_value_f64().unwrap_or(0.0));
    let (first, second) = match (message.product_definition(), message.grib1_product_definition()) {
        (Some(product), _) => (product.first_surface().map(surface), product.second_surface().map(surface)),
        (_, Some(product)) => match (product.level_type, f64::from(product.level_value)) {
            (100, hpa) => return Level::Pressure(hpa),
            (105, metres) => (Some((103, metres)), None),
            (102, _) => (Some((101, 0.0)), None),
            (1, _) if matches!(product.parameter_number, 165 | 166) => (Some((103, 10.0)), None),
            (1, _) => (Some((1, 0.0)), None),
            (kind, value) => return Level::Other(format!("GRIB 1 level type {kind}, {value}").into()),
        },
        _ => (None, None),
    };
    Level::Other(match (first, second.filter(|second| second.0 != 255)) {
        (Some((100, pascals)), None) => return Level::Pressure(pascals / 100.0),
        (Some((1, _)), None) => "surface".into(),
        (Some((101, _)), None) => "mean sea level".into(),
        (Some((103, metres)), None) => format!("{metres} m above ground").into(),
        (Some((kind, value)), None) => format!("level type {kind}, {value}").into(),
        (Some((kind, top)), Some((_, bottom))) => format!("layer type {kind}, {top} to {bottom}").into(),
        (None, _) => "".into(),
    })
}

fn instant(t: &ReferenceTime) -> Option<Time> {
    Time::from_civil([t.year.into(), t.month.into(), t.day.into(), t.hour.into(), t.minute.into(), t.second.into()])
}

/// The member, and the start of the accumulation, where the message has them.
fn member_and_start(message: &Message) -> (Option<u32>, Option<Time>) {
    let after = |steps: i64| {
        message.reference_time().checked_add_forecast_time_by_edition(
            message.edition(),
            message.forecast_time_unit()?,
            steps,
        )
    };
    let start = |interval: &grib_core::StatisticalInterval| {
        interval
            .time_ranges
            .first()
            .filter(|range| range.type_of_statistical_processing == 1)
            .and_then(|_| after(message.forecast_time()?))
    };
    let (member, start) =
        match (message.product_definition().map(|product| &product.template), message.grib1_product_definition()) {
            (Some(Template::IndividualEnsembleForecast(t)), _) => (Some(t.perturbation_number), None),
            (Some(Template::EnsembleStatisticalProcess(t)), _) => {
                (Some(t.ensemble.perturbation_number), start(&t.interval))
            }
            (Some(Template::StatisticalProcess(t)), _) => (None, start(&t.interval)),
            (_, Some(product)) if product.time_range_indicator == 4 => (None, after(product.p1.into())),
            _ => (None, None),
        };
    (member.map(u32::from), start.as_ref().and_then(instant))
}

pub fn scan(file: &Arc<File>, names: &WindNames, progress: &dyn Progress) -> Result<Vec<Entry>> {
    let mut source = std::fs::File::open(&file.path).map_err(damaged)?;
    let (mut entries, mut position) = (Vec::<Entry>::new(), 0);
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
        let parsed = parse(bytes_at(&mut source, offset, length)?)
            .map_err(|error| error.within(format!("the message at byte {offset}")))?;
        for (field, message) in parsed.fields.messages().enumerate() {
            let grid = message.grid_definition();
            let known = last_grid.take().filter(|(known, _)| known == grid);
            let (_, axes) =
                last_grid.insert(known.unwrap_or_else(|| (grid.clone(), axes(grid, parsed.parallels).map(Arc::new))));
            let ((name, units), (member, accumulated_from)) = (name_and_units(&message), member_and_start(&message));
            entries.push(Entry {
                file: file.clone(),
                variable: Arc::new(Variable {
                    name: names.canonical(&name, ""),
                    units: units.into(),
                    axes: axes.clone(),
                }),
                level: level(&message),
                valid_time: message.valid_time().as_ref().and_then(instant),
                base_time: instant(message.reference_time()),
                accumulated_from,
                member: member.or(parsed.member),
                slot: super::Slot::Grib(Slot { offset, length, field }),
            });
        }
        require!(entries.len() <= MAX_FIELDS, "it has over {MAX_FIELDS} fields. Split it, as `grib_copy` does");
        position = offset + length;
    }
    Ok(entries)
}

pub fn read(entry: &Entry, slot: &Slot, selection: &Selection) -> Result<Field> {
    let mut source = std::fs::File::open(&entry.file.path).map_err(damaged)?;
    let parsed = parse(bytes_at(&mut source, slot.offset, slot.length)?)?;
    let message = parsed.fields.message(slot.field).map_err(damaged)?;
    // Complex packing with no groups is a constant field, which the decoder rejects.
    if let DataRepresentation::ComplexPacking(packing) = &message.metadata().data_representation
        && packing.num_groups == 0
    {
        return Ok(selection.gather(|_, _| packing.reference_value / 10f32.powi(packing.decimal_scale.into())));
    }
    let (values, nx) = (message.read_flat_data_as_f32().map_err(damaged)?, message.grid_shape().0);
    Ok(selection.gather(|row, column| values[row * nx + column]))
}
