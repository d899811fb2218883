//! A table of the analysed shear along best tracks.

use super::Input;
use super::table::Table;
use crate::error::{Result, bad, require};
use crate::wind::environment::shear::ShearArchive;

fn parse(content: &str) -> Result<ShearArchive> {
    let advice =
        "Give the columns storm, valid_time and shear_ms, or shear_850_200_core_u_ms and shear_850_200_core_v_ms";
    let times = ["valid_time", "time"];
    let table =
        Table::find(content, &[&["storm"], &times]).ok_or_else(|| bad!("it has no row of headings. {advice}"))?;
    let (storm, time, size) = (table.column(&["storm"]), table.column(&times), table.column(&["shear_ms"]));
    let parts = ["u", "v"].map(|part| table.column(&[&format!("shear_850_200_core_{part}_ms")]));
    require!(size.is_some() || parts.iter().all(Option::is_some), "it has no column of shear. {advice}");
    let mut archive = ShearArchive::default();
    table.each(|row| {
        let [u, v] = parts.map(|part| row.bounded(part, -120.0, 120.0));
        let from_parts = u?.zip(v?).map(|(u, v)| u.hypot(v));
        let (time, shear_ms) = (row.time(time)?, row.bounded(size, 0.0, 150.0)?.or(from_parts));
        require!(!row.text(storm).is_empty(), "storm is empty. Give an identifier such as AL092021");
        archive.0.entry(row.text(storm).to_uppercase()).or_default().extend(shear_ms.map(|ms| (time, ms)));
        Ok(())
    })?;
    require!(!archive.0.is_empty(), "it has no rows. {advice}");
    Ok(archive)
}

pub fn read(input: &Input) -> Result<ShearArchive> {
    parse(&input.text_guessing()?.content).map_err(|error| error.within(input))
}
