//! From bytes to text: gzip, encodings and line ends, in the one place that reads input.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use bytesize::ByteSize;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::bufread::GzDecoder;

use super::rna::binary_kind;
use crate::error::{Diagnostic, Excerpt};
use crate::remedy::Setting;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// The text of one input, with `\n` line ends.
#[derive(Clone)]
pub(crate) struct Source {
    pub name: String,
    pub path: Option<PathBuf>,
    pub text: String,
    pub note: Option<String>,
}

/// A fault at a slice of a source's text.
#[derive(Debug)]
pub(crate) struct Problem<'a> {
    pub at: &'a str,
    pub message: String,
    pub hint: Option<String>,
}

impl<'a> Problem<'a> {
    pub fn new(at: &'a str, message: impl Into<String>) -> Problem<'a> {
        Problem { at, message: message.into(), hint: None }
    }

    pub fn with_hint(self, hint: impl Into<String>) -> Problem<'a> {
        Problem { hint: Some(hint.into()), ..self }
    }
}

impl Source {
    /// Reads a file, or standard input for `-`, of at most `limit` bytes after decompression.
    pub fn open(path: &Path, limit: u64) -> Result<Source, Diagnostic> {
        if path == Path::new("-") {
            return Source::read("<stdin>", io::stdin().lock(), 0, limit);
        }
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        let source = match (size <= limit).then(|| read_in_pieces(&file, size)).flatten() {
            Some(bytes) => Source::decode(&name, bytes)?,
            None => Source::read(&name, BufReader::new(file), size, limit)?,
        };
        Ok(Source { path: Some(path.into()), ..source })
    }

    pub fn read(name: &str, mut input: impl BufRead, size: u64, limit: u64) -> Result<Source, Diagnostic> {
        let too_long = || {
            Diagnostic::new(name, None, format!("the text is past the limit of {}", ByteSize(limit)))
                .with_hint(format!("{} raises it", Setting::MaxInput))
        };
        let mut magic = Vec::new();
        input.by_ref().take(2).read_to_end(&mut magic).map_err(|error| unreadable(name, &error))?;
        let bytes = if magic == GZIP_MAGIC {
            let damaged = |error: io::Error| match error.kind() {
                io::ErrorKind::OutOfMemory => unreadable(name, &error),
                _ => Diagnostic::new(name, None, format!("the gzip data is cut off or damaged: {error}")),
            };
            read_at_most(GzipMembers(Some(GzDecoder::new(magic.chain(input)))), 0, limit).map_err(damaged)?
        } else if size > limit {
            None
        } else {
            read_at_most(magic.chain(input), size, limit).map_err(|error| unreadable(name, &error))?
        };
        Source::decode(name, bytes.ok_or_else(too_long)?)
    }

