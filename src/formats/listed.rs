//! Rules as plain data, as the Python package passes them in and out.

use crate::error::shown;
use crate::grammar::{Builder, Role};
use crate::{Diagnostic, Grammar, Result, Rule};

const FILE: &str = "<rules>";
/// The roles by number. The last is a terminal unless it is some rule's left side.
const ROLES: [Role; 5] = [Role::Nonterminal, Role::Terminal, Role::Opening, Role::Closing, Role::Either];

/// The left side, each symbol with the number of its role, and the weight.
pub(crate) type ListedRule = (String, Vec<(usize, String)>, Option<String>);

impl Rule<'_> {
    pub(crate) fn listed(&self) -> ListedRule {
        let symbols =
            self.items().iter().zip(self.rhs()).map(|(item, symbol)| (item.role() as usize, symbol.name().into()));
        (self.lhs().into(), symbols.collect(), Some(self.weight().to_string()))
    }
}

impl Grammar {
    /// A rule's place in the list counts as its line.
    pub(crate) fn from_listed(rules: Vec<ListedRule>, start: Option<String>, is_rna: bool) -> Result<Grammar> {
        let mut builder = Builder::default();
        (builder.about.files, builder.about.format, builder.about.is_rna) = (vec![(FILE.into(), 0)], "nltk", is_rna);
        let heads: std::collections::HashSet<_> = rules.iter().map(|rule| rule.0.as_str()).collect();
        for (line, (head, symbols, weight)) in (1..).zip(&rules) {
            let fault = |message: String| Diagnostic::new(FILE, Some(line as usize), message);
            let weight = weight
                .as_ref()
                .map(|text| text.parse().map_err(|error| fault(format!("the weight `{}` {error}", shown(text)))))
                .transpose()?;
            let (head, mut open_pairs, mut is_well_formed) =
                (Some(head).filter(|head| !head.is_empty()).map(|head| builder.name(head)), 0usize, true);
            for (role, name) in symbols {
                let role = match ROLES[(*role).min(ROLES.len() - 1)] {
                    Role::Either if heads.contains(name.as_str()) => Role::Nonterminal,
                    Role::Either => Role::Terminal,
                    role => role,
                };
                is_well_formed &=
                    (role != Role::Closing || open_pairs > 0) && (role != Role::Nonterminal || !name.is_empty());
                open_pairs = (open_pairs + usize::from(role == Role::Opening))
                    .saturating_sub(usize::from(role == Role::Closing));
                let item = builder.item(role, name);
                builder.push(item);
            }
            let head = head.filter(|_| is_well_formed && open_pairs == 0);
            builder.end_rule(
                head.ok_or_else(|| fault("this rule has an empty name, or half of a base pair".into()))?,
                weight,
                line,
            );
        }
        if rules.is_empty() {
            return Err(Diagnostic::new(FILE, None, "there are no rules").into());
        }
        let mut grammar = builder.finish()?;
        grammar.start = start.map_or(Ok(0), |name| super::finish::named_start(&grammar, &name, (FILE, None)))?;
        Ok(grammar)
    }
}
