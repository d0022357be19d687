//! Writes the C++ that describes and calls each entry point, in the terms of `include/ports.h`.

use std::fmt::Write;

use super::declaration::{Attribute, Declaration, STAGES};
use super::outline::{Definition, Outline};
use super::tokens::Tokens;
use crate::CompileError;

/// The most entry points in one library.
pub(crate) const MAX_ENTRIES: usize = 1024;

/// The attributes whose argument is a constant expression, which clang must work out.
const INDEXED: [&str; 6] = ["buffer", "texture", "sampler", "threadgroup", "attribute", "color"];

pub(super) fn write(tokens: &Tokens<'_>, outline: &Outline<'_>) -> Result<String, CompileError> {
    let function_constants =
        outline.variables.iter().any(|variable| variable.attribute("function_constant").is_some());
    let (mut code, mut table) = (String::new(), String::new());
    let entries = outline.functions.iter().filter(|function| function.stage.is_some());
    for (index, function) in entries.enumerate() {
        let Definition { head, name, scope, .. } = function;
        if index == MAX_ENTRIES || function.span.start != head.span.start {
            let message = format!(
                "the simulator takes at most {MAX_ENTRIES} entry points, and no templates among them"
            );
            return Err(tokens.error(head.place(), message));
        }
        let mut entry = Entry { tokens, outline, function, ports: Vec::new() };
        let (call, line) = (entry.call(), tokens.line(head.place()));
        let (ports, count) = (entry.ports.concat(), entry.ports.len());
        _ = write!(
            code,
            "\n#line {line} \"program_source\"\n\
             namespace __entry{index} {{ using F = __msl::signature<decltype(::{scope}{name})>; \
             const __msl::port ports[] = {{{ports}{{}}}}; \
             __UNCHECKED static void run(__msl::slot *slots) {{ {call} }} }}"
        );
        _ = write!(
            table,
            "{{\"{scope}{name}\", {}, {line}, {}, {function_constants}, {}, __entry{index}::run, __entry{index}::ports, {count}}}, ",
            STAGES.iter().position(|stage| Some(*stage) == function.stage).unwrap_or_default(),
            head.attribute("early_fragment_tests").is_some(),
            argument(tokens, head.attribute("max_total_threads_per_threadgroup")),
        );
    }
    Ok(format!(
        "{code}\nextern \"C\" [[gnu::visibility(\"default\")]] const __msl::entry __msl_entries[] = {{{table}{{}}}};\n"
    ))
}

struct Entry<'a, 's> {
    tokens: &'a Tokens<'s>,
    outline: &'a Outline<'s>,
    function: &'a Definition<'s>,
    ports: Vec<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Parameter,
    StageIn,
    Output,
}

impl<'s> Entry<'_, 's> {
    /// The statements that take the inputs from their slots, call the function and give its results.
    fn call(&mut self) -> String {
        let Self { tokens, outline, function, .. } = *self;
        let parameters = function.parameters.iter().enumerate();
        let arguments: Vec<_> = parameters
            .map(|(index, parameter)| self.input(&format!("F::parameter<{index}>"), parameter))
            .collect();
        let call = format!("::{}{}({})", function.scope, function.name, arguments.join(", "));
        if function.head.type_name(tokens) == "void" {
            return call + ";";
        }
        let mut code = format!("auto result = {call};");
        if let Some(members) = outline.members(tokens, &function.head) {
            for member in members {
                let name = member.name(tokens);
                let slot =
                    self.port(&format!("decltype(F::result::{name})"), member, Role::Output, true);
                _ = write!(code, " __msl::give(slots[{slot}], result.{name});");
            }
        } else {
            let bare = Declaration { attributes: Vec::new(), ..function.head.clone() };
            let slot = self.port("F::result", &bare, Role::Output, false);
            _ = write!(code, " __msl::give(slots[{slot}], result);");
        }
        code
    }

    fn input(&mut self, ty: &str, parameter: &Declaration<'s>) -> String {
        let Self { tokens, outline, function, .. } = *self;
        let mentions =
            |at: usize, name| tokens.text(at) == name && !matches!(tokens.before(at), "." | "->");
        let used = |name| function.body.clone().any(|at| mentions(at, name));
        let stage_in = parameter.attribute("stage_in").is_some();
        let Some(members) = outline
            .members(tokens, parameter)
            .filter(|_| stage_in || parameter.attributes.is_empty())
        else {
            let used = parameter.words.len() > 1 && used(parameter.name(tokens));
            return format!(
                "__msl::take<{ty}>(slots[{}])",
                self.port(ty, parameter, Role::Parameter, used)
            );
        };
        let role = if stage_in { Role::StageIn } else { Role::Parameter };
        let member = |member: &Declaration<'s>| {
            let ty = format!("decltype({ty}::{})", member.name(tokens));
            format!(
                "__msl::take<{ty}>(slots[{}])",
                self.port(&ty, member, role, used(parameter.name(tokens)))
            )
        };
        format!("{ty}{{{}}}", members.iter().map(member).collect::<Vec<_>>().join(", "))
    }

    /// Describes a port and returns its slot. For an output, `used` says that it is a struct's member.
    fn port(&mut self, ty: &str, declaration: &Declaration<'s>, role: Role, used: bool) -> usize {
        let tokens = self.tokens;
        let spelled = |attribute: &Attribute<'s>| match attribute.name {
            "user" | "depth" => format!(
                "{}({})",
                attribute.name,
                tokens.texts(attribute.arguments.clone()).collect::<String>()
            ),
            name => name.into(),
        };
        let mut spaces = self.outline.through_aliases(tokens, declaration);
        self.ports.push(format!(
            "{{{:?}, {:?}, {}, {}, {}, {used}, '{}', {}, {}, __msl::facts_of<{ty}>}}, ",
            declaration.name(tokens),
            declaration.attributes.iter().map(spelled).collect::<Vec<_>>().join(" "),
            tokens.line(declaration.place()),
            role == Role::Output,
            role == Role::StageIn,
            match spaces.find_map(|declaration| declaration.target_space) {
                Some("device") => 'd',
                Some("constant") => 'c',
                Some("threadgroup") => 'g',
                _ => 't',
            },
            argument(tokens, INDEXED.iter().find_map(|name| declaration.attribute(name))),
            argument(tokens, declaration.attribute("index")),
        ));
        self.ports.len() - 1
    }
}

/// An attribute's argument as C++. A negative one becomes too large, as -1 stands for none.
fn argument(tokens: &Tokens<'_>, attribute: Option<&Attribute<'_>>) -> String {
    match attribute.filter(|attribute| !attribute.arguments.is_empty()) {
        Some(attribute) => {
            let expression =
                tokens.source[tokens.bytes(attribute.arguments.clone())].replace('\n', " ");
            format!("metal::integral_constant<uint, uint({expression})>::value")
        }
        None => "-1".into(),
    }
}
