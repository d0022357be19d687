//! What cases expect. Each failure names the line of the case.

use std::fmt::Debug;

use ferrhi::ErrorKind;

use crate::gpu::{Check, Stop};

/// `found` is `expected`, element by element.
#[track_caller]
pub(crate) fn equal<T: PartialEq + Debug>(found: &[T], expected: &[T]) -> Check {
    compare(found, expected, T::eq)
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
        Err(error) if error.kind() == kind && says(&error) => Ok(()),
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
