//! Lists of permutations.

use std::path::Path;

use super::{Batch, name_of};
use crate::text::Files;
use crate::{Diagnostic, Error, Result, ShaderSource, parse_stage};

const MAX_PERMUTATIONS: usize = 65536;

impl Batch {
    /// Adds the shaders that the file `list` names, to be saved in the folder `output`.
    ///
    /// ```text
    /// # Paths start at the list's folder. A define in braces gives one shader for each value.
    /// lit.hlsl --entry PSMain --stage pixel -D SHADOWS={0,1} -D LIGHTS={1,4} -I include
    /// "sky box.hlsl" --entry VSMain -o sky.fshader
    /// ```
    ///
    /// A name has each define in it, as in `lit.PSMain.SHADOWS=0.LIGHTS=4.fshader`. With `-o`, it
    /// has only those in braces.
    pub fn add_list(
        &mut self,
        list: impl AsRef<Path>,
        output: impl AsRef<Path>,
        configure: impl Fn(ShaderSource) -> ShaderSource,
    ) -> Result<&mut Self> {
        let list = list.as_ref();
        self.searched.push(list.to_owned());
        let text = Files::new(list).load(list).map_err(Error::io("read", list))?;
        let folder = list.parent().unwrap_or(list);
        for (line, number) in text.lines().zip(1..) {
            let words = words(line);
            let Some((file, options)) = words.split_first() else {
                continue;
            };
            let source = configure(ShaderSource::file(folder.join(file.replace('\\', "/"))));
            let jobs = permutations(source, options, folder, self.output.extension());
            for (source, name) in jobs.map_err(|message| Diagnostic {
                line: number,
                ..Diagnostic::error(list, message)
            })? {
                self.add(source, output.as_ref().join(name));
            }
        }
        Ok(self)
    }
}

fn is_open(word: &str) -> bool {
    word.contains("={") && !word.contains('}')
}

/// The words of a line before its comment. Quotes and braces keep spaces.
fn words(line: &str) -> Vec<String> {
    let (mut words, mut is_quoted) = (vec![String::new()], false);
    for character in line.chars() {
        match character {
            '"' => is_quoted = !is_quoted,
            '#' if !is_quoted => break,
            _ if character.is_whitespace()
                && !is_quoted
                && !words.last().is_some_and(|word| is_open(word)) =>
            {
                words.push(String::new())
            }
            _ => words.last_mut().into_iter().for_each(|word| word.push(character)),
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

fn permutations(
    mut source: ShaderSource,
    options: &[String],
    folder: &Path,
    extension: &str,
) -> Result<Vec<(ShaderSource, String)>, String> {
    let (mut name, mut defines) = (None, Vec::new());
    let mut options = options.iter().map(String::as_str);
    while let Some(word) = options.next() {
        let (option, value) = match word.split_at_checked(2) {
            Some((option @ ("-D" | "-I"), value)) if !value.is_empty() => (option, value),
            _ => (word, options.next().ok_or(format!("{word} needs a value"))?),
        };
        match option {
            "--entry" => source = source.entry(value),
            "--stage" => {
                source =
                    source.stage(parse_stage(value).ok_or(format!("`{value}` is not a stage"))?)
            }
            "--space" => {
                source =
                    source.space(value.parse().map_err(|_| format!("`{value}` is not a space"))?)
            }
            "-I" => source = source.include(folder.join(value.replace('\\', "/"))),
            "-D" => defines.push(value.split_once('=').unwrap_or((value, "1"))),
            "-o" => name = Some(value),
            _ => {
                return Err(format!(
                    "`{option}` is not one of --entry, --stage, --space, -D, -I and -o"
                ));
            }
        }
    }
    let default = name_of(&source, source.entry_name());
    let (base, extension) = name.map_or((&*default, extension), |name| {
        let split = name.rsplit_once('.').filter(|(_, after)| !after.contains(['/', '\\']));
        split.unwrap_or((name, extension))
    });
    let mut jobs = vec![(source.clone(), base.to_owned())];
    for (key, value) in defines {
        let choices = value.strip_prefix('{').and_then(|rest| rest.strip_suffix('}'));
        if value.starts_with('{') && choices.is_none() {
            return Err(format!("the values of {key} must end in `}}`, as in {key}={{0,1}}"));
        }
        let values: Vec<&str> =
            choices.map_or(vec![value], |choices| choices.split(',').map(str::trim).collect());
        if jobs.len() * values.len() > MAX_PERMUTATIONS {
            return Err(format!(
                "this line has more than {MAX_PERMUTATIONS} permutations; split it"
            ));
        }
        let vary = |(source, base): &(ShaderSource, String), value: &str| {
            let plain = value.replace(|c: char| !c.is_alphanumeric() && !".-".contains(c), "_");
            let is_named = choices.is_some() || name.is_none();
            (
                source.clone().define(key, value),
                if is_named { format!("{base}.{key}={plain}") } else { base.clone() },
            )
        };
        jobs = jobs.iter().flat_map(|job| values.iter().map(|value| vary(job, value))).collect();
    }
    Ok(jobs.into_iter().map(|(source, base)| (source, format!("{base}.{extension}"))).collect())
}
