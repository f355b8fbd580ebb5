//! Where `-o` writes: through links and descriptors, compressed, and never by halves.
#![cfg(unix)]

use std::fs;
use std::io::{Read, Write};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;

use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use tempfile::TempDir;

use crate::support::{scfg_in, shell};

const GRAMMAR: &str = "S -> 'a' [1]\n";

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("g.pcfg"), GRAMMAR).unwrap();
    folder
}

fn text(folder: &TempDir, name: &str) -> String {
    fs::read_to_string(folder.path().join(name)).unwrap()
}

fn unzipped(folder: &TempDir, name: &str) -> String {
    let mut text = String::new();
    GzDecoder::new(fs::File::open(folder.path().join(name)).unwrap()).read_to_string(&mut text).unwrap();
    text
}

fn names(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> =
        folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn descriptors_are_written_at_their_position() {
    let folder = folder();
    symlink("/dev/stdout", folder.path().join("link")).unwrap();
    let mut paths = vec!["/dev/stdout", "/dev/stderr", "/dev/fd/1", "/dev/fd/7", "link"];
    paths.extend(cfg!(target_os = "linux").then_some("/proc/self/fd/7"));
    for path in paths {
        let group = format!("{{ echo before; scfg sample g.pcfg -o {path}; echo after; }}");
        // Other descriptors are opened anew, so their position in a file is its end.
        let into = if path.ends_with('7') { ": >log; exec >>" } else { "exec >" };
        shell(folder.path(), &format!("{into}log 2>&1 7>&1; {group}; {group} >>log 2>&1 7>&1"));
        assert_eq!(text(&folder, "log"), "before\na\nafter\n".repeat(2), "{path}");
        assert_eq!(shell(folder.path(), &format!("{group} 2>&1 7>&1")).out, "before\na\nafter\n");
    }
    assert_eq!(names(folder.path()), ["g.pcfg", "link", "log"]);
    assert_eq!(shell(folder.path(), "scfg sample g.pcfg -o /dev/fd/8 8>&-").code, 2);
    assert_eq!(shell(folder.path(), "scfg sample g.pcfg -o /dev/stdin <g.pcfg").code, 2);
    assert_eq!(text(&folder, "g.pcfg"), GRAMMAR);
}

#[test]
fn links_stay_and_their_files_are_written() {
    let folder = folder();
    let path = |name: &str| folder.path().join(name);
    let sample = |count: &str, to: &str| scfg_in(folder.path(), &["sample", "g.pcfg", "-n", count, "-o", to], b"").code;
    fs::create_dir(path("sub")).unwrap();
    symlink("sub/second", path("first")).unwrap();
    symlink("../file", path("sub/second")).unwrap();
    assert_eq!((sample("1", "first"), text(&folder, "file")), (0, "a\n".into()));
    fs::set_permissions(path("file"), fs::Permissions::from_mode(0o640)).unwrap();
    assert_eq!((sample("2", "first"), text(&folder, "file")), (0, "a\na\n".into()));
    assert!(path("first").is_symlink() && path("sub/second").is_symlink());
    assert_eq!(path("file").metadata().unwrap().permissions().mode() & 0o777, 0o640);

    fs::hard_link(path("file"), path("twin")).unwrap();
    for (count, to) in [(5, "twin"), (1, "first"), (0, "file"), (3, "file")] {
        assert_eq!(sample(&count.to_string(), to), 0);
        assert_eq!([text(&folder, "file"), text(&folder, "twin")], ["a\n".repeat(count), "a\n".repeat(count)]);
    }
    assert_eq!(scfg_in(folder.path(), &["convert", "-", "--to=johnson", "-o", "twin"], b"S -> 'a b'").code, 2);
    assert_eq!(text(&folder, "file"), "a\na\na\n");

    symlink("loop", path("loop")).unwrap();
    assert_eq!(["loop", "sub", "new/", "missing/file"].map(|to| sample("1", to)), [2; 4]);
    assert_eq!(names(folder.path()), ["file", "first", "g.pcfg", "loop", "sub", "twin"]);
}

#[test]
fn gz_compresses_and_the_inner_extension_chooses_the_format() {
    let folder = folder();
    let outputs = [
        ("solve g.pcfg -o", "z.csv", "nonterminal,z,"),
        ("check g.pcfg -o", "z.json", "{"),
        ("convert g.pcfg -o", "g.dot", "digraph"),
        ("cnf g.pcfg -o", "normal", "S -> 'a'"),
        ("sample g.pcfg -o", "strings", "a\n"),
        ("report g.pcfg -o", "page.html", "<html"),
        ("solve g.pcfg --certificate", "proof.json", "{"),
    ];
    for (command, name, part) in outputs {
        assert_eq!(shell(folder.path(), &format!("scfg {command} {name} && scfg {command} {name}.gz")).code, 0);
        assert_eq!(unzipped(&folder, &format!("{name}.gz")), text(&folder, name));
        assert!(text(&folder, name).contains(part), "{name}");
    }
    assert_eq!(shell(folder.path(), "scfg verify g.pcfg proof.json.gz && scfg score normal.gz strings.gz").code, 0);

    assert_eq!(shell(folder.path(), "scfg check g.pcfg missing -o z.csv.gz").code, 2);
    assert_eq!(unzipped(&folder, "z.csv.gz"), text(&folder, "z.csv"));
    assert!(unzipped(&folder, "z.csv.partial.gz").starts_with("file,name,"));
}

#[test]
fn a_killed_run_leaves_the_old_file_and_no_other() {
    for signal in ["TERM", "KILL"] {
        let folder = folder();
        fs::write(folder.path().join("z.csv"), "old").unwrap();
        // The output is open by the time that the command opens its second grammar, which never comes.
        let script = format!(
            "mkfifo pipe; \"$SCFG\" check g.pcfg pipe -o z.csv & exec 7>pipe; ls -A; kill -{signal} $!; wait $!"
        );
        let run = shell(folder.path(), &script);
        assert!(run.code > 128 && run.out == "g.pcfg\npipe\nz.csv\n", "{run:?}");
        assert_eq!(names(folder.path()), ["g.pcfg", "pipe", "z.csv"]);
        assert_eq!(text(&folder, "z.csv"), "old");
    }
}

#[test]
fn gzip_with_trailing_zeros_is_whole() {
    let member = |text: &str| {
        let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::default());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    };
    let (first, second) = (member("S -> 'a' [0.5]\n"), member("S -> 'b' [0.5]\n"));
    let check = |parts: &[&[u8]]| scfg_in(".".as_ref(), &["check", "-"], &parts.concat()).code;
    for zeros in [0, 1, 9, 20_000] {
        let zeros = &vec![0; zeros][..];
        assert_eq!(check(&[&first, &second, zeros]), 0);
        assert_eq!(check(&[&first, zeros, &second]), 0);
        assert_eq!(check(&[&first, &second, zeros, b"more"]), 2);
        assert_eq!(check(&[&first, &second[..second.len() - 9], zeros]), 2);
    }
}

