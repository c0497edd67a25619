//! The memory that the control groups of this process allow it, under version 1 or 2.
//!
//! Each group limits all those inside it, so the answer is the least from its own to the outermost.

use std::fs;
use std::path::{Path, PathBuf};

/// Files are looked for under `root`, which is `/` outside tests.
pub(super) fn memory_limit(root: &Path) -> Option<usize> {
    let groups = read(&root.join("proc/self/cgroup"))?;
    let mounts = read(&root.join("proc/self/mountinfo"))?;
    mounts.lines().filter_map(|mount| limit_in(root, mount, &groups)).min()
}

fn read(path: &Path) -> Option<String> {
    Some(String::from_utf8_lossy(&fs::read(path).ok()?).into_owned())
}

/// `mount` is a line of `mountinfo`, and `groups` has a line `ID:CONTROLLERS:PATH` for each hierarchy.
fn limit_in(root: &Path, mount: &str, groups: &str) -> Option<usize> {
    let (place, system) = mount.split_once(" - ")?;
    let has_memory = |list: &str| list.split(',').any(|item| item == "memory");
    let is_v2 = match system.split(' ').collect::<Vec<_>>()[..] {
        ["cgroup2", ..] => true,
        ["cgroup", _, options] if has_memory(options) => false,
        _ => return None,
    };
    let group = groups.lines().find_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        (if is_v2 { controllers.is_empty() } else { has_memory(controllers) }).then_some(path)
    })?;
    let mut fields = place.split(' ').skip(3).map(unescaped);
    let (shown, mount_point) = (fields.next()?, fields.next()?);
    let top = root.join(mount_point.strip_prefix("/").ok()?);
    // A container may be shown only its own part of the hierarchy.
    let inner = Path::new(group).strip_prefix(shown).ok()?;
    let name = if is_v2 { "memory.max" } else { "memory.limit_in_bytes" };
    let limit_of = |folder: &Path| read(&top.join(folder).join(name))?.trim().parse().ok();
    // Version 1 also tells of the groups that are out of sight.
    let inherited = || {
        let text = read(&top.join(inner).join("memory.stat"))?;
        text.lines().find_map(|line| line.strip_prefix("hierarchical_memory_limit ")?.parse().ok())
    };
    inner.ancestors().filter_map(limit_of).chain(if is_v2 { None } else { inherited() }).min()
}

/// The kernel writes these four characters of a path in octal.
fn unescaped(field: &str) -> PathBuf {
    let escapes = [("\\040", " "), ("\\011", "\t"), ("\\012", "\n"), ("\\134", "\\")];
    escapes.iter().fold(field.to_owned(), |text, (code, plain)| text.replace(code, plain)).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(name: &str, groups: &str, mounts: &str, files: &[(&str, &str)]) -> Option<usize> {
        let root = std::env::temp_dir().join(format!("untag-{}-{name}", std::process::id()));
        for (path, text) in
            [("proc/self/cgroup", groups), ("proc/self/mountinfo", mounts)].iter().chain(files)
        {
            fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
            fs::write(root.join(path), text).unwrap();
        }
        let limit = memory_limit(&root);
        fs::remove_dir_all(root).unwrap();
        limit
    }

    const V2: &str = "20 1 8:1 / / rw - ext4 /dev/sda1 rw\n\
                      30 20 0:26 / /my\\040groups rw shared:4 - cgroup2 cgroup2 rw\n";

    #[test]
    fn a_nested_group_has_the_least_limit_around_it() {
        let files = [
            ("my groups/a/memory.max", "9000\n"),
            ("my groups/a/b/memory.max", "5000\n"),
            ("my groups/a/b/c/memory.max", "max\n"),
            ("my groups/other/memory.max", "10\n"),
        ];
        assert_eq!(limit("nested", "0::/a/b/c\n", V2, &files), Some(5000));
        assert_eq!(limit("free", "0::/\n", V2, &files), None);
        assert_eq!(limit("inside", "0::/\n", V2, &[("my groups/memory.max", "7\n")]), Some(7));
    }

    #[test]
    fn version_1_is_read_through_the_part_that_is_mounted() {
        let groups = "5:cpu,cpuacct:/elsewhere\n4:memory:/docker/x/job\n0::/\n";
        let mounts = "31 20 0:27 /docker/x /cg/cpu rw - cgroup cgroup rw,cpu,cpuacct\n\
                      32 20 0:28 /docker/x /cg/memory rw - cgroup cgroup rw,memory\n";
        let mut files = vec![
            ("cg/memory/memory.limit_in_bytes", "4096\n"),
            ("cg/memory/job/memory.limit_in_bytes", "9223372036854771712\n"),
        ];
        assert_eq!(limit("v1", groups, mounts, &files), Some(4096));
        files.push(("cg/memory/job/memory.stat", "cache 0\nhierarchical_memory_limit 2048\n"));
        assert_eq!(limit("hidden", groups, mounts, &files), Some(2048));
        assert_eq!(limit("garbled", "what", "- -\n - cgroup2", &files), None);
    }
}
