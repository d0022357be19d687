//! Debug groups and markers, as PIX and RenderDoc read them.
//!
//! A bare string would be simpler, but the debug layer reports that as corruption.

use std::ffi::c_void;

/// The room for the data of one event.
#[derive(Default)]
pub(crate) struct Event(Vec<u64>);

/// What an event is, by the format's own numbers.
#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Group = 2,
    Marker = 8,
}

impl Event {
    /// The metadata that says which format the data is in.
    pub(crate) const PIX3: u32 = 2;

    /// PIX's own header cuts a label off before 512 bytes, so its readers expect no more.
    const MOST_UNITS: usize = 200;

    /// The address and size of the data of an event, valid until the next one.
    pub(crate) fn encode(&mut self, kind: Kind, label: &str) -> (Option<*const c_void>, u32) {
        const DEFAULT_COLOR: u64 = 0xff00_0000;
        const UTF16_IN_CHUNKS_OF_8: u64 = 8 << 55;
        const END: u64 = 0xfff80;
        self.0.clear();
        self.0.extend([(kind as u64) << 10, DEFAULT_COLOR, UTF16_IN_CHUNKS_OF_8]);
        let mut word = 0;
        for (index, unit) in label.encode_utf16().take(Self::MOST_UNITS).enumerate() {
            word |= u64::from(unit) << (index % 4 * 16);
            if index % 4 == 3 {
                self.0.push(std::mem::take(&mut word));
            }
        }
        // The last word always has room left for the text's final zero.
        self.0.push(word);
        let size = size_of_val(&self.0[..]) as u32;
        self.0.push(END);
        (Some(self.0.as_ptr().cast()), size)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_label_is_packed_four_units_to_a_word_and_ends_in_a_zero() {
        let mut event = Event::default();
        assert_eq!(event.encode(Kind::Marker, "ABCD").1, 40);
        assert_eq!([event.0[0], event.0[3], event.0[4]], [0x2000, 0x0044_0043_0042_0041, 0]);
        assert_eq!(event.encode(Kind::Group, "\u{d55c}").1, 32);
        assert_eq!([event.0[0], event.0[3]], [0x800, 0xd55c]);
    }
}