    fn decode(name: &str, mut bytes: Vec<u8>) -> Result<Source, Diagnostic> {
        let binary = |what: &str| Diagnostic::new(name, None, format!("this is {what}, not text"));
        if let Some(kind) = container_kind(&bytes) {
            return Err(binary(kind));
        } else if let Some(kind) = binary_kind(&bytes) {
            return Err(binary(kind.name).with_hint(kind.way_out));
        }
        let mut note = None;
        let text = if let Some(encoding) = utf16_order(&bytes) {
            let (text, malformed) = encoding.decode_with_bom_removal(&bytes);
            if malformed {
                return Err(binary("binary data or cut-off UTF-16"));
            }
            text.into_owned()
        } else {
            if bytes.starts_with("\u{feff}".as_bytes()) {
                bytes.drain(..3);
            }
            String::from_utf8(bytes).or_else(|error| {
                let (bytes, valid) = (error.as_bytes(), error.utf8_error().valid_up_to());
                if let Some(encoding) = declared_encoding(bytes) {
                    return Ok(encoding.decode_without_bom_handling(bytes).0.into_owned());
                } else if bytes
                    .utf8_chunks()
                    .take(10_000)
                    .filter(|chunk| !chunk.valid().is_ascii())
                    .any(|chunk| is_mostly_utf8(chunk.valid()))
                    && !has_controls(bytes)
                {
                    let line = memchr::memchr_iter(b'\n', &bytes[..valid]).count() + 1;
                    return Err(Diagnostic::new(
                        name,
                        Some(line),
                        "the file is UTF-8, but this line is cut off or in another encoding",
                    ));
                }
                note = Some(format!("{name} is not UTF-8, and was read as Windows-1252 (Latin-1)"));
                Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned())
            })?
        };
        let text = match memchr::memchr2(0, b'\r', text.as_bytes()) {
            _ if has_controls(text.as_bytes()) => return Err(binary("binary data")),
            None => text,
            Some(_) if text.contains('\0') => return Err(binary("binary data")),
            Some(_) => with_newlines(text),
        };
        Ok(Source { name: name.into(), path: None, text, note })
    }

    /// The extension in lower case, without a last `.gz`.
    pub fn extension(&self) -> String {
        let name = self.name.to_lowercase();
        name.trim_end_matches(".gz").rsplit_once('.').map_or("", |parts| parts.1).into()
    }

    pub fn unless_empty(self) -> Result<Source, Diagnostic> {
        let is_empty = self.text.chars().all(|letter| letter.is_whitespace() || letter == '\u{feff}');
        if is_empty { Err(Diagnostic::new(&self.name, None, "the file is empty")) } else { Ok(self) }
    }

    pub fn is_named_as_lexicon(&self) -> bool {
        ["lex", "lexicon"].contains(&self.extension().as_str())
    }

    /// Where a slice of the text starts.
    pub fn offset(&self, slice: &str) -> Option<usize> {
        slice
            .as_ptr()
            .addr()
            .checked_sub(self.text.as_ptr().addr())
            .filter(|offset| offset + slice.len() <= self.text.len())
    }

    pub fn lines_before(&self, offset: usize) -> usize {
        memchr::memchr_iter(b'\n', &self.text.as_bytes()[..offset]).count()
    }

    /// The first line that is not blank, trimmed.
    pub fn first_line(&self) -> &str {
        self.text.lines().map(str::trim).find(|line| !line.is_empty()).unwrap_or(&self.text[..0])
    }

    /// The line with this number, counted from 1.
    pub fn line(&self, number: u32) -> &str {
        self.text.split('\n').nth(number.saturating_sub(1) as usize).unwrap_or("")
    }

    pub fn diagnose(&self, problem: Problem) -> Diagnostic {
        let mut diagnostic = Diagnostic { hint: problem.hint, ..Diagnostic::new(&self.name, None, problem.message) };
        if let Some(offset) = self.offset(problem.at) {
            let line_start = self.text[..offset].rfind('\n').map_or(0, |newline| newline + 1);
            let line_end = self.text[offset..].find('\n').map_or(self.text.len(), |length| offset + length);
            let first = self.text.ceil_char_boundary(offset.saturating_sub(70).max(line_start));
            let end = self.text.floor_char_boundary(line_end.min(offset + 90));
            diagnostic.line = Some(self.lines_before(offset) + 1);
            diagnostic.excerpt = Some(Box::new(Excerpt {
                text: self.text[first..end].into(),
                span: offset - first..end.min(offset + problem.at.len()) - first,
                column: self.text[line_start..offset].chars().count() + 1,
            }));
        }
        diagnostic
    }
}

/// Finds the lines of slices that come in order, without a new pass over the text for each.
pub(crate) struct LineCounter<'a> {
    source: &'a Source,
    counted_to: usize,
    line: u32,
}

impl LineCounter<'_> {
    /// `lines_before` is added to each line.
    pub fn new(source: &Source, lines_before: u32) -> LineCounter<'_> {
        LineCounter { source, counted_to: 0, line: lines_before + 1 }
    }

    /// A slice of another text, or an earlier one, gets the line of the last.
    pub fn line_of(&mut self, slice: &str) -> u32 {
        let offset = self.source.offset(slice).unwrap_or(0).max(self.counted_to);
        self.line += memchr::memchr_iter(b'\n', &self.source.text.as_bytes()[self.counted_to..offset]).count() as u32;
        self.counted_to = offset;
        self.line
    }
}

/// All members of a gzip file. Tapes and block devices pad it with zeros, which `gzip` skips too.
struct GzipMembers<R>(Option<GzDecoder<R>>);

impl<R: BufRead> Read for GzipMembers<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let length = member.read(buffer)?;
            if length > 0 || buffer.is_empty() {
                return Ok(length);
            }
            let rest = member.get_mut();
            while let zeros @ 1.. = rest.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
                rest.consume(zeros);
            }
            let has_more = !rest.fill_buf()?.is_empty();
            self.0 = self.0.take().filter(|_| has_more).map(|member| GzDecoder::new(member.into_inner()));
        }
        Ok(0)
    }
}

fn unreadable(name: &str, error: &io::Error) -> Diagnostic {
    Diagnostic::new(name, None, format!("cannot read the file: {error}"))
}

/// A long plain file, read by several threads. It leaves the file's position alone, and gives `None` for any other
/// file and at any fault, so that one reading from the start can tell what is wrong.
#[cfg(unix)]
fn read_in_pieces(file: &File, size: u64) -> Option<Vec<u8>> {
    use std::os::unix::fs::FileExt;

    const PIECE: usize = 4 << 20;
    let (length, mut probe) = (usize::try_from(size).ok().filter(|&length| length > PIECE)?, [0; GZIP_MAGIC.len()]);
    file.read_exact_at(&mut probe, 0).ok().filter(|()| probe != GZIP_MAGIC && crate::memory::fits(size as f64))?;
    let mut bytes = vec![0; length];
    let pieces = bytes.chunks_mut(PIECE).enumerate().collect();
    let read =
        crate::parallel::each(pieces, length, |(index, piece)| file.read_exact_at(piece, (index * PIECE) as u64));
    let has_ended = matches!(file.read_at(&mut probe, size), Ok(0));
    (has_ended && read.iter().all(Result::is_ok)).then_some(bytes)
}

