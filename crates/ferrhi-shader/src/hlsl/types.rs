//! HLSL's types, and how each is spelled for Slang.

use std::fmt;
use std::rc::Rc;

use rspirv::spirv::Decoration;

use super::objects::Object;

/// In the order of promotion: an operation on two of them gives the later one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Scalar {
    Bool,
    Int16,
    Uint16,
    Int,
    Uint,
    Int64,
    Uint64,
    Float16,
    Float,
    Double,
}

/// The first name of each scalar is Slang's. `half` and the minimum precisions have 32 bits.
const SCALARS: [(&str, Scalar); 21] = [
    ("bool", Scalar::Bool),
    ("int16_t", Scalar::Int16),
    ("uint16_t", Scalar::Uint16),
    ("int", Scalar::Int),
    ("uint", Scalar::Uint),
    ("int64_t", Scalar::Int64),
    ("uint64_t", Scalar::Uint64),
    ("float16_t", Scalar::Float16),
    ("float", Scalar::Float),
    ("double", Scalar::Double),
    ("half", Scalar::Float),
    ("dword", Scalar::Uint),
    ("int32_t", Scalar::Int),
    ("uint32_t", Scalar::Uint),
    ("float32_t", Scalar::Float),
    ("float64_t", Scalar::Double),
    ("min10float", Scalar::Float),
    ("min16float", Scalar::Float),
    ("min12int", Scalar::Int),
    ("min16int", Scalar::Int),
    ("min16uint", Scalar::Uint),
];

impl Scalar {
    pub(super) fn name(self) -> &'static str {
        SCALARS[self as usize].0
    }

    pub(super) fn bytes(self) -> u32 {
        match self {
            Self::Int16 | Self::Uint16 | Self::Float16 => 2,
            Self::Int64 | Self::Uint64 | Self::Double => 8,
            _ => 4,
        }
    }

    pub(super) fn is_float(self) -> bool {
        self >= Self::Float16
    }

    /// What arithmetic makes of it.
    pub(super) fn promoted(self) -> Self {
        if self == Self::Bool { Self::Int } else { self }
    }

    /// `value` as this type holds it.
    pub(super) fn hold(self, value: f64) -> f64 {
        match self {
            Self::Bool => u8::from(value != 0.0).into(),
            Self::Int => (value as i64 as i32).into(),
            Self::Uint => (value as i64 as u32).into(),
            _ if self.is_float() => value,
            _ => value.trunc(),
        }
    }

    pub(super) fn vector(self, count: u32) -> Numeric {
        Numeric { scalar: self, form: if count == 1 { Form::Scalar } else { Form::Vector(count) } }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Scalar,
    Vector(u32),
    /// Rows and columns.
    Matrix(u32, u32),
}

/// A scalar, a vector or a matrix.
///
/// Slang fails on some of these, so it sees a matrix of one row or column as a vector, a vector
/// of one component as a scalar, and a matrix of integers or bools as an array of rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Numeric {
    pub scalar: Scalar,
    pub form: Form,
}

impl Numeric {
    /// The type called `name`, such as `half3` or `uint2x4`.
    pub(super) fn named(name: &str) -> Option<Self> {
        SCALARS.iter().find_map(|&(prefix, scalar)| {
            let digit = |byte: &u8| u32::from(byte - b'0');
            let form = match name.strip_prefix(prefix)?.as_bytes() {
                [] => Form::Scalar,
                [count @ b'1'..=b'4'] => Form::Vector(digit(count)),
                [rows @ b'1'..=b'4', b'x', columns @ b'1'..=b'4'] => {
                    Form::Matrix(digit(rows), digit(columns))
                }
                _ => return None,
            };
            Some(Self { scalar, form })
        })
    }

    pub(super) fn of(self, scalar: Scalar) -> Self {
        Self { scalar, ..self }
    }

    pub(super) fn count(self) -> u32 {
        match self.form {
            Form::Scalar => 1,
            Form::Vector(count) => count,
            Form::Matrix(rows, columns) => rows * columns,
        }
    }

    /// The rows and columns, if there are at least two of each.
    pub(super) fn grid(self) -> Option<(u32, u32)> {
        match self.form {
            Form::Matrix(rows @ 2.., columns @ 2..) => Some((rows, columns)),
            _ => None,
        }
    }

    /// Whether Slang sees an array of rows.
    pub(super) fn is_rows(self) -> bool {
        self.grid().is_some() && !self.scalar.is_float()
    }

    /// What picks component `index`, counted along the rows.
    pub(super) fn path(self, index: u32) -> String {
        match self.grid() {
            Some((_, columns)) => format!("[{}][{}]", index / columns, index % columns),
            None if self.count() == 1 => String::new(),
            None => format!(".{}", &"xyzw"[index as usize..][..1]),
        }
    }

    /// The type of an operation on both: the smaller, unless that is a single number.
    pub(super) fn common(self, other: Self) -> Option<Self> {
        let form = match (self.form, other.form) {
            (form, _) if other.count() == 1 => form,
            (_, form) if self.count() == 1 => form,
            (Form::Matrix(a, b), Form::Matrix(c, d)) => Form::Matrix(a.min(c), b.min(d)),
            (form, _) if self.count() == other.count() => form,
            _ if self.grid().or(other.grid()).is_some() => return None,
            _ => Form::Vector(self.count().min(other.count())),
        };
        Some(Self { scalar: self.scalar.max(other.scalar), form })
    }
}

