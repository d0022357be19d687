//! A native texture is held to the description that it is imported with.

use ferrhi::*;

use crate::{BACKENDS, on, open};

#[test]
fn a_description_that_does_not_fit_the_native_texture_is_refused() {
    for backend in BACKENDS {
        on(backend, |device| {
            let desc = || TextureDesc::d2(Format::R16Float, 8, 4).layers(2);
            let original = device.create_texture(desc())?;
            // SAFETY: the original is live, and none of its imports is used.
            let import = |desc| unsafe { device.import_texture(original.native()?, desc) };
            import(desc())?;
            let invalid = ErrorKind::InvalidDescription;
            for (wrong, kind, words) in [
                (TextureDesc::d2(Format::R16Float, 8, 8).layers(2), invalid, "height is 4"),
                (TextureDesc::d3(Format::R16Float, 8, 4, 2), invalid, "dimensions is 2"),
                (TextureDesc::d2(Format::R32Float, 8, 4).layers(2), invalid, "format is R16Float"),
                (desc().layers(3), invalid, "layers is 2"),
                (desc().mips(2), invalid, "mips is 1"),
                (
                    desc().add_usage(TextureUsage::RENDER_TARGET),
                    ErrorKind::MissingUsage,
                    "RENDER_TARGET",
                ),
            ] {
                let error = import(wrong).unwrap_err();
                assert_eq!(error.kind(), kind, "{backend}: {error}");
                assert!(error.to_string().contains(words), "{backend}: {error}");
            }
            Ok(())
        });
    }
}

/// Two Direct3D 12 devices on one adapter are the same native one, so only Direct3D 11 can show this.
#[test]
fn a_texture_of_another_native_device_is_refused() {
    on(Backend::D3d11, |device| {
        let desc = TextureDesc::d2(Format::R8Unorm, 1, 1);
        let foreign = open(Backend::D3d11).create_texture(desc.clone())?;
        // SAFETY: the texture is live.
        let error = unsafe { device.import_texture(foreign.native()?, desc) }.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::WrongDevice, "{error}");
        Ok(())
    });
}
