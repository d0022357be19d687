//! Just enough of LLVM 3.7's bitcode to read the metadata of a module.
//!
//! Every step consumes input and nothing recurses, so time and memory are bounded by the size.

use std::collections::HashMap;

use super::Parsed;

const BLOCK_INFO: u64 = 0;
const MODULE: u64 = 8;
const CONSTANTS: u64 = 11;
const METADATA: u64 = 15;

/// Bits, from the lowest of each byte up.
struct Bits<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl Bits<'_> {
    fn fixed(&mut self, width: u64) -> Parsed<u64> {
        if width > 64 {
            return Err("a field of its bitcode is wider than 64 bits".into());
        }
        (0..width).try_fold(0, |value, bit| {
            let byte = self.bytes.get(self.at / 8).ok_or("its bitcode is cut short")?;
            let value = value | u64::from(byte >> (self.at % 8) & 1) << bit;
            self.at += 1;
            Ok(value)
        })
    }

    /// A number in pieces of `width` bits, each of which says in its highest whether more follow.
    fn variable(&mut self, width: u64) -> Parsed<u64> {
        let (payload, mut value) = (width.clamp(2, 32) - 1, 0);
        for shift in (0..64).step_by(payload as usize) {
            value |= self.fixed(payload)? << shift;
            if self.fixed(1)? == 0 {
                return Ok(value);
            }
        }
        Err("a number in its bitcode has no end".into())
    }

    /// Goes to the next word, and then `words` further.
    fn skip_words(&mut self, words: u64) {
        let end = self.at.next_multiple_of(32).saturating_add((words as usize).saturating_mul(32));
        self.at = end.min(self.bytes.len() * 8);
    }
}

/// How an abbreviation stores one operand.
#[derive(Clone, Copy)]
enum Encoding {
    Literal(u64),
    Fixed(u64),
    Variable(u64),
    /// Any number of the encoding that follows.
    Array,
    Char6,
}

impl Encoding {
    fn read(self, bits: &mut Bits) -> Parsed<u64> {
        const CHAR6: &[u8; 64] =
            b"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._";
        match self {
            Self::Literal(value) => Ok(value),
            Self::Fixed(width) => bits.fixed(width),
            Self::Variable(width) => bits.variable(width),
            Self::Char6 => Ok(CHAR6[bits.fixed(6)? as usize].into()),
            Self::Array => Err("its bitcode has an array of arrays".into()),
        }
    }
}

fn abbreviation(bits: &mut Bits) -> Parsed<Vec<Encoding>> {
    // Literals take no input when they are used, so their number needs a bound of its own.
    const LONGEST: u64 = 32;
    let length = bits.variable(5)?;
    if length > LONGEST {
        return Err("its bitcode has an overlong abbreviation".into());
    }
    let encoding = |_| {
        if bits.fixed(1)? == 1 {
            return Ok(Encoding::Literal(bits.variable(8)?));
        }
        Ok(match bits.fixed(3)? {
            kind @ (1 | 2) => match (kind, bits.variable(5)?) {
                (_, 0) => Encoding::Literal(0),
                (1, width) => Encoding::Fixed(width),
                (_, width) => Encoding::Variable(width),
            },
            3 => Encoding::Array,
            4 => Encoding::Char6,
            _ => return Err("its bitcode has an encoding that DXIL does not use".into()),
        })
    };
    (0..length).map(encoding).collect()
}

/// The code and operands of a record.
fn record(bits: &mut Bits, abbreviation: &[Encoding]) -> Parsed<Vec<u64>> {
    let (mut record, mut encodings) = (Vec::new(), abbreviation.iter());
    while let Some(&encoding) = encodings.next() {
        let (count, encoding) = match encoding {
            Encoding::Array => match encodings.next() {
                None | Some(Encoding::Literal(_)) => {
                    return Err("its bitcode has an array of nothing".into());
                }
                Some(&element) => (bits.variable(6)?, element),
            },
            _ => (1, encoding),
        };
        for _ in 0..count {
            record.push(encoding.read(bits)?);
        }
    }
    Ok(record)
}

/// A block that is being read.
struct Block {
    id: u64,
    /// The bits in the number that says what comes next.
    width: u64,
    abbreviations: Vec<Vec<Encoding>>,
}

enum Item {
    Text(String),
    /// The number of a value.
    Value(u64),
    /// Each operand is 0 for none, or one more than the number of an item.
    Node(Vec<u64>),
    Other,
}

/// The metadata of a module, and the integers that it refers to.
#[derive(Default)]
pub(super) struct Metadata {
    /// Each global and constant, with its value if it is an integer.
    values: Vec<Option<u32>>,
    items: Vec<Item>,
    named: HashMap<String, Vec<u64>>,
    /// The name for the node that comes next.
    name: String,
}