#[test]
fn two_outputs_to_one_file_are_refused_by_any_name() {
    let folder = folder();
    fs::write(folder.path().join("a.txt"), "a\n").unwrap();
    fs::write(folder.path().join("old"), "kept").unwrap();
    fs::hard_link(folder.path().join("old"), folder.path().join("twin")).unwrap();
    symlink("new", folder.path().join("link")).unwrap();
    for command in ["solve g.pcfg --certificate", "posteriors g.pcfg a.txt --plot", "train g.pcfg a.txt --log"] {
        for outputs in ["new -o new", "./new -o new", "link -o new", "twin -o old", "old >> old"] {
            let run = shell(folder.path(), &format!("scfg {command} {outputs}"));
            assert!(run.code == 2 && run.err.contains("cannot go to the same place"), "{command} {outputs}: {run:?}");
        }
        assert_eq!(shell(folder.path(), &format!("scfg {command} /dev/null -o /dev/null")).code, 0);
    }
    assert!(text(&folder, "old") == "kept" && !folder.path().join("new").exists());
}

#[test]
fn a_closed_pipe_loses_no_plot() {
    let folder = folder();
    fs::write(folder.path().join("a.txt"), "a\n".repeat(100_000)).unwrap();
    shell(folder.path(), "scfg posteriors g.pcfg a.txt --plot p.svg | head -1");
    assert!(text(&folder, "p.svg").ends_with("</svg>\n"));
}

#[test]
fn a_closed_pipe_loses_no_log() {
    let folder = folder();
    let words: Vec<_> = (0..20_000).map(|word| format!("'w{word}'")).collect();
    fs::write(folder.path().join("wide.pcfg"), format!("S -> {}", words.join(" | "))).unwrap();
    shell(folder.path(), "echo w1 | scfg train wide.pcfg - --pseudocount 1 --log log.csv | head -1");
    assert!(text(&folder, "log.csv").starts_with("iteration,log_likelihood\n0,"));
}

