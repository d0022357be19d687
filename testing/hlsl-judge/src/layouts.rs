//! Shaders that read each member of random constant and structured buffers.
//!
//! The words of a buffer count upwards, so what a member reads as is its offset.

use std::collections::HashMap;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use ferrhi::ShaderPackage;

use crate::probe::Probe;
use crate::run::{PER_REGISTER, STREWN};

/// How the names of their files start.
pub(crate) const NAME: &str = "layouts";

/// A declaration, less its name.
#[derive(Clone)]
struct Member {
    head: String,
    tail: String,
    /// For each of its numbers, the code that follows its name, and whether that is a bool.
    numbers: Vec<(String, bool)>,
}

struct Writer {
    random: Rng,
    /// Each struct that is declared so far.
    structs: Vec<Member>,
    declarations: String,
    reads: String,
}

pub(crate) fn shader(seed: u64) -> String {
    let (declarations, reads) = (String::from("#include \"probe.hlsli\"\n"), String::new());
    let mut writer =
        Writer { random: Rng::with_seed(seed), structs: Vec::new(), declarations, reads };
    for number in 1..=10 {
        let order = ["row_major", "column_major"][writer.random.usize(..2)];
        writer.declarations += &format!("\n#pragma pack_matrix({order})\n");
        writer.structure(number);
        writer.constants(number);
        if number % 2 == 1 {
            writer.structured(number);
        }
    }
    let Writer { declarations, reads, .. } = writer;
    format!(
        "{declarations}\n[numthreads(1, 1, 1)]\nvoid main(uint zero : SV_GroupIndex)\n{{\n{reads}}}\n"
    )
}

impl Writer {
    /// An index that the compiler may or may not know.
    fn index(&mut self, index: usize) -> String {
        format!("[{index}{}]", if self.random.bool() { " + zero" } else { "" })
    }

    fn numeric(&mut self) -> Member {
        let scalar = ["float", "float", "float", "int", "uint", "bool"][self.random.usize(..6)];
        let (rows, columns) = (self.random.usize(1..=4), self.random.usize(1..=4));
        let (head, paths): (_, Vec<_>) = match self.random.u32(..10) {
            0..3 => (scalar.to_owned(), vec![String::new()]),
            3..7 => (format!("{scalar}{rows}"), (0..rows).map(|at| self.index(at)).collect()),
            _ => {
                let order = ["", "row_major ", "column_major "][self.random.usize(..3)];
                let cell = |at| format!("{}[{}]", self.index(at / columns), at % columns);
                (
                    format!("{order}{scalar}{rows}x{columns}"),
                    (0..rows * columns).map(cell).collect(),
                )
            }
        };
        let numbers = paths.into_iter().map(|path| (path, scalar == "bool")).collect();
        Member { head, tail: String::new(), numbers }
    }

    fn member(&mut self) -> Member {
        let small = self.structs.iter().filter(|found| found.numbers.len() < 40);
        let nested = self.random.choice(small.cloned().collect::<Vec<_>>());
        let mut member =
            nested.filter(|_| self.random.u32(..4) == 0).unwrap_or_else(|| self.numeric());
        while member.numbers.len() < 20 && member.tail.len() < 6 && self.random.u32(..4) == 0 {
            let length = self.random.usize(1..=3);
            member.tail.insert_str(0, &format!("[{length}]"));
            let indices: Vec<_> = (0..length).map(|at| self.index(at)).collect();
            member.numbers = indices.iter().flat_map(|index| within(index, &member)).collect();
        }
        member
    }

    fn structure(&mut self, number: u32) {
        let (head, mut numbers) = (format!("Struct{number}"), Vec::new());
        self.declarations += &format!("struct {head} {{");
        for index in 0..self.random.u32(1..=4) {
            let member = self.member();
            self.declarations += &format!(" {} field{index}{};", member.head, member.tail);
            numbers.extend(within(&format!(".field{index}"), &member));
        }
        self.declarations += " };\n";
        self.structs.push(Member { head, tail: String::new(), numbers });
    }

