//! What becomes of the user's text.

use super::*;

fn rewritten(text: &str) -> String {
    let sensor = parse(text);
    let report = report(&mut mount(&sensor).0, &sensor);
    correct(Path::new("test.toml"), text, &report).unwrap().text
}

fn imx219() -> String {
    toml::write(&one_mode(bundled("imx219")), &[])
}

fn replaced(text: &str, old: &str, new: &str) -> String {
    assert_eq!(text.matches(old).count(), 1, "{old}");
    text.replace(old, new)
}

#[test]
fn only_the_wrong_values_change_and_a_second_run_changes_nothing() {
    let right = replaced(
        &imx219(),
        "margin = 4\n",
        "margin   =   4   # From the forum.\n",
    );
    let wrong = replaced(&right, "=   4   #", "=   0x10   #");
    let wrong = replaced(&wrong, "base = 256", "base = 512");
    let text = rewritten(&wrong);
    let added = text
        .strip_prefix(&right)
        .unwrap_or_else(|| panic!("{text}"));
    assert!(added.trim_start().starts_with("[[facts]]"), "{added}");
    assert!(added.contains("not on a real chip"), "{added}");
    assert_eq!(rewritten(&text), text);
}

#[test]
fn any_spelling_is_edited_and_keeps_its_comments() {
    let law = "law = { type = \"reciprocal\", base = 256 }\n";
    let without = replaced(&imx219(), law, "");
    let heading =
        "\n# One.\n[exposure.gain.law] # Two.\n# Three.\ntype = \"linear\" # Four.\nunity = 16\n";
    let dotted = "# One.\nlaw.type = \"linear\" # Two.\n# Three.\nlaw.unity = 16 # Four.\n";
    let list = "# One.\nlaw = { type = \"table\", steps = [ # Two.\n".to_owned()
        + &String::from_iter(
            (0..=232).map(|code| format!("{{ gain = {}.0, code = {code} }},\n", code + 1)),
        )
        + "# Three.\n] } # Four.\n";
    let facts = "version = 2\nfacts = [ # One.\n# Two.\n{ key = \"exposure.margin\", how = \"#1 guess\" }, # Three.\n] # Four.\n";
    for text in [
        without + heading,
        replaced(&imx219(), law, dotted),
        replaced(&imx219(), law, &list),
        replaced(&imx219(), "version = 2\n", facts),
    ] {
        let text = rewritten(&text);
        for comment in ["# One.", "# Two.", "# Three.", "# Four."] {
            assert_eq!(text.matches(comment).count(), 1, "{comment} in {text}");
        }
        let sensor = parse(&text);
        assert_eq!(sensor.exposure, bundled("imx219").exposure);
        let margins = sensor
            .facts
            .iter()
            .filter(|fact| fact.key == "exposure.margin");
        assert_eq!(
            Vec::from_iter(margins.map(|fact| fact.known)),
            [Known::Measured]
        );
    }
}

#[test]
fn keys_that_were_left_to_their_defaults_are_added_to_a_file_of_the_first_version() {
    let right = one_mode(bundled("ov5647"));
    let mut wrong = right;
    wrong.exposure.delays = sensor_lib::Delays::DEFAULT;
    let text = replaced(&toml::write(&wrong, &[]), "version = 2", "version = 1");
    let text = replaced(&text, "format = { colours = \"bggr\", bits = 10 }\n", "");
    let text = rewritten(&text);
    assert!(text.contains("version = 2"));
    assert!(
        Sensor {
            facts: right.facts,
            ..parse(&text)
        } == right,
        "{text}"
    );
}

#[test]
fn a_name_stays_text_in_the_drawing() {
    let sensor = one_mode(bundled("imx219"));
    let report = measure(
        &mut mount(&sensor).0,
        "<b>&\u{1b}",
        Some(&sensor),
        &OPTIONS,
        |_| (),
    )
    .unwrap();
    let svg = report.svg();
    assert!(
        svg.contains("&lt;b&gt;&amp;") && !svg.contains('\u{1b}'),
        "{svg}"
    );
    let dots = report.gain.measured().unwrap().points.len() + 3 * 8;
    assert_eq!(svg.matches("<circle").count(), dots);
}
