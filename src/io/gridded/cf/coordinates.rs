//! What each of an array's coordinates stands for, by the CF conventions and by custom.

use super::packing::read_whole;
use super::time;
use crate::error::{Result, bad, require};
use crate::io::gridded::MAX_FIELDS;
use crate::io::gridded::store::{Array, Store, ValueKind};
use crate::time::Time;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Role {
    Lat,
    Lon,
    /// With the factor to hPa, if the units give it.
    Pressure(Option<f64>),
    Member,
    Step,
    Base,
    Valid,
    /// A time that is valid unless a step goes with it.
    Time,
}

pub fn names_members(name: &str) -> bool {
    let name = name.to_lowercase();
    ["number", "realization", "ens", "sample", "mem"].contains(&&*name)
        || name.starts_with("ensemble")
        || name.starts_with("member")
}

pub fn role(array: &Array) -> Option<Role> {
    let name = array.name.to_lowercase();
    let units = array.text("units").to_lowercase();
    let standard = array.text("standard_name");
    let starts = |stems: &[&str]| stems.iter().any(|stem| name.starts_with(stem));
    let named = |names: &[&str]| names.contains(&&*name);
    let degrees = |side: &str| {
        units.starts_with("degree") && units.trim_start_matches(|c| "degrs_ ".contains(c)).starts_with(side)
    };
    let is_base =
        standard == "forecast_reference_time" || starts(&["reftime", "ref_time", "init", "forecast_reference", "base"]);
    // A unit may be spelt out with its symbol after it, as in "Hectopascal(hPa)".
    let symbol = units.rsplit('(').next().unwrap_or_default().trim_end_matches(')').replace([' ', '_', '-'], "");
    Some(match symbol.as_str() {
        _ if standard == "latitude" || degrees("n") || named(&["lat", "latitude"]) => Role::Lat,
        _ if standard == "longitude"
            || units.ends_with("east")
            || units.ends_with("_e")
            || named(&["lon", "longitude"]) =>
        {
            Role::Lon
        }
        "hpa" | "mb" | "mbar" | "mbars" | "100pa" | "millibar" | "millibars" | "hectopascal" | "hectopascals" => {
            Role::Pressure(Some(1.0))
        }
        "pa" | "pascal" | "pascals" => Role::Pressure(Some(0.01)),
        "kpa" => Role::Pressure(Some(10.0)),
        "" if named(&["level", "lev", "plev", "pressure", "pressure_level"]) || starts(&["isobaric"]) => {
            Role::Pressure(None)
        }
        _ if standard == "realization" || names_members(&name) => Role::Member,
        _ if time::is_date(&units) && is_base => Role::Base,
        _ if time::is_date(&units) && starts(&["valid"]) => Role::Valid,
        _ if time::is_date(&units) => Role::Time,
        _ if standard == "forecast_period"
            || named(&["step", "lead"])
            || starts(&["lead_time", "leadtime", "forecast_"]) =>
        {
            Role::Step
        }
        _ if time::unit_seconds(&units).is_some() && (array.is_axis() || name.contains("time")) => Role::Step,
        _ => return None,
    })
}

/// A coordinate's values in hPa, seconds or degrees, and the data's dimensions that it runs along.
pub struct Coordinate {
    pub name: String,
    pub role: Role,
    /// Each dimension and its length.
    pub along: Vec<(usize, usize)>,
    pub values: Vec<f64>,
}

/// Whether an array's `coordinates` attribute names another.
pub fn lists(data: &Array, candidate: &Array) -> bool {
    data.text("coordinates").split_whitespace().any(|name| name == candidate.name)
}

fn dates(array: &Array, values: &[f64]) -> Result<Vec<f64>> {
    let units = array.text("units");
    let seconds = time::decode(values, units, array.text("calendar")).map_err(|error| error.within(&array.name))?;
    let unit_seconds = units.split(' ').next().and_then(time::unit_seconds).unwrap_or(0.0);
    let precision = if array.kind == ValueKind::Single { f64::from(f32::EPSILON) } else { 0.0 };
    Ok(seconds
        .into_iter()
        .zip(values)
        .map(|(seconds, value)| time::rounded(seconds, 45.0 + precision * value.abs() * unit_seconds))
        .collect())
}

/// What turns a latitude or a longitude into degrees north or east.
fn degrees_factor(name: &str, units: &str) -> Result<f64> {
    let lower = units.to_lowercase();
    require!(!lower.starts_with("rad"), "{name} has units {units:?}. Give it in degrees_north or degrees_east");
    let side = lower.rsplit(['_', ' ']).next().unwrap_or_default();
    Ok(if ["south", "s", "west", "w"].contains(&side) { -1.0 } else { 1.0 })
}

