"""Compile each module that has a .pxd beside it; without a C compiler, install plain Python."""

import os
import runpy
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

COPY = Path("build", "cython")
SHARED_UTILITIES = "cachesim._cython_utilities"
FLAGS = [
    *("-O2", "-finline-limit=1000", "-g0", "-fno-plt", "-pipe"),
    "-w",  # nobody who installs can act on a warning about generated code
    # Optimising what runs once, at import, would take a seventh of the compiler's time.
    '-DCYTHON_SMALL_CODE=__attribute__((cold, optimize("O0")))',
]
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "infer_types": True,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
    "emit_code_comments": False,
    "show_performance_hints": False,
}


class BuildAllOrNothing(build_ext):
    """Compiled modules call each other's C methods, so they cannot mix with uncompiled ones."""

    def run(self) -> None:
        self.parallel = os.cpu_count()
        if self.inplace:  # pip would use a new folder each time, and so compile everything again
            self.build_lib = "build/inplace"
        super().run()

    def build_extensions(self) -> None:
        if self.can_compile():
            self.translate()
            super().build_extensions()
        else:
            self.warn("no working C compiler or Python headers: cachesim will run uncompiled")
            self.extensions = []

    def translate(self) -> None:
        """To C. It is done only here, so that pip's questions before the build are quick."""
        runpy.run_path("inlining.py")["copy_sources"](Path("cachesim"), COPY)
        with chdir(COPY):
            translated = cythonize(
                self.extensions,
                compiler_directives=DIRECTIVES,
                nthreads=self.parallel,
                quiet=True,
                shared_utility_qualified_name=SHARED_UTILITIES,
            )
        sources = {module.name: module.sources for module in translated}
        for module in self.extensions:
            module.sources = [str(COPY / source) for source in sources[module.name]]
        # The longest first, so that no core is left alone with one.
        self.extensions.sort(key=lambda module: -Path(module.sources[0]).stat().st_size)

    def can_compile(self) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            probe = Path(folder, "probe.c")
            probe.write_text("#include <Python.h>\n")
            try:
                self.compiler.compile([str(probe)], output_dir=folder)
            except (CCompilerError, ExecError, PlatformError):
                return False
        return True


def extensions() -> list[Extension]:
    modules = [
        Extension(".".join(path.with_suffix("").parts), [str(path.with_suffix(".py"))])
        for path in sorted(Path("cachesim").rglob("*.pxd"))
        if path.stem != "intrinsics"  # C macros, with no module to build
    ]
    modules.append(Extension(SHARED_UTILITIES, []))
    for module in modules:
        module.extra_compile_args = [] if sys.platform == "win32" else FLAGS
    return modules


if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(ext_modules=extensions(), cmdclass={"build_ext": BuildAllOrNothing})
