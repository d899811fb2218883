//! Site files, station observations and polar wind analyses.

use super::Input;
use super::position_columns::PositionColumns;
use super::table::{Row, Table};
use crate::error::{Result, bad, listing, require};
use crate::geo::MS_PER_KNOT;
use crate::progress::Progress;
use crate::wind::{Analysis, Observation, Site, Surface};
use std::collections::{BTreeSet, HashMap};

#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
struct SiteFile {
    site: Vec<Site>,
}

/// Reads a file in which a wrong guess at the encoding can alter only a name.
fn read_names(input: &Input, progress: &dyn Progress) -> Result<String> {
    let text = input.text_guessing()?;
    text.caution().iter().for_each(|caution| progress.warn(&format!("{}: {caution}", input)));
    Ok(text.content)
}

/// Whether a row's name is one that a spreadsheet gives to a line under its table.
fn is_summary(name: &str) -> bool {
    let names =
        ["total", "totals", "grand total", "subtotal", "sub-total", "sum", "average", "avg", "mean", "median", "count"];
    names.iter().any(|known| name.trim_end_matches([':', ' ']).eq_ignore_ascii_case(known))
}

/// Headings of a site's name, in order of preference.
const NAMES: [&str; 12] = [
    "name",
    "site",
    "site_name",
    "station_name",
    "station",
    "place",
    "location",
    "town",
    "city",
    "airport",
    "port",
    "id",
];

fn name_column(table: &Table) -> Option<usize> {
    table.column(&NAMES).or_else(|| table.column_by(|heading| heading.ends_with("_name")))
}

