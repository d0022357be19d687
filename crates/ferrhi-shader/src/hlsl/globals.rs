//! The level of the file: constant buffers, resources, loose globals and namespaces.

use super::declarators::Placement;
use super::parser::{Home, Parser, Variable, mark};
use super::structs::declare;
use super::types::{Field, Modifiers, Type};

/// What only the effects framework reads, and the compiler passes over.
const EFFECTS: &str = "blendstate computeshader depthstencilstate depthstencilview domainshader \
    fxgroup geometryshader hullshader pixelshader rasterizerstate rendertargetview \
    string technique technique10 technique11 texture vertexshader";

/// Slang binds resource N at N times this in the set [`SET`], and what belongs to it after that.
pub(super) const STEP: u32 = 64;
pub(super) const SET: u32 = 77;

/// The resources of loose globals, and of the entry point's uniform parameters.
const GLOBALS: usize = 0;
pub(super) const PARAMETERS: usize = 1;

pub(crate) struct Resource {
    pub(super) name: String,
    /// The token of its name.
    pub(super) at: usize,
    pub(super) placement: Placement,
    pub(super) contents: Contents,
    /// `IncrementCounter` or `DecrementCounter` is called on it.
    pub(super) has_counter: bool,
}

pub(super) enum Contents {
    /// The members of a `cbuffer` or a `tbuffer`.
    Members(Vec<Field>),
    /// An object, or an array of them.
    Object(Type),
}

impl Resource {
    pub(super) fn constants(name: &str) -> Self {
        let (placement, contents) = (Placement::default(), Contents::Members(Vec::new()));
        Self { name: name.into(), at: 0, placement, contents, has_counter: false }
    }
}

fn binding(index: usize, further: u32) -> String {
    format!("[[vk::binding({}, {SET})]]", index as u32 * STEP + further)
}

