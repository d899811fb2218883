//! Where each part of a fix is in a table, and in what unit.

use crate::error::{Result, bad};
use crate::geo::{KM_PER_NMI, MS_PER_KNOT, Velocity};
use crate::io::position_columns::PositionColumns;
use crate::io::table::{Row, Table, speed_unit};
use crate::storm::{Fix, Quadrants, RADII_KT, Storm, TEN_MINUTE_FACTOR};
use crate::time::Time;

pub const QUADRANTS: [&str; 4] = ["ne", "se", "sw", "nw"];
/// The agencies, as IBTrACS names them, whose winds are 10-minute means.
const TEN_MINUTE_AGENCIES: [&str; 5] = ["tokyo", "reunion", "bom", "nadi", "wellington"];

/// A column and the factor that converts its unit.
type Scaled = Option<(usize, f64)>;

fn scaled(row: &Row, column: Scaled, most: f64) -> Result<Option<f64>> {
    let Some((column, factor)) = column else { return Ok(None) };
    Ok(row.bounded(Some(column), -99.0, most / factor)?.filter(|value| *value >= 0.0).map(|value| value * factor))
}

fn positive(row: &Row, column: Scaled, most: f64) -> Result<Option<f64>> {
    Ok(scaled(row, column, most)?.filter(|value| *value > 0.0))
}

/// Whether a heading could be that of the storm's maximum wind.
pub fn is_wind(heading: &str) -> bool {
    let has = |words: &[&str]| words.iter().any(|word| heading.contains(word));
    has(&["wind", "vmax", "intensity"]) && !has(&["rad", "gust", "dir", "model", "wmo", "_lat", "_lon"])
}

/// The factor makes it a 1-minute mean in m/s.
fn wind(table: &Table) -> Scaled {
    let named = table.speed_column(&["max_wind", "wind", "vmax", "intensity", "wind_speed"]);
    // The last two are StormEvents' and CLIMADA's.
    let knots = || {
        table
            .column(&["usa_wind", "vmax", "max_sustained_wind_speed", "max_sustained_wind"])
            .map(|column| (column, MS_PER_KNOT))
    };
    let described = || {
        let column = table.column_by(|heading| is_wind(heading) && speed_unit(heading).is_some())?;
        Some((column, speed_unit(table.heading(column))?))
    };
    // The Bureau of Meteorology's database is in m/s. Its winds and the Hong Kong Observatory's are 10-minute means.
    let bureau = || table.column(&["disturbance_id"]).and(table.column(&["max_wind_spd"])).map(|column| (column, 1.0));
    let (column, factor) = named.or_else(knots).or_else(described).or_else(bureau)?;
    let is_ten_minute = table.column(&["disturbance_id", "hko_code"]).is_some()
        || ["10_min", "10min"].iter().any(|mark| table.heading(column).contains(mark));
    Some((column, if is_ten_minute { factor / TEN_MINUTE_FACTOR } else { factor }))
}

fn pressure(table: &Table) -> Option<usize> {
    let usual = ["pressure_hpa", "pressure_mb", "pressure", "mslp", "mslp_hpa", "usa_pres", "slp", "pmin", "pres"];
    let is_central =
        |heading: &str| heading.contains("pres") && (heading.contains("min") || heading.contains("central"));
    table.column(&usual).or_else(|| table.column_by(is_central))
}

pub struct Columns {
    place: PositionColumns,
    pub wind: Scaled,
    /// CLIMADA's name of that wind's unit, on each row.
    wind_unit: Option<usize>,
    /// StormEvents' threshold, and its radii on the same row.
    isotach: Option<(usize, [Scaled; 4])>,
    /// IBTrACS's wind from the responsible agency, and that agency.
    wmo_wind: Scaled,
    wmo_agency: Option<usize>,
    /// In order of preference.
    pressures: [Option<usize>; 2],
    /// Whether the first is in Pa, as a tracker's may be.
    is_in_pascals: bool,
    stage: Option<usize>,
    nature: Option<usize>,
    max_wind_radius: Scaled,
    outer_radius: Scaled,
    heading: Option<usize>,
    speed: Scaled,
    radii: [[Scaled; 4]; 3],
    /// IBTrACS leaves a quadrant empty where it has no such wind. Elsewhere that is an unknown radius.
    is_empty_zero: bool,
}

/// An ATCF stage from a code or from IBTrACS's words.
fn stage(text: &str, is_nature: bool) -> Option<String> {
    let upper = text.to_uppercase();
    let code = match upper.as_str() {
        "TROPICAL" => "TS",
        "SUBTROPICAL" => "SS",
        "EXTRATROPICAL" => "EX",
        "ET" if is_nature => "EX",
        "DISTURBANCE" | "DS" => "DB",
        "NR" | "MX" => return None,
        code => code,
    };
    (code.len() == 2 && code.bytes().all(|byte| byte.is_ascii_alphabetic())).then(|| code.into())
}

