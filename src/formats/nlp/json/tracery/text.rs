//! One text of Tracery, as the runs that its blanks separate.

use crate::formats::text::is_blank;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum TextPart<'a> {
    Letters(String),
    Tag(&'a str),
    /// It stands before its tag if it changes the start of the text, and else after it.
    Modifier(Modifier),
}

/// The English modifiers that change one end of a text.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Modifier {
    Capitalize,
    Article,
    Plural,
    Past,
}

const MODIFIERS: [(&str, Modifier); 4] =
    [("capitalize", Modifier::Capitalize), ("a", Modifier::Article), ("s", Modifier::Plural), ("ed", Modifier::Past)];
const ACTION: &str = "this has an action in square brackets, by which later text depends on earlier choices";

/// Parts that touch each other. Without a tag, a run is finished text.
pub(super) type TextRun<'a> = Vec<TextPart<'a>>;

/// The runs of a text. The first or last is empty where the text begins or ends in a blank.
/// `unknown` gets the modifiers that are left out. An error is the cause of a refusal.
pub(super) fn runs<'a>(text: &'a str, unknown: &mut Vec<String>) -> Result<Vec<TextRun<'a>>, &'static str> {
    let (mut runs, mut run, mut letters) = (Vec::new(), TextRun::new(), text.chars());
    while let Some(letter) = letters.next() {
        match letter {
            '[' => return Err(ACTION),
            '#' => {
                let (tag, rest) = letters.as_str().split_once('#').ok_or("this has a `#` that is never closed")?;
                run.extend(tag_with_modifiers(Some(tag).filter(|tag| !tag.contains('[')).ok_or(ACTION)?, unknown));
                letters = rest.chars();
            }
            '\\' => push(&mut run, TextPart::Letters(letters.next().into_iter().collect())),
            _ if is_blank(letter) => runs.push(std::mem::take(&mut run)),
            _ => push(&mut run, TextPart::Letters(letter.into())),
        }
    }
    runs.push(run);
    Ok(runs)
}

fn tag_with_modifiers<'a>(tag: &'a str, unknown: &mut Vec<String>) -> TextRun<'a> {
    let mut names = tag.split('.');
    let mut run = vec![TextPart::Tag(names.next().unwrap_or(tag))];
    for name in names {
        match MODIFIERS.iter().find(|known| known.0 == name).map(|known| known.1) {
            Some(modifier @ (Modifier::Capitalize | Modifier::Article)) => run.insert(0, TextPart::Modifier(modifier)),
            Some(modifier) => run.push(TextPart::Modifier(modifier)),
            None => unknown.push(format!(".{name}")),
        }
    }
    run
}

/// Letters that touch are one part, so that equal runs are found to be so.
pub(super) fn push<'a>(run: &mut TextRun<'a>, part: TextPart<'a>) {
    match (run.last_mut(), part) {
        (Some(TextPart::Letters(front)), TextPart::Letters(more)) => *front += &more,
        (_, part) => run.push(part),
    }
}

/// The text of a run without tags. An article gives it a blank.
pub(super) fn finished(run: &[TextPart]) -> String {
    let (mut text, mut at_starts) = (String::new(), Vec::new());
    for part in run {
        match *part {
            TextPart::Letters(ref letters) => text += letters,
            TextPart::Modifier(modifier @ (Modifier::Plural | Modifier::Past)) => text = modifier.apply(&text),
            TextPart::Modifier(modifier) => at_starts.push((text.len(), modifier)),
            TextPart::Tag(_) => {}
        }
    }
    // The modifier that is nearest to its tag comes first.
    for (start, modifier) in at_starts.into_iter().rev() {
        let modified = text.split_off(text.floor_char_boundary(start));
        text += &modifier.apply(&modified);
    }
    text
}

impl Modifier {
    fn apply(self, text: &str) -> String {
        let is_vowel = |letter: char| "aeiouAEIOU".contains(letter);
        let before_y = text.strip_suffix('y').filter(|front| !front.ends_with(is_vowel));
        let sounds_as_unit = text.starts_with(['u', 'U']) && text.chars().nth(2) == Some('i');
        match (self, before_y) {
            (Modifier::Capitalize, _) => {
                text.chars().take(1).flat_map(char::to_uppercase).chain(text.chars().skip(1)).collect()
            }
            (Modifier::Article, _) if text.starts_with(is_vowel) && !sounds_as_unit => format!("an {text}"),
            (Modifier::Article, _) => format!("a {text}"),
            (Modifier::Plural, Some(front)) => format!("{front}ies"),
            (Modifier::Plural, None) if text.ends_with(['s', 'h', 'x']) => format!("{text}es"),
            (Modifier::Plural, None) => format!("{text}s"),
            (Modifier::Past, Some(front)) => format!("{front}ied"),
            (Modifier::Past, None) => format!("{}ed", text.strip_suffix('e').unwrap_or(text)),
        }
    }
}
