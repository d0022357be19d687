//! Binary archives. They hold no code, only a line for each pipeline that was added.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::foundation::ErrorOut;
use crate::lock;
use crate::profile::PROFILE;
use crate::runtime::{AnyId, Descriptor, Id, Methods, class};

struct Archive(Mutex<String>);

class!(DESCRIPTOR = "MTLBinaryArchiveDescriptor", |methods| {
    methods.plain().object::<PathBuf>("url");
});

class!(ARCHIVE = "MTLBinaryArchive", |methods| {
    methods.made_by_device();
    for kind in ["Render", "Compute"] {
        let add = |this: Id<Archive>, descriptor: Descriptor, _: ErrorOut| {
            *lock(&this.0) += &format!("{descriptor}\n");
            true
        };
        methods.add(&format!("add{kind}PipelineFunctionsWithDescriptor:error:"), add);
    }
    methods.add("serializeToURL:error:", |this: Id<Archive>, url: Id<PathBuf>, error: ErrorOut| {
        let written = match lock(&this.0).as_str() {
            "" => Err("The archive has nothing to serialize".into()),
            lines => fs::write(&*url, header() + lines).map_err(|error| error.to_string()),
        };
        error.report(written).is_some()
    });
});

pub(super) fn add_constructors(device: &mut Methods) {
    device.add(
        "newBinaryArchiveWithDescriptor:error:",
        |_: AnyId, descriptor: Descriptor, error: ErrorOut| {
            error.allocate(|| {
                let lines =
                    descriptor.linked::<PathBuf>("url").map(|url| read(&url)).transpose()?;
                Ok(Id::new(&ARCHIVE, Archive(Mutex::new(lines.unwrap_or_default()))))
            })
        },
    );
}

fn header() -> String {
    format!("Archive for {}\n", PROFILE.name)
}

fn read(path: &Path) -> Result<String, String> {
    let text = fs::read_to_string(path).map_err(|error| error.to_string())?;
    Ok(text.strip_prefix(&header()).ok_or("The file is no archive for this device")?.to_owned())
}
