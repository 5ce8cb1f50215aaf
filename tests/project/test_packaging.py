"""Lineshift outside its checkout."""

import os
import re
import shutil
import subprocess
import sys
from graphlib import TopologicalSorter

import pytest
import yaml

from config.settings import Settings
from harness.process import ROOT, environment


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def lend_kernels(packages):
    """All that the checkout has compiled but the smallest, which is enough to show that an installation compiles."""
    compiled = list(ROOT.glob("scheduler/**/kernels/__pycache__/*.nb[ic]"))
    compiled = [file for file in compiled if any(file.parents[1].glob("*.py"))]  # not of kernels that are gone
    smallest = min((file for file in compiled if file.suffix == ".nbc"), key=os.path.getsize, default=None)
    for file in compiled:
        if file.name.partition("_")[0] != smallest.name.partition("_")[0]:
            (copy := packages / file.relative_to(ROOT)).parent.mkdir(exist_ok=True)
            shutil.copy(file, copy)
    for source in ROOT.glob("scheduler/**/kernels/*.py"):  # numba goes by the time of the source
        shutil.copystat(source, packages / source.relative_to(ROOT))


@pytest.mark.timeout(900)
@pytest.mark.server
def test_the_demo_runs_from_an_installation_by_git_url(tmp_path):
    """pip builds a wheel on the way, so this shows too that the wheel holds the board, presets and migrations."""
    clone, env = tmp_path / "clone", {name: value for name, value in environment().items() if name != "PYTHONPATH"}
    run("git", "init", "-q", clone)
    run("git", f"--git-dir={clone}/.git", f"--work-tree={ROOT}", "add", "-A", cwd=ROOT)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.com",
        "commit",
        "-qm",
        "The working tree",
        cwd=clone,
    )
    run(sys.executable, "-m", "venv", tmp_path / "venv")
    run(
        tmp_path / "venv/bin/pip",
        "install",
        "-q",
        "--no-compile",
        "-c",
        ROOT / "constraints.txt",
        f"git+{clone.as_uri()}",
        env=env,
    )
    lend_kernels(next(tmp_path.glob("venv/lib/*/site-packages")))
    installed = {"cwd": tmp_path, "env": env | {"PATH": str(tmp_path / "venv/bin")}}
    shown = run("lineshift", "demo", "--events", "1", "--port", "0", **installed)
    assert "Event 1: machine-down" in shown
    run(
        "lineshift",
        "solve",
        ROOT / "examples/orders.csv",
        "--plant",
        ROOT / "examples/plant.toml",
        "--html",
        "plan.html",
        **installed,
    )
    assert "order-created" in run("lineshift", "map", "erpnext", ROOT / "examples/erpnext.json", **installed)


def test_compose_publishes_on_loopback_only_and_names_real_settings():
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert all(service["healthcheck"] and service["volumes"] for service in services.values())
    assert {port.split(":")[0] for service in services.values() for port in service.get("ports", [])} == {"127.0.0.1"}
    given = {name.removeprefix("LINESHIFT_").lower() for name in services["lineshift"]["environment"]}
    assert given <= Settings.model_fields.keys()


def test_no_script_of_the_board_imports_itself_by_way_of_others():
    scripts = (ROOT / "connector/web/board").glob("*.js")
    imports = {script.name: re.findall(r'from "\./(.*)";', script.read_text()) for script in scripts}
    assert set(TopologicalSorter(imports).static_order()) == imports.keys()
