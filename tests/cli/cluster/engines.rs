//! The Spark job and the commands for GNU parallel, as the manual gives them.

use std::fs;

use super::sandbox;
use crate::support::{ARC, Run, Sandbox, is_root, repository, tree};

/// Stands in for `arc`. In the second task of a job, it starts the work and kills its executor.
const ASSASSIN: &str = r#"#!/bin/bash
executor=$$
until [[ $executor -le 1 ]] || grep -qa CoarseGrained"Executor" /proc/$executor/cmdline; do
  executor=$(awk '/^PPid/ { print $2 }' /proc/$executor/status)
done
if [[ $executor -gt 1 && ($* == *002.list || $* == *2/6) ]] && mkdir "$HOME/killed-in-$2" 2>/dev/null; then
  "$ARC" "$@" &
  kill -KILL $executor
  wait
  exit 137
fi
exec "$ARC" "$@"
"#;

/// Runs the job in a network that has only loopback. Its processes all end with it.
fn submit(sandbox: &Sandbox, master: &str, job: &str) -> Run {
    let script = format!(
        "ip link set lo up
        export SPARK_LOCAL_IP=127.0.0.1 SPARK_LOCAL_HOSTNAME=localhost SPARK_LOCAL_DIRS=$PWD
        export JAVA_TOOL_OPTIONS='-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData'
        spark-submit --master '{master}' --conf spark.ui.enabled=false \
            '{}/packaging/spark/arc_spark.py' {job}",
        repository().display()
    );
    let flags = if is_root() { "-npf" } else { "-rnpf" };
    Run::of(sandbox.command("unshare").args([flags, "--mount-proc", "bash", "-ec", &script]))
}

#[test]
#[ignore = "needs Spark"]
fn spark_creates_and_extracts_though_an_executor_is_killed() {
    const TWO_EXECUTORS: &str = "local-cluster[2,1,1024]";
    let sandbox = sandbox();
    sandbox.write("assassin", ASSASSIN);
    sandbox.shell("chmod +x assassin").ok();

    let create = "create a.arc in -n 6 --arc ./assassin --create-options='-l 2 --block-size 64K'";
    submit(&sandbox, TWO_EXECUTORS, create).ok();
    submit(&sandbox, TWO_EXECUTORS, "extract a.arc -C out -n 6 --arc ./assassin").ok();
    assert!(sandbox.exists("killed-in-create") && sandbox.exists("killed-in-extract"));
    tree::assert_same(&sandbox.path("in"), &sandbox.path("out/in"));
    sandbox.shell("! ls -d *.parts").ok();

    let mut bytes = sandbox.read("a.arc");
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    sandbox.write("a.arc", bytes);
    submit(&sandbox, "local[2]", &format!("test a.arc --arc '{ARC}'"))
        .exits(1)
        .prints("cannot read");
}

#[test]
#[ignore = "needs GNU parallel"]
fn the_manuals_commands_for_gnu_parallel_work() {
    let manual = fs::read_to_string(repository().join("docs/cluster.md")).unwrap();
    let section = manual.split("\n## ").find(|it| it.starts_with("With GNU parallel")).unwrap();
    let commands: Vec<&str> = section.lines().filter_map(|it| it.strip_prefix("    ")).collect();
    let sandbox = sandbox();
    fs::rename(sandbox.path("in"), sandbox.path("photos")).unwrap();
    let script = format!("set -e; PATH=$(dirname $ARC):$PATH\n{}", commands.join("\n"));
    sandbox.shell(&script).ok();
    tree::assert_same(&sandbox.path("photos"), &sandbox.path("restored/photos"));
}
