//! The districts that meet a centre's rules. They are always told as proposals: only the centre issues a warning.

use super::Phrasing;
use super::names::in_a_list;
use crate::products::Products;

/// districts.csv has the rest.
const MOST_NAMED: usize = 12;

fn named(mut names: Vec<String>) -> String {
    if names.len() > MOST_NAMED {
        let more = names.split_off(MOST_NAMED - 1).len();
        names.push(format!("{more} more"));
    }
    in_a_list(&names)
}

/// What one of the rules asks for.
pub fn rule_words(products: &Products, number: usize, words: &Phrasing) -> String {
    let rule = &products.settings.rules[number];
    let minutes = products.own_winds.rule_minutes[number];
    let percent = (1e4 * rule.chance).round() / 100.0;
    format!("{percent}% for {minutes}-minute winds of {} within {} h", words.speed(rule.speed_kt), rule.hours)
}

/// A sentence for each rule.
pub fn proposals(products: &Products, words: &Phrasing) -> Vec<String> {
    let districts = products.districts_by_danger();
    let mut sentences = vec![];
    for (k, rule) in products.settings.rules.iter().enumerate() {
        let [met, undecided] = [Some(true), None].map(|wanted| {
            districts
                .iter()
                .filter(|risk| risk.standings[k].is_met == wanted)
                .map(|risk| risk.name.clone())
                .collect::<Vec<_>>()
        });
        let opening = format!("Proposed, and not issued: {} ({})", rule.name, rule_words(products, k, words));
        let mut sentence = match (met.is_empty(), undecided.is_empty()) {
            (true, true) => format!("{opening} for no district."),
            (true, false) => format!("{opening} for no district so far."),
            (false, _) => format!("{opening} for {}.", named(met)),
        };
        if !undecided.is_empty() {
            let cause = match products.winds {
                None => "the storm's intensity is not known",
                Some(_) if rule.hours > products.ensemble.hours => "the forecast is shorter than the rule",
                Some(_) => "members were lost",
            };
            sentence += &format!(" It cannot be ruled out for {}, because {cause}.", named(undecided));
        }
        sentences.push(sentence);
    }
    sentences
}
