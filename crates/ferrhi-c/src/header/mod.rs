//! Writes `ferrhi.h` from the declarations. Only tests compile this, and they keep the file fresh.

mod tests;
mod text;

use std::collections::HashSet;

use ferrhi::{DispatchArguments, DrawArguments, DrawIndexedArguments, ErrorKind, Limits};
use ferrhi_plugin::{GREETING, TEXT_SIZE};

use crate::api::buffers::WHOLE;
use crate::api::copies::WHOLE_EXTENT;
use crate::api::pipelines::APPEND;
use crate::api::shaders::UNBOUNDED;
use crate::api::textures::ALL_MIPS;
use crate::declare::Enum;
use crate::failure::Cause;
use crate::object::Kind;
use crate::table::{ABI_VERSION, DECLARATIONS};
use crate::value::CType;
use text::{comment, shouted, signature, value_name};

/// The header's sections, by the file that declares their functions.
const TOPICS: [(&str, &str); 14] = [
    ("devices", "Devices and objects"),
    ("formats", "Formats"),
    ("buffers", "Buffers and heaps"),
    ("textures", "Textures and samplers"),
    ("shaders", "Shaders"),
    ("binding", "Binding"),
    ("pipelines", "Pipelines"),
    ("lists", "Command lists and queues"),
    ("passes", "Render passes and bundles"),
    ("draws", "Draws and dispatches"),
    ("copies", "Copies"),
    ("barriers", "Explicit barriers"),
    ("queries", "Queries"),
    ("swap_chains", "Swap chains"),
];

/// What the header does for an argument or a member, besides declaring it and passing it on.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Plain,
    /// It may be null. If it is the first, the wrapper then succeeds and does nothing.
    Optional,
    /// It points to a struct that grows. The wrapper passes the size, so the program need not.
    Sized,
    /// It is where a new object goes. The wrapper makes that null first.
    Created,
    /// It is the room for later members. Its struct promises its size instead of this member.
    Reserved,
}

/// How a struct lies in memory.
pub(crate) struct Layout {
    pub(crate) grows: bool,
    /// Where its last member ends.
    pub(crate) end: usize,
    pub(crate) alignment: usize,
}

/// An argument or a member.
pub(crate) struct Variable {
    doc: &'static str,
    name: &'static str,
    declaration: String,
    /// The declaration without the name.
    spelling: String,
    /// The name of the count or size that follows it.
    length: Option<&'static str>,
    role: Role,
}

impl Variable {
    pub(crate) fn of<T: CType>(
        header: &mut Header,
        doc: &'static str,
        names: &[&'static str],
    ) -> Self {
        let (name, length) = (names[0].trim_start_matches('_'), names.get(1).copied());
        let spelling = T::declare(header, "").trim().to_owned();
        Self { doc, name, declaration: T::declare(header, name), spelling, length, role: T::ROLE }
    }

    /// Its declaration, and that of its length.
    fn declarations(&self) -> impl Iterator<Item = String> {
        let length = self.length.map(|name| format!("size_t {name}"));
        [self.declaration.clone()].into_iter().chain(length)
    }

    /// What the ABI depends on.
    fn shape(&self) -> String {
        self.spelling.clone() + self.length.map_or("", |_| ", size_t")
    }
}

/// The declaration of `name` as a pointer to constant `T`s.
pub(crate) fn pointer_to_const<T: CType>(header: &mut Header, name: &str) -> String {
    match T::declare(header, "").ends_with('*') {
        true => T::declare(header, &format!("const *{name}")),
        false => format!("const {}", T::declare(header, &format!("*{name}"))),
    }
}

/// A function of the table.
pub(crate) struct Function {
    /// `ferrhi_c::api::TOPIC::NAME`
    pub(crate) path: &'static str,
    pub(crate) doc: &'static str,
    pub(crate) returned: &'static str,
    pub(crate) arguments: fn(&mut Header) -> Vec<Variable>,
}

impl Function {
    fn name(&self) -> &str {
        self.path.rsplit("::").next().unwrap()
    }