#[test]
#[cfg(target_os = "linux")]
fn a_write_error_names_standard_output() {
    let run = shell(folder().path(), "scfg solve g.pcfg > /dev/full");
    assert!(run.code == 2 && run.err.contains("cannot write to standard output"), "{run:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_failed_log_names_its_file_and_loses_no_grammar() {
    let folder = folder();
    let run = scfg_in(folder.path(), &["train", "g.pcfg", "-", "--log", "/dev/full", "-o", "out.pcfg"], b"a\n");
    assert!(run.code == 2 && run.err.contains("cannot write /dev/full"), "{run:?}");
    let run = scfg_in(folder.path(), &["solve", "g.pcfg", "--certificate", "/dev/full", "-o", "z.csv"], b"");
    assert!(run.code == 2 && !folder.path().join("z.csv").exists(), "{run:?}");
    assert_eq!(text(&folder, "out.pcfg"), "%start S\nS -> 'a' [1]\n");
}

#[test]
fn no_side_output_overwrites_an_input() {
    let folder = folder();
    let files = [("a.txt", "a\n"), ("more.pcfg", "S -> 'b' [0]\n"), ("g.pcfg", GRAMMAR)];
    files.iter().for_each(|(name, content)| fs::write(folder.path().join(name), content).unwrap());
    symlink("g.pcfg", folder.path().join("link")).unwrap();
    for command in [
        "solve g.pcfg --certificate g.pcfg",
        "solve g.pcfg --certificate link",
        "solve - --certificate g.pcfg <g.pcfg",
        "solve g.pcfg --with more.pcfg --certificate ./more.pcfg",
        "posteriors g.pcfg a.txt --plot a.txt",
        "train g.pcfg - --log a.txt <a.txt",
        "train g.pcfg a.txt --log g.pcfg",
    ] {
        let run = shell(folder.path(), &format!("scfg {command}"));
        assert!(run.code == 2 && run.err.contains("would overwrite the input"), "{command}: {run:?}");
    }
    files.iter().for_each(|(name, content)| assert_eq!(text(&folder, name), *content));
    assert_eq!(shell(folder.path(), "scfg train g.pcfg a.txt -o g.pcfg --log log.csv").code, 0);
}

#[test]
fn a_read_only_file_is_refused() {
    let folder = folder();
    fs::write(folder.path().join("kept"), "old").unwrap();
    fs::set_permissions(folder.path().join("kept"), fs::Permissions::from_mode(0o444)).unwrap();
    for flag in ["-o", "--certificate"] {
        let run = scfg_in(folder.path(), &["solve", "g.pcfg", flag, "kept"], b"");
        assert!(
            run.code == 2 && run.out.is_empty() && run.err.contains("cannot write kept: it is read-only"),
            "{run:?}"
        );
    }
    assert_eq!(text(&folder, "kept"), "old");
}

#[test]
#[cfg(target_os = "linux")]
fn a_replaced_file_keeps_just_its_access_list_and_attributes() {
    const ACCESS: &str = "system.posix_acl_access";
    // As Linux stores `user::rw- user:7:rw- group::--- mask::rw- other::---`: a version, then tags, rights and ids.
    let entries: [(u16, u16, u32); 5] = [(1, 6, !0), (2, 6, 7), (4, 0, !0), (0x10, 6, !0), (0x20, 0, !0)];
    let mut list = 2_u32.to_le_bytes().to_vec();
    for (tag, rights, id) in entries {
        list.extend([&tag.to_le_bytes()[..], &rights.to_le_bytes(), &id.to_le_bytes()].concat());
    }
    let folder = folder();
    let (listed, plain) = (folder.path().join("listed"), folder.path().join("plain"));
    [&listed, &plain].iter().for_each(|path| fs::write(path, "old").unwrap());
    if let Err(error) = xattr::set(&listed, ACCESS, &list).and_then(|()| xattr::set(&listed, "user.origin", b"marsh")) {
        return assert_eq!(error.kind(), std::io::ErrorKind::Unsupported, "only such a file system is excused");
    }
    xattr::set(folder.path(), "system.posix_acl_default", &list).unwrap();
    assert_eq!(shell(folder.path(), "scfg sample g.pcfg -o listed && scfg sample g.pcfg -o plain").code, 0);
    assert_eq!([text(&folder, "listed"), text(&folder, "plain")], ["a\n"; 2]);
    assert_eq!(xattr::get(&listed, "user.origin").unwrap().unwrap(), b"marsh");
    assert_eq!([&listed, &plain].map(|path| xattr::get(path, ACCESS).unwrap()), [Some(list), None]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_training_ignores_the_signals_that_its_parent_ignores() {
    let folder = folder();
    // The log is too long for its pipe, so the command cannot end before the signals come.
    let script = "echo a >a.txt; mkfifo notes log; trap '' INT TERM; \
                  \"$SCFG\" train g.pcfg a.txt --min-gain 0 --iterations 20000 -o out.pcfg --log log 2>notes & \
                  child=$!; exec 7<notes 8<log; read note <&7; kill -INT $child; kill -TERM $child; \
                  cat <&7 >&2 & wc -l <&8; wait $child";
    let run = shell(folder.path(), script);
    assert_eq!((run.code, run.out.trim()), (0, "20002"), "{}", run.err);
    assert_eq!(text(&folder, "out.pcfg"), "%start S\nS -> 'a' [1]\n");
}