#[cfg(not(unix))]
fn read_in_pieces(_: &File, _: u64) -> Option<Vec<u8>> {
    None
}

/// All the bytes, or `None` if there are more than `limit`. It never holds more than the limit.
fn read_at_most(mut input: impl Read, expected: u64, limit: u64) -> io::Result<Option<Vec<u8>>> {
    // Pieces are joined only at the end, so that growing never copies what may yet be refused.
    let (mut pieces, mut total) = (Vec::new(), 0);
    loop {
        let wanted = (total / 2)
            .clamp(1 << 16, 1 << 26)
            .max((expected + 1).saturating_sub(total))
            .min((limit - total).saturating_add(1));
        let mut piece = Vec::new();
        piece.try_reserve_exact(wanted as usize)?;
        let length = input.by_ref().take(wanted).read_to_end(&mut piece)? as u64;
        total += length;
        pieces.push(piece);
        if total > limit {
            return Ok(None);
        } else if length < wanted {
            break;
        }
    }
    let mut pieces = pieces.into_iter();
    let mut bytes = pieces.next().unwrap_or_default();
    bytes.try_reserve_exact(total as usize - bytes.len())?;
    pieces.for_each(|piece| bytes.extend(piece));
    Ok(Some(bytes))
}

fn container_kind(bytes: &[u8]) -> Option<&'static str> {
    const KINDS: [(&[u8], &str); 7] = [
        (b"PK\x03\x04", "a zip archive, or an Excel or Word file"),
        (b"BZh91AY", "bzip2 data"),
        (b"\xfd7zXZ", "xz data"),
        (b"\x28\xb5\x2f\xfd", "Zstandard data"),
        (b"\xac\xed\x00\x05", "a serialised Java object"),
        (b"\xff\xfe\x00\x00", "UTF-32"),
        (b"%PDF-", "a PDF file"),
    ];
    KINDS.iter().find(|(magic, _)| bytes.starts_with(magic)).map(|kind| kind.1)
}

/// Without a byte-order mark, UTF-16 shows by the zero bytes of its blanks and digits.
fn utf16_order(bytes: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, 2)) = Encoding::for_bom(bytes) {
        return Some(encoding);
    }
    let head = &bytes[..bytes.len().min(4096)];
    let [even, odd] = [0, 1].map(|parity| head.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count());
    match 16 * even.max(odd) > head.len() {
        true if odd > 8 * even => Some(UTF_16LE),
        true if even > 8 * odd => Some(UTF_16BE),
        _ => None,
    }
}

/// JSGF names its encoding in its first line, as Java does: `#JSGF V1.0 ISO8859_5;`.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    const JAVA_NAMES: [(&str, &str); 5] =
        [("jis", "shift_jis"), ("ms932", "shift_jis"), ("ms936", "gbk"), ("ms949", "euc-kr"), ("ms950", "big5")];
    let header = bytes.strip_prefix(b"#JSGF")?.split(|byte| b";\r\n".contains(byte)).next()?;
    let name = str::from_utf8(header).ok()?.split_whitespace().nth(1)?.to_lowercase();
    let label = JAVA_NAMES.iter().find(|java| java.0 == name).map_or(name.replace('_', "-"), |java| java.1.into());
    // The bytes are no UTF-8, whatever the line says.
    Encoding::for_label(label.as_bytes()).filter(|encoding| encoding.output_encoding() != UTF_8)
}

/// Legacy text forms a valid UTF-8 sequence only by rare chance, so two of them mean UTF-8.
fn is_mostly_utf8(valid: &str) -> bool {
    valid.chars().filter(|letter| !letter.is_ascii()).nth(1).is_some()
}

fn has_controls(bytes: &[u8]) -> bool {
    let head = &bytes[..bytes.len().min(4096)];
    head.iter().filter(|byte| matches!(byte, 0..=8 | 14..=26 | 28..=31)).count() > 1 + head.len() / 50
}

fn with_newlines(text: String) -> String {
    let mut bytes = text.into_bytes();
    let mut after_return = false;
    bytes.retain_mut(|byte| {
        let is_second_half = after_return && *byte == b'\n';
        after_return = *byte == b'\r';
        if after_return {
            *byte = b'\n';
        }
        !is_second_half
    });
    String::from_utf8(bytes).expect("only ASCII bytes were changed")
}
