//! A SPIR-V module as a list of instructions, and look-ups in it that survive any input.

use std::collections::HashMap;

use spirv::{Decoration, Op};

/// Why a module cannot be used.
pub(super) type Fault = String;

/// The bound on ids that every implementation must accept.
const MAX_ID_BOUND: u32 = 0x3f_ffff;

#[derive(Clone, Debug)]
pub(super) struct Instruction {
    pub op: Op,
    /// The words after the opcode: result type and result id first, where there are any.
    pub words: Vec<u32>,
}

impl Instruction {
    pub(super) fn new(op: Op, words: &[u32]) -> Self {
        Self { op, words: words.to_vec() }
    }

    /// Word `index`, or 0, which is no id, if the instruction is too short.
    pub(super) fn word(&self, index: usize) -> u32 {
        self.words.get(index).copied().unwrap_or(0)
    }

    pub(super) fn from(&self, index: usize) -> &[u32] {
        self.words.get(index..).unwrap_or_default()
    }

    /// The string at word `index`, and the words that follow it.
    pub(super) fn string(&self, index: usize) -> (String, &[u32]) {
        let bytes = self.from(index).iter().flat_map(|word| word.to_le_bytes());
        let bytes: Vec<u8> = bytes.take_while(|&byte| byte != 0).collect();
        let rest = self.from(index + bytes.len() / 4 + 1);
        (String::from_utf8_lossy(&bytes).into_owned(), rest)
    }

    /// Whether this is `OpDecorate` with `decoration`.
    pub(super) fn decorates(&self, decoration: Decoration) -> bool {
        self.op == Op::Decorate && self.word(1) == decoration as u32
    }
}

#[derive(Clone, Debug)]
pub(super) struct Module {
    header: [u32; 5],
    pub instructions: Vec<Instruction>,
}

impl Module {
    /// Reads a module in either byte order.
    pub(super) fn from_bytes(bytes: &[u8]) -> Result<Self, Fault> {
        let (words, rest) = bytes.as_chunks::<4>();
        let big_endian = bytes.starts_with(&spirv::MAGIC_NUMBER.to_be_bytes());
        let read = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        let module = Self::from_words(&words.iter().copied().map(read).collect::<Vec<_>>())?;
        match rest.len() {
            0 => Ok(module),
            _ => Err("its length is not a multiple of 4 bytes".into()),
        }
    }

    pub(super) fn from_words(words: &[u32]) -> Result<Self, Fault> {
        let Some((header @ [spirv::MAGIC_NUMBER, ..], mut rest)) = words.split_first_chunk::<5>()
        else {
            return Err("it does not start with SPIR-V's header".into());
        };
        if header[3] > MAX_ID_BOUND {
            return Err(format!("its bound on ids is {}, above SPIR-V's limit", header[3]));
        }
        let mut instructions = Vec::new();
        let mut in_function = false;
        while let Some(&first) = rest.first() {
            let at = (words.len() - rest.len()) * 4;
            let Some(([_, operands @ ..], after)) = rest.split_at_checked(first as usize >> 16)
            else {
                return Err(format!("the instruction at byte {at} is cut short"));
            };
            let op = Op::from_u32(first & 0xffff)
                .ok_or_else(|| format!("opcode {} at byte {at} is unknown", first & 0xffff))?;
            if matches!(op, Op::Function | Op::FunctionEnd) {
                in_function = op == Op::Function;
            }
            instructions.push(Instruction::new(op, operands));
            rest = after;
        }
        if in_function {
            return Err("it ends in the middle of a function".into());
        }
        Ok(Self { header: *header, instructions })
    }

    pub(super) fn to_words(&self) -> Result<Vec<u32>, Fault> {
        let mut words = self.header.to_vec();
        for Instruction { op, words: operands } in &self.instructions {
            let length = u16::try_from(operands.len() + 1)
                .map_err(|_| format!("its Op{op:?} has too many operands"))?;
            words.push(u32::from(length) << 16 | *op as u32);
            words.extend(operands);
        }
        Ok(words)
    }

