//! The entry point, wrapped in a function that has one plain value for each register.
//!
//! Slang wants each system value in one type, misplaces targets and patch constants, and ignores
//! the order of a matrix. So it sees only a function that copies to and from the real one.

use std::rc::Rc;

use ferrhi_backend::shader::Stage;

use super::declarators::Placement;
use super::globals::PARAMETERS;
use super::objects::Family;
use super::parser::{Function, Parser, mark};
use super::types::{Field, Flow, Modifiers, Type};
use super::varyings::{Group, Side};

/// The functions that Slang compiles.
pub(crate) const WRAPPER: &str = "ferrhi_main";
pub(super) const PATCH_WRAPPER: &str = "ferrhi_patch";

pub(super) struct Entry {
    pub attributes: String,
    pub function: Rc<Function>,
    /// The name, the result and its semantic.
    pub result: Field,
    pub parameters: Vec<Field>,
    /// What `[patchconstantfunc]` names.
    pub patch_function: Option<String>,
}

impl Parser<'_> {
    pub(super) fn wrap(&mut self, entry: &Entry) -> Option<()> {
        let code = self.wrapper(WRAPPER, &entry.function, &entry.result, &entry.parameters)?;
        self.output += &format!("{}{code}", entry.attributes);
        let Some(name) = entry.patch_function.as_ref().filter(|_| self.stage == Stage::Hull) else {
            return Some(());
        };
        let Some(function) = self.functions.get(name).and_then(|found| found.first()).cloned()
        else {
            return self
                .fail(entry.result.at, format!("there is no patch constant function `{name}`"));
        };
        let result = self.field(entry.result.at, name, &function.result, &Modifiers::default());
        let code = self.wrapper(PATCH_WRAPPER, &function, &result, &function.parameters)?;
        self.output += &code;
        Some(())
    }

    fn wrapper(
        &mut self,
        name: &str,
        function: &Function,
        result: &Field,
        parameters: &[Field],
    ) -> Option<String> {
        let is_of_patch = name == PATCH_WRAPPER;
        let mut inputs =
            Group::new(if self.stage == Stage::Domain { Side::PatchIn } else { Side::In }, "");
        let mut outputs = match is_of_patch {
            true => Group::new(Side::PatchOut, "ferrhi_constants."),
            false => Group::new(Side::Out, ""),
        };
        let (mut list, mut arguments) = (Vec::new(), Vec::new());
        let (mut before, mut after, mut returned) =
            (String::new(), String::new(), "void".to_owned());
        for (index, parameter) in parameters.iter().enumerate() {
            let (name, ty) = (format!("ferrhi_argument{index}"), &parameter.ty);
            let is_object = matches!(ty.innermost(), Type::Object(_));
            if let Some((declaration, code)) = self.vertices(&name, parameter) {
                // Slang wants the kind of primitive only once.
                let kind = &parameter.modifiers.kept;
                let is_said = list.iter().any(|earlier: &String| earlier.starts_with(kind));
                list.push(format!("{}{declaration}", if is_said { "" } else { kind }));
                before += &code;
            } else if parameter.modifiers.is_uniform || is_object {
                arguments
                    .push(self.input(parameter.clone(), Placement::default(), PARAMETERS, "").code);
                continue;
            } else {
                before += &format!("{} = {{}};", ty.declare(&name));
                if parameter.modifiers.flow != Flow::Out {
                    before += &self.link(&mut inputs, &name, parameter)?.0;
                }
                if parameter.modifiers.flow != Flow::In {
                    after += &self.link(&mut outputs, &name, parameter)?.1;
                }
            }
            arguments.push(name);
        }
        let mut call = format!("{}({});", function.code, arguments.join(", "));
        if result.ty != Type::Void {
            call = format!("{} = {call}", result.ty.declare("ferrhi_result"));
            if self.stage == Stage::Hull && !is_of_patch {
                returned = self.flat(result, Side::ControlPoint)?;
                after += &format!("return {returned}_pack(ferrhi_result);");
            } else {
                after += &self.link(&mut outputs, "ferrhi_result", result)?.1;
            }
        }
        list.extend(inputs.declarations());
        if is_of_patch {
            returned = "ferrhi_patch_constants".into();
            self.output +=
                &format!("struct {returned} {{ {}; }};", outputs.declarations().join(";"));
            after = format!("{returned} ferrhi_constants = {{}}; {after} return ferrhi_constants;");
        } else {
            list.extend(outputs.declarations().iter().map(|it| format!("out {it}")));
        }
        let (at, list) = (mark(result.at), list.join(", "));
        Some(format!("{at}{returned} {name}({list}) {{{at}{before}{call}{after}}}"))
    }

    /// If `parameter` is a patch, a primitive or a stream: its declaration in the wrapper, and the
    /// code that makes the variable `name` of that.
    fn vertices(&mut self, name: &str, parameter: &Field) -> Option<(String, String)> {
        let (element, count, patch) = match &parameter.ty {
            Type::Object(object) if object.family == Family::Stream => {
                return Some((format!("inout {} {name}", object.code), String::new()));
            }
            Type::Object(object) if object.family == Family::Patch => {
                (object.element.clone(), object.count, Some(object.name.as_str()))
            }
            Type::Array(element, count) if !parameter.modifiers.kept.is_empty() => {
                (Type::clone(element), (*count)?, None)
            }
            _ => return None,
        };
        if !(1..=32).contains(&count) {
            return self.fail(parameter.at, "a patch or a primitive has 1 to 32 vertices");
        }
        if let (Stage::Hull, Some("InputPatch")) | (Stage::Domain, Some(_)) = (self.stage, patch) {
            self.patch_size = count;
        }
        let side = match (self.stage, patch) {
            (Stage::Hull, Some("OutputPatch")) | (Stage::Domain, _) => Side::ControlPoint,
            _ => Side::Vertex,
        };
        let flat = self.flat(&Field { ty: element, ..parameter.clone() }, side)?;
        let declaration = match patch {
            Some(patch) => format!("{patch}<{flat}, {count}> {name}s"),
            None => format!("{flat} {name}s[{count}]"),
        };
        let values: String =
            (0..count).map(|at| format!("{flat}_unpack({name}s[{at}]),")).collect();
        Some((declaration, format!("{} = {{{values}}};", parameter.ty.declare(name))))
    }
}
