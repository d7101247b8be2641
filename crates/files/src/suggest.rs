//! Guesses what a mistyped name was meant to be.

/// The candidate most like `typed`, if any is at all like it.
pub fn nearest<'c>(typed: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    let typed: String = typed
        .chars()
        .take(100)
        .flat_map(char::to_lowercase)
        .collect();
    let scored = candidates.into_iter().map(|candidate| {
        let lower = candidate.to_lowercase();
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
    fn a_slip_is_corrected_and_a_stranger_gets_the_list() {
        let names = ["imx219", "imx230", "ov5695"];
        assert_eq!(did_you_mean("IMX291", names), "did you mean `imx219`?");
        assert_eq!(
            did_you_mean("banana", names),
            "choose from imx219, imx230, ov5695"
        );
    }
}
