//! From `HRESULT`s to Ferrhi's errors.

use ferrhi_backend::{Error, Result, error};
use windows::{
    Win32::{Foundation::*, Graphics::Dxgi::*},
    core::HRESULT,
};

/// Turns the result of a native call into Ferrhi's.
pub trait Check<T> {
    /// The value, or the [`native_error`] of the function named `call`.
    fn check(self, call: &str) -> Result<T>;
}

impl<T> Check<T> for windows::core::Result<T> {
    fn check(self, call: &str) -> Result<T> {
        self.map_err(|error| native_error(call, error.code()))
    }
}

impl Check<()> for HRESULT {
    fn check(self, call: &str) -> Result<()> {
        match self.is_ok() {
            true => Ok(()),
            false => Err(native_error(call, self)),
        }
    }
}

/// The object that `create` puts into the output parameter of the function named `call`.
pub fn created<T>(
    call: &str,
    create: impl FnOnce(*mut Option<T>) -> windows::core::Result<()>,
) -> Result<T> {
    let mut object = None;
    create(&raw mut object).check(call)?;
    object.ok_or_else(|| native_error(call, E_POINTER))
}

/// Whether `code` says that the device is gone.
pub fn is_device_lost(code: HRESULT) -> bool {
    matches!(
        code,
        DXGI_ERROR_DEVICE_REMOVED
            | DXGI_ERROR_DEVICE_HUNG
            | DXGI_ERROR_DEVICE_RESET
            | DXGI_ERROR_DRIVER_INTERNAL_ERROR
    )
}

/// The error for a device whose `GetDeviceRemovedReason` is `reason`.
#[cold]
pub fn device_lost(reason: HRESULT) -> Error {
    let cause = match reason {
        DXGI_ERROR_DEVICE_HUNG => "its commands took too long or faulted",
        DXGI_ERROR_DEVICE_RESET => "the system reset the GPU",
        DXGI_ERROR_DEVICE_REMOVED => "the GPU was removed, or its driver stopped or replaced",
        DXGI_ERROR_DRIVER_INTERNAL_ERROR => "the driver failed",
        DXGI_ERROR_INVALID_CALL => "it was given an invalid call",
        _ => "the system gives no known reason",
    };
    error!(
        DeviceLost,
        "the device is lost: {cause} ({reason}); drop it and all its objects, then create a new one"
    )
}

/// The error for the function named `call` having returned `code`.
#[cold]
pub fn native_error(call: &str, code: HRESULT) -> Error {
    match code {
        _ if is_device_lost(code) => device_lost(code).about(call),
        E_OUTOFMEMORY => {
            error!(OutOfMemory, "{call} found no memory; free some resources or make smaller ones")
        }
        D3D11_ERROR_TOO_MANY_UNIQUE_STATE_OBJECTS | D3D11_ERROR_TOO_MANY_UNIQUE_VIEW_OBJECTS => {
            error!(
                LimitExceeded,
                "{call} found too many different objects of its kind alive; drop some"
            )
        }
        _ => error!(
            Native,
            "{call} failed with {code} ({}); turn validation on for the debug layer's reason",
            code.message().trim_end_matches(['.', ' ', '\r', '\n'])
        ),
    }
}

#[cfg(test)]
mod tests {
    use ferrhi_backend::ErrorKind;

    use super::*;

    #[test]
    fn each_failure_has_its_kind_and_names_the_call() {
        for (code, kind) in [
            (E_OUTOFMEMORY, ErrorKind::OutOfMemory),
            (DXGI_ERROR_DEVICE_HUNG, ErrorKind::DeviceLost),
            (E_INVALIDARG, ErrorKind::Native),
        ] {
            let error = code.check("CreateBuffer").unwrap_err();
            assert_eq!(error.kind(), kind);
            assert!(error.to_string().contains("CreateBuffer"), "{error}");
        }
    }
}
