//! What the forecasts of each centre are called, in formats that give only the centre and a member's number.

/// Which of a centre's forecasts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CentreRun {
    Single,
    /// Zero is the ensemble's control.
    Member(u32),
}

/// Words that show a centre or a model, the aid of its single forecast, and the stems of its control and members.
const KNOWN: [(&[&str], &str, [&str; 2]); 6] = [
    (&["aifs"], "AIFS", ["AF", "AF"]),
    (&["ecmf", "ecmwf"], "ECMF", ["EC", "EC"]),
    (&["kwbc", "ncep"], "AVNO", ["AC", "AP"]),
    (&["egrr", "met office", "ukmo"], "EGRR", ["UE", "UE"]),
    (&["cwao", "cmc", "msc"], "CMC", ["CC", "CP"]),
    (&["rjtd", "jma"], "JGSM", ["JE", "JE"]),
];

pub fn aid(centre: &str, run: CentreRun) -> String {
    let lower = centre.to_lowercase();
    let own: String = centre.chars().filter(char::is_ascii_alphabetic).take(8).collect::<String>().to_uppercase();
    let own = if own.is_empty() { "FCST" } else { &own };
    let known = KNOWN.iter().find(|(words, ..)| words.iter().any(|word| lower.contains(word)));
    let (single, stems) = known.map_or((own, [own; 2]), |(_, single, stems)| (*single, *stems));
    match run {
        CentreRun::Single => single.into(),
        CentreRun::Member(number) => format!("{}{number:02}", stems[usize::from(number > 0)]),
    }
}