impl Parser<'_> {
    /// Translates the whole file.
    pub(super) fn file(&mut self) {
        while self.at < self.tokens.len() && self.fault.is_none() {
            self.item(GLOBALS, false);
        }
        if let Some(entry) = self.found.take() {
            self.wrap(&entry);
            self.found = Some(entry);
        }
        self.close_buffer(GLOBALS, false);
        self.close_buffer(PARAMETERS, false);
        for (index, _) in self.resources.iter().enumerate().filter(|(_, it)| it.has_counter) {
            let binding = binding(index, 1);
            self.output += &format!("\n{binding} RWStructuredBuffer<uint> ferrhi_counter{index};");
        }
    }

    /// One declaration, whose constants go to the resource `buffer`.
    fn item(&mut self, buffer: usize, is_tbuffer: bool) {
        let code = self.or_verbatim(|this| this.declaration(buffer, is_tbuffer));
        self.output += &code;
    }

    fn items(&mut self, buffer: usize, is_tbuffer: bool) -> Option<()> {
        self.expect("{")?;
        while !self.eat("}") {
            if self.at >= self.tokens.len() || self.fault.is_some() {
                return self.fail(self.at, "the file ends before a closing `}`");
            }
            self.item(buffer, is_tbuffer);
        }
        Some(())
    }

    fn declaration(&mut self, buffer: usize, is_tbuffer: bool) -> Option<String> {
        let start = self.at;
        let attributes = self.attributes()?;
        let is_pushed = self.tokens[start..self.at].iter().any(|token| token.is("push_constant"));
        if matches!(self.peek(1), "cbuffer" | "tbuffer") {
            self.eat("shared");
        }
        let first = self.resources.len();
        match self.peek(0) {
            ";" => self.at += 1,
            "typedef" => return self.typedef(),
            "namespace" => {
                self.at += 1;
                let path = self.path()?;
                self.within(&self.qualified(&path), |this| this.items(buffer, is_tbuffer))?;
            }
            keyword @ ("cbuffer" | "tbuffer") => self.buffer(keyword == "tbuffer")?,
            _ if self.effect_state() => {}
            _ => {
                let (ty, modifiers) = self.declared_type()?;
                if self.peek(1) == "(" || self.peek(1) == "::" {
                    return self.function_after(attributes, &ty, &modifiers, None);
                }
                if modifiers.is_static || modifiers.is_groupshared {
                    return self.variables(&ty, &modifiers);
                }
                self.inputs(&ty, &modifiers, buffer, is_tbuffer)?;
            }
        }
        if let Some(resource) = self.resources.get_mut(first).filter(|_| is_pushed) {
            let number = ferrhi_backend::Register::PUSH_CONSTANTS.number;
            resource.placement = Placement { slot: Some(('b', number)), space: 0 };
        }
        Some(String::new())
    }

    /// Passes over a declaration of the effects framework, if one comes next.
    fn effect_state(&mut self) -> bool {
        let skipped =
            (0..).take_while(|&at| matches!(self.peek(at), "shared" | "uniform" | "const")).count();
        let keyword = self.peek(skipped).to_ascii_lowercase();
        if !EFFECTS.split_ascii_whitespace().any(|word| word == keyword)
            || self.find(&self.types, self.peek(skipped)).is_some()
        {
            return false;
        }
        let mut unused = self.field(self.at, "", &Type::Void, &Modifiers::default());
        while self.clauses(&mut unused).is_some() && !matches!(self.peek(0), ";" | "") {
            let is_last = self.peek(0) == "{";
            self.skip();
            if is_last {
                break;
            }
        }
        true
    }

    fn buffer(&mut self, is_tbuffer: bool) -> Option<()> {
        self.at += 1;
        let (field, placement) = self.declarator(&Type::Void, &Modifiers::default())?;
        let index = self.resources.len();
        self.resources.push(Resource {
            at: field.at,
            placement,
            ..Resource::constants(&field.name)
        });
        self.items(index, is_tbuffer)?;
        self.close_buffer(index, is_tbuffer);
        Some(())
    }

    fn close_buffer(&mut self, index: usize, is_tbuffer: bool) {
        let Resource { at, contents: Contents::Members(members), .. } = &self.resources[index]
        else {
            return;
        };
        let (head, members) = (mark(*at), members.iter().map(declare).collect::<String>());
        let (binding, name) = (binding(index, 0), format!("ferrhi_buffer{index}"));
        self.output += &match is_tbuffer {
            _ if members.is_empty() => String::new(),
            true => format!(
                "{head}struct {name}_row {{{members}}}; {binding} StructuredBuffer<{name}_row> {name};"
            ),
            false => format!("{head}{binding} cbuffer {name} {{{members}}};"),
        };
    }

    /// Variables of one type that the application sets, with the `;`.
    fn inputs(
        &mut self,
        ty: &Type,
        modifiers: &Modifiers,
        buffer: usize,
        is_tbuffer: bool,
    ) -> Option<()> {
        while !self.eat(";") {
            let (mut field, placement) = self.declarator(ty, modifiers)?;
            let is_object = matches!(ty.innermost(), Type::Object(_));
            if is_object && matches!(self.peek(0), "=" | "{") {
                while !matches!(self.peek(0), ";" | "," | "") {
                    self.skip();
                }
            } else if self.eat("=") {
                self.initialiser(&mut field.ty)?;
                if modifiers.is_const {
                    self.warnings.push(self.tokens[field.at].fault(format!(
                        "`{}` is in a constant buffer, so its value here is not used; make it `static const`",
                        field.name
                    )));
                }
            }
            let name = field.name.clone();
            let mut variable = self.input(field, placement, buffer, &modifiers.kept);
            if is_tbuffer && !is_object {
                variable.code = format!("ferrhi_buffer{buffer}[0].{}", variable.code);
            }
            self.define(&name, variable);
            (self.eat(",") || self.peek(0) == ";").then_some(())?;
        }
        Some(())
    }

    /// Declares a resource, or a member of the resource `buffer`.
    pub(super) fn input(
        &mut self,
        mut field: Field,
        placement: Placement,
        buffer: usize,
        kept: &str,
    ) -> Variable {
        field.code = self.fresh_global(&self.qualified(&field.name));
        let (code, ty, index) = (field.code.clone(), field.ty.clone(), self.resources.len());
        let mut home = Home::Global;
        if let Type::Object(_) = ty.innermost() {
            self.output +=
                &format!("{}{} {kept}{};", mark(field.at), binding(index, 0), ty.declare(&code));
            let contents = Contents::Object(field.ty);
            self.resources.push(Resource {
                at: field.at,
                placement,
                contents,
                ..Resource::constants(&field.name)
            });
            home = Home::Resource(index);
        } else if let Contents::Members(members) = &mut self.resources[buffer].contents {
            members.push(field);
        }
        Variable { code, ty, home, value: None, is_literal: false }
    }
}
