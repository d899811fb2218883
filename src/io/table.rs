//! Delimited tables as spreadsheets save them.

use super::sheet::FORMULA_STARTS;
use crate::error::{Result, bad, require};
use crate::geo::LatLon;
use crate::time::Time;

/// A heading in lower case, with `_` for whatever separates its words: `Wind (m/s)` becomes `wind_m_s`.
fn normalised(heading: &str) -> String {
    let lower = heading.to_lowercase();
    lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_")
}

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(delimiter).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// A table whose heading row has been found.
pub struct Table<'a> {
    body: &'a str,
    delimiter: u8,
    lines_above: u64,
    headings: Vec<String>,
}

impl<'a> Table<'a> {
    /// Finds the first line, of the first fifty, that has a heading from each group. Titles above it are skipped.
    pub fn find(text: &'a str, groups: &[&[&str]]) -> Option<Self> {
        let mut offset = 0;
        for (number, line) in text.split_inclusive('\n').take(50).enumerate() {
            offset += line.len();
            for delimiter in *b",;\t|" {
                let Some(Ok(record)) = reader(line, delimiter).into_records().next() else { continue };
                let headings = record.iter().map(normalised).collect();
                let table = Self { body: &text[offset..], delimiter, lines_above: number as u64 + 1, headings };
                if groups.iter().all(|names| table.column(names).is_some()) {
                    return Some(table);
                }
            }
        }
        None
    }

    /// The column with the first of these names that is present.
    pub fn column(&self, names: &[&str]) -> Option<usize> {
        names.iter().find_map(|name| self.headings.iter().position(|heading| heading == name))
    }

    /// The column named by a stem and a unit of speed, and the factor to m/s.
    pub fn speed_column(&self, stems: &[&str]) -> Option<(usize, f64)> {
        use crate::geo::MS_PER_KNOT as KNOT;
        let units = [
            ("ms", 1.0),
            ("m_s", 1.0),
            ("kt", KNOT),
            ("kts", KNOT),
            ("knots", KNOT),
            ("kmh", 1.0 / 3.6),
            ("km_h", 1.0 / 3.6),
            ("mph", 0.44704),
        ];
        let named =
            |stem| units.iter().find_map(|&(unit, factor)| Some((self.column(&[&format!("{stem}_{unit}")])?, factor)));
        stems.iter().find_map(named)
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

    fn heading(&self, column: Option<usize>) -> &str {
        column.map_or("", |k| &self.table.headings[k])
    }

    fn parse(&self, text: &str, column: Option<usize>) -> Result<f64> {
        let (cell, heading) = (self.text(column), self.heading(column));
        // "1,004" is a thousand and four in one country and about one in another. Coordinates are never that large.
        let grouped = text.split_once(',').is_some_and(|(whole, rest)| rest.len() == 3 && !matches!(whole, "0" | "-0"));
        require!(
            !grouped || self.table.delimiter == b';' || heading.starts_with("lat") || heading.starts_with("lon"),
            "{heading} is {cell:?}, where the comma could be a decimal or a thousands mark. Use a decimal point and no grouping"
        );
        let number = text.trim().replacen(',', ".", 1).parse::<f64>().ok().filter(|number| number.is_finite());
        number.ok_or_else(|| bad!("{heading} is {cell:?}, which is not a number. Correct it or leave it empty"))
    }

    /// A number, with a decimal point or comma. `None` for an empty cell or a usual mark for "missing".
    pub fn number(&self, column: Option<usize>) -> Result<Option<f64>> {
        let text = self.text(column);
        let missing = ["", "-", "na", "n/a", "#n/a", "nan", "null", "none", "-999", "-9999", "-999.0"];
        if missing.iter().any(|mark| text.eq_ignore_ascii_case(mark)) {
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

    /// Signed degrees, or degrees with a hemisphere letter.
    fn degrees(&self, column: Option<usize>, [positive, negative]: [char; 2]) -> Result<f64> {
        let text = self.text(column).to_uppercase().replace('°', "");
        let bare = text.trim_matches([positive, negative]);
        require!(!bare.is_empty(), "{} is empty. Fill it in or remove the row", self.heading(column));
        let value = self.parse(bare, column)?;
        require!(value >= 0.0 || bare == text, "{text:?} has both a sign and a hemisphere. Keep one of them");
        Ok(if text.starts_with(negative) || text.ends_with(negative) { -value } else { value })
    }

    pub fn place(&self, lat: Option<usize>, lon: Option<usize>) -> Result<LatLon> {
        let (lat, lon) = (self.degrees(lat, ['N', 'S'])?, self.degrees(lon, ['E', 'W'])?);
        LatLon::checked(lat, lon)
            .ok_or_else(|| bad!("latitude {lat}, longitude {lon} is off the globe. Give decimal degrees"))
    }

    pub fn time(&self, column: Option<usize>) -> Result<Time> {
        self.text(column).parse()
    }
}
