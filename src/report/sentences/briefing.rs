//! The products in plain sentences.

use super::lead::lead;
use super::sites::{at_site, untold_sites};
use super::{NOT_FORECAST, Phrasing};
use crate::products::Products;
use crate::products::intensity::LeadIntensity;
use crate::storm::Ensemble;
use crate::storm::lost::LostMembers;
use crate::wind::aftermath::EndKind;

/// With fewer members than this, the reader is told how few they are.
const AMPLE_MEMBERS: usize = 100;
/// Rapid intensification is told from this chance, which is three times its usual one.
const NOTABLY_RAPID: f64 = 0.15;

/// A lead as a time in UTC for a figure, to the hour. Empty if it is unknown.
pub(in crate::report) fn spoken(ensemble: &Ensemble, hour: impl Into<Option<f64>>) -> String {
    hour.into().map_or(String::new(), |hour| ensemble.start.plus_hours(hour.round()).format("%-d %b %H:%M"))
}

pub(in crate::report) fn strike_words(products: &Products) -> String {
    let settings = &products.settings;
    format!(
        "the centre passes within {} km, +{} to +{} h",
        settings.strike_radius_km, settings.strike_from_hour, products.ensemble.hours
    )
}

fn course(products: &Products, words: &Phrasing) -> Option<String> {
    let ensemble = &products.ensemble;
    let (first, last) = (products.spreads.first()?, products.spreads.last()?);
    let (from, to) = (first.spread.centre, last.spread.centre);
    let offset = from.offset_to(to);
    let point = offset.compass_point();
    let scatter = match ensemble.members.len() {
        1 => String::new(),
        _ => format!(", with two thirds of the members within {:.0} km of there", last.spread.cone_km),
    };
    Some(format!(
        "{} starts at {from}. By {} it is expected {:.0} km to the {point}, near {to}{scatter}.",
        ensemble.storm,
        words.time(last.hour),
        offset.length_km()
    ))
}

/// What became of the members that stop before the end, if any do.
pub fn ending_words(ensemble: &Ensemble) -> Option<String> {
    let (lost_members, hours) = (LostMembers::of(ensemble), f64::from(ensemble.hours));
    let share = |weight: f64| format!("{:.0}%", (100.0 * weight).max(1.0));
    if let Some(first) = lost_members.first_hour() {
        return Some(format!(
            "{} of the members were lost before the end, the first at +{first} h. That does not mean that the storm ends: \
            whatever they could have changed is given as unknown.",
            share(lost_members.lost_by(hours))
        ));
    }
    let short: f64 =
        ensemble.members.iter().filter(|member| member.last_hour() < Some(hours)).map(|member| member.weight).sum();
    (short > 0.0).then(|| format!(
        "{} of the tracks stop before +{hours} h, and count as storms that have died. If they were only cut short, the chances here are too low.",
        share(short)
    ))
}

/// What so few members can miss, if they are few.
pub fn sampling_words(ensemble: &Ensemble) -> Option<String> {
    let (members, missed) = (ensemble.members.len(), super::phrasing::Resolution::of(ensemble).bound_pct(0.0));
    (2..AMPLE_MEMBERS).contains(&members).then(|| {
        format!("With only {members} members, a chance of up to {missed}% can be missed altogether, so a small one is no all-clear.")
    })
}

/// The chance of any landfall. The lead and landfalls.csv give each coast's own.
fn landfall(products: &Products, words: &Phrasing) -> String {
    let Products { ensemble, coast_landfalls: coasts, .. } = products;
    match coasts.members[..] {
        _ if coasts.probability.is_some() && coasts.hours.is_none() => {
            format!(
                "No member crosses the coast of a mainland or a large island from the sea within {} h.",
                ensemble.hours
            )
        }
        [Some(only)] => format!("It makes landfall near {} at about {}.", only.position, words.time(only.hour)),
        _ => format!(
            "The chance of landfall on a mainland or a large island within {} h is {}.",
            ensemble.hours,
            words.chance_or_least(coasts.probability, coasts.least_probability)
        ),
    }
}