    fn is_about(&self, topic: &str) -> bool {
        self.path.rsplit("::").nth(1) == Some(topic)
    }

    /// The head of the inline function that programs call.
    fn prototype(&self, arguments: &[Variable]) -> String {
        let shown = |it: &Variable| {
            it.declarations().take(if it.role == Role::Sized { 1 } else { 2 }).collect::<Vec<_>>()
        };
        let start = format!("static inline {} ferrhi_{}", self.returned, self.name());
        signature("", &start, arguments.iter().flat_map(shown))
    }

    fn member(&self, arguments: &[Variable]) -> String {
        let start = format!("{} (*{})", self.returned, self.name());
        signature("    ", &start, arguments.iter().flat_map(Variable::declarations)) + ";\n"
    }

    fn wrapper(&self, arguments: &[Variable]) -> String {
        let (object, mut body, mut passed) = (arguments[0].name, String::new(), Vec::new());
        for Variable { name, spelling, length, role, .. } in arguments {
            passed.push(name.to_string());
            match role {
                Role::Plain | Role::Optional => passed.extend(length.map(str::to_owned)),
                Role::Sized => passed.push(size_constant(spelling)),
                Role::Reserved => unreachable!("only structs reserve bytes"),
                Role::Created => body += &format!("    if ({name}) *{name} = FERRHI_NULL;\n"),
            }
        }
        let (refusal, passing) = match self.returned {
            "void" => ("", ""),
            _ if arguments[0].role == Role::Optional => (" FERRHI_OK", "return "),
            _ => (" FERRHI_ERROR_NULL_OBJECT", "return "),
        };
        let call = format!("{passing}ferrhi_table({object})->{}", self.name());
        format!(
            "\n{} {{\n{body}    if (!{object}) return{refusal};\n{};\n}}\n",
            self.prototype(arguments),
            signature("    ", &call, passed.into_iter())
        )
    }
}

/// The macro that gives the size of the growing struct which `spelling` is, or points to.
fn size_constant(spelling: &str) -> String {
    shouted(spelling.trim_start_matches("const ").trim_end_matches([' ', '*'])) + "_SIZE"
}

/// The declarations so far. A type is added just before whatever first needs it.
#[derive(Default)]
pub(crate) struct Header {
    text: String,
    declared: HashSet<&'static str>,
    /// A line for each fact that compiled programs depend on.
    promises: Vec<String>,
    /// Each enum, with the names that its values have in Rust.
    enums: Vec<(&'static str, Vec<String>)>,
}

impl Header {
    fn define(&mut self, name: &str, doc: &str, value: &str) {
        self.text += &format!("{}#define {name} {value}\n", comment("", doc));
        self.promises.push(format!("{name} = {value}"));
    }

    fn value(&mut self, name: &str, doc: &str, value: u32) {
        self.text += &format!("{}    {name} = {value},\n", comment("    ", doc));
        self.promises.push(format!("{name} = {value}"));
    }

    fn values<T: Enum>(&mut self, prefix: &str) {
        let names: Vec<_> = T::VALUES.iter().map(|value| format!("{value:?}")).collect();
        for (at, name) in names.iter().enumerate() {
            let doc = T::DOCS.1.get(at).unwrap_or(&"");
            self.value(&format!("{prefix}_{}", value_name(name)), doc, T::FIRST + at as u32);
        }
        self.enums.push((T::NAME, names));
    }

    fn in_enum(&mut self, name: &str, doc: &str, values: impl FnOnce(&mut Self)) {
        self.text += &format!("\n{}typedef enum {name} {{\n", comment("", doc));
        values(self);
        self.text += &format!("    {}_FORCE_32_BITS = 0x7fffffff\n}} {name};\n", shouted(name));
    }

