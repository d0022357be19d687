//! Finding the entry points of a file of HLSL or Slang, without parsing it.

use std::ops::Range;

use ferrhi_backend::shader::Stage;

use crate::parse_stage;
use crate::text::{Kind, Token, closing, evaluate};

/// The index of the first token from `start` on that is not part of an attribute.
fn after_attributes(tokens: &[Token], mut start: usize) -> usize {
    while tokens.get(start).is_some_and(|token| token.is("[")) {
        start = closing(tokens, start).map_or(tokens.len(), |close| close + 1);
    }
    start
}

/// A function with a body.
pub(crate) struct Function {
    pub name: String,
    pub attributes: Range<usize>,
    /// Between the parentheses.
    pub parameters: Range<usize>,
    /// With the braces.
    pub body: Range<usize>,
}

/// The functions at the top level of a file.
pub(crate) fn functions(tokens: &[Token]) -> Vec<Function> {
    // Slang needs no `;` behind a struct, so declarations cannot be told apart as in HLSL.
    let (mut functions, mut start, mut index) = (Vec::new(), 0, 0);
    while let Some(token) = tokens.get(index) {
        let next = closing(tokens, index).map_or(tokens.len(), |close| close + 1);
        if token.is("{") {
            functions.extend(Function::parse(tokens, start..next));
        }
        if token.is("{") || token.is(";") || token.kind == Kind::Directive {
            start = next;
        }
        index = next;
    }
    functions
}

impl Function {
    fn parse(tokens: &[Token], item: Range<usize>) -> Option<Self> {
        let start = after_attributes(tokens, item.start);
        let open = (start..item.end)
            .find(|&index| matches!(&*tokens[index].text, "(" | "{" | "=" | ":"))?;
        let close = closing(tokens, open).filter(|_| tokens[open].is("(") && open > start + 1)?;
        let body = (close..item.end).find(|&index| tokens[index].is("{"))?;
        Some(Self {
            name: tokens[open - 1].text.to_string(),
            attributes: item.start..start,
            parameters: open + 1..close,
            body: body..item.end,
        })
    }

    /// The stage that the function's attributes, name or semantics give, or else `stated`.
    pub(crate) fn stage(&self, tokens: &[Token], stated: Option<Stage>) -> Option<Stage> {
        let known = self.stage_by_attribute(tokens).or(self.stage_by_name());
        let known = known.or_else(|| {
            let result = &tokens[self.parameters.end..self.body.start];
            let starts = |prefix| {
                result.iter().any(|token| token.text.to_ascii_uppercase().starts_with(prefix))
            };
            [
                ("SV_TARGET", Stage::Pixel),
                ("SV_DEPTH", Stage::Pixel),
                ("SV_POSITION", Stage::Vertex),
            ]
            .into_iter()
            .find_map(|(prefix, stage)| starts(prefix).then_some(stage))
        });
        known.or(stated)
    }

    /// Its stage, if it is an entry point: nothing else in the file names it.
    pub(crate) fn entry_stage(&self, tokens: &[Token], stated: Option<Stage>) -> Option<Stage> {
        let quoted = format!("\"{}\"", self.name);
        // A technique names its entry points after a profile, as in `vs_5_0, Main()`.
        let is_profile = |token: &Token| token.text.get(1..3) == Some("s_");
        let is_call = |found: &&[Token]| {
            let follows_profile =
                is_profile(&found[1]) || found[1].is(",") && is_profile(&found[0]);
            found[2].is(&quoted) || found[2].is(&self.name) && !follows_profile
        };
        let calls = tokens.windows(3).filter(is_call).count();
        let is_helper = calls > 1 && !self.has_stage_prefix();
        let stage = self.stage_by_attribute(tokens).or(self.stage_by_name().filter(|_| !is_helper));
        stage
            .or_else(|| {
                self.stage(tokens, stated).filter(|_| self.name.eq_ignore_ascii_case("main"))
            })
            .filter(|&stage| {
                self.stage_by_attribute(tokens).is_some()
                    || matches!(stage, Stage::Vertex | Stage::Pixel)
            })
    }

    fn has_stage_prefix(&self) -> bool {
        self.name
            .split_once('_')
            .is_some_and(|(prefix, _)| prefix.len() == 2 && parse_stage(prefix).is_some())
    }

    fn stage_by_attribute(&self, tokens: &[Token]) -> Option<Stage> {
        let attributes = &tokens[self.attributes.clone()];
        let has = |name| attributes.iter().any(|token| token.text.eq_ignore_ascii_case(name));
        let named = attributes.windows(3).find(|found| found[0].is("shader"));
        named.and_then(|found| parse_stage(found[2].text.trim_matches('"'))).or_else(|| {
            let marks = [
                ("numthreads", Stage::Compute),
                ("maxvertexcount", Stage::Geometry),
                ("patchconstantfunc", Stage::Hull),
                ("domain", Stage::Domain),
            ];
            marks.into_iter().find_map(|(name, stage)| has(name).then_some(stage))
        })
    }

    fn stage_by_name(&self) -> Option<Stage> {
        let name = self.name.as_str();
        let ends = [name.get(..2), name.get(name.len().saturating_sub(2)..)];
        let capitals = ends
            .into_iter()
            .flatten()
            .filter(|end| end.bytes().all(|byte| byte.is_ascii_uppercase()));
        let lower = name.to_ascii_lowercase();
        let is_short = |word: &&str| word.len() == 2;
        let whole =
            lower.trim_start_matches("main").trim_end_matches("main").trim_end_matches("shader");
        let whole = (whole.len() < name.len()).then_some(whole.trim_matches('_'));
        let words = [lower.split('_').next(), lower.rsplit('_').next()]
            .into_iter()
            .flatten()
            .filter(is_short);
        let by_word = words.chain(whole).find_map(parse_stage);
        by_word.or(capitals.into_iter().find_map(parse_stage))
    }

    /// The control points of the patch among its parameters, if they are written as a number.
    pub(crate) fn patch_size(&self, tokens: &[Token]) -> Option<u32> {
        let parameters = &tokens[self.parameters.clone()];
        let mut rest = parameters
            .iter()
            .skip_while(|token| !token.is("InputPatch") && !token.is("OutputPatch"));
        rest.find(|token| token.is(","));
        let count: Vec<Token> = rest.take_while(|token| !token.is(">")).cloned().collect();
        evaluate(&count, None)?.try_into().ok()
    }
}
