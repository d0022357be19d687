//! Libraries and their functions.

use metal_sim_msl::{CompileError, Library, Options, Signature, Stage};

use super::reflection;
use crate::foundation::{ErrorOut, List, Text};
use crate::profile::PROFILE;
use crate::runtime::{AnyId, Descriptor, Id, Methods, class};

/// What stands for a metallib is this, and then the source.
const METALLIB_MAGIC: &[u8] = b"MTLB";

pub(crate) struct Function {
    pub(crate) code: metal_sim_msl::Function,
    /// Whether it was asked for with values for its function constants.
    specialised: bool,
}

class!(COMPILE_OPTIONS = "MTLCompileOptions", |methods| {
    methods.plain().integers(&["languageVersion"], 0);
    methods.property("preserveInvariance", false).property("fastMathEnabled", true);
    methods.property_since("mathMode", 2usize, [(15, 0), (18, 0)]);
    methods.property_since("mathFloatingPointFunctions", 0usize, [(15, 0), (18, 0)]);
});

class!(CONSTANT_VALUES = "MTLFunctionConstantValues", |methods| _ = methods.plain());

class!(LIBRARY = "MTLLibrary", |methods| {
    methods.made_by_device();
    methods.add("functionNames", |this: Id<Library>| {
        List::id(this.functions().iter().map(|function| Text::id(&function.signature().name)))
    });
    methods.add("newFunctionWithName:", |this: Id<Library>, name: Id<Text>| {
        function(&this, name.as_str(), false).ok()
    });
    methods.add(
        "newFunctionWithName:constantValues:error:",
        |this: Id<Library>, name: Id<Text>, _: Descriptor, error: ErrorOut| {
            error.report(function(&this, name.as_str(), true))
        },
    );
});

class!(FUNCTION = "MTLFunction", |methods| {
    methods.made_by_device();
    methods.add("name", |this: Id<Function>| Text::id(&this.signature().name));
    methods.add("functionType", |this: Id<Function>| this.signature().stage as usize + 1);
    methods.add("vertexAttributes", |this: Id<Function>| {
        let Signature { stage, attributes, .. } = this.signature();
        (*stage == Stage::Vertex).then(|| List::id(attributes.iter().map(reflection::attribute)))
    });
});

pub(super) fn add_constructors(device: &mut Methods) {
    device.add(
        "newLibraryWithSource:options:error:",
        |_: AnyId, source: Id<Text>, options: Option<Descriptor>, error: ErrorOut| {
            let version = options.map_or(0, |options| options.integer("languageVersion"));
            error.allocate(|| compile(source.as_str(), version))
        },
    );
    device.add("newLibraryWithData:error:", |_: AnyId, data: Id<Vec<u8>>, error: ErrorOut| {
        let source = data.strip_prefix(METALLIB_MAGIC).and_then(|it| str::from_utf8(it).ok());
        error.allocate(|| compile(source.ok_or("Invalid library file")?, 0))
    });
}

/// `version` is an `MTLLanguageVersion`, or 0 for the system's newest.
fn compile(source: &str, version: usize) -> Result<Id<Library>, String> {
    let (major, minor) = match version {
        0 => PROFILE.language,
        _ => (version >> 16, version & 0xffff),
    };
    if (major, minor) > PROFILE.language {
        return Err(format!("{} has no MSL {major}.{minor}", PROFILE.name));
    }
    let options = Options { language_version: (major as u32, minor as u32), ..Options::default() };
    let library = Library::compile(source, &options).map_err(|it: CompileError| it.to_string())?;
    Ok(Id::new(&LIBRARY, library))
}

fn function(library: &Library, name: &str, specialised: bool) -> Result<Id<Function>, String> {
    let code = library.function(name).ok_or(format!("Function {name} was not found"))?.clone();
    Ok(Id::new(&FUNCTION, Function { code, specialised }))
}

impl Function {
    pub(crate) fn signature(&self) -> &Signature {
        self.code.signature()
    }

    /// Its code, for a place in a pipeline that needs `stage`.
    pub(super) fn for_stage(&self, stage: Stage) -> metal_sim_msl::Function {
        let Signature { name, stage: own, function_constants, .. } = self.signature();
        require!(*own == stage, PipelineFunction, "{name} is for {own:?}, and not for {stage:?}");
        let is_complete = self.specialised || !function_constants;
        require!(is_complete, PipelineFunction, "{name} was made without its constants");
        self.code.clone()
    }
}
