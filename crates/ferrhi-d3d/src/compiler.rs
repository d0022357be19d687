//! The system's HLSL compiler, and a cache of what it has compiled.

use std::{
    collections::BTreeMap,
    ffi::{CStr, c_char, c_void},
    hash::{DefaultHasher, Hash, Hasher},
    ptr,
    sync::{Arc, Mutex, OnceLock},
};

use ferrhi_backend::{Result, contract::lock, error, shader::HlslSource};
use libloading::os::windows::{LOAD_LIBRARY_SEARCH_DEFAULT_DIRS, Library};
use windows::{
    Win32::Graphics::Direct3D::{Fxc::D3DCOMPILE_OPTIMIZATION_LEVEL3, ID3DBlob},
    core::HRESULT,
};

type D3dCompile = unsafe extern "system" fn(
    source: *const u8,
    source_size: usize,
    source_name: *const c_char,
    defines: *const c_void,
    include: *const c_void,
    entry: *const c_char,
    profile: *const c_char,
    flags: u32,
    effect_flags: u32,
    code: *mut Option<ID3DBlob>,
    messages: *mut Option<ID3DBlob>,
) -> HRESULT;

#[derive(Hash)]
struct Source<'a> {
    text: &'a str,
    entry: &'a CStr,
    profile: &'a CStr,
    flags: u32,
}

/// Bytecode by the hash of its source. Ordered, so that equal caches are equal bytes.
type Cache = BTreeMap<u128, Arc<[u8]>>;

/// Compiles HLSL to DXBC with `d3dcompiler_47.dll`, each source once. Threads compile side by side.
///
/// The library is loaded when it is first needed, which with a warm cache is never.
#[derive(Default)]
pub struct Compiler {
    cache: Mutex<Cache>,
}

impl Compiler {
    /// The bytecode of `source`. `name` is the entry point's, for the error, which holds the
    /// compiler's whole message.
    pub fn compile(&self, name: &str, source: &HlslSource) -> Result<Arc<[u8]>> {
        let HlslSource { text, entry, profile, flags, .. } = source;
        self.cached(name, &Source { text, entry, profile, flags: *flags })
    }

    /// The bytecode of `entry` in a backend's own HLSL.
    pub fn compile_text(&self, text: &str, entry: &CStr, profile: &CStr) -> Result<Arc<[u8]>> {
        self.cached(&entry.to_string_lossy(), &Source { text, entry, profile, flags: 0 })
    }

    fn cached(&self, name: &str, source: &Source) -> Result<Arc<[u8]>> {
        let key = [0_u8, 1].into_iter().fold(0, |key, half| {
            let mut hasher = DefaultHasher::new();
            (half, source).hash(&mut hasher);
            key << 64 | u128::from(hasher.finish())
        });
        if let Some(code) = lock(&self.cache).get(&key) {
            return Ok(code.clone());
        }
        let code = compile(name, source)?;
        lock(&self.cache).insert(key, code.clone());
        Ok(code)
    }

    /// The cache as bytes: for each shader its key, its length and its bytecode.
    pub fn save(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        for (key, code) in lock(&self.cache).iter() {
            bytes.extend(key.to_le_bytes());
            bytes.extend((code.len() as u32).to_le_bytes());
            bytes.extend_from_slice(code);
        }
        bytes
    }

    /// Adds what [`save`](Self::save) gave to the cache. Damaged bytes add nothing.
    pub fn load(&self, bytes: &[u8]) -> Result<()> {
        let mut loaded = parse(bytes)
            .ok_or_else(|| error!(InvalidShader, "the cached Direct3D bytecode is damaged"))?;
        lock(&self.cache).append(&mut loaded);
        Ok(())
    }
}

fn parse(mut bytes: &[u8]) -> Option<Cache> {
    let mut cache = Cache::new();
    while !bytes.is_empty() {
        let (key, rest) = bytes.split_first_chunk()?;
        let (length, rest) = rest.split_first_chunk::<4>()?;
        let (code, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        // A container states its own length, behind its magic, checksum and version.
        if !code.starts_with(b"DXBC") || code.get(24..28)? != length {
            return None;
        }
        cache.insert(u128::from_le_bytes(*key), code.into());
        bytes = rest;
    }
    Some(cache)
}

fn entry_point() -> Result<D3dCompile> {
    static LOADED: OnceLock<Result<(Library, D3dCompile)>> = OnceLock::new();
    // SAFETY: the library is the system's or the program's own, never the working directory's, and
    // the type is that of its `D3DCompile`. The static keeps it loaded.
    let load = || unsafe {
        let library =
            Library::load_with_flags("d3dcompiler_47.dll", LOAD_LIBRARY_SEARCH_DEFAULT_DIRS)?;
        let function = *library.get::<D3dCompile>(b"D3DCompile\0")?;
        Ok((library, function))
    };
    let loaded = LOADED.get_or_init(|| {
        load().map_err(|cause: libloading::Error| {
            error!(
                Unavailable,
                "d3dcompiler_47.dll could not be loaded ({cause}); it is part of Windows 10, and \
                 a copy beside the program serves too"
            )
        })
    });
    loaded.as_ref().map(|loaded| loaded.1).map_err(Clone::clone)
}

fn compile(name: &str, source: &Source) -> Result<Arc<[u8]>> {
    let function = entry_point()?;
    let (mut code, mut messages) = (None, None);
    // SAFETY: the text has this length, the names end in a zero, defines and includes may be null,
    // and the outputs are locals that take over the references.
    let result = unsafe {
        function(
            source.text.as_ptr(),
            source.text.len(),
            c"generated.hlsl".as_ptr(),
            ptr::null(),
            ptr::null(),
            source.entry.as_ptr(),
            source.profile.as_ptr(),
            source.flags | D3DCOMPILE_OPTIMIZATION_LEVEL3,
            0,
            &raw mut code,
            &raw mut messages,
        )
    };
    match code {
        Some(code) if result.is_ok() => Ok(blob_bytes(&code).into()),
        _ => {
            let messages = String::from_utf8_lossy(messages.as_ref().map_or(&[], blob_bytes));
            log::debug!("the HLSL of shader \"{name}\":\n{}", source.text);
            Err(error!(
                InvalidShader,
                "Direct3D's compiler refused shader \"{name}\" for {} ({result}); the text that it \
                 was given is logged at debug level:\n{}",
                source.profile.to_string_lossy(),
                messages.trim_end_matches(['\0', '\n'])
            ))
        }
    }
}

/// The contents of a blob.
pub fn blob_bytes(blob: &ID3DBlob) -> &[u8] {
    // SAFETY: a blob owns this many bytes at this address for as long as it lives.
    unsafe {
        match blob.GetBufferSize() {
            0 => &[],
            size => std::slice::from_raw_parts(blob.GetBufferPointer().cast(), size),
        }
    }
}
