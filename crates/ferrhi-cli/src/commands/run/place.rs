//! How the command line names registers, and the files that go with them.

use std::fmt;
use std::path::PathBuf;
use std::str::FromStr;

use ferrhi::shader::MetalTable;
use ferrhi::{Format, Register, RegisterClass, b, t, u};

/// Where a buffer is bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Place {
    /// `t3`, `t3,space1` or `u0.counter`.
    Hlsl(Register),
    /// `buffer3`.
    Metal(u32),
}

impl Place {
    /// A hand-written kernel may write any of its buffers, so each goes through a `u` register.
    pub(super) fn register(self) -> Register {
        match self {
            Self::Hlsl(register) => register,
            Self::Metal(index) => u(index),
        }
    }
}

impl FromStr for Place {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = text.to_ascii_lowercase().replace(' ', "");
        if let Some(index) = name.strip_prefix("buffer") {
            let last = MetalTable::Buffer.capacity() - 1;
            let index = index.parse().ok().filter(|&index| index <= last);
            return index.map(Self::Metal).ok_or(format!("Metal has buffer0 to buffer{last}"));
        }
        parse_register(&name).map(Self::Hlsl).ok_or_else(|| {
            format!("{text:?} is no buffer's register; use the likes of b0, t1, u2, t0,space1, u0.counter or buffer0")
        })
    }
}

fn parse_register(name: &str) -> Option<Register> {
    if let Some(owner) = name.strip_suffix(".counter") {
        let owner = parse_register(owner).filter(|it| it.counted().is_none())?;
        return (owner.class == RegisterClass::Unordered).then(|| owner.counter());
    }
    let (name, space) = name.split_once(",space").unwrap_or((name, "0"));
    let (letter, number) = name.split_at_checked(1)?;
    let number = number.parse().ok().filter(|&number| number <= Register::MAX_NUMBER)?;
    let register = match letter {
        "b" => b(number),
        "t" => t(number),
        "u" => u(number),
        _ => return None,
    };
    Some(register.space(space.parse().ok()?))
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Hlsl(register) => match register.counted() {
                Some(owner) => write!(f, "{}.counter", Self::Hlsl(owner)),
                None => f.write_str(&register.to_string().replace(' ', "")),
            },
            Self::Metal(index) => write!(f, "buffer{index}"),
        }
    }
}

/// `--in REGISTER=FILE`
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Input {
    pub(super) place: Place,
    pub(super) path: PathBuf,
}

/// `--out REGISTER=FILE:BYTES`
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Output {
    pub(super) place: Place,
    pub(super) path: PathBuf,
    pub(super) size: u64,
}

/// `--format REGISTER=FORMAT`
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Typed {
    pub(super) place: Place,
    pub(super) format: Format,
}

fn assignment<'a>(text: &'a str, example: &str) -> Result<(Place, &'a str), String> {
    let halves = text.split_once('=').filter(|(_, value)| !value.is_empty());
    let (place, value) = halves.ok_or_else(|| format!("write it as in {example}"))?;
    Ok((place.parse()?, value))
}

impl FromStr for Input {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (place, path) = assignment(text, "b0=constants.bin")?;
        Ok(Self { place, path: path.into() })
    }
}

impl FromStr for Output {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (place, rest) = assignment(text, "u0=result.bin:64")?;
        if place.register().class != RegisterClass::Unordered {
            return Err(format!("a shader cannot write {place}; outputs are in `u` registers"));
        }
        let halves = rest.rsplit_once(':').filter(|(path, _)| !path.is_empty());
        let halves =
            halves.and_then(|(path, size)| Some((path, size.parse().ok().filter(|&it| it > 0)?)));
        let (path, size) =
            halves.ok_or("give a file and at least 1 byte, as in u0=result.bin:64")?;
        Ok(Self { place, path: path.into(), size })
    }
}

impl FromStr for Typed {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (place, name) = assignment(text, "t0=R8G8B8A8Unorm")?;
        let plain = name.replace('_', "");
        let format = Format::ALL.iter().copied().find(|it| it.name().eq_ignore_ascii_case(&plain));
        let format =
            format.ok_or_else(|| format!("{name:?} is no format; `ferrhi info` lists them"))?;
        Ok(Self { place, format })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn places_read_and_print_alike() {
        for (text, place) in [
            ("b0", Place::Hlsl(b(0))),
            ("t40,space2", Place::Hlsl(t(40).space(2))),
            ("u1,space1.counter", Place::Hlsl(u(1).space(1).counter())),
            ("buffer30", Place::Metal(30)),
        ] {
            assert_eq!(text.parse(), Ok(place));
            assert_eq!(place.to_string(), text);
        }
    }

    #[test]
    fn what_holds_no_buffer_is_no_place() {
        for text in ["", "s0", "t", "é1", "t65536", "t0.counter", "u0.counter.counter", "buffer31"]
        {
            assert!(text.parse::<Place>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_file_name_may_hold_colons_and_equals_signs() {
        let expected = Output { place: Place::Hlsl(u(0)), path: r"C:\a=b.bin".into(), size: 64 };
        assert_eq!(r"u0=C:\a=b.bin:64".parse(), Ok(expected));
    }
}
