"""Compiles `famsim/compiled` for a wheel. Without a compiler, famsim installs without it."""

import os
import runpy
import sysconfig
import tempfile
from pathlib import Path

import numpy as np
from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from setuptools import Distribution, Extension
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

MODULE = "famsim.compiled._twins"
# None of these lets the compiler reorder or fuse arithmetic, which could make a count negative.
FLAGS = (
    "-std=c++17 -O2 -g0 -fstrict-overflow -fno-wrapv -fno-trapping-math -fno-math-errno "
    "-ffp-contract=off -fvisibility=hidden"
)


class BuildTwins(build_ext):
    def build_extension(self, extension):
        if self.compiler.compiler_type == "msvc":
            extension.extra_compile_args = ["/std:c++17", "/O2", "/EHsc"]
        else:
            found = np.show_config(mode="dicts")["SIMD Extensions"].get("found", [])
            wide = {"AVX2", "X86_V3"} & set(found)
            extension.extra_compile_args = FLAGS.split() + ["-mavx2", "-mfma"] * bool(wide)
        super().build_extension(extension)


class TwinsHook(BuildHookInterface):
    def initialize(self, version, build_data):
        folder = Path(self.root, "famsim", "compiled")
        built = folder / f"_twins{sysconfig.get_config_var('EXT_SUFFIX')}"
        fingerprint = runpy.run_path(str(folder / "sources.py"))["fingerprint"]()
        if not (built.exists() and fingerprint.encode() in built.read_bytes()):
            built.unlink(missing_ok=True)
            try:
                self._compile(folder / "module.cpp", fingerprint)
            except (BaseError, CCompilerError) as error:
                if os.environ.get("FAMSIM_COMPILED") == "1":
                    raise
                self.app.display_warning(f"famsim will run without its compiled steps: {error}")
                return
        build_data["artifacts"].append(built.relative_to(self.root).as_posix())
        build_data.update(pure_python=False, infer_tag=True)

    def _compile(self, source, fingerprint):
        extension = Extension(
            MODULE, [str(source)], [np.get_include()], [("FINGERPRINT", f"sha_{fingerprint}")]
        )
        command = BuildTwins(Distribution({"ext_modules": [extension], "packages": []}))
        with tempfile.TemporaryDirectory() as scratch:
            command.build_lib, command.build_temp = self.root, scratch
            command.ensure_finalized()
            command.run()