impl Metadata {
    pub(super) fn read(bytes: &[u8]) -> Parsed<Self> {
        const UNABBREVIATED: [Encoding; 3] =
            [Encoding::Variable(6), Encoding::Array, Encoding::Variable(6)];
        if !bytes.starts_with(b"BC\xc0\xde") {
            return Err("its program is not LLVM bitcode".into());
        }
        let (mut bits, mut metadata) = (Bits { bytes, at: 32 }, Self::default());
        let (mut block, mut outer) =
            (Block { id: u64::MAX, width: 2, abbreviations: vec![] }, vec![]);
        // The abbreviations that every block of an id starts with, and the id being described.
        let (mut inherited, mut described) = (HashMap::<u64, Vec<_>>::new(), 0);
        loop {
            let record = match bits.fixed(block.width)? {
                0 if block.id == MODULE => return Ok(metadata),
                0 => {
                    bits.skip_words(0);
                    block = outer.pop().ok_or("its bitcode has no module")?;
                    continue;
                }
                1 => {
                    let (id, width) = (bits.variable(8)?, bits.variable(4)?.max(2));
                    bits.skip_words(0);
                    let words = bits.fixed(32)?;
                    match (outer.len(), id) {
                        (0, MODULE) | (1, BLOCK_INFO | CONSTANTS | METADATA) => {
                            let inner = Block { id, width, abbreviations: Vec::new() };
                            outer.push(std::mem::replace(&mut block, inner));
                        }
                        _ => bits.skip_words(words),
                    }
                    continue;
                }
                2 => {
                    match block.id {
                        BLOCK_INFO => inherited.entry(described).or_default(),
                        _ => &mut block.abbreviations,
                    }
                    .push(abbreviation(&mut bits)?);
                    continue;
                }
                3 => record(&mut bits, &UNABBREVIATED)?,
                id => {
                    let first = inherited.get(&block.id).map_or(&[][..], Vec::as_slice);
                    let found = first.iter().chain(&block.abbreviations).nth(id as usize - 4);
                    record(&mut bits, found.ok_or("its bitcode lacks an abbreviation")?)?
                }
            };
            match (block.id, &record[..]) {
                (BLOCK_INFO, [1, id]) => described = *id,
                (id, [code, operands @ ..]) => metadata.add(id, *code, operands),
                _ => return Err("its bitcode has an empty record".into()),
            }
        }
    }

    fn add(&mut self, block: u64, code: u64, operands: &[u64]) {
        let text = || {
            let bytes: Vec<_> = operands.iter().take(1024).map(|&byte| byte as u8).collect();
            String::from_utf8_lossy(&bytes).into_owned()
        };
        match (block, code, operands) {
            // A variable, a function or an alias.
            (MODULE, 7 | 8 | 9 | 14, _) => self.values.push(None),
            // The type of the constants that follow, and the kind of an attachment.
            (CONSTANTS, 1, _) | (METADATA, 6, _) => {}
            (CONSTANTS, 2, _) => self.values.push(Some(0)),
            // An integer keeps its sign in the lowest bit.
            (CONSTANTS, 4, [bits]) => {
                let magnitude = (bits >> 1) as u32;
                self.values.push(Some(if bits & 1 == 0 {
                    magnitude
                } else {
                    magnitude.wrapping_neg()
                }));
            }
            (CONSTANTS, ..) => self.values.push(None),
            (METADATA, 1, _) => self.items.push(Item::Text(text())),
            (METADATA, 2, [_, value]) => self.items.push(Item::Value(*value)),
            (METADATA, 3 | 5, _) => self.items.push(Item::Node(operands.to_vec())),
            (METADATA, 4, _) => self.name = text(),
            (METADATA, 10, _) => {
                let operands = operands.iter().map(|item| item.wrapping_add(1)).collect();
                self.named.insert(std::mem::take(&mut self.name), operands);
            }
            (METADATA, ..) => self.items.push(Item::Other),
            _ => {}
        }
    }

    pub(super) fn named(&self, name: &str) -> Option<Node<'_>> {
        Some(Node { metadata: self, operands: self.named.get(name)? })
    }
}

/// A tuple of metadata.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    metadata: &'a Metadata,
    operands: &'a [u64],
}

impl<'a> Node<'a> {
    fn item(self, index: usize) -> Option<&'a Item> {
        self.metadata.items.get(self.operands.get(index)?.checked_sub(1)? as usize)
    }

    pub(super) fn node(self, index: usize) -> Option<Self> {
        match self.item(index)? {
            Item::Node(operands) => Some(Self { operands, ..self }),
            _ => None,
        }
    }

    /// The operands that are nodes.
    pub(super) fn nodes(self) -> impl Iterator<Item = Self> {
        (0..self.operands.len()).filter_map(move |index| self.node(index))
    }

    pub(super) fn text(self, index: usize) -> Option<String> {
        match self.item(index)? {
            Item::Text(text) => Some(text.clone()),
            _ => None,
        }
    }

    pub(super) fn number(self, index: usize) -> Parsed<u32> {
        let number = match self.item(index) {
            Some(Item::Value(value)) => {
                self.metadata.values.get(*value as usize).copied().flatten()
            }
            _ => None,
        };
        Ok(number.ok_or("its metadata lacks a number")?)
    }

    /// In a list of tags and values, the index of the value behind `tag`. There are few tags.
    pub(super) fn tagged(self, tag: u32) -> Option<usize> {
        let mut tags = (0..self.operands.len().min(64)).step_by(2);
        Some(tags.find(|&index| self.number(index).is_ok_and(|found| found == tag))? + 1)
    }
}
