"""One invented C library, compiled and linked for each machine and kind of executable."""

import subprocess
import tempfile
from pathlib import Path

import plain

FUNCTIONS = 16

FUNCTION = """
EXPORT int step_{n}(int x) {{
    __attribute__((cleanup(leave))) int depth = x;
    switch (x) {{
    case 0: return step_{a}(totals[{n}]) + {n};
    case 1: return hook("{text}") * 3;
    case 2: totals[{a}] += steps[x + totals[0]](x); break;
    case 3: return step_{b}(x - 1) ^ totals[{b}];
    case 4: while (hook(0)) totals[x++ & 7]--; break;
    case 5: return hook((char *)totals) - {a};
    }}
    return x;
}}
"""

LINKED = ["-shared", "-nostdlib", "-fuse-ld=lld"]
ELF = ["-fPIC", "-fexceptions", *LINKED, "-Wl,--hash-style=gnu,--eh-frame-hdr"]
PE = [*LINKED, "-Wl,-noentry"]
MACH_O = [*LINKED, "-Wl,-platform_version,macos,11.0,11.0"]

BUILDS = {
    "x86/elf-64.so": ["x86_64-linux-gnu", *ELF],
    "x86/elf-32.so": ["i686-linux-gnu", *ELF],
    "x86/elf-64.o": ["x86_64-linux-gnu", "-c"],
    "x86/pe-64.dll": ["x86_64-windows-msvc", *PE],
    "x86/pe-32.dll": ["i686-windows-msvc", *PE],
    "x86/mach-o.dylib": ["x86_64-apple-macos11", *MACH_O],
    "arm64/elf.so": ["aarch64-linux-gnu", *ELF],
    "arm64/elf.o": ["aarch64-linux-gnu", "-c"],
    "arm64/pe.dll": ["aarch64-windows-msvc", *PE],
    "arm64/mach-o.dylib": ["arm64-apple-macos11", *MACH_O],
}


def source() -> str:
    names = [f"step_{n}" for n in range(FUNCTIONS)]
    head = f"""
        #ifdef _WIN32
        #define EXPORT __declspec(dllexport)
        #else
        #define EXPORT
        #endif
        EXPORT int {", ".join(name + "(int)" for name in names)};
        int totals[{FUNCTIONS}], (*hook)(const char *), (*steps[])(int) = {{{", ".join(names)}}};
        static void leave(int *depth) {{ totals[1] = *depth; }}
    """
    return head + "".join(
        FUNCTION.format(n=n, a=(n + 5) % FUNCTIONS, b=n // 2, text=plain.words(7, seed=n))
        for n in range(FUNCTIONS)
    )


def build(target: str, *options: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "steps.c").write_text(source())
        command = ["clang", f"--target={target}", "-O1", "-fno-stack-protector", "-fno-ident"]
        subprocess.run([*command, *options, "steps.c", "-o", "steps"], cwd=folder, check=True)
        return Path(folder, "steps").read_bytes()


def files() -> plain.Files:
    built = {name: build(*arguments) for name, arguments in BUILDS.items()}
    yield from built.items()
    member = built["x86/elf-64.o"]
    yield "x86/library.a", b"!<arch>\n%-48s%-10d`\n" % (b"steps.o/", len(member)) + member
    yield "x86/two-programs", built["x86/pe-64.dll"] + plain.prose(1) + built["x86/pe-32.dll"]
    yield "mixed/all-kinds", plain.prose(20) + built["x86/elf-64.so"] + plain.readings(1200, "<")
