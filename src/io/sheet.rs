//! Writes typed rows as CSV that spreadsheets open safely, and as aligned columns for a terminal.
//!
//! A table's row is a struct that derives `Serialize` and `Default`. Its fields name the columns, and
//! their types say how each is written. What is unknown is an empty cell.

use super::output::Output;
use crate::error::Result;
use serde::{Serialize, Serializer};
use std::fmt;
use std::io::Write;

pub(super) const FORMULA_STARTS: [char; 6] = ['=', '+', '-', '@', '\t', '\r'];

/// Users' text, which a spreadsheet must not run as a formula.
#[derive(Debug, Clone, Default)]
pub struct Text(String);

impl Text {
    pub fn of(text: impl AsRef<str>) -> Self {
        Self(text.as_ref().into())
    }
}

impl Serialize for Text {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let guard = if self.0.starts_with(FORMULA_STARTS) { "'" } else { "" };
        serializer.collect_str(&format_args!("{guard}{}", self.0))
    }
}

/// Defines a kind of cell for a number that may be unknown. It is written as it is displayed.
macro_rules! number_cell {
    ($(#[$doc:meta])* $name:ident $(<$decimals:ident>)?) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default)]
        pub struct $name$(<const $decimals: usize>)?(Option<f64>);

        impl$(<const $decimals: usize>)? From<Option<f64>> for $name$(<$decimals>)? {
            fn from(value: Option<f64>) -> Self {
                Self(value.filter(|value| value.is_finite()))
            }
        }

        impl$(<const $decimals: usize>)? From<f64> for $name$(<$decimals>)? {
            fn from(value: f64) -> Self {
                Some(value).into()
            }
        }

        impl$(<const $decimals: usize>)? Serialize for $name$(<$decimals>)? {
            fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }
    };
}

number_cell! {
    /// A number with so many decimals.
    Fixed<DECIMALS>
}

number_cell! {
    /// A number with all its digits, and no point if it is whole.
    Exact
}

number_cell! {
    /// A number of any size, to six significant figures.
    Significant
}

impl<const DECIMALS: usize> fmt::Display for Fixed<DECIMALS> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(value) = self.0 else { return Ok(()) };
        // Whole numbers are printed several times as fast, and round alike unless the value is nearly a tie.
        let unit = 10u64.pow(DECIMALS as u32);
        let scaled = value.abs() * unit as f64;
        let whole = (scaled + 0.5) as u64;
        if DECIMALS > 0 && scaled < 1e12 && (scaled - whole as f64).abs() < 0.499 {
            let sign = if value < 0.0 && whole > 0 { "-" } else { "" };
            return write!(f, "{sign}{}.{:0DECIMALS$}", whole / unit, whole % unit);
        }
        let text = format!("{value:.DECIMALS$}");
        let negative_zero = text.strip_prefix('-').filter(|digits| digits.bytes().all(|b| b == b'0' || b == b'.'));
        f.write_str(negative_zero.unwrap_or(&text))
    }
}

impl fmt::Display for Exact {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.map_or(Ok(()), |value| write!(f, "{value}"))
    }
}

impl fmt::Display for Significant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(value) = self.0 else { return Ok(()) };
        let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
        match rounded != 0.0 && !(1e-3..1e7).contains(&rounded.abs()) {
            true => write!(f, "{rounded:e}"),
            false => write!(f, "{}", rounded + 0.0),
        }
    }
}

/// Streams a table to a file, without holding it in memory.
pub fn save<R: Serialize + Default>(output: &Output, name: &str, rows: impl IntoIterator<Item = R>) -> Result<()> {
    save_under(output, name, &Sheet::headings_of::<R>(), rows)
}

/// The same for rows that join a struct to a list.
pub fn save_under(
    output: &Output,
    name: &str,
    headings: &[String],
    rows: impl IntoIterator<Item = impl Serialize>,
) -> Result<()> {
    output.stream(name, |file| {
        let mut writer = csv::WriterBuilder::new().has_headers(false).from_writer(file);
        writer.write_record(headings)?;
        rows.into_iter().try_for_each(|row| writer.serialize(row))?;
        writer.flush()
    })
}

