//! The library's messages name the command's flags. Here they name Python's keywords.

/// Advice that has no keyword of the same name.
const PHRASES: [(&str, &str); 3] = [
    ("--site NAME=LAT,LON or --site-file FILE", "`sites`, as {\"Name\": (lat, lon)}, a DataFrame or a file"),
    ("--storm FILE", "`storm`"),
    ("--backend cpu", "backend=\"cpu\""),
];

/// The flags that are keywords. Any other, such as one in sbatch's complaint, is left alone.
const KEYWORDS: &str = "accumulate accumulation aid analysis analysis-level analysis-member analysis-variable at best-track \
    climate cliper cluster cluster-threshold eof-member fields fit-calibration hold-winds homogeneous hours level mean \
    members out reference region retry-failed sbatch select-km slurm storm storm-id task tasks time variable winds";

/// What a flag becomes, and the rest of the message. `text` follows its dashes.
fn keyword(text: &str) -> Option<(String, &str)> {
    if let Some((key, rest)) = text.strip_prefix("set ").and_then(|rest| rest.split_once('=')) {
        let word = rest.split(char::is_whitespace).next()?;
        let value = word.strip_suffix([',', ';']).unwrap_or(word);
        return Some((format!("config={{\"{key}\": {value}}}"), &rest[value.len()..]));
    }
    let flag = text.split(|c: char| !c.is_ascii_lowercase() && c != '-').next()?;
    let is_keyword = KEYWORDS.split_whitespace().any(|keyword| keyword == flag);
    is_keyword.then(|| (format!("`{}`", flag.replace('-', "_")), &text[flag.len()..]))
}

pub fn in_python_terms(message: &str) -> String {
    let message =
        PHRASES.iter().fold(format!(" {message}"), |message, (flags, keywords)| message.replace(flags, keywords));
    let (mut said, mut rest) = (String::new(), message.as_str());
    while let Some((before, after)) = rest.split_once(" --") {
        let is_in_command = (said.matches('`').count() + before.matches('`').count()) % 2 == 1;
        let (spelled, after) = keyword(after).filter(|_| !is_in_command).unwrap_or(("--".into(), after));
        said += &format!("{before} {spelled}");
        rest = after;
    }
    (said + rest).split_off(1)
}
