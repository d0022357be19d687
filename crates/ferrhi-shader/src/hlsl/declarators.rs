//! The parts of any declaration: attributes, modifiers, the type, and the name with what follows.

use std::rc::Rc;

use ferrhi_backend::shader::Stage;
use rspirv::spirv::Decoration;

use super::entry::PATCH_WRAPPER;
use super::objects::{Family, Object};
use super::parser::{MAX_DEPTH, Parser, mark, member_code};
use super::types::{Field, Flow, Form, Modifiers, Numeric, Scalar, Type};
use super::varyings::Side;
use crate::parse_stage;

/// The attributes that matter to Slang, which minds their case as FXC does not.
const ATTRIBUTES: &str = "branch domain earlydepthstencil flatten instance loop maxtessfactor \
    maxvertexcount numthreads outputcontrolpoints outputtopology partitioning patchconstantfunc \
    unroll WaveSize";

/// The most numbers in an array. Slang takes time for each one.
const MAX_NUMBERS: u32 = 1 << 20;

/// What `register(t3, space1)` says.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Placement {
    /// The letter in lower case, and the number.
    pub slot: Option<(char, u32)>,
    pub space: u32,
}

impl Parser<'_> {
    /// The attributes that come next, less those that do not change what the code does.
    pub(super) fn attributes(&mut self) -> Option<String> {
        let mut code = String::new();
        self.laps = None;
        while self.peek(0) == "[" {
            let (start, name) = (self.at, self.peek(1));
            let mut known = ATTRIBUTES.split_ascii_whitespace();
            let Some(name) = known.find(|known| known.eq_ignore_ascii_case(name)) else {
                self.skip();
                continue;
            };
            self.at += 2;
            let first = self.peek(1);
            let mut arguments = if self.peek(0) == "(" { self.arguments()? } else { Vec::new() };
            if name == "unroll" {
                self.laps = arguments.pop().and_then(|count| count.value).map(|count| count as u32);
            }
            for argument in &mut arguments {
                match argument.value {
                    Some(value) => argument.code = value.to_string(),
                    None if name == "patchconstantfunc" => {
                        self.patch_function = Some(first.trim_matches('"').into());
                        argument.code = format!("\"{PATCH_WRAPPER}\"");
                    }
                    None if argument.code.contains('"') => argument.code.make_ascii_lowercase(),
                    None => {}
                }
            }
            self.expect("]")?;
            code += &match arguments.is_empty() {
                true => format!("{}[{name}]", mark(start)),
                false => {
                    format!("{}[{name}({})]", mark(start), super::expressions::join(&arguments))
                }
            };
        }
        Some(code)
    }

    fn modifiers(&mut self, modifiers: &mut Modifiers) {
        // Some of these are names too, as `sample` is in `sample = 0`.
        while self.is_word(1) || self.peek(1) == "::" {
            match self.peek(0) {
                "static" => modifiers.is_static = true,
                "const" => modifiers.is_const = true,
                "uniform" => modifiers.is_uniform = true,
                "groupshared" => modifiers.is_groupshared = true,
                "precise" => modifiers.is_precise = true,
                word @ ("row_major" | "column_major") => {
                    modifiers.is_row_major = Some(word == "row_major")
                }
                word @ ("unorm" | "snorm") => modifiers.norm = Some(word == "snorm"),
                "out" if self.at > 0 && self.tokens[self.at - 1].is("in") => {
                    modifiers.flow = Flow::InOut
                }
                "out" => modifiers.flow = Flow::Out,
                "inout" => modifiers.flow = Flow::InOut,
                "in" if modifiers.flow == Flow::Out => modifiers.flow = Flow::InOut,
                "nointerpolation" => modifiers.interpolation.push(Decoration::Flat),
                "noperspective" => modifiers.interpolation.push(Decoration::NoPerspective),
                "centroid" => modifiers.interpolation.push(Decoration::Centroid),
                "sample" => modifiers.interpolation.push(Decoration::Sample),
                word @ ("globallycoherent" | "point" | "line" | "triangle" | "lineadj"
                | "triangleadj") => {
                    modifiers.kept += &format!("{word} ");
                }
                "in" | "inline" | "extern" | "export" | "shared" | "volatile" | "linear" => {}
                _ => break,
            }
            self.at += 1;
        }
    }

    /// A type with its modifiers, if one that is known comes next. Otherwise nothing is taken.
    pub(super) fn known_type(&mut self) -> Option<(Type, Modifiers)> {
        let (start, mut modifiers) = (self.at, Modifiers::default());
        self.modifiers(&mut modifiers);
        let Some(ty) = self.nested(|this| this.bare_type(&mut modifiers)) else {
            (self.at, self.is_split) = (start, false);
            return None;
        };
        Some((ty, modifiers))
    }

    /// The type with which a declaration starts, which may be defined there or be unknown.
    pub(super) fn declared_type(&mut self) -> Option<(Type, Modifiers)> {
        let (start, mut modifiers) = (self.at, Modifiers::default());
        self.modifiers(&mut modifiers);
        if matches!(self.peek(0), "struct" | "class")
            && let Some(ty) = self.nested(Self::structure)
        {
            return Some((ty, modifiers));
        }
        let is_foreign = matches!(self.peek(0), "enum" | "interface" | "using" | "template");
        let unknown = (self.is_word(0) && self.is_word(1) && !is_foreign).then_some(self.at);
        self.at = start;
        let (ty, mut modifiers) = self.known_type().or_else(|| {
            self.at = unknown? + 1;
            Some((Type::Other(self.verbatim(self.at - 1).into()), modifiers))
        })?;
        if self.eat("const") {
            modifiers.is_const = true;
        }
        Some((ty, modifiers))
    }

    fn bare_type(&mut self, modifiers: &mut Modifiers) -> Option<Type> {
        if self.eat("unsigned") {
            let signed = Numeric::named(self.peek(0)).filter(|it| it.scalar == Scalar::Int);
            self.at += usize::from(signed.is_some());
            return Some(signed.map_or(Scalar::Uint.vector(1), |it| it.of(Scalar::Uint)).into());
        }
        self.eat("struct");
        let path = self.path().filter(|path| self.variable(path).is_none())?;
        if let Some((ty, own)) = self.find(&self.types, &path) {
            modifiers.is_row_major = modifiers.is_row_major.or(own.is_row_major);
            modifiers.norm = modifiers.norm.or(own.norm);
            modifiers.is_const |= own.is_const;
            modifiers.is_minimal |= own.is_minimal;
            return Some(ty.clone());
        }
        if let Some(numeric) = Numeric::named(&path) {
            modifiers.is_minimal = path.starts_with("min");
            return Some(numeric.into());
        }
        match path.as_str() {
            "void" => Some(Type::Void),
            "vector" | "matrix" => {
                let (mut scalar, mut sizes) = (Scalar::Float, [4, 4]);
                if self.eat("<") {
                    scalar = self.known_type()?.0.numeric()?.scalar;
                    for size in &mut sizes {
                        if self.eat(",") {
                            *size = self.template_number().filter(|it| (1..=4).contains(it))?;
                        }
                    }
                    self.close_template()?;
                }
                let [rows, columns] = sizes;
                let form =
                    if path == "vector" { Form::Vector(rows) } else { Form::Matrix(rows, columns) };
                Some(Numeric { scalar, form }.into())
            }
            "sampler" | "sampler1D" | "sampler2D" | "sampler3D" | "samplerCUBE" => {
                self.object("SamplerState".into())
            }
            _ => self.object(path),
        }
    }

    fn object(&mut self, name: String) -> Option<Type> {
        let family = Family::of(&name)?;
        let (mut element, mut modifiers) = (Scalar::Float.vector(4).into(), Modifiers::default());
        let (start, mut count) = (self.at, 0);
        let is_template = !matches!(family, Family::Raw | Family::Sampler);
        if is_template && self.eat("<") {
            (element, modifiers) = self.known_type()?;
            element = self.dimensions(element)?;
            if self.eat(",") {
                count = self.template_number()?;
            }
            self.close_template()?;
        }
        let code = match family {
            Family::Patch => Type::Array(Rc::new(element.clone()), Some(count)).to_string(),
            Family::Stream if self.stage == Stage::Geometry => {
                let vertex = self.field(start, &name, &element, &modifiers);
                format!("{name}<{}>", self.flat(&vertex, Side::Out)?)
            }
            _ if is_template => format!("{name}<{element}>"),
            _ => name.clone(),
        };
        Some(Type::Object(Rc::new(Object { name, code, family, element, count, modifiers })))
    }

    fn close_template(&mut self) -> Option<()> {
        if self.peek(0) != ">>" {
            return self.expect(">");
        }
        self.at += usize::from(self.is_split);
        self.is_split ^= true;
        Some(())
    }

    /// `element`, within the arrays that any `[N]` after it makes.
    pub(super) fn dimensions(&mut self, element: Type) -> Option<Type> {
        let mut lengths = Vec::new();
        while self.eat("[") {
            let start = self.at;
            let length = if self.peek(0) == "]" { None } else { Some(self.expression()?.value?) };
            if length.is_some_and(|length| !length.is_finite() || length < 1.0) {
                return self.fail(start, "an array's length must be a number, and at least one");
            }
            lengths.push(length.map(|length| length as u32));
            self.expect("]")?;
        }
        let inner = std::iter::successors(Some(&element), |ty| match ty {
            Type::Array(element, _) => Some(element),
            _ => None,
        });
        if inner.count() + lengths.len() > MAX_DEPTH as usize {
            return self.fail(self.at, format!("this array has more than {MAX_DEPTH} dimensions"));
        }
        let total = lengths
            .iter()
            .flatten()
            .fold(element.count().unwrap_or(0), |all, &it| all.saturating_mul(it));
        if total > MAX_NUMBERS {
            return self.fail(
                self.at - 1,
                format!("this array has more than {MAX_NUMBERS} numbers; use a buffer"),
            );
        }
        Some(lengths.into_iter().rfold(element, |ty, length| Type::Array(Rc::new(ty), length)))
    }

    /// A name, and what follows it up to any `=`.
    pub(super) fn declarator(
        &mut self,
        ty: &Type,
        modifiers: &Modifiers,
    ) -> Option<(Field, Placement)> {
        let (at, name) = (self.at, self.word()?);
        let mut field = self.field(at, name, ty, modifiers);
        field.ty = self.dimensions(field.ty)?;
        let placement = self.clauses(&mut field)?;
        Some((field, placement))
    }

    pub(super) fn field(&self, at: usize, name: &str, ty: &Type, modifiers: &Modifiers) -> Field {
        let pragma = self.orders.iter().rev().find(|(from, _)| *from <= at);
        let is_row_major = modifiers.is_row_major.or(pragma.map(|&(_, is_rows)| is_rows));
        Field {
            name: name.into(),
            code: member_code(name),
            at,
            ty: ty.clone(),
            modifiers: Modifiers { is_row_major, ..modifiers.clone() },
            semantic: None,
            offset: None,
        }
    }

    /// The semantic, `register`, `packoffset` and annotations after a name.
    pub(super) fn clauses(&mut self, field: &mut Field) -> Option<Placement> {
        let mut placement = Placement::default();
        while self.eat(":") {
            let (start, word) = (self.at, self.word()?.to_ascii_uppercase());
            let is_valid = match word.as_str() {
                "REGISTER" => self.register(field, &mut placement),
                "PACKOFFSET" => self.packoffset().map(|offset| field.offset = Some(offset)),
                _ => {
                    let name = word.trim_end_matches(|letter: char| letter.is_ascii_digit());
                    field.semantic = Some((name.into(), word[name.len()..].parse().unwrap_or(0)));
                    Some(())
                }
            };
            if is_valid.is_none() {
                return self
                    .fail(start, "write it as in `register(t3, space1)` or `packoffset(c2.y)`");
            }
        }
        if self.eat("<") {
            while self.peek(0) != ">" || !matches!(&*self.tokens[self.at - 1].text, ";" | "<") {
                self.tokens.get(self.at)?;
                self.at += 1;
            }
            self.at += 1;
        }
        Some(placement)
    }

    fn register(&mut self, field: &mut Field, placement: &mut Placement) -> Option<()> {
        self.expect("(")?;
        let (mut stated, mut stage) = (Placement::default(), None::<Stage>);
        while !self.eat(")") {
            let word = self.word()?.to_ascii_lowercase();
            if let Some(space) = word.strip_prefix("space") {
                stated.space = space.parse().ok()?;
            } else if let Ok(number) = word[1..].parse::<u32>() {
                let further = if self.peek(0) == "[" { self.subscript()?.value? } else { 0.0 };
                (further >= 0.0).then_some(())?;
                stated.slot = Some((word.chars().next()?, number.checked_add(further as u32)?));
            } else {
                stage = Some(parse_stage(word.split('_').next()?)?);
            }
            self.eat(",");
        }
        match stated.slot {
            _ if stage.is_some_and(|stage| stage != self.stage) => {}
            Some(('c', number)) => field.offset = Some(number.checked_mul(16)?),
            _ if stage.is_some() || placement.slot.is_none() => *placement = stated,
            _ => {}
        }
        Some(())
    }

    fn packoffset(&mut self) -> Option<u32> {
        self.expect("(")?;
        let row: u32 = self.word()?.strip_prefix(['c', 'C'])?.parse().ok()?;
        let lane = if self.eat(".") { "xyzwrgba".find(self.word()?)? % 4 } else { 0 };
        self.expect(")")?;
        row.checked_mul(16)?.checked_add(lane as u32 * 4)
    }
}
