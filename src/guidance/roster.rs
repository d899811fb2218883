//! Which of a start's forecasts are used: the freshest run of each model, and why each other one is not.

use super::catalogue::{AidCatalogue, AidModel, Listing, Quantity, member_stem};
use crate::storm::{AidPatterns, PassedOver};
use crate::time::Time;
use std::collections::{BTreeMap, BTreeSet};

/// An ensemble has at least this many members.
pub const FEWEST_MEMBERS: usize = 4;
/// The oldest run that is used, counted from the start's own cycle.
pub const OLDEST_HOURS: f64 = 12.0;
const CYCLE_HOURS: f64 = 6.0;
/// The source whose weight a model takes if nothing is known of it.
const STAND_IN: &str = "gfs";

/// One forecast in one of a start's files.
#[derive(Debug, Clone, Copy)]
pub struct Offer<'a> {
    pub aid: &'a str,
    pub cycle: Time,
    /// 0 for the storm's own file. A later file's copy of a forecast wins.
    pub file: usize,
}

/// The names under which a run's statistics are kept: its own source's, and then those of the models that it is like.
/// A run from the start's own cycle and an earlier one ("early") are separate sources.
#[derive(Debug, Clone, PartialEq)]
pub struct Lineage(Vec<String>);

impl Lineage {
    pub fn of(source: &str) -> Self {
        Self(vec![source.into()])
    }

    pub fn source(&self) -> &str {
        &self.0[0]
    }

    pub fn find<'t, T>(&self, table: &'t BTreeMap<String, T>) -> Option<&'t T> {
        self.0.iter().find_map(|source| table.get(source))
    }

    pub fn weight(&self, weights: &BTreeMap<String, f64>) -> f64 {
        self.find(weights).or(weights.get(STAND_IN)).copied().unwrap_or(1.0)
    }
}

/// One run of one model: a single forecast, or an ensemble's members.
#[derive(Debug, Clone)]
pub struct ModelRun<'a> {
    /// The aid's name, or that of the members' mean.
    pub name: String,
    pub cycle: Time,
    /// Indices among the offers.
    pub offers: Vec<usize>,
    pub lineage: Lineage,
    /// Whether it arrives after the official forecast of the start's cycle.
    pub is_late: bool,
    listing: Listing<'a>,
    model: String,
    /// A pattern that matches its offers.
    pattern: String,
    file: usize,
    /// The least is preferred: the age in cycles, then whether we must shift or average it, then the catalogue's order.
    rank: (u32, u32, usize),
}

/// The runs that were taken, as the caller made them, and those that were not.
pub struct Selected<T> {
    pub used: Vec<T>,
    pub passed_over: Vec<PassedOver>,
}

/// The rules of one start.
#[derive(Debug, Clone, Copy)]
pub struct Roster<'a> {
    pub catalogue: &'a AidCatalogue,
    pub start: Time,
    /// Whether runs that arrive after the official forecast may be used.
    pub late: bool,
}

impl<'a> Listing<'a> {
    fn model(self) -> Option<&'a AidModel> {
        match self {
            Self::Run(model, _) | Self::Shifted(model, _) | Self::Member(model) => Some(model),
            Self::Unused(_) | Self::Unknown => None,
        }
    }
}

impl ModelRun<'_> {
    pub fn is_ensemble(&self) -> bool {
        self.offers.len() > 1
    }

    fn gives(&self, quantity: Quantity) -> bool {
        self.listing.model().is_some_and(|model| model.gives(quantity))
    }

    fn passed_over(&self, reason: &str, setting: String) -> PassedOver {
        PassedOver { aid: self.pattern.clone(), reason: reason.into(), setting }
    }

    fn for_naming(&self, reason: &str) -> PassedOver {
        self.passed_over(reason, format!("guidance.source={}", self.pattern))
    }

    /// Whether its file would be of no use without it: the file has no other forecast, or none that is known.
    fn stands_alone(&self, runs: &[Self]) -> bool {
        let mut others = runs.iter().filter(|other| other.file == self.file && other.model != self.model);
        match self.listing {
            Listing::Unknown if self.file > 0 && self.is_ensemble() => true,
            Listing::Unknown => !others.any(|other| other.gives(Quantity::Track)),
            _ => others.next().is_none(),
        }
    }

    /// Why it may not give a quantity, if it may not.
    fn obstacle(&self, quantity: Quantity, runs: &[Self], is_learnt: &dyn Fn(&str) -> bool) -> Option<PassedOver> {
        if self.gives(quantity) || (quantity == Quantity::Track && self.stands_alone(runs)) {
            return None;
        }
        match self.listing {
            Listing::Unknown if is_learnt(&self.model) => None,
            Listing::Unknown => Some(self.passed_over(
                PassedOver::UNKNOWN,
                format!("guidance.source={}, or list it in guidance.aids", self.pattern),
            )),
            Listing::Unused(reason) => Some(self.for_naming(&format!("it is {reason}"))),
            _ => Some(self.for_naming("it is an aid for intensity, and not for the track")),
        }
    }
}

