//! Numbers for symbols by their names, so that the rules of several grammars can be compared.

use foldhash::HashMap;

use super::{Item, Role, Symbol};

#[derive(Default)]
pub(crate) struct SymbolTable<'a> {
    nonterminals: NameNumbers<'a>,
    terminals: NameNumbers<'a>,
}

#[derive(Default)]
struct NameNumbers<'a> {
    names: Vec<&'a str>,
    numbers: HashMap<&'a str, usize>,
}

impl<'a> NameNumbers<'a> {
    fn number(&mut self, name: &'a str) -> usize {
        *self.numbers.entry(name).or_insert_with(|| {
            self.names.push(name);
            self.names.len() - 1
        })
    }
}

impl<'a> SymbolTable<'a> {
    pub fn nonterminal(&mut self, name: &'a str) -> usize {
        self.nonterminals.number(name)
    }

    pub fn nonterminal_count(&self) -> usize {
        self.nonterminals.names.len()
    }

    pub fn nonterminal_name(&self, number: usize) -> &'a str {
        self.nonterminals.names[number]
    }

    /// The map from a grammar's items to this table's, if its symbols have these names.
    pub fn adopt<N, T>(&mut self, nonterminals: N, terminals: T) -> Renumbering
    where
        N: Iterator<Item = &'a str>,
        T: Iterator<Item = &'a str>,
    {
        Renumbering {
            nonterminals: nonterminals.map(|name| self.nonterminal(name)).collect(),
            terminals: terminals.map(|name| self.terminals.number(name)).collect(),
        }
    }

    pub fn symbol(&self, item: Item) -> Symbol<'a> {
        let names = if item.role() == Role::Nonterminal { &self.nonterminals } else { &self.terminals };
        Symbol::new(item.role(), names.names[item.index()])
    }
}

pub(crate) struct Renumbering {
    pub nonterminals: Vec<usize>,
    terminals: Vec<usize>,
}

impl Renumbering {
    pub fn item(&self, item: Item) -> Item {
        let numbers = if item.role() == Role::Nonterminal { &self.nonterminals } else { &self.terminals };
        Item::new(item.role(), numbers[item.index()])
    }
}
