//! The kinds of file that we know and do not read. They are refused by their names.

use super::sample::FirstLines;
use super::source::{Problem, Source};
use super::strings::is_mostly_bases;
use super::text::{fields, is_blank, looks_numeric, split_first, trim};
use super::trees::TreeNotation;
use crate::error::Diagnostic;

pub(super) struct Foreign {
    name: &'static str,
    way_out: &'static str,
    is_shown_by: fn(&FileSigns) -> bool,
}

pub(super) const AS_RULES: &str = "write its rules one a line, as in `S -> NP VP [0.5]`";
const AS_BNF: &str = "keep only its rules, as BNF without code";
const AS_FASTA: &str = "convert it to FASTA, as `esl-reformat fasta` does";
const AS_STOCKHOLM: &str = "convert it to Stockholm, as `esl-reformat stockholm` does";
const SEQUENCES_AS_FASTA: &str = "write its sequences as FASTA";
const AS_TREES: &str = "write its sentences one a line, or its trees in round brackets";
const AS_TEXT: &str = "save its content as plain text";

const fn kind(name: &'static str, way_out: &'static str, is_shown_by: fn(&FileSigns) -> bool) -> Foreign {
    Foreign { name, way_out, is_shown_by }
}

/// These are refused unread, since a loose reader might make something of them.
const UNMISTAKABLE: &[Foreign] = &[
    kind("a pointer of Git LFS", "fetch the file itself with `git lfs pull`", |file| {
        file.starts_with(&["version https://git-lfs"])
    }),
    kind("HTML", "save the file itself, and not the page that shows it", |file| {
        file.starts_with(&["<!DOCTYPE html", "<!doctype html", "<html"])
    }),
    kind("XML", "write its rules, sentences or sequences as plain text", is_xml),
    kind("YAML", "convert it to JSON, as `yq -o json` does", is_yaml),
    kind("Markdown", "delete the lines of backquotes around it", |file| file.starts_with(&["```"]) && file.has("```")),
    kind("RTF", AS_TEXT, |file| file.starts_with(&["{\\rtf"])),
    kind("PostScript", AS_TEXT, |file| file.starts_with(&["%!PS"])),
    kind("LaTeX", AS_TEXT, |file| file.has_line(|line| line.starts_with("\\documentclass"))),
    kind("an ANTLR grammar", AS_BNF, is_antlr),
    kind("a grammar for Yacc or Bison, with actions", AS_BNF, |file| {
        file.has("%%") && file.has_line(|line| line.contains("$$"))
    }),
    kind("a parsing expression grammar, whose choices are ordered", AS_BNF, |file| {
        file.has_extension(&["pest", "pegjs", "peggy", "ohm"])
    }),
    kind("a speech grammar in the ABNF form of SRGS", "convert it to JSGF", |file| file.starts_with(&["#ABNF "])),
    kind("a feature grammar", "spell out each combination of features as a nonterminal", has_feature_variables),
    kind("a grammar of the Stanford parser", AS_RULES, |file| file.starts_with(&["BEGIN OPTIONS"])),
    kind("a grammar of xrate", AS_RULES, |file| {
        file.has_extension(&["eg"]) && file.has_line(|line| line.starts_with("(grammar"))
    }),
    kind("a CoNLL table of tokens", AS_TREES, is_conll),
    kind("a treebank in Negra's export format", AS_TREES, |file| file.has_line(|line| line.starts_with("#BOS "))),
    kind("a CCG derivation", AS_TREES, |file| file.has_line(|line| line.starts_with("(<T "))),
    kind("a discourse tree of the RST treebank", AS_TREES, |file| {
        file.starts_with(&["( Root (span ", "( Root (leaf "])
    }),
    kind("a tree with commas, quotes, braces or labels where round brackets have none", AS_TREES, |file| {
        TreeNotation::of(file.sample.text)
            .is_some_and(|notation| file.has_line(|line| notation.has_foreign_marks(line)))
    }),
    kind("Lisp", AS_RULES, is_lisp),
    kind("GenBank", AS_FASTA, |file| file.starts_with(&["LOCUS "]) && file.sample.text.contains("\nORIGIN")),
    kind("EMBL", AS_FASTA, |file| file.starts_with(&["ID   "]) && file.sample.text.contains("\nSQ ")),
    kind("NEXUS", SEQUENCES_AS_FASTA, |file| file.starts_with(&["#NEXUS", "#nexus"])),
    kind("an MSF alignment", SEQUENCES_AS_FASTA, |file| {
        file.has_line(|line| line.contains("MSF: ") && line.contains("Check: ") && line.ends_with(".."))
    }),
    kind("a PHYLIP alignment", AS_STOCKHOLM, is_phylip),
    kind("a MAF alignment", SEQUENCES_AS_FASTA, |file| {
        file.starts_with(&["##maf"]) || (file.starts_with(&["a score="]) && file.sample.text.contains("\ns "))
    }),
    kind("SAM", "convert it with `samtools fasta`", |file| file.starts_with(&["@HD\tVN:", "@SQ\tSN:"])),
    kind("GFF or VCF", SEQUENCES_AS_FASTA, |file| file.starts_with(&["##gff-version", "##fileformat=VCF"])),
    kind("RDAT", SEQUENCES_AS_FASTA, |file| file.starts_with(&["RDAT_VERSION"])),
    kind("a structure in three dimensions, as PDB or mmCIF", "derive its base pairs as CT or dot-bracket", |file| {
        file.starts_with(&["HEADER    ", "ATOM      1 "]) || (file.starts_with(&["data_"]) && file.has("loop_"))
    }),
    kind("a file of ViennaRNA's energies", "a grammar of RNA is trained on structures, with `train`", |file| {
        file.starts_with(&["## RNAfold parameter file"])
    }),
];

