//! Runs the commands in the README and the manual.
//!
//! Each page's `console` blocks run in order, in one shell in an empty folder. A `$` command must
//! succeed unless it ends in `# fails`. The lines shown under it must appear in its output in that
//! order, where `...` stands for any text. A `toml` block whose first line is `# NAME.toml` is saved
//! as that file, and so is a `dts` block whose first line is `// NAME.dts`.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use mmsensor_tests::{program, repository};

const END: &str = "@@ status ";

#[derive(Default)]
struct Page {
    script: String,
    /// Each command, and the lines shown under it.
    commands: Vec<(String, Vec<String>)>,
}

fn parse(text: &str) -> Page {
    let mut page = Page::default();
    for block in text.split("\n```").skip(1).step_by(2) {
        let (kind, body) = block.split_once('\n').unwrap_or((block, ""));
        let first = body.lines().next().unwrap_or_default();
        let name = first.strip_prefix("# ").or(first.strip_prefix("// "));
        let is_file =
            |name: &&str| name.ends_with(&format!(".{kind}")) && !name.contains([' ', '/']);
        if let (Some(name), "toml" | "dts") = (name.filter(is_file), kind) {
            writeln!(
                page.script,
                "cat > {name} <<'END_OF_FILE'\n{body}\nEND_OF_FILE"
            )
            .unwrap();
        }
        for line in body
            .replace("\\\n", " ")
            .lines()
            .filter(|_| kind == "console")
        {
            match line.strip_prefix("$ ") {
                Some(command) => {
                    writeln!(page.script, "{command}\necho \"{END}$?\"").unwrap();
                    page.commands.push((command.into(), Vec::new()));
                }
                None => page.commands.last_mut().unwrap().1.push(line.into()),
            }
        }
    }
    page
}

fn shows(output: &str, shown: &[String]) -> bool {
    let squeeze = |text: &str| text.split_whitespace().collect::<Vec<_>>().join(" ");
    let output = squeeze(output);
    let mut pieces = shown.iter().flat_map(|line| line.split("...")).map(squeeze);
    pieces
        .try_fold(&output[..], |rest, piece| Some(rest.split_once(&piece)?.1))
        .is_some()
}

/// What is wrong with a page, and how many commands it has.
fn run(path: &Path) -> (Vec<String>, usize) {
    let page = parse(&fs::read_to_string(path).unwrap());
    let folder = tempfile::tempdir().unwrap();
    let usual = env::var_os("PATH").unwrap();
    let search = env::join_paths(
        [program().parent().unwrap().into()]
            .into_iter()
            .chain(env::split_paths(&usual)),
    );
    let script = format!(
        "exec 2>&1\ntrap 'kill $(jobs -p) 2>/dev/null' EXIT\n{}",
        page.script
    );
    let mut shell = Command::new("bash");
    shell
        .args(["-c", &script])
        .current_dir(&folder)
        .env("PATH", search.unwrap());
    let output = String::from_utf8(
        shell
            .env_remove("CARGO_TARGET_DIR")
            .output()
            .unwrap()
            .stdout,
    )
    .unwrap();

    let (mut rest, mut problems) = (&output[..], Vec::new());
    for (command, shown) in &page.commands {
        let (printed, after) = rest.split_once(END).unwrap_or((rest, "none\n"));
        let (status, after) = after.split_once('\n').unwrap();
        rest = after;
        if status
            != if command.ends_with("# fails") {
                "1"
            } else {
                "0"
            }
            || !shows(printed, shown)
        {
            problems.push(format!(
                "{}: `{command}` gave status {status} and:\n{printed}",
                path.display()
            ));
        }
    }
    (problems, page.commands.len())
}

fn pages() -> Vec<PathBuf> {
    let docs = fs::read_dir(repository().join("docs"))
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let docs = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    docs.chain(["README.md", "CONTRIBUTING.md"].map(|name| repository().join(name)))
        .collect()
}

#[test]
fn every_command_does_what_the_manual_shows() {
    let (problems, counts): (Vec<_>, Vec<_>) = pages().iter().map(|page| run(page)).unzip();
    assert!(counts.iter().sum::<usize>() > 0);
    assert!(
        problems.concat().is_empty(),
        "{}",
        problems.concat().join("\n")
    );
}

#[test]
fn every_link_leads_somewhere_and_the_readme_lists_every_page() {
    let readme = fs::read_to_string(repository().join("README.md")).unwrap();
    for page in pages() {
        let name = page.file_name().unwrap().to_str().unwrap();
        assert!(
            name == "README.md" || readme.contains(&format!("{name})")),
            "{name} is not in the README"
        );
        for link in fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let target = link.split([')', '#']).next().unwrap();
            assert!(
                target.contains("://") || page.with_file_name(target).exists(),
                "{name} links to {target}"
            );
        }
    }
}
