//! What cases expect. Each failure names the line of the case.

use std::fmt::{Debug, Display};

use ferrhi::ErrorKind;

use crate::gpu::{Check, Stop};

/// `found` is `expected`, element by element.
#[track_caller]
pub(crate) fn equal<T: PartialEq + Debug>(found: &[T], expected: &[T]) -> Check {
    compare(found, expected, T::eq)
}

/// `found` is within `tolerance` of `expected`, element by element.
#[track_caller]
pub(crate) fn near<T: Copy + Debug + Into<f64>>(
    found: &[T],
    expected: &[T],
    tolerance: f64,
) -> Check {
    compare(found, expected, |&one, &other| (one.into() - other.into()).abs() <= tolerance)
        .about(format_args!("within {tolerance}"))
}

/// `found` is the picture that `rows` spell: `.` is zeros, `#` white, `r`, `g` and `b` the opaque
/// primaries, and `?` a pixel that Direct3D's rules leave open.
#[track_caller]
pub(crate) fn picture(found: &[[u8; 4]], rows: &[&str]) -> Check {
    let letter = |pixel: &[u8; 4]| match pixel {
        [0, 0, 0, 0] => '.',
        [255, 255, 255, 255] => '#',
        [255, 0, 0, 255] => 'r',
        [0, 255, 0, 255] => 'g',
        [0, 0, 255, 255] => 'b',
        _ => '!',
    };
    let (letters, expected) = (found.iter().map(letter), rows.concat());
    let agree = |(found, expected)| expected == '?' || found == expected;
    if found.len() == expected.len() && letters.zip(expected.chars()).all(agree) {
        return Ok(());
    }
    let found: Vec<String> =
        found.chunks(rows[0].len()).map(|row| row.iter().map(letter).collect()).collect();
    Err(Stop::fail(format_args!("found the picture {found:?}, expected {rows:?}")))
}

#[track_caller]
fn compare<T: Debug>(found: &[T], expected: &[T], agree: impl Fn(&T, &T) -> bool) -> Check {
    const SHOWN: usize = 16;
    if found.len() != expected.len() {
        let (found, expected) = (found.len(), expected.len());
        return Err(Stop::fail(format_args!("found {found} values, expected {expected}")));
    }
    let Some(first) = found.iter().zip(expected).position(|(one, other)| !agree(one, other)) else {
        return Ok(());
    };
    let shown = first..found.len().min(first + SHOWN);
    let (found, expected) = (&found[shown.clone()], &expected[shown]);
    Err(Stop::fail(format_args!("from value {first} on, found {found:?}, expected {expected:?}")))
}

/// `result` is an error of `kind` whose message holds each of `words`.
#[track_caller]
pub(crate) fn error<T>(result: ferrhi::Result<T>, kind: ErrorKind, words: &[&str]) -> Check {
    let says = |error: &ferrhi::Error| words.iter().all(|word| error.to_string().contains(word));
    match result {
        Err(error) if error.kind() == kind && says(&error) => {
            #[cfg(test)]
            crate::tests::PROVOKED.with_borrow_mut(|kinds| kinds.push(kind));
            Ok(())
        }
        Err(error) => {
            Err(Stop::fail(format_args!("expected {kind:?} with {words:?}, found {error:?}")))
        }
        Ok(_) => Err(Stop::fail(format_args!("expected {kind:?}, but it succeeded"))),
    }
}

/// `claim`, which is worded as a statement, holds.
#[track_caller]
pub(crate) fn that(holds: bool, claim: &str) -> Check {
    if holds { Ok(()) } else { Err(Stop::fail(format_args!("expected that {claim}"))) }
}

/// Says which of many inputs a failure came from.
pub(crate) trait About {
    fn about(self, input: impl Display) -> Self;
}

impl<T> About for Check<T> {
    fn about(self, input: impl Display) -> Self {
        self.map_err(|stop| match stop {
            Stop::Fail(reason) => Stop::Fail(format!("{reason} ({input})")),
            skip => skip,
        })
    }
}

/// `check` holds for each of `inputs`, of which there is at least one. All failures are reported.
/// A skip ends it, and hides none of them.
#[track_caller]
pub(crate) fn for_each<T: Copy + Debug>(
    inputs: impl IntoIterator<Item = T>,
    mut check: impl FnMut(T) -> Check,
) -> Check {
    let (mut tried, mut failures) = (false, Vec::new());
    for input in inputs {
        tried = true;
        match check(input).about(format_args!("for {input:?}")) {
            Err(Stop::Fail(reason)) => failures.push(reason),
            Err(Stop::Skip(_)) if !failures.is_empty() => break,
            ended => ended?,
        }
    }
    that(tried, "there is something to check")?;
    if failures.is_empty() { Ok(()) } else { Err(Stop::Fail(failures.join("\n"))) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_skip_hides_no_earlier_failure() {
        let check = |input| match input {
            "skips" => Err(Stop::Skip("it cannot".into())),
            _ => that(input == "passes", "it passes"),
        };
        assert!(matches!(for_each(["passes", "skips"], check), Err(Stop::Skip(_))));
        let ended = for_each(["fails", "skips"], check);
        assert!(matches!(ended, Err(Stop::Fail(reason)) if reason.contains("fails")));
    }
}
