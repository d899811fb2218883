//! A Zarr array's description, in version 2 or 3.

use super::codecs::{Codec, Number, unread};
use crate::error::{Result, bad, require};
use crate::io::gridded::damaged;
use crate::io::gridded::store::{Array, Attribute, ValueKind};
use crate::io::unpack::MAX_CHUNK_BYTES;
use serde_json::Value;

/// Many chunks in one file, with an index of their places.
#[derive(Debug)]
pub struct Shards {
    /// The chunks along each dimension of a shard.
    pub chunks: Vec<usize>,
    pub index_codecs: Vec<Codec>,
    pub is_index_first: bool,
}

/// How an array's chunks are stored.
#[derive(Debug)]
pub struct Encoding {
    pub number: Number,
    /// What a chunk that has no file holds.
    pub fill: f64,
    /// The dimensions within a chunk, from the slowest to the fastest.
    pub order: Vec<usize>,
    pub codecs: Vec<Codec>,
    pub shards: Option<Shards>,
    /// What comes before a chunk's indices in its file's name, and what comes between them.
    prefix: Option<&'static str>,
    separator: &'static str,
}

fn sizes(list: &Value) -> Result<Vec<usize>> {
    serde_json::from_value(list.clone()).map_err(damaged)
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn number(value: &Value) -> Option<f64> {
    value.as_f64().or_else(|| value.as_str()?.parse().ok())
}

fn attribute((name, value): (&String, &Value)) -> Option<(String, Attribute)> {
    use base64::Engine;
    // In version 3, xarray writes a float's mark as the bytes of a double.
    let coded =
        |text: &str| Some(f64::from_le_bytes(base64::prelude::BASE64_STANDARD.decode(text).ok()?.try_into().ok()?));
    let value = match value {
        Value::String(text) => match coded(text).filter(|_| name == "_FillValue") {
            Some(mark) => Attribute::Numbers(vec![mark]),
            None => Attribute::Text(text.clone()),
        },
        Value::Array(list) => Attribute::Numbers(list.iter().map(number).collect::<Option<_>>()?),
        other => Attribute::Numbers(vec![other.as_f64()?]),
    };
    Some((name.clone(), value))
}

/// The units of one of NumPy's own time types.
fn time_units(name: &str, data_type: &Value) -> Option<String> {
    let unit = data_type["configuration"]["unit"].as_str().or_else(|| name.split(['[', ']']).nth(1))?;
    let unit = if unit == "m" { "minutes" } else { unit };
    Some(if name.contains("M8") || name.contains("datetime") {
        format!("{unit} since 1970-01-01")
    } else {
        unit.into()
    })
}

impl Encoding {
    pub fn key(&self, index: &[usize]) -> String {
        let parts: Vec<String> =
            self.prefix.map(String::from).into_iter().chain(index.iter().map(usize::to_string)).collect();
        if parts.is_empty() { "0".into() } else { parts.join(self.separator) }
    }

    fn take_version_2(&mut self, description: &Value) -> Result<()> {
        if description["order"] == "F" {
            self.order.reverse();
        }
        if description["dimension_separator"] == "/" {
            self.separator = "/";
        }
        for codec in items(&description["filters"]).chain([&description["compressor"]]).filter(|codec| !codec.is_null())
        {
            self.codecs.extend(Codec::parse(codec["id"].as_str().unwrap_or_default(), codec)?);
        }
        Ok(())
    }

    /// With shards, `chunks` becomes the shape of the chunks within them.
    fn take_codecs(&mut self, codecs: &Value, chunks: &mut Vec<usize>) -> Result<()> {
        for codec in items(codecs) {
            let settings = &codec["configuration"];
            match codec["name"].as_str().or(codec.as_str()).unwrap_or_default() {
                "bytes" => self.number.is_big_endian = settings["endian"] == "big",
                "transpose" => {
                    let order: Option<Vec<usize>> =
                        sizes(&settings["order"])?.iter().map(|&k| self.order.get(k).copied()).collect();
                    self.order = order
                        .filter(|order| order.len() == chunks.len() && (0..chunks.len()).all(|k| order.contains(&k)))
                        .ok_or_else(|| damaged("an impossible order"))?;
                }
                "sharding_indexed" => {
                    let inner = sizes(&settings["chunk_shape"])?;
                    if self.shards.is_some() || items(codecs).count() > 1 {
                        return Err(unread("codecs round its shards"));
                    }
                    if inner.len() != chunks.len() || inner.contains(&0) {
                        return Err(damaged("an impossible shard"));
                    }
                    let has_checksum = items(&settings["index_codecs"]).any(|codec| codec["name"] == "crc32c");
                    self.shards = Some(Shards {
                        chunks: chunks.iter().zip(&inner).map(|(outer, inner)| outer.div_ceil(*inner).max(1)).collect(),
                        index_codecs: has_checksum.then_some(Codec::Checksum).into_iter().collect(),
                        is_index_first: settings["index_location"] == "start",
                    });
                    *chunks = inner;
                    self.take_codecs(&settings["codecs"], chunks)?;
                }
                name => self.codecs.extend(Codec::parse(name, settings)?),
            }
        }
        Ok(())
    }

    fn take_version_3(&mut self, description: &Value, chunks: &mut Vec<usize>) -> Result<()> {
        let keys = &description["chunk_key_encoding"];
        let is_old = keys["name"] == "v2";
        self.prefix = (!is_old).then_some("c");
        self.separator = match keys["configuration"]["separator"].as_str() {
            Some(".") => ".",
            None if is_old => ".",
            _ => "/",
        };
        self.take_codecs(&description["codecs"], chunks)
    }

    fn new(description: &Value, number: Number, array: &mut Array) -> Result<Self> {
        // With no fill value, the chunks that writers leave out are those of zeros.
        let stated = &description["fill_value"];
        let fill = if stated.is_null() { 0.0 } else { self::number(stated).unwrap_or(f64::NAN) };
        let mut encoding = Self {
            number,
            fill,
            order: (0..array.shape.len()).collect(),
            codecs: vec![],
            shards: None,
            prefix: None,
            separator: ".",
        };
        if description["zarr_format"] == 2 {
            encoding.take_version_2(description)?;
        } else {
            encoding.take_version_3(description, &mut array.chunks)?;
        }
        let bytes =
            |lengths: &[usize], each: usize| lengths.iter().fold(each, |bytes, &length| bytes.saturating_mul(length));
        let index_bytes = encoding.shards.as_ref().map_or(0, |shards| bytes(&shards.chunks, 16));
        require!(
            bytes(&array.chunks, number.bytes).max(index_bytes) <= MAX_CHUNK_BYTES,
            "its chunks are over 1 GiB. Write it again with smaller ones"
        );
        Ok(encoding)
    }
}

/// An array, and its encoding or why that is not read. That matters only if its values are wanted.
pub fn parse(group: &str, name: &str, description: &Value, attributes: &Value) -> Result<(Array, Result<Encoding>)> {
    let is_old = description["zarr_format"] == 2;
    let shape = sizes(&description["shape"])?;
    let (names, chunks, data_type) = match is_old {
        true => (&attributes["_ARRAY_DIMENSIONS"], &description["chunks"], &description["dtype"]),
        false => (
            &description["dimension_names"],
            &description["chunk_grid"]["configuration"]["chunk_shape"],
            &description["data_type"],
        ),
    };
    if !is_old && description["chunk_grid"]["name"] != "regular" {
        return Err(unread("chunks of uneven size"));
    }
    let dimensions: Vec<String> = items(names).filter_map(|name| name.as_str().map(String::from)).collect();
    require!(dimensions.len() == shape.len(), "its dimensions have no names. Write it with xarray, which gives them");
    let chunks = sizes(chunks)?;
    if chunks.len() != shape.len() || chunks.contains(&0) {
        return Err(damaged("its chunks are impossible"));
    }

    let type_name = data_type.as_str().or(data_type["name"].as_str()).unwrap_or_default();
    let number = Number::parse(type_name);
    let attributes = attributes.as_object().into_iter().flatten().filter_map(attribute).collect();
    let mut array = Array {
        group: group.into(),
        name: name.into(),
        dimensions,
        shape,
        chunks,
        kind: number.map_or(ValueKind::Other, Number::kind),
        attributes,
    };
    array.attributes.extend(time_units(type_name, data_type).map(|units| ("units".into(), Attribute::Text(units))));
    // Version 2 has no other mark for missing values. A zero there is only the library's default.
    if let Some(mark) = self::number(&description["fill_value"]).filter(|&mark| is_old && mark != 0.0) {
        array.attributes.entry("_FillValue".into()).or_insert(Attribute::Numbers(vec![mark]));
    }
    let encoding = number
        .ok_or_else(|| bad!("it holds no numbers"))
        .and_then(|number| Encoding::new(description, number, &mut array));
    Ok((array, encoding))
}
