"""Fetches Debian's Odoo into the user's cache, once. It is unpacked and never installed, so no service starts."""

import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path

from connector.embedded.process import CannotStart, run

PACKAGE = "odoo-19"
HOME = user_cache_path("lineshift") / PACKAGE
KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
REQUIREMENTS = Path(__file__).with_name("requirements.txt")
UV = Path(sys.prefix, "uv/bin/uv")


@contextmanager
def aside(folder):
    """A folder that gets its name only when it is whole."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        (draft := Path(scratch, "draft")).mkdir()
        yield draft
        draft.rename(folder)


def python_path():
    """Where Odoo and its libraries are imported from."""
    if not (HOME / "source").exists():
        print(f"Fetching {PACKAGE} from Debian unstable into {HOME}. This happens once.", flush=True)
        with aside(HOME / "source") as draft:
            _unpack(_download(draft.parent), draft)
    if not (HOME / "libraries").exists():
        pip = (
            [UV, "pip", "install", "--python", sys.executable]
            if UV.exists()
            else [sys.executable, "-m", "pip", "install"]
        )
        with aside(HOME / "libraries") as draft:
            run([*pip, "--quiet", "--target", draft, "-r", REQUIREMENTS], "Installing Odoo's libraries")
    return [HOME / "source/usr/lib/python3/dist-packages", HOME / "libraries"]


def _download(folder):
    """With package lists of its own, so that the system never learns of unstable."""
    for name in ("lists/partial", "cache/archives/partial", "parts"):
        (folder / name).mkdir(parents=True)
    (folder / "sources.list").write_text(f"deb [signed-by={KEYRING}] {_mirror()} sid main\n")
    places = {"Etc::sourcelist": "sources.list", "Etc::sourceparts": "parts", "State::lists": "lists", "Cache": "cache"}
    apt = ["apt-get", "-oAcquire::Languages=none", *(f"-oDir::{key}={folder / name}" for key, name in places.items())]
    run([*apt, "update"], "Reading Debian's list of packages")
    run([*apt, "download", PACKAGE], f"Downloading {PACKAGE}", cwd=folder)
    return next(folder.glob("*.deb"))


def _mirror():
    if shutil.which("apt-get"):
        asked = ["apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)"]
        if found := re.search(r"^\S+/debian/$", subprocess.check_output(asked, text=True), re.MULTILINE):
            return found[0]
    raise CannotStart("Odoo comes from Debian's archive, and this machine's apt has no Debian source")


def _unpack(package, folder):
    with subprocess.Popen(["dpkg-deb", "--fsys-tarfile", package], stdout=subprocess.PIPE) as archive:
        # Translations are two thirds of it.
        subprocess.run(
            ["tar", "-x", "-C", folder, "--exclude=*.po", "--exclude=*.pot"], stdin=archive.stdout, check=True
        )
