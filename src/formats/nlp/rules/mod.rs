//! Any list of rules. The dialect is inferred from the whole file, or is that of a named format.
//!
//! [`candidates`] lists the dialects that a sample could be in, and [`attempt`] reads the file in each. A reading
//! counts only if [`doubts`] finds no token unexplained, and [`infer`] refuses the file unless all that count agree.

mod adaptor;
mod attempt;
mod candidates;
mod comments;
mod conventions;
mod counted;
mod declarations;
mod dialect;
mod doubts;
mod empty_string;
mod infer;
mod line;
mod looks;
mod named;
mod namesakes;
mod symbols;
mod unmarked;
mod weights;
mod words;

use attempt::DialectAttempt;
pub(in crate::formats) use candidates::is_weighted_throughout;
use dialect::{Dialect, Mark, WeightPosition};
pub(in crate::formats) use looks::marked_number;
use named::{CGW, CLARK, COLUMBIA, GENLM, HASH, JHU, JOHNSON, NamedDialect, RULESLEX};
pub(in crate::formats) use named::{GENLM_START, JHU_START};
pub(in crate::formats) use symbols::is_quoted;
pub(in crate::formats) use weights::is_fraction;
use words::WordClues;

use crate::error::shown;
use crate::formats::reading::{Claim, FormatReading, UsualStart};
use crate::formats::source::Source;
use crate::formats::text::{is_blank, split_rule};
use crate::formats::{FirstLines, Fit, Format};
use crate::grammar::{Builder, Role};
use crate::number::{Rational, Scale};
use crate::remedy::Setting;

/// Any text may be a list of rules, which only reading it tells.
pub(in crate::formats) const FORMAT: Format =
    Format { takes_example: true, is_loose: true, ..Format::new("rules", &[], |_| Fit::Shape(0.0), read) };

pub(in crate::formats) const RULESLEX_FORMAT: Format = preset(RULESLEX.name, |reading| read_named(reading, &RULESLEX));
pub(in crate::formats) const JOHNSON_FORMAT: Format = preset(JOHNSON.name, |reading| read_named(reading, &JOHNSON));
pub(in crate::formats) const CLARK_FORMAT: Format = preset(CLARK.name, |reading| read_named(reading, &CLARK));
pub(in crate::formats) const JHU_FORMAT: Format = preset(JHU.name, |reading| read_named(reading, &JHU));
pub(in crate::formats) const CGW_FORMAT: Format = preset(CGW.name, |reading| read_named(reading, &CGW));
pub(in crate::formats) const COLUMBIA_FORMAT: Format = preset(COLUMBIA.name, |reading| read_named(reading, &COLUMBIA));
pub(in crate::formats) const HASH_FORMAT: Format = preset(HASH.name, |reading| read_named(reading, &HASH));
pub(in crate::formats) const GENLM_FORMAT: Format = preset(GENLM.name, |reading| read_named(reading, &GENLM));
pub(in crate::formats) const JHU_BITS_FORMAT: Format = Format { name: "jhu-bits", scale: Scale::Bits, ..JHU_FORMAT };

/// The general reader detects these formats, so only their names lead to them.
const fn preset(name: &'static str, read: fn(&mut FormatReading)) -> Format {
    Format::new(name, &[], |_| Fit::No, read)
}

/// One file's rules, and whether they are a lexicon.
struct RuleFile {
    attempt: DialectAttempt,
    is_lexicon: bool,
}

fn read(reading: &mut FormatReading) {
    let example = reading.options.like.as_deref().map(|example| candidates::like(example).ok_or(example));
    let like = match example.transpose() {
        Ok(like) => like,
        Err(example) => {
            return reading.refuse(
                format!("`{}` is no example of a rule", shown(example)),
                "spell the rule from A to B C with the weight 0.5 as the file would, such as `A -> B C : 0.5`",
            );
        }
    };
    let mut files: Vec<RuleFile> = Vec::new();
    let mut owner = None;
    // Lexicons come last, and their tags explain symbols such as `:` in the rules.
    for (index, source) in reading.sources.iter().enumerate().rev() {
        let chosen = match like.filter(|_| index == 0) {
            Some(dialect) => infer::in_dialect(dialect, source, reading),
            None => infer::choose(source, reading, &files.iter().map(|file| &file.attempt.builder).collect::<Vec<_>>()),
        };
        match chosen {
            Ok(choice) => {
                owner = choice.owner;
                files.insert(0, RuleFile { attempt: choice.attempt, is_lexicon: false });
            }
            Err(_)
                if like.is_none()
                    && let Some(builders) = counted::read(reading.sources) =>
            {
                return read_counted(reading, builders);
            }
            Err(_)
                if like.is_none()
                    && let Some(fault) = counted::unconfirmed(reading.sources) =>
            {
                return reading.faults.push(fault);
            }
            Err(_) if like.is_none() && candidates::of(&reading.sources[0].text, false).is_empty() => {
                return refuse_as_unknown(reading);
            }
            Err(faults) => return reading.faults.extend(faults),
        }
    }
    mark_lexicons(&mut files);
    let main = files.iter().find(|file| !file.is_lexicon).unwrap_or(&files[0]);
    let is_quoted =
        main.attempt.builder.drafts().any(|rule| rule.items.iter().any(|item| item.role() == Role::Terminal));
    let named = owner.or(NamedDialect::matching(&main.attempt.dialect));
    reading.usual_start = match named.map(|named| named.start) {
        Some(UsualStart::FirstLeftSide) => UsualStart::FirstLeftSide,
        Some(start) if owner.is_some_and(|owner| owner.name == GENLM.name) => start,
        Some(UsualStart::Named(name)) => UsualStart::Likeliest(Some(name)),
        _ => UsualStart::Likeliest(None),
    };
    if let Some(named) =
        named.filter(|named| reading.options.format.is_none() && (!is_quoted || named.weighs_one_by_default))
    {
        reading.builder.about.format = named.name;
    }
    let words = WordClues {
        has_lexicon: files.iter().any(|file| file.is_lexicon),
        has_capital_nonterminals: owner.is_some_and(|named| named.has_capital_nonterminals),
        has_quoted_words: is_quoted && main.attempt.dialect.quotes == dialect::Quotes::Words,
        is_owners_reading: owner.is_some(),
    };
    let weighs_one = named.is_some_and(|named| named.weighs_one_by_default);
    join(reading, files, weighs_one);
    words.infer(reading);
}

