//! A table's times. How a column is written is decided from all of its rows.

use crate::error::{Result, bad, require};
use crate::io::table::{Row, Table};
use crate::time::Time;

const TIME: &[&str] =
    &["valid_time", "iso_time", "datetime", "date_time", "timestamp", "dtg", "time_utc", "time", "date", "tm", "valid"];
const BASE: &[&str] = &["base_time", "init_time", "initial_time", "forecast_reference_time", "init", "cycle"];
const LEAD: &[&str] = &["lead_hours", "lead_time_hours", "forecast_hours", "forecast_hour", "tau", "fhr"];

#[derive(Clone, Copy)]
enum Date {
    /// A column that may hold the time of day too.
    Whole(usize),
    /// The year, the month and the day.
    Parts([usize; 3]),
}

pub struct Times {
    date: Date,
    clock: Option<usize>,
    minute: Option<usize>,
    base: Option<usize>,
    lead: Option<usize>,
    /// IBTrACS's identifier, which starts with the year.
    serial: Option<usize>,
    /// Whether dates that end in the year start with the month, if any row shows it.
    is_month_first: Option<bool>,
    /// Whether a clock of digits alone ends in minutes.
    has_minutes: bool,
}

/// The three numbers of a date such as `2/16/04` or `16.02.2004`, and what follows them.
fn year_last(text: &str) -> Option<([i64; 3], &str)> {
    let (date, rest) = text.split_once(' ').unwrap_or((text, ""));
    let numbers: Vec<i64> = date.split(['/', '.', '-']).map(|part| part.parse().ok()).collect::<Option<_>>()?;
    numbers.try_into().ok().filter(|[first, ..]: &[i64; 3]| *first <= 31).map(|numbers| (numbers, rest))
}

impl Times {
    pub fn of(table: &Table) -> Option<Self> {
        let named = |name: &str| table.column(&[name]);
        let clock = || table.column(&["time", "time_utc", "hour", "hour_utc", "hh"]);
        let (base, lead) = (table.column(BASE), table.column(LEAD));
        let (date, clock) = match (table.column(&TIME[..6]), named("date"), ["year", "month", "day"].map(named)) {
            (Some(whole), ..) => (Date::Whole(whole), None),
            (_, Some(date), _) => (Date::Whole(date), clock()),
            (.., [Some(year), Some(month), Some(day)]) if clock().is_some() => {
                (Date::Parts([year, month, day]), clock())
            }
            _ => (Date::Whole(table.column(TIME).or(base.filter(|_| lead.is_some()))?), None),
        };
        let minute = clock.and_then(|_| named("minute"));
        Some(Self { date, clock, minute, base, lead, serial: named("sid"), is_month_first: None, has_minutes: false })
    }

    /// Learns from a row how the columns are written.
    pub fn study(&mut self, row: &Row) -> Result<()> {
        let clock = row.text(self.clock);
        self.has_minutes |= clock.parse::<u32>().is_ok_and(|number| clock.len() > 2 || number > 24);
        let whole = if let Date::Whole(column) = self.date { Some(column) } else { None };
        for text in [whole, self.base].map(|column| row.text(column)) {
            if let Some(([first, ..], _)) = year_last(text).filter(|([first, second, _], _)| *first.max(second) > 12) {
                let is_month_first = first <= 12;
                require!(
                    *self.is_month_first.get_or_insert(is_month_first) == is_month_first,
                    "the date {text:?} has its day and month the other way round from an earlier row. Write the year first"
                );
            }
        }
        Ok(())
    }

    /// A date with the year in front, where the rest of the file says how to read it. Spreadsheets turn IBTrACS's
    /// dates into the likes of `2/1/00`.
    fn year_first(&self, row: &Row, column: Option<usize>) -> String {
        let text = row.text(column);
        let rewritten =
            year_last(text).zip(self.is_month_first).and_then(|(([first, second, year], rest), is_month_first)| {
                let formed = || row.text(self.serial).get(..4)?.parse::<i64>().ok();
                let year = if year < 100 {
                    formed().map(|formed| formed + (year - formed + 50).rem_euclid(100) - 50)?
                } else {
                    year
                };
                let (month, day) = if is_month_first { (first, second) } else { (second, first) };
                Some(format!("{year}-{month}-{day} {rest}"))
            });
        rewritten.unwrap_or_else(|| text.into())
    }

    fn stamp(&self, row: &Row) -> Result<Time> {
        let date = match self.date {
            Date::Whole(column) => self.year_first(row, Some(column)),
            Date::Parts(columns) => columns.map(|column| row.text(Some(column))).join("-"),
        };
        let clock = row.text(self.clock);
        let time: Time = match clock.parse::<u32>() {
            Ok(number) if self.has_minutes => format!("{date} {:02}:{:02}", number / 100, number % 100).parse()?,
            Ok(hour) => format!("{date} {hour:02}").parse()?,
            Err(_) if clock.is_empty() => date.parse()?,
            // What seemed a clock may be the whole time.
            Err(_) => format!("{date} {clock}").parse().or_else(|error| clock.parse().map_err(|_| error))?,
        };
        Ok(time.plus_hours(row.bounded(self.minute, 0.0, 59.0)?.unwrap_or(0.0) / 60.0))
    }

    /// A row's valid time, and its forecast's start if it is a forecast.
    pub fn read(&self, row: &Row) -> Result<(Time, Option<Time>)> {
        let time = self.stamp(row)?;
        let lead = row.bounded(self.lead, -1e4, 1e4)?;
        if self.base.is_none() {
            return Ok((time, lead.map(|hours| time.plus_hours(-hours))));
        }
        if row.text(self.base).is_empty() {
            return Ok((time, None));
        }
        let base: Time = self.year_first(row, self.base).parse()?;
        match lead {
            Some(hours) if time == base => Ok((base.plus_hours(hours), Some(base))),
            Some(hours) if (time.hours_since(base) - hours).abs() > 0.51 => {
                Err(bad!("{time} is not {hours} h after its start at {base}. Correct the lead or the time"))
            }
            _ => Ok((time, Some(base))),
        }
    }
}
