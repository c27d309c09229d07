"""The software that this process runs."""

import hashlib
from collections.abc import Set
from pathlib import Path

from solvers.compiler import jit
from solvers.domain.code_locations import OUR_PACKAGES, in_library
from solvers.user_code import imports


class Installation:
    def code_digest(self) -> str:
        """A hash of every source file of schedbench."""
        digest = hashlib.blake2b(digest_size=8)
        for module in (name for each in OUR_PACKAGES for name in imports.package_modules(each)):
            path = imports.locate(module)
            digest.update(imports.source(path) if path else b"")
        return digest.hexdigest()

    def library_version(self, name: str) -> str | None:
        return imports.library_version(name)

    @property
    def compilers_used(self) -> Set[str]:
        """So far in this process: "fast", and "plain" where Numba's internals did not fit."""
        return jit.compilers_used

    def holds(self, path: str | Path) -> bool:
        """Whether a file or folder is of Python, of an installed package or of schedbench."""
        ours = (root for package in OUR_PACKAGES for root in imports.roots(package))
        return in_library(path) or any(map(Path(path).is_relative_to, ours))


installation = Installation()
