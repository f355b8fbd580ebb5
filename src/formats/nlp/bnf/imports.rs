//! JSGF's names across files. A rule keeps its own name, unless an earlier file has one of that name too.

use foldhash::{HashMap, HashSet};

use super::jsgf_lexer::JsgfFile;
use super::token::BnfToken;
use crate::error::shown;
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::remedy::Setting;

/// The rules that one file defines.
struct JsgfScope<'a> {
    name: Option<&'a str>,
    imports: Vec<&'a str>,
    /// What the whole grammar calls each, by its name without angle brackets.
    rules: HashMap<&'a str, String>,
}

fn inside(name: &str) -> &str {
    &name[1..name.len() - 1]
}

impl JsgfScope<'_> {
    /// A qualifier may leave out the package: `pants` is `com.acme.pants`.
    fn is_called(&self, qualifier: &str) -> bool {
        let simple = |name: &str| name.rsplit('.').next().unwrap_or(name).to_owned();
        self.name.is_some_and(|name| name == qualifier || simple(name) == qualifier || name == simple(qualifier))
    }

    fn imports(&self, other: &JsgfScope, rule: &str) -> bool {
        let mut imports = self.imports.iter().filter_map(|import| inside(import).rsplit_once('.'));
        imports.any(|(qualifier, imported)| other.is_called(qualifier) && (imported == "*" || imported == rule))
    }
}

/// Gives each rule one name in all files. Returns the faults, each with the index of its file.
pub(super) fn resolve<'a>(files: &mut [JsgfFile<'a>]) -> Vec<(usize, Problem<'a>)> {
    let (mut scopes, mut taken, mut problems) = (Vec::new(), HashSet::default(), Vec::new());
    for (index, file) in files.iter_mut().enumerate() {
        let mut scope = JsgfScope { name: file.name, imports: file.imports.clone(), rules: HashMap::default() };
        for definition in &mut file.definitions {
            let rule = inside(definition.at);
            if let (false, Some(grammar)) = (taken.insert(definition.name.clone()), file.name) {
                definition.name = format!("<{grammar}.{rule}>").into();
            }
            let is_new = definition.name == definition.at || taken.insert(definition.name.clone());
            let is_own = file.name.is_some() || !scopes.iter().any(|scope: &JsgfScope| scope.rules.contains_key(rule));
            if scope.rules.insert(rule, definition.name.to_string()).is_some() || !is_new || !is_own {
                let problem = Problem::new(definition.at, format!("{} is defined twice", shown(definition.at)));
                problems.push((index, problem.with_hint("join the two with `|`, or rename one")));
            }
        }
        scopes.push(scope);
    }
    for (index, file) in files.iter_mut().enumerate() {
        for (token, text) in file.definitions.iter_mut().flat_map(|definition| &mut definition.body) {
            match matches!(token, BnfToken::Name(_)).then(|| meaning(text, &scopes[index], &scopes)) {
                Some(Ok(Some(name))) => *token = BnfToken::Name(name.to_owned().into()),
                Some(Err(problem)) => problems.push((index, problem)),
                _ => {}
            }
        }
    }
    problems
}

/// The rule that a reference stands for. In a file without imports, one that has none derives nothing.
fn meaning<'a, 's>(reference: &'a str, own: &'s JsgfScope, scopes: &'s [JsgfScope]) -> Outcome<'a, Option<&'s str>> {
    if let Some(name) = own.rules.get(inside(reference)) {
        return Ok(Some(name));
    }
    let (qualifier, rule) =
        inside(reference).rsplit_once('.').map_or((None, inside(reference)), |parts| (Some(parts.0), parts.1));
    let mut defining: Vec<_> = scopes.iter().filter(|scope| scope.rules.contains_key(rule)).collect();
    match qualifier {
        Some(qualifier) => defining.retain(|scope| scope.is_called(qualifier) || scope.name.is_none()),
        None if defining.len() > 1 => defining.retain(|scope| own.imports(scope, rule)),
        None => {}
    }
    match defining[..] {
        [scope] => Ok(Some(&scope.rules[rule])),
        [] if (own.imports.is_empty() && qualifier.is_none()) || reference == "<VOID>" => Ok(None),
        [] => Err(Problem::new(reference, format!("{} has no rule here, so it must be imported", shown(reference)))
            .with_hint(format!("name the imported grammar's file with {}", Setting::With))),
        _ => Err(Problem::new(reference, format!("several grammars have a rule {}", shown(reference)))
            .with_hint("put the name of one before it, as in <grammar.rule>")),
    }
}
