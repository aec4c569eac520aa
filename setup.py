"""Maps the top-level folders under `qladder`, and makes editable installs that editors can read."""

import shutil
from pathlib import Path

from setuptools import find_packages, setup
from setuptools.command.editable_wheel import editable_wheel

FOLDERS = {"qladder": "frontend"} | {
    f"qladder.{folder}": folder for folder in ("estimators", "hardware", "passes", "compiler")
}


class LinkedFolders(editable_wheel):
    """Strict editable mode: a tree of links in build/, which pyright and mypy can follow.

    Setuptools links each file. Linking whole folders instead lets a new file appear by itself.
    """

    mode: str

    def run(self) -> None:
        self.mode = "strict"
        super().run()
        for tree in Path("build").glob("__editable__.qladder-*/qladder"):
            for linked in tree.iterdir():
                source = Path(FOLDERS.get(f"qladder.{linked.name}", f"frontend/{linked.name}"))
                # Where symbolic links are not allowed, setuptools has made hard ones.
                if not linked.is_symlink() and (linked / "__init__.py").is_symlink():
                    shutil.rmtree(linked)
                    linked.symlink_to(source.resolve(), target_is_directory=True)


setup(
    package_dir=FOLDERS,
    packages=[
        name
        for package, folder in FOLDERS.items()
        for name in (package, *(f"{package}.{inner}" for inner in find_packages(folder)))
    ],
    cmdclass={"editable_wheel": LinkedFolders},
)
