//! The binary files of Infernal and HMMER, which are refused as what they are.

/// What a file is, and how to get from it to a grammar.
pub(in crate::formats) struct BinaryFormat {
    pub name: &'static str,
    pub way_out: &'static str,
}

pub(super) const FROM_HMM: &str =
    "name the .cm file of the same family, or build one from its alignment with `cmbuild`";

/// Both programs open a binary file with four letters that have their high bits set, in the writer's byte order.
pub(in crate::formats) fn binary_kind(bytes: &[u8]) -> Option<BinaryFormat> {
    const HIGH_BITS: u32 = 0x8080_8080;
    let magic = *bytes.first_chunk()?;
    [u32::from_le_bytes(magic), u32::from_be_bytes(magic)].into_iter().find_map(|magic| {
        let (name, way_out) = match (magic ^ HIGH_BITS).to_be_bytes() {
            [b'c', b'm', b'0', b'1'..=b'9'] => (
                "a binary or pressed covariance model of Infernal",
                "`cmconvert -a FILE > text.cm` writes it as text, which scfg reads",
            ),
            [b'1', b'a'..=b'z', b'f', b's'] | [b'3', b'a'..=b'z', b'f' | b'p', b'a'..=b'z'] => (
                "the search filter of a pressed Infernal or HMMER file",
                "name the .cm file beside it, or turn the .i1m file into one with `cmconvert -a`",
            ),
            [b'S', b'S', b'I', b'3'] => {
                ("the index of an Infernal, HMMER or sequence file", "name the file that it indexes")
            }
            [b'h', b'm', b'm', b'1'..=b'?'] => ("a binary profile HMM of HMMER", FROM_HMM),
            _ => return None,
        };
        Some(BinaryFormat { name, way_out })
    })
}
