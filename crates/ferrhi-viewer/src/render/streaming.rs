//! Textures on their way in: decoded on a thread, sent on the copy queue, and given mips on the
//! graphics queue once they are there. A frame waits for none of it.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::mpsc::{Receiver, TryRecvError, sync_channel};
use std::thread;

use ferrhi::{
    CommandList, Device, Error, ErrorKind, Format, Queue, Result, Scalar, SyncPoint, Texture,
    TextureDesc, TextureDimension, TextureUsage,
};
use ferrhi_texture::Image;

use super::materials::TextureKey;
use crate::scene::Picture;
use crate::warnings::Warnings;

/// How much is sent at once, and so how much staging memory a frame takes.
const BATCH_BYTES: u64 = 32 << 20;
/// How much is sent in all.
const MOST_BYTES: u64 = 8 << 30;

type Batch = BTreeMap<TextureKey, Texture>;

pub(super) struct Streaming {
    decoded: Receiver<(TextureKey, Result<Image>)>,
    /// The names of the textures that the loader has yet to hand over.
    awaited: BTreeMap<TextureKey, String>,
    in_flight: VecDeque<(SyncPoint, Batch)>,
    sent_bytes: u64,
    /// Textures that have arrived or failed.
    pub(super) done: usize,
    pub(super) total: usize,
}

impl Streaming {
    pub(super) fn start(pictures: Vec<Picture>, wanted: BTreeSet<TextureKey>) -> Self {
        let (total, (sender, decoded)) = (wanted.len(), sync_channel(2));
        let awaited = wanted.iter().map(|&key| (key, pictures[key.0].name.clone())).collect();
        thread::spawn(move || {
            wanted.into_iter().try_for_each(|key @ (index, is_srgb)| {
                let Picture { name, load } = &pictures[index];
                let image = load().and_then(checked).map(|it| it.srgb(is_srgb).label(name));
                sender.send((key, image)).ok()
            })
        });
        Self { decoded, awaited, in_flight: VecDeque::new(), sent_bytes: 0, done: 0, total }
    }

    /// Sends what has been decoded, and returns what has arrived. With `wait` it blocks until it has
    /// got further.
    pub(super) fn advance(
        &mut self,
        device: &Device,
        wait: bool,
        warnings: &mut Warnings,
    ) -> Result<Batch> {
        self.send(device, wait, warnings)?;
        let mut arrived = Batch::new();
        while let Some(&(point, _)) = self.in_flight.front() {
            if wait {
                device.wait(point)?;
            } else if !device.is_reached(point)? {
                break;
            }
            let mut batch = self.in_flight.pop_front().map(|it| it.1).unwrap_or_default();
            let mut list = device.begin(Queue::Graphics)?;
            list.wait_for(point);
            let lacks_mips = |it: &&Texture| it.desc().usage.contains(TextureUsage::RENDER_TARGET);
            batch.values().filter(lacks_mips).for_each(|texture| list.generate_mips(texture));
            device.submit([list])?;
            arrived.append(&mut batch);
        }
        self.done += arrived.len();
        Ok(arrived)
    }

    fn send(&mut self, device: &Device, wait: bool, warnings: &mut Warnings) -> Result<()> {
        if self.done == self.total {
            return Ok(());
        }
        let (mut list, mut batch) = (device.begin(Queue::Copy)?, Batch::new());
        let enough = self.sent_bytes + BATCH_BYTES;
        while self.sent_bytes < enough {
            let next = match wait && batch.is_empty() {
                true => self.decoded.recv().map_err(TryRecvError::from),
                false => self.decoded.try_recv(),
            };
            let (key, image) = match next {
                Ok(decoded) => decoded,
                Err(TryRecvError::Empty) => break,
                Err(TryRecvError::Disconnected) => {
                    // Any are still awaited only if the loader has panicked.
                    for name in std::mem::take(&mut self.awaited).into_values() {
                        warnings.add(format!(
                            "{name} is left out: the loader crashed on it or on an earlier \
                             texture; export the first of them again"
                        ));
                        self.done += 1;
                    }
                    break;
                }
            };
            let name = self.awaited.remove(&key).unwrap_or_default();
            match image.and_then(|image| self.upload(&mut list, &image)) {
                Ok(texture) => _ = batch.insert(key, texture),
                Err(error) => {
                    warnings.add(format!("{name} is left out: {error}"));
                    self.done += 1;
                }
            }
        }
        if !batch.is_empty() {
            self.in_flight.push_back((device.submit([list])?, batch));
        }
        Ok(())
    }

    fn upload(&mut self, list: &mut CommandList, image: &Image) -> Result<Texture> {
        let desc = image.desc().clone();
        if self.sent_bytes + desc.packed_size() > MOST_BYTES {
            let message = "the scene has over 8 GiB of textures; make them smaller";
            return Err(Error::new(ErrorKind::LimitExceeded, message));
        }
        let is_plain = matches!(desc.format, Format::R8G8B8A8Unorm | Format::R8G8B8A8UnormSrgb);
        let texture = if is_plain && desc.mips == 1 {
            let desc =
                desc.all_mips().add_usage(TextureUsage::RENDER_TARGET | TextureUsage::ANY_QUEUE);
            let texture = list.device().create_texture(desc)?;
            list.update_texture(&texture, image.data(), 0);
            texture
        } else {
            image.upload_in(list)?
        };
        self.sent_bytes += image.data().len() as u64;
        Ok(texture)
    }
}

/// A 2D image that can be read as sRGB, which one of 16 bits cannot.
fn checked(image: Image) -> Result<Image> {
    let &TextureDesc { dimension, layers, format, mips, extent: [width, height, _], .. } =
        image.desc();
    if (dimension, layers, format.scalar()) != (TextureDimension::D2, 1, Scalar::Float) {
        return Err(Error::new(ErrorKind::InvalidData, "it is no plain picture; use PNG or JPEG"));
    }
    if format != Format::R16G16B16A16Unorm {
        return Ok(image);
    }
    let high_bytes = image.data().iter().skip(1).step_by(2).copied().collect();
    Image::new(TextureDesc::d2(Format::R8G8B8A8Unorm, width, height).mips(mips), high_bytes)
}

#[cfg(test)]
mod tests {
    use ferrhi::DeviceDesc;

    use super::*;

    #[test]
    fn each_texture_that_a_crashed_loader_loses_is_a_warning() -> Result<()> {
        let picture = |name: &'static str| Picture {
            name: name.into(),
            load: Box::new(move || {
                assert_ne!(name, "fatal");
                Image::new(TextureDesc::d2(Format::R8G8B8A8Unorm, 1, 1), vec![0; 4])
            }),
        };
        let pictures = ["early", "fatal", "late"].map(picture).into();
        let mut streaming = Streaming::start(pictures, (0..3).map(|at| (at, false)).collect());
        let device = Device::new(DeviceDesc::new())?;
        let (mut arrived, mut warnings) = (Vec::new(), Warnings::default());
        while streaming.done < streaming.total {
            arrived.extend(streaming.advance(&device, true, &mut warnings)?.into_keys());
        }
        assert_eq!(arrived, [(0, false)]);
        let named = warnings.all().iter().filter_map(|warning| warning.split(' ').next());
        assert_eq!(named.collect::<Vec<_>>(), ["fatal", "late"]);
        Ok(())
    }
}