fn strength(products: &Products, words: &Phrasing) -> Option<String> {
    let is_told =
        |lead: &&LeadIntensity| lead.share_alive >= 0.2 && products.mean.last_hour() >= Some(lead.hour.into());
    let known = products.intensity.iter().filter(is_told).filter_map(|lead| Some((lead, lead.max_wind_kt?)));
    let now = known.clone().next()?.1.median;
    let (lead, peak) = known.max_by(|a, b| a.1.p90.total_cmp(&b.1.p90)).filter(|(_, kt)| kt.p90 > kt.p10)?;
    let proviso = if lead.share_alive < 0.9 {
        format!(", if it lasts ({}),", words.chance(lead.share_alive))
    } else {
        String::new()
    };
    Some(format!(
        "Its maximum wind is {}. At {}{proviso} it is expected to be {}, with one chance in ten of over {}.",
        words.speed(now),
        words.time(lead.hour.into()),
        words.speed(peak.median),
        words.speed(peak.p90)
    ))
}

/// The day on which rapid intensification is likeliest, if it is likely enough to matter.
fn rapid_intensification(products: &Products, words: &Phrasing) -> Option<String> {
    let chances = products.intensity.iter().filter_map(|lead| Some((lead.hour, lead.rapid_probability?)));
    let (hour, chance) =
        chances.rev().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|(_, chance)| *chance >= NOTABLY_RAPID)?;
    let (gain, time) = (words.speed(30.0), words.time(hour.into()));
    Some(match products.ensemble.members.len() {
        1 => format!("It intensifies rapidly, by {gain} or more in the 24 h to {time}."),
        _ => format!(
            "It may intensify rapidly: the chance of a gain of {gain} in the 24 h to {time} is {}.",
            words.chance(chance)
        ),
    })
}

/// What the end of the official forecast means for the winds after it.
fn official_end(products: &Products, words: &Phrasing) -> Option<String> {
    let end = products.wind_basis.as_ref()?.end.filter(|end| end.hour < products.ensemble.hours.into())?;
    let sequel = match end.kind {
        EndKind::Dissipation => "as the storm weakens. Later winds allow for how seldom such storms come back",
        EndKind::Absorption | EndKind::Transition => {
            "as the storm becomes part of a mid-latitude system. That can bring gales of its own, which are not counted here"
        }
    };
    Some(format!("The official forecast ends at {}, {sequel}.", words.time(end.hour)))
}

/// What follows the lead. `of_sites` stands in the middle.
pub(in crate::report) fn details(products: &Products, words: &Phrasing, of_sites: Vec<String>) -> Vec<String> {
    let guidance = products.background.guidance.as_ref();
    let mut sentences: Vec<String> = course(products, words).into_iter().collect();
    sentences.extend(guidance.iter().flat_map(|guidance| guidance.certainty.clone()));
    sentences.extend(ending_words(&products.ensemble));
    sentences.extend(strength(products, words));
    sentences.extend(rapid_intensification(products, words));
    sentences.extend(official_end(products, words));
    sentences.push(landfall(products, words));
    sentences.extend(of_sites);
    sentences.extend(sampling_words(&products.ensemble));
    sentences.extend(guidance.map(|guidance| guidance.description.clone()));
    sentences
}

impl Products {
    /// Plain sentences: three on where, when and how strong, and then the details, with one for each site.
    pub fn sentences(&self) -> Vec<String> {
        let words = &Phrasing::new(&self.ensemble, &self.settings);
        let caveat =
            self.background.idealised.then(|| "This is an idealised case: the winds and the storm are made up.".into());
        let told = self.foremost_sites().into_iter().map(|(_, site)| at_site(self, site, words));
        let of_sites = told.chain(untold_sites(self, words)).collect();
        caveat
            .into_iter()
            .chain(lead(self, words))
            .chain(details(self, words, of_sites))
            .chain([NOT_FORECAST.into()])
            .collect()
    }
}
