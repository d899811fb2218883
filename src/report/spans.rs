//! Text whose times and speeds a page can spell again in its reader's own zone and unit.
//!
//! Sentences are plain strings, because a site stores them. Within one, a quantity stands between three private-use
//! characters: `OPEN`, a letter for its kind and its value, `MIDDLE`, its text, `CLOSE`. Only this file and
//! `assets/pages/units.js` know that. All else makes a [`TextSpan`], or is given one.

const OPEN: char = '\u{e000}';
const MIDDLE: char = '\u{e001}';
const CLOSE: char = '\u{e002}';

/// How much of a time is shown.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TimeForm {
    /// `Tue 28 Oct 04:00 EST`
    Whole,
    /// `28 Oct 04:00`
    Short,
    /// `28 Oct`
    Day,
    /// `04:00`
    Clock,
    /// `EST`
    Zone,
}

impl TimeForm {
    const ALL: [Self; 5] = [Self::Whole, Self::Short, Self::Day, Self::Clock, Self::Zone];

    fn letter(self) -> char {
        match self {
            Self::Whole => 't',
            Self::Short => 's',
            Self::Day => 'd',
            Self::Clock => 'c',
            Self::Zone => 'z',
        }
    }
}

/// What a piece of text stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Meaning {
    Words,
    Time {
        unix: i64,
        form: TimeForm,
    },
    Speed {
        kt: f64,
    },
    /// The symbol of the unit of wind.
    Unit,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TextSpan<'a> {
    pub meaning: Meaning,
    pub text: &'a str,
}

impl Meaning {
    fn parse(code: &str) -> Option<Self> {
        let (letter, value) = (code.chars().next()?, code.get(1..)?);
        Some(match letter {
            'u' => Self::Unit,
            'v' => Self::Speed { kt: value.parse().ok()? },
            _ => Self::Time {
                unix: value.parse().ok()?,
                form: TimeForm::ALL.into_iter().find(|form| form.letter() == letter)?,
            },
        })
    }

    /// The attributes by which the page's script finds it. `None` for words.
    pub fn attributes(self) -> Option<String> {
        match self {
            Self::Words => None,
            Self::Time { unix, form } => Some(format!(r#"data-time="{unix}" data-form="{}""#, form.letter())),
            Self::Speed { kt } => Some(format!(r#"data-kt="{kt}""#)),
            Self::Unit => Some(r#"data-symbol="""#.into()),
        }
    }
}

/// A span as it is kept within a sentence.
impl std::fmt::Display for TextSpan<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let code = match self.meaning {
            Meaning::Words => return f.write_str(self.text),
            Meaning::Time { unix, form } => format!("{}{unix}", form.letter()),
            Meaning::Speed { kt } => format!("v{kt:.2}"),
            Meaning::Unit => "u".into(),
        };
        write!(f, "{OPEN}{code}{MIDDLE}{}{CLOSE}", self.text)
    }
}

/// The quantity that a part of a sentence starts with, and the words after it.
fn quantity(part: &str) -> Option<[TextSpan<'_>; 2]> {
    let (code, rest) = part.split_once(MIDDLE)?;
    let (text, after) = rest.split_once(CLOSE)?;
    Some([TextSpan { meaning: Meaning::parse(code)?, text }, TextSpan { meaning: Meaning::Words, text: after }])
}

/// A sentence's spans, in order.
pub fn spans(sentence: &str) -> Vec<TextSpan<'_>> {
    let mut spans = vec![];
    for (k, part) in sentence.split(OPEN).enumerate() {
        match quantity(part) {
            Some(pair) if k > 0 => spans.extend(pair),
            _ => spans.push(TextSpan { meaning: Meaning::Words, text: part }),
        }
    }
    spans
}

/// A sentence as it reads.
pub fn plain(sentence: &str) -> String {
    spans(sentence).iter().map(|span| span.text).collect()
}
