//! Slang's C interface: HLSL or Slang text in, SPIR-V out.

use std::ffi::{CStr, CString, c_char, c_int, c_uint, c_void};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use ferrhi_backend::shader::Stage;

use crate::{Error, Result};

/// One of Slang's objects.
type Handle = *mut c_void;

macro_rules! api {
    ($($field:ident = $symbol:ident($($parameter:ty),*) $(-> $result:ty)?;)+) => {
        struct Api {
            $($field: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)+
        }

        impl Api {
            fn new(library: &'static libloading::Library) -> Result<Self, libloading::Error> {
                // SAFETY: each type is that of the function's declaration in Slang's headers,
                // and the library is never unloaded.
                unsafe { Ok(Self { $($field: *library.get(stringify!($symbol).as_bytes())?,)+ }) }
            }
        }
    };
}

api! {
    version = spGetBuildTagString() -> *const c_char;
    new_session = spCreateSession(*const c_char) -> Handle;
    new_request = spCreateCompileRequest(Handle) -> Handle;
    destroy_request = spDestroyCompileRequest(Handle);
    set_arguments = spProcessCommandLineArguments(Handle, *const *const c_char, c_int) -> i32;
    add_unit = spAddTranslationUnit(Handle, c_int, *const c_char) -> c_int;
    add_text = spAddTranslationUnitSourceString(Handle, c_int, *const c_char, *const c_char);
    add_entry = spAddEntryPoint(Handle, c_int, *const c_char, u32) -> c_int;
    compile = spCompile(Handle) -> i32;
    messages = spGetDiagnosticOutput(Handle) -> *const c_char;
    whole_code = spGetCompileRequestCode(Handle, *mut usize) -> *const u8;
    entry_code = spGetEntryPointCode(Handle, c_int, *mut usize) -> *const u8;
    file_count = spGetDependencyFileCount(Handle) -> c_int;
    file = spGetDependencyFilePath(Handle, c_int) -> *const c_char;
    reflection = spGetReflection(Handle) -> Handle;
    entry = spReflection_getEntryPointByIndex(Handle, usize) -> Handle;
    parameter_count = spReflectionEntryPoint_getParameterCount(Handle) -> c_uint;
    parameter = spReflectionEntryPoint_getParameterByIndex(Handle, c_uint) -> Handle;
    result = spReflectionEntryPoint_getResultVarLayout(Handle) -> Handle;
    offset = spReflectionVariableLayout_GetOffset(Handle, u32) -> usize;
    semantic = spReflectionVariableLayout_GetSemanticName(Handle) -> *const c_char;
    semantic_index = spReflectionVariableLayout_GetSemanticIndex(Handle) -> usize;
    type_of = spReflectionVariableLayout_GetTypeLayout(Handle) -> Handle;
    size = spReflectionTypeLayout_GetSize(Handle, u32) -> usize;
    element = spReflectionTypeLayout_GetElementTypeLayout(Handle) -> Handle;
    field_count = spReflectionTypeLayout_GetFieldCount(Handle) -> c_uint;
    field = spReflectionTypeLayout_GetFieldByIndex(Handle, c_uint) -> Handle;
}

/// A global session of Slang's. It holds the standard library, takes a quarter of a second to
/// make, and serves one thread at a time.
struct Session(Handle);

// SAFETY: Slang ties no session to the thread that made it, and each is used by one at a time.
unsafe impl Send for Session {}

struct Loaded {
    api: &'static Api,
    idle: Vec<Session>,
}

static LOADED: Mutex<Option<Loaded>> = Mutex::new(None);

fn take_session() -> Result<(&'static Api, Session)> {
    let mut loaded = LOADED.lock().unwrap_or_else(PoisonError::into_inner);
    let Loaded { api, idle } = match &mut *loaded {
        Some(loaded) => loaded,
        empty => empty.insert(Loaded { api: load()?, idle: Vec::new() }),
    };
    // SAFETY: the argument is unused and may be null.
    let session =
        idle.pop().unwrap_or_else(|| Session(unsafe { (api.new_session)(std::ptr::null()) }));
    match session.0.is_null() {
        true => Err(Error::Toolchain("Slang could not start; run `ferrhi setup`".into())),
        false => Ok((api, session)),
    }
}

