//! Guesses what a mistyped name was meant to be.

/// Our names for a sensor's pins and rails, each with those that data sheets and device trees use.
/// Spelling alone would mislead: `xclr` is a reset, and one letter from a clock.
const SYNONYMS: [(&str, &str); 7] = [
    (
        "reset",
        "xclr xshutdown xshutdn xshut xrst rst rstb rstn nrst resetb resetn nreset resetbar",
    ),
    (
        "standby",
        "pwdn pwdnb pwdnn pwrdn powerdown pdn pd pdb stby stdby shutdown",
    ),
    (
        "mclk",
        "inck inclk exck extclk eclk xclk xvclk xin clk clkin refclk clock",
    ),
    (
        "vana",
        "avdd avcc vdda vddh vaa vaapix vcama analog analogue",
    ),
    (
        "vdig",
        "dvdd vdd vddd vddl vcore vddcore vcamd core digital",
    ),
    ("vio", "dovdd iovdd ovdd vddio vdddo vddm vif vcamio io"),
    ("vaf", "afvdd vddaf vcm vcmvdd vcamaf"),
];

/// Our name for the pin or rail that a data sheet calls `typed`, which is in lower case.
fn synonym(typed: &str) -> Option<String> {
    let bare = typed.replace(|letter: char| !letter.is_ascii_alphanumeric(), "");
    let endings = [
        ("", ""),
        ("supply", ""),
        ("gpios", ""),
        ("gpio", ""),
        ("enable", "_enable"),
        ("en", "_enable"),
    ];
    endings.into_iter().find_map(|(theirs, ours)| {
        let word = bare.strip_suffix(theirs)?;
        let (name, _) = SYNONYMS
            .iter()
            .find(|(_, all)| all.split(' ').any(|it| it == word))?;
        Some(format!("{name}{ours}"))
    })
}

/// The candidate most like `typed`, in meaning or else in spelling, if any is at all like it.
pub fn nearest<'c>(typed: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    let typed: String = typed
        .chars()
        .take(100)
        .flat_map(char::to_lowercase)
        .collect();
    let meant = synonym(&typed);
    let scored = candidates.into_iter().map(|candidate| {
        let lower = candidate.to_lowercase();
        if meant.as_ref() == Some(&lower) {
            return (f64::INFINITY, candidate);
        }
        let edits = strsim::normalized_damerau_levenshtein(&typed, &lower);
        (
            (edits + strsim::jaro_winkler(&typed, &lower)) / 2.0,
            candidate,
        )
    });
    let best = scored.reduce(|best, next| if next.0 > best.0 { next } else { best })?;
    (best.0 >= 0.55).then_some(best.1)
}

/// A clause to end an error with: the nearest candidate, or else all of them.
pub fn did_you_mean<'c>(typed: &str, candidates: impl IntoIterator<Item = &'c str>) -> String {
    let candidates: Vec<&str> = candidates.into_iter().collect();
    match nearest(typed, candidates.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None if candidates.is_empty() => "there are none to choose from".into(),
        None => format!("choose from {}", candidates.join(", ")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_data_sheets_name_gets_ours() {
        let names = [
            "mclk",
            "reset",
            "standby",
            "vana",
            "vana_enable",
            "vdig",
            "vio",
            "vaf",
        ];
        for (theirs, ours) in [
            ("XCLR", "reset"),
            ("RESET_BAR", "reset"),
            ("pwdn", "standby"),
            ("INCK", "mclk"),
            ("VAA", "vana"),
            ("avdd_en", "vana_enable"),
            ("dvdd-supply", "vdig"),
            ("DOVDD", "vio"),
        ] {
            assert_eq!(nearest(theirs, names), Some(ours));
        }
    }

    #[test]
    fn a_slip_is_corrected_and_a_stranger_gets_the_list() {
        let names = ["imx219", "imx230", "ov5695"];
        assert_eq!(did_you_mean("IMX291", names), "did you mean `imx219`?");
        assert_eq!(
            did_you_mean("banana", names),
            "choose from imx219, imx230, ov5695"
        );
    }
}
