//! Tables of fixes: IBTrACS, a plain CSV, and the CSV that `barotrope tracks` writes.

use super::Sink;
use crate::error::{Result, bad};
use crate::geo::{KM_PER_NMI, MS_PER_KNOT, Velocity};
use crate::io::sheet::{Exact, Fixed, Sheet, Text};
use crate::io::table::{Row, Table};
use crate::storm::{BEST, Fix, Quadrants, RADII_KT, Storm, Track};
use crate::time::Time;

const TIME: &[&str] =
    &["valid_time", "iso_time", "datetime", "date_time", "timestamp", "dtg", "time_utc", "time", "date"];
const LAT: &[&str] = &["lat", "latitude", "lat_deg", "latitude_deg", "lat_n"];
const LON: &[&str] = &["lon", "longitude", "long", "lng", "lon_deg", "longitude_deg", "lon_e"];
const WIND: &[&str] = &["max_wind", "wind", "vmax", "intensity", "wind_speed"];
const QUADRANTS: [&str; 4] = ["ne", "se", "sw", "nw"];

pub(super) fn find(text: &str) -> Option<Table<'_>> {
    Table::find(text, &[TIME, LAT, LON])
}

/// A column and the factor that converts its unit.
type Scaled = Option<(usize, f64)>;

fn scaled(row: &Row, column: Scaled, most: f64) -> Result<Option<f64>> {
    let Some((column, factor)) = column else { return Ok(None) };
    Ok(row.bounded(Some(column), -99.0, most / factor)?.filter(|value| *value >= 0.0).map(|value| value * factor))
}

/// Where each part of a fix is.
struct Columns {
    /// The time, or the date and the time of day.
    time: [Option<usize>; 2],
    place: [Option<usize>; 2],
    /// Whether dates that end in the year start with the month, if any row shows it.
    month_first: Option<bool>,
    /// IBTrACS's identifier, which starts with the year.
    serial: Option<usize>,
    /// In order of preference. IBTrACS has one agency's 1-minute wind, and the responsible agency's.
    winds: [Scaled; 2],
    pressures: [Option<usize>; 2],
    stages: [Option<usize>; 2],
    max_wind_radius: Scaled,
    outer_radius: Scaled,
    heading: Option<usize>,
    speed: Scaled,
    radii: [[Scaled; 4]; 3],
}

impl Columns {
    fn of(table: &Table) -> Self {
        let named = |name: &str| table.column(&[name]);
        let knots = |names: &[&str]| table.column(names).map(|column| (column, MS_PER_KNOT));
        let length = |stem: &str, usa: &str| {
            let nautical = table.column(&[&format!("{stem}_nmi"), &format!("{stem}_nm"), &format!("usa_{usa}")]);
            table
                .column(&[&format!("{stem}_km"), &format!("{usa}_km")])
                .map(|k| (k, 1.0))
                .or(nautical.map(|k| (k, KM_PER_NMI)))
        };
        let clock = table.column(&["time", "time_utc", "hour"]);
        Self {
            time: if named("date").is_some() && clock.is_some() {
                [named("date"), clock]
            } else {
                [table.column(TIME), None]
            },
            month_first: None,
            serial: named("sid"),
            place: [table.column(LAT), table.column(LON)],
            winds: [table.speed_column(WIND).or(knots(&["usa_wind", "vmax"])), knots(&["wmo_wind"])],
            pressures: [
                table.column(&["pressure_hpa", "pressure_mb", "pressure", "mslp", "mslp_hpa", "usa_pres"]),
                named("wmo_pres"),
            ],
            stages: [table.column(&["stage", "usa_status"]), named("nature")],
            max_wind_radius: length("max_wind_radius", "rmw"),
            outer_radius: length("outer_radius", "roci"),
            // IBTrACS's own STORM_DIR and STORM_SPEED are not read: they look ahead to the next fix.
            heading: table.column(&["heading_deg", "heading"]),
            speed: table.speed_column(&["motion", "speed"]),
            radii: RADII_KT.map(|kt| QUADRANTS.map(|side| length(&format!("r{kt}_{side}"), &format!("r{kt}_{side}")))),
        }
    }

