//! Delimited tables as spreadsheets save them.

use super::sheet::FORMULA_STARTS;
use crate::error::{Result, bad, listing, require};
use crate::time::Time;

/// Advice for a table whose title or heading gives a time zone or a hemisphere in words of its own.
pub const CELLS_SAY: &str =
    "A time is UTC, and a position north and east, unless its cell says otherwise, as 12:00+08:00 and 80.2W do";

/// A heading in lower case, with `_` for whatever separates its words: `Wind (m/s)` becomes `wind_m_s`.
fn normalised(heading: &str) -> String {
    // `Lon (-W)` says only that west is negative.
    let lower = heading.to_lowercase().replace("(-w)", "").replace("(-s)", "");
    lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// A table whose heading row has been found.
pub struct Table<'a> {
    /// Whatever stands above the headings.
    title: &'a str,
    body: &'a str,
    delimiter: u8,
    lines_above: u64,
    headings: Vec<String>,
    /// The columns that a reader has asked for.
    taken: std::cell::RefCell<std::collections::BTreeSet<usize>>,
}

/// The factor to m/s of the unit that a heading ends in.
pub fn speed_unit(heading: &str) -> Option<f64> {
    use crate::geo::MS_PER_KNOT as KNOT;
    let units: [(&[&str], f64); 4] = [
        (&["ms", "m_s", "mps", "m_s_1"], 1.0),
        (&["kt", "kts", "kn", "knot", "knots"], KNOT),
        (&["kmh", "km_h", "kph"], 1.0 / 3.6),
        (&["mph"], 0.44704),
    ];
    let ends_in = |unit: &&str| heading.strip_suffix(unit).is_some_and(|stem| stem.ends_with('_'));
    units.iter().find(|(names, _)| names.iter().any(ends_in)).map(|(_, factor)| *factor)
}

/// What a cell may hold for an unknown number.
pub(super) const MISSING_MARKS: [&str; 12] =
    ["", "-", "m", "na", "n/a", "#n/a", "nan", "null", "none", "-999", "-9999", "-999.0"];

impl<'a> Table<'a> {
    /// Finds the first line, of the first fifty, that has a heading from each group. Titles above it are skipped.
    pub fn find(text: &'a str, groups: &[&[&str]]) -> Option<Self> {
        Self::find_by(text, |table| groups.iter().all(|names| table.column(names).is_some()))
    }

    /// The same, by any test of a line's headings.
    pub fn find_by(text: &'a str, is_wanted: impl Fn(&Self) -> bool) -> Option<Self> {
        let mut offset = 0;
        for (number, line) in text.split_inclusive('\n').take(50).enumerate() {
            offset += line.len();
            for delimiter in *b",;\t|" {
                let Some(Ok(record)) = reader(line, delimiter).into_records().next() else { continue };
                let headings = record.iter().map(normalised).collect();
                let table = Self {
                    title: &text[..offset - line.len()],
                    body: &text[offset..],
                    delimiter,
                    lines_above: number as u64 + 1,
                    headings,
                    taken: Default::default(),
                };
                if is_wanted(&table) {
                    return Some(table);
                }
            }
        }
        None
    }

