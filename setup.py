"""Builds the C core. All other packaging facts are in pyproject.toml."""

import sysconfig
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CODECS = Path("mbstats/codecs")
# A free-threaded Python has no stable ABI, and gets a core of its own.
IS_STABLE_ABI = not sysconfig.get_config_var("Py_GIL_DISABLED")
GNU_FLAGS = [
    "-std=c11",
    "-O3",
    "-g0",
    "-fvisibility=hidden",
    "-fno-math-errno",
    "-ffp-contract=off",
]


class BuildCore(build_ext):
    def build_extension(self, ext: Extension) -> None:
        is_msvc = self.compiler.compiler_type == "msvc"
        ext.extra_compile_args = ["/std:c11"] if is_msvc else GNU_FLAGS
        super().build_extension(ext)


setup(
    ext_modules=[
        Extension(
            "mbstats.codecs._core",
            sources=sorted(path.as_posix() for path in CODECS.rglob("*.c")),
            depends=sorted(path.as_posix() for path in CODECS.rglob("*.h")),
            include_dirs=[CODECS.as_posix()],
            define_macros=[("Py_LIMITED_API", "0x030B0000")] if IS_STABLE_ABI else [],
            py_limited_api=IS_STABLE_ABI,
            optional=True,  # without a compiler the install still works, on the pyav engine
        )
    ],
    cmdclass={"build_ext": BuildCore},
    options={"bdist_wheel": {"py_limited_api": "cp311"}} if IS_STABLE_ABI else {},
)