    fn constants(&mut self, number: u32) {
        self.declarations += &format!("cbuffer Constants{number} : register(b{number})\n{{\n");
        let (is_placed, count) = (self.random.u32(..5) == 0, self.random.u32(1..=7));
        for index in 0..count {
            let (member, name) = (self.member(), format!("member{number}_{index}"));
            let lane = if member.numbers[0].0.is_empty() { self.random.usize(..4) } else { 0 };
            let place =
                format!(" : packoffset(c{}.{})", (count - index) * 130, &"xyzw"[lane..=lane]);
            let place = if is_placed { place.as_str() } else { "" };
            self.declarations += &format!("    {} {name}{}{place};\n", member.head, member.tail);
            self.read(&name, within(&name, &member));
        }
        self.declarations += "};\n";
    }

    fn structured(&mut self, number: u32) {
        let (element, name) =
            (self.structs[self.structs.len() - 1].clone(), format!("items{number}"));
        self.declarations +=
            &format!("StructuredBuffer<{}> {name} : register(t{number});\n", element.head);
        let numbers = within(&format!("{name}[1]"), &element);
        let field = |(path, _): &(String, bool)| path[..name.len() + "[1].field0".len()].to_owned();
        for numbers in numbers.chunk_by(|a, b| field(a) == field(b)) {
            self.read(&field(&numbers[0]), numbers.to_vec());
        }
    }

    /// Reads the first and the last of `numbers`, and a few between them.
    fn read(&mut self, name: &str, mut numbers: Vec<(String, bool)>) {
        while numbers.len() > 6 {
            numbers.remove(self.random.usize(1..numbers.len() - 1));
        }
        let name = if numbers[0].1 { format!("bool:{name}") } else { name.to_owned() };
        self.reads += &format!("    // {name} =\n   ");
        for (code, is_bool) in numbers {
            // FXC's own conversion of a bool counts on all of its bits being alike.
            let value = if is_bool {
                format!("{code} ? n[0].y : n[0].x")
            } else {
                format!("asfloat({code})")
            };
            self.reads += &format!(" put({value});");
        }
        self.reads += " next();\n";
    }
}

fn within(prefix: &str, member: &Member) -> Vec<(String, bool)> {
    member.numbers.iter().map(|(path, is_bool)| (format!("{prefix}{path}"), *is_bool)).collect()
}

/// Checks that the package reports the offset at which FXC's code reads each member, if `probe` is
/// one of these shaders.
pub(crate) fn check_reflection(probe: &Probe, shader: &ShaderPackage) -> Result<()> {
    if !probe.path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(NAME)) {
        return Ok(());
    }
    let mut reported = HashMap::new();
    for layout in &shader.contents().layouts {
        reported.extend(layout.members.iter().map(
            |member| match layout.name.starts_with("items") {
                true => {
                    (format!("{}[1].{}", layout.name, member.name), layout.size + member.offset)
                }
                false => (member.name.clone(), member.offset),
            },
        ));
    }
    // What a bool or a strewn word reads as is not its offset.
    let unknown = ["bool:".into(), format!("member{STREWN}_"), format!("items{STREWN}[")];
    let mut claims: Vec<_> = probe.claims().collect();
    claims.retain(|(name, _)| !unknown.iter().any(|start| name.starts_with(start)));
    ensure!(!claims.is_empty(), "it reads no member whose offset can be compared");
    for (name, values) in claims {
        let offset = *reported.get(name).with_context(|| format!("{name} is not reported"))?;
        let read = values[0] as u32 % PER_REGISTER * 4;
        ensure!(offset == read, "{name} is reported at {offset}, and FXC reads it at {read}");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use ferrhi::shader::{MetalInterface, Stage};

    use super::*;

    #[test]
    fn a_reflection_that_leaves_nothing_to_compare_fails() {
        let bare =
            ShaderPackage::from_msl("", MetalInterface::new(Stage::Compute, "bare")).unwrap();
        for (text, word) in [("// member1_0 = 10004", "not reported"), ("", "no member")] {
            let probe = Probe { path: format!("{NAME}0.hlsl").into(), text: text.into() };
            assert!(check_reflection(&probe, &bare).unwrap_err().to_string().contains(word));
        }
    }
}