    /// The column with the first of these names that is present.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.column_by(|heading| heading == *name))
    }

    /// The first column whose heading passes a test.
    pub fn column_by(&self, is_wanted: impl Fn(&str) -> bool) -> Option<usize> {
        let column = self.headings.iter().position(|heading| is_wanted(heading))?;
        self.taken.borrow_mut().insert(column);
        Some(column)
    }

    /// Whether the table has a column that nothing has asked for.
    pub fn is_untaken(&self, column: usize) -> bool {
        column < self.headings.len() && !self.taken.borrow().contains(&column)
    }

    pub fn heading(&self, column: usize) -> &str {
        &self.headings[column]
    }

    /// The headings of the columns that nothing has asked for.
    pub fn untaken(&self) -> Vec<&str> {
        let is_left = |(k, heading): &(usize, &String)| !heading.is_empty() && !self.taken.borrow().contains(k);
        self.headings.iter().enumerate().filter(is_left).map(|(_, heading)| heading.as_str()).collect()
    }

    /// A sentence on each thing in the file that may mean more than the reader takes it to.
    pub fn cautions(&self) -> Vec<String> {
        const CONVENTIONS: [&str; 8] =
            ["utc+", "utc-", "gmt+", "gmt-", "local time", "degrees west", "degrees south", "west positive"];
        let title = self.title.to_lowercase();
        let convention = CONVENTIONS.iter().find(|words| title.contains(*words));
        let of_title =
            convention.map(|words| format!("its title says {words:?}, and titles are not read. {CELLS_SAY}"));
        let records = reader(self.body, self.delimiter).into_records().flatten();
        let is_row =
            |record: &csv::StringRecord| record.len() == self.headings.len() && record[0].trim().starts_with('#');
        let commented = if self.body.contains('#') {
            records.filter(is_row).map(|record| record[0].to_string()).collect()
        } else {
            vec![]
        };
        let of_comments =
            (!commented.is_empty()).then(|| format!("rows that start with # are left out: {}", listing(commented, 5)));
        of_title.into_iter().chain(of_comments).collect()
    }

    /// The column named by a stem and a unit of speed, and the factor to m/s.
    pub fn speed_column(&self, stems: &[&str]) -> Option<(usize, f64)> {
        let is_named = |stem: &str, heading: &str| {
            heading
                .strip_prefix(stem)
                .and_then(|unit| Some((speed_unit(unit)?, unit.len())))
                .is_some_and(|(_, length)| length <= "_m_s_1".len())
        };
        let column = stems.iter().find_map(|stem| self.column_by(|heading| is_named(stem, heading)))?;
        Some((column, speed_unit(self.heading(column))?))
    }

    /// Visits each row that holds data. An error gains the row's line number.
    pub fn each(&self, mut visit: impl FnMut(&Row) -> Result<()>) -> Result<()> {
        let named = self.headings.iter().rposition(|heading| !heading.is_empty()).map_or(0, |k| k + 1);
        let repeated =
            (0..named).find(|&k| !self.headings[k].is_empty() && self.headings[..k].contains(&self.headings[k]));
        if let Some(k) = repeated {
            return Err(bad!(
                "line {}: two columns are called {:?}. Rename or remove one",
                self.lines_above,
                self.headings[k]
            ));
        }
        let (mut rows, mut record) = (reader(self.body, self.delimiter), csv::StringRecord::new());
        while rows.read_record(&mut record).map_err(|cause| bad!("the table is malformed: {cause}"))? {
            let first = record.get(0).unwrap_or("").trim();
            let is_heading = !first.is_empty()
                && record.iter().zip(&self.headings).all(|(cell, heading)| normalised(cell) == *heading);
            if is_heading || first.starts_with('#') || record.iter().all(|cell| cell.trim().is_empty()) {
                continue;
            }
            let check = || {
                require!(
                    record.iter().skip(self.headings.len()).all(|cell| cell.trim().is_empty()),
                    "it has {} cells under {named} headings. Quote cells that hold the separator, or use decimal points",
                    record.len()
                );
                Ok(())
            };
            check().and_then(|()| visit(&Row { table: self, record: &record })).map_err(|error| {
                // The reader's position lies before any blank lines that it skipped.
                let (line, byte) = record.position().map_or((0, 0), |at| (at.line(), at.byte() as usize));
                let blanks = self.body[byte..].bytes().take_while(|&byte| byte == b'\n').count() as u64;
                error.within(format!("line {}", self.lines_above + line + blanks))
            })?;
        }
        Ok(())
    }
}

pub struct Row<'a> {
    table: &'a Table<'a>,
    record: &'a csv::StringRecord,
}

impl Row<'_> {
    /// A cell's text, trimmed, without the apostrophe that guards a formula. Empty if there is no such cell.
    pub fn text(&self, column: Option<usize>) -> &str {
        let cell = column.and_then(|k| self.record.get(k)).unwrap_or("").trim();
        cell.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA_STARTS)).unwrap_or(cell)
    }

    pub(super) fn heading(&self, column: Option<usize>) -> &str {
        column.map_or("", |k| &self.table.headings[k])
    }

    pub(super) fn parse(&self, text: &str, column: Option<usize>) -> Result<f64> {
        let (cell, heading) = (self.text(column), self.heading(column));
        // "1,004" is a thousand and four in one country and about one in another. Coordinates are never that large.
        let grouped = text.split_once(',').is_some_and(|(whole, rest)| rest.len() == 3 && !matches!(whole, "0" | "-0"));
        require!(
            !grouped || self.table.delimiter == b';' || heading.starts_with("lat") || heading.starts_with("lon"),
            "{heading} is {cell:?}, where the comma could be a decimal or a thousands mark. Use a decimal point and no grouping"
        );
        let number = text.trim().replacen(',', ".", 1).parse::<f64>().ok().filter(|number| number.is_finite());
        number.ok_or_else(|| bad!("{heading} is {cell:?}, which is not a number. Correct it"))
    }

    /// A number, with a decimal point or comma. `None` for an empty cell or a usual mark for "missing".
    pub fn number(&self, column: Option<usize>) -> Result<Option<f64>> {
        let text = self.text(column);
        if MISSING_MARKS.iter().any(|mark| text.eq_ignore_ascii_case(mark)) {
            Ok(None)
        } else {
            self.parse(text, column).map(Some)
        }
    }

    /// A number that must lie in a range.
    pub fn bounded(&self, column: Option<usize>, low: f64, high: f64) -> Result<Option<f64>> {
        let value = self.number(column)?;
        require!(
            value.is_none_or(|value| (low..=high).contains(&value)),
            "{} is {}, outside {low:.0} to {high:.0}. Check its unit and its decimal mark",
            self.heading(column),
            self.text(column)
        );
        Ok(value)
    }

    pub fn required(&self, column: Option<usize>) -> Result<f64> {
        self.number(column)?.ok_or_else(|| bad!("{} is empty. Fill it in or remove the row", self.heading(column)))
    }

    pub fn time(&self, column: Option<usize>) -> Result<Time> {
        self.text(column).parse()
    }
}