    pub(super) fn new_id(&mut self) -> u32 {
        self.header[3] += 1;
        self.header[3] - 1
    }

    pub(super) fn all(&self, op: Op) -> impl Iterator<Item = &Instruction> {
        self.instructions.iter().filter(move |instruction| instruction.op == op)
    }
}

/// The declarations of a module, by id.
pub(super) struct Declarations<'a> {
    globals: HashMap<u32, &'a Instruction>,
    names: HashMap<u32, String>,
    /// By target, member and decoration.
    decorations: HashMap<(u32, Option<u32>, u32), &'a Instruction>,
    functions: HashMap<u32, &'a [Instruction]>,
}

impl<'a> Declarations<'a> {
    pub(super) fn new(module: &'a Module) -> Self {
        let mut found = Self {
            globals: HashMap::new(),
            names: HashMap::new(),
            decorations: HashMap::new(),
            functions: HashMap::new(),
        };
        let mut function = None;
        for (index, instruction) in module.instructions.iter().enumerate() {
            let word = |index| instruction.word(index);
            match instruction.op {
                Op::Function => function = Some((word(1), index)),
                Op::FunctionEnd => {
                    if let Some((id, start)) = function.take() {
                        found.functions.insert(id, &module.instructions[start..index]);
                    }
                }
                _ if function.is_some() => {}
                Op::Name => drop(found.names.insert(word(0), instruction.string(1).0)),
                Op::Decorate | Op::DecorateId | Op::DecorateString => {
                    found.decorations.insert((word(0), None, word(1)), instruction);
                }
                Op::MemberDecorate => {
                    found.decorations.insert((word(0), Some(word(1)), word(2)), instruction);
                }
                op if op.is_type() => drop(found.globals.insert(word(0), instruction)),
                op if op.is_constant() || op == Op::Variable => {
                    found.globals.insert(word(1), instruction);
                }
                _ => {}
            }
        }
        found
    }

    /// The type, constant or global variable with this id.
    pub(super) fn get(&self, id: u32) -> Result<&'a Instruction, Fault> {
        let found = self.globals.get(&id).copied();
        found.ok_or_else(|| format!("%{id} is used as a type or constant, but is not declared"))
    }

    /// The storage class and the pointed-to type of `id`, if it is a global variable.
    pub(super) fn variable(&self, id: u32) -> Option<(spirv::StorageClass, u32)> {
        let variable = self.globals.get(&id).filter(|found| found.op == Op::Variable)?;
        let class = spirv::StorageClass::from_u32(variable.word(2))?;
        Some((class, self.globals.get(&variable.word(0))?.word(2)))
    }

    /// The value of an integer constant, or the default of a specialisation constant.
    pub(super) fn integer(&self, id: u32) -> Result<u32, Fault> {
        match self.get(id)? {
            found if matches!(found.op, Op::Constant | Op::SpecConstant) => Ok(found.word(2)),
            _ => Err(format!("the size %{id} is computed; make it a plain constant")),
        }
    }

    pub(super) fn name(&self, id: u32) -> Option<&str> {
        self.names.get(&id).map(String::as_str).filter(|name| !name.is_empty())
    }

    /// The first operand of a decoration, or 0 if it has none.
    pub(super) fn decoration(&self, id: u32, decoration: Decoration) -> Option<u32> {
        let found = self.decorations.get(&(id, None, decoration as u32));
        found.map(|instruction| instruction.word(2))
    }

    pub(super) fn member(&self, id: u32, member: usize, decoration: Decoration) -> Option<u32> {
        let found = self.decorations.get(&(id, Some(member as u32), decoration as u32));
        found.map(|instruction| instruction.word(3))
    }

    pub(super) fn semantic(&self, id: u32) -> Option<String> {
        let found = self.decorations.get(&(id, None, Decoration::UserSemantic as u32));
        found.map(|instruction| instruction.string(2).0)
    }

    /// The instructions of a function, from its `OpFunction` on.
    pub(super) fn function(&self, id: u32) -> Result<&'a [Instruction], Fault> {
        let found = self.functions.get(&id).copied();
        found.ok_or_else(|| format!("function %{id} is missing"))
    }
}
