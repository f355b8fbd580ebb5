//! CT and BPSEQ, which have a row for each base, with the position of its partner.

use std::borrow::Cow;

use super::record::{Annotation, Omission, Record, Records};
use super::structure::Structure;
use crate::error::counted;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{fields, looks_numeric, split_first, trim};

/// The first row comes after at most so many lines that are no comments.
const LONGEST_HEADER: usize = 12;
/// The words with which folding programs open a title.
const ENERGY_WORDS: [&str; 5] = ["energy", "dg", "=", "score", "energy="];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum PairTable {
    /// Position, base, previous, next, partner, and a number of the base's own.
    Ct,
    /// Position, base, partner, and perhaps a probability.
    Bpseq,
}

struct BaseRow<'a> {
    text: &'a str,
    position: usize,
    base: &'a str,
    /// 0 for none. CONTRAfold writes −1 where it is not known.
    partner: i64,
}

impl PairTable {
    pub(super) fn of(text: &str) -> Option<PairTable> {
        let lines = text.lines().map(trim).filter(|line| !line.is_empty() && !line.starts_with('#'));
        let lines: Vec<_> = lines.take(LONGEST_HEADER + 2).collect();
        let opens = |table: PairTable, pair: &[&str]| {
            table.row(pair[0]).zip(table.row(pair[1])).is_some_and(|(row, next)| row.position + 1 == next.position)
        };
        [PairTable::Ct, PairTable::Bpseq].into_iter().find(|&table| lines.windows(2).any(|pair| opens(table, pair)))
    }

    fn row(self, text: &str) -> Option<BaseRow<'_>> {
        let mut cells = fields(text);
        let (position, base) = (cells.next()?.parse::<u32>().ok()? as usize, cells.next()?);
        let mut number = || cells.next()?.parse::<i64>().ok();
        let partner = match self {
            PairTable::Ct => number().and(number()).and(number())?,
            PairTable::Bpseq => number().filter(|_| cells.nth(1).is_none())?,
        };
        (base.chars().count() == 1 && !looks_numeric(base)).then_some(BaseRow { text, position, base, partner })
    }

    pub(super) fn records(self, text: &str) -> Records<'_> {
        let (mut lines, mut number) = (text.lines().map(trim).filter(|line| !line.is_empty()).peekable(), 0);
        Box::new(std::iter::from_fn(move || {
            let header: Vec<_> = std::iter::from_fn(|| lines.next_if(|line| self.row(line).is_none())).collect();
            let mut rows = Vec::new();
            while let Some(row) = lines.peek().and_then(|line| self.row(line)) {
                if rows.first().is_some_and(|first: &BaseRow| row.position <= first.position) {
                    break;
                }
                rows.push(row);
                lines.next();
            }
            number += 1;
            if rows.is_empty() {
                return header.iter().find(|line| !line.starts_with('#')).map(|line| Err(self.expected_row(line)));
            }
            let next = lines.peek().copied();
            Some(self.record(number, &header, &rows, next))
        }))
    }

    fn expected_row(self, line: &str) -> Problem<'_> {
        let example = if self == PairTable::Ct { "2 G 1 3 5 2" } else { "2 G 5" };
        Problem::new(line, format!("expected a row such as `{example}`"))
    }

    /// `next` is the line after the rows.
    fn record<'a>(
        self,
        number: usize,
        header: &[&'a str],
        rows: &[BaseRow<'a>],
        next: Option<&'a str>,
    ) -> Outcome<'a, Record<'a>> {
        if let Some((row, position)) =
            rows.iter().zip(rows[0].position..).find(|(row, position)| row.position != *position)
        {
            return Err(Problem::new(row.text, format!("expected the base at position {position}")));
        }
        let counted_title = header.last().map(|line| split_first(line)).filter(|_| self == PairTable::Ct);
        let counted_title = counted_title.and_then(|(length, title)| Some((length.parse::<usize>().ok()?, title)));
        let is_broken_row = |line: &&str| split_first(line).0.parse() == Ok(rows[0].position + rows.len());
        match (counted_title, next.filter(is_broken_row)) {
            (Some((length, _)), _) if length == rows.len() => {}
            (_, Some(line)) => return Err(self.expected_row(line)),
            (Some((length, title)), None) => {
                let (promised, found) = (counted(length, "base"), counted(rows.len(), "row"));
                let problem = Problem::new(title, format!("this line promises {promised}, and has {found} below it"));
                return Err(problem.with_hint("is the file cut off?"));
            }
            (None, None) => {}
        }
        let name = counted_title.and_then(|(_, title)| name_in_title(title)).or_else(|| name_in_header(header));
        let id = name.map_or_else(|| Cow::Owned(number.to_string()), Cow::Borrowed);
        let record = Record::named(id, rows.iter().map(|row| row.base).collect());
        let has_more = self == PairTable::Bpseq && fields(rows[0].text).count() > 3;
        let record = record.omitting(has_more.then(|| Omission::new(rows[0].text, "the fourth column")));
        if let Some(unknown) = rows.iter().find(|row| row.partner < 0) {
            return Ok(record.omitting([Omission::new(unknown.text, "a structure of which a part is not known")]));
        }
        Ok(Record { annotation: Some(Annotation::Structure(Structure::of_pairs(pairs(rows)?))), ..record })
    }
}

/// The first word after the energy, as in `dG = -1.0 [initially -1.2] name`.
fn name_in_title(title: &str) -> Option<&str> {
    let is_energy = |word: &&str| ENERGY_WORDS.iter().any(|known| word.eq_ignore_ascii_case(known));
    if !fields(title).next().as_ref().is_some_and(is_energy) {
        return fields(title).next();
    }
    let is_number = |word: &str| looks_numeric(word.trim_end_matches(']')) || word.starts_with('[');
    fields(title).find(|word| !is_energy(word) && !is_number(word))
}

fn name_in_header<'a>(header: &[&'a str]) -> Option<&'a str> {
    let keys = ["Filename:", "#Name:", "# File", ">"];
    let after_key = header.iter().find_map(|line| keys.iter().find_map(|key| line.strip_prefix(key)));
    fields(after_key?).next()
}

fn pairs<'a>(rows: &[BaseRow<'a>]) -> Outcome<'a, Vec<(u32, u32)>> {
    let (mut pairs, first) = (Vec::new(), rows[0].position);
    for row in rows.iter().filter(|row| row.partner > 0) {
        let cause = match (row.partner as usize).checked_sub(first).and_then(|index| rows.get(index)) {
            None => "which lies beyond the sequence".to_owned(),
            Some(partner) if partner.position == row.position => "which is itself".to_owned(),
            Some(partner) if partner.partner as usize != row.position => {
                format!("whose partner is {}", partner.partner)
            }
            Some(partner) => {
                pairs.extend(
                    (row.position < partner.position)
                        .then(|| ((row.position - first) as u32, (partner.position - first) as u32)),
                );
                continue;
            }
        };
        return Err(Problem::new(row.text, format!("this base pairs with {}, {cause}", row.partner)));
    }
    Ok(pairs)
}