/// The cells of some rows, after their field names if those are wanted.
fn render<R: Serialize>(rows: impl IntoIterator<Item = R>, with_names: bool) -> Vec<Vec<String>> {
    let mut writer = csv::WriterBuilder::new().has_headers(with_names).from_writer(vec![]);
    rows.into_iter().for_each(|row| writer.serialize(row).expect("rows are flat, and of one length"));
    let bytes = writer.into_inner().expect("writing to memory cannot fail");
    let reader = csv::ReaderBuilder::new().has_headers(false).from_reader(&bytes[..]);
    reader.into_records().flatten().map(|record| record.iter().map(String::from).collect()).collect()
}

/// A table that has been turned into text: for a terminal, a page, or a file whose columns vary.
#[derive(Debug, Clone, Default)]
pub struct Sheet {
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

impl Sheet {
    pub fn of<R: Serialize + Default>(rows: impl IntoIterator<Item = R>) -> Self {
        Self::under(Self::headings_of::<R>(), rows)
    }

    pub fn headings_of<R: Serialize + Default>() -> Vec<String> {
        render([R::default()], true).swap_remove(0)
    }

    /// For rows that join a struct to a list, such as one probability for each of the user's thresholds.
    pub fn under(headings: Vec<String>, rows: impl IntoIterator<Item = impl Serialize>) -> Self {
        Self { headings, rows: render(rows, false) }
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> std::io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        std::iter::once(&self.headings).chain(&self.rows).try_for_each(|row| writer.write_record(row))?;
        writer.flush()
    }

    pub fn save(&self, output: &Output, name: &str) -> Result<()> {
        output.stream(name, |file| self.write_csv(file))
    }

    /// Only the columns with these comma-separated headings.
    pub fn select(&self, headings: &str) -> Self {
        let picks: Vec<usize> =
            headings.split(',').filter_map(|name| self.headings.iter().position(|h| h == name)).collect();
        let pick = |row: &Vec<String>| picks.iter().map(|&k| row[k].clone()).collect();
        Self { headings: pick(&self.headings), rows: self.rows.iter().map(pick).collect() }
    }
}

/// Aligned columns for a terminal.
impl fmt::Display for Sheet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = || std::iter::once(&self.headings).chain(&self.rows);
        let width = |k: usize| rows().map(|row| row[k].chars().count()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..self.headings.len()).map(width).collect();
        for row in rows() {
            let pad = |(k, (cell, &width))| if k == 0 { format!("{cell:<width$}") } else { format!("{cell:>width$}") };
            writeln!(f, "{}", row.iter().zip(&widths).enumerate().map(pad).collect::<Vec<_>>().join("  ").trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Default, Serialize)]
    struct Row {
        name: Text,
        km: Fixed<1>,
        hours: Exact,
    }

    proptest::proptest! {
        #![proptest_config(crate::testing::seeded(2000))]
        #[test]
        fn decimals_are_those_of_the_standard_library(value in -400.0..400.0f64, eighths in 1..4000) {
            for value in [value, f64::from(eighths) / 8.0].into_iter().filter(|value| value.abs() > 0.01) {
                proptest::prop_assert_eq!(Fixed::<2>::from(value).to_string(), format!("{value:.2}"));
            }
        }
    }

    #[test]
    fn cells_are_guarded_rounded_or_empty_and_an_empty_table_keeps_its_headings() {
        let rows = [
            Row { name: Text::of("=a,\"b\""), km: (-0.04).into(), hours: 6.0.into() },
            Row { name: Text::of("c"), km: f64::NAN.into(), hours: None.into() },
        ];
        let mut text = vec![];
        Sheet::of(rows).write_csv(&mut text).unwrap();
        assert_eq!(String::from_utf8(text).unwrap(), "name,km,hours\n\"'=a,\"\"b\"\"\",0.0,6\nc,,\n");
        assert_eq!(Sheet::of::<Row>([]).headings, ["name", "km", "hours"]);
    }
}