impl<'a> Roster<'a> {
    /// The number of cycles by which a run is older than the start's. `None` if it is later than the start, or too old.
    pub fn age(&self, cycle: Time) -> Option<u32> {
        let past_cycle_hours = self.start.unix().rem_euclid(3600 * CYCLE_HOURS as i64) as f64 / 3600.0;
        let hours = self.start.hours_since(cycle) - past_cycle_hours;
        (cycle <= self.start && hours <= OLDEST_HOURS).then(|| (hours / CYCLE_HOURS).ceil().max(0.0) as u32)
    }

    fn lineage(&self, model: &str, is_early: bool) -> Lineage {
        let likes = std::iter::successors(Some(model), |name| self.catalogue.model(name)?.like.as_deref()).take(4);
        let early = likes.clone().filter(|_| is_early).map(|name| format!("{name} early"));
        Lineage(early.chain(likes.map(String::from)).collect())
    }

    /// `indices` are of one aid's offer, or of an ensemble's members from one cycle.
    fn run(&self, offers: &[Offer], indices: Vec<usize>) -> ModelRun<'a> {
        let Offer { aid, cycle, .. } = offers[indices[0]];
        let is_ensemble = indices.len() > 1;
        let listing = match self.catalogue.listing(aid) {
            Listing::Member(_) if !is_ensemble => Listing::Unused("one of too few members to make an ensemble"),
            listing => listing,
        };
        let stems: BTreeSet<&str> = indices.iter().filter_map(|&k| member_stem(offers[k].aid)).collect();
        let patterns: Vec<String> = stems.iter().map(|stem| format!("{stem}*")).collect();
        let pattern = if is_ensemble { patterns.join(",") } else { aid.to_uppercase() };
        let model = listing.model().map_or(pattern.clone(), |model| model.name.clone());
        let mean = listing.model().and_then(|model| model.mean.clone()).unwrap_or(format!("{pattern} mean"));

