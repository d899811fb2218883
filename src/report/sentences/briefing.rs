//! The products in plain sentences.

use super::course::longer_run;
use super::lead::lead;
use super::present::centre;
use super::proposals::proposals;
use super::sites::{at_site, untold_sites};
use super::{NOT_FORECAST, Phrasing};
use crate::products::Products;
use crate::storm::Ensemble;
use crate::storm::lost::LostMembers;
use crate::wind::intensity::aftermath::EndKind;

/// With fewer members than this, the reader is told how few they are.
const AMPLE_MEMBERS: usize = 100;
/// Rapid intensification is told from this chance, which is three times its usual one.
const NOTABLY_RAPID: f64 = 0.15;

pub(in crate::report) fn strike_words(products: &Products) -> String {
    let settings = &products.settings;
    format!(
        "the centre passes within {} km, +{} to +{} h",
        settings.strike_radius_km, settings.strike_from_hour, products.ensemble.hours
    )
}

fn course(products: &Products, words: &Phrasing) -> Option<String> {
    let ensemble = &products.ensemble;
    let last = products.spreads.last()?;
    let (from, to) = (centre(products), last.spread.centre);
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
    let (members, missed) = (ensemble.members.len(), super::phrasing::Resolution::of(ensemble).bound_pct());
    (2..AMPLE_MEMBERS).contains(&members).then(|| {
        format!("With only {members} members, a chance of up to {missed}% can be missed altogether, so a small one is no all-clear.")
    })
}

fn strength(products: &Products, words: &Phrasing) -> Option<String> {
    /// Less than this is no strengthening to speak of.
    const SLIGHT_KT: f64 = 3.0;
    /// A greatest wind this near to the end is not known to be a peak.
    const LAST_HOURS: u32 = 6;
    let now_kt = products.intensity.first()?.max_wind_kt?.median;
    let (hour, peak) = products.peak()?;
    let mut sentence = if peak.median < now_kt + SLIGHT_KT {
        format!("Its maximum 1-minute wind is {}, and is not expected to rise much.", words.speed(now_kt))
    } else if hour + LAST_HOURS > products.ensemble.hours {
        format!(
            "Its maximum 1-minute wind is {}, and is expected to reach {} by {}. It may go on rising after this forecast ends.",
            words.speed(now_kt),
            words.speed(peak.median),
            words.time(hour.into())
        )
    } else {
        format!(
            "Its maximum 1-minute wind is {}, and is expected to peak at {} around {}.",
            words.speed(now_kt),
            words.speed(peak.median),
            words.time(hour.into())
        )
    };
    let alive = products.intensity.iter().filter(|lead| lead.share_alive >= 0.5);
    let highs = alive.filter_map(|lead| Some((lead.hour, lead.max_wind_kt?.p90)));
    if let Some((hour, high_kt)) =
        highs.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|(_, kt)| *kt >= peak.median + SLIGHT_KT)
    {
        sentence +=
            &format!(" There is one chance in ten of over {} at {}.", words.speed(high_kt), words.time(hour.into()));
    }
    Some(sentence)
}

/// The day on which rapid intensification is likeliest, if it is likely enough to matter.
fn rapid_intensification(products: &Products, words: &Phrasing) -> Option<String> {
    let chances = products.intensity.iter().filter_map(|lead| Some((lead.hour, lead.rapid_probability?)));
    let (hour, chance) = chances
        .rev()
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .filter(|(_, chance)| *chance >= NOTABLY_RAPID && words.resolution.percent(*chance) > 0)?;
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
    sentences.extend(longer_run(products, words));
    sentences.extend(of_sites);
    sentences.extend(sampling_words(&products.ensemble));
    sentences.extend(guidance.map(|guidance| guidance.description.clone()));
    sentences
}

impl Products {
    /// Plain sentences: the storm now and who will feel it, and then the details, with one for each site.
    pub fn sentences(&self) -> Vec<String> {
        let words = &Phrasing::new(&self.ensemble, &self.settings);
        let caveat =
            self.background.idealised.then(|| "This is an idealised case: the winds and the storm are made up.".into());
        let told = self.foremost_sites().into_iter().map(|(_, site)| at_site(self, site, words));
        let of_sites: Vec<String> = told.chain(untold_sites(self, words)).collect();
        caveat
            .into_iter()
            .chain(lead(self, words))
            .chain(details(self, words, [proposals(self, words), of_sites].concat()))
            .chain([NOT_FORECAST.into()])
            .collect()
    }
}
