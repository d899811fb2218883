//! The list of aids: which model each name stands for. It is data, so a centre can add to it.

use super::CENTRE;
use crate::storm::AidPatterns;
use serde::Deserialize;
use std::sync::LazyLock;

/// What an aid may be asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Quantity {
    Track,
    Intensity,
    Size,
}

/// One source of forecasts, under all its names.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AidModel {
    pub name: String,
    /// Its runs, under the cycle that they started from.
    #[serde(default)]
    aids: Vec<String>,
    /// Its earlier runs, which an agency has shifted to a later cycle.
    #[serde(default)]
    shifted: Vec<String>,
    /// The letters before its members' numbers.
    #[serde(default)]
    members: Vec<String>,
    /// What its members' mean is called.
    pub mean: Option<String>,
    /// Whether a cycle's run arrives after that cycle's official forecast. By default it does.
    late: Option<bool>,
    /// The model whose weight it takes until it has its own.
    pub like: Option<String>,
    /// By default only a track.
    gives: Option<Vec<Quantity>>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
struct UnusedAids {
    reason: String,
    aids: Vec<String>,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct AidCatalogue {
    #[serde(default, rename = "model")]
    models: Vec<AidModel>,
    #[serde(default)]
    unused: Vec<UnusedAids>,
    /// The aids that the user leaves out.
    #[serde(skip)]
    without: Option<AidPatterns>,
}

/// What the catalogue says of a name.
#[derive(Debug, Clone, Copy)]
pub enum Listing<'a> {
    /// A model's run, and the name's place in the order of preference.
    Run(&'a AidModel, usize),
    Shifted(&'a AidModel, usize),
    Member(&'a AidModel),
    /// With the reason.
    Unused(&'a str),
    Unknown,
}

/// For a name such as `AP07`, the letters before its number.
pub fn member_stem(aid: &str) -> Option<&str> {
    let stem = aid.trim_end_matches(|c: char| c.is_ascii_digit());
    (stem.len() < aid.len()).then_some(stem)
}

fn place_of(aid: &str, names: &[String]) -> Option<usize> {
    names.iter().position(|name| name.eq_ignore_ascii_case(aid))
}

impl AidModel {
    pub fn is_late(&self) -> bool {
        self.late.unwrap_or(true)
    }

    pub fn gives(&self, quantity: Quantity) -> bool {
        self.gives.as_deref().unwrap_or(&[Quantity::Track]).contains(&quantity)
    }

    /// Keeps what it says itself, and takes the rest from the entry of the same name that it amends.
    fn amend(&mut self, earlier: &Self) {
        self.aids.extend_from_slice(&earlier.aids);
        self.shifted.extend_from_slice(&earlier.shifted);
        self.members.extend_from_slice(&earlier.members);
        self.mean = self.mean.take().or(earlier.mean.clone());
        self.late = self.late.or(earlier.late);
        self.like = self.like.take().or(earlier.like.clone());
        self.gives = self.gives.take().or(earlier.gives.clone());
    }
}

impl AidCatalogue {
    pub fn built_in() -> &'static Self {
        static LISTED: LazyLock<AidCatalogue> =
            LazyLock::new(|| toml::from_str(include_str!("../../assets/aids.toml")).expect("a test reads this file"));
        &LISTED
    }

    /// These entries, and then the built-in ones. A name that is listed here is no longer what it was there.
    pub fn over_built_in(mut self) -> Self {
        let own_names: Vec<String> = (self.models.iter().flat_map(|model| model.aids.iter().chain(&model.shifted)))
            .chain(self.unused.iter().flat_map(|unused| &unused.aids))
            .cloned()
            .collect();
        for mut model in Self::built_in().models.iter().cloned() {
            model.aids.retain(|aid| place_of(aid, &own_names).is_none());
            model.shifted.retain(|aid| place_of(aid, &own_names).is_none());
            match self.models.iter_mut().find(|own| own.name == model.name) {
                Some(own) => own.amend(&model),
                None => self.models.push(model),
            }
        }
        self.unused.extend_from_slice(&Self::built_in().unused);
        self
    }

    pub fn leaving_out(self, without: Option<AidPatterns>) -> Self {
        Self { without, ..self }
    }

    /// Whether the user leaves an aid out. Naming one of a model's runs leaves them all out, or an older one would stand in.
    pub fn leaves_out(&self, aid: &str) -> bool {
        let Some(patterns) = self.without.as_ref().filter(|_| aid != CENTRE) else { return false };
        let is_named = |model: &AidModel| {
            model.aids.iter().chain(&model.shifted).chain(&model.mean).any(|name| patterns.matches(name))
        };
        match self.listing(aid) {
            Listing::Run(model, _) | Listing::Shifted(model, _) | Listing::Member(model) if is_named(model) => true,
            _ => patterns.matches(aid),
        }
    }

    pub fn model(&self, name: &str) -> Option<&AidModel> {
        self.models.iter().find(|model| model.name == name)
    }

    /// What is wrong with an entry, if anything.
    pub fn fault(&self) -> Option<String> {
        self.models.iter().find_map(|model| match &model.like {
            Some(like) if self.model(like).is_none() => {
                Some(format!("{} is like {like:?}, which is no model. Name one, such as \"gfs\"", model.name))
            }
            _ if model.aids.is_empty()
                && model.shifted.is_empty()
                && model.members.is_empty()
                && self.is_new(model) =>
            {
                Some(format!("{} has no names. Give it aids, shifted or members", model.name))
            }
            _ => None,
        })
    }

    fn is_new(&self, model: &AidModel) -> bool {
        Self::built_in().model(&model.name).is_none()
    }

    pub fn listing(&self, aid: &str) -> Listing<'_> {
        for model in &self.models {
            if let Some(place) = place_of(aid, &model.aids) {
                return Listing::Run(model, place);
            }
            if let Some(place) = place_of(aid, &model.shifted) {
                return Listing::Shifted(model, place);
            }
        }
        if let Some(unused) = self.unused.iter().find(|unused| place_of(aid, &unused.aids).is_some()) {
            return Listing::Unused(&unused.reason);
        }
        let model =
            member_stem(aid).and_then(|stem| self.models.iter().find(|model| place_of(stem, &model.members).is_some()));
        model.map_or(Listing::Unknown, Listing::Member)
    }
}
