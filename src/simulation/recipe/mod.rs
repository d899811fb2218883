//! A simulation as a TOML file describes it. Any of a member's numbers may be a list, which gives a member for each.

mod arrays;
mod build;
mod keys;
mod lists;
mod patterns;

pub use keys::PictureSettings;

use super::domain::Geometry;
use super::layout::{Label, ResultLayout, Schedule};
use super::physics::{Coefficient, ForcingField};
use crate::error::{Error, Result, bad, listing, require};
use crate::io::text;
use keys::MemberRecipe;
use lists::Lists;
use std::path::{Path, PathBuf};

macro_rules! cases {
    ($($name:literal),*) => { [$(($name, include_str!(concat!("../../../assets/cases/", $name, ".toml")))),*] };
}

/// The field's standard cases, each with its file's text.
pub const CASES: [(&str, &str); 8] = cases!(
    "williamson-2",
    "williamson-5",
    "galewsky",
    "equatorial-waves",
    "beta-drift",
    "vortex-pair",
    "eyewall-ring",
    "turbulence"
);

#[derive(Debug, Clone)]
pub struct Recipe {
    /// The case's name, or the file's without its folder, so that every task of a cluster calls it alike.
    pub name: String,
    /// What its paths are relative to.
    folder: PathBuf,
    lists: Lists,
    /// The first member's. All that is not a list is the same in the others.
    first: MemberRecipe,
}

/// A case's text, or a file's with its folder.
pub fn source(case_or_file: &Path) -> Result<(String, PathBuf)> {
    if let Some((_, text)) = CASES.iter().find(|(name, _)| Path::new(name) == case_or_file) {
        return Ok((text.to_string(), PathBuf::new()));
    }
    require!(
        case_or_file.exists(),
        "{}: there is no such file or case. Give a TOML file, or one of {}",
        case_or_file.display(),
        listing(CASES.map(|(name, _)| name), CASES.len())
    );
    Ok((text::read(case_or_file)?, case_or_file.parent().unwrap_or(Path::new("")).into()))
}

/// Sets a dotted key. A number in it picks one of the vortices, counted from 1, and without one it is the first.
fn assign(table: &mut toml::Table, key: &str, text: &str) -> Result<()> {
    let value = text.trim().parse().unwrap_or_else(|_| toml::Value::from(text.trim()));
    let mut parts = key.trim().split('.').peekable();
    let mut table = table;
    while let Some(part) = parts.next() {
        if parts.peek().is_none() {
            table.insert(part.into(), value);
            return Ok(());
        }
        let empty = if part == "vortex" { toml::Value::Array(vec![]) } else { toml::Table::new().into() };
        let mut inner = table.entry(part).or_insert(empty);
        if let toml::Value::Array(vortices) = inner {
            let number =
                parts.next_if(|next| next.parse::<usize>().is_ok()).and_then(|next| next.parse().ok()).unwrap_or(1);
            require!(
                (1..=vortices.len() + 1).contains(&number),
                "{key}: there are {} vortices, counted from 1",
                vortices.len()
            );
            vortices.resize(vortices.len().max(number), toml::Table::new().into());
            inner = &mut vortices[number - 1];
        }
        table = inner.as_table_mut().ok_or_else(|| bad!("{key}: {part} has no keys of its own"))?;
    }
    Err(bad!("{key} names no setting. Write, for example, vortex.2.core_km=100"))
}

impl Recipe {
    /// Reads a case or a file, lays some settings over it, and checks every member's numbers.
    pub fn read(case_or_file: &Path, settings: &[(String, String)]) -> Result<Self> {
        let (text, folder) = source(case_or_file)?;
        let name = case_or_file.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let checked = || {
            let mut table: toml::Table =
                toml::from_str(&text).map_err(|cause| bad!("{}", cause.to_string().trim_end()))?;
            settings.iter().try_for_each(|(key, value)| assign(&mut table, key, value))?;
            let lists = Lists::find(table)?;
            let recipe = Self { name: name.clone(), folder, first: lists.member(0)?, lists };
            recipe.check_members().map(|()| recipe)
        };
        checked().map_err(|error: Error| error.within(case_or_file.display()))
    }

    fn check_members(&self) -> Result<()> {
        let geometry = Geometry::new(self.first.domain()?)?;
        self.schedule().intervals()?;
        for index in 0..self.members() {
            let place = |error: Error| if self.members() > 1 { error.within(format!("member {index}")) } else { error };
            self.lists.member(index).and_then(|member| member.check(&geometry)).map_err(place)?;
        }
        Ok(())
    }

    pub fn members(&self) -> usize {
        self.lists.members()
    }

    pub fn about(&self) -> &str {
        &self.first.about
    }

    pub fn picture(&self) -> &PictureSettings {
        &self.first.picture
    }

    pub fn processor(&self) -> super::Processor {
        self.first.backend
    }

    pub fn schedule(&self) -> Schedule {
        let MemberRecipe { hours, every_hours, ref variables, .. } = self.first;
        let schedule = Schedule::new(hours, every_hours.unwrap_or(hours));
        variables.as_ref().map_or(schedule.clone(), |variables| schedule.keeping(variables))
    }

    /// The files that it reads.
    pub fn files(&self) -> Vec<PathBuf> {
        self.first.files().map(|path| self.folder.join(path)).collect()
    }

    /// What a run of all its members holds.
    pub fn layout(&self) -> Result<ResultLayout> {
        let mut layout = self.build(0..1, &())?.layout(&self.schedule())?;
        layout.members = 0..self.members();
        layout.labels.iter_mut().for_each(|label| label.values = vec![label.values[0]; self.members()]);
        for (name, values) in self.lists.by_name() {
            let known = layout.labels.iter().position(|label| label.name == name).map(|k| layout.labels.remove(k));
            let units = known.map_or_else(|| units_of(&name).into(), |label| label.units);
            layout.labels.push(Label { name, units, values });
        }
        layout.notes =
            vec![("case", self.name.clone()), ("summary", self.about().into()), ("settings", self.lists.text())];
        layout.notes.retain(|(_, text)| !text.is_empty());
        Ok(layout)
    }
}

fn units_of(name: &str) -> &'static str {
    let coefficients = Coefficient::ALL.iter().map(|one| (one.name(), one.units()));
    let mut known = coefficients.chain(ForcingField::ALL.iter().map(|one| (one.name(), one.units())));
    known.find(|(known, _)| *known == name).map_or(if name.ends_with("_km") { "km" } else { "m" }, |(_, units)| units)
}
