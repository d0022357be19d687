//! Dual-source blending, for which Vulkan wants `SV_Target1` at index 1 of location 0.

const HEADER_WORDS: usize = 5;
const OP_VARIABLE: u32 = 4 << 16 | 59;
const OP_DECORATE: u32 = 4 << 16 | 71;
const STORAGE_OUTPUT: u32 = 3;
const LOCATION: u32 = 30;
const INDEX: u32 = 32;

/// Turns the output at location 1 of a pixel shader, if it has one, into the second source.
pub(crate) fn move_second_target(words: &mut Vec<u32>) {
    let is_output = |id| {
        instructions(words).any(|(_, instruction)| {
            // An initialiser makes the instruction one word longer.
            matches!(*instruction, [op, _, result, STORAGE_OUTPUT, ..]
                if op as u16 == OP_VARIABLE as u16 && result == id)
        })
    };
    let found = instructions(words).find_map(|(at, instruction)| match *instruction {
        [OP_DECORATE, id, LOCATION, 1] if is_output(id) => Some((at, id)),
        _ => None,
    });
    if let Some((at, id)) = found {
        words.splice(
            at..at + 4,
            [OP_DECORATE, id, LOCATION, 0, OP_DECORATE, id, INDEX, 1],
        );
    }
}

/// Each instruction of a module, with the index of its first word.
fn instructions(words: &[u32]) -> impl Iterator<Item = (usize, &[u32])> {
    let mut next = HEADER_WORDS;
    std::iter::from_fn(move || {
        let at = next;
        next += (*words.get(at)? as usize >> 16).max(1);
        Some((at, words.get(at..next)?))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const STORAGE_INPUT: u32 = 1;

    fn module(decorations: &[[u32; 4]]) -> Vec<u32> {
        let variables = [
            [OP_VARIABLE, 2, 10, STORAGE_INPUT],
            [OP_VARIABLE, 3, 11, STORAGE_OUTPUT],
        ];
        [
            &[0x0723_0203, 0x0001_0500, 0, 12, 0],
            decorations.as_flattened(),
            variables.as_flattened(),
        ]
        .concat()
    }

    #[test]
    fn the_output_at_location_1_moves_and_the_input_there_stays() {
        let input = [OP_DECORATE, 10, LOCATION, 1];
        let mut words = module(&[input, [OP_DECORATE, 11, LOCATION, 1]]);
        move_second_target(&mut words);
        let moved = [
            input,
            [OP_DECORATE, 11, LOCATION, 0],
            [OP_DECORATE, 11, INDEX, 1],
        ];
        assert_eq!(words, module(&moved));
    }

    #[test]
    fn a_shader_written_for_vulkans_dual_source_is_left_alone() {
        let before = module(&[[OP_DECORATE, 11, LOCATION, 0], [OP_DECORATE, 11, INDEX, 1]]);
        let mut words = before.clone();
        move_second_target(&mut words);
        assert_eq!(words, before);
    }
}