impl Role {
    pub fn is_date(self) -> bool {
        matches!(self, Self::Base | Self::Valid | Self::Time)
    }
}

impl Coordinate {
    /// `None` if `candidate` is not a coordinate of `data`.
    pub fn of(store: &dyn Store, data: &Array, candidate: &Array) -> Result<Option<Self>> {
        let place = |(name, &length): (&String, &usize)| {
            data.dimensions.iter().position(|own| own == name).filter(|&k| data.shape[k] == length).map(|k| (k, length))
        };
        let along: Option<Vec<_>> = candidate.dimensions.iter().zip(&candidate.shape).map(place).collect();
        let (Some(along), Some(role)) = (along, role(candidate).filter(|_| candidate.kind != ValueKind::Other)) else {
            return Ok(None);
        };
        let fits = match role {
            Role::Lat | Role::Lon => along.len() == 1,
            Role::Pressure(_) => candidate.is_axis() || (lists(data, candidate) && along.len() <= 1),
            _ => along.len() <= 2 && along.len() + 2 <= data.shape.len(),
        };
        if !fits {
            return Ok(None);
        }
        Self::read(store, candidate, role, along)
    }

    /// A single time that stands on a dimension of its own, which the fields lack. Aurora writes its files so.
    pub fn lone_time(store: &dyn Store, candidate: &Array) -> Result<Option<Self>> {
        match role(candidate) {
            Some(role) if role.is_date() && candidate.count() == 1 && candidate.kind != ValueKind::Other => {
                Self::read(store, candidate, role, vec![])
            }
            _ => Ok(None),
        }
    }

    fn read(store: &dyn Store, candidate: &Array, role: Role, along: Vec<(usize, usize)>) -> Result<Option<Self>> {
        require!(
            candidate.count() <= MAX_FIELDS,
            "{} has over {MAX_FIELDS} values, the limit for a coordinate. Cut out the part needed",
            candidate.name
        );
        let mut values = read_whole(store, candidate)?;
        let name = candidate.name.clone();
        let units = candidate.text("units");
        let factor = match role {
            Role::Lat | Role::Lon => degrees_factor(&name, units)?,
            Role::Pressure(Some(factor)) => factor,
            // Without units, only round numbers can be told from model levels.
            Role::Pressure(None)
                if values.iter().any(|level| *level > 10.0 && level % 5.0 != 0.0 && *level != 7.0)
                    || values.iter().all(|&level| level < 150.0) =>
            {
                return Ok(None);
            }
            Role::Pressure(None) if values.iter().any(|&level| level > 2000.0) => 0.01,
            Role::Step => time::unit_seconds(units)
                .ok_or_else(|| bad!("{name} has units {units:?}. Give it a unit of time, such as \"hours\""))?,
            Role::Base | Role::Valid | Role::Time => {
                values = dates(candidate, &values)?;
                1.0
            }
            _ => 1.0,
        };
        Ok(Some(Self { name, role, along, values: values.into_iter().map(|value| value * factor).collect() }))
    }

    pub fn at(&self, index: &[usize]) -> f64 {
        self.values[self.along.iter().fold(0, |flat, &(dimension, length)| flat * length + index[dimension])]
    }
}

/// The valid time and the start time of a field.
pub fn times(coordinates: &[Coordinate], index: &[usize]) -> (Option<Time>, Option<Time>) {
    let find = |role: Role| coordinates.iter().filter(|c| c.role == role).max_by_key(|c| c.along.len());
    let [valid, time, base, step] =
        [Role::Valid, Role::Time, Role::Base, Role::Step].map(|role| find(role).map(|c| c.at(index)));
    // A step beside a lone time is added to it, unless that time already changes with the step.
    let lead_of_time = find(Role::Step).zip(find(Role::Time)).is_some_and(|(step, time)| {
        !step.along.is_empty() && step.along.iter().all(|along| time.along.contains(along))
    });
    let (valid, base) = match (valid, time, base, step) {
        (Some(valid), time, base, step) => (Some(valid), base.or(step.map(|step| valid - step)).or(time)),
        (None, Some(time), Some(base), _) => (Some(time), Some(base)),
        (None, Some(time), None, Some(step)) if lead_of_time => (Some(time), Some(time - step)),
        (None, time, base, Some(step)) => (time.or(base).map(|start| start + step), time.or(base)),
        (None, time, base, None) => (time.or(base), None),
    };
    let instant = |seconds: f64| Time::from_unix(time::rounded(seconds, 0.0));
    (valid.and_then(instant), base.and_then(instant))
}
