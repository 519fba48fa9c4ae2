//! `arc shard`, `--slice`, and the jobs that run them on many machines.

#[cfg(target_os = "linux")]
#[cfg(unix)]
mod engines;
mod lists;
mod slices;

use crate::support::{Sandbox, data};

/// Folders of text and noise, with a hard link, a copy and an empty folder.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    for index in 0..120 {
        let (folder, len) = (format!("in/{}/{}", index % 3, index % 7), 200 * index as usize);
        sandbox.write(format!("{folder}/{index}.txt"), data::text(index, len));
        sandbox.write(format!("{folder}/{index}.bin"), data::noise(index, len / 2));
    }
    sandbox.write("in/a.one", data::noise(1000, 100_000));
    sandbox.write("in/2/copy.other", sandbox.read("in/a.one"));
    std::fs::hard_link(sandbox.path("in/0/0/21.txt"), sandbox.path("in/2/link.z")).unwrap();
    std::fs::create_dir(sandbox.path("in/empty")).unwrap();
    sandbox
}
