//! Makes the Rust in the README and in `docs` into documentation tests, and checks their links.

#![doc(test(attr(allow(dead_code, unused_variables))))]

macro_rules! pages {
    ($($module:ident: $path:literal,)*) => {
        $(
            #[cfg(doctest)]
            #[doc = include_str!(concat!("../../../", $path))]
            mod $module {}
        )*

        #[cfg(test)]
        const PAGES: &[&str] = &[$($path),*];
    };
}

pages! {
    readme: "README.md",
    architecture: "docs/architecture.md",
    binding: "docs/binding.md",
    c_api: "docs/c-api.md",
    capabilities: "docs/capabilities.md",
    command_line: "docs/command-line.md",
    d3d11: "docs/d3d11.md",
    d3d12: "docs/d3d12.md",
    guide: "docs/guide.md",
    metal: "docs/metal.md",
    performance: "docs/performance.md",
    porting: "docs/porting.md",
    shaders: "docs/shaders.md",
    synchronisation: "docs/synchronisation.md",
    testing: "docs/testing.md",
    textures: "docs/textures.md",
    viewer: "docs/viewer.md",
    vulkan: "docs/vulkan.md",
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::{Path, PathBuf};

    use super::PAGES;

    fn at(path: &str) -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
    }

    /// The names by which links reach a page's headings.
    fn anchors(page: &Path) -> Vec<String> {
        let anchor = |heading: &str| {
            let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
            words.chars().filter(|&it| it.is_alphanumeric() || "-_".contains(it)).collect()
        };
        let text = fs::read_to_string(page).unwrap();
        text.lines().filter(|line| line.starts_with('#')).map(anchor).collect()
    }

    #[test]
    fn every_page_is_tested_and_listed_in_the_readme() {
        let readme = fs::read_to_string(at("README.md")).unwrap();
        let files = fs::read_dir(at("docs")).unwrap().map(|file| file.unwrap().file_name());
        let pages = files.map(|name| format!("docs/{}", name.display()));
        for page in pages.filter(|page| page.ends_with(".md")) {
            assert!(PAGES.contains(&page.as_str()), "{page} is not tested");
            assert!(readme.contains(&format!("]({page})")), "the README lacks {page}");
        }
    }

    #[test]
    fn every_link_leads_to_its_file_and_heading() {
        for page in PAGES {
            let text = fs::read_to_string(at(page)).unwrap();
            let prose = text.split("```").step_by(2);
            let links = prose.flat_map(|it| it.split("](").skip(1));
            let links = links.filter_map(|rest| Some(rest.split_once(')')?.0));
            for link in links.filter(|link| !link.contains("://")) {
                let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
                let target = if file.is_empty() { at(page) } else { at(page).with_file_name(file) };
                assert!(
                    target.exists()
                        && (anchor.is_empty() || anchors(&target).contains(&anchor.into())),
                    "{page} has a broken link to {link}"
                );
            }
        }
    }
}
