//! The progress bar.

use crate::support::{Run, Sandbox, data};

const LONG_VERBS: [&str; 13] = [
    "create -l 1 a.arc in --recovery 5%",
    "add -l 1 a.arc more",
    "extract a.arc -C out",
    "test a.arc",
    "test a.arc --against .",
    "export a.arc -o a.tar",
    "import -l 1 b.arc a.tar",
    "merge c.arc a.arc b.arc",
    "prune a.arc --keep-last 1",
    "repair a.arc -o d.arc",
    "shard in more -n 2 -o lists",
    "explain -l 1 in",
    "analyze --codec zstd in/a",
];

#[test]
#[ignore = "needs script"]
fn every_long_verb_shows_a_bar_on_a_terminal_unless_it_is_quiet() {
    for (flag, shows) in [("", true), ("-q", false)] {
        let sandbox = Sandbox::new();
        sandbox.write("in/a", data::noise(1, 20_000));
        sandbox.write("more/b", data::noise(2, 20_000));
        for line in LONG_VERBS {
            let mut command = sandbox.command("script");
            let line = format!("stty cols 100 rows 24; $ARC {line} {flag}");
            command.env("TERM", "xterm").args(["-qec", &line, "/dev/null"]);
            let screen = Run::of(&mut command).ok().text();
            assert_eq!(screen.contains("B of "), shows, "{line}: {screen}");
        }
    }
}
