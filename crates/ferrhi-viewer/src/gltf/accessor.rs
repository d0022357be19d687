//! Buffers, and reading typed elements out of them.

use std::cell::Cell;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use ferrhi::Result;

use super::schema::{Accessor, Document, Whole};
use super::{broken, ensure, files, limit};

/// A document with its buffers.
pub(super) struct Data<'a> {
    pub(super) document: &'a Document,
    buffers: Vec<Arc<Vec<u8>>>,
    /// How many more numbers may be read. A few bytes can ask for billions, by sharing accessors or
    /// by having no buffer behind them.
    budget: Cell<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Component {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl Component {
    fn of(code: Whole) -> Result<Self> {
        Ok(match code.0 {
            5120 => Self::I8,
            5121 => Self::U8,
            5122 => Self::I16,
            5123 => Self::U16,
            5125 => Self::U32,
            5126 => Self::F32,
            other => return Err(broken!("{other} is no component type")),
        })
    }

    /// Its bytes, and the value that is 1 when it is normalised.
    fn facts(self) -> (usize, f64) {
        match self {
            Self::I8 => (1, 127.0),
            Self::U8 => (1, 255.0),
            Self::I16 => (2, 32767.0),
            Self::U16 => (2, 65535.0),
            Self::U32 => (4, u32::MAX.into()),
            Self::F32 => (4, 1.0),
        }
    }

    fn read(self, at: &[u8]) -> f64 {
        match self {
            Self::I8 => (at[0] as i8).into(),
            Self::U8 => at[0].into(),
            Self::I16 => i16::from_le_bytes([at[0], at[1]]).into(),
            Self::U16 => u16::from_le_bytes([at[0], at[1]]).into(),
            Self::U32 => u32::from_le_bytes([at[0], at[1], at[2], at[3]]).into(),
            Self::F32 => f32::from_le_bytes([at[0], at[1], at[2], at[3]]).into(),
        }
    }
}

impl<'a> Data<'a> {
    pub(super) fn load(
        document: &'a Document,
        folder: &Path,
        binary: Option<&[u8]>,
    ) -> Result<Self> {
        let (mut buffers, mut total) = (Vec::new(), 0);
        for (index, buffer) in document.buffers.iter().enumerate() {
            let bytes = match (&buffer.uri, binary) {
                (Some(uri), _) => files::read_uri(folder, uri),
                (None, Some(binary)) if index == 0 => Ok(binary.to_vec()),
                (None, _) => Err(broken!("it has no URI, and is not the binary chunk of a .glb")),
            };
            let bytes = bytes.map_err(|error| error.about(format_args!("buffer {index}")))?;
            let (length, stated) = (bytes.len(), buffer.byte_length.0);
            ensure!(
                length >= stated,
                "buffer {index} has {length} of its {stated} bytes; copy it again"
            );
            total += length as u64;
            limit(total, files::MOST_BYTES, "bytes in buffers")?;
            buffers.push(Arc::new(bytes));
        }
        let budget = Cell::new((total as usize).saturating_mul(64).saturating_add(1 << 24));
        Ok(Self { document, buffers, budget })
    }

    pub(super) fn spend(&self, numbers: usize) -> Result<()> {
        let left = self.budget.get().checked_sub(numbers).ok_or_else(|| {
            broken!("it asks for over 64 numbers for each byte of the buffers; export it again")
        })?;
        self.budget.set(left);
        Ok(())
    }

    /// The buffer of a view, and the bytes of it that the view has.
    pub(super) fn view(&self, index: Whole) -> Result<(&Arc<Vec<u8>>, Range<usize>)> {
        let view = index.among(&self.document.buffer_views, "buffer view")?;
        let buffer = view.buffer.among(&self.buffers, "buffer")?;
        let range = view.byte_offset.0..view.byte_offset.0.saturating_add(view.byte_length.0);
        let (index, length) = (index.0, buffer.len());
        ensure!(range.end <= length, "buffer view {index} has bytes {range:?} of only {length}");
        Ok((buffer, range))
    }

    /// Elements of one of `types`. Components that the type lacks are 1, as a colour's alpha is.
    pub(super) fn floats<const N: usize>(
        &self,
        index: Whole,
        types: &[&str],
    ) -> Result<Vec<[f32; N]>> {
        let elements = self.elements(index, types, |number| number as f32)?;
        let is_finite = elements.as_flattened().iter().all(|number| number.is_finite());
        ensure!(is_finite, "accessor {} holds a NaN or an infinity", index.0);
        Ok(elements)
    }

    pub(super) fn indices(&self, index: Whole) -> Result<Vec<u32>> {
        let accessor = index.among(&self.document.accessors, "accessor")?;
        let is_unsigned = [5121, 5123, 5125].contains(&accessor.component_type.0);
        ensure!(
            is_unsigned && !accessor.normalized,
            "accessor {} holds no unsigned integers",
            index.0
        );
        Ok(self.elements::<_, 1>(index, &["SCALAR"], |number| number as u32)?.into_flattened())
    }

    fn elements<T: Copy, const N: usize>(
        &self,
        index: Whole,
        types: &[&str],
        convert: fn(f64) -> T,
    ) -> Result<Vec<[T; N]>> {
        let accessor = index.among(&self.document.accessors, "accessor")?;
        let elements = self.decode(accessor, types, convert);
        elements.map_err(|error| error.about(format_args!("accessor {}", index.0)))
    }

    fn decode<T: Copy, const N: usize>(
        &self,
        accessor: &Accessor,
        types: &[&str],
        convert: fn(f64) -> T,
    ) -> Result<Vec<[T; N]>> {
        let (kind, count) = (accessor.r#type.as_str(), accessor.count.0);
        ensure!(types.contains(&kind), "it holds {kind:?}, where {} is needed", types.join(" or "));
        let component = Component::of(accessor.component_type)?;
        let ((bytes, one), width) = (component.facts(), if kind == "VEC3" { 3 } else { N });
        let element = |at: &[u8]| {
            std::array::from_fn(|index| match index < width {
                true if accessor.normalized => {
                    convert((component.read(&at[index * bytes..]) / one).max(-1.0))
                }
                true => convert(component.read(&at[index * bytes..])),
                false => convert(1.0),
            })
        };

        let stored = accessor
            .buffer_view
            .map(|view| self.runs(view, accessor.byte_offset, count, width * bytes));
        let stored = stored.transpose()?;
        self.spend(count.saturating_mul(N))?;
        let mut elements = match stored {
            Some(runs) => runs.map(element).collect(),
            None => vec![element(&[0; 64]); count],
        };
        if let Some(sparse) = &accessor.sparse {
            let (places, values, changed) = (&sparse.indices, &sparse.values, sparse.count.0);
            let place = Component::of(places.component_type)?;
            let places =
                self.runs(places.buffer_view, places.byte_offset, changed, place.facts().0)?;
            let values =
                self.runs(values.buffer_view, values.byte_offset, changed, width * bytes)?;
            self.spend(changed)?;
            for (at, value) in places.map(|it| place.read(it) as usize).zip(values) {
                ensure!(at < count, "its sparse index {at} is beyond its {count} elements");
                elements[at] = element(value);
            }
        }
        Ok(elements)
    }

    /// The bytes of `count` elements of `size` bytes each.
    fn runs(
        &self,
        view: Whole,
        offset: Whole,
        count: usize,
        size: usize,
    ) -> Result<impl Iterator<Item = &[u8]>> {
        let (buffer, range) = self.view(view)?;
        let stride = match self.document.buffer_views[view.0].byte_stride.0 {
            0 => size,
            stated => stated,
        };
        ensure!(stride >= size, "its elements of {size} bytes overlap at a stride of {stride}");
        let needed =
            count.checked_sub(1).map_or(0, |last| last.saturating_mul(stride).saturating_add(size));
        let (offset, length) = (offset.0, range.len());
        let bytes = buffer[range].get(offset..offset.saturating_add(needed)).ok_or_else(|| {
            broken!(
                "its {count} elements from byte {offset} leave the {length} of buffer view {}",
                view.0
            )
        })?;
        Ok(bytes.chunks(stride))
    }
}