fn read_counted(reading: &mut FormatReading, builders: Vec<Builder>) {
    let has_lexicon = reading.sources.len() > 1 && reading.sources.iter().any(Source::is_named_as_lexicon);
    for (mut builder, source) in builders.into_iter().zip(reading.sources) {
        if has_lexicon && source.is_named_as_lexicon() {
            words::cast(&mut builder, |_, _| false);
        }
        reading.append(source, builder);
    }
    reading.builder.note(counted::NOTE);
    reading.usual_start = UsualStart::Likeliest(None);
    WordClues { has_lexicon, has_quoted_words: false, has_capital_nonterminals: false, is_owners_reading: false }
        .infer(reading);
}

fn refuse_as_unknown(reading: &mut FormatReading) {
    let hint = format!(
        "name the format with {}; a lexicon or a parameter file goes after {}; a table needs the columns lhs, rhs and weight",
        Setting::Format,
        Setting::With
    );
    reading.refuse("this is in no grammar format that scfg knows", hint);
    (reading.faults[0].line, reading.claim) = (Some(1), Claim::Declined);
}

/// Among files of different dialects, one without arrows that has one symbol a rule holds tags and their words.
fn mark_lexicons(files: &mut [RuleFile]) {
    let layout = |file: &RuleFile| (file.attempt.dialect.arrow, file.attempt.dialect.place);
    let Some(rules) = files.iter().position(|file| !file.attempt.could_be_lexicon()) else { return };
    for index in 0..files.len() {
        if files[index].attempt.could_be_lexicon() && layout(&files[index]) != layout(&files[rules]) {
            let [lexicon, rules] = files.get_disjoint_mut([index, rules]).expect("they differ in their layout");
            words::orient_lexicon(&mut lexicon.attempt.builder, &rules.attempt.builder);
            lexicon.is_lexicon = true;
        }
    }
}

fn read_named(reading: &mut FormatReading, named: &NamedDialect) {
    reading.usual_start = named.start;
    let read = |source: &Source| {
        let is_lexicon =
            named.may_have_lexicon && !FirstLines::new(&source.text).has_shape(|line| split_rule(line).is_some());
        let dialect = if is_lexicon { Dialect::plain(None, WeightPosition::Last, Mark::BARE) } else { named.dialect };
        RuleFile { attempt: DialectAttempt::of_whole(dialect, named.start_rule, source, reading), is_lexicon }
    };
    let mut files: Vec<_> = reading.sources.iter().map(read).collect();
    for (file, source) in files.iter_mut().zip(reading.sources).filter(|(file, _)| file.is_lexicon) {
        let faulty = file.attempt.builder.drafts().find(|entry| entry.items.len() != 1);
        file.attempt.faults.extend(faulty.map(|entry| {
            source.diagnose(crate::formats::reading::expected(
                source.line(entry.line).trim_matches(is_blank),
                "TAG word 0.5",
            ))
        }));
    }
    let has_lexicon = files.iter().any(|file| file.is_lexicon);
    join(reading, files, named.weighs_one_by_default);
    if has_lexicon || named.has_capital_nonterminals {
        words::cast(&mut reading.builder, |name, _| has_lexicon || name.starts_with(char::is_uppercase));
    } else if named.may_have_lexicon {
        words::expect_lexicon(reading);
    }
}

fn join(reading: &mut FormatReading, files: Vec<RuleFile>, weighs_one_by_default: bool) {
    for (RuleFile { mut attempt, is_lexicon }, source) in files.into_iter().zip(reading.sources) {
        if is_lexicon {
            words::cast(&mut attempt.builder, |_, _| false);
        }
        if weighs_one_by_default {
            adaptor::weigh_zeros_by_default(&mut attempt.builder, source);
        }
        reading.faults.append(&mut attempt.faults);
        reading.append(source, attempt.builder);
    }
    if weighs_one_by_default && reading.builder.weigh_the_rest(&Rational::ONE) > 0 {
        reading.builder.note(format!(
            "in this format a rule without a weight has the weight 1; {} rescales the weights",
            Setting::Normalize.on()
        ));
    }
}
