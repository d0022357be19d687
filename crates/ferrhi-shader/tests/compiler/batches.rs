//! Folders and lists of permutations.

use std::fs;

use ferrhi_shader::{Batch, Output, ShaderPackage, ShaderSource, Status};

use crate::{Folder, SIZED, assert_says};

fn statuses(batch: &Batch) -> Vec<Option<Status>> {
    batch.run(|_, _, _| {}).into_iter().map(|outcome| outcome.result.ok()).collect()
}

#[test]
fn only_what_has_changed_is_compiled_again() {
    let folder = Folder::new();
    let source =
        ShaderSource::file(folder.write("a.hlsl", format!("#include \"size.h\"\n{SIZED}")));
    let (source, output) = (source.include(folder.path("given")), folder.path("out/a.fshader"));
    let run = |source: &ShaderSource| {
        statuses(Batch::new(Output::Package).add(source.clone(), &output))[0]
    };
    let width = || ShaderPackage::open(&output).unwrap().reflection().group_size[0];

    folder.write("given/size.h", "#define WIDTH 2");
    assert_eq!([run(&source), run(&source)], [Some(Status::Written), Some(Status::UpToDate)]);
    folder.write("given/size.h", "#define WIDTH 2 // the same");
    assert_eq!(run(&source), Some(Status::Unchanged));
    assert_eq!(run(&source.clone().define("OTHER", "1")), Some(Status::Unchanged));
    run(&source);
    // A new file hides the one that was included.
    folder.write("size.h", "#define WIDTH 3");
    assert_eq!((run(&source), width()), (Some(Status::Written), 3));
    fs::write(&output, "damaged").unwrap();
    assert_eq!((run(&source), width()), (Some(Status::Written), 3));
    folder.write("size.h", "#error");
    assert_eq!((run(&source), run(&source), width()), (None, None, 3));
}

#[test]
fn progress_hears_of_every_permutation_and_a_failure_stops_no_other() {
    let folder = Folder::new();
    folder.write("my shaders/a.hlsl", SIZED);
    let list = folder.write(
        "all.txt",
        "\u{feff}# widths\r\n\"my shaders\\a.hlsl\" -D WIDTH={1, oops, 3,4} -o a.bin\r\n",
    );
    let (mut batch, mut heard) = (Batch::new(Output::Package), Vec::new());
    batch.add_list(list, folder.path("out"), |source| source).unwrap();
    let outcomes = batch.run(|done, total, _| heard.push((done, total)));
    assert_eq!(heard, [(1, 4), (2, 4), (3, 4), (4, 4)]);
    assert_says(outcomes[1].result.as_ref().unwrap_err(), &["a.hlsl:1:", "oops"]);
    for width in [1, 3, 4] {
        let made = ShaderPackage::open(folder.path(&format!("out/a.WIDTH={width}.bin"))).unwrap();
        assert_eq!(made.reflection().group_size[0], width);
    }
}

/// Each source is a pipe, and the second is fed first. One thread alone would wait for ever.
#[test]
#[cfg(unix)]
fn shaders_are_compiled_at_the_same_time() {
    if std::thread::available_parallelism().map_or(1, usize::from) == 1 {
        return;
    }
    let (folder, mut batch) = (Folder::new(), Batch::new(Output::Package));
    let pipes = ["first", "second"].map(|name| folder.path(name));
    for pipe in &pipes {
        assert!(std::process::Command::new("mkfifo").arg(pipe).status().unwrap().success());
        batch.add(ShaderSource::file(pipe).define("WIDTH", "1"), pipe.with_extension("fshader"));
    }
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(move || pipes.iter().rev().try_for_each(|pipe| fs::write(pipe, SIZED)));
    std::thread::spawn(move || sender.send(statuses(&batch)));
    let found = receiver.recv_timeout(std::time::Duration::from_secs(300));
    assert_eq!(found.unwrap(), [Some(Status::Written); 2]);
}