impl fmt::Display for Numeric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scalar = self.scalar.name();
        match (self.grid(), self.count()) {
            (Some((rows, columns)), _) if self.is_rows() => {
                write!(f, "Array<vector<{scalar},{columns}>,{rows}>")
            }
            (Some((rows, columns)), _) => write!(f, "matrix<{scalar},{rows},{columns}>"),
            (None, 1) => f.write_str(scalar),
            (None, count) => write!(f, "vector<{scalar},{count}>"),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Type {
    Void,
    Numeric(Numeric),
    /// The element, and the length if there is one.
    Array(Rc<Type>, Option<u32>),
    Struct(Rc<Struct>),
    Object(Rc<Object>),
    /// One that only Slang knows, with its spelling if it was written. What involves it is passed
    /// on as it is.
    Other(Rc<str>),
}

/// The most components that a value may have to be taken apart for a cast.
const MAX_COMPONENTS: u32 = 1 << 16;

impl Type {
    pub(super) fn unknown() -> Self {
        Self::Other("".into())
    }

    pub(super) fn numeric(&self) -> Option<Numeric> {
        match self {
            Self::Numeric(numeric) => Some(*numeric),
            _ => None,
        }
    }

    /// What is left when each array is replaced by its element.
    pub(super) fn innermost(&self) -> &Self {
        match self {
            Self::Array(element, _) => element.innermost(),
            _ => self,
        }
    }

    /// How many numbers it holds, if it holds nothing else.
    pub(super) fn count(&self) -> Option<u32> {
        match self {
            Self::Numeric(numeric) => Some(numeric.count()),
            Self::Array(element, length) => element.count()?.checked_mul((*length)?),
            Self::Struct(found) => found.count,
            _ => None,
        }
    }

    /// The code that picks each of those numbers out of `value`, with the number's type.
    pub(super) fn components(&self, value: &str) -> Option<Vec<(String, Scalar)>> {
        self.count().filter(|count| (1..=MAX_COMPONENTS).contains(count))?;
        Some(match self {
            Self::Numeric(numeric) => (0..numeric.count())
                .map(|index| (format!("{value}{}", numeric.path(index)), numeric.scalar))
                .collect(),
            Self::Array(element, length) => (0..(*length)?)
                .flat_map(|index| element.components(&format!("{value}[{index}]")))
                .flatten()
                .collect(),
            Self::Struct(found) => (found.fields.iter())
                .flat_map(|field| field.ty.components(&format!("{value}.{}", field.code)))
                .flatten()
                .collect(),
            _ => return None,
        })
    }

    /// Declares `name` as one of these.
    pub(super) fn declare(&self, name: &str) -> String {
        match self {
            Self::Array(element, None) => format!("{element} {name}[]"),
            _ => format!("{self} {name}"),
        }
    }
}

impl From<Numeric> for Type {
    fn from(numeric: Numeric) -> Self {
        Self::Numeric(numeric)
    }
}

impl From<Scalar> for Type {
    fn from(scalar: Scalar) -> Self {
        scalar.vector(1).into()
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Void => f.write_str("void"),
            Self::Numeric(numeric) => numeric.fmt(f),
            Self::Array(element, Some(length)) => write!(f, "Array<{element},{length}>"),
            Self::Array(element, None) => write!(f, "{element}[]"),
            Self::Struct(found) => f.write_str(&found.code),
            Self::Object(object) => f.write_str(&object.code),
            Self::Other(spelling) => f.write_str(spelling),
        }
    }
}

#[derive(Debug)]
pub(super) struct Struct {
    /// With its namespaces.
    pub name: String,
    /// Its name for Slang, which no other has.
    pub code: String,
    /// Those of the base come first.
    pub fields: Vec<Field>,
    pub base: Option<Rc<Struct>>,
    /// The name and the first token of each method.
    pub methods: Vec<(Rc<str>, usize)>,
    pub count: Option<u32>,
    /// How many structs deep it is, and how many fields there are in them all.
    pub extent: (u32, u32),
}

impl Struct {
    pub(super) fn derives_from(&self, other: &Self) -> bool {
        self.base.as_ref().is_some_and(|base| **base == *other || base.derives_from(other))
    }
}

impl PartialEq for Struct {
    fn eq(&self, other: &Self) -> bool {
        self.code == other.code
    }
}

/// Which way an argument goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Flow {
    #[default]
    In,
    Out,
    InOut,
}

/// What the words before a type, and the type's own name, say beyond the type.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Modifiers {
    pub is_static: bool,
    pub is_const: bool,
    pub is_uniform: bool,
    pub is_groupshared: bool,
    pub is_precise: bool,
    /// It has a minimum precision, such as `min16float`.
    pub is_minimal: bool,
    pub is_row_major: Option<bool>,
    /// `unorm` or `snorm`, by whether it is signed.
    pub norm: Option<bool>,
    pub flow: Flow,
    pub interpolation: Vec<Decoration>,
    /// The words that mean the same to Slang.
    pub kept: String,
}

/// A member of a struct or a constant buffer, a parameter or a variable.
#[derive(Clone, Debug)]
pub(super) struct Field {
    pub name: Rc<str>,
    /// Its name for Slang.
    pub code: String,
    /// The token of its name.
    pub at: usize,
    pub ty: Type,
    pub modifiers: Modifiers,
    /// In upper case without the index, and the index.
    pub semantic: Option<(String, u32)>,
    /// Where `packoffset` or a `c` register puts it.
    pub offset: Option<u32>,
}