    /// A row's date with the year in front, where the rest of the file says how to read it. Spreadsheets
    /// turn IBTrACS's dates into the likes of `2/1/00`.
    fn date(&self, row: &Row) -> String {
        let text = row.text(self.time[0]);
        let rewritten =
            year_last(text).zip(self.month_first).and_then(|(([first, second, year], rest), month_first)| {
                let formed = || row.text(self.serial).get(..4)?.parse::<i64>().ok();
                let year = if year < 100 {
                    formed().map(|formed| formed + (year - formed + 50).rem_euclid(100) - 50)?
                } else {
                    year
                };
                let (month, day) = if month_first { (first, second) } else { (second, first) };
                Some(format!("{year}-{month}-{day} {rest}"))
            });
        rewritten.unwrap_or_else(|| text.into())
    }

    fn fix(&self, row: &Row) -> Result<Fix> {
        let time: Time = match [&*self.date(row), row.text(self.time[1])] {
            [date, clock] if clock.len() == 3 && !clock.contains(':') => {
                format!("{date} 0{}:{}", &clock[..1], &clock[1..]).parse()?
            }
            [date, clock] if clock.len() == 4 && clock.bytes().all(|b| b.is_ascii_digit()) => {
                format!("{date} {}:{}", &clock[..2], &clock[2..]).parse()?
            }
            [date, ""] => date.parse()?,
            [date, clock] => format!("{date} {clock:0>2}").parse()?,
        };
        let mut fix = Fix::new(time, row.place(self.place[0], self.place[1])?);
        let positive = |column, most| Ok::<_, crate::Error>(scaled(row, column, most)?.filter(|value| *value > 0.0));
        fix.max_wind_ms = positive(self.winds[0], 130.0)?.or(positive(self.winds[1], 130.0)?);
        for column in self.pressures.into_iter().rev() {
            if row.number(column)?.is_some_and(|hpa| hpa > 0.0) {
                fix.pressure_hpa = row.bounded(column, 800.0, 1100.0)?;
            }
        }
        fix.stage = self.stages.iter().map(|&column| row.text(column)).find(|stage| !stage.is_empty()).and_then(stage);
        fix.max_wind_radius_km = positive(self.max_wind_radius, 2000.0)?;
        fix.outer_radius_km = positive(self.outer_radius, 4000.0)?;
        let heading = row.bounded(self.heading, 0.0, 360.0)?;
        fix.motion =
            heading.zip(scaled(row, self.speed, 60.0)?).map(|(heading, speed)| Velocity::toward(heading, speed));
        for (radii, columns) in fix.wind_radii_km.iter_mut().zip(self.radii) {
            for (side, column) in columns.into_iter().enumerate() {
                if let Some(km) = scaled(row, column, 4000.0)? {
                    let mut sides = radii.unwrap_or_default().clockwise();
                    sides[side] = km;
                    *radii = Some(sides.into());
                }
            }
        }
        Ok(fix)
    }
}

/// The three numbers of a date such as `2/16/04` or `16.02.2004`, and what follows them.
fn year_last(text: &str) -> Option<([i64; 3], &str)> {
    let (date, rest) = text.split_once(' ').unwrap_or((text, ""));
    let numbers: Vec<i64> = date.split(['/', '.', '-']).map(|part| part.parse().ok()).collect::<Option<_>>()?;
    numbers.try_into().ok().filter(|[first, ..]: &[i64; 3]| *first <= 31).map(|numbers| (numbers, rest))
}

/// An ATCF stage from a code or from IBTrACS's words.
fn stage(text: &str) -> Option<String> {
    let upper = text.to_uppercase();
    let code = match upper.as_str() {
        "TROPICAL" => "TS",
        "SUBTROPICAL" => "SS",
        "EXTRATROPICAL" => "EX",
        "DISTURBANCE" | "DS" => "DB",
        "NR" | "MX" => return None,
        code => code,
    };
    (code.len() == 2).then(|| code.into())
}