fn load() -> Result<&'static Api> {
    let path = super::find()?;
    let unfit = |why: String| {
        let (path, version) = (path.display(), super::VERSION);
        Error::Toolchain(format!("{path} {why}; run `ferrhi setup` to fetch Slang {version}"))
    };
    // Slang asks for its optimiser by name, and Windows does not look beside the library that asks.
    if cfg!(windows)
        && let Some(optimiser) = super::glslang_beside(&path)
    {
        super::load(&optimiser)?;
    }
    let api =
        Api::new(super::load(&path)?).map_err(|cause| unfit(format!("is not Slang ({cause})")))?;
    // SAFETY: the function takes nothing, and returns a static string.
    let version = unsafe { string((api.version)()) };
    let year = version.split('.').next().and_then(|year| year.parse::<u32>().ok());
    if year.is_some_and(|year| year < 2026) {
        return Err(unfit(format!("is Slang {version}, which is too old")));
    }
    Ok(Box::leak(Box::new(api)))
}

/// # Safety
///
/// `text` is null or a C string.
unsafe fn string(text: *const c_char) -> String {
    match text.is_null() {
        true => String::new(),
        // SAFETY: the caller's promise.
        false => unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned(),
    }
}

/// Slang's and glslang's number for a stage.
pub(super) fn stage_number(stage: Stage) -> u32 {
    match stage {
        Stage::Vertex => 1,
        Stage::Hull => 2,
        Stage::Domain => 3,
        Stage::Geometry => 4,
        Stage::Pixel => 5,
        _ => 6,
    }
}

pub(crate) struct Request<'a> {
    pub name: &'a Path,
    pub text: &'a str,
    pub is_hlsl: bool,
    pub entry: &'a str,
    pub stage: Stage,
    pub arguments: &'a [String],
}

pub(crate) struct Response {
    pub spirv: Option<Vec<u8>>,
    pub messages: Vec<Message>,
    pub files: Vec<PathBuf>,
    pub semantics: Vec<Semantic>,
}

#[derive(Debug)]
pub(crate) struct Message {
    pub is_error: bool,
    pub file: PathBuf,
    pub line: u32,
    pub column: u32,
    pub text: String,
}

/// The semantic of one location among the entry point's inputs or outputs.
pub(crate) struct Semantic {
    pub is_output: bool,
    pub location: u32,
    pub name: String,
    pub index: u32,
}

const ARGUMENTS: &str = "-target spirv -profile spirv_1_5 -capability spvDemoteToHelperInvocation \
    -O1 -fvk-use-dx-layout -fvk-use-dx-position-w -fspv-reflect \
    -default-image-format-unknown -enable-machine-readable-diagnostics";

pub(crate) fn compile(request: &Request) -> Result<Response> {
    let c_string = |text: &str| CString::new(text.replace('\0', " ")).unwrap_or_default();
    let arguments =
        ARGUMENTS.split_whitespace().chain(request.arguments.iter().map(String::as_str));
    let arguments: Vec<CString> = arguments.map(c_string).collect();
    let pointers: Vec<_> = arguments.iter().map(|argument| argument.as_ptr()).collect();
    let name = c_string(&request.name.to_string_lossy());
    let (text, entry) = (c_string(request.text), c_string(request.entry));
    let language = if request.is_hlsl { 2 } else { 1 };

    let (api, session) = take_session()?;
    // SAFETY: this thread alone holds the session. The strings outlive the request, and all that
    // the request owns is copied before it is destroyed.
    let response = unsafe {
        let job = (api.new_request)(session.0);
        let mut status = (api.set_arguments)(job, pointers.as_ptr(), pointers.len() as c_int);
        if status >= 0 {
            let unit = (api.add_unit)(job, language, c"shader".as_ptr());
            (api.add_text)(job, unit, name.as_ptr(), text.as_ptr());
            (api.add_entry)(job, unit, entry.as_ptr(), stage_number(request.stage));
            status = (api.compile)(job);
        }
        let mut response = Response {
            spirv: None,
            messages: messages(&string((api.messages)(job))),
            files: Vec::new(),
            semantics: Vec::new(),
        };
        if status >= 0 {
            // Slang crashes if it is asked for these after a failure.
            let files =
                (0..(api.file_count)(job)).map(|index| string((api.file)(job, index)).into());
            response.files = files.collect();
            let mut length = 0;
            let mut code = (api.whole_code)(job, &mut length);
            if code.is_null() {
                code = (api.entry_code)(job, 0, &mut length);
            }
            if !code.is_null() {
                response.spirv = Some(std::slice::from_raw_parts(code, length).to_vec());
            }
            response.semantics = semantics(api, (api.entry)((api.reflection)(job), 0));
        }
        (api.destroy_request)(job);
        response
    };
    if let Some(loaded) = &mut *LOADED.lock().unwrap_or_else(PoisonError::into_inner) {
        loaded.idle.push(session);
    }
    Ok(response)
}

