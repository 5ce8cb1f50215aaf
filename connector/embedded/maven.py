"""Fetches Java libraries with Maven, once, into the user's cache."""

import hashlib
import re
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from platformdirs import user_cache_path

from connector.embedded.process import CannotStart, run

OLDEST_JAVA = 17


def find_java() -> str:
    java = shutil.which("java")
    if java is None:
        raise CannotStart(f"a local Kafka needs Java {OLDEST_JAVA} or later, and there is no `java` on the PATH")
    said = subprocess.run([java, "-version"], capture_output=True, text=True, check=False).stderr
    version = re.search(r'version "(\d+)', said)
    if version is None or int(version[1]) < OLDEST_JAVA:
        raise CannotStart(f"a local Kafka needs Java {OLDEST_JAVA} or later, and {java} says: {said.strip()[:200]}")
    return java


def class_path(name: str, artifacts: Sequence[str], say: Callable[[str], None]) -> str:
    """The class path of these `group:artifact:version` and all that they need to run."""
    digest = hashlib.sha256(" ".join(artifacts).encode()).hexdigest()[:8]
    jars = user_cache_path("lineshift") / f"{name.lower().replace(' ', '-')}-{digest}"
    if not jars.is_dir():
        maven = shutil.which("mvn")
        if maven is None:
            raise CannotStart(f"{name} is fetched once with Maven, and there is no `mvn` on the PATH")
        say(f"Fetching {name} with Maven into {jars}. This happens once.")
        try:
            _fetch(maven, artifacts, jars)
        except OSError as error:
            raise CannotStart(f"{jars} cannot be written: {error.strerror}") from None
    return str(jars / "*")


def _fetch(maven: str, artifacts: Sequence[str], jars: Path) -> None:
    jars.parent.mkdir(parents=True, exist_ok=True)
    entry = "<dependency><groupId>{}</groupId><artifactId>{}</artifactId><version>{}</version></dependency>"
    dependencies = "".join(entry.format(*artifact.split(":")) for artifact in artifacts)
    with tempfile.TemporaryDirectory(dir=jars.parent) as draft:
        Path(draft, "pom.xml").write_text(
            "<project><modelVersion>4.0.0</modelVersion><groupId>lineshift</groupId><artifactId>jars</artifactId>"
            f"<version>1</version><dependencies>{dependencies}</dependencies></project>"
        )
        goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", "-DoutputDirectory=jars"]
        run([maven, "--batch-mode", "--quiet", *goal], "Maven", cwd=draft)
        with suppress(OSError):  # another process got there first
            Path(draft, "jars").rename(jars)