/// The simplest files of these kinds are also lists of rules or BNF. So they are named only if reading fails.
const LIKELY: &[Foreign] = &[
    kind("a grammar for Yacc or Bison", AS_BNF, |file| file.has_extension(&["y", "yy", "jison"]) || file.has("%%")),
    kind("an ANTLR grammar", AS_BNF, |file| file.has_extension(&["g4"])),
    kind("a Nearley grammar", AS_BNF, |file| file.has_extension(&["ne"])),
    kind("a parsing expression grammar, whose choices are ordered", AS_BNF, |file| {
        file.has_extension(&["peg"]) || file.has_line(|line| fields(line).nth(1) == Some("<-") && line.contains(" / "))
    }),
    kind("a Prolog program", AS_RULES, |file| {
        file.has_extension(&["pl", "pro", "psm"])
            || file.has_line(|line| line.contains("--> [") && line.ends_with("]."))
    }),
    kind("a program", "save the grammar that it holds as a file of its own", |file| {
        file.has_extension(&["py", "js", "ts", "java", "c", "cpp", "rs", "go", "rb", "r", "jl", "hs", "ipynb"])
            || file.starts_with(&["#!/"])
    }),
    kind("Markdown", AS_TEXT, |file| file.has_extension(&["md"])),
];

impl Foreign {
    pub fn unmistakable(source: &Source, sample: &FirstLines) -> Option<&'static Foreign> {
        FileSigns { sample, extension: source.extension() }.first_of(UNMISTAKABLE)
    }

    pub fn likely(source: &Source) -> Option<&'static Foreign> {
        FileSigns { sample: &FirstLines::new(&source.text), extension: source.extension() }.first_of(LIKELY)
    }

    /// Puts its name to the first fault that a reader has found.
    pub fn explain(&self, mut faults: Vec<Diagnostic>) -> Diagnostic {
        let fault = faults.swap_remove(0);
        let message = format!("this looks like {}, which scfg does not read: {}", self.name, fault.message);
        Diagnostic { message, ..fault }.with_hint(self.way_out)
    }

    pub fn refusal<'a>(&self, source: &'a Source) -> Problem<'a> {
        let message = format!("this is {}, which scfg does not read", self.name);
        Problem::new(source.first_line(), message).with_hint(self.way_out)
    }
}

/// What a kind of file is told by.
struct FileSigns<'a> {
    sample: &'a FirstLines<'a>,
    extension: String,
}

impl FileSigns<'_> {
    fn first_of(&self, kinds: &'static [Foreign]) -> Option<&'static Foreign> {
        kinds.iter().find(|kind| (kind.is_shown_by)(self))
    }

    fn starts_with(&self, marks: &[&str]) -> bool {
        self.sample.lines.first().is_some_and(|line| marks.iter().any(|mark| line.starts_with(mark)))
    }

    fn has_extension(&self, extensions: &[&str]) -> bool {
        extensions.contains(&self.extension.as_str())
    }

    fn has_line(&self, test: impl Fn(&str) -> bool) -> bool {
        const LONGEST: usize = 1_000;
        self.sample.lines.iter().any(|line| test(&line[..line.floor_char_boundary(LONGEST)]))
    }

    fn has(&self, line: &str) -> bool {
        self.sample.lines.contains(&line)
    }
}

/// Without a declaration, one element must hold the whole text. Sentences between `<s>` and `</s>` are many.
fn is_xml(file: &FileSigns) -> bool {
    let text = trim(file.sample.text);
    let is_one_element = || {
        let name = text.strip_prefix('<')?.split(|letter| is_blank(letter) || letter == '>').next()?;
        let end = format!("</{name}>");
        let inside = text.strip_suffix(&end)?;
        Some(!inside.contains(&end) && (inside.contains("</") || inside.contains("/>")))
    };
    file.starts_with(&["<?xml", "<!DOCTYPE"]) || is_one_element() == Some(true)
}