        let age = self.age(cycle).unwrap_or(0);
        // By ATCF's custom, the name of an aid that was shifted from an earlier cycle ends in I or 2.
        let (is_shifted, arrives_late, rank) = match listing {
            Listing::Run(model, place) => (false, model.is_late(), (age, 1, place)),
            Listing::Shifted(_, place) => (true, false, (age + 1 + u32::from(aid.ends_with('2')), 0, place)),
            Listing::Member(model) => (false, model.is_late(), (age, 2, 0)),
            Listing::Unused(_) => (false, false, (age, 1, 0)),
            Listing::Unknown => (false, is_ensemble || !aid.ends_with(['I', '2']), (age, 1, 0)),
        };
        ModelRun {
            name: if is_ensemble { mean } else { aid.into() },
            cycle,
            lineage: self.lineage(&model, is_shifted || age > 0),
            is_late: arrives_late && age == 0,
            file: indices.iter().map(|&k| offers[k].file).max().unwrap_or(0),
            offers: indices,
            listing,
            model,
            pattern,
            rank,
        }
    }

    /// What members of one ensemble have in common. `None` for an aid that is no member.
    fn family<'o>(&self, aid: &'o str) -> Option<&'o str>
    where
        'a: 'o,
    {
        match self.catalogue.listing(aid) {
            Listing::Member(model) => Some(&model.name),
            Listing::Unknown => member_stem(aid),
            _ => None,
        }
    }

    /// The runs among the offers that `is_wanted`, by model and in order of preference. CARQ is an analysis.
    fn runs(&self, offers: &[Offer], is_wanted: impl Fn(&str) -> bool) -> Vec<ModelRun<'a>> {
        let mut distinct = BTreeMap::<(&str, Time), usize>::new();
        for (k, offer) in offers.iter().enumerate() {
            if offer.aid != "CARQ"
                && self.age(offer.cycle).is_some()
                && is_wanted(offer.aid)
                && !self.catalogue.leaves_out(offer.aid)
            {
                let known = distinct.entry((offer.aid, offer.cycle)).or_insert(k);
                if offer.file > offers[*known].file {
                    *known = k;
                }
            }
        }
        let mut families = BTreeMap::<(Option<&str>, Time), Vec<usize>>::new();
        for ((aid, cycle), k) in distinct {
            families.entry((self.family(aid), cycle)).or_default().push(k);
        }
        let mut runs = vec![];
        for ((family, _), indices) in families {
            if family.is_some() && indices.len() >= FEWEST_MEMBERS {
                runs.push(self.run(offers, indices));
            } else {
                runs.extend(indices.into_iter().map(|k| self.run(offers, vec![k])));
            }
        }
        runs.sort_by(|a, b| (&a.model, a.rank, b.cycle).cmp(&(&b.model, b.rank, a.cycle)));
        runs
    }

    /// Takes the first run of each group that is in time and that `make` can use.
    fn select<'r, T>(
        &self,
        groups: impl Iterator<Item = &'r [ModelRun<'r>]>,
        obstacle: impl Fn(&ModelRun) -> Option<PassedOver>,
        mut make: impl FnMut(&ModelRun) -> Option<T>,
    ) -> Selected<T> {
        let mut selected = Selected { used: vec![], passed_over: vec![] };
        for group in groups {
            let mut taken: Option<&ModelRun> = None;
            for run in group {
                let passed_over = if let Some(taken) = taken {
                    // Older cycles are in every deck, and go without saying.
                    (run.cycle >= taken.cycle).then(|| run.for_naming("another run of its model is used"))
                } else if let Some(obstacle) = obstacle(run) {
                    Some(obstacle)
                } else if run.is_late && !self.late {
                    Some(PassedOver::for_lateness(&run.pattern))
                } else if let Some(made) = make(run) {
                    selected.used.push(made);
                    taken = Some(run);
                    None
                } else {
                    Some(run.passed_over("it has no usable forecast for this storm", String::new()))
                };
                let is_new = |new: &PassedOver| selected.passed_over.iter().all(|old| old.aid != new.aid);
                selected.passed_over.extend(passed_over.filter(is_new));
            }
        }
        selected
    }

    /// The freshest run of each model that gives a quantity. `is_learnt` says which unlisted aids a fit has weighed.
    pub fn automatic<T>(
        &self,
        offers: &[Offer],
        quantity: Quantity,
        is_learnt: &dyn Fn(&str) -> bool,
        make: impl FnMut(&ModelRun) -> Option<T>,
    ) -> Selected<T> {
        let runs = self.runs(offers, |_| true);
        self.select(runs.chunk_by(|a, b| a.model == b.model), |run| run.obstacle(quantity, &runs, is_learnt), make)
    }

    /// The freshest run of each aid that some patterns match. An ensemble's members count as one.
    pub fn named<T>(
        &self,
        offers: &[Offer],
        patterns: &AidPatterns,
        make: impl FnMut(&ModelRun) -> Option<T>,
    ) -> Selected<T> {
        let mut runs = self.runs(offers, |aid| patterns.matches(aid));
        runs.sort_by(|a, b| a.name.cmp(&b.name));
        self.select(runs.chunk_by(|a, b| a.name == b.name), |_| None, make)
    }

    /// The runs from the start's own cycle of the aids that guide only if they are named.
    pub fn unused(&self, offers: &[Offer]) -> Vec<ModelRun<'a>> {
        let mut runs = self.runs(offers, |aid| matches!(self.catalogue.listing(aid), Listing::Unused(_)));
        runs.retain(|run| self.age(run.cycle) == Some(0));
        runs
    }

    /// The freshest run of each ensemble.
    pub fn ensembles<T>(&self, offers: &[Offer], make: impl FnMut(&ModelRun) -> Option<T>) -> Vec<T> {
        let mut runs = self.runs(offers, |aid| self.family(aid).is_some());
        runs.retain(ModelRun::is_ensemble);
        self.select(runs.chunk_by(|a, b| a.model == b.model), |_| None, make).used
    }
}