pub(super) fn read(table: &Table, sink: &mut Sink) -> Result<&'static str> {
    let (mut columns, named) = (Columns::of(table), |name: &str| table.column(&[name]));
    let (id, atcf_id) = (table.column(&["storm", "storm_id", "sid", "id"]), named("usa_atcf_id"));
    let (name, aid, member) = (table.column(&["name", "storm_name"]), named("aid"), named("member"));
    let (base_time, lead) = (named("base_time"), named("lead_hours"));
    if columns.winds == [None; 2] && table.column(WIND).is_some() {
        sink.notes
            .push("the wind column names no unit, so it is not used. Call it wind_kt, wind_ms or wind_kmh".into());
    }
    // IBTrACS gives the ATCF identifier on only some of a storm's rows.
    let mut aliases = std::collections::HashMap::new();
    table.each(|row| {
        if !row.text(atcf_id).is_empty() {
            aliases.entry(row.text(id).to_string()).or_insert_with(|| row.text(atcf_id).to_string());
        }
        let telling = year_last(row.text(columns.time[0])).filter(|([first, second, _], _)| *first.max(second) > 12);
        columns.month_first = columns.month_first.or(telling.map(|([first, ..], _)| first <= 12));
        Ok(())
    })?;
    let mut seen = std::collections::HashMap::new();
    table.each(|row| {
        if row.text(columns.place[0]).to_lowercase().starts_with("degrees") {
            return Ok(());
        }
        let fix = columns.fix(row)?;
        let id = [row.text(id), row.text(name), "STORM"].into_iter().find(|id| !id.is_empty()).unwrap_or_default();
        let storm = Storm {
            id: aliases.get(id).map_or(id, String::as_str).to_uppercase(),
            name: row.text(name).to_uppercase(),
        };
        let aid = [row.text(aid), row.text(member), BEST].into_iter().find(|aid| !aid.is_empty()).unwrap_or_default();
        let base = match row.text(base_time) {
            "" if base_time.is_none() => row.number(lead)?.map(|hours| fix.time.plus_hours(-hours)),
            "" => None,
            _ => Some(row.time(base_time)?),
        };
        let earlier = if columns.serial.is_none() {
            seen.insert((storm.id.clone(), aid.to_string(), base, fix.time), fix.position)
        } else {
            None
        };
        if earlier.is_some_and(|position| position != fix.position) {
            return Err(bad!(
                "{storm} has two positions at {}. Remove one, or tell storms apart with a storm column",
                fix.time
            ));
        }
        sink.add(storm, aid, base, fix);
        Ok(())
    })?;
    Ok(if named("sid").is_some() { "IBTrACS" } else { "CSV" })
}

/// Every fix of some tracks, one to a row.
pub fn sheet(tracks: &[Track]) -> Sheet {
    let radii = |fix: &Fix| -> Vec<Fixed<1>> {
        let sides = |radii: Option<Quadrants>| [0, 1, 2, 3].map(|side| radii.map(|km| km.clockwise()[side]).into());
        fix.wind_radii_km.into_iter().flat_map(sides).collect()
    };
    let rows = tracks.iter().flat_map(|track| track.fixes.iter().map(move |fix| (FixRow::new(track, fix), radii(fix))));
    let mut headings = Sheet::headings_of::<FixRow>();
    headings.extend(RADII_KT.iter().flat_map(|kt| QUADRANTS.map(|side| format!("r{kt}_{side}_km"))));
    Sheet::under(headings, rows)
}

#[derive(Default, serde::Serialize)]
struct FixRow {
    storm: Text,
    aid: Text,
    base_time: Option<Time>,
    lead_hours: Exact,
    valid_time: Time,
    lat: Fixed<4>,
    lon: Fixed<4>,
    max_wind_ms: Fixed<2>,
    pressure_hpa: Fixed<1>,
    stage: Text,
    name: Text,
    max_wind_radius_km: Fixed<1>,
    outer_radius_km: Fixed<1>,
    heading_deg: Fixed<1>,
    motion_ms: Fixed<2>,
}

impl FixRow {
    fn new(track: &Track, fix: &Fix) -> Self {
        Self {
            storm: Text::of(&track.storm.id),
            aid: Text::of(&track.aid),
            base_time: track.base_time,
            lead_hours: track.base_time.map_or(0.0, |base| fix.time.hours_since(base)).into(),
            valid_time: fix.time,
            lat: fix.position.lat.into(),
            lon: fix.position.lon.into(),
            max_wind_ms: fix.max_wind_ms.into(),
            pressure_hpa: fix.pressure_hpa.into(),
            stage: Text::of(fix.stage.as_deref().unwrap_or("")),
            name: Text::of(&track.storm.name),
            max_wind_radius_km: fix.max_wind_radius_km.into(),
            outer_radius_km: fix.outer_radius_km.into(),
            heading_deg: fix.motion.map(Velocity::heading_deg).into(),
            motion_ms: fix.motion.map(Velocity::speed_ms).into(),
        }
    }
}
