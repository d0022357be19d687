//! Loops, and which of them are unrolled before any target sees them.
//!
//! The HLSL for Direct3D has lost the form of its loops, so FXC cannot unroll one there that may
//! end early. And the offset of a sample has to be a constant on every target.

use std::ops::Range;

use super::parser::{Parser, mark};

/// The parentheses of a `for` or a `while`.
struct Head {
    test: String,
    step: String,
    /// The variable, if nothing else in them varies.
    counter: Option<String>,
}

impl Parser<'_> {
    /// What follows `for`. As with FXC, its variables last to the end of the block around it.
    pub(super) fn for_loop(&mut self, attributes: &str, laps: Option<u32>) -> Option<String> {
        let (start, reads) = (self.at - 1, self.effects.reads);
        let first = self.expect("(").and_then(|()| self.simple())?;
        let (middle, first_reads) = (self.at, self.effects.reads - reads);
        let (test, step) = (self.until(";", Self::condition)?, self.until(")", Self::effect)?);

        let assigned = (start..middle).find(|&at| self.tokens[at + 1].is("="));
        let counter = assigned.map(|at| (&*self.tokens[at].text, at == start + 2));
        let counter = counter.filter(|&(name, is_read)| {
            let uses = self.tokens[middle..self.at].iter().filter(|token| token.is(name)).count();
            first_reads == u32::from(is_read)
                && uses == 2
                && self.effects.reads - reads == first_reads + 2
        });
        let head = Head { test, step, counter: counter.map(|(name, _)| name.into()) };
        Some(first + &self.rest_of_loop(start, attributes, laps, head)?)
    }

    /// What follows `while`.
    pub(super) fn while_loop(&mut self, attributes: &str, laps: Option<u32>) -> Option<String> {
        let (start, test) = (self.at - 1, self.bracketed(Self::condition)?);
        let head = Head { test, step: String::new(), counter: None };
        self.rest_of_loop(start, attributes, laps, head)
    }

    /// With `[unroll(N)]`, the loop ends after that many `laps`.
    fn rest_of_loop(
        &mut self,
        start: usize,
        attributes: &str,
        laps: Option<u32>,
        head: Head,
    ) -> Option<String> {
        let Head { test, step, counter } = head;
        let (first, before) = (self.at, self.effects);
        let body = self.body()?;
        let jumps = self.tokens[first..self.at]
            .iter()
            .any(|token| matches!(&*token.text, "break" | "continue" | "return"));
        let is_counted = counter.is_some_and(|name| !self.stores(&name, first..self.at));
        let is_unrolled = attributes.contains("[unroll]");
        let has_offsets = self.effects.offsets != before.offsets;
        let attributes = match laps.is_some() || is_counted && (is_unrolled && jumps || has_offsets)
        {
            true => "[ForceUnroll]",
            // FXC would try to unroll it, for the sake of the derivatives in it.
            false if jumps && self.effects.derivatives != before.derivatives => "[loop]",
            false if jumps && is_unrolled => "",
            false => attributes,
        };
        let at = mark(start);
        let Some(laps) = laps else {
            return Some(format!("{at}{attributes} for (; {test}; {step}) {body}"));
        };
        let (lap, comma) = (self.unique("lap"), if step.is_empty() { "" } else { "," });
        let test = if test.is_empty() { "true" } else { &test };
        let head = format!("int {lap} = 0; {lap} < {laps}; {lap}++{comma}{step}");
        Some(format!("{at}{attributes} for ({head}) {{ if (!({test})) break; {body} }}"))
    }

    /// Whether the variable `name` is assigned to within `range`.
    fn stores(&self, name: &str, range: Range<usize>) -> bool {
        self.tokens[range].windows(2).any(|pair| match [&*pair[0].text, &*pair[1].text] {
            ["++" | "--", variable] => variable == name,
            [_, "==" | "!=" | "<=" | ">="] => false,
            [variable, next] => {
                variable == name && (next.ends_with('=') || matches!(next, "++" | "--"))
            }
        })
    }
}
