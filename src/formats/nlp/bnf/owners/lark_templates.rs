//! Lark's templates, such as `list{x, gap}: x (gap x)*`. Each different use becomes a nonterminal, named as it is spelled.

use foldhash::{HashMap, HashSet};

use super::dialect::{Lexed, LexerStep, Stepped, split_name};
use crate::error::shown;
use crate::formats::nlp::bnf::layout::delimited;
use crate::formats::nlp::bnf::token::{BnfToken, Definition, Lexeme, is_name_letter};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::trim;

/// A template may use itself with ever longer arguments.
const LONGEST_USE: usize = 1_000;
const MOST_TOKENS: usize = 1 << 20;

/// The name and the arguments of `list{item, ","}` at the start of a text, and what follows them.
pub(super) fn split_use(text: &str) -> Option<(&str, Vec<&str>, &str)> {
    // Other BNFs have `digit{4}`.
    let is_count = |inside: &str| inside.starts_with(|first: char| first.is_ascii_digit() || first == ',');
    let (name, after) = Some(split_name(text, is_name_letter)).filter(|(name, _)| !name.is_empty())?;
    let (mut argument, mut arguments) = (after.strip_prefix('{').filter(|inside| !is_count(inside))?, Vec::new());
    let (mut rest, mut depth) = (argument, 0_usize);
    while text.len() - rest.len() < LONGEST_USE {
        let letter = rest.chars().next().filter(|&letter| letter != '\n')?;
        let length = if matches!(letter, '"' | '/') { delimited(rest)?.len() } else { letter.len_utf8() };
        match (letter, depth) {
            (',' | '}', 0) => {
                arguments.push(trim(&argument[..argument.len() - rest.len()]));
                argument = &rest[length..];
                if letter == '}' {
                    return Some((name, arguments, argument));
                }
            }
            ('{', _) => depth += 1,
            ('}', _) => depth -= 1,
            _ => {}
        }
        rest = &rest[length..];
    }
    None
}

/// What stands for a parameter.
#[derive(Clone)]
struct TemplateArgument<'a> {
    spelling: String,
    lexemes: Vec<Lexeme<'a>>,
}

type Bindings<'a> = HashMap<&'a str, TemplateArgument<'a>>;

struct TemplateExpansion<'a> {
    lex_one: fn(&str) -> Stepped,
    /// By name, each with its parameters.
    templates: HashMap<&'a str, (Vec<&'a str>, Definition<'a>)>,
    spellings: HashSet<String>,
    /// The uses that lack their rules, each with its template's name.
    pending: Vec<(String, &'a str, Bindings<'a>)>,
}

/// Replaces the templates by the rules of their uses. `lex_one` reads the first token of an argument.
pub(super) fn expand<'a>(lexed: &mut Lexed<'a>, lex_one: fn(&str) -> Stepped) -> Outcome<'a> {
    let mut templates = HashMap::default();
    for definition in lexed.definitions.extract_if(.., |definition| definition.at.ends_with('}')) {
        let at = definition.at;
        let (name, parameters, _) = split_use(at).expect("the lexer has split it");
        if templates.insert(name, (parameters, definition)).is_some() {
            return Err(Problem::new(at, "this template is defined twice"));
        }
    }
    let mut expansion = TemplateExpansion { lex_one, templates, spellings: HashSet::default(), pending: Vec::new() };
    for definition in lexed.definitions.iter_mut().filter(|definition| definition.body.iter().any(is_use)) {
        definition.body = expansion.bound(&definition.body, &Bindings::default())?;
    }
    let mut tokens = 0;
    while let Some((spelling, name, bindings)) = expansion.pending.pop() {
        let template = &expansion.templates[name].1;
        let (at, body) = (template.at, template.body.clone());
        let body = expansion.bound(&body, &bindings)?;
        tokens += 1 + body.len();
        if tokens > MOST_TOKENS {
            return Err(Problem::new(at, format!("the templates stand for more than {MOST_TOKENS} symbols")));
        }
        lexed.definitions.push(Definition { body, ..Definition::new(spelling.into(), at) });
    }
    Ok(())
}

fn is_use((token, text): &Lexeme) -> bool {
    matches!(token, BnfToken::Name(_)) && text.ends_with('}')
}

impl<'a> TemplateExpansion<'a> {
    fn bound(&mut self, body: &[Lexeme<'a>], bindings: &Bindings<'a>) -> Outcome<'a, Vec<Lexeme<'a>>> {
        let mut bound = Vec::new();
        for lexeme in body {
            match is_use(lexeme) || (matches!(lexeme.0, BnfToken::Bare(_)) && bindings.contains_key(lexeme.1)) {
                true => bound.extend(self.argument(lexeme.1, bindings)?.lexemes),
                false => bound.push(lexeme.clone()),
            }
        }
        Ok(bound)
    }

    fn argument(&mut self, text: &'a str, bindings: &Bindings<'a>) -> Outcome<'a, TemplateArgument<'a>> {
        if let Some(bound) = bindings.get(text) {
            return Ok(bound.clone());
        } else if let Some((name, arguments, "")) = split_use(text) {
            let arguments = arguments.into_iter().map(|argument| self.argument(argument, bindings));
            let arguments = arguments.collect::<Outcome<Vec<_>>>()?;
            return self.use_of(name, arguments, text);
        }
        let tokens = match Some(text).filter(|text| !text.is_empty()).map(self.lex_one).transpose()? {
            Some((LexerStep::Token(token @ (BnfToken::Bare(_) | BnfToken::Word(_) | BnfToken::Class(_))), "")) => {
                vec![token]
            }
            Some((LexerStep::Tokens(tokens), "")) => tokens,
            _ => return Err(Problem::new(text, "an argument is one name, string or regular expression")),
        };
        Ok(TemplateArgument { spelling: text.into(), lexemes: tokens.into_iter().map(|token| (token, text)).collect() })
    }

    fn use_of(
        &mut self,
        name: &'a str,
        arguments: Vec<TemplateArgument<'a>>,
        at: &'a str,
    ) -> Outcome<'a, TemplateArgument<'a>> {
        let Some((parameters, _)) = self.templates.get(name).filter(|template| template.0.len() == arguments.len())
        else {
            return Err(Problem::new(
                at,
                format!("the file defines no template `{}` with so many parameters", shown(name)),
            ));
        };
        let spellings: Vec<_> = arguments.iter().map(|argument| argument.spelling.as_str()).collect();
        let spelling = format!("{name}{{{}}}", spellings.join(","));
        if spelling.len() > LONGEST_USE {
            return Err(Problem::new(at, "this template is used with ever longer arguments"));
        } else if self.spellings.insert(spelling.clone()) {
            self.pending.push((spelling.clone(), name, parameters.iter().copied().zip(arguments).collect()));
        }
        Ok(TemplateArgument { lexemes: vec![(BnfToken::Name(spelling.clone().into()), at)], spelling })
    }
}