/// Keys that stand alone on their lines, above lists or further keys.
fn is_yaml(file: &FileSigns) -> bool {
    let is_key = |line: &str| line.ends_with(':') && !line.contains("->");
    let is_entry = |line: &str| line.starts_with("- ") || line.contains(": ");
    let lines = || file.sample.content().filter(|line| *line != "---");
    let keys = || lines().filter(|line| is_key(line)).count();
    let is_nested = || {
        let (has_list, is_indented) = (lines().any(|line| line.starts_with("- ")), file.sample.text.contains(":\n "));
        keys() > usize::from(!has_list) && (has_list || is_indented)
    };
    file.has_extension(&["yaml", "yml"])
        || file.starts_with(&["%YAML"])
        || (lines().all(|line| is_key(line) || is_entry(line)) && is_nested())
}

/// JSGF opens with `grammar name;` too, but has its names in angle brackets.
fn is_antlr(file: &FileSigns) -> bool {
    let is_header = |line: &str| {
        let words: Vec<_> = fields(line.split_once(';').map_or("", |parts| parts.0)).take(4).collect();
        matches!(words[..], ["grammar", _] | ["lexer" | "parser", "grammar", _])
    };
    let is_jsgf = |line: &str| line.starts_with("#JSGF") || line.starts_with("public ") || line.starts_with('<');
    file.has_line(is_header) && file.has_line(|line| line.contains(':')) && !file.has_line(is_jsgf)
}

/// As in `NP[NUM=?n] -> N[NUM=?n]`.
fn has_feature_variables(file: &FileSigns) -> bool {
    file.has_line(|line| {
        let (left_side, rest) = line.split_once("->").unwrap_or_default();
        !line.starts_with('#') && left_side.contains('[') && rest.contains("=?")
    })
}

/// Many columns between tabs, of which the first counts the words. CT and BPSEQ have no words.
fn is_conll(file: &FileSigns) -> bool {
    const LEAST_COLUMNS: usize = 4;
    const UNIVERSAL_COLUMNS: usize = 10;
    let rows = || file.sample.content().filter(|line| !split_first(line).0.contains(['-', '.']));
    let is_row = |(line, number): (&str, &str)| {
        let (first, rest) = split_first(line);
        first == number
            && line.split('\t').count() >= LEAST_COLUMNS
            && fields(rest).skip(1).any(|cell| !looks_numeric(cell))
    };
    let counts_on = || rows().nth(2).is_none_or(|third| is_row((third, "3")) || is_row((third, "1")));
    let is_sentences = |line: &str| line.contains(' ') || line.contains("\t(") || line.contains("\t.(");
    // Its sentences may have one word each.
    let has_universal_columns =
        |line: &str| is_row((line, "1")) && line.split('\t').count() == UNIVERSAL_COLUMNS && line.contains("\t_");
    let counts_words = rows().nth(1).is_some() && rows().zip(["1", "2"]).all(is_row) && counts_on();
    (counts_words || rows().next().is_some_and(has_universal_columns)) && !rows().take(2).any(is_sentences)
}

/// Lisp's lists that are not in a program are told from trees when they have been read.
fn is_lisp(file: &FileSigns) -> bool {
    const FORMS: [&str; 10] =
        ["define", "def", "defparameter", "defvar", "defun", "defmacro", "setq", "setf", "in-package", "ns"];
    let first = file.sample.content().find(|line| !line.starts_with(';')).unwrap_or("");
    let (form, rest) = split_first(first.strip_prefix('(').unwrap_or(""));
    let is_quoted_list = |text: &str| text.contains("'(") || text.contains("'[");
    first.starts_with("'(")
        || (first.starts_with('(')
            && file.has_extension(&["lisp", "lsp", "el", "scm", "rkt", "clj"])
            && is_quoted_list(file.sample.text))
        || (FORMS.contains(&form) && !rest.starts_with('(') && is_quoted_list(file.sample.text))
}

/// The numbers of rows and of columns, and then a name and bases.
fn is_phylip(file: &FileSigns) -> bool {
    let [counts, row, ..] = file.sample.lines[..] else { return false };
    let (name, bases) = split_first(row);
    let is_block = |block: &str| block.chars().all(|letter| letter.is_ascii_alphabetic() || "-?.".contains(letter));
    fields(counts).map(|count| count.parse::<u32>().is_ok()).eq([true, true])
        && (name.parse::<f64>().is_err() || is_mostly_bases(bases))
        && !bases.is_empty()
        && fields(bases).all(is_block)
}