impl Columns {
    pub fn of(table: &Table, place: PositionColumns) -> Self {
        let named = |name: &str| table.column(&[name]);
        let length = |stem: &str, short: &str, spelt: &str| {
            let km = table.column(&[&format!("{stem}_km"), &format!("{short}_km"), spelt]);
            let nautical = || table.column(&[&format!("{stem}_nmi"), &format!("{stem}_nm"), &format!("usa_{short}")]);
            km.map(|k| (k, 1.0)).or_else(|| nautical().map(|k| (k, KM_PER_NMI)))
        };
        let in_nmi = |names: &[&str]| table.column(names).map(|column| (column, KM_PER_NMI));
        let radius = |kt: f64, side: &str| {
            length(&format!("r{kt}_{side}"), &format!("r{kt}_{side}"), &format!("radius_{kt}_knot_winds_{side}_km"))
        };
        Self {
            place,
            wind: wind(table),
            wind_unit: named("max_sustained_wind_unit"),
            isotach: named("isotach_radius")
                .map(|kt| (kt, QUADRANTS.map(|side| in_nmi(&[&format!("isotach_radius_for_{side}q")])))),
            wmo_wind: named("wmo_wind").map(|column| (column, MS_PER_KNOT)),
            wmo_agency: named("wmo_agency"),
            pressures: [pressure(table), named("wmo_pres")],
            is_in_pascals: false,
            stage: table.column(&["stage", "usa_status", "development_level", "type", "status"]),
            nature: named("nature"),
            max_wind_radius: length("max_wind_radius", "rmw", "radius_of_maximum_winds_km")
                .or_else(|| in_nmi(&["radius_of_maximum_winds", "radius_max_wind"])),
            outer_radius: length("outer_radius", "roci", "outer_radius_km")
                .or_else(|| in_nmi(&["radius_of_last_closed_isobar", "radius_oci"])),
            // IBTrACS's own STORM_DIR and STORM_SPEED are not read: they look ahead to the next fix.
            heading: table.column(&["heading_deg", "heading"]),
            speed: table.speed_column(&["motion", "speed"]),
            radii: RADII_KT.map(|kt| QUADRANTS.map(|side| radius(kt, side))),
            is_empty_zero: named("radius_34_knot_winds_ne_km").is_none(),
        }
    }

    /// IBTrACS's second line.
    pub fn holds_units(&self, row: &Row) -> bool {
        row.text(Some(self.place.latitude())).to_lowercase().starts_with("degrees")
    }

    /// Learns from a row how the columns are written.
    pub fn study(&mut self, row: &Row) {
        self.is_in_pascals |= row.number(self.pressures[0]).is_ok_and(|value| value > Some(50_000.0));
    }

    /// The responsible agency's wind, as a 1-minute mean. Without its name, the basin says which it is.
    fn agency_wind(&self, row: &Row, fix: &Fix) -> Result<Option<f64>> {
        let is_ten_minute = match row.text(self.wmo_agency).to_lowercase().as_str() {
            "" => matches!(Storm::basin_at(fix.position), "WP" | "SH"),
            agency => TEN_MINUTE_AGENCIES.contains(&agency),
        };
        Ok(positive(row, self.wmo_wind, 130.0)?.map(|wind| if is_ten_minute { wind / TEN_MINUTE_FACTOR } else { wind }))
    }

    /// The wind's column, with the unit that a row names if it does.
    fn wind_in(&self, row: &Row) -> Result<Scaled> {
        let Some((column, _)) = self.wind.filter(|_| !row.text(self.wind_unit).is_empty()) else {
            return Ok(self.wind);
        };
        let unit = row.text(self.wind_unit);
        let factor = speed_unit(&format!("_{}", unit.to_lowercase().replace('/', "_")));
        Ok(Some((column, factor.ok_or_else(|| bad!("the wind's unit is {unit:?}. Give kn, m/s or km/h"))?)))
    }

    fn quadrants(&self, row: &Row, [ne, se, sw, nw]: [Scaled; 4]) -> Result<Option<Quadrants>> {
        let km =
            [scaled(row, ne, 4000.0)?, scaled(row, se, 4000.0)?, scaled(row, sw, 4000.0)?, scaled(row, nw, 4000.0)?];
        let is_known = if self.is_empty_zero { km.iter().any(Option::is_some) } else { km.iter().all(Option::is_some) };
        Ok(is_known.then(|| km.map(|km| km.unwrap_or(0.0)).into()))
    }

    pub fn fix(&self, row: &Row, time: Time) -> Result<Fix> {
        let mut fix = Fix::new(time, self.place.read(row)?);
        fix.max_wind_ms = positive(row, self.wind_in(row)?, 140.0)?.or(self.agency_wind(row, &fix)?);
        for (column, per_hpa) in
            [(self.pressures[1], 1.0), (self.pressures[0], if self.is_in_pascals { 100.0 } else { 1.0 })]
        {
            if row.number(column)?.is_some_and(|value| value > 0.0) {
                fix.pressure_hpa = row.bounded(column, 800.0 * per_hpa, 1100.0 * per_hpa)?.map(|value| value / per_hpa);
            }
        }
        fix.stage = match row.text(self.stage) {
            "" => stage(row.text(self.nature), true),
            text => stage(text, false),
        };
        fix.max_wind_radius_km = positive(row, self.max_wind_radius, 2000.0)?;
        fix.outer_radius_km = positive(row, self.outer_radius, 4000.0)?;
        let heading = row.bounded(self.heading, 0.0, 360.0)?;
        fix.motion =
            heading.zip(scaled(row, self.speed, 60.0)?).map(|(heading, speed)| Velocity::toward(heading, speed));
        for (radii, columns) in fix.wind_radii_km.iter_mut().zip(self.radii) {
            *radii = self.quadrants(row, columns)?;
        }
        if let Some((threshold, columns)) = self.isotach {
            let kt = row.number(Some(threshold))?;
            if let Some(k) = RADII_KT.iter().position(|&known| Some(known) == kt) {
                fix.wind_radii_km[k] = self.quadrants(row, columns)?;
            }
        }
        Ok(fix)
    }
}
