//! Spelling and wrapping C.

const WIDTH: usize = 100;

/// `R8G8UnormSrgb` as `R8G8_UNORM_SRGB`.
pub(super) fn shouted(name: &str) -> String {
    let letters: Vec<char> = name.chars().collect();
    let is_lower = |at: usize| letters.get(at).is_some_and(char::is_ascii_lowercase);
    let mut text = String::new();
    for (at, letter) in letters.iter().enumerate() {
        if at > 0 && letter.is_ascii_uppercase() && (is_lower(at - 1) || is_lower(at + 1)) {
            text.push('_');
        }
        text.push(letter.to_ascii_uppercase());
    }
    text
}

/// The name of an enum's value. Unlike in Rust, its words can start with a digit: `ASTC_4X4_UNORM`
/// and `2D_ARRAY`.
pub(super) fn value_name(name: &str) -> String {
    let respelled = |word: &str| match (word, word.strip_prefix("ASTC")) {
        ("D1" | "D2" | "D3", _) => format!("{}D", &word[1..]),
        (_, Some(block)) if !block.is_empty() => format!("ASTC_{block}"),
        _ => word.to_owned(),
    };
    shouted(name).split('_').map(respelled).collect::<Vec<_>>().join("_")
}

/// `words` with spaces between them, in lines that start with `first` and then with `rest`.
fn filled(first: &str, rest: &str, words: impl Iterator<Item = String>) -> String {
    let mut lines = vec![first.to_owned()];
    for (at, word) in words.enumerate() {
        let line = lines.last_mut().unwrap();
        match at {
            0 => *line += &word,
            // That leaves room for what ends the line.
            _ if line.len() + word.len() + 3 > WIDTH => lines.push(format!("{rest}{word}")),
            _ => *line += &format!(" {word}"),
        }
    }
    lines.join("\n")
}

/// The lines of a documentation comment, or none for an empty `doc`.
pub(super) fn comment(indent: &str, doc: &str) -> String {
    if doc.is_empty() {
        return String::new();
    }
    let words = doc.split_whitespace().chain(["*/"]).map(str::to_owned);
    filled(&format!("{indent}/** "), &format!("{indent} *  "), words) + "\n"
}

/// `start(item, item)`, on as many lines as it needs.
pub(super) fn signature(indent: &str, start: &str, items: impl Iterator<Item = String>) -> String {
    let items: Vec<_> = items.collect();
    let line = format!("{indent}{start}({})", items.join(", "));
    if line.len() + 2 <= WIDTH {
        return line;
    }
    let (inner, items) = (format!("{indent}    "), items.iter().map(|item| format!("{item},")));
    format!("{indent}{start}(\n{})", filled(&inner, &inner, items).trim_end_matches(','))
}