/// # Safety
///
/// `entry` is the reflection of an entry point, and its request is alive.
unsafe fn semantics(api: &Api, entry: Handle) -> Vec<Semantic> {
    const VARYING_INPUT: u32 = 5;
    const VARYING_OUTPUT: u32 = 6;
    let mut found = Vec::new();
    for category in [VARYING_INPUT, VARYING_OUTPUT] {
        // SAFETY: every handle comes from `entry`, and Slang's reflection accepts null for each.
        unsafe {
            let parameters = (0..(api.parameter_count)(entry)).map(|i| (api.parameter)(entry, i));
            let variables = parameters.chain([(api.result)(entry)]);
            let mut pending: Vec<_> = variables.map(|variable| (variable, 0)).collect();
            while let Some((variable, base)) = pending.pop() {
                let location = base + (api.offset)(variable, category) as u32;
                let outer = (api.type_of)(variable);
                // A patch, a primitive or a stream holds the struct that has the semantics.
                let element = (api.element)(outer);
                let holder = if (api.field_count)(element) > 0 { element } else { outer };
                let fields = 0..(api.field_count)(holder);
                if fields.is_empty() {
                    let name = string((api.semantic)(variable)).to_ascii_uppercase();
                    let first = (api.semantic_index)(variable) as u32;
                    found.extend((0..(api.size)(outer, category).min(256) as u32).map(|index| {
                        Semantic {
                            is_output: category == VARYING_OUTPUT,
                            location: location + index,
                            name: name.clone(),
                            index: first + index,
                        }
                    }));
                }
                pending.extend(fields.map(|index| ((api.field)(holder, index), location)));
            }
        }
    }
    found.retain(|found: &Semantic| !found.name.is_empty() && !found.name.starts_with("SV_"));
    found
}

/// Reads lines of code, severity, file, the line and column of each end, and text, between tabs.
/// A line of severity `span` says more about the line before it.
fn messages(output: &str) -> Vec<Message> {
    let mut messages: Vec<Message> = Vec::new();
    let mut wants_detail = false;
    for line in output.lines().filter(|line| !line.trim().is_empty()) {
        let fields: Vec<&str> = line.splitn(8, '\t').collect();
        let (severity, file, row, column, text) = match fields[..] {
            [_, severity, file, row, column, _, _, text] => (severity, file, row, column, text),
            _ if messages.is_empty() => ("error", "", "", "", line),
            _ => continue,
        };
        let is_new = severity.contains("error") || severity == "warning";
        if is_new {
            messages.push(Message {
                is_error: severity != "warning",
                file: file.into(),
                line: row.parse().unwrap_or(0),
                column: column.parse().unwrap_or(0),
                text: text.into(),
            });
        } else if let Some(last) =
            messages.last_mut().filter(|_| wants_detail && severity == "span")
        {
            match text.starts_with(&last.text) {
                _ if text.is_empty() => {}
                true => last.text = text.into(),
                false => last.text = format!("{}: {text}", last.text),
            }
        }
        wants_detail = is_new;
    }
    messages
}