#[test]
fn a_folder_keeps_its_tree_and_two_sources_cannot_make_one_file() {
    let (folder, mut batch) = (Folder::new(), Batch::new(Output::Spirv));
    for name in ["a.fx", "a.hlsl", "post/blur.HLSL", "post/shared.hlsli", ".hidden/a.hlsl"] {
        folder.write(&format!("in/{name}"), SIZED);
    }
    batch.add_folder(folder.path("in"), folder.path("out"), |it| it.define("WIDTH", "1")).unwrap();
    let names = ["a.main.spv", "a.main.spv", "post/blur.main.spv"];
    assert!(batch.outputs().eq(names.map(|name| folder.path("out").join(name))));
    let outcomes = batch.run(|_, _, _| {});
    assert!(outcomes[0].result.is_ok() && outcomes[2].result.is_ok());
    assert_says(outcomes[1].result.as_ref().unwrap_err(), &["a.hlsl", "also made from", "a.fx"]);
}

#[test]
fn a_folder_leaves_out_includes_but_no_main() {
    let (folder, mut batch) = (Folder::new(), Batch::new(Output::Spirv));
    folder.write("in/blur.glsl", "layout(local_size_x = 8) in; void main() {}");
    folder.write("in/noise.glsl", "float noise() { return 0.5; }");
    folder.write("in/sky.glsl", "#pragma shader_stage(vertex)\nvoid main() {}");
    folder.write("in/vague.glsl", "void main() {}");
    folder.write("in/what.hlsl", "void main() {}");
    batch.add_folder(folder.path("in"), folder.path("out"), |source| source).unwrap();
    let names = ["blur", "sky", "vague", "what"];
    assert!(batch.outputs().eq(names.map(|name| folder.path(&format!("out/{name}.main.spv")))));
    let outcomes = batch.run(|_, _, _| {});
    assert!(outcomes[0].result.is_ok() && outcomes[1].result.is_ok());
    for outcome in &outcomes[2..] {
        assert_says(outcome.result.as_ref().unwrap_err(), &["stage of `main` is not known"]);
    }
}

#[test]
fn a_list_keeps_an_extension_that_is_a_stage_in_the_name() {
    let (folder, mut batch) = (Folder::new(), Batch::new(Output::Spirv));
    let list = folder.write("all.txt", "sky.vert\nsky.frag\nsky.hlsl");
    batch.add_list(list, "", |source| source).unwrap();
    let names = ["sky.vert.main.spv", "sky.frag.main.spv", "sky.main.spv"];
    assert!(batch.outputs().eq(names.map(std::path::Path::new)));
}

#[test]
fn a_dot_in_the_folder_of_an_output_is_no_extension() {
    let (folder, mut batch) = (Folder::new(), Batch::new(Output::Spirv));
    let list = folder.write("all.txt", "a.hlsl -D A={0} -o v1.2/sky\na.hlsl -o ../sky");
    batch.add_list(list, "", |source| source).unwrap();
    assert!(batch.outputs().eq(["v1.2/sky.A=0.spv", "../sky.spv"].map(std::path::Path::new)));
}

#[test]
fn values_with_no_comma_between_them_are_not_run_together() {
    let (folder, mut batch) = (Folder::new(), Batch::new(Output::Spirv));
    let list = folder.write("all.txt", "a.hlsl -D A={ 1 2 ,\t3 } -o a");
    batch.add_list(list, "", |source| source).unwrap();
    assert!(batch.outputs().eq(["a.A=1_2.spv", "a.A=3.spv"].map(std::path::Path::new)));
}

#[test]
fn no_output_replaces_a_source_or_becomes_one() {
    let (folder, mut batch) = (Folder::new(), Batch::new(Output::Hlsl));
    let texts = [("a", "#include \"inner.hlsl\""), ("b", SIZED), ("inner", SIZED)];
    let paths = texts.map(|(name, text)| folder.write(&format!("{name}.hlsl"), text));
    let list = folder.write("all.txt", "a.hlsl -o a\na.hlsl -o b\na.hlsl -o inner\nb.hlsl -o c");
    batch.add_list(list, folder.path(""), |it| it.define("WIDTH", "1")).unwrap();
    let outcomes = batch.run(|_, _, _| {});
    for ((outcome, path), (_, text)) in outcomes.iter().zip(paths).zip(texts) {
        assert_says(outcome.result.as_ref().unwrap_err(), &["is a source"]);
        assert_eq!(fs::read_to_string(path).unwrap(), text);
    }
    assert!(outcomes[3].result.is_ok());
    let into_itself = batch.add_folder(folder.path(""), folder.path("."), |source| source);
    assert_says(into_itself.unwrap_err(), &["choose another folder"]);
}
