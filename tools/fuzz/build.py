"""Compiles the core under AddressSanitizer and UndefinedBehaviorSanitizer, out of the tree."""

import os
import subprocess
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

HERE = Path(__file__).resolve().parent
CODECS = HERE.parent.parent / "mbstats/codecs"
SOURCES = sorted(CODECS.rglob("*.c"))
# The core's forced inlining makes an instrumented build take minutes, and hides frames in reports.
FLAGS = [
    *("-std=c11", "-O1", "-g", "-fno-inline", "-Dalways_inline=unused", f"-I{CODECS}"),
    *("-fsanitize=address,undefined", "-fno-sanitize-recover=all"),
]


def _compile(command: list[str], sources: list[Path], folder: Path) -> list[Path]:
    def one(source: Path) -> Path:
        output = folder / f"{source.parts[-3]}-{source.stem}.o"
        subprocess.run([*command, *FLAGS, "-c", source, "-o", output], check=True)
        return output

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(one, sources))


def build_fuzzer(folder: Path) -> Path:
    sources = [HERE / "harness.c", *(path for path in SOURCES if path.parent.name != "binding")]
    # Tracing comparisons costs most of the speed, and arithmetic-coded data gains nothing by it.
    command = ["clang", "-fsanitize=fuzzer-no-link", "-fno-sanitize-coverage=trace-cmp"]
    objects = _compile(command, sources, folder)
    fuzzer = folder / "fuzzer"
    subprocess.run(["clang", "-fsanitize=fuzzer", *FLAGS, *objects, "-o", fuzzer], check=True)
    return fuzzer


def build_extension(folder: Path) -> tuple[Path, str]:
    """The module, and the library that Python must preload to import it."""
    command = ["gcc", "-fPIC", "-DPy_LIMITED_API=0x030B0000", f"-I{sysconfig.get_path('include')}"]
    objects = _compile(command, SOURCES, folder)
    module = folder / "_core.abi3.so"
    subprocess.run(["gcc", "-shared", *FLAGS, *objects, "-o", module], check=True)
    runtime = subprocess.check_output(["gcc", "-print-file-name=libasan.so"], text=True)
    return module, runtime.strip()
