//! Nondeterministic automata over sets of tokens, and Thompson's construction of them.

/// Counted repetitions are written out, up to this many states in all.
pub(super) const MOST_STATES: usize = 200_000;

/// The tokens that an arc reads: those that are named, or all others.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct TokenSet {
    pub names: Vec<String>,
    pub is_negated: bool,
}

impl TokenSet {
    pub const ANY: TokenSet = TokenSet { names: Vec::new(), is_negated: true };

    pub fn of(name: impl Into<String>) -> TokenSet {
        TokenSet { names: vec![name.into()], is_negated: false }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Arc {
    pub from: usize,
    pub to: usize,
    /// Without a set, the arc reads nothing.
    pub set: Option<usize>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Nfa {
    pub states: usize,
    pub start: usize,
    pub accepting: Vec<usize>,
    pub arcs: Vec<Arc>,
    pub sets: Vec<TokenSet>,
}

/// The automaton of a subexpression. No arc leads to its entry or from its exit, and when it is
/// made it owns all states and arcs from its first ones on.
#[derive(Clone, Copy)]
pub(super) struct Fragment {
    first_state: usize,
    first_arc: usize,
    entry: usize,
    exit: usize,
}

/// How often something is repeated.
#[derive(Clone, Copy, Debug)]
pub(super) struct Count {
    pub least: usize,
    pub most: Option<usize>,
}

impl Nfa {
    fn state(&mut self) -> usize {
        self.states += 1;
        self.states - 1
    }

    fn link(&mut self, from: usize, to: usize) {
        self.arcs.push(Arc { from, to, set: None });
    }

    /// One token of the set, or the empty string.
    pub fn atom(&mut self, set: Option<TokenSet>) -> Fragment {
        let (entry, exit) = (self.state(), self.state());
        self.arcs.push(Arc { from: entry, to: exit, set: set.is_some().then_some(self.sets.len()) });
        self.sets.extend(set);
        Fragment { first_state: entry, first_arc: self.arcs.len() - 1, entry, exit }
    }

    pub fn sequence(&mut self, first: Fragment, second: Fragment) -> Fragment {
        self.link(first.exit, second.entry);
        Fragment { exit: second.exit, ..first }
    }

    /// There is at least one alternative.
    pub fn choice(&mut self, alternatives: &[Fragment]) -> Fragment {
        let (entry, exit) = (self.state(), self.state());
        for alternative in alternatives {
            self.link(entry, alternative.entry);
            self.link(alternative.exit, exit);
        }
        Fragment { entry, exit, ..alternatives[0] }
    }

    /// Repeats the newest fragment. Past the limit, it returns the number of states that this would take.
    pub fn repetition(&mut self, body: Fragment, Count { least, most }: Count) -> Result<Fragment, f64> {
        let (size, arcs) = (self.states - body.first_state, body.first_arc..self.arcs.len());
        let copies = most.unwrap_or(least).max(1);
        let needed = body.first_state as f64 + copies as f64 * size as f64;
        if copies > 1 && needed > MOST_STATES as f64 {
            return Err(needed);
        }
        for shift in (1..copies).map(|copy| copy * size) {
            for arc in arcs.clone() {
                let Arc { from, to, set } = self.arcs[arc];
                self.arcs.push(Arc { from: from + shift, to: to + shift, set });
            }
        }
        self.states = body.first_state + copies * size;
        let (entry, exit) = (self.state(), self.state());
        let mut reached = entry;
        for copy in 0..most.unwrap_or(copies) {
            if copy >= least {
                self.link(reached, exit);
            }
            self.link(reached, body.entry + copy * size);
            reached = body.exit + copy * size;
        }
        if most.is_none() {
            self.link(reached, body.entry + (copies - 1) * size);
        }
        self.link(reached, exit);
        Ok(Fragment { entry, exit, ..body })
    }

    pub fn finish(self, whole: Fragment) -> Nfa {
        Nfa { start: whole.entry, accepting: vec![whole.exit], ..self }
    }
}