/// Whether a table has a name, a latitude and a longitude.
fn site_parts(table: &Table) -> [(&'static str, bool); 3] {
    let [has_latitude, has_longitude] = PositionColumns::presence(table);
    [("name", name_column(table).is_some()), ("latitude", has_latitude), ("longitude", has_longitude)]
}

fn surface(row: &Row, column: Option<usize>) -> Result<Option<Surface>> {
    match &*row.text(column).to_lowercase() {
        "" => Ok(None),
        "land" => Ok(Some(Surface::Land)),
        "sea" => Ok(Some(Surface::Sea)),
        other => Err(bad!("surface is {other:?}. Give land or sea, or leave it empty")),
    }
}

fn warn_of_unused(table: &Table, input: &Input, progress: &dyn Progress) {
    table.cautions().iter().for_each(|caution| progress.warn(&format!("{input}: {caution}")));
    if !table.untaken().is_empty() {
        progress.warn(&format!("{input}: these columns are not used: {}", listing(table.untaken(), 12)));
    }
}

fn sites_of_table(table: &Table, input: &Input, progress: &dyn Progress) -> Result<Vec<Site>> {
    let (Some(name), Some(position)) = (name_column(table), PositionColumns::find(table)) else {
        let missing = site_parts(table).into_iter().find(|(_, is_found)| !is_found).map_or("name", |(part, _)| part);
        let others = listing(table.untaken(), 12);
        return Err(bad!(
            "no heading is that of a {missing}. Call that column `{missing}`. The others are: {others}. {}",
            super::table::CELLS_SAY
        ));
    };
    let [height, surface_column] = ["height_m", "surface"].map(|name| table.column(&[name]));
    let mut sites = vec![];
    table.each(|row| {
        let name = row.text(Some(name));
        if is_summary(name) {
            progress.warn(&format!("{input}: the row {name:?} sums up the others, and is no site"));
            return Ok(());
        }
        let mut site = Site::new(name, position.read(row)?);
        site.height_m = row.number(height)?.unwrap_or(site.height_m);
        site.surface = surface(row, surface_column)?;
        site.check().map(|()| sites.push(site))
    })?;
    warn_of_unused(table, input, progress);
    Ok(sites)
}

fn sites_of_text(content: &str, input: &Input, progress: &dyn Progress) -> Result<Vec<Site>> {
    let with_parts = |count: usize| {
        Table::find_by(content, |table| site_parts(table).iter().filter(|(_, is_found)| *is_found).count() == count)
    };
    if let Some(table) = with_parts(3).or_else(|| with_parts(2)) {
        return sites_of_table(&table, input, progress);
    }
    require!(
        content.contains('='),
        "it has neither the columns name, lat and lon nor a [[site]] table. Add one or the other"
    );
    let file: SiteFile = toml::from_str(&input.text()?).map_err(|cause| bad!("{}", cause.to_string().trim_end()))?;
    file.site.iter().try_for_each(Site::check).map(|()| file.site)
}

/// Reads `[[site]]` tables from TOML, or a CSV of names and positions.
pub fn read_sites(input: &Input, progress: &dyn Progress) -> Result<Vec<Site>> {
    let sites = sites_of_text(&read_names(input, progress)?, input, progress).map_err(|error| error.within(input))?;
    require!(!sites.is_empty(), "{}: it lists no site", input);
    Ok(sites)
}

/// Degrees, or a compass point in letters or words. Calm and variable winds have no direction.
fn direction(row: &Row, column: Option<usize>) -> Result<Option<f64>> {
    const POINTS: [&str; 16] =
        ["n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw"];
    let words = ["north", "east", "south", "west"]
        .iter()
        .fold(row.text(column).to_lowercase(), |text, word| text.replace(word, &word[..1]));
    match POINTS.iter().position(|point| *point == words.replace([' ', '-'], "")) {
        Some(k) => Ok(Some(22.5 * k as f64)),
        None if ["calm", "variable", "vrb"].contains(&&*words) => Ok(None),
        None => row.bounded(column, 0.0, 360.0).map_err(|_| {
            bad!("{:?} is not a direction. Write 0 to 360 degrees, or a compass point such as NNE", row.text(column))
        }),
    }
}

/// Reads a CSV of times, 10-minute mean speeds and directions. Each has its station's name, unless the file has
/// just one station under an identifier of its own, or no such column.
pub fn read_observations(input: &Input, progress: &dyn Progress) -> Result<Vec<(String, Observation)>> {
    let content = read_names(input, progress)?;
    let times = ["valid_time", "time", "datetime", "time_utc", "valid"];
    let speed_column = |table: &Table| {
        table.speed_column(&["speed", "wind_speed", "wind"]).or_else(|| Some((table.column(&["sknt"])?, MS_PER_KNOT)))
    };
    let found = Table::find(&content, &[&times]).and_then(|table| Some((speed_column(&table)?, table)));
    let ((speed, to_ms), table) = found.ok_or_else(|| {
        bad!(
            "{}: it needs a valid_time column, and a speed column that names its unit: speed_kt, speed_ms or speed_kmh",
            input
        )
    })?;
    let time = table.column(&times);
    let site = table.column(&["name", "site"]);
    let name = site.or_else(|| table.column(&["station", "station_name", "station_id", "stid", "icao", "id"]));
    let heading = table.column(&[
        "direction_deg",
        "direction",
        "wind_direction",
        "wind_direction_deg",
        "wind_dir",
        "wind_dir_deg",
        "dir",
        "drct",
    ]);
    let mut observations: Vec<(String, Observation)> = vec![];
    let mut seen = HashMap::new();
    let read = table.each(|row| {
        let speed_kt = row.bounded(Some(speed), 0.0, 120.0 / to_ms)?.map(|speed| speed * to_ms / MS_PER_KNOT);
        let observation = Observation { time: row.time(time)?, speed_kt, direction_deg: direction(row, heading)? };
        match seen.insert((row.text(name).to_lowercase(), observation.time), speed_kt) {
            None => observations.push((row.text(name).into(), observation)),
            Some(earlier) => require!(
                earlier == speed_kt,
                "{} has two speeds. Remove one, or tell stations apart with a name column",
                observation.time
            ),
        }
        Ok(())
    });
    read.map_err(|error| error.within(input))?;
    warn_of_unused(&table, input, progress);
    if site.is_none() && observations.iter().map(|(name, _)| name).collect::<BTreeSet<_>>().len() == 1 {
        observations.iter_mut().for_each(|(name, _)| name.clear());
    }
    Ok(observations)
}

/// Reads a CSV of `radius_km`, `azimuth_deg` (clockwise from north) and a speed at 700 hPa.
pub fn read_analysis(input: &Input) -> Result<Analysis> {
    let (content, mut points) = (input.text()?, vec![]);
    let table = Table::find(&content, &[&["radius_km"], &["azimuth_deg"]]);
    let ((speed, to_ms), table) =
        table.and_then(|table| Some((table.speed_column(&["speed", "wind"])?, table))).ok_or_else(|| {
            bad!("{}: a wind analysis needs the columns radius_km, azimuth_deg and speed_kt (or speed_ms)", input)
        })?;
    let columns =
        [(table.column(&["radius_km"]), 3000.0), (table.column(&["azimuth_deg"]), 360.0), (Some(speed), 150.0 / to_ms)];
    let read = table.each(|row| {
        let [radius, azimuth, speed] =
            columns.map(|(column, most)| row.bounded(column, 0.0, most).and_then(|_| row.required(column)));
        points.push([radius?, azimuth?, speed? * to_ms / MS_PER_KNOT]);
        Ok(())
    });
    read.and_then(|()| Analysis::new(points)).map_err(|error| error.within(input))
}