    /// Adds an enum, and gives the start of a declaration of it.
    pub(crate) fn enumeration<T: Enum>(&mut self) -> String {
        let name = format!("Ferrhi{}", T::NAME);
        if self.declared.insert(T::NAME) {
            self.in_enum(&name, T::DOCS.0, |header| {
                if T::FIRST == 1 {
                    header.value(&(shouted(&name) + "_UNSET"), "", 0);
                }
                header.values::<T>(&shouted(&name));
            });
        }
        name + " "
    }

    /// The same for flags, each with its name, its comment and its bit.
    pub(crate) fn flags<Bits: CType>(
        &mut self,
        [name, prefix]: [&'static str; 2],
        doc: &str,
        flags: &[(&str, &str, u64)],
        all: u64,
    ) -> String {
        assert_eq!(flags.iter().map(|it| it.2).sum::<u64>(), all, "C lacks a flag of {name}");
        if self.declared.insert(name) {
            let declaration = Bits::declare(self, &format!("Ferrhi{name}"));
            self.text += &format!("\n{}typedef {declaration};\n", comment("", doc));
            let suffix = if size_of::<Bits>() == 8 { "ull" } else { "u" };
            for (flag, doc, bit) in flags {
                self.define(&format!("FERRHI_{prefix}_{flag}"), doc, &format!("{bit:#x}{suffix}"));
            }
        }
        format!("Ferrhi{name} ")
    }

    /// The same for a struct.
    pub(crate) fn structure(
        &mut self,
        name: &'static str,
        doc: &str,
        Layout { grows, end, alignment }: Layout,
        members: &[Variable],
    ) -> String {
        let (is_new, name) = (self.declared.insert(name), format!("Ferrhi{name}"));
        if !is_new {
            return name + " ";
        }
        self.text += &format!("\n{}typedef struct {name} {{\n", comment("", doc));
        for member in members {
            let is_reserved = member.role == Role::Reserved;
            let doc = if is_reserved { "Room for later members. Leave it 0." } else { member.doc };
            self.text += &comment("    ", doc);
            self.text.extend(member.declarations().map(|it| format!("    {it};\n")));
        }
        self.text += &format!("}} {name};\n");
        let shapes = members.iter().map(|member| format!("{} {}", member.name, member.shape()));
        let numbered = shapes.clone().enumerate().map(|(at, it)| format!("{name} {at} {it}"));
        let last = members.last().unwrap();
        if grows {
            let (constant, last) = (size_constant(&name), last.length.unwrap_or(last.name));
            self.text += &format!("#define {constant} FERRHI_END_OF({name}, {last})\n");
            self.promises.extend(numbered);
        } else if last.role == Role::Reserved {
            // Programs need not zero padding, so no later member may come to lie there.
            assert!(end.is_multiple_of(alignment), "{name} ends with padding; reserve that too");
            self.promises.extend(numbered.take(members.len() - 1));
            self.promises.push(format!("{name} has {end} bytes, aligned to {alignment}"));
        } else {
            self.promises.push(format!("{name} {{ {} }}", shapes.collect::<Vec<_>>().join("; ")));
        }
        name + " "
    }

    fn title(&mut self, title: &str) {
        self.text += &format!("\n/* {:-<94} */\n", format!("---- {title} "));
    }

    fn constants(&mut self) {
        self.title("Constants");
        let doc =
            "Each release that adds to this header raises it. Newer plugins serve older programs.";
        self.text += &format!("\n{}#define FERRHI_ABI_VERSION {ABI_VERSION}u\n", comment("", doc));
        let doc =
            "What the text of a successful Initialize starts with. The backend's name follows.";
        self.define("FERRHI_GREETING", doc, &format!("{GREETING:?}"));
        let doc = "The size of a range of bytes: all from its offset to the end of the buffer.";
        self.define("FERRHI_WHOLE", doc, &format!("{WHOLE:#x}ull"));
        let number = |value: usize| value as u32;
        for (name, doc, value) in [
            ("TEXT_SIZE", "Bytes in the text of Initialize and Deinitialize.", number(TEXT_SIZE)),
            (
                "WHOLE_EXTENT",
                "A side of a region: from its origin to the mip's far edge.",
                WHOLE_EXTENT,
            ),
            ("ALL_MIPS", "The mips of a texture: every one, down to one texel.", ALL_MIPS),
            (
                "APPEND",
                "The offset of an input element: right behind the last of its slot.",
                APPEND,
            ),
            (
                "UNBOUNDED",
                "The count of an array that is a window onto the bindless table.",
                UNBOUNDED,
            ),
            ("MAX_COLOR_TARGETS", "", number(Limits::COLOR_TARGETS)),
            ("MAX_VERTEX_STREAMS", "", number(Limits::VERTEX_STREAMS)),
            ("MAX_VERTEX_STRIDE", "", Limits::VERTEX_STRIDE),
            ("MAX_PUSH_CONSTANT_SIZE", "", Limits::PUSH_CONSTANT_SIZE),
            ("MAX_CONSTANT_SLOTS", "", number(Limits::CONSTANT_SLOTS)),
            ("MAX_RESOURCE_SLOTS", "", number(Limits::RESOURCE_SLOTS)),
            ("MAX_QUERIES", "", Limits::QUERIES),
            ("CONSTANT_ALIGNMENT", "", Limits::CONSTANT_ALIGNMENT as u32),
        ] {
            let value = if value == u32::MAX { "UINT32_MAX".into() } else { format!("{value}u") };
            self.define(&format!("FERRHI_{name}"), doc, &value);
        }

        let doc = "How a call ended. ferrhi_error_text names the object, the cause and the remedy.";
        self.in_enum("FerrhiResult", doc, |header| {
            header.value("FERRHI_OK", "", 0);
            header.values::<Cause>("FERRHI_ERROR");
            header.values::<ErrorKind>("FERRHI_ERROR");
        });
    }

    fn objects(&mut self) {
        self.title("Objects");
        self.text += "\n";
        for (kind, doc) in Kind::ALL.iter().zip(Kind::DOCS) {
            let name = format!("Ferrhi{kind:?}");
            self.text += &format!("{}typedef struct {name} {name};\n", comment("", doc));
        }
        self.text += &comment("", "A buffer, a texture, a view of either, or a sampler.");
        self.text += "typedef void FerrhiResource;\n";
    }

    fn topic(&mut self, topic: &str) {
        if topic == "draws" {
            for declare in
                [DrawArguments::declare, DrawIndexedArguments::declare, DispatchArguments::declare]
            {
                declare(self, "");
            }
        }
        for function in DECLARATIONS.iter().filter(|function| function.is_about(topic)) {
            let prototype = function.prototype(&(function.arguments)(self));
            self.text += &format!("\n{}{prototype};\n", comment("", function.doc));
        }
    }

    /// The whole header.
    fn written() -> Self {
        let mut header = Self::default();
        header.constants();
        header.objects();
        for (topic, title) in TOPICS {
            header.title(title);
            header.topic(topic);
        }
        let (mut members, mut wrappers) = (String::new(), String::new());
        for (at, function) in DECLARATIONS.iter().enumerate() {
            assert!(
                TOPICS.iter().any(|it| function.is_about(it.0)),
                "{} has no topic",
                function.path
            );
            let arguments = (function.arguments)(&mut header);
            members += &function.member(&arguments);
            wrappers += &function.wrapper(&arguments);
            let shapes = arguments.iter().map(Variable::shape).collect::<Vec<_>>().join(", ");
            let (returned, name) = (function.returned, function.name());
            header.promises.push(format!("FerrhiTable {at} {returned} {name}({shapes})"));
        }
        header.text = include_str!("frame.h")
            .replace("@DECLARATIONS@\n", &header.text)
            .replace("@TABLE@\n", &members)
            .replace("@WRAPPERS@\n", &wrappers)
            .replace("@LOADER@\n", include_str!("loader.h"));
        header
    }
}
