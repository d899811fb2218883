//! A centre's rules for its watches and warnings, as it writes them: `watch: 20% for 34 kt within 48 h`.

use super::SpeedUnit;
use crate::error::{Error, Result, bad, require};
use crate::wind::WindSettings;
use serde::Serialize;

const FORM: &str = "Write it like \"watch: 20% for 34 kt within 48 h\"";

#[derive(Debug, Clone, PartialEq)]
pub struct Rule {
    pub name: String,
    /// The least chance, in 0..1.
    pub chance: f64,
    /// A mean over `minutes`.
    pub speed_kt: f64,
    /// `None` if the rule does not say.
    minutes: Option<u32>,
    pub hours: u32,
    /// As it was written.
    text: String,
}

impl Rule {
    /// The averaging time of its speed: its own, or else that of the centre's thresholds if it has set any, or else one minute.
    pub fn minutes(&self, settings: &WindSettings) -> u32 {
        self.minutes.unwrap_or(if settings.has_own_thresholds() { settings.threshold_minutes() } else { 1 })
    }

    /// Its speed as a 1-minute mean.
    pub fn one_minute_kt(&self, settings: &WindSettings) -> f64 {
        if self.minutes(settings) == 1 { self.speed_kt } else { self.speed_kt / settings.ten_minute_factor }
    }

    fn parse(text: &str) -> Result<Self> {
        static PARTS: std::sync::LazyLock<regex_lite::Regex> = std::sync::LazyLock::new(|| {
            let pattern = r"(?i)^\s*([^:]*?)\s*:\s*([\d.]+) ?% +(?:for|of) +(?:(\d+)-min(?:ute)? +)?([\d.]+) ?([a-z/]+) +within +(\d+) ?h(?:ours?)?\s*$";
            regex_lite::Regex::new(pattern).expect("a test uses this pattern")
        });
        let parts = PARTS.captures(text).ok_or_else(|| bad!("it is not a rule. {FORM}"))?;
        let number =
            |group: usize| parts[group].parse::<f64>().map_err(|_| bad!("{} is not a number. {FORM}", &parts[group]));
        let mut units = SpeedUnit::ALL.into_iter().map(SpeedUnit::definition);
        let (_, per_knot) = units
            .find(|(symbol, _)| symbol.eq_ignore_ascii_case(&parts[5]))
            .ok_or_else(|| bad!("{} is not a unit of wind. Give kt, km/h, m/s or mph", &parts[5]))?;
        let rule = Self {
            name: parts[1].replace(char::is_control, " "),
            chance: number(2)? / 100.0,
            speed_kt: number(4)? / per_knot,
            minutes: parts.get(3).map(|_| number(3)).transpose()?.map(|minutes| minutes as u32),
            hours: number(6)? as u32,
            text: text.into(),
        };
        require!(!rule.name.is_empty(), "it has no name. {FORM}");
        require!(
            rule.chance > 0.0 && rule.chance <= 1.0,
            "its chance is {}%. Give more than 0, and at most 100",
            &parts[2]
        );
        require!((10.0..=200.0).contains(&rule.speed_kt), "its wind is {:.0} kt. Give 10 to 200 kt", rule.speed_kt);
        require!(
            matches!(rule.minutes, None | Some(1 | 10)),
            "its averaging time is not known. Give 1-minute or 10-minute"
        );
        require!((1..=240).contains(&rule.hours), "it looks {} h ahead. Give 1 to 240", rule.hours);
        Ok(rule)
    }
}

impl TryFrom<String> for Rule {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        Self::parse(&text).map_err(|error| error.within(format!("{text:?}")))
    }
}

impl Serialize for Rule {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rule_is_read_in_any_unit_and_a_bad_one_is_explained() {
        let rule = Rule::parse("alerte rouge: 50 % for 10-minute 92.6 km/h within 24 hours").unwrap();
        assert_eq!((&*rule.name, rule.chance, rule.hours), ("alerte rouge", 0.5, 24));
        approx::assert_relative_eq!(rule.one_minute_kt(&WindSettings::default()), 50.0 / 0.93, epsilon = 1e-9);
        assert_eq!(
            Rule::parse("watch: 20% for 34 kt within 48 h").unwrap().one_minute_kt(&WindSettings::default()),
            34.0
        );
        for (text, cause) in [
            ("watch: 20% for 34 kt", "not a rule"),
            ("a: 120% for 34 kt within 4 h", "120%"),
            ("a: 5% for 8 bft within 4 h", "bft"),
        ] {
            assert!(Rule::parse(text).unwrap_err().to_string().contains(cause), "{text}");
        }
    }
}
